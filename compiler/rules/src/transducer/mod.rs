//! Stages and whole cascades as weighted transducers over classes of symbols.
//!
//! A transition that writes the class that it reads copies its symbol. Any other class that is
//! written has only one symbol.

mod align;
mod cascade;
mod determinism;
mod export;
mod inverse;
pub(crate) mod lattice;
mod marked;

use rulelint_fst::{
    Budget, EPSILON, Error, Fst, OutOfBudget, Property, Semiring, StateId, View, compose, connect,
    optimize,
};
use rulelint_symbols::Classes;

pub use self::cascade::{Composer, Composition, Failure, supplied_symbols};
pub use self::determinism::{Obstacle, obstacle};
pub use self::export::Alphabet;
pub use self::inverse::Inverse;
pub use self::lattice::apply;
pub use self::marked::{Marked, Marks};
use crate::bimachine::{Note, Unfolding};
use crate::ir::{Matching, Order, Part, Pattern, RuleId};
use crate::{Machine, SymbolSet, markers, parse_merge};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Construction {
    /// Mohri and Sproat's, for a single rule.
    Markers,
    /// For a single rule.
    ParseMerge,
    /// For any stage: its bimachine, unfolded.
    Bimachine,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BuildError {
    #[error(transparent)]
    Algorithm(#[from] Error),
    #[error("it moves more symbols than a transducer can remember")]
    NotFiniteState,
}

impl From<OutOfBudget> for BuildError {
    fn from(error: OutOfBudget) -> Self {
        Self::Algorithm(error.into())
    }
}

/// Its transitions are sorted by input.
#[derive(Clone, Debug)]
pub struct Transducer<W> {
    pub(crate) classes: Classes,
    pub(crate) fst: Fst<W>,
}

/// Weights are multiplied from left to right, also where a scan meets them the other way round.
fn in_scan_order<'s, S>(semiring: &'s S, machine: &Machine) -> View<'s, S> {
    View::new(semiring, machine.is_mirrored())
}

/// Whether running two machines side by side would multiply their weights in the wrong order.
pub(crate) fn would_interleave<S: Semiring>(semiring: &S, both: [&Fst<S::Weight>; 2]) -> bool {
    let is_weighted = |fst: &&Fst<S::Weight>| fst.weights().any(|weight| *weight != semiring.one());
    !semiring.has(Property::Commutative) && both.iter().all(is_weighted)
}

impl<W: Clone> Transducer<W> {
    pub fn map_weights<V>(&self, convert: impl FnMut(&W) -> V) -> Transducer<V> {
        Transducer {
            classes: self.classes.clone(),
            fst: self.fst.map_weights(convert),
        }
    }

    pub(crate) fn new(classes: Classes, mut fst: Fst<W>) -> Self {
        fst.sort_by_input();
        Self { classes, fst }
    }

    /// Copies every word over `symbols`.
    pub fn identity(symbols: &SymbolSet, one: W) -> Self {
        let classes = Classes::new([symbols]);
        let mut fst = Fst::chain([], one.clone());
        for class in classes.within(symbols) {
            fst.add(StateId::START, class, class, one.clone(), StateId::START);
        }
        Self { classes, fst }
    }

    /// Built by the `wanted` construction where that can, and else by the one that is returned.
    pub fn of_stage<S: Semiring<Weight = W>>(
        semiring: &S,
        machine: &Machine,
        wanted: Construction,
        budget: &mut Budget,
    ) -> Result<(Self, Construction), BuildError> {
        let stage = machine.stage();
        if wanted == Construction::Bimachine
            || stage.order != Order::Single
            || stage.matching == Matching::Backtracking
            || stage.rules[0].has_templates()
        {
            let unfolded = Self::unfolded(semiring, machine, &|_| semiring.one(), budget)?;
            return Ok((unfolded, Construction::Bimachine));
        }

        let semiring = &in_scan_order(semiring, machine);
        let build = |construction: Construction, budget: &mut Budget| {
            let scan = match construction {
                Construction::Markers => markers::compile(semiring, machine, budget)?,
                _ => parse_merge::compile(semiring, machine, budget)?,
            };
            let transducer = Self::of_scan(semiring, machine, scan, budget)?;
            Ok((transducer, construction))
        };
        // Each automaton of a context is deterministic in one direction, and may be huge in the other.
        let other = match wanted {
            Construction::Markers => Construction::ParseMerge,
            _ => Construction::Markers,
        };
        let first = budget.lend(budget.left() / 2, |budget| build(wanted, budget));
        first.or_else(|_: BuildError| build(other, budget))
    }

