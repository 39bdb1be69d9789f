//! Matching several patterns at once with one deterministic automaton (Skut et al.'s SimultMatch).

use rulelint_fst::{Budget, Dfa, Fst, Nondeterministic, StateId, Subsets, connect};
use rulelint_symbols::Classes;
use smallvec::SmallVec;

use super::{Assembler, Op, OpId, Program, Role};
use crate::ir::Pattern;
use crate::{Done, SymbolSet, Word};

/// The numbers of the patterns that match, ascending.
pub(crate) type Matches = SmallVec<[u32; 2]>;

/// Whether some pattern is among both.
pub(crate) fn meet(a: &[u32], b: &[u32]) -> bool {
    a.iter().any(|pattern| b.contains(pattern))
}

/// The state of a minimal automaton from which nothing matches any more.
pub(crate) fn dead_state(dfa: &Dfa<Matches>) -> Option<StateId> {
    dfa.states()
        .find(|&state| dfa.verdict(state).is_empty() && dfa.is_sink(state))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    /// A pattern must match all that has been read.
    Start,
    /// A pattern must match the end of what has been read.
    Anywhere,
}

/// Where no lookbehind holds.
impl Nondeterministic for Program {
    fn silent_targets(&self, op: u32) -> impl Iterator<Item = u32> {
        let targets = self.passes_on(OpId(op), &[]).unwrap_or(&[]);
        targets.iter().map(|target| target.0)
    }

    fn matters(&self, op: u32) -> bool {
        self.passes_on(OpId(op), &[]).is_none()
    }
}

/// The minimal automaton for patterns without lookaround.
pub(crate) fn match_all(
    patterns: &[&Pattern],
    classes: &Classes,
    anchor: Anchor,
    budget: &mut Budget,
) -> Done<Dfa<Matches>> {
    let mut assembler = Assembler::new(classes, budget);
    let mut entries = Vec::new();
    for (number, pattern) in (0..).zip(patterns) {
        let found = assembler.push(Op::Found(number))?;
        entries.push(assembler.pattern(pattern, Role::Context, found)?.0);
    }
    let program = assembler.program;

    let mut subsets = Subsets::new(program.ops.len());
    let start = subsets.number(&program, &mut entries.clone());
    let restarts = entries.iter().filter(|_| anchor == Anchor::Anywhere);
    let mut targets = vec![Vec::new(); classes.count()];
    let dfa = Dfa::explore(start, classes.count(), budget, |&subset, row, budget| {
        let mut matches = Matches::new();
        for &op in subsets.members(subset) {
            match &program[OpId(op)] {
                Op::Consume { classes, next, .. } => {
                    for &class in classes {
                        targets[class as usize].push(next.0);
                    }
                }
                Op::Found(number) => matches.push(*number),
                _ => {}
            }
        }
        for targets in &mut targets {
            targets.extend(restarts.clone());
            let next = subsets.number(&program, targets);
            budget.spend(subsets.members(next).len())?;
            row.push(next);
        }
        Ok(matches)
    });
    dfa?.minimize(budget)
}

impl Pattern {
    /// Its strings over `symbols`, unless there are more than `most`.
    pub fn strings(&self, symbols: &SymbolSet, most: usize) -> Option<Vec<Word>> {
        const BUDGET: u64 = 10_000_000;
        let classes = Classes::new(self.sets().into_iter().chain([symbols]));
        let dfa = match_all(&[self], &classes, Anchor::Start, &mut Budget::new(BUDGET)).ok()?;
        let mut acceptor = Fst::with_states(dfa.state_count());
        for state in dfa.states() {
            for class in classes.within(symbols) {
                acceptor.add(state, class, class, (), dfa.next(state, class));
            }
            if !dfa.verdict(state).is_empty() {
                acceptor.set_final(state, ());
            }
        }
        connect(&mut acceptor);

        let members = classes.members();
        let mut strings = Vec::new();
        let mut open = vec![(StateId::START, Word::new())];
        while let Some((state, word)) = open.pop() {
            for arc in acceptor.transitions(state) {
                let symbols = &members[arc.input as usize];
                let has_looped = word.len() >= acceptor.state_count();
                if has_looped || strings.len() + open.len() + symbols.len() > most {
                    return None;
                }
                let longer = |symbol| (arc.target, [&word[..], &[symbol]].concat());
                open.extend(symbols.iter().map(longer));
            }
            strings.extend(acceptor.is_final(state).then_some(word));
        }
        strings.sort_unstable();
        Some(strings)
    }
}
