//! What is refused, and with which error.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use rulelint_fst::*;

use crate::algebra::composition;
use crate::random::{Machine, Shape, budget, for_seeds};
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
        let [fst, other] = [(); 2].map(|()| {
            Shape {
                cyclic: false,
                ..Shape::any(rng)
            }
            .machine(semiring, rng)
        });
        let fst = fst.map_weights(|_| Language::from([rng.lowercase().into()]));
        let (expected, plain) = (
            series(&Languages, &fst),
            other.map_weights(|_| Languages.one()),
        );
        assert_eq!(
            series(
                &Languages,
                &optimize(&Languages, fst.clone(), &mut budget()).unwrap()
            ),
            expected
        );
        let composed = compose(&Languages, &fst, &plain, &mut budget()).unwrap();
        assert_eq!(
            series(&Languages, &composed),
            composition(&Languages, &expected, &series(&Languages, &plain))
        );
        let total: Language = expected.into_values().flatten().collect();
        assert_eq!(
            distances_to_end(&Languages, &fst, &mut budget()).unwrap()[0],
            total
        );
    });
}

#[test]
fn a_missing_property_is_named() {
    let fst = || Fst::chain([1], Languages.parse("x").unwrap());
    let lacks = |property: Property| Some(Error::Lacks(property));
    assert_eq!(
        compose(&Languages, &fst(), &fst(), &mut budget()).err(),
        lacks(Property::Commutative)
    );
    assert_eq!(
        minimize(&Languages, fst(), &mut budget()).err(),
        lacks(Property::Commutative)
    );
    assert_eq!(
        first_difference(&Languages, fst(), fst(), &mut budget()).err(),
        lacks(Property::Commutative)
    );
    assert_eq!(
        determinize(&Languages, fst(), &mut budget()).err(),
        lacks(Property::Divisible)
    );
    assert_eq!(
        push_weights(&Languages, fst(), Toward::Start, &mut budget()).err(),
        lacks(Property::Divisible)
    );
    assert_eq!(
        best_paths(&Languages, fst(), 1, &mut budget()).err(),
        lacks(Property::Ordered)
    );
    assert_eq!(
        prune(&Languages, fst(), &Languages.one(), &mut budget()).err(),
        lacks(Property::Ordered)
    );
    assert_eq!(
        total_weight(&Languages, closure(&Languages, fst()), &mut budget()).err(),
        Some(Error::Divergent)
    );
}

fn machine(transitions: &[(u32, Label, Label, f64, u32)]) -> Machine {
    let last = transitions.iter().map(|it| it.4).max().unwrap();
    let mut fst = Fst::with_states(last as usize + 1);
    transitions
        .iter()
        .for_each(|&(from, input, output, cost, to)| {
            fst.add(StateId(from), input, output, cost, StateId(to))
        });
    fst.set_final(StateId(last), 0.0);
    fst
}

#[test]
fn a_cycle_without_a_finite_sum_is_an_error() {
    for length in [1, 3, 200] {
        let ring = |cost: f64| {
            machine(&Vec::from_iter(
                (0..length).map(|at| (at, 0, 0, cost, (at + 1) % length)),
            ))
        };
        let divergent = Some(Error::Divergent);
        assert_eq!(
            total_weight(&Log, ring(0.0), &mut budget()).err(),
            divergent
        );
        assert_eq!(
            total_weight(&Tropical, ring(-1.0), &mut budget()).err(),
            divergent
        );
        assert_eq!(
            remove_epsilon(&Log, ring(-0.1), &mut budget()).err(),
            divergent
        );
        assert_eq!(
            best_paths(&Log, ring(-1.0), 1, &mut budget()).err(),
            divergent
        );
        assert_eq!(total_weight(&Tropical, ring(0.0), &mut budget()), Ok(0.0));
    }
}

#[test]
fn determinisation_says_why_it_would_not_end() {
    let halves = |output: Label, cost: f64| {
        machine(&[
            (0, 1, 1, 0.0, 1),
            (0, 1, output, 0.0, 2),
            (1, 2, 2, 0.0, 1),
            (2, 2, 2, cost, 2),
            (1, 3, 3, 0.0, 3),
            (2, 4, 4, 0.0, 3),
        ])
    };
    for (fst, cause) in [
        (halves(5, 0.0), Cause::Outputs),
        (halves(1, 1.0), Cause::Weights),
    ] {
        let expected = Siblings {
            cause,
            prefix: vec![1],
            cycle: vec![2],
            endings: [vec![3], vec![4]],
        };
        assert_eq!(
            determinize(&Tropical, fst, &mut budget()),
            Err(Error::NotDeterminizable(expected.into()))
        );
    }
    let endless = machine(&[(0, EPSILON, 1, 0.0, 0)]);
    assert_eq!(
        determinize(&Tropical, endless, &mut budget()),
        Err(Error::EndlessOutputs)
    );
    let lagging = machine(&[
        (0, OTHER, OTHER, 0.0, 1),
        (0, OTHER, EPSILON, 0.0, 2),
        (1, 1, 1, 0.0, 3),
        (2, 2, 2, 0.0, 3),
    ]);
    assert_eq!(
        determinize(&Tropical, lagging, &mut budget()),
        Err(Error::MovesOther)
    );
}

#[test]
fn a_lazy_machine_may_be_endless() {
    let fst = machine(&[
        (0, 1, 1, 1.0, 1),
        (0, 1, 1, 2.0, 2),
        (1, 1, 1, 1.0, 1),
        (2, 1, 1, 2.0, 2),
        (1, 2, 2, 0.0, 3),
        (2, 3, 3, 0.0, 3),
    ]);
    let endless = lazy::determinize_pairs(&Tropical, &fst).with_cache_size(100);
    let paths = outputs_of(&Tropical, &endless, &[1, 1, 1, 3], &mut budget()).unwrap();
    assert_eq!(
        (
            total_weight(&Tropical, paths, &mut budget()),
            endless.cached_states()
        ),
        (Ok(6.0), 5)
    );
    assert_eq!(
        endless.to_fst(&mut Budget::new(100_000)),
        Err(OutOfBudget.into())
    );
    assert!(endless.cached_states() <= 100);
}

#[test]
fn a_wrong_kind_of_machine_is_refused() {
    let (transducer, weighted) = (machine(&[(0, 1, 2, 0.0, 1)]), machine(&[(0, 1, 1, 1.0, 1)]));
    assert_eq!(
        intersect(&Tropical, &transducer, &weighted, &mut budget()),
        Err(Error::NotAcceptor)
    );
    assert_eq!(
        difference(&Tropical, &weighted, weighted.clone(), &mut budget()),
        Err(Error::Weighted)
    );
    let branching = machine(&[(0, 7, 7, 0.0, 1), (1, 1, 1, 0.0, 1), (1, 1, 1, 0.0, 2)]);
    assert_eq!(
        minimize(&Tropical, branching, &mut budget()),
        Err(Error::NotDeterministic { prefix: vec![7] })
    );
}
