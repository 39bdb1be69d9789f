//! What is refused, and with which error.

use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::rc::Rc;

use rulelint_fst::*;

use crate::algebra::composition;
use crate::random::{Shape, budget, for_seeds, listed};
use crate::series::series;

/// Finite sets of strings: not commutative, without division, order or closure.
struct Languages;

type Language = BTreeSet<String>;

impl Semiring for Languages {
    type Weight = Language;
    type Key = Language;

    fn zero(&self) -> Language {
        Language::new()
    }
    fn one(&self) -> Language {
        Language::from([String::new()])
    }
    fn plus(&self, a: &Language, b: &Language) -> Language {
        a | b
    }
    fn times(&self, a: &Language, b: &Language) -> Language {
        a.iter()
            .flat_map(|a| b.iter().map(move |b| format!("{a}{b}")))
            .collect()
    }
    fn divide(&self, _: &Language, _: &Language) -> Option<Language> {
        None
    }
    fn star(&self, _: &Language) -> Option<Language> {
        None
    }
    fn rank(&self, _: &Language, _: &Language) -> Ordering {
        Ordering::Equal
    }
    fn key(&self, a: &Language) -> Language {
        a.clone()
    }
    fn has(&self, property: Property) -> bool {
        property == Property::Idempotent
    }
    fn parse(&self, text: &str) -> Option<Language> {
        Some(Language::from([text.into()]))
    }
    fn format(&self, a: &Language) -> String {
        format!("{a:?}")
    }
}

#[test]
fn products_keep_their_order() {
    for_seeds(45, |semiring, rng| {
        let [fst, other] = [(); 2].map(|()| Shape::any(rng).cyclic(false).machine(semiring, rng));
        let fst = fst.map_weights(|_| Language::from([rng.lowercase().into()]));
        let plain = other.map_weights(|_| Languages.one());
        let expected = series(&Languages, &fst);

        let optimised = optimize(&Languages, fst.clone(), &mut budget()).unwrap();
        assert_eq!(series(&Languages, &optimised), expected);
        let composed = compose(&Languages, &fst, &plain, &mut budget()).unwrap();
        let product = composition(&Languages, &expected, &series(&Languages, &plain));
        assert_eq!(series(&Languages, &composed), product);
        let distances = distances_to_end(&Languages, &fst, &mut budget()).unwrap();
        assert_eq!(distances[0], expected.into_values().flatten().collect());
    });
}

#[test]
fn a_missing_property_is_named() {
    use Property::{Commutative, Divisible, Ordered};
    let semiring = &Languages;
    let fst = || Fst::chain([1], semiring.parse("x").unwrap());
    let budget = &mut budget();
    for (property, error) in [
        (Commutative, compose(semiring, &fst(), &fst(), budget).err()),
        (Commutative, minimize(semiring, fst(), budget).err()),
        (
            Commutative,
            first_difference(semiring, fst(), fst(), budget).err(),
        ),
        (Divisible, determinize(semiring, fst(), budget).err()),
        (
            Divisible,
            push_weights(semiring, fst(), Toward::Start, budget).err(),
        ),
        (Ordered, best_paths(semiring, fst(), 1, budget).err()),
        (
            Ordered,
            prune(semiring, fst(), &semiring.one(), budget).err(),
        ),
    ] {
        assert_eq!(error, Some(Error::Lacks(property)));
    }
    let sum = total_weight(semiring, closure(semiring, fst()), budget);
    assert_eq!(sum, Err(Error::Divergent));
}

