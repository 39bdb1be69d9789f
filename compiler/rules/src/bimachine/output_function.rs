//! Which rules match between two states: those whose left context holds in one, and whose focus and
//! right context start in the other. While the automata are small, the first is kept in a table.
//! Beyond that, two bitsets are intersected each time (Skut et al.).

use super::left::LeftState;
use super::right::RightState;
use super::{Cache, Machine};
use crate::marks::ones;

/// The most cells that the table may have.
pub(super) const LARGEST_TABLE: usize = 1 << 17;

const UNKNOWN: u32 = u32::MAX;
const NONE: u32 = u32::MAX - 1;

/// A row for each left state.
#[derive(Debug, Default)]
pub(super) struct Table(Vec<Vec<u32>>);

/// The numbers of the bits that are set in both, ascending.
pub(super) fn intersection(allowed: &[u64], starting: &[u64]) -> impl Iterator<Item = usize> {
    ones(allowed.iter().zip(starting).map(|(a, b)| a & b)).map(|number| number as usize)
}

impl Machine {
    /// The number of the first alternative that may match here.
    #[inline]
    pub(super) fn first_match(
        &self,
        cache: &mut Cache,
        left: LeftState,
        right: RightState,
    ) -> Option<usize> {
        let words = self.alternatives.len().div_ceil(64);
        let intersect = || {
            let allowed = cache.left.allowed(left, words).iter();
            let both = allowed.zip(cache.right.candidates(right, words));
            let mut both = both.map(|(a, b)| a & b).enumerate();
            let (word, bits) = both.find(|&(_, bits)| bits != 0)?;
            Some(word * 64 + bits.trailing_zeros() as usize)
        };
        let rows = cache.left.state_count();
        let columns = cache.right.state_count();
        if rows * columns > LARGEST_TABLE {
            return intersect();
        }

        let row = cache.table.0.get(left.0 as usize);
        let known = row.and_then(|row| row.get(right.0 as usize));
        if let Some(&cell) = known.filter(|&&cell| cell != UNKNOWN) {
            return (cell != NONE).then_some(cell as usize);
        }
        let first = intersect();
        cache.table.0.resize(rows, Vec::new());
        let row = &mut cache.table.0[left.0 as usize];
        row.resize(columns, UNKNOWN);
        row[right.0 as usize] = first.map_or(NONE, |first| first as u32);
        first
    }
}
