//! The semirings whose weights are numbers.

use std::cmp::Ordering;
use std::f64::consts::LN_10;

use super::{Property, Semiring};

/// Costs that differ by less than this count as equal.
const DELTA: f64 = 1e-9;

/// Costs: the cheapest derivation counts.
#[derive(Clone, Copy, Debug)]
pub struct Tropical;

/// Negative natural logarithms of probabilities: all derivations add up.
#[derive(Clone, Copy, Debug)]
pub struct Log;

/// Numbers from zero up: all derivations add up.
#[derive(Clone, Copy, Debug)]
pub struct Probability;

/// Possible or not, as 1 and 0.
#[derive(Clone, Copy, Debug)]
pub struct Boolean;

/// The number of the step of size `delta` that is nearest to `cost`. It rises with the cost.
#[inline]
pub(super) fn quantize(cost: f64, delta: f64) -> i64 {
    const EXACT: f64 = (1u64 << 53) as f64;
    let steps = cost / delta;
    if steps.abs() < EXACT {
        return (steps + 0.5f64.copysign(steps)) as i64;
    }
    // The bits of a positive float rise with it, and these lie above every small number of steps.
    steps.abs().to_bits() as i64 * if steps < 0.0 { -1 } else { 1 }
}

pub(super) fn are_close(a: f64, b: f64, delta: f64) -> bool {
    a == b || ((a - b).is_finite() && (a - b).abs() <= delta * a.abs().max(1.0))
}

fn subtract(a: f64, b: f64) -> Option<f64> {
    b.is_finite().then_some(a - b)
}

/// The comparisons of a semiring, made on the cost that each weight stands for.
macro_rules! compared_as_costs {
    ($cost:expr) => {
        type Weight = f64;
        type Key = i64;

        #[inline]
        fn key(&self, a: &f64) -> i64 {
            quantize($cost(*a), DELTA)
        }
        #[inline]
        fn rank(&self, a: &f64, b: &f64) -> Ordering {
            self.key(a).cmp(&self.key(b))
        }
        fn is_close(&self, a: &f64, b: &f64) -> bool {
            are_close($cost(*a), $cost(*b), DELTA)
        }
    };
}

fn cost_of_probability(probability: f64) -> f64 {
    -probability.ln()
}

fn parse_cost(text: &str) -> Option<f64> {
    let cost: f64 = if text == "∞" {
        f64::INFINITY
    } else {
        text.parse().ok()?
    };
    (cost > f64::NEG_INFINITY).then_some(cost)
}

/// Twelve significant digits hide the rounding errors of sums such as 0.1 + 0.2.
fn format_number(number: f64) -> String {
    let rounded = format!("{number:.11e}").parse().unwrap_or(number) + 0.0;
    if rounded != 0.0 && rounded.abs() < 1e-9 {
        format!("{rounded:e}")
    } else {
        rounded.to_string()
    }
}

impl Semiring for Tropical {
    compared_as_costs!(f64::from);

    fn zero(&self) -> f64 {
        f64::INFINITY
    }
    fn one(&self) -> f64 {
        0.0
    }
    fn plus(&self, a: &f64, b: &f64) -> f64 {
        a.min(*b)
    }
    fn times(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }
    fn star(&self, a: &f64) -> Option<f64> {
        (*a >= -DELTA).then_some(0.0)
    }
    fn divide(&self, a: &f64, b: &f64) -> Option<f64> {
        subtract(*a, *b)
    }
    fn has(&self, _: Property) -> bool {
        true
    }
    fn parse(&self, text: &str) -> Option<f64> {
        parse_cost(text)
    }
    fn format(&self, a: &f64) -> String {
        format_number(*a)
    }
}

impl Semiring for Log {
    compared_as_costs!(f64::from);

    fn zero(&self) -> f64 {
        f64::INFINITY
    }
    fn one(&self) -> f64 {
        0.0
    }
    fn plus(&self, a: &f64, b: &f64) -> f64 {
        let (low, high) = (a.min(*b), a.max(*b));
        if high == f64::INFINITY {
            low
        } else {
            low - (low - high).exp().ln_1p()
        }
    }
    fn times(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }
    fn star(&self, a: &f64) -> Option<f64> {
        (*a > 0.0).then(|| (-(-a).exp_m1()).ln())
    }
    fn divide(&self, a: &f64, b: &f64) -> Option<f64> {
        subtract(*a, *b)
    }
    fn has(&self, property: Property) -> bool {
        !matches!(property, Property::Idempotent | Property::Path)
    }
    fn parse(&self, text: &str) -> Option<f64> {
        parse_cost(text)
    }
    fn format(&self, a: &f64) -> String {
        // Probabilities that sum to one leave a residue of about 1e-16.
        format_number(if a.abs() < 1e-14 { 0.0 } else { *a })
    }
}

impl Semiring for Probability {
    compared_as_costs!(cost_of_probability);

