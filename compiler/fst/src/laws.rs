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
        let semiring = self.semiring;
        let value = match sign {
            '⊕' => semiring.plus(&self.value, &other.value),
            _ => semiring.times(&self.value, &other.value),
        };
        Self {
            semiring,
            value,
            operands: Some((sign, Box::new([self, other]))),
        }
    }

    /// Such as `<1> ⊕ <2> is <1>`.
    fn equation(&self) -> String {
        format!("{self} is {}", shown(self.semiring, &self.value))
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
            return formatter.write_str(&shown(self.semiring, &self.value));
        };
        let [a, b] = operands.each_ref().map(|term| match term.operands {
            Some(_) => format!("({term})"),
            None => term.to_string(),
        });
        write!(formatter, "{a} {sign} {b}")
    }
}

fn shown<S: Semiring>(semiring: &S, weight: &S::Weight) -> String {
    const LONGEST: usize = 80;
    let text = semiring.format(weight);
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("<{}…>", &text[..cut]),
        None => format!("<{text}>"),
    }
}

/// The given weights come first, because they make the best examples.
fn values<S: Semiring>(semiring: &S, given: &[S::Weight]) -> Vec<S::Weight> {
    let mut values: Vec<S::Weight> = Vec::new();
    let add = |values: &mut Vec<S::Weight>, more: &[S::Weight]| {
        for value in more {
            values.extend((!values.contains(value)).then(|| value.clone()));
        }
    };
    let (first, rest) = given.split_at(given.len().min(CORE / 2));
    add(&mut values, first);
    add(&mut values, &[semiring.one(), semiring.zero()]);

    let most = values.len() + MOST_DERIVED;
    for (a, b) in (0..CORE).flat_map(|a| (0..=a).map(move |b| (a, b))) {
        if a < values.len() && values.len() < most {
            let product = semiring.times(&values[b], &values[a]);
            let sum = semiring.plus(&values[b], &values[a]);
            add(&mut values, &[product, sum]);
        }
    }
    add(&mut values, &rest[..rest.len().min(MOST_GIVEN)]);
    values
}

