//! Entries of a heap that gives the best weight first.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::Semiring;

/// Among equal weights, the least item comes first.
pub(crate) struct Ranked<'a, S: Semiring, T> {
    pub semiring: &'a S,
    pub weight: S::Weight,
    pub item: T,
}

impl<'a, S: Semiring, T> Ranked<'a, S, T> {
    pub fn new(semiring: &'a S, weight: S::Weight, item: T) -> Self {
        Self {
            semiring,
            weight,
            item,
        }
    }
}

impl<S: Semiring, T: Ord> Ord for Ranked<'_, S, T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let by_weight = self.semiring.rank(&other.weight, &self.weight);
        by_weight.then_with(|| other.item.cmp(&self.item))
    }
}

impl<S: Semiring, T: Ord> PartialOrd for Ranked<'_, S, T> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<S: Semiring, T: Ord> PartialEq for Ranked<'_, S, T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<S: Semiring, T: Ord> Eq for Ranked<'_, S, T> {}

/// Puts the best first, and keeps the order of ties. Unlike the standard sorts, it can't panic where a
/// semiring's `rank` is no order.
pub fn sort_by_rank<S: Semiring, T>(
    semiring: &S,
    items: &mut Vec<T>,
    weight: impl Fn(&T) -> &S::Weight,
) {
    if items.len() < 2 {
        return;
    }
    let rank = |(place, item)| Ranked::new(semiring, weight(item).clone(), place);
    let order = BinaryHeap::from_iter(items.iter().enumerate().map(rank)).into_sorted_vec();
    let mut unsorted = Vec::from_iter(items.drain(..).map(Some));
    for ranked in order.iter().rev() {
        items.extend(unsorted[ranked.item].take());
    }
}
