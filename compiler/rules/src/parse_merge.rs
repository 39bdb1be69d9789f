//! A single rule as a weighted transducer, by Parse & Merge: the replacement is merged into the
//! complement of `left focus right`, at the states where the left context ends. Nothing is composed.
//!
//! As printed, the replacement consumes the right context and the complement then starts afresh,
//! so a site is missed wherever two overlap (`a -> b / _ a` on `aaa`). Here the replacement consumes
//! only its focus. The right context is then *owed*, and is checked while the complement runs on.
//!
//! So on `aaa`, the first `a` becomes `b`, and an `a` is owed. The second pays that, becomes `b` and
//! owes another. The third pays, and is copied. That *bars* an `a` from following, and none does: `bba`.
//! Copying an earlier `a`, or rewriting the last, would break such a promise, and ends the path.

use rulelint_fst::{Budget, Dfa, EPSILON, Error, Fst, Intern, Interner, Label, Semiring, StateId};
use rulelint_symbols::EDGE;
use smallvec::SmallVec;

use crate::Machine;
use crate::draft::Draft;
use crate::ir::{Direction, Matching};
use crate::outputs::{BranchId, Outputs};
use crate::program::{Anchor, Matches, OutputId, dead_state, match_all, meet};

/// A match under way.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Thread {
    /// The number of the set of left contexts that held.
    lefts: u32,
    /// In the automaton of the focus, or in that of the right contexts.
    state: StateId,
}

impl Thread {
    fn at(self, state: StateId) -> Self {
        Self { state, ..self }
    }
}

/// Ascending, so that equal sets are one key.
type Threads = SmallVec<[Thread; 3]>;

fn insert(threads: &mut Threads, thread: Thread) {
    if let Err(place) = threads.binary_search(&thread) {
        threads.insert(place, thread);
    }
}

/// What the rest of the input must not bring, and what it must. What is settled is left out.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Promises {
    /// The complement: matches that were passed over, within their focus or their right context.
    barred_foci: Threads,
    barred_contexts: Threads,
    /// The right contexts of the sites that were rewritten.
    owed_contexts: Threads,
}

impl Promises {
    fn count(&self) -> usize {
        self.barred_foci.len() + self.barred_contexts.len() + self.owed_contexts.len()
    }
}

/// Where the scan is: between sites, in a focus, or at a state of an output.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Step {
    Between { may_be_empty: bool },
    Focus(Thread),
    Writing(BranchId, StateId),
}

const AFTER_COPY: Step = Step::Between { may_be_empty: true };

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
    /// Whether a right context has been read that goes with one of the left ones that held.
    fn holds(&self, thread: Thread) -> bool {
        let lefts = &self.left_sets[thread.lefts as usize];
        meet(lefts, self.right.verdict(thread.state))
    }

    fn case_at(&self, thread: Thread) -> Option<usize> {
        Some(*self.focus.verdict(thread.state).first()? as usize)
    }

    fn advance_focus(&self, thread: Thread, class: Label) -> Option<Thread> {
        let next = self.focus.next(thread.state, class);
        (Some(next) != self.dead_focus).then_some(thread.at(next))
    }

    /// Promises that a right context will not be completed. Nothing if it already is.
    fn bar(&self, promises: &mut Promises, context: Thread) -> Option<()> {
        if Some(context.state) == self.dead_right {
            return Some(());
        }
        (!self.holds(context)).then(|| insert(&mut promises.barred_contexts, context))
    }

    /// Promises that a right context will be completed. Nothing if it no longer can be.
    fn owe(&self, promises: &mut Promises, context: Thread) -> Option<()> {
        if Some(context.state) == self.dead_right {
            return None;
        }
        if !self.holds(context) {
            insert(&mut promises.owed_contexts, context);
        }
        Some(())
    }

    /// What is still promised behind a symbol. Nothing if the symbol breaks a promise.
    fn read(&self, promises: &Promises, class: Label) -> Option<Promises> {
        let advance = |context: Thread| context.at(self.right.next(context.state, class));
        let mut next = Promises::default();
        for &context in &promises.owed_contexts {
            self.owe(&mut next, advance(context))?;
        }
        for &context in &promises.barred_contexts {
            self.bar(&mut next, advance(context))?;
        }

        // No focus reads the edge.
        let foci = promises.barred_foci.iter().filter(|_| class != EDGE);
        for focus in foci.filter_map(|&focus| self.advance_focus(focus, class)) {
            insert(&mut next.barred_foci, focus);
            if self.case_at(focus).is_some() {
                self.bar(&mut next, focus.at(StateId::START))?;
            }
        }
        Some(next)
    }

    fn may_end(&self, promises: &Promises) -> bool {
        let last = self.read(promises, EDGE);
        last.is_some_and(|last| last.owed_contexts.is_empty())
    }
}

struct Merger<'a, W> {
    machine: &'a Machine,
    automata: Automata,
    outputs: Outputs,
    weights: Vec<W>,
    cases: Vec<OutputId>,
    result: Draft<Key, W>,
}

