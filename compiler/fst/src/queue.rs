//! Entries of a heap that gives the best weight first.

use std::cmp::Ordering;

use crate::Semiring;

/// Among equal weights, the least item comes first.
pub(crate) struct Ranked<'a, S: Semiring, T> {
    pub semiring: &'a S,
    pub weight: S::Weight,
    pub item: T,
}

impl<S: Semiring, T: Ord> Ord for Ranked<'_, S, T> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.semiring
            .rank(&other.weight, &self.weight)
            .then_with(|| other.item.cmp(&self.item))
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
    let ranked = items.iter().enumerate().map(|(item, it)| Ranked {
        semiring,
        weight: weight(it).clone(),
        item,
    });
    let order = std::collections::BinaryHeap::from_iter(ranked).into_sorted_vec();
    let mut unsorted = Vec::from_iter(items.drain(..).map(Some));
    items.extend(order.iter().rev().filter_map(|it| unsorted[it.item].take()));
}
