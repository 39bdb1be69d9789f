//! The words for which two runs of stages give different results.

use std::sync::Arc;

use rulelint_fst::{
    Boolean, Budget, EPSILON, Error, Fst, Property, Semiring, StateId, Tape, disagreements,
    first_difference, is_ambiguous, project, two_outputs,
};
use rulelint_symbols::Classes;

use super::target::{MARK, Target};
use crate::draft::Draft;
use crate::transducer::{BuildError, Composer, Transducer};
use crate::{Machine, SymbolSet};

/// Holds every such word. It is empty for equal runs that give one result for each word.
pub(super) struct Contrast {
    classes: Classes,
    marking: Fst<()>,
}

impl Contrast {
    pub fn new<S: Semiring>(
        semiring: &S,
        runs: [&[Arc<Machine>]; 2],
        supplied: &SymbolSet,
        budget: &mut Budget,
    ) -> Result<Self, BuildError> {
        let [old, new] =
            runs.map(|machines| Composer::new(semiring, machines, supplied).compose_all(budget));
        let (classes, both) = Transducer::over_joint_classes([&old?, &new?], budget)?;
        let both = both.map(|fst| Transducer::new(classes.clone(), fst).restricted(supplied));
        let mut marking = paths_of_one_alone(semiring, [&both[0].fst, &both[1].fst], budget)?;
        if marking.all_transitions().all(|(_, arc)| arc.output != MARK) {
            return Ok(Self { classes, marking });
        }

        // Paths that differ may still give the same results.
        let [(old, symbols), (new, _)] = both.map(|run| run.over_examples(supplied));
        let compare = |budget: &mut Budget| by_results(semiring, [old, new], budget);
        if let Ok(Some(closer)) = budget.lend(budget.left() / 2, compare) {
            marking = closer;
            marking.relabel(|input, output| match input {
                EPSILON => (EPSILON, output),
                _ => (classes.of(symbols[input as usize]), output),
            });
        }
        Ok(Self { classes, marking })
    }

    pub fn target(&self) -> Target<'_> {
        Target::over(&self.classes, self.marking.clone())
    }
}

/// Compares what is written, wherever it is written. Nothing where that says too much: with variants.
fn by_results<S: Semiring>(
    semiring: &S,
    both: [Fst<S::Weight>; 2],
    budget: &mut Budget,
) -> Result<Option<Fst<()>>, Error> {
    let inputs = |side: usize| project(both[side].map_weights(|_| Boolean.one()), Tape::Input);
    let mut is_plain = first_difference(&Boolean, inputs(0), inputs(1), budget)?.is_none();
    for fst in &both {
        is_plain = is_plain
            && (!is_ambiguous(fst, budget)?
                || (semiring.has(Property::Idempotent)
                    && fst.weights().all(|weight| *weight == semiring.one())
                    && two_outputs(semiring, fst.clone(), budget) == Ok(None)));
    }
    let [old, new] = both;
    if is_plain {
        return disagreements(semiring, old, new, budget).map(Some);
    }
    let difference = first_difference(semiring, old, new, budget)?;
    Ok(difference.is_none().then(Fst::new))
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Progress {
    Alike([StateId; 2]),
    /// One machine's path, which has just left the other's, or has just ended.
    Parting(usize, Option<StateId>),
    Parted(usize, Option<StateId>),
}

/// The inputs of the paths that only one of two machines has, labels and weights compared one by one.
fn paths_of_one_alone<S: Semiring>(
    semiring: &S,
    both: [&Fst<S::Weight>; 2],
    budget: &mut Budget,
) -> Result<Fst<()>, Error> {
    use Progress::{Alike, Parted, Parting};
    if both[0] == both[1] {
        return Ok(Fst::new());
    }
    let mut marking = Draft::new(Alike([StateId::START; 2]), ());
    while let Some(progress) = marking.next_state() {
        match progress {
            Alike(states) => {
                let leaving = |side: usize| both[side].transitions(states[side]).iter();
                let sided = (0..2).flat_map(|side| leaving(side).map(move |arc| (side, arc)));
                let mut arcs = Vec::from_iter(sided);
                arcs.sort_by_key(|(_, arc)| (arc.input, arc.output));
                for group in
                    arcs.chunk_by(|(_, a), (_, b)| a.input == b.input && a.output == b.output)
                {
                    if let [(0, a), (1, b)] = group
                        && semiring.is_close(&a.weight, &b.weight)
                    {
                        marking.add(a.input, EPSILON, Alike([a.target, b.target]));
                        continue;
                    }
                    for &(side, arc) in group {
                        marking.add(arc.input, EPSILON, Parting(side, Some(arc.target)));
                    }
                }

                let zero = &semiring.zero();
                let ending = |side: usize| both[side].final_weight(states[side]).unwrap_or(zero);
                if !semiring.is_close(ending(0), ending(1)) {
                    marking.add(EPSILON, EPSILON, Parting(0, None));
                }
            }
            Parting(side, state) => marking.add(EPSILON, MARK, Parted(side, state)),
            Parted(side, state) => {
                for arc in state.map_or(&[][..], |state| both[side].transitions(state)) {
                    marking.add(arc.input, EPSILON, Parted(side, Some(arc.target)));
                }
                if state.is_none_or(|state| both[side].is_final(state)) {
                    marking.accept();
                }
            }
        }
        budget.spend(8 + 4 * marking.added())?;
    }
    Ok(marking.fst())
}
