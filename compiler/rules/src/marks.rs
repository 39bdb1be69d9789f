//! Sets of small numbers.

/// The numbers of the bits that are set in `words`, ascending.
#[inline]
pub(crate) fn ones(words: impl Iterator<Item = u64>) -> impl Iterator<Item = u32> {
    (0..).zip(words).flat_map(|(index, word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        let rests = rests.take_while(|&rest| rest != 0);
        rests.map(move |rest| index * 64 + rest.trailing_zeros())
    })
}

/// A set that is emptied in constant time.
#[derive(Debug, Default)]
pub(crate) struct Marks {
    stamps: Vec<u64>,
    current: u64,
}

impl Marks {
    /// Empties the set, and makes room for the numbers below `limit`.
    pub fn reset(&mut self, limit: usize) {
        self.stamps.resize(limit, 0);
        self.current += 1;
    }

    pub fn contains(&self, number: usize) -> bool {
        self.stamps[number] == self.current
    }

    /// Whether `number` was new.
    pub fn insert(&mut self, number: usize) -> bool {
        std::mem::replace(&mut self.stamps[number], self.current) != self.current
    }
}