/// Places in a list of `count` values. Each value stands at each place of some triple.
fn triples(count: usize) -> impl Iterator<Item = [usize; 3]> {
    let core = count.min(CORE);
    let all = (0..core.pow(3))
        .map(move |number| [number / core / core, number / core % core, number % core]);
    let further = (core..count).flat_map(move |value| {
        (0..TRIPLES_PER_VALUE).map(move |round| {
            let far = (value * (2 * round + 1)) % count;
            let mut triple = [value, (value + round) % core, far];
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
        if !holds && self.found.iter().all(|known| known.law != law) {
            self.found.push(Violation {
                law,
                evidence: evidence(),
                may_be_rounding: false,
            });
        }
    }

    fn equal(&mut self, law: &'static str, left: Term<S>, right: Term<S>) {
        let known = self.found.len();
        let holds = self.semiring.is_close(&left.value, &right.value);
        self.require(law, holds, || match right.operands {
            Some(_) => format!("{}, but {}", left.equation(), right.equation()),
            None => format!("{}, and not {right}", left.equation()),
        });
        if let Some(violation) = self.found.get_mut(known) {
            let [a, b] = [left, right].map(|term| self.semiring.format(&term.value));
            let numbers = a.parse::<f64>().ok().zip(b.parse::<f64>().ok());
            let are_near = numbers.is_some_and(|(a, b)| (a - b).abs() < 1e-6 * a.abs());
            violation.may_be_rounding = a == b || are_near;
        }
    }

    fn term(&self, value: &S::Weight) -> impl Fn() -> Term<'s, S> + use<'s, S> {
        let semiring = self.semiring;
        let value = value.clone();
        move || Term {
            semiring,
            value: value.clone(),
            operands: None,
        }
    }

    fn of_one(&mut self, value: &S::Weight) {
        let semiring = self.semiring;
        let [a, zero, one] = [value, &semiring.zero(), &semiring.one()].map(|own| self.term(own));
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
            for sum in sums {
                let holds = semiring.is_close(&sum.value, &star().value);
                self.require("`star` gives the closure", holds, || {
                    format!("the star of {} is {}, but {}", a(), star(), sum.equation())
                });
            }
        }

        let text = semiring.format(value);
        let read = semiring.parse(&text);
        let holds = match &read {
            Some(read) => semiring.is_close(read, value),
            // Nobody has to be able to write zero.
            None => *value == semiring.zero(),
        };
        let evidence = || match &read {
            None => format!("`parse` refuses {}", a()),
            Some(other) if semiring.format(other) == text => {
                format!("{} is read as another weight that looks the same", a())
            }
            Some(other) => format!("{} is read as {}", a(), shown(semiring, other)),
        };
        self.require("`parse` reads back what `format` writes", holds, evidence);
    }

    fn of_three(&mut self, values: [&S::Weight; 3]) {
        let semiring = self.semiring;
        let [a, b, c] = values.map(|value| self.term(value));
        self.equal("⊕ is commutative", a() + b(), b() + a());
        self.equal("⊕ is associative", (a() + b()) + c(), a() + (b() + c()));
        self.equal("⊗ is associative", (a() * b()) * c(), a() * (b() * c()));
        let law = "⊗ distributes over ⊕ from the left";
        self.equal(law, a() * (b() + c()), a() * b() + a() * c());
        let law = "⊗ distributes over ⊕ from the right";
        self.equal(law, (a() + b()) * c(), a() * c() + b() * c());
        if semiring.has(Property::Commutative) {
            self.equal("⊗ is commutative, as claimed", a() * b(), b() * a());
        }

        let sum = a() + b();
        let is_sum = |value| semiring.is_close(value, &sum.value);
        let picks = !semiring.has(Property::Path) || is_sum(values[0]) || is_sum(values[1]);
        let law = "⊕ returns one of its arguments (the path property), as claimed";
        self.require(law, picks, || sum.equation());

        for dividend in [a().value, (b() * a()).value] {
            if *values[1] != semiring.zero()
                && let Some(quotient) = semiring.divide(&dividend, values[1])
            {
                let product = b() * self.term(&quotient)();
                let holds = semiring.is_close(&product.value, &dividend);
                self.require("`divide` undoes ⊗", holds, || {
                    let [whole, part, result] =
                        [&dividend, values[1], &quotient].map(|value| shown(semiring, value));
                    format!(
                        "{whole} divided by {part} is {result}, but {}",
                        product.equation()
                    )
                });
            }
        }

        let law = "`less` is an order";
        let is_less =
            |first: usize, second: usize| semiring.rank(values[first], values[second]).is_lt();
        self.require(law, !(is_less(0, 1) && is_less(1, 0)), || {
            format!("{} and {} are each less than the other", a(), b())
        });
        self.require(law, !(is_less(0, 1) && is_less(1, 2)) || is_less(0, 2), || {
    let [a, b, c] = [a(), b(), c()];
    format!("{a} is less than {b}, and that is less than {c}, but the first is not less than the last")
});
    }
}

/// One for each law that fails.
pub fn violations<S: Semiring>(semiring: &S, given: &[S::Weight]) -> Vec<Violation> {
    let values = values(semiring, given);
    let found = Vec::new();
    let mut examination = Examination { semiring, found };
    values.iter().for_each(|value| examination.of_one(value));
    for triple in triples(values.len()) {
        examination.of_three(triple.map(|place| &values[place]));
    }
    examination.found
}

/// Whether zero is the worst weight, and a better weight stays no worse in sums and products. That is no
/// law, but a search for the best paths needs it.
pub fn respects_order<S: Semiring>(semiring: &S, given: &[S::Weight]) -> bool {
    let values = values(semiring, given);
    let is_no_worse = |a: &S::Weight, b: &S::Weight| semiring.rank(a, b).is_le();
    let keeps_order = |triple: [usize; 3]| {
        let [a, b, c] = triple.map(|place| &values[place]);
        !is_no_worse(a, b)
            || is_no_worse(&semiring.plus(a, c), &semiring.plus(b, c))
                && is_no_worse(&semiring.times(a, c), &semiring.times(b, c))
                && is_no_worse(&semiring.times(c, a), &semiring.times(c, b))
    };
    let zero = semiring.zero();
    values.iter().all(|value| is_no_worse(value, &zero)) && triples(values.len()).all(keeps_order)
}
