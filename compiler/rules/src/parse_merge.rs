//! A single rule as a weighted transducer, by Parse & Merge: the replacement is merged into the
//! complement of `left focus right`, at the states where the left context ends. Nothing is composed.
//!
//! As printed, the replacement consumes the right context and the complement then starts afresh,
//! so a site is missed wherever two overlap (`a -> b / _ a` on `aaa`). Here the replacement consumes
//! only its focus. The right context is then *owed*, and is checked while the complement runs on.

use rulelint_fst::{Budget, Builder, Dfa, EPSILON, Error, Fst, Interner, Label, Semiring, StateId};
use rulelint_symbols::EDGE;
use smallvec::SmallVec;

use crate::Machine;
use crate::ir::{Direction, Matching, Pattern};
use crate::outputs::{BranchId, Outputs};
use crate::program::{Anchor, Matches, OutputId, dead_state, match_all, meet};

/// A match under way: the number of the set of left contexts that held, and an automaton's state.
type Thread = (u32, StateId);
type Threads = SmallVec<[Thread; 3]>;

/// What the rest of the input must not bring, and what it must.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Promises {
    /// The complement: matches that were passed over, within their focus or their right context.
    barred_foci: Threads,
    barred_contexts: Threads,
    owed_contexts: Threads,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Between { may_be_empty: bool },
    Focus(Thread),
    Writing(BranchId, StateId),
}

/// With the state of the left context's automaton.
type Key = (StateId, Step, Promises);

struct Automata {
    left: Dfa<Matches>,
    focus: Dfa<Matches>,
    right: Dfa<Matches>,
    left_sets: Interner<Matches>,
    /// The states from which nothing matches any more.
    dead_focus: Option<StateId>,
    dead_right: Option<StateId>,
}

impl Automata {
    fn holds(&self, (set, state): Thread) -> bool {
        meet(&self.left_sets[set as usize], self.right.verdict(state))
    }

    fn case_at(&self, (_, state): Thread) -> Option<usize> {
        self.focus.verdict(state).first().map(|&case| case as usize)
    }

    fn advance_focus(&self, (set, state): Thread, class: Label) -> Option<Thread> {
        Some((set, self.focus.next(state, class))).filter(|next| Some(next.1) != self.dead_focus)
    }

    /// Drops what has been settled. Nothing where a promise is broken.
    fn settle(&self, mut promises: Promises) -> Option<Promises> {
        let is_dead = |thread: &Thread| Some(thread.1) == self.dead_right;
        if promises.barred_contexts.iter().any(|&it| self.holds(it))
            || promises.owed_contexts.iter().any(is_dead)
        {
            return None;
        }
        promises.barred_contexts.retain(|thread| !is_dead(thread));
        promises.owed_contexts.retain(|thread| !self.holds(*thread));
        for threads in [
            &mut promises.barred_foci,
            &mut promises.barred_contexts,
            &mut promises.owed_contexts,
        ] {
            threads.sort_unstable();
            threads.dedup();
        }
        Some(promises)
    }

    fn read(&self, promises: &Promises, class: Label) -> Option<Promises> {
        let advance = |&(set, state): &Thread| (set, self.right.next(state, class));
        let barred_foci: Threads = promises
            .barred_foci
            .iter()
            .filter_map(|&it| self.advance_focus(it, class))
            .collect();
        let ending = barred_foci
            .iter()
            .filter(|&&it| self.case_at(it).is_some())
            .map(|it| (it.0, StateId::START));
        self.settle(Promises {
            barred_contexts: promises
                .barred_contexts
                .iter()
                .map(advance)
                .chain(ending)
                .collect(),
            owed_contexts: promises.owed_contexts.iter().map(advance).collect(),
            barred_foci,
        })
    }

    fn may_end(&self, promises: &Promises) -> bool {
        self.read(
            &Promises {
                barred_foci: Threads::new(),
                ..promises.clone()
            },
            EDGE,
        )
        .is_some_and(|last| last.owed_contexts.is_empty())
    }
}

struct Merger<'a, S: Semiring> {
    semiring: &'a S,
    machine: &'a Machine,
    automata: Automata,
    outputs: Outputs,
    cases: Vec<OutputId>,
    result: Builder<Key, S::Weight>,
}

