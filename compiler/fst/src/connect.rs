//! Connection: removes the states that lie on no successful path. Linear time, any weights.

use crate::graph::leading_to;
use crate::{Fst, Semiring};

/// Trims `fst`, and tells for each former state whether it stayed.
pub fn connect<W>(fst: &mut Fst<W>) -> Vec<bool> {
    let mut useful = leading_to(fst, fst.states().map(|state| fst.is_final(state)).collect());
    for (useful, reached) in useful.iter_mut().zip(reachable(fst)) {
        *useful &= reached;
    }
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
                let was_reached = std::mem::replace(&mut reached[arc.target.index()], true);
                if !was_reached && arc.target < state {
                    behind.push(arc.target);
                }
            }
        }
    }
    reached
}
