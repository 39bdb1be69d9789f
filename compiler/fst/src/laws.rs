//! Testing that something is a semiring, and has the properties that it claims.
//!
//! The laws are tried on zero, one, some given weights, and sums and products of these. A violation
//! is a proof; that none is found is not.

use std::fmt::{self, Display};

use crate::{Property, Semiring};

/// All triples of so many values are tried, and each further value in some.
const CORE: usize = 12;
const MOST_GIVEN: usize = 1000;
const MOST_DERIVED: usize = 24;
const TRIPLES_PER_VALUE: usize = 6;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Violation {
    pub law: &'static str,
    /// What was computed, with the values.
    pub evidence: String,
    /// Whether two results differ that look like almost the same number.
    pub may_be_rounding: bool,
}

/// An expression as it is shown, and its value.
struct Term<'s, S: Semiring> {
    semiring: &'s S,
    value: S::Weight,
    operands: Option<(char, Box<[Self; 2]>)>,
}

impl<S: Semiring> Term<'_, S> {
    fn combine(self, sign: char, other: Self) -> Self {
        let (semiring, (a, b)) = (self.semiring, (&self.value, &other.value));
        let value = if sign == '⊕' {
            semiring.plus(a, b)
        } else {
            semiring.times(a, b)
        };
        Self {
            semiring,
            value,
            operands: Some((sign, Box::new([self, other]))),
        }
    }

    fn shown_value(&self) -> String {
        shown(self.semiring, &self.value)
    }
}

impl<S: Semiring> std::ops::Add for Term<'_, S> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine('⊕', other)
    }
}

impl<S: Semiring> std::ops::Mul for Term<'_, S> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        self.combine('⊗', other)
    }
}

impl<S: Semiring> Display for Term<'_, S> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let Some((sign, operands)) = &self.operands else {
            return formatter.write_str(&self.shown_value());
        };
        let [a, b] = operands.each_ref().map(|it| {
            if it.operands.is_some() {
                format!("({it})")
            } else {
                it.to_string()
            }
        });
        write!(formatter, "{a} {sign} {b}")
    }
}

fn shown<S: Semiring>(semiring: &S, weight: &S::Weight) -> String {
    const LONGEST: usize = 80;
    let text = semiring.format(weight);
    text.char_indices()
        .nth(LONGEST)
        .map_or(format!("<{text}>"), |(cut, _)| {
            format!("<{}…>", &text[..cut])
        })
}

/// The given weights come first, because they make the best examples.
fn values<S: Semiring>(semiring: &S, given: &[S::Weight]) -> Vec<S::Weight> {
    let mut values: Vec<S::Weight> = Vec::new();
    let add = |values: &mut Vec<S::Weight>, value| {
        values.extend((!values.contains(&value)).then_some(value))
    };
    let (first, rest) = given.split_at(given.len().min(CORE / 2));
    first
        .iter()
        .cloned()
        .chain([semiring.one(), semiring.zero()])
        .for_each(|value| add(&mut values, value));
    let most = values.len() + MOST_DERIVED;
    for (a, b) in (0..CORE).flat_map(|a| (0..=a).map(move |b| (a, b))) {
        if a < values.len() && values.len() < most {
            let derived = [
                semiring.times(&values[b], &values[a]),
                semiring.plus(&values[b], &values[a]),
            ];
            derived
                .into_iter()
                .for_each(|value| add(&mut values, value));
        }
    }
    rest.iter()
        .take(MOST_GIVEN)
        .for_each(|value| add(&mut values, value.clone()));
    values
}

/// Places in a list of `count` values. Each value stands at each place of some triple.
fn triples(count: usize) -> impl Iterator<Item = [usize; 3]> {
    let core = count.min(CORE);
    let all = (0..core.pow(3))
        .map(move |number| [number / core / core, number / core % core, number % core]);
    let further = (core..count).flat_map(move |value| {
        (0..TRIPLES_PER_VALUE).map(move |round| {
            let mut triple = [
                value,
                (value + round) % core,
                (value * (2 * round + 1)) % count,
            ];
            triple.rotate_right(round % 3);
            triple
        })
    });
    all.chain(further)
}

struct Examination<'s, S> {
    semiring: &'s S,
    found: Vec<Violation>,
}

impl<'s, S: Semiring> Examination<'s, S> {
    fn require(&mut self, law: &'static str, holds: bool, evidence: impl FnOnce() -> String) {
        if !holds && self.found.iter().all(|it| it.law != law) {
            self.found.push(Violation {
                law,
                evidence: evidence(),
                may_be_rounding: false,
            });
        }
    }

    fn equal(&mut self, law: &'static str, left: Term<S>, right: Term<S>) {
        let known = self.found.len();
        self.require(
            law,
            self.semiring.is_close(&left.value, &right.value),
            || match right.operands {
                Some(_) => format!(
                    "{left} is {}, but {right} is {}",
                    left.shown_value(),
                    right.shown_value()
                ),
                None => format!("{left} is {}, and not {right}", left.shown_value()),
            },
        );
        if let Some(violation) = self.found.get_mut(known) {
            let [a, b] = [left, right].map(|it| self.semiring.format(&it.value));
            let are_near = a
                .parse()
                .ok()
                .zip(b.parse().ok())
                .is_some_and(|(a, b): (f64, f64)| (a - b).abs() < 1e-6 * a.abs());
            violation.may_be_rounding = a == b || are_near;
        }
    }

    fn term(&self, value: &S::Weight) -> impl Fn() -> Term<'s, S> + use<'s, S> {
        let (semiring, value) = (self.semiring, value.clone());
        move || Term {
            semiring,
            value: value.clone(),
            operands: None,
        }
    }

