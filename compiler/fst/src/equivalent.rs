//! Equivalence. It needs a commutative semiring with division.
//!
//! It is decided for acceptors that can be determinised, and for transducers with one output for
//! each input. In general it is undecidable, and the answer may be [`Error::Undecided`].

use crate::disagreement::{MOST_INPUTS, shortest_inputs};
use crate::graph::trace_back;
use crate::other::use_stand_ins;
use crate::semiring::require;
use crate::subsets::WeightedSubsets;
use crate::{
    ANOTHER, Boolean, Budget, EPSILON, Error, Fst, Label, Property, Semiring, StateId, Tape,
    disagreements, is_ambiguous, name_symbols, outputs_of, partition, project, remove_epsilon,
};

/// Nothing if both give each pair of strings the same weight, or else an input on which they differ.
pub fn first_difference<S: Semiring>(
    semiring: &S,
    first: Fst<S::Weight>,
    second: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Option<Vec<Label>>, Error> {
    require(semiring, &[Property::Commutative, Property::Divisible])?;
    let mut both = [
        remove_epsilon(semiring, first, budget)?,
        remove_epsilon(semiring, second, budget)?,
    ];

    if both.iter().any(Fst::changes_other) {
        both.iter_mut().for_each(use_stand_ins);
    }

    let by_pairs = |budget: &mut Budget| as_pairs(semiring, both.clone(), budget);
    let mut suspects = match budget.lend(budget.left() / 4, by_pairs) {
        Ok(None) => return Ok(None),
        Ok(Some(input)) if both.iter().all(Fst::is_acceptor) => return Ok(Some(input)),
        Ok(Some(input)) => vec![input],
        Err(Error::OutOfBudget(_)) => Vec::new(),
        Err(error) => return Err(error),
    };
    let by_paths = |budget: &mut Budget| path_by_path(semiring, &both, budget);
    match budget.lend(budget.left() / 2, by_paths) {
        Ok(None) => return Ok(None),
        Ok(Some(inputs)) => suspects.extend(inputs),
        Err(
            Error::OutOfBudget(_) | Error::EndlessOutputs | Error::Undecided | Error::Divergent,
        ) => {}
        Err(error) => return Err(error),
    }

    let mut tries_all = true;
    for fst in &mut both {
        name_symbols(fst, &[ANOTHER]);
        let inputs = shortest_inputs(fst, budget)?;
        tries_all &= inputs.len() < MOST_INPUTS;
        suspects.extend(inputs);
    }
    suspects.sort_by_key(Vec::len);
    for input in suspects {
        let differ = budget.lend(budget.left() / 16, |budget| {
            let [a, b] = both.each_ref().map(|fst| {
                let outputs = outputs_of(semiring, fst, &input, budget)?;
                remove_epsilon(semiring, outputs, budget)
            });
            as_pairs(semiring, [a?, b?], budget)
        });
        match differ {
            Ok(Some(_)) => return Ok(Some(input)),
            Ok(None) => {}
            Err(_) => tries_all = false,
        }
    }
    if tries_all {
        Ok(None)
    } else {
        Err(Error::Undecided)
    }
}

/// Inputs on which they may differ, or nothing if they have the same inputs and any two paths agree.
fn path_by_path<S: Semiring>(
    semiring: &S,
    both: &[Fst<S::Weight>; 2],
    budget: &mut Budget,
) -> Result<Option<Vec<Vec<Label>>>, Error> {
    let [a, b] = both
        .each_ref()
        .map(|fst| fst.map_weights(|_| Boolean.one()));
    let parting = disagreements(&Boolean, a.clone(), b.clone(), budget)?;
    if parting.transition_count() > 0 {
        return Ok(Some(shortest_inputs(&parting, budget)?));
    }
    // Each input has one output now, so its weight is that of the input alone.
    let counts = !semiring.has(Property::Idempotent)
        && (is_ambiguous(&a, budget)? || is_ambiguous(&b, budget)?);
    let parting = disagreements(semiring, both[0].clone(), both[1].clone(), budget)?;
    if !counts && parting.transition_count() == 0 {
        return Ok(by_inputs(&Boolean, [a, b], budget)?.map(|input| vec![input]));
    }
    match budget.lend(budget.left() / 2, |budget| {
        by_inputs(semiring, both.clone(), budget)
    }) {
        Err(Error::OutOfBudget(_)) => Ok(Some(shortest_inputs(&parting, budget)?)),
        decided => Ok(decided?.map(|input| vec![input])),
    }
}

fn by_inputs<S: Semiring>(
    semiring: &S,
    both: [Fst<S::Weight>; 2],
    budget: &mut Budget,
) -> Result<Option<Vec<Label>>, Error> {
    let [a, b] = both.map(|fst| remove_epsilon(semiring, project(fst, Tape::Input), budget));
    as_pairs(semiring, [a?, b?], budget)
}

/// Takes each pair of labels as one symbol, and determinises both machines together until they
/// weigh a string differently. Gives that string's input.
fn as_pairs<S: Semiring>(
    semiring: &S,
    [mut both, second]: [Fst<S::Weight>; 2],
    budget: &mut Budget,
) -> Result<Option<Vec<Label>>, Error> {
    let boundary = both.absorb(second);
    let blocks = partition::alike(semiring, &mut both, None, budget)?;
    if blocks[0] == blocks[boundary.index()] {
        return Ok(None);
    }

    let mut subsets = WeightedSubsets::new(semiring, &[StateId::START, boundary]);
    // For each subset, the one from which it was first reached, and what was read on the way.
    let mut parents: Vec<Option<(usize, Label)>> = vec![None];
    let mut transitions = Vec::new();
    let mut done = 0;
    while done < parents.len() {
        let mut totals = [semiring.zero(), semiring.zero()];
        subsets.gather(&both, StateId(done as u32), budget, |state, weight| {
            let total = &mut totals[usize::from(state >= boundary)];
            *total = semiring.plus(total, &weight);
        })?;
        if !semiring.is_close(&totals[0], &totals[1]) {
            let mut input = trace_back(done, |subset| parents[subset]);
            input.retain(|&label| label != EPSILON);
            return Ok(Some(input));
        }

        subsets.follow(&mut transitions, budget)?;
        budget.spend(crate::on_demand::STATE_COST * transitions.len())?;
        for arc in transitions.drain(..) {
            if arc.target.index() == parents.len() {
                parents.push(Some((done, arc.input)));
            }
        }
        done += 1;
    }
    Ok(None)
}
