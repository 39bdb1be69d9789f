//! Minimisation of a complete deterministic automaton. It takes one round of refinement for each
//! symbol of the longest string that is needed to tell two states apart.

use std::hash::Hash;

use super::Dfa;
use crate::{Budget, Intern, Interner, OutOfBudget, Refinement, StateId};

impl<V: Clone + Eq + Hash> Dfa<V> {
    /// The smallest automaton with the same verdicts. Equivalent automata give equal results.
    pub fn minimize(&self, budget: &mut Budget) -> Result<Self, OutOfBudget> {
        let (blocks, members) = self.partition(budget)?;
        Self::explore(blocks[0], self.width, budget, |&block, successors, _| {
            let member = members[block as usize];
            successors.extend(self.row(member).iter().map(|target| blocks[target.index()]));
            Ok(self.verdict(member).clone())
        })
    }

    /// Like [`Self::minimize`] where all states can be reached, but it keeps their order.
    pub fn merge_equivalent_states(&self, budget: &mut Budget) -> Result<Self, OutOfBudget> {
        let (blocks, members) = self.partition(budget)?;
        let targets = members.iter().flat_map(|&member| self.row(member));
        let table = targets.map(|target| StateId(blocks[target.index()]));
        let verdicts = members.iter().map(|&member| self.verdict(member).clone());
        Ok(Self::from_rows(table.collect(), verdicts.collect()))
    }

    /// The block of each state, and the first member of each block, ascending.
    fn partition(&self, budget: &mut Budget) -> Result<(Vec<u32>, Vec<StateId>), OutOfBudget> {
        let mut verdicts = Interner::default();
        let blocks = self.verdicts.iter().map(|verdict| verdicts.intern(verdict));
        let mut refinement = Refinement::new(self, blocks.collect(), self.states().collect());
        while refinement.block_count() < self.state_count() {
            budget.spend(self.table.len() / 8 + 1)?;
            if !refinement.round() {
                break;
            }
        }

        let mut numbers = vec![None; refinement.block_count()];
        let mut members = Vec::new();
        let mut blocks = refinement.into_blocks();
        for (state, block) in self.states().zip(&mut blocks) {
            *block = *numbers[*block as usize].get_or_insert_with(|| {
                members.push(state);
                members.len() as u32 - 1
            });
        }
        Ok((blocks, members))
    }
}
