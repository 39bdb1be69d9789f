//! The inputs of one stage on which something of interest happens.

use rulelint_fst::{Budget, EPSILON, Fst, Label, connect};
use rulelint_symbols::Classes;

use super::difference::{self, Comparison};
use crate::bimachine::{Note, Unfolded, Unfolding};
use crate::graph::Graph;
use crate::ir::RuleId;
use crate::{Done, Event, Machine, Symbol};

/// What a target's transducer writes where the thing happens. It writes nothing else.
pub(super) const MARK: Label = rulelint_fst::PARTED;

/// Holds every word on which the thing happens, and perhaps others.
pub struct Target<'m> {
    pub(super) classes: &'m Classes,
    /// `None` where there is no such word.
    pub(super) graph: Option<Graph>,
}

impl<'m> Target<'m> {
    /// `fst` reads from the left, and writes [`MARK`] only where it reads nothing.
    pub(super) fn over(classes: &'m Classes, mut fst: Fst<()>) -> Self {
        connect(&mut fst);
        let is_marked = fst.all_transitions().any(|(_, arc)| arc.output == MARK);
        Self {
            classes,
            graph: is_marked.then(|| Graph::new(&fst, classes.of(Symbol::UNNAMED))),
        }
    }

    /// Here `fst` reads in the direction of the scan.
    fn new(machine: &'m Machine, fst: Fst<()>) -> Self {
        Self::over(&machine.classes, machine.left_to_right(fst, ()))
    }

    pub fn is_empty(&self) -> bool {
        self.graph.is_none()
    }

    /// The words with two results.
    pub fn ambiguity(machine: &'m Machine, budget: &mut Budget) -> Done<Self> {
        let unfolded = machine.unfold(Unfolding::default(), budget)?;
        let words = difference::words(machine, &unfolded, Comparison::Itself, budget)?;
        Ok(Self::new(machine, words))
    }

    /// The words whose results change when `rule` is taken out. With `counting`, the number of
    /// derivations is part of a result. With `local`, the machine need have only those rules of a
    /// block that can start where `rule` does.
    pub fn effect_of(
        machine: &'m Machine,
        rule: RuleId,
        counting: bool,
        local: bool,
        budget: &mut Budget,
    ) -> Done<Self> {
        let options = Unfolding {
            skipping: local,
            without: Some(rule),
            ..Unfolding::TOKENS
        };
        let unfolded = machine.unfold(options, budget)?;
        let comparison = Comparison::Without { counting, local };
        let words = difference::words(machine, &unfolded, comparison, budget)?;
        Ok(Self::new(machine, words))
    }
}

/// Where a stage's rules fire, on all words.
pub struct Outline<'m> {
    machine: &'m Machine,
    unfolded: Unfolded,
}

impl<'m> Outline<'m> {
    pub fn new(machine: &'m Machine, budget: &mut Budget) -> Done<Self> {
        let unfolded = machine.unfold(Unfolding::TOKENS, budget)?;
        Ok(Self { machine, unfolded })
    }

    /// For a machine with only some rules of a block: the scan may arrive at any position, because
    /// the missing rules may have led it there.
    pub fn of_part(machine: &'m Machine, budget: &mut Budget) -> Done<Self> {
        let options = Unfolding {
            skipping: true,
            ..Unfolding::TOKENS
        };
        let unfolded = machine.unfold(options, budget)?;
        Ok(Self { machine, unfolded })
    }

    /// Every way in which a site can end, and perhaps others.
    pub fn events(&self) -> impl Iterator<Item = &Event> {
        self.unfolded.events.iter()
    }

    /// The words with a site that ends as `wanted` says.
    pub fn target(&self, wanted: impl Fn(&Event) -> bool, budget: &mut Budget) -> Done<Target<'m>> {
        let source = &self.unfolded.fst;
        let is_wanted: Vec<bool> = self.events().map(wanted).collect();
        let mut fst = Fst::with_states(source.state_count());
        for state in source.states() {
            budget.spend(source.transitions(state).len())?;
            for arc in source.transitions(state) {
                let is_marked = matches!(arc.weight, Note::End(event) if is_wanted[event as usize]);
                let output = if is_marked { MARK } else { EPSILON };
                fst.add(state, arc.input, output, (), arc.target);
            }
            if source.is_final(state) {
                fst.set_final(state, ());
            }
        }
        Ok(Target::new(self.machine, fst))
    }
}
