//! What stored and lazy machines have in common.

use std::ops::Deref;
use std::rc::Rc;

use crate::{Budget, Builder, Error, Fst, StateId, Transition};

/// A machine that can be asked for one state at a time.
pub trait Transducer {
    type Weight: Clone;

    fn start(&self) -> StateId {
        StateId::START
    }

    /// `id` is the start, or the target of a transition that has been handed out.
    fn state(&self, id: StateId, budget: &mut Budget)
    -> Result<StateView<'_, Self::Weight>, Error>;

    /// The states that can be reached, as a stored machine.
    fn to_fst(&self, budget: &mut Budget) -> Result<Fst<Self::Weight>, Error> {
        let mut copy = Builder::new(self.start());
        while let Some((id, original)) = copy.next_state() {
            let state = self.state(original, budget)?;
            budget.spend(state.transitions.len() + 1)?;
            for arc in state.transitions.iter() {
                copy.follow(id, arc, arc.target);
            }
            copy.fst.state_mut(id).final_weight = state.final_weight;
        }
        Ok(copy.fst)
    }
}

#[derive(Clone, Debug)]
pub struct StateView<'a, W> {
    pub transitions: Transitions<'a, W>,
    pub final_weight: Option<W>,
}

#[derive(Clone, Debug)]
pub enum Transitions<'a, W> {
    Stored(&'a [Transition<W>]),
    /// They outlive a cache that drops them.
    Computed(Rc<[Transition<W>]>),
}

impl<W> Deref for Transitions<'_, W> {
    type Target = [Transition<W>];

    fn deref(&self) -> &[Transition<W>] {
        match self {
            Self::Stored(transitions) => transitions,
            Self::Computed(transitions) => transitions,
        }
    }
}

impl<W: Clone> Transducer for Fst<W> {
    type Weight = W;

    #[inline]
    fn state(&self, id: StateId, _: &mut Budget) -> Result<StateView<'_, W>, Error> {
        let transitions = Transitions::Stored(self.transitions(id));
        Ok(StateView {
            transitions,
            final_weight: self.final_weight(id).cloned(),
        })
    }
}

impl<T: Transducer> Transducer for &T {
    type Weight = T::Weight;

    fn start(&self) -> StateId {
        T::start(self)
    }

    #[inline]
    fn state(&self, id: StateId, budget: &mut Budget) -> Result<StateView<'_, T::Weight>, Error> {
        T::state(self, id, budget)
    }
}
