//! Weights. A semiring is a value and not only a type, so that one can be loaded at run time.

mod builtin;
mod rounded;

use std::cmp::Ordering;
use std::fmt::Debug;
use std::hash::Hash;

pub use self::builtin::{Boolean, Builtin, Log, Probability, Tropical};
pub use self::rounded::{Float, Rounded};
use crate::{Error, Property, Transition};

pub trait Semiring {
    type Weight: Clone + Debug + PartialEq;
    type Key: Clone + Hash + Ord;

    fn zero(&self) -> Self::Weight;
    fn one(&self) -> Self::Weight;
    fn plus(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight;
    fn times(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight;
    /// The `x` for which `b ⊗ x = a`, where there is one.
    fn divide(&self, a: &Self::Weight, b: &Self::Weight) -> Option<Self::Weight>;
    /// The sum of all powers of `a`, where it has one.
    fn star(&self, a: &Self::Weight) -> Option<Self::Weight>;
    /// A total order with the best weight first.
    fn rank(&self, a: &Self::Weight, b: &Self::Weight) -> Ordering;
    /// Weights with one key may stand for each other.
    fn key(&self, a: &Self::Weight) -> Self::Key;
    fn has(&self, property: Property) -> bool;
    fn parse(&self, text: &str) -> Option<Self::Weight>;
    fn format(&self, a: &Self::Weight) -> String;

    /// Whether the two differ by rounding at most.
    fn is_close(&self, a: &Self::Weight, b: &Self::Weight) -> bool {
        self.key(a) == self.key(b)
    }

    /// What determinisation puts on a transition that stands for two.
    fn common_divisor(&self, a: &Self::Weight, b: &Self::Weight) -> Self::Weight {
        self.plus(a, b)
    }
}

pub(crate) fn require(semiring: &impl Semiring, needed: &[Property]) -> Result<(), Error> {
    let lacking = needed.iter().find(|&&property| !semiring.has(property));
    lacking.map_or(Ok(()), |&property| Err(Error::Lacks(property)))
}

pub(crate) fn quotient<S: Semiring>(
    semiring: &S,
    a: &S::Weight,
    b: &S::Weight,
) -> Result<S::Weight, Error> {
    semiring
        .divide(a, b)
        .ok_or(Error::Lacks(Property::Divisible))
}

/// Adds `weight` to a sum that may have no term yet.
pub(crate) fn accumulate<S: Semiring>(
    semiring: &S,
    sum: &mut Option<S::Weight>,
    weight: S::Weight,
) {
    *sum = Some(match sum {
        Some(sum) => semiring.plus(sum, &weight),
        None => weight,
    });
}

impl<W> Transition<W> {
    /// The same transition with `weight` multiplied in from the left.
    #[inline]
    pub(crate) fn behind<S: Semiring<Weight = W>>(&self, semiring: &S, weight: &W) -> Self {
        let weight = semiring.times(weight, &self.weight);
        Self { weight, ..*self }
    }
}

/// A semiring seen in another way, and without division.
pub struct View<'a, S> {
    semiring: &'a S,
    /// The sum of paths is the best of them.
    selects: bool,
    /// Products are taken from right to left.
    mirrored: bool,
}

impl<'a, S> View<'a, S> {
    pub fn new(semiring: &'a S, mirrored: bool) -> Self {
        Self {
            semiring,
            selects: false,
            mirrored,
        }
    }

    pub(crate) fn selecting(semiring: &'a S, mirrored: bool) -> Self {
        let mut view = Self::new(semiring, mirrored);
        view.selects = true;
        view
    }
}

impl<S: Semiring> Semiring for View<'_, S> {
    type Weight = S::Weight;
    type Key = S::Key;

    fn zero(&self) -> S::Weight {
        self.semiring.zero()
    }
    fn one(&self) -> S::Weight {
        self.semiring.one()
    }
    fn plus(&self, a: &S::Weight, b: &S::Weight) -> S::Weight {
        match self.selects {
            true if self.rank(a, b).is_le() => a.clone(),
            true => b.clone(),
            false => self.semiring.plus(a, b),
        }
    }
    fn times(&self, a: &S::Weight, b: &S::Weight) -> S::Weight {
        if self.mirrored {
            self.semiring.times(b, a)
        } else {
            self.semiring.times(a, b)
        }
    }
    fn divide(&self, _: &S::Weight, _: &S::Weight) -> Option<S::Weight> {
        None
    }
    fn star(&self, a: &S::Weight) -> Option<S::Weight> {
        if self.selects {
            self.rank(&self.one(), a).is_le().then(|| self.one())
        } else {
            self.semiring.star(a)
        }
    }
    fn rank(&self, a: &S::Weight, b: &S::Weight) -> Ordering {
        self.semiring.rank(a, b)
    }
    fn key(&self, a: &S::Weight) -> S::Key {
        self.semiring.key(a)
    }
    fn has(&self, property: Property) -> bool {
        match property {
            Property::Idempotent | Property::Path if self.selects => true,
            Property::Divisible => false,
            _ => self.semiring.has(property),
        }
    }
    fn parse(&self, text: &str) -> Option<S::Weight> {
        self.semiring.parse(text)
    }
    fn format(&self, a: &S::Weight) -> String {
        self.semiring.format(a)
    }
}
