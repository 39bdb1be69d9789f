//! Ranked constraints, as in Optimality Theory. A weight counts the violations of each constraint,
//! the highest first: `<0,2>`. No number of lower violations outweighs one that is higher.

#![cfg_attr(target_arch = "wasm32", no_std)]

use rulelint_sdk::{Properties, Semiring, String, ToString, Vec, export};

struct Optimality;

/// Without zeros at the end, so that a weight has one form. Nothing stands for an impossible candidate.
/// Determinisation needs counts below zero.
type Violations = Option<Vec<i64>>;

fn trimmed(mut counts: Vec<i64>) -> Violations {
    while counts.last() == Some(&0) {
        counts.pop();
    }
    Some(counts)
}

fn pairs<'a>(a: &'a [i64], b: &'a [i64]) -> impl Iterator<Item = (i64, i64)> + 'a {
    let count = |counts: &[i64], rank: usize| counts.get(rank).copied().unwrap_or(0);
    (0..a.len().max(b.len())).map(move |rank| (count(a, rank), count(b, rank)))
}

fn beats(a: &Violations, b: &Violations) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => pairs(a, b)
            .find(|(a, b)| a != b)
            .is_some_and(|(a, b)| a < b),
        _ => a.is_some(),
    }
}

impl Semiring for Optimality {
    type Weight = Violations;
    const PROPERTIES: Properties = Properties::COMMUTATIVE.and(Properties::PATH);

    fn zero() -> Violations {
        None
    }

    fn one() -> Violations {
        Some(Vec::new())
    }

    fn plus(a: Violations, b: Violations) -> Violations {
        if beats(&b, &a) { b } else { a }
    }

    fn times(a: Violations, b: Violations) -> Violations {
        trimmed(pairs(&a?, &b?).map(|(a, b)| a + b).collect())
    }

    fn parse(text: &str) -> Option<Violations> {
        let counts = text
            .split(',')
            .map(|count| count.trim().parse::<i32>().ok().map(i64::from));
        if text == "never" {
            Some(None)
        } else {
            counts.collect::<Option<_>>().map(trimmed)
        }
    }

    fn format(violations: Violations) -> String {
        match violations {
            None => "never".into(),
            Some(counts) if counts.is_empty() => "0".into(),
            Some(counts) => counts
                .iter()
                .map(ToString::to_string)
                .collect::<Vec<_>>()
                .join(","),
        }
    }

    fn divide(a: Violations, b: Violations) -> Option<Violations> {
        let b = b?;
        Some(a.and_then(|a| trimmed(pairs(&a, &b).map(|(a, b)| a - b).collect())))
    }

    fn star(a: Violations) -> Option<Violations> {
        (!beats(&a, &Self::one())).then(Self::one)
    }

    fn less(a: Violations, b: Violations) -> bool {
        beats(&a, &b)
    }
}

export!(Optimality, divide, star, less);

#[test]
fn one_high_violation_is_worse_than_many_low_ones() {
    let [high, low] = ["1", "0,1000"].map(|text| Optimality::parse(text).unwrap());
    assert_eq!(Optimality::format(Optimality::plus(high, low)), "0,1000");
}
