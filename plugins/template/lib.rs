//! Whole-number costs, of which the cheapest counts. Change them into your own semiring.

#![cfg_attr(target_arch = "wasm32", no_std)]

use rulelint_sdk::{export, Properties, Semiring, String, ToString};

struct Cost;

const IMPOSSIBLE: u64 = u64::MAX;

impl Semiring for Cost {
    type Weight = u64;
    const PROPERTIES: Properties = Properties::COMMUTATIVE.and(Properties::PATH);

    fn zero() -> u64 {
        IMPOSSIBLE
    }

    fn one() -> u64 {
        0
    }

    fn plus(a: u64, b: u64) -> u64 {
        a.min(b)
    }

    fn times(a: u64, b: u64) -> u64 {
        a.saturating_add(b)
    }

    fn parse(text: &str) -> Option<u64> {
        if text == "inf" {
            Some(IMPOSSIBLE)
        } else {
            text.parse().ok()
        }
    }

    fn format(a: u64) -> String {
        if a == IMPOSSIBLE {
            "inf".into()
        } else {
            a.to_string()
        }
    }

    fn divide(a: u64, b: u64) -> Option<u64> {
        if a == IMPOSSIBLE {
            Some(a)
        } else {
            a.checked_sub(b)
        }
    }

    fn star(_: u64) -> Option<u64> {
        Some(0)
    }

    fn less(a: u64, b: u64) -> bool {
        a < b
    }
}

export!(Cost, divide, star, less);

#[test]
fn the_cheaper_way_counts() {
    assert_eq!(Cost::plus(Cost::times(1, 2), 4), 3);
}
