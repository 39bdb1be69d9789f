//! Topological sort. Linear time, any weights.

use crate::fst::State;
use crate::graph::acyclic_postorder;
use crate::{Error, Fst, StateId, connect};

/// Connects `fst`, and numbers its states so that every transition leads to a higher one.
pub fn topological_sort<W>(mut fst: Fst<W>) -> Result<Fst<W>, Error> {
    connect(&mut fst);
    let mut order = acyclic_postorder(&fst).ok_or(Error::Cyclic)?;
    order.reverse();
    let mut numbers = vec![StateId::START; order.len()];
    for (number, state) in (0..).zip(&order) {
        numbers[state.index()] = StateId(number);
    }
    let moved = order.into_iter().map(|id| {
        let mut state = std::mem::replace(fst.state_mut(id), State::EMPTY);
        for arc in &mut state.transitions {
            arc.target = numbers[arc.target.index()];
        }
        state
    });
    Ok(Fst::from_states(moved.collect()))
}

impl<W> Fst<W> {
    pub fn is_cyclic(&self) -> bool {
        acyclic_postorder(self).is_none()
    }
}
