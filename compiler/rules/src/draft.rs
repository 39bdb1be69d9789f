//! A transducer under construction, in which only outputs have weights.

use std::hash::Hash;

use rulelint_fst::{Builder, EPSILON, Fst, Label, StateId};

/// It hands out its states one by one, and all that is added belongs to the last of them.
pub(crate) struct Draft<K, W> {
    builder: Builder<K, W>,
    state: StateId,
    one: W,
}

impl<K: Clone + Eq + Hash, W: Clone> Draft<K, W> {
    pub fn new(start: K, one: W) -> Self {
        Self {
            builder: Builder::new(start),
            state: StateId::START,
            one,
        }
    }

    pub fn next_state(&mut self) -> Option<K> {
        let (state, key) = self.builder.next_state()?;
        self.state = state;
        Some(key)
    }

    pub fn add(&mut self, input: Label, output: Label, target: K) {
        let one = self.one.clone();
        self.builder.add(self.state, input, output, one, target);
    }

    /// Adds a transition that reads nothing.
    pub fn write(&mut self, output: Label, weight: Option<&W>, target: K) {
        let weight = weight.unwrap_or(&self.one).clone();
        self.builder
            .add(self.state, EPSILON, output, weight, target);
    }

    pub fn accept(&mut self) {
        self.builder.fst.set_final(self.state, self.one.clone());
    }

    /// How many transitions the current state has.
    pub fn added(&self) -> usize {
        self.builder.fst.transitions(self.state).len()
    }

    pub fn fst(self) -> Fst<W> {
        self.builder.fst
    }
}
