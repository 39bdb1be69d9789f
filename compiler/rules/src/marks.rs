//! A set of numbers that is emptied in constant time.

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