/// The transducer, over the classes of `machine`, of a stage with one rule that does not backtrack.
/// It reads in the direction of the scan.
pub(crate) fn compile<S: Semiring>(
    semiring: &S,
    machine: &Machine,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    let rule = &machine.stage().scan_rules()[0];
    let classes = &machine.classes;
    let foci = Vec::from_iter(rule.cases.iter().map(|case| &case.focus));
    let lefts = Vec::from_iter(rule.contexts.iter().map(|context| &context.left));
    let rights = Vec::from_iter(rule.contexts.iter().map(|context| &context.right));
    let left = match_all(&lefts, classes, Anchor::Anywhere, budget)?;
    let focus = match_all(&foci, classes, Anchor::Start, budget)?;
    let right = match_all(&rights, classes, Anchor::Start, budget)?;
    let mut outputs = Outputs::default();
    let cases = outputs.add_rule(rule, classes, budget)?;

    let behind_edge = left.next(StateId::START, EDGE);
    let start = (behind_edge, AFTER_COPY, Promises::default());
    let mut merger = Merger {
        machine,
        automata: Automata {
            dead_focus: dead_state(&focus),
            dead_right: dead_state(&right),
            left,
            focus,
            right,
            left_sets: Interner::default(),
        },
        weights: outputs.parsed_weights(semiring),
        outputs,
        cases,
        result: Draft::new(start, semiring.one()),
    };
    while let Some((left, step, promises)) = merger.result.next_state() {
        budget.spend(classes.count() * (promises.count() + 4))?;
        match step {
            Step::Between { may_be_empty } => merger.between(left, may_be_empty, promises),
            Step::Focus(thread) => merger.replace(left, thread, true, &promises),
            Step::Writing(branch, state) => merger.write(left, branch, state, promises),
        }
    }
    Ok(merger.result.fst())
}

impl<W: Clone> Merger<'_, W> {
    /// The left context's state after a symbol of a site's input or output.
    fn left_after(&self, left: StateId, class: Label, is_input: bool) -> StateId {
        let reads_input = self.machine.stage().direction == Direction::Simultaneous;
        if class != EPSILON && is_input == reads_input {
            self.automata.left.next(left, class)
        } else {
            left
        }
    }

    /// Starts a site, or else promises that none starts here and copies a symbol.
    fn between(&mut self, left: StateId, may_be_empty: bool, mut promises: Promises) {
        // Parse: here a left context ends. Merge: here the replacement starts.
        let holding = self.automata.left.verdict(left).clone();
        if !holding.is_empty() {
            let lefts = self.automata.left_sets.intern(holding);
            let state = StateId::START;
            let thread = Thread { lefts, state };
            self.replace(left, thread, may_be_empty, &promises);
            if !self.machine.stage().rules[0].optional {
                insert(&mut promises.barred_foci, thread);
                let bars_empty_site = may_be_empty && self.automata.case_at(thread).is_some();
                if bars_empty_site && self.automata.bar(&mut promises, thread).is_none() {
                    return;
                }
            }
        }

        if self.automata.may_end(&promises) {
            self.result.accept();
        }
        for class in self.machine.classes.all() {
            if let Some(next) = self.automata.read(&promises, class) {
                let left = self.automata.left.next(left, class);
                self.result.add(class, class, (left, AFTER_COPY, next));
            }
        }
    }

    /// Reads on in a focus, or ends it if it may.
    fn replace(&mut self, left: StateId, thread: Thread, may_end: bool, promises: &Promises) {
        for class in self.machine.classes.all() {
            if let Some(longer) = self.automata.advance_focus(thread, class)
                && let Some(next) = self.automata.read(promises, class)
            {
                let left = self.left_after(left, class, true);
                let key = (left, Step::Focus(longer), next);
                self.result.add(class, EPSILON, key);
            }
        }

        let Some(case) = self.automata.case_at(thread).filter(|_| may_end) else {
            return;
        };
        let mut promises = promises.clone();
        let context = thread.at(StateId::START);
        if self.automata.owe(&mut promises, context).is_none() {
            return;
        }
        if self.machine.stage().matching == Matching::Longest {
            insert(&mut promises.barred_foci, thread);
        }
        for &branch in self.outputs.branches(self.cases[case]) {
            let step = Step::Writing(branch, StateId::START);
            let key = (left, step, promises.clone());
            self.result.add(EPSILON, EPSILON, key);
        }
    }

    fn write(&mut self, left: StateId, branch: BranchId, state: StateId, promises: Promises) {
        for arc in self.outputs.acceptor(branch).transitions(state) {
            let left = self.left_after(left, arc.output, false);
            let weight = arc.weight.map(|id| &self.weights[id as usize]);
            let key = (left, Step::Writing(branch, arc.target), promises.clone());
            self.result.write(arc.output, weight, key);
        }
        if self.outputs.acceptor(branch).is_final(state) {
            let may_be_empty = self.automata.focus.verdict(StateId::START).is_empty();
            let key = (left, Step::Between { may_be_empty }, promises);
            self.result.add(EPSILON, EPSILON, key);
        }
    }
}
