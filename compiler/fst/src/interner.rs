//! Numbering values in the order in which they are first seen.

use std::hash::Hash;

use rustc_hash::FxBuildHasher;

/// A value's number is its place in the set.
pub type Interner<K> = indexmap::IndexSet<K, FxBuildHasher>;

/// Most automata have no more states. Room for so many is taken at once, since growing step by
/// step would be a large part of building them.
pub(crate) const FEW_STATES: usize = 14;

/// The names of a new automaton's states.
pub(crate) fn starting_with<K: Eq + Hash>(start: K) -> Interner<K> {
    let mut keys = Interner::with_capacity_and_hasher(FEW_STATES, FxBuildHasher);
    keys.insert(start);
    keys
}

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
