//! The coarsest partition of some things that keeps apart what any of several tests does.

use std::hash::Hash;

use rustc_hash::FxHashMap;

/// Things are known by their places. Those that no test has named are in block 0, and other blocks
/// are numbered with gaps. A test takes time only for the things that it names.
pub struct Partition<K> {
    blocks: Vec<u32>,
    last_block: u32,
    /// For the test under way: where the members of a block go that have some answer.
    splits: FxHashMap<(u32, K), u32>,
}

impl<K: Eq + Hash> Partition<K> {
    pub fn new(count: usize) -> Self {
        Self {
            blocks: vec![0; count],
            last_block: 0,
            splits: FxHashMap::default(),
        }
    }

    /// Parts the things with different `answers` from each other, and from those without one.
    pub fn split(&mut self, answers: impl Iterator<Item = (usize, K)>) {
        self.splits.clear();
        answers.for_each(|(place, answer)| {
            let split = self.splits.entry((self.blocks[place], answer));
            self.blocks[place] = *split.or_insert_with(|| {
                self.last_block += 1;
                self.last_block
            });
        });
    }

    /// The block of each thing.
    pub fn blocks(&self) -> &[u32] {
        &self.blocks
    }

    pub fn last_block(&self) -> u32 {
        self.last_block
    }
}
