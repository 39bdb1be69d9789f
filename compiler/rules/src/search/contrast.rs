//! The words for which two runs of stages give different results.

use std::sync::Arc;

use rulelint_fst::{
    Boolean, Budget, Builder, EPSILON, Error, Fst, Property, Semiring, StateId, Tape,
    disagreements, first_difference, is_ambiguous, project, two_outputs,
};
use rulelint_symbols::Classes;

use super::target::{MARK, Target};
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
        let by_paths = paths_of_one_alone(semiring, both.each_ref().map(|it| &it.fst), budget)?;
        if !by_paths
            .all_transitions()
            .any(|(_, arc)| arc.output == MARK)
        {
            return Ok(Self {
                classes,
                marking: by_paths,
            });
        }
        let [(old, symbols), (new, _)] = both.each_ref().map(|it| it.over_examples(supplied));
        let marking = match budget.lend(budget.left() / 2, |budget| {
            by_results(semiring, [old, new], budget)
        }) {
            Ok(Some(mut marking)) => {
                marking.relabel(|input, output| {
                    (
                        if input == EPSILON {
                            input
                        } else {
                            classes.of(symbols[input as usize])
                        },
                        output,
                    )
                });
                marking
            }
            _ => by_paths,
        };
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
    let [old_inputs, new_inputs] = both
        .each_ref()
        .map(|fst| project(fst.map_weights(|_| Boolean.one()), Tape::Input));
    let mut is_plain = first_difference(&Boolean, old_inputs, new_inputs, budget)?.is_none();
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
    Ok(first_difference(semiring, old, new, budget)?
        .is_none()
        .then(Fst::new))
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
    if both[0] == both[1] {
        return Ok(Fst::new());
    }
    let mut marking = Builder::new(Progress::Alike([StateId::START; 2]));
    while let Some((id, progress)) = marking.next_state() {
        match progress {
            Progress::Alike(states) => {
                let sides = [0, 1].into_iter().flat_map(|side| {
                    both[side]
                        .transitions(states[side])
                        .iter()
                        .map(move |arc| (side, arc))
                });
                let mut arcs: Vec<_> = sides.collect();
                arcs.sort_by_key(|(_, arc)| (arc.input, arc.output));
                for group in
                    arcs.chunk_by(|(_, a), (_, b)| (a.input, a.output) == (b.input, b.output))
                {
                    match group {
                        [(0, a), (1, b)] if semiring.is_close(&a.weight, &b.weight) => {
                            marking.add(
                                id,
                                a.input,
                                EPSILON,
                                (),
                                Progress::Alike([a.target, b.target]),
                            );
                        }
                        _ => group.iter().for_each(|&(side, arc)| {
                            marking.add(
                                id,
                                arc.input,
                                EPSILON,
                                (),
                                Progress::Parting(side, Some(arc.target)),
                            )
                        }),
                    }
                }
                let [a, b] = [0, 1].map(|side| {
                    both[side]
                        .final_weight(states[side])
                        .cloned()
                        .unwrap_or(semiring.zero())
                });
                if !semiring.is_close(&a, &b) {
                    marking.add(id, EPSILON, EPSILON, (), Progress::Parting(0, None));
                }
            }
            Progress::Parting(side, state) => {
                marking.add(id, EPSILON, MARK, (), Progress::Parted(side, state))
            }
            Progress::Parted(side, state) => {
                for arc in state
                    .iter()
                    .flat_map(|&state| both[side].transitions(state))
                {
                    marking.add(
                        id,
                        arc.input,
                        EPSILON,
                        (),
                        Progress::Parted(side, Some(arc.target)),
                    );
                }
                if state.is_none_or(|state| both[side].is_final(state)) {
                    marking.fst.set_final(id, ());
                }
            }
        }
        budget.spend(8 + 4 * marking.fst.transitions(id).len())?;
    }
    Ok(marking.fst)
}
