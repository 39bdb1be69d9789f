//! Distances, best paths and pruning.

use std::collections::BTreeSet;

use rulelint_fst::*;

use crate::random::{Machine, Shape, any_machine, budget, for_seeds};
use crate::series::{are_close, assert_means, distances, is_short, series, sum};

#[track_caller]
fn assert_close(semiring: &Builtin, actual: &[f64], expected: &[f64]) {
    let all_close = std::iter::zip(actual, expected).all(|(&a, &b)| are_close(semiring, a, b));
    assert!(
        actual.len() == expected.len() && all_close,
        "{semiring:?}: {actual:?}, expected {expected:?}"
    );
}

/// Half of the time, shifts the weights by a potential for each state. Some become better than one;
/// no cycle does.
fn perhaps_with_gains(semiring: &Builtin, rng: &mut fastrand::Rng, mut fst: Machine) -> Machine {
    if rng.bool() {
        for state in fst.states() {
            for arc in fst.transitions_mut(state) {
                let gain = f64::from(arc.target.0 % 4) - f64::from(state.0 % 4);
                arc.weight = semiring.times(&arc.weight, &gain);
            }
        }
    }
    fst
}

#[test]
fn distances_are_sums_over_paths() {
    for_seeds(60, |semiring, rng| {
        // A large component is summed in another way than a small one.
        let shape = match rng.u8(..5) {
            0 => Shape::any(rng).cyclic(true).states(80),
            _ => Shape::any(rng),
        };
        let fst = shape.machine(semiring, rng);
        let fst = perhaps_with_gains(semiring, rng, fst);
        let expected = Vec::from_iter(fst.states().map(|state| distances(semiring, &fst, state)));
        let from_start = distances_from_start(semiring, &fst, &mut budget()).unwrap();
        assert_close(semiring, &from_start, &expected[0]);
        let all_pairs = all_pairs_distances(semiring, &fst, &mut budget()).unwrap();
        assert_close(semiring, &all_pairs.concat(), &expected.concat());

        let to_end = |row: &Vec<f64>| {
            let ending =
                |end: StateId| Some(semiring.times(&row[end.index()], fst.final_weight(end)?));
            let ends = fst.states().filter_map(ending);
            ends.fold(semiring.zero(), |sum, weight| semiring.plus(&sum, &weight))
        };
        let expected: Vec<f64> = expected.iter().map(to_end).collect();
        let to_end = distances_to_end(semiring, &fst, &mut budget()).unwrap();
        assert_close(semiring, &to_end, &expected);
        let total = total_weight(semiring, fst, &mut budget()).unwrap();
        assert_close(semiring, &[total], &expected[..1]);
    });
}

/// Every successful path of up to `longest` transitions, best first.
fn all_paths(semiring: &Builtin, fst: &Machine, longest: usize) -> Vec<Path<f64>> {
    let mut open = vec![Vec::<Transition<f64>>::new()];
    let mut paths = Vec::new();
    while let Some(transitions) = open.pop() {
        let state = transitions.last().map_or(StateId::START, |arc| arc.target);
        let goes_on = transitions.len() < longest;
        let arcs = fst.transitions(state).iter().filter(|_| goes_on);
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
        let fst = trim(semiring, perhaps_with_gains(semiring, rng, fst));
        let all = all_paths(semiring, &fst, 8);
        let count = rng.usize(1..4);
        let best = best_paths(semiring, fst.clone(), count, &mut budget()).unwrap();
        if best.iter().all(|path| path.transitions.len() <= 8) {
            let weights = |paths: &[Path<f64>]| {
                Vec::from_iter(paths.iter().take(count).map(|path| path.weight(semiring)))
            };
            assert_close(semiring, &weights(&best), &weights(&all));
            assert!(best.iter().all(|path| all.contains(path)));
            let terms = best
                .iter()
                .map(|path| (path.strings(), path.weight(semiring)));
            let short = terms.filter(|(strings, _)| is_short(strings));
            assert_means(semiring, &Path::to_fst(&best), &sum(semiring, short));
        }
    });
}

#[test]
fn the_best_strings_are_the_first_of_the_series() {
    for_seeds(150, |semiring, rng| {
        let mut shape = Shape::any(rng).cyclic(false);
        shape.acceptor = true;
        let fst = shape.machine(semiring, rng);
        let mut expected = Vec::from_iter(series(semiring, &fst).into_values());
        expected.sort_by(|a, b| semiring.rank(a, b));
        let acceptor = remove_epsilon(semiring, fst, &mut budget()).unwrap();
        let best = best_strings(semiring, &acceptor, 3, &mut budget()).unwrap();
        assert_eq!(best.complete, expected.len() <= 3);
        expected.truncate(3);
        let weights = Vec::from_iter(best.strings.iter().map(|&(_, weight)| weight));
        assert_close(semiring, &weights, &expected);
    });
}

#[test]
fn pruning_keeps_the_transitions_of_the_good_paths() {
    for_seeds(150, |semiring, rng| {
        let mut fst = Shape::any(rng).cyclic(false).machine(semiring, rng);
        let mut number = 0;
        fst.relabel(|input, _| (input, (number += 1, number).1));
        let threshold = f64::from(rng.u8(..8)) / 2.0;
        let all = all_paths(semiring, &fst, 8);
        let cost = |path: &Path<f64>| semiring.cost(path.weight(semiring));
        let is_good = |path: &&Path<f64>| cost(path) <= cost(&all[0]) + threshold + 1e-7;
        let good = all.iter().filter(is_good);
        let expected = BTreeSet::from_iter(good.clone().flat_map(|path| path.strings().1));
        let pruned = prune(semiring, fst, &threshold, &mut budget()).unwrap();
        let left = pruned.all_transitions().map(|(_, arc)| arc.output);
        assert_eq!(expected, left.collect());
        let kept = series(semiring, &pruned);
        assert!(good.clone().all(|path| kept.contains_key(&path.strings())));
    });
}
