//! The operations that make a new series of others, stored and lazy.

use rulelint_fst::*;

use crate::random::{Machine, Shape, any_machine, budget, for_seeds};
use crate::series::{Series, Strings, assert_means, is_short, series, sum};

/// A cache that is too small for any two states must give the same machine.
fn assert_all_mean(semiring: &Builtin, stored: &Machine, lazy: lazy::Lazy<f64>, expected: &Series) {
    assert_means(semiring, stored, expected);
    let lazy = lazy.with_cache_size(2);
    assert_means(semiring, &lazy.to_fst(&mut budget()).unwrap(), expected);
    assert_means(semiring, &lazy.into_fst(&mut budget()).unwrap(), expected);
}

fn product(semiring: &Builtin, first: &Series, second: &Series) -> Series {
    let terms = first.iter().flat_map(|((a, b), v)| {
        second.iter().map(move |((c, d), w)| {
            (
                ([&a[..], c].concat(), [&b[..], d].concat()),
                semiring.times(v, w),
            )
        })
    });
    sum(semiring, terms.filter(|(strings, _)| is_short(strings)))
}

pub fn composition<S: Semiring>(
    semiring: &S,
    first: &Series<S::Weight>,
    second: &Series<S::Weight>,
) -> Series<S::Weight> {
    let terms = first.iter().flat_map(|((input, middle), v)| {
        let fitting = second.iter().filter(move |((read, _), _)| read == middle);
        fitting.map(move |((_, output), w)| ((input.clone(), output.clone()), semiring.times(v, w)))
    });
    sum(semiring, terms)
}

#[test]
fn union_and_concatenation() {
    for_seeds(60, |semiring, rng| {
        let (a, b) = (any_machine(semiring, rng), any_machine(semiring, rng));
        let (first, second) = (series(semiring, &a), series(semiring, &b));
        let both = product(semiring, &first, &second);
        assert_all_mean(
            semiring,
            &concatenate(a.clone(), b.clone()),
            lazy::concatenate(&a, &b),
            &both,
        );
        let either = sum(semiring, first.into_iter().chain(second));
        assert_all_mean(
            semiring,
            &union(semiring, a.clone(), b.clone()),
            lazy::union(semiring, &a, &b),
            &either,
        );
    });
}

#[test]
fn closure_is_the_sum_of_all_powers() {
    for_seeds(45, |semiring, rng| {
        let body = concatenate(Fst::chain([1], semiring.one()), any_machine(semiring, rng));
        let once = series(semiring, &body);
        let powers = std::iter::successors(
            Some(Series::from([(Default::default(), semiring.one())])),
            |power| Some(product(semiring, power, &once)).filter(|next| !next.is_empty()),
        );
        let expected = sum(semiring, powers.flatten());
        assert_all_mean(
            semiring,
            &closure(semiring, body.clone()),
            lazy::closure(semiring, &body),
            &expected,
        );
    });
}

#[test]
fn reversal_inversion_and_projection() {
    for_seeds(60, |semiring, rng| {
        let fst = Shape {
            inserting: false,
            ..Shape::any(rng)
        }
        .machine(semiring, rng);
        let mapped = |convert: fn(Vec<Label>, Vec<Label>) -> Strings| {
            sum(
                semiring,
                series(semiring, &fst)
                    .into_iter()
                    .map(|((a, b), weight)| (convert(a, b), weight)),
            )
        };
        let reversed =
            mapped(|a, b| (a.into_iter().rev().collect(), b.into_iter().rev().collect()));
        assert_means(semiring, &reverse(&fst, semiring.one()), &reversed);
        let inverse = invert(fst.clone());
        assert_all_mean(
            semiring,
            &inverse,
            lazy::invert(&fst),
            &mapped(|a, b| (b, a)),
        );
        let inputs = mapped(|a, _| (a.clone(), a));
        assert_all_mean(
            semiring,
            &project(fst.clone(), Tape::Input),
            lazy::project(&fst, Tape::Input),
            &inputs,
        );
        assert_all_mean(
            semiring,
            &project(inverse.clone(), Tape::Output),
            lazy::project(&inverse, Tape::Output),
            &inputs,
        );
    });
}

#[test]
fn composition_counts_each_pair_of_paths_once() {
    for_seeds(225, |semiring, rng| {
        // The string in the middle is no longer than the input, or than a path without a cycle.
        let shape = Shape::any(rng);
        let (a, b) = (
            Shape {
                inserting: !shape.cyclic,
                ..shape
            }
            .machine(semiring, rng),
            any_machine(semiring, rng),
        );
        let expected = composition(semiring, &series(semiring, &a), &series(semiring, &b));
        let stored = compose(semiring, &a, &b, &mut budget()).unwrap();
        assert_all_mean(
            semiring,
            &stored,
            lazy::compose(semiring, &a, &b),
            &expected,
        );
    });
}