    fn zero(&self) -> f64 {
        0.0
    }
    fn one(&self) -> f64 {
        1.0
    }
    fn plus(&self, a: &f64, b: &f64) -> f64 {
        a + b
    }
    fn times(&self, a: &f64, b: &f64) -> f64 {
        if *a == 0.0 || *b == 0.0 { 0.0 } else { a * b }
    }
    fn star(&self, a: &f64) -> Option<f64> {
        (*a < 1.0).then(|| 1.0 / (1.0 - a))
    }
    fn divide(&self, a: &f64, b: &f64) -> Option<f64> {
        (*b != 0.0).then(|| a / b)
    }
    fn has(&self, property: Property) -> bool {
        !matches!(property, Property::Idempotent | Property::Path)
    }
    fn parse(&self, text: &str) -> Option<f64> {
        text.parse()
            .ok()
            .filter(|number: &f64| number.is_finite() && *number >= 0.0)
    }
    fn format(&self, a: &f64) -> String {
        format_number(*a)
    }
}

impl Semiring for Boolean {
    compared_as_costs!(cost_of_probability);

    fn zero(&self) -> f64 {
        0.0
    }
    fn one(&self) -> f64 {
        1.0
    }
    fn plus(&self, a: &f64, b: &f64) -> f64 {
        a.max(*b)
    }
    fn times(&self, a: &f64, b: &f64) -> f64 {
        a.min(*b)
    }
    fn star(&self, _: &f64) -> Option<f64> {
        Some(1.0)
    }
    fn divide(&self, a: &f64, b: &f64) -> Option<f64> {
        (*b != 0.0).then_some(*a)
    }
    fn has(&self, _: Property) -> bool {
        true
    }
    fn parse(&self, text: &str) -> Option<f64> {
        match text {
            "1" | "true" => Some(1.0),
            "0" | "false" => Some(0.0),
            _ => None,
        }
    }
    fn format(&self, a: &f64) -> String {
        format_number(*a)
    }
}

/// One of the built-in semirings, chosen at run time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Builtin {
    #[default]
    Tropical,
    Log,
    /// Read and written as probabilities, but kept as their costs, which a long product can't round to zero.
    Probability,
    Boolean,
}

impl Builtin {
    pub const ALL: [Self; 4] = [Self::Tropical, Self::Log, Self::Probability, Self::Boolean];

    pub fn name(self) -> &'static str {
        match self {
            Self::Tropical => "tropical",
            Self::Log => "log",
            Self::Probability => "probability",
            Self::Boolean => "boolean",
        }
    }

    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|semiring| semiring.name() == name)
    }

    /// `weight` in the semiring of costs that has the same sums: the log or the tropical one.
    #[inline]
    pub fn cost(self, weight: f64) -> f64 {
        match self {
            Self::Tropical | Self::Log | Self::Probability => weight,
            // Adding zero turns -0 into 0.
            Self::Boolean => cost_of_probability(weight) + 0.0,
        }
    }
}

macro_rules! forward {
    ($(fn $name:ident($($argument:ident: $kind:ty),*) -> $result:ty;)*) => {$(
        #[inline]
        fn $name(&self, $($argument: $kind),*) -> $result {
            match self {
                Self::Tropical => Tropical.$name($($argument),*),
                Self::Log | Self::Probability => Log.$name($($argument),*),
                Self::Boolean => Boolean.$name($($argument),*),
            }
        }
    )*};
}

impl Semiring for Builtin {
    type Weight = f64;
    type Key = i64;

    forward! {
        fn zero() -> f64;
        fn one() -> f64;
        fn plus(a: &f64, b: &f64) -> f64;
        fn times(a: &f64, b: &f64) -> f64;
        fn divide(a: &f64, b: &f64) -> Option<f64>;
        fn star(a: &f64) -> Option<f64>;
        fn rank(a: &f64, b: &f64) -> Ordering;
        fn key(a: &f64) -> i64;
        fn is_close(a: &f64, b: &f64) -> bool;
        fn has(property: Property) -> bool;
    }

    fn parse(&self, text: &str) -> Option<f64> {
        match self {
            Self::Tropical | Self::Log => parse_cost(text),
            Self::Boolean => Boolean.parse(text),
            Self::Probability => {
                let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
                Some(
                    cost_of_probability(Probability.parse(digits)?)
                        - f64::from(exponent.parse::<i32>().ok()?) * LN_10
                        + 0.0,
                )
            }
        }
    }

    fn format(&self, a: &f64) -> String {
        match self {
            Self::Tropical | Self::Boolean => format_number(*a),
            Self::Log => Log.format(a),
            Self::Probability if a.abs() < 600.0 || a.is_infinite() => format_number((-a).exp()),
            Self::Probability => {
                // So large a cost leaves fewer digits.
                let exponent = (-a / LN_10 + 1e-9).floor();
                let digits = ((-a - exponent * LN_10).exp() * 1e6).round() / 1e6;
                format!("{digits}e{exponent}")
            }
        }
    }

    /// The better one, so that a machine without weights stays without.
    fn common_divisor(&self, a: &f64, b: &f64) -> f64 {
        if self.rank(a, b).is_le() { *a } else { *b }
    }
}
