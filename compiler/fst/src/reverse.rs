//! Reversal. Linear time. The weights of a path are met in the opposite order.

use crate::{EPSILON, Fst, StateId};

/// State `n` of `fst` is state `n + 1` of the result. `one` is the result's final weight.
pub fn reverse<W: Clone>(fst: &Fst<W>, one: W) -> Fst<W> {
    let mut reversed = Fst::new();
    let mirror: Vec<StateId> = fst.states().map(|_| reversed.add_state()).collect();
    reversed.set_final(mirror[0], one);
    for state in fst.states() {
        let here = mirror[state.index()];
        if let Some(weight) = fst.final_weight(state) {
            reversed.add(StateId::START, EPSILON, EPSILON, weight.clone(), here);
        }
        for arc in fst.transitions(state) {
            let there = mirror[arc.target.index()];
            reversed.add(there, arc.input, arc.output, arc.weight.clone(), here);
        }
    }
    reversed
}
