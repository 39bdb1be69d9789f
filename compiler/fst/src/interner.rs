//! Numbering values in the order in which they are first seen.

use std::hash::Hash;

use rustc_hash::FxBuildHasher;

/// A value's number is its place in the set.
pub type Interner<K> = indexmap::IndexSet<K, FxBuildHasher>;

pub trait Intern<K> {
    /// The number of `key`, which is the next free one if the key is new.
    fn intern(&mut self, key: K) -> u32;
}

impl<K: Eq + Hash> Intern<K> for Interner<K> {
    #[inline]
    fn intern(&mut self, key: K) -> u32 {
        self.insert_full(key).0 as u32
    }
}
