//! Distances, best paths and pruning.

use rulelint_fst::*;

use crate::random::{Machine, Shape, any_machine, budget, for_seeds};
use crate::series::{are_close, assert_means, distances, series, sum};

#[track_caller]
fn assert_close(semiring: &Builtin, actual: &[f64], expected: &[f64]) {
    let all_close = actual
        .iter()
        .zip(expected)
        .all(|(&a, &b)| are_close(semiring, a, b));
    assert!(
        actual.len() == expected.len() && all_close,
        "{semiring:?}: {actual:?}, expected {expected:?}"
    );
}

/// Shifts the weights by a potential for each state. Some become better than one; no cycle does.
fn with_gains(semiring: &Builtin, fst: &Machine) -> Machine {
    let mut shifted = fst.clone();
    for state in fst.states() {
        for arc in shifted.transitions_mut(state) {
            let gain = f64::from(arc.target.0 % 4) - f64::from(state.0 % 4);
            arc.weight = semiring.times(&arc.weight, &gain);
        }
    }
    shifted
}

#[test]
fn distances_are_sums_over_paths() {
    for_seeds(60, |semiring, rng| {
        // A large component is summed in another way than a small one.
        let shape = if rng.u8(..5) == 0 {
            Shape {
                states: 80,
                cyclic: true,
                ..Shape::any(rng)
            }
        } else {
            Shape::any(rng)
        };
        let fst = shape.machine(semiring, rng);
        let fst = if rng.bool() {
            with_gains(semiring, &fst)
        } else {
            fst
        };
        let expected: Vec<Vec<f64>> = fst
            .states()
            .map(|state| distances(semiring, &fst, state))
            .collect();
        assert_close(
            semiring,
            &distances_from_start(semiring, &fst, &mut budget()).unwrap(),
            &expected[0],
        );
        assert_close(
            semiring,
            &all_pairs_distances(semiring, &fst, &mut budget())
                .unwrap()
                .concat(),
            &expected.concat(),
        );
        let to_end = |row: &Vec<f64>| {
            let ends = fst
                .states()
                .filter_map(|it| Some(semiring.times(&row[it.index()], fst.final_weight(it)?)));
            ends.fold(semiring.zero(), |sum, weight| semiring.plus(&sum, &weight))
        };
        let to_end: Vec<f64> = expected.iter().map(to_end).collect();
        assert_close(
            semiring,
            &distances_to_end(semiring, &fst, &mut budget()).unwrap(),
            &to_end,
        );
        assert_close(
            semiring,
            &[total_weight(semiring, fst, &mut budget()).unwrap()],
            &to_end[..1],
        );
    });
}

/// Every successful path of up to `longest` transitions, best first.
fn all_paths(semiring: &Builtin, fst: &Machine, longest: usize) -> Vec<Path<f64>> {
    let (mut open, mut paths) = (vec![Vec::<Transition<f64>>::new()], Vec::new());
    while let Some(transitions) = open.pop() {
        let state = transitions.last().map_or(StateId::START, |arc| arc.target);
        let arcs = fst
            .transitions(state)
            .iter()
            .filter(|_| transitions.len() < longest);
        open.extend(arcs.map(|arc| [&transitions[..], std::slice::from_ref(arc)].concat()));
        paths.extend(fst.final_weight(state).map(|&final_weight| Path {
            transitions,
            final_weight,
        }));
    }
    paths.sort_by_cached_key(|path| (semiring.cost(path.weight(semiring)) * 1e6) as i64);
    paths
}

#[test]
fn the_best_paths_are_the_first_of_all() {
    for_seeds(150, |semiring, rng| {
        let fst = any_machine(semiring, rng);
        let fst = if rng.bool() {
            with_gains(semiring, &fst)
        } else {
            fst
        };
        let fst = trim(semiring, fst);
        let (all, count) = (all_paths(semiring, &fst, 8), rng.usize(1..4));
        let best = best_paths(semiring, fst.clone(), count, &mut budget()).unwrap();
        if best.iter().all(|path| path.transitions.len() <= 8) {
            let weights = |paths: &[Path<f64>]| {
                Vec::from_iter(paths.iter().take(count).map(|it| it.weight(semiring)))
            };
            assert_close(semiring, &weights(&best), &weights(&all));
            assert!(best.iter().all(|path| all.contains(path)));
            let short = best
                .iter()
                .map(|it| (it.strings(), it.weight(semiring)))
                .filter(|it| crate::series::is_short(&it.0));
            assert_means(semiring, &Path::to_fst(&best), &sum(semiring, short));
        }
    });
}

#[test]
fn the_best_strings_are_the_first_of_the_series() {
    for_seeds(150, |semiring, rng| {
        let fst = Shape {
            acceptor: true,
            cyclic: false,
            ..Shape::any(rng)
        }
        .machine(semiring, rng);
        let mut expected = Vec::from_iter(
            series(semiring, &fst)
                .into_iter()
                .map(|((it, _), weight)| (it, weight)),
        );
        expected.sort_by(|a, b| semiring.rank(&a.1, &b.1));
        let acceptor = remove_epsilon(semiring, fst, &mut budget()).unwrap();
        let best = best_strings(semiring, &acceptor, 3, &mut budget()).unwrap();
        assert_eq!(best.complete, expected.len() <= 3);
        expected.truncate(3);
        let weights = |strings: &[(Vec<Label>, f64)]| Vec::from_iter(strings.iter().map(|it| it.1));
        assert_close(semiring, &weights(&best.strings), &weights(&expected));
    });
}

#[test]
fn pruning_keeps_the_transitions_of_the_good_paths() {
    for_seeds(150, |semiring, rng| {
        let mut fst = Shape {
            cyclic: false,
            ..Shape::any(rng)
        }
        .machine(semiring, rng);
        let mut number = 0;
        fst.relabel(|input, _| (input, (number += 1, number).1));
        let threshold = f64::from(rng.u8(..8)) / 2.0;
        let all = all_paths(semiring, &fst, 8);
        let cost = |path: &Path<f64>| semiring.cost(path.weight(semiring));
        let good = all
            .iter()
            .filter(|path| cost(path) <= cost(&all[0]) + threshold + 1e-7);
        let expected: std::collections::BTreeSet<Label> =
            good.clone().flat_map(|path| path.strings().1).collect();
        let pruned = prune(semiring, fst, &threshold, &mut budget()).unwrap();
        assert_eq!(
            expected,
            pruned
                .all_transitions()
                .map(|(_, arc)| arc.output)
                .collect()
        );
        let kept = series(semiring, &pruned);
        assert!(good.clone().all(|path| kept.contains_key(&path.strings())));
    });
}