/// The transducer, over the classes of `machine`, of a stage with one rule that does not backtrack.
/// It reads in the direction of the scan.
pub(crate) fn compile<S: Semiring>(
    semiring: &S,
    machine: &Machine,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    let (rules, classes) = (machine.stage().scan_rules(), &machine.classes);
    let foci: Vec<&Pattern> = rules[0].cases.iter().map(|case| &case.focus).collect();
    let (lefts, rights): (Vec<_>, Vec<_>) = rules[0]
        .contexts
        .iter()
        .map(|it| (&it.left, &it.right))
        .unzip();
    let left = match_all(&lefts, classes, Anchor::Anywhere, budget)?;
    let focus = match_all(&foci, classes, Anchor::Start, budget)?;
    let right = match_all(&rights, classes, Anchor::Start, budget)?;
    let mut outputs = Outputs::default();
    let cases = outputs.add_rule(&rules[0], classes, budget)?;
    let weights = outputs.parsed_weights(semiring);
    let start = (
        left.next(StateId::START, EDGE),
        Step::Between { may_be_empty: true },
        Promises::default(),
    );
    let (dead_focus, dead_right) = (dead_state(&focus), dead_state(&right));
    let automata = Automata {
        left,
        focus,
        right,
        left_sets: Interner::default(),
        dead_focus,
        dead_right,
    };
    let mut merger = Merger {
        semiring,
        machine,
        automata,
        outputs,
        cases,
        result: Builder::new(start),
    };
    while let Some((id, (left, step, promises))) = merger.result.next_state() {
        let threads = promises.barred_foci.len()
            + promises.barred_contexts.len()
            + promises.owed_contexts.len();
        budget.spend(classes.count() * (threads + 4))?;
        match step {
            Step::Between { may_be_empty } => merger.between(id, left, may_be_empty, promises),
            Step::Focus(thread) => merger.replace(id, left, (thread, true), &promises),
            Step::Writing(branch, state) => {
                for arc in merger.outputs.acceptor(branch).transitions(state) {
                    let left = merger.left_after(left, arc.output, false);
                    let weight = arc
                        .weight
                        .map_or(semiring.one(), |id| weights[id as usize].clone());
                    merger.result.add(
                        id,
                        EPSILON,
                        arc.output,
                        weight,
                        (left, Step::Writing(branch, arc.target), promises.clone()),
                    );
                }
                if merger.outputs.acceptor(branch).is_final(state) {
                    let may_be_empty = merger.automata.focus.verdict(StateId::START).is_empty();
                    merger.result.add(
                        id,
                        EPSILON,
                        EPSILON,
                        semiring.one(),
                        (left, Step::Between { may_be_empty }, promises),
                    );
                }
            }
        }
    }
    Ok(merger.result.fst)
}

impl<S: Semiring> Merger<'_, S> {
    /// The left context's state after a symbol of a site's input or output.
    fn left_after(&self, left: StateId, class: Label, is_input: bool) -> StateId {
        let reads_input = self.machine.stage().direction == Direction::Simultaneous;
        if class != EPSILON && is_input == reads_input {
            self.automata.left.next(left, class)
        } else {
            left
        }
    }

    fn between(&mut self, id: StateId, left: StateId, may_be_empty: bool, mut promises: Promises) {
        // Parse: here a left context ends. Merge: here the replacement starts.
        let holding = self.automata.left.verdict(left).clone();
        if !holding.is_empty() {
            let thread = (
                self.automata.left_sets.insert_full(holding).0 as u32,
                StateId::START,
            );
            self.replace(id, left, (thread, may_be_empty), &promises);
            if !self.machine.stage().rules[0].optional {
                promises.barred_foci.push(thread);
                promises.barred_contexts.extend(
                    (may_be_empty && self.automata.case_at(thread).is_some()).then_some(thread),
                );
            }
        }
        let Some(promises) = self.automata.settle(promises) else {
            return;
        };
        if self.automata.may_end(&promises) {
            self.result.fst.set_final(id, self.semiring.one());
        }
        for class in self.machine.classes.all() {
            if let Some(next) = self.automata.read(&promises, class) {
                let key = (
                    self.automata.left.next(left, class),
                    Step::Between { may_be_empty: true },
                    next,
                );
                self.result.add(id, class, class, self.semiring.one(), key);
            }
        }
    }

    /// Reads on in a focus, or ends it if it may.
    fn replace(
        &mut self,
        id: StateId,
        left: StateId,
        (thread, may_end): (Thread, bool),
        promises: &Promises,
    ) {
        for class in self.machine.classes.all() {
            let Some(longer) = self.automata.advance_focus(thread, class) else {
                continue;
            };
            if let Some(next) = self.automata.read(promises, class) {
                let key = (
                    self.left_after(left, class, true),
                    Step::Focus(longer),
                    next,
                );
                self.result
                    .add(id, class, EPSILON, self.semiring.one(), key);
            }
        }
        let Some(case) = self.automata.case_at(thread).filter(|_| may_end) else {
            return;
        };
        let mut promises = promises.clone();
        promises.owed_contexts.push((thread.0, StateId::START));
        promises
            .barred_foci
            .extend((self.machine.stage().matching == Matching::Longest).then_some(thread));
        let Some(promises) = self.automata.settle(promises) else {
            return;
        };
        for &branch in self.outputs.branches(self.cases[case]) {
            let key = (
                left,
                Step::Writing(branch, StateId::START),
                promises.clone(),
            );
            self.result
                .add(id, EPSILON, EPSILON, self.semiring.one(), key);
        }
    }
}
