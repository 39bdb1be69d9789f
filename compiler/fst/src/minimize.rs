//! Minimisation of deterministic machines (Mohri), in linear time without cycles and in
//! `O(m log n)` with them. Weights need a commutative semiring with division.
//!
//! Weights are brought to a normal form by the weight of each state's first shortest path to an
//! end. Unlike the sum over all paths, that exists whatever the cycles weigh.

use crate::graph::{Predecessors, input_of, route};
use crate::push::reweigh;
use crate::semiring::{quotient, require};
use crate::{
    Budget, EPSILON, Error, Fst, OutOfBudget, Property, Semiring, StateId, determinize_pairs,
    partition, push_labels, remove_epsilon,
};

/// The smallest machine that is deterministic in its pairs of labels, as `fst` must be. If its
/// inputs alone are, outputs are moved toward the start where that saves states.
pub fn minimize<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    let minimal = minimize_pairs(semiring, fst, budget)?;
    let is_sequential = |state: StateId| {
        let transitions = minimal.transitions(state);
        transitions.is_sorted_by(|a, b| a.input != b.input || a.input == EPSILON)
    };
    if minimal.is_acceptor() || minimal.uses_other() || !minimal.states().all(is_sequential) {
        return Ok(minimal);
    }

    let pushed = push_labels(semiring, minimal.clone(), budget)?;
    Ok(match minimize_pairs(semiring, pushed, budget) {
        Ok(pushed) if pushed.state_count() < minimal.state_count() => pushed,
        Ok(_) | Err(Error::NotDeterministic { .. }) => minimal,
        Err(error) => return Err(error),
    })
}

fn minimize_pairs<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    let mut fst = remove_epsilon(semiring, fst, budget)?;
    fst.sort_by_input();
    let branches = |state| {
        !fst.transitions(state)
            .is_sorted_by(|a, b| a.pair() != b.pair())
    };
    if fst.states().any(branches) {
        let prefix = input_of(route(&fst, StateId::START, branches));
        return Err(Error::NotDeterministic { prefix });
    }
    if fst.weights().all(|weight| *weight == semiring.one()) {
        return Ok(merge_states(semiring, fst, budget)?);
    }

    require(semiring, &[Property::Commutative, Property::Divisible])?;
    let predecessors = Predecessors::new(&fst);
    let potentials = potentials(semiring, &fst, &predecessors);
    reweigh(semiring, &mut fst, &potentials)?;
    let blocks = partition::alike(semiring, &mut fst, Some(predecessors), budget)?;
    let kept = merge(&mut fst, &blocks);

    // Undoing the normal form leaves the weights of the states that stay where they were.
    let potentials = potentials.iter().zip(kept).filter(|(_, kept)| *kept);
    let inverses = potentials.map(|(potential, _)| quotient(semiring, &semiring.one(), potential));
    let inverses = inverses.collect::<Result<Vec<_>, _>>()?;
    reweigh(semiring, &mut fst, &inverses)?;
    Ok(fst)
}

/// For each state, the weight of its first shortest path to an end.
fn potentials<S: Semiring>(
    semiring: &S,
    fst: &Fst<S::Weight>,
    predecessors: &Predecessors,
) -> Vec<S::Weight> {
    let finals = fst.states().filter(|&state| fst.is_final(state));
    let (order, steps) = predecessors.leading_to(finals);
    let mut potentials = vec![semiring.one(); fst.state_count()];
    for state in order {
        let mut transitions = fst.transitions(state).iter();
        let nearer = transitions.find(|arc| steps[arc.target.index()] < steps[state.index()]);
        potentials[state.index()] = match (fst.final_weight(state), nearer) {
            (None, Some(arc)) => semiring.times(&arc.weight, &potentials[arc.target.index()]),
            (last, _) => last.cloned().unwrap_or(semiring.one()),
        };
    }
    potentials
}

/// Joins the states that have the same transitions to the same joined states. Any machine and any
/// semiring will do; the result is minimal if `fst` is deterministic and has no weights.
pub fn merge_states<S: Semiring>(
    semiring: &S,
    mut fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, OutOfBudget> {
    let blocks = partition::alike(semiring, &mut fst, None, budget)?;
    merge(&mut fst, &blocks);
    Ok(fst)
}

/// Keeps the first state of each block, and tells for each former state whether it stayed.
fn merge<W>(fst: &mut Fst<W>, blocks: &[u32]) -> Vec<bool> {
    let mut firsts = vec![None; blocks.len()];
    let first = |state: StateId| *firsts[blocks[state.index()] as usize].get_or_insert(state);
    let leaders = Vec::from_iter(fst.states().map(first));
    let kept = Vec::from_iter(fst.states().map(|state| leaders[state.index()] == state));
    for state in fst.states().filter(|state| kept[state.index()]) {
        for arc in fst.transitions_mut(state) {
            arc.target = leaders[arc.target.index()];
        }
    }
    fst.retain_states(&kept);
    kept
}

/// A small equivalent machine without silent transitions, for any machine and semiring: determinised
/// in its pairs of labels and minimised, where that is possible and does not make it much larger.
pub fn optimize<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    const MOST_GROWTH: u64 = 64;
    let fst = remove_epsilon(semiring, fst, budget)?;
    let share = (MOST_GROWTH * (fst.size() as u64 + 256)).min(budget.left() / 2);
    let determinize = |budget: &mut Budget| determinize_pairs(semiring, fst.clone(), budget);
    let Ok(deterministic) = budget.lend(share, determinize) else {
        return Ok(merge_states(semiring, fst, budget)?);
    };
    let merged = merge_states(semiring, deterministic, budget)?;
    if merged.weights().all(|weight| *weight == semiring.one()) {
        return Ok(merged);
    }

    // Moving weights leaves rounding errors, so it is done only for a gain.
    match minimize_pairs(semiring, merged.clone(), budget) {
        Ok(minimal) if minimal.state_count() < merged.state_count() => Ok(minimal),
        _ => Ok(merged),
    }
}