    /// Each site has the weight that `mark` gives its rule, beside that of its output.
    pub(crate) fn unfolded<S: Semiring<Weight = W>>(
        semiring: &S,
        machine: &Machine,
        mark: &dyn Fn(RuleId) -> W,
        budget: &mut Budget,
    ) -> Result<Self, BuildError> {
        let moves_without_limit =
            |part: &Pattern| matches!(part, Pattern::Part(Part::Moved, _)) && !part.is_bounded();
        let mut foci = machine.stage().cases().map(|case| &case.focus);
        if foci.any(|focus| focus.contains(&moves_without_limit)) {
            return Err(BuildError::NotFiniteState);
        }
        let options = Unfolding {
            reads_first: true,
            remembers_all: true,
            ..Unfolding::default()
        };
        let mut unfolded = machine.unfold(options, budget)?;
        let mut finer = None;
        let mut machine = machine;
        if !unfolded.exact {
            machine = finer.insert(machine.with_moved_symbols_apart(budget)?);
            unfolded = machine.unfold(options, budget)?;
        }
        if !unfolded.exact || machine.stage().opaque {
            return Err(BuildError::NotFiniteState);
        }

        let weights = machine.outputs.parsed_weights(semiring);
        let fst = unfolded.fst.map_weights(|note| match *note {
            Note::Weight(id) => weights[id as usize].clone(),
            Note::End(event) => {
                let marks = unfolded.events[event as usize].rules().map(mark);
                marks.fold(semiring.one(), |all, mark| semiring.times(&all, &mark))
            }
            _ => semiring.one(),
        });
        let semiring = &in_scan_order(semiring, machine);
        Ok(Self::of_scan(semiring, machine, fst, budget)?)
    }

    /// `scan` reads in the direction in which the stage does.
    fn of_scan<S: Semiring<Weight = W>>(
        semiring: &S,
        machine: &Machine,
        scan: Fst<W>,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let fst = align::align(semiring, scan, budget)?;
        let fst = machine.left_to_right(fst, semiring.one());
        Ok(Self::new(machine.classes.clone(), fst))
    }

    /// Labels are numbers into [`Self::members`], and zero is ε.
    pub fn fst(&self) -> &Fst<W> {
        &self.fst
    }

    /// The symbols of each class.
    pub fn members(&self) -> Vec<SymbolSet> {
        self.classes.members()
    }

    /// Drops the transitions that read none of `symbols`.
    pub(crate) fn restricted(mut self, symbols: &SymbolSet) -> Self {
        let kept = self.classes.within(symbols);
        let is_kept = |input| input == EPSILON || kept.binary_search(&input).is_ok();
        for state in self.fst.states() {
            let transitions = self.fst.transitions_mut(state);
            transitions.retain(|arc| is_kept(arc.input));
        }
        connect(&mut self.fst);
        self
    }

    pub(crate) fn optimized<S: Semiring<Weight = W>>(
        self,
        semiring: &S,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let fst = optimize(semiring, self.fst, budget)?;
        Ok(Self::new(self.classes, fst))
    }

    /// Both machines over the classes that tell apart what either does.
    pub(crate) fn over_joint_classes(
        both: [&Self; 2],
        budget: &mut Budget,
    ) -> Result<(Classes, [Fst<W>; 2]), Error> {
        let joint = Classes::joint(both.map(|transducer| &transducer.classes));
        let [first, second] = both.map(|transducer| transducer.refined(&joint, budget));
        Ok((joint, [first?, second?]))
    }

    fn refined(&self, finer: &Classes, budget: &mut Budget) -> Result<Fst<W>, Error> {
        let mut parts = vec![Vec::new(); self.classes.count()];
        for (class, own) in (0..).zip(finer.within_classes(&self.classes)) {
            parts[own as usize].push(class);
        }
        for (_, arc) in self.fst.all_transitions() {
            budget.spend(parts[arc.input as usize].len())?;
        }
        Ok(self.with_labels(&parts))
    }

    /// This one's output fed to `next`, optimised.
    pub(crate) fn then<S: Semiring<Weight = W>>(
        &self,
        semiring: &S,
        next: &Self,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let (classes, [mut first, mut second]) = Self::over_joint_classes([self, next], budget)?;
        first.sort_by_output();
        second.sort_by_input();
        let fst = compose(semiring, &first, &second, budget)?;
        Self { classes, fst }.optimized(semiring, budget)
    }
}
