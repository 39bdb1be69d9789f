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
    Budget, EPSILON, Error, Fst, Semiring, View, compose, connect, optimize, reverse,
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

impl From<rulelint_fst::OutOfBudget> for BuildError {
    fn from(error: rulelint_fst::OutOfBudget) -> Self {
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
    View {
        semiring,
        selects: false,
        mirrored: machine.is_mirrored(),
    }
}

/// Whether running two machines side by side would multiply their weights in the wrong order.
pub(crate) fn would_interleave<S: Semiring>(semiring: &S, both: [&Fst<S::Weight>; 2]) -> bool {
    let is_weighted = |fst: &&Fst<S::Weight>| fst.weights().any(|weight| *weight != semiring.one());
    !semiring.has(rulelint_fst::Property::Commutative) && both.iter().all(is_weighted)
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
        let (classes, mut fst) = (Classes::new([symbols]), Fst::chain([], one.clone()));
        let only = rulelint_fst::StateId::START;
        classes
            .within(symbols)
            .into_iter()
            .for_each(|class| fst.add(only, class, class, one.clone(), only));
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
            return Ok((
                Self::unfolded(semiring, machine, &|_| semiring.one(), budget)?,
                Construction::Bimachine,
            ));
        }
        // Each automaton of a context is deterministic in one direction, and may be huge in the other.
        let other = if wanted == Construction::Markers {
            Construction::ParseMerge
        } else {
            Construction::Markers
        };
        let build = |construction: Construction, budget: &mut Budget| {
            let semiring = &in_scan_order(semiring, machine);
            let compile = if construction == Construction::Markers {
                markers::compile
            } else {
                parse_merge::compile
            };
            let scan = compile(semiring, machine, budget)?;
            Ok((
                Self::of_scan(semiring, machine, scan, budget)?,
                construction,
            ))
        };
        budget
            .lend(budget.left() / 2, |budget| build(wanted, budget))
            .or_else(|_: BuildError| build(other, budget))
    }

    /// Each site has the weight that `mark` gives its rule, beside that of its output.
    pub(crate) fn unfolded<S: Semiring<Weight = W>>(
        semiring: &S,
        machine: &Machine,
        mark: &dyn Fn(RuleId) -> W,
        budget: &mut Budget,
    ) -> Result<Self, BuildError> {
        let moves_without_limit =
            |it: &Pattern| matches!(it, Pattern::Part(Part::Moved, _)) && !it.is_bounded();
        if machine
            .stage()
            .rules
            .iter()
            .flat_map(|rule| &rule.cases)
            .any(|case| case.focus.contains(&moves_without_limit))
        {
            return Err(BuildError::NotFiniteState);
        }
        let options = Unfolding {
            reads_first: true,
            remembers_all: true,
            ..Unfolding::default()
        };
        let (mut unfolded, finer) = (machine.unfold(options, budget)?, &mut None);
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
                let rules = unfolded.events[event as usize].ended.iter();
                rules.fold(semiring.one(), |marks, ended| {
                    semiring.times(&marks, &mark(ended.0))
                })
            }
            _ => semiring.one(),
        });
        Ok(Self::of_scan(
            &in_scan_order(semiring, machine),
            machine,
            fst,
            budget,
        )?)
    }

    /// `scan` reads in the direction in which the stage does.
    fn of_scan<S: Semiring<Weight = W>>(
        semiring: &S,
        machine: &Machine,
        scan: Fst<W>,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let fst = align::align(semiring, scan, budget)?;
        Ok(Self::new(
            machine.classes.clone(),
            if machine.is_mirrored() {
                reverse(&fst, semiring.one())
            } else {
                fst
            },
        ))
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
        for state in self.fst.states() {
            self.fst
                .transitions_mut(state)
                .retain(|arc| arc.input == EPSILON || kept.binary_search(&arc.input).is_ok());
        }
        connect(&mut self.fst);
        self
    }

    pub(crate) fn optimized<S: Semiring<Weight = W>>(
        self,
        semiring: &S,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        Ok(Self::new(
            self.classes,
            optimize(semiring, self.fst, budget)?,
        ))
    }

    /// Both machines over the classes that tell apart what either does.
    pub(crate) fn over_joint_classes(
        both: [&Self; 2],
        budget: &mut Budget,
    ) -> Result<(Classes, [Fst<W>; 2]), Error> {
        let joint = Classes::joint(both.map(|transducer| &transducer.classes));
        let [first, second] = both.map(|it| it.refined(&joint, budget));
        Ok((joint, [first?, second?]))
    }

    fn refined(&self, finer: &Classes, budget: &mut Budget) -> Result<Fst<W>, Error> {
        let mut parts = vec![Vec::new(); self.classes.count()];
        for (class, own) in (0..).zip(finer.within_classes(&self.classes)) {
            parts[own as usize].push(class);
        }
        self.fst
            .all_transitions()
            .try_for_each(|(_, arc)| budget.spend(parts[arc.input as usize].len()))?;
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
        Self {
            classes,
            fst: compose(semiring, &first, &second, budget)?,
        }
        .optimized(semiring, budget)
    }
}