#[test]
fn a_cycle_without_a_finite_sum_is_an_error() {
    for length in [1, 3, 200] {
        let step = |at, cost| (at, EPSILON, EPSILON, cost, (at + 1) % length);
        let ring = |cost: f64| listed(&Vec::from_iter((0..length).map(|at| step(at, cost))));
        let errors = [
            total_weight(&Log, ring(0.0), &mut budget()).err(),
            total_weight(&Tropical, ring(-1.0), &mut budget()).err(),
            remove_epsilon(&Log, ring(-0.1), &mut budget()).err(),
            best_paths(&Log, ring(-1.0), 1, &mut budget()).err(),
        ];
        assert_eq!(errors, [const { Some(Error::Divergent) }; 4]);
        assert_eq!(total_weight(&Tropical, ring(0.0), &mut budget()), Ok(0.0));
    }
}

#[test]
fn determinisation_says_why_it_would_not_end() {
    let halves = |output: Label, cost: f64| {
        listed(&[
            (0, 1, 1, 0.0, 1),
            (0, 1, output, 0.0, 2),
            (1, 2, 2, 0.0, 1),
            (2, 2, 2, cost, 2),
            (1, 3, 3, 0.0, 3),
            (2, 4, 4, 0.0, 3),
        ])
    };
    let error = |fst| determinize(&Tropical, fst, &mut budget()).unwrap_err();
    for (output, cost, cause) in [(5, 0.0, Cause::Outputs), (1, 1.0, Cause::Weights)] {
        let expected = Siblings {
            cause,
            prefix: vec![1],
            cycle: vec![2],
            endings: [vec![3], vec![4]],
        };
        let expected = Error::NotDeterminizable(expected.into());
        assert_eq!(error(halves(output, cost)), expected);
    }
    let endless = listed(&[(0, EPSILON, 1, 0.0, 0)]);
    assert_eq!(error(endless), Error::EndlessOutputs);
    let lagging = listed(&[
        (0, OTHER, OTHER, 0.0, 1),
        (0, OTHER, EPSILON, 0.0, 2),
        (1, 1, 1, 0.0, 3),
        (2, 2, 2, 0.0, 3),
    ]);
    assert_eq!(error(lagging), Error::MovesOther);
}

#[test]
fn a_lazy_machine_may_be_endless() {
    let fst = listed(&[
        (0, 1, 1, 1.0, 1),
        (0, 1, 1, 2.0, 2),
        (1, 1, 1, 1.0, 1),
        (2, 1, 1, 2.0, 2),
        (1, 2, 2, 0.0, 3),
        (2, 3, 3, 0.0, 3),
    ]);
    let endless = lazy::determinize_pairs(&Tropical, &fst).with_cache_size(100);
    let paths = outputs_of(&Tropical, &endless, &[1, 1, 1, 3], &mut budget()).unwrap();
    assert_eq!(total_weight(&Tropical, paths, &mut budget()), Ok(6.0));
    assert_eq!(endless.cached_states(), 5);
    let stored = endless.to_fst(&mut Budget::new(100_000));
    assert_eq!(stored, Err(OutOfBudget.into()));
    assert!(endless.cached_states() <= 100);
}

#[test]
fn a_wrong_kind_of_machine_is_refused() {
    let transducer = listed(&[(0, 1, 2, 0.0, 1)]);
    let weighted = listed(&[(0, 1, 1, 1.0, 1)]);
    let branching = listed(&[(0, 7, 7, 0.0, 1), (1, 1, 1, 0.0, 1), (1, 1, 1, 0.0, 2)]);
    let both = intersect(&Tropical, &transducer, &weighted, &mut budget());
    assert_eq!(both, Err(Error::NotAcceptor));
    let rest = difference(&Tropical, &weighted, weighted.clone(), &mut budget());
    assert_eq!(rest, Err(Error::Weighted));
    let minimal = minimize(&Tropical, branching, &mut budget());
    assert_eq!(minimal, Err(Error::NotDeterministic { prefix: vec![7] }));
}

#[test]
fn a_deep_expression_needs_no_large_stack() {
    let nest = |body, _| Expression::Star(Expression::Sequence(vec![Rc::new(body)]).into());
    let work = move || drop((0..10_000).fold(Expression::Weight(0.0), nest));
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    thread.spawn(work).unwrap().join().unwrap();
}
