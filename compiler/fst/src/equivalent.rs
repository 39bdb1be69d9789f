//! Equivalence. It needs a commutative semiring with division.
//!
//! It is decided for acceptors that can be determinised, and for transducers with one output for
//! each input. In general it is undecidable, and the answer may be [`Error::Undecided`].

use crate::determinize::{Subsets, extend_moves};
use crate::disagreement::{MOST_INPUTS, shortest_inputs};
use crate::semiring::require;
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
    let both = [
        remove_epsilon(semiring, first, budget)?,
        remove_epsilon(semiring, second, budget)?,
    ];
    let mut suspects = match budget.lend(budget.left() / 4, |budget| {
        as_pairs(semiring, both.clone(), budget)
    }) {
        Ok(None) => return Ok(None),
        Ok(Some(input)) if both.iter().all(Fst::is_acceptor) => return Ok(Some(input)),
        Ok(Some(input)) => vec![input],
        Err(Error::OutOfBudget(_)) => Vec::new(),
        Err(error) => return Err(error),
    };
    match budget.lend(budget.left() / 2, |budget| {
        path_by_path(semiring, &both, budget)
    }) {
        Ok(None) => return Ok(None),
        Ok(Some(inputs)) => suspects.extend(inputs),
        Err(
            Error::OutOfBudget(_) | Error::EndlessOutputs | Error::Undecided | Error::Divergent,
        ) => {}
        Err(error) => return Err(error),
    }
    let (mut both, mut tries_all) = (both, true);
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
    let mut subsets = Subsets::new(
        semiring,
        &[StateId::START, boundary].map(|start| (start, semiring.one())),
    );
    let mut parents: Vec<Option<(usize, Label)>> = vec![None];
    let (mut moves, mut transitions, mut done) = (Vec::new(), Vec::new(), 0);
    while done < subsets.count() {
        let mut totals = [semiring.zero(), semiring.zero()];
        for (state, residual) in subsets.members(StateId(done as u32)) {
            extend_moves(semiring, &mut moves, residual, both.transitions(*state));
            if let Some(last) = both.final_weight(*state) {
                let total = &mut totals[usize::from(*state >= boundary)];
                *total = semiring.plus(total, &semiring.times(residual, last));
            }
        }
        if !semiring.is_close(&totals[0], &totals[1]) {
            let back = std::iter::successors(parents[done], |&(parent, _)| parents[parent]);
            let mut input: Vec<Label> = back
                .map(|(_, label)| label)
                .filter(|&it| it != EPSILON)
                .collect();
            input.reverse();
            return Ok(Some(input));
        }
        subsets.follow(&mut moves, &mut transitions, budget)?;
        budget.spend(crate::lazy::STATE_COST * transitions.len())?;
        for arc in transitions.drain(..) {
            parents
                .extend((arc.target.index() == parents.len()).then_some(Some((done, arc.input))));
        }
        moves.clear();
        done += 1;
    }
    Ok(None)
}