    fn of_one(&mut self, value: &S::Weight) {
        let semiring = self.semiring;
        let [a, zero, one] = [value, &semiring.zero(), &semiring.one()].map(|it| self.term(it));
        for (law, left, right, result) in [
            ("zero is the identity of ⊕", a() + zero(), zero() + a(), &a),
            ("one is the identity of ⊗", a() * one(), one() * a(), &a),
            ("zero annihilates in ⊗", a() * zero(), zero() * a(), &zero),
        ] {
            self.equal(law, left, result());
            self.equal(law, right, result());
        }
        if semiring.has(Property::Idempotent) {
            self.equal("⊕ is idempotent, as claimed", a() + a(), a());
        }
        if let Some(star) = semiring.star(value).map(|star| self.term(&star)) {
            let sums = [one() + a() * star(), one() + star() * a()];
            let wrong = sums
                .iter()
                .find(|sum| !semiring.is_close(&sum.value, &star().value));
            self.require("`star` gives the closure", wrong.is_none(), || {
                let sum = wrong.unwrap_or(&sums[0]);
                format!(
                    "the star of {} is {}, but {sum} is {}",
                    a(),
                    star(),
                    sum.shown_value()
                )
            });
        }
        // Nobody has to be able to write zero.
        let text = semiring.format(value);
        let read = semiring.parse(&text);
        let holds = read
            .as_ref()
            .map_or(*value == semiring.zero(), |it| semiring.is_close(it, value));
        self.require(
            "`parse` reads back what `format` writes",
            holds,
            || match &read {
                None => format!("`parse` refuses {}", a()),
                Some(other) if semiring.format(other) == text => {
                    format!("{} is read as another weight that looks the same", a())
                }
                Some(other) => format!("{} is read as {}", a(), shown(semiring, other)),
            },
        );
    }

    fn of_three(&mut self, values: [&S::Weight; 3]) {
        let (semiring, [a, b, c]) = (self.semiring, values.map(|it| self.term(it)));
        self.equal("⊕ is commutative", a() + b(), b() + a());
        self.equal("⊕ is associative", (a() + b()) + c(), a() + (b() + c()));
        self.equal("⊗ is associative", (a() * b()) * c(), a() * (b() * c()));
        self.equal(
            "⊗ distributes over ⊕ from the left",
            a() * (b() + c()),
            a() * b() + a() * c(),
        );
        self.equal(
            "⊗ distributes over ⊕ from the right",
            (a() + b()) * c(),
            a() * c() + b() * c(),
        );
        if semiring.has(Property::Commutative) {
            self.equal("⊗ is commutative, as claimed", a() * b(), b() * a());
        }
        let sum = a() + b();
        let picks = !semiring.has(Property::Path)
            || values[..2]
                .iter()
                .any(|it| semiring.is_close(it, &sum.value));
        self.require(
            "⊕ returns one of its arguments (the path property), as claimed",
            picks,
            || format!("{sum} is {}", sum.shown_value()),
        );
        for dividend in [a().value, (b() * a()).value]
            .iter()
            .filter(|_| *values[1] != semiring.zero())
        {
            let Some(quotient) = semiring
                .divide(dividend, values[1])
                .map(|it| self.term(&it))
            else {
                continue;
            };
            let product = b() * quotient();
            self.require(
                "`divide` undoes ⊗",
                semiring.is_close(&product.value, dividend),
                || {
                    format!(
                        "{} divided by {} is {}, but {product} is {}",
                        shown(semiring, dividend),
                        b(),
                        quotient(),
                        product.shown_value()
                    )
                },
            );
        }
        let is_less =
            |first: usize, second: usize| semiring.rank(values[first], values[second]).is_lt();
        self.require(
            "`less` is an order",
            !(is_less(0, 1) && is_less(1, 0)),
            || format!("{} and {} are each less than the other", a(), b()),
        );
        self.require("`less` is an order", !(is_less(0, 1) && is_less(1, 2)) || is_less(0, 2), || {
            format!(
                "{} is less than {}, and that is less than {}, but the first is not less than the last",
                a(),
                b(),
                c()
            )
        });
    }
}

/// One for each law that fails.
pub fn violations<S: Semiring>(semiring: &S, given: &[S::Weight]) -> Vec<Violation> {
    let (values, mut examination) = (
        values(semiring, given),
        Examination {
            semiring,
            found: Vec::new(),
        },
    );
    values.iter().for_each(|value| examination.of_one(value));
    triples(values.len())
        .for_each(|triple| examination.of_three(triple.map(|place| &values[place])));
    examination.found
}

/// Whether zero is the worst weight, and a better weight stays no worse in sums and products. That is no
/// law, but a search for the best paths needs it.
pub fn respects_order<S: Semiring>(semiring: &S, given: &[S::Weight]) -> bool {
    let (values, is_no_worse) = (values(semiring, given), |a: &S::Weight, b: &S::Weight| {
        semiring.rank(a, b).is_le()
    });
    values
        .iter()
        .all(|value| is_no_worse(value, &semiring.zero()))
        && triples(values.len())
            .map(|triple| triple.map(|place| &values[place]))
            .all(|[a, b, c]| {
                !is_no_worse(a, b)
                    || is_no_worse(&semiring.plus(a, c), &semiring.plus(b, c))
                        && is_no_worse(&semiring.times(a, c), &semiring.times(b, c))
                        && is_no_worse(&semiring.times(c, a), &semiring.times(c, b))
            })
}
