//! Minimisation of a deterministic automaton by Moore's refinement: one pass over the table for
//! each symbol of the longest string that is needed to tell two states apart.

use std::hash::Hash;

use crate::{Budget, Dfa, Interner, OutOfBudget, StateId};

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
        let mut table = Vec::with_capacity(members.len() * self.width);
        for &member in &members {
            table.extend(
                self.row(member)
                    .iter()
                    .map(|target| StateId(blocks[target.index()])),
            );
        }
        Ok(Self::from_rows(
            table,
            members
                .iter()
                .map(|&member| self.verdict(member).clone())
                .collect(),
        ))
    }

    /// The block of each state, and a member of each block. The start is in the first.
    fn partition(&self, budget: &mut Budget) -> Result<(Vec<u32>, Vec<StateId>), OutOfBudget> {
        let mut verdicts = Interner::default();
        let mut blocks: Vec<u32> = self
            .verdicts
            .iter()
            .map(|v| verdicts.insert_full(v).0 as u32)
            .collect();
        let mut block_count = verdicts.len();
        let mut signatures = Vec::with_capacity(self.table.len() + blocks.len());
        while block_count < self.state_count() {
            budget.spend(self.table.len() / 8 + 1)?;
            signatures.clear();
            for state in self.states() {
                signatures.push(blocks[state.index()]);
                signatures.extend(self.row(state).iter().map(|target| blocks[target.index()]));
            }
            let mut distinct = Interner::with_capacity_and_hasher(blocks.len(), Default::default());
            for (block, signature) in blocks.iter_mut().zip(signatures.chunks(self.width + 1)) {
                *block = distinct.insert_full(signature).0 as u32;
            }
            if distinct.len() == std::mem::replace(&mut block_count, distinct.len()) {
                break;
            }
        }
        let mut members = vec![StateId::START; block_count];
        self.states()
            .for_each(|state| members[blocks[state.index()] as usize] = state);
        Ok((blocks, members))
    }
}
