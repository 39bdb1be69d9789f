//! Connection: removes the states that lie on no successful path. Linear time, any weights.

use crate::graph::Predecessors;
use crate::{Fst, Semiring, StateId};

/// Most machines are numbered along their paths, and are settled by so many passes over their
/// states. That spares a copy of all transitions.
const MOST_SWEEPS: usize = 6;

/// Trims `fst`, and tells for each former state whether it stayed.
pub fn connect<W>(fst: &mut Fst<W>) -> Vec<bool> {
    let mut useful = leading_to_an_end(fst);
    useful
        .iter_mut()
        .zip(reachable(fst))
        .for_each(|(useful, reached)| *useful &= reached);
    fst.retain_states(&useful);
    useful
}

/// Connects `fst` after dropping what has the weight zero.
pub fn trim<S: Semiring>(semiring: &S, mut fst: Fst<S::Weight>) -> Fst<S::Weight> {
    let zero = semiring.zero();
    for id in fst.states() {
        let state = fst.state_mut(id);
        state.transitions.retain(|arc| arc.weight != zero);
        state.final_weight.take_if(|weight| *weight == zero);
    }
    connect(&mut fst);
    fst
}

fn reachable<W>(fst: &Fst<W>) -> Vec<bool> {
    let mut reached = vec![false; fst.state_count()];
    reached[0] = true;
    // Going through the states in order reads memory in order. Only those behind need a stack.
    let mut behind = Vec::new();
    for state in fst.states() {
        behind.extend(reached[state.index()].then_some(state));
        while let Some(source) = behind.pop() {
            for arc in fst.transitions(source) {
                if !std::mem::replace(&mut reached[arc.target.index()], true) && arc.target < state
                {
                    behind.push(arc.target);
                }
            }
        }
    }
    reached
}

fn leading_to_an_end<W>(fst: &Fst<W>) -> Vec<bool> {
    let mut leads: Vec<bool> = fst.states().map(|state| fst.is_final(state)).collect();
    let mut open: Vec<StateId> = fst
        .states()
        .rev()
        .filter(|state| !leads[state.index()])
        .collect();
    for _ in 0..MOST_SWEEPS {
        let before = open.len();
        open.retain(|&state| {
            leads[state.index()] = fst
                .transitions(state)
                .iter()
                .any(|arc| leads[arc.target.index()]);
            !leads[state.index()]
        });
        if open.len() == before {
            return leads;
        }
    }
    let (order, _) =
        Predecessors::new(fst).leading_to(fst.states().filter(|state| leads[state.index()]));
    order
        .into_iter()
        .for_each(|state| leads[state.index()] = true);
    leads
}
