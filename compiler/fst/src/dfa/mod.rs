//! Complete deterministic automata over a small alphabet, with a verdict in each state.

mod minimize;

use std::hash::Hash;

use crate::graph::{Graph, shortest};
use crate::interner::{FEW_STATES, starting_with};
use crate::{Budget, Intern, Label, OutOfBudget, StateId};

/// The labels are `0..width`; none of them is ε.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Dfa<V> {
    pub(crate) width: usize,
    pub(crate) table: Vec<StateId>,
    pub(crate) verdicts: Vec<V>,
}

impl<V> Dfa<V> {
    /// The automaton of all keys that can be reached from `start`. `expand` gives a key's verdict,
    /// and pushes its successor for each of the `width` labels.
    pub fn explore<K: Clone + Eq + Hash>(
        start: K,
        width: usize,
        budget: &mut Budget,
        mut expand: impl FnMut(&K, &mut Vec<K>, &mut Budget) -> Result<V, OutOfBudget>,
    ) -> Result<Self, OutOfBudget> {
        let mut keys = starting_with(start);
        let mut dfa = Self {
            width,
            table: Vec::with_capacity(FEW_STATES * width),
            verdicts: Vec::with_capacity(FEW_STATES),
        };
        let mut successors = Vec::with_capacity(width);
        while let Some(key) = keys.get_index(dfa.verdicts.len()) {
            budget.spend(width)?;
            dfa.verdicts.push(expand(key, &mut successors, budget)?);
            assert_eq!(successors.len(), width, "one successor for each label");
            let row = successors.drain(..).map(|key| StateId(keys.intern(key)));
            dfa.table.extend(row);
        }
        Ok(dfa)
    }

    /// From a row of successors and a verdict for each state.
    pub fn from_rows(table: Vec<StateId>, verdicts: Vec<V>) -> Self {
        let width = table.len() / verdicts.len();
        assert_eq!(width * verdicts.len(), table.len(), "one row a state");
        Self {
            width,
            table,
            verdicts,
        }
    }

    pub fn width(&self) -> usize {
        self.width
    }

    pub fn state_count(&self) -> usize {
        self.verdicts.len()
    }

    pub fn states(&self) -> impl Iterator<Item = StateId> + use<V> {
        (0..self.verdicts.len() as u32).map(StateId)
    }

    #[inline]
    pub fn next(&self, state: StateId, label: Label) -> StateId {
        self.table[state.index() * self.width + label as usize]
    }

    pub fn row(&self, state: StateId) -> &[StateId] {
        &self.table[state.index() * self.width..][..self.width]
    }

    pub fn verdict(&self, state: StateId) -> &V {
        &self.verdicts[state.index()]
    }

    pub fn map_verdicts<U>(self, convert: impl FnMut(V) -> U) -> Dfa<U> {
        Dfa {
            width: self.width,
            table: self.table,
            verdicts: self.verdicts.into_iter().map(convert).collect(),
        }
    }

    /// The automaton whose label `n` does what `labels[n]` does here.
    pub fn select_labels(self, labels: &[Label]) -> Self {
        let row = |state| labels.iter().map(move |&label| (state, label));
        let cells = self.states().flat_map(row);
        let table = cells.map(|(state, label)| self.next(state, label));
        Self::from_rows(table.collect(), self.verdicts)
    }

    /// Whether no label leads out of `state`.
    pub fn is_sink(&self, state: StateId) -> bool {
        self.row(state).iter().all(|&target| target == state)
    }

    /// A shortest string over `labels` that ends in an accepted verdict. Earlier labels are preferred.
    pub fn shortest(&self, labels: &[Label], accept: impl Fn(&V) -> bool) -> Option<Vec<Label>> {
        let steps = |state| {
            labels
                .iter()
                .map(move |&label| (label, self.next(state, label)))
        };
        let is_goal = |state| accept(self.verdict(state));
        shortest(self.state_count(), StateId::START, steps, is_goal)
    }
}

impl<V> Graph for Dfa<V> {
    fn state_count(&self) -> usize {
        self.state_count()
    }

    fn targets(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.row(state).iter().copied()
    }
}
