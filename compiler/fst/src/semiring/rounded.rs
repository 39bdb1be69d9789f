//! The built-in semirings at a chosen precision, as machine files store them.

use std::cmp::Ordering;
use std::fmt::Debug;
use std::marker::PhantomData;

use super::builtin::{are_close, quantize};
use super::{Builtin, Property, Semiring};

/// `f32` or `f64`.
pub trait Float: Copy + Debug + PartialEq + Into<f64> {
    /// How far sums of costs may drift apart at this precision.
    const DELTA: f64;

    fn round(number: f64) -> Self;
    /// The number with the fewest decimal digits that rounds to this one.
    fn shortest_decimal(self) -> f64;
}

impl Float for f32 {
    const DELTA: f64 = 1.0 / 4096.0;

    fn round(number: f64) -> Self {
        number as f32
    }
    fn shortest_decimal(self) -> f64 {
        self.to_string().parse().unwrap_or(self.into())
    }
}

impl Float for f64 {
    const DELTA: f64 = 1.0 / (1 << 20) as f64;

    fn round(number: f64) -> Self {
        number
    }
    fn shortest_decimal(self) -> f64 {
        self
    }
}

/// With `f32`, a transition takes 16 bytes.
#[derive(Clone, Copy, Debug)]
pub struct Rounded<F> {
    exact: Builtin,
    delta: f64,
    precision: PhantomData<F>,
}

impl<F: Float> Rounded<F> {
    /// Weights whose costs differ by less than `delta` count as equal.
    pub fn new(exact: Builtin, delta: Option<f64>) -> Self {
        Self {
            exact,
            delta: delta.unwrap_or(F::DELTA),
            precision: PhantomData,
        }
    }

    pub fn exact(&self) -> Builtin {
        self.exact
    }

    #[inline]
    fn cost(&self, weight: &F) -> f64 {
        self.exact.cost((*weight).into())
    }
}

impl<F: Float> Semiring for Rounded<F> {
    type Weight = F;
    type Key = i64;

    fn zero(&self) -> F {
        F::round(self.exact.zero())
    }
    fn one(&self) -> F {
        F::round(self.exact.one())
    }
    #[inline]
    fn plus(&self, &a: &F, &b: &F) -> F {
        F::round(self.exact.plus(&a.into(), &b.into()))
    }
    #[inline]
    fn times(&self, &a: &F, &b: &F) -> F {
        F::round(self.exact.times(&a.into(), &b.into()))
    }
    #[inline]
    fn divide(&self, &a: &F, &b: &F) -> Option<F> {
        self.exact.divide(&a.into(), &b.into()).map(F::round)
    }
    fn star(&self, &a: &F) -> Option<F> {
        self.exact.star(&a.into()).map(F::round)
    }
    #[inline]
    fn rank(&self, a: &F, b: &F) -> Ordering {
        (self.cost(a) + 0.0).total_cmp(&(self.cost(b) + 0.0))
    }
    #[inline]
    fn key(&self, a: &F) -> i64 {
        quantize(self.cost(a), self.delta)
    }
    fn is_close(&self, a: &F, b: &F) -> bool {
        are_close(self.cost(a), self.cost(b), self.delta)
    }
    fn has(&self, property: Property) -> bool {
        self.exact.has(property)
    }
    fn parse(&self, text: &str) -> Option<F> {
        self.exact.parse(text).map(F::round)
    }
    fn format(&self, a: &F) -> String {
        self.exact.format(&a.shortest_decimal())
    }
}
