//! Weights that also tell which rules fire, so that a picture can name them after any optimisation.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use rulelint_fst::{Property, Semiring};

/// Numbers that the caller gives its rules.
pub type Marks = BTreeSet<u32>;

/// A path has the marks of all its transitions, and a sum those that all its paths have.
pub struct Marked<S>(pub S);

impl<S: Semiring> Marked<S> {
    fn shared(&self, a: &(S::Weight, Marks), b: &(S::Weight, Marks)) -> Marks {
        if a.0 == self.0.zero() || b.0 == self.0.zero() {
            &a.1 | &b.1
        } else {
            &a.1 & &b.1
        }
    }
}

impl<S: Semiring> Semiring for Marked<S> {
    type Weight = (S::Weight, Marks);
    type Key = (S::Key, Marks);

    fn zero(&self) -> Self::Weight {
        (self.0.zero(), Marks::new())
    }
    fn one(&self) -> Self::Weight {
        (self.0.one(), Marks::new())
    }
    fn plus(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight {
        (self.0.plus(&a.0, &b.0), self.shared(a, b))
    }
    fn times(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight {
        let product = self.0.times(&a.0, &b.0);
        if product == self.0.zero() {
            self.zero()
        } else {
            (product, &a.1 | &b.1)
        }
    }
    fn divide(&self, a: &Self::Weight, b: &Self::Weight) -> Option<Self::Weight> {
        let quotient = self.0.divide(&a.0, &b.0)?;
        b.1.is_subset(&a.1).then(|| (quotient, &a.1 - &b.1))
    }
    fn common_divisor(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight {
        (self.0.common_divisor(&a.0, &b.0), self.shared(a, b))
    }
    fn star(&self, a: &Self::Weight) -> Option<Self::Weight> {
        Some((self.0.star(&a.0)?, Marks::new()))
    }
    fn rank(&self, a: &Self::Weight, b: &Self::Weight) -> Ordering {
        self.0.rank(&a.0, &b.0)
    }
    fn key(&self, a: &Self::Weight) -> Self::Key {
        (self.0.key(&a.0), a.1.clone())
    }
    fn has(&self, property: Property) -> bool {
        property != Property::Path && self.0.has(property)
    }
    fn parse(&self, text: &str) -> Option<Self::Weight> {
        Some((self.0.parse(text)?, Marks::new()))
    }
    fn format(&self, a: &Self::Weight) -> String {
        self.0.format(&a.0)
    }
}
