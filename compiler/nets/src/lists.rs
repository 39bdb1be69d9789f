//! Numbers for lists of numbers, without an allocation for each.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Default)]
pub(crate) struct Lists {
    items: Vec<u32>,
    ends: Vec<usize>,
    /// Each list's number, with a part of its hash.
    table: HashTable<(u32, u32)>,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Lists {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn get(&self, number: u32) -> &[u32] {
        let start = number
            .checked_sub(1)
            .map_or(0, |before| self.ends[before as usize]);
        &self.items[start..self.ends[number as usize]]
    }

    /// Adds a list that will never be looked for.
    pub fn push(&mut self, list: &[u32]) -> u32 {
        self.items.extend_from_slice(list);
        self.ends.push(self.items.len());
        self.ends.len() as u32 - 1
    }

    pub fn number(&mut self, list: &[u32]) -> u32 {
        let hash = FxBuildHasher.hash_one(list) as u32;
        if let Some(found) = self
            .table
            .find(spread(hash), |it| it.1 == hash && self.get(it.0) == list)
        {
            return found.0;
        }
        let number = self.push(list);
        self.table
            .insert_unique(spread(hash), (number, hash), |it| spread(it.1));
        number
    }
}
