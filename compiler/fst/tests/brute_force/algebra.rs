//! The operations that make a new series of others, stored and lazy.

use rulelint_fst::*;

use crate::random::{Machine, Shape, any_machine, budget, for_seeds, listed};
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
            let strings = ([&a[..], c].concat(), [&b[..], d].concat());
            (strings, semiring.times(v, w))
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
        let [a, b] = [(); 2].map(|()| any_machine(semiring, rng));
        let [first, second] = [&a, &b].map(|fst| series(semiring, fst));
        let both = product(semiring, &first, &second);
        let stored = concatenate(a.clone(), b.clone());
        assert_all_mean(semiring, &stored, lazy::concatenate(&a, &b), &both);
        let either = sum(semiring, first.into_iter().chain(second));
        let stored = union(semiring, a.clone(), b.clone());
        assert_all_mean(semiring, &stored, lazy::union(semiring, &a, &b), &either);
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
        let stored = closure(semiring, body.clone());
        assert_all_mean(semiring, &stored, lazy::closure(semiring, &body), &expected);
    });
}

#[test]
fn reversal_inversion_and_projection() {
    for_seeds(60, |semiring, rng| {
        let mut shape = Shape::any(rng);
        shape.inserting = false;
        let fst = shape.machine(semiring, rng);
        let mapped = |convert: fn(Vec<Label>, Vec<Label>) -> Strings| {
            let terms = series(semiring, &fst).into_iter();
            sum(
                semiring,
                terms.map(|((a, b), weight)| (convert(a, b), weight)),
            )
        };
        let reversed =
            mapped(|a, b| (a.into_iter().rev().collect(), b.into_iter().rev().collect()));
        assert_means(semiring, &reverse(&fst, semiring.one()), &reversed);
        let inverse = invert(fst.clone());
        let swapped = mapped(|a, b| (b, a));
        assert_all_mean(semiring, &inverse, lazy::invert(&fst), &swapped);
        let inputs = mapped(|a, _| (a.clone(), a));
        for (fst, tape) in [(&fst, Tape::Input), (&inverse, Tape::Output)] {
            let stored = project(fst.clone(), tape);
            assert_all_mean(semiring, &stored, lazy::project(fst, tape), &inputs);
        }
    });
}

#[test]
fn composition_counts_each_pair_of_paths_once() {
    for_seeds(225, |semiring, rng| {
        // The string in the middle is no longer than the input, or than a path without a cycle.
        let mut shape = Shape::any(rng);
        shape.inserting = !shape.cyclic;
        let a = shape.machine(semiring, rng);
        let b = any_machine(semiring, rng);
        let expected = composition(semiring, &series(semiring, &a), &series(semiring, &b));
        let stored = compose(semiring, &a, &b, &mut budget()).unwrap();
        let lazily = lazy::compose(semiring, &a, &b);
        assert_all_mean(semiring, &stored, lazily, &expected);
    });
}

#[test]
fn composition_finds_its_matches_in_large_unsorted_states() {
    for_seeds(15, |semiring, rng| {
        let mut star = |count: usize| {
            let transitions = (0..count).map(|_| (0, rng.u32(..90), rng.u32(..90), 0.5, 1));
            listed(&Vec::from_iter(transitions))
        };
        let large = star(200);
        let small = star(6);
        for (a, b) in [(&large, &small), (&small, &large), (&large, &large)] {
            let expected = composition(semiring, &series(semiring, a), &series(semiring, b));
            let composed = compose(semiring, a, b, &mut budget()).unwrap();
            assert_means(semiring, &composed, &expected);
        }
    });
}

#[test]
fn intersection_and_difference() {
    for_seeds(120, |semiring, rng| {
        let [a, b] = [(); 2].map(|()| {
            let mut shape = Shape::any(rng);
            shape.acceptor = true;
            shape.machine(semiring, rng)
        });
        let [mut first, second] = [&a, &b].map(|fst| series(semiring, fst));
        let both = intersect(semiring, &a, &b, &mut budget()).unwrap();
        assert_means(semiring, &both, &composition(semiring, &first, &second));
        first.retain(|strings, _| !second.contains_key(strings));
        let unweighted = b.map_weights(|_| semiring.one());
        let rest = difference(semiring, &a, unweighted, &mut budget()).unwrap();
        assert_means(semiring, &rest, &first);
    });
}

fn machine_of(semiring: &Builtin, expression: &Expression<f64>) -> Machine {
    let parts = |items: &[std::rc::Rc<Expression<f64>>]| {
        Vec::from_iter(items.iter().map(|item| machine_of(semiring, item)))
    };
    match expression {
        &Expression::Labels { input, output } => listed(&[(0, input, output, 0.0, 1)]),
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
            let mut fst = Shape::any(rng).cyclic(false).machine(semiring, rng);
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
        let expected = expected.into_iter().filter(is_whole).collect();
        assert_eq!(spelled_out(product), expected);
    });
}

#[test]
fn the_power_series_of_the_library_paper() {
    let [a, b] = [1, 2];
    let term =
        |cost: f64, label: Label| concatenate(Fst::chain([], cost), Fst::chain([label], 0.0));
    let all = |terms: Vec<Machine>| terms.into_iter().reduce(concatenate).unwrap();
    let weigh = |fst: &Machine, word: &[Label]| {
        let paths = outputs_of(&Tropical, fst, word, &mut budget()).unwrap();
        total_weight(&Tropical, paths, &mut budget()).unwrap()
    };
    let star = |body| closure(&Tropical, body);
    let first = all(vec![term(4.0, a), star(term(2.0, b)), term(3.0, b)]);
    assert_eq!(weigh(&first, &[a, b, b, b]), 11.0);
    let straight = all(vec![term(2.0, a), term(3.0, b), term(4.0, b)]);
    let looping = all(vec![term(5.0, a), star(term(3.0, b))]);
    let second = union(&Tropical, straight, looping);
    assert_eq!(weigh(&second, &[a, b, b]), 9.0);
}
