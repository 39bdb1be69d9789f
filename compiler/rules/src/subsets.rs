//! Matching several patterns at once with one deterministic automaton (Skut et al.'s SimultMatch).

use rulelint_fst::{Budget, Dfa, Fst, OutOfBudget, StateId, connect};
use rulelint_symbols::Classes;
use smallvec::SmallVec;

use crate::ir::Pattern;
use crate::marks::Marks;
use crate::program::{Assembler, LookId, Op, OpId, Program, Role};
use crate::{SymbolSet, Word};

/// The numbers of the patterns that match, ascending.
pub(crate) type Matches = SmallVec<[u32; 2]>;

/// Whether some pattern is among both.
pub(crate) fn meet(a: &[u32], b: &[u32]) -> bool {
    a.iter().any(|pattern| b.contains(pattern))
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Anchor {
    /// A pattern must match all that has been read.
    Start,
    /// A pattern must match the end of what has been read.
    Anywhere,
}

/// Calls `reach` on each op that consumes or ends and that the ops in `stack` lead to.
pub(crate) fn close(
    program: &Program,
    stack: &mut Vec<OpId>,
    holding: &[LookId],
    seen: &mut Marks,
    mut reach: impl FnMut(OpId),
) {
    while let Some(id) = stack.pop() {
        if !seen.insert(id.index()) {
            continue;
        }
        match &program[id] {
            Op::Split(targets) => stack.extend(targets),
            Op::Behind {
                look,
                negated,
                next,
            } => {
                stack.extend((holding.binary_search(look).is_ok() != *negated).then_some(next));
            }
            _ => reach(id),
        }
    }
}

/// The minimal automaton for patterns without lookaround.
pub(crate) fn match_all(
    patterns: &[&Pattern],
    classes: &Classes,
    anchor: Anchor,
    budget: &mut Budget,
) -> Result<Dfa<Matches>, OutOfBudget> {
    let mut assembler = Assembler::new(classes, budget);
    let mut entries = Vec::new();
    for (number, pattern) in (0..).zip(patterns) {
        let found = assembler.push(Op::Found(number))?;
        entries.push(assembler.pattern(pattern, Role::Context, found)?);
    }
    let program = assembler.program;
    let mut seen = Marks::default();
    let mut closure = |stack: &mut Vec<OpId>| {
        let mut subset = Vec::new();
        seen.reset(program.ops.len());
        close(&program, stack, &[], &mut seen, |id| subset.push(id));
        subset.sort_unstable();
        subset
    };
    let start = closure(&mut entries.clone());
    let restart = if anchor == Anchor::Anywhere {
        &entries[..]
    } else {
        &[]
    };
    let mut stacks = vec![Vec::new(); classes.count()];
    let dfa = Dfa::explore(
        start,
        classes.count(),
        budget,
        |subset, successors, budget| {
            let mut matches = Matches::new();
            for &id in subset {
                match &program[id] {
                    Op::Consume { classes, next, .. } => {
                        classes.iter().for_each(|&c| stacks[c as usize].push(*next))
                    }
                    Op::Found(number) => matches.push(*number),
                    _ => {}
                }
            }
            for stack in &mut stacks {
                stack.extend(restart);
                let next = closure(stack);
                budget.spend(next.len())?;
                successors.push(next);
            }
            Ok(matches)
        },
    )?;
    dfa.minimize(budget)
}

impl Pattern {
    /// Its strings over `symbols`, unless there are more than `most`.
    pub fn strings(&self, symbols: &SymbolSet, most: usize) -> Option<Vec<Word>> {
        const BUDGET: u64 = 10_000_000;
        let (classes, budget) = (
            Classes::new(self.sets().into_iter().chain([symbols])),
            &mut Budget::new(BUDGET),
        );
        let (dfa, members) = (
            match_all(&[self], &classes, Anchor::Start, budget).ok()?,
            classes.members(),
        );
        let mut acceptor = Fst::with_states(dfa.state_count());
        for state in dfa.states() {
            classes
                .within(symbols)
                .into_iter()
                .for_each(|class| acceptor.add(state, class, class, (), dfa.next(state, class)));
            dfa.verdict(state)
                .iter()
                .for_each(|_| acceptor.set_final(state, ()));
        }
        connect(&mut acceptor);
        let (mut strings, mut open) = (Vec::new(), vec![(StateId::START, Word::new())]);
        while let Some((state, word)) = open.pop() {
            for arc in acceptor.transitions(state) {
                let symbols = &members[arc.input as usize];
                (word.len() < acceptor.state_count()
                    && strings.len() + open.len() + symbols.len() <= most)
                    .then_some(())?;
                open.extend(
                    symbols
                        .iter()
                        .map(|symbol| (arc.target, [&word[..], &[symbol]].concat())),
                );
            }
            strings.extend(acceptor.is_final(state).then_some(word));
        }
        strings.sort_unstable();
        Some(strings)
    }
}
