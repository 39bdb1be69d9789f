//! Numbers for lists, without an allocation for each. Determinisation numbers its subsets so, and
//! minimisation its signatures.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::interner::FEW_STATES;

/// Lists are numbered in the order in which they are first seen.
pub struct Lists<T = u32> {
    items: Vec<T>,
    /// Where each list starts, and where the last one ends.
    bounds: Vec<usize>,
    table: HashTable<Entry>,
}

/// It keeps a part of the hash, so that growing the table reads no list.
struct Entry {
    number: u32,
    hash: u32,
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        let mut bounds = Vec::with_capacity(FEW_STATES + 1);
        bounds.push(0);
        Self {
            items: Vec::with_capacity(4 * FEW_STATES),
            bounds,
            table: HashTable::with_capacity(FEW_STATES),
        }
    }
}

impl<T: Clone> Lists<T> {
    pub fn count(&self) -> u32 {
        self.bounds.len() as u32 - 1
    }

    /// Forgets all lists, and keeps their memory.
    pub(crate) fn clear(&mut self) {
        self.items.clear();
        self.bounds.truncate(1);
        // Emptying a large table again and again for a few lists would take quadratic time.
        if self.table.capacity() > 64 * (self.table.len() + 1) {
            self.table = HashTable::new();
        }
        self.table.clear();
    }

    #[inline]
    pub fn get(&self, number: u32) -> &[T] {
        &self.items[self.bounds[number as usize]..self.bounds[number as usize + 1]]
    }

    /// Adds a list that will never be looked for.
    pub fn push(&mut self, list: &[T]) -> u32 {
        self.items.extend_from_slice(list);
        self.bounds.push(self.items.len());
        self.count() - 1
    }

    #[inline]
    pub fn number(&mut self, list: &[T]) -> u32
    where
        T: Eq + Hash,
    {
        self.number_by(list, FxBuildHasher.hash_one(list), |known| known == list)
    }

    /// For items that have no equality of their own. Lists that are the same must have one `hash`.
    #[inline]
    pub fn number_by(&mut self, list: &[T], hash: u64, is_same: impl Fn(&[T]) -> bool) -> u32 {
        let hash = hash as u32;
        let fits = |entry: &Entry| entry.hash == hash && is_same(self.get(entry.number));
        if let Some(known) = self.table.find(spread(hash), fits) {
            return known.number;
        }

        let number = self.push(list);
        let rehash = |entry: &Entry| spread(entry.hash);
        self.table
            .insert_unique(spread(hash), Entry { number, hash }, rehash);
        number
    }
}
