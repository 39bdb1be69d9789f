//! Minimisation of a complete deterministic automaton. It takes one round of refinement for each
//! symbol of the longest string that is needed to tell two states apart.

use std::hash::Hash;

use super::Dfa;
use crate::{Budget, Intern, Interner, OutOfBudget, Refinement, StateId};

impl<V: Clone + Eq + Hash> Dfa<V> {
    /// The smallest automaton with the same verdicts. Equivalent automata give equal results.
    pub fn minimize(&self, budget: &mut Budget) -> Result<Self, OutOfBudget> {
        let minimal = self.merge(self.partition(budget)?, [StateId::START]);
        budget.spend(minimal.table.len())?;
        Ok(minimal)
    }

    /// Like [`Self::minimize`] where all states can be reached, but it keeps their order.
    pub fn merge_equivalent_states(&self, budget: &mut Budget) -> Result<Self, OutOfBudget> {
        Ok(self.merge(self.partition(budget)?, self.states()))
    }

    /// Refines the states by their verdicts until the blocks are stable.
    fn partition(&self, budget: &mut Budget) -> Result<Refinement<'_, Self>, OutOfBudget> {
        let mut verdicts = Interner::default();
        let blocks = self.verdicts.iter().map(|verdict| verdicts.intern(verdict));
        let mut refinement = Refinement::new(self, blocks.collect(), self.states().collect());
        while refinement.block_count() < self.state_count() {
            budget.spend(self.table.len() / 8 + 1)?;
            if !refinement.round() {
                break;
            }
        }
        Ok(refinement)
    }

    /// One state for each block: first those of the `roots`, then the others breadth first.
    fn merge(&self, partition: Refinement<Self>, roots: impl IntoIterator<Item = StateId>) -> Self {
        let count = partition.block_count();
        let blocks = partition.into_blocks();
        let mut numbers = vec![None; count];
        let mut number = |state: StateId, members: &mut Vec<StateId>| {
            *numbers[blocks[state.index()] as usize].get_or_insert_with(|| {
                members.push(state);
                StateId(members.len() as u32 - 1)
            })
        };
        let mut members = Vec::with_capacity(count);
        for root in roots {
            number(root, &mut members);
        }

        let mut table = Vec::with_capacity(count * self.width);
        let mut verdicts = Vec::with_capacity(count);
        while let Some(&member) = members.get(verdicts.len()) {
            let targets = self.row(member).iter();
            table.extend(targets.map(|&target| number(target, &mut members)));
            verdicts.push(self.verdict(member).clone());
        }
        Self::from_rows(table, verdicts)
    }
}