#[test]
fn composition_finds_its_matches_in_large_unsorted_states() {
    for_seeds(15, |semiring, rng| {
        let mut star = |count: usize| {
            let mut fst = Fst::with_states(2);
            fst.set_final(StateId(1), semiring.one());
            (0..count).for_each(|_| {
                fst.add(
                    StateId::START,
                    rng.u32(..90),
                    rng.u32(..90),
                    0.5,
                    StateId(1),
                )
            });
            fst
        };
        let (large, small) = (star(200), star(6));
        for (a, b) in [(&large, &small), (&small, &large), (&large, &large)] {
            let expected = composition(semiring, &series(semiring, a), &series(semiring, b));
            assert_means(
                semiring,
                &compose(semiring, a, b, &mut budget()).unwrap(),
                &expected,
            );
        }
    });
}

#[test]
fn intersection_and_difference() {
    for_seeds(120, |semiring, rng| {
        let [a, b] = [(); 2].map(|()| {
            Shape {
                acceptor: true,
                ..Shape::any(rng)
            }
            .machine(semiring, rng)
        });
        let (mut first, second) = (series(semiring, &a), series(semiring, &b));
        let both = intersect(semiring, &a, &b, &mut budget()).unwrap();
        assert_means(semiring, &both, &composition(semiring, &first, &second));
        first.retain(|strings, _| !second.contains_key(strings));
        let rest = difference(
            semiring,
            &a,
            b.map_weights(|_| semiring.one()),
            &mut budget(),
        )
        .unwrap();
        assert_means(semiring, &rest, &first);
    });
}

fn machine_of(semiring: &Builtin, expression: &Expression<f64>) -> Machine {
    let parts = |items: &[std::rc::Rc<Expression<f64>>]| {
        Vec::from_iter(items.iter().map(|it| machine_of(semiring, it)))
    };
    match expression {
        &Expression::Labels { input, output } => {
            let mut fst = Fst::chain([input], semiring.one());
            fst.relabel(|_, _| (input, output));
            fst
        }
        Expression::Weight(weight) => Fst::chain([], *weight),
        Expression::Sequence(items) => parts(items)
            .into_iter()
            .fold(Fst::chain([], semiring.one()), concatenate),
        Expression::Choice(items) => parts(items)
            .into_iter()
            .fold(Fst::new(), |a, b| union(semiring, a, b)),
        Expression::Star(body) => closure(semiring, machine_of(semiring, body)),
    }
}

#[test]
fn an_expression_means_what_its_machine_does() {
    for_seeds(90, |semiring, rng| {
        let fst = any_machine(semiring, rng);
        let expression = to_expression(semiring, fst.clone(), &mut budget()).unwrap();
        let again =
            remove_epsilon(semiring, machine_of(semiring, &expression), &mut budget()).unwrap();
        assert_means(semiring, &again, &series(semiring, &fst));
    });
}

#[test]
fn any_other_symbol_stands_for_each_that_is_not_named() {
    for_seeds(90, |semiring, rng| {
        let [a, b] = [(); 2].map(|()| {
            let mut fst = Shape {
                cyclic: false,
                ..Shape::any(rng)
            }
            .machine(semiring, rng);
            let other = |label: Label| if label == 2 { OTHER } else { label };
            fst.relabel(|input, output| (other(input), other(output)));
            fst
        });
        let spelled_out = |mut fst: Machine| {
            name_symbols(&mut fst, &[7]);
            series(&Boolean, &fst.map_weights(|_| 1.0))
        };
        let product = compose(semiring, &a, &b, &mut budget()).unwrap();
        let is_whole = |((input, output), _): &((Vec<Label>, Vec<Label>), f64)| {
            input.len().max(output.len()) <= 4
        };
        let expected = composition(&Boolean, &spelled_out(a), &spelled_out(b));
        assert_eq!(
            spelled_out(product),
            expected.into_iter().filter(is_whole).collect()
        );
    });
}

#[test]
fn the_power_series_of_the_library_paper() {
    let (a, b) = (1, 2);
    let term =
        |cost: f64, label: Label| concatenate(Fst::chain([], cost), Fst::chain([label], 0.0));
    let all = |terms: Vec<Machine>| terms.into_iter().reduce(concatenate).unwrap();
    let weigh = |fst: &Machine, word: &[Label]| {
        total_weight(
            &Tropical,
            outputs_of(&Tropical, fst, word, &mut budget()).unwrap(),
            &mut budget(),
        )
        .unwrap()
    };
    let first = all(vec![
        term(4.0, a),
        closure(&Tropical, term(2.0, b)),
        term(3.0, b),
    ]);
    assert_eq!(weigh(&first, &[a, b, b, b]), 11.0);
    let looping = all(vec![term(5.0, a), closure(&Tropical, term(3.0, b))]);
    let second = union(
        &Tropical,
        all(vec![term(2.0, a), term(3.0, b), term(4.0, b)]),
        looping,
    );
    assert_eq!(weigh(&second, &[a, b, b]), 9.0);
}
