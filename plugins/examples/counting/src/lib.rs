//! How many derivations give an output. The most come first.

#![cfg_attr(target_arch = "wasm32", no_std)]

use rulelint_sdk::{Properties, Semiring, String, ToString, export};

struct Counting;

/// It stands for every larger count too, so that the laws hold where a sum overflows.
const MANY: u128 = u128::MAX;

impl Semiring for Counting {
    type Weight = u128;
    const PROPERTIES: Properties = Properties::COMMUTATIVE;

    fn zero() -> u128 {
        0
    }

    fn one() -> u128 {
        1
    }

    fn plus(a: u128, b: u128) -> u128 {
        a.saturating_add(b)
    }

    fn times(a: u128, b: u128) -> u128 {
        a.saturating_mul(b)
    }

    fn parse(text: &str) -> Option<u128> {
        if text == "many" {
            Some(MANY)
        } else {
            text.parse().ok()
        }
    }

    fn format(count: u128) -> String {
        if count == MANY {
            "many".into()
        } else {
            count.to_string()
        }
    }

    fn star(count: u128) -> Option<u128> {
        Some(if count == 0 { 1 } else { MANY })
    }

    fn less(a: u128, b: u128) -> bool {
        a > b
    }
}

export!(Counting, star, less);

#[test]
fn a_count_does_not_overflow() {
    assert_eq!(
        Counting::format(Counting::times(1 << 100, 1 << 100)),
        "many"
    );
}
