//! The operations that keep a machine's series, and what each promises of its shape.

use std::collections::BTreeSet;

use rulelint_fst::*;

use crate::random::{Machine, Shape, any_machine, budget, doubled, for_seeds, listed, sequential};
use crate::series::{are_close, assert_means, distances, series, series_where};

fn has_distinct<K: Ord>(fst: &Machine, key: impl Fn(&Transition<f64>) -> Option<K>) -> bool {
    fst.states().all(|state| {
        let keys = Vec::from_iter(fst.transitions(state).iter().filter_map(&key));
        BTreeSet::from_iter(&keys).len() == keys.len()
    })
}

#[test]
fn connection_leaves_only_useful_states() {
    for_seeds(90, |semiring, rng| {
        let count = rng.u32(1..40);
        let mut fst = Shape::any(rng).states(count).machine(semiring, rng);
        for state in fst.states() {
            fst.transitions_mut(state).truncate(rng.usize(..4));
        }
        let reached = |from: StateId| {
            let distances = distances(&Builtin::Boolean, &fst.map_weights(|_| 1.0), from);
            Vec::from_iter(fst.states().filter(|state| distances[state.index()] == 1.0))
        };
        let ends = |state: StateId| reached(state).iter().any(|&end| fst.is_final(end));
        let from_start = reached(StateId::START);
        let is_useful = |state| from_start.contains(&state) && ends(state);
        let useful = Vec::from_iter(fst.states().map(is_useful));
        let expected = series(semiring, &fst);
        assert_eq!(connect(&mut fst), useful);
        assert_means(semiring, &fst, &expected);
    });
}

#[test]
fn connection_follows_a_path_that_is_numbered_backwards() {
    let mut fst = Fst::with_states(40);
    fst.add(StateId::START, 1, 1, 0.0, StateId(38));
    (2..39).for_each(|state| fst.add(StateId(state), 1, 1, 0.0, StateId(state - 1)));
    fst.set_final(StateId(1), 0.0);
    assert_eq!(connect(&mut fst).iter().position(|kept| !kept), Some(39));
}

#[test]
fn topological_sort_leads_only_upwards() {
    for_seeds(90, |semiring, rng| {
        let shape = Shape::any(rng);
        let mut fst = reverse(&shape.machine(semiring, rng), semiring.one());
        connect(&mut fst);
        let returns = |(state, arc): (StateId, &Transition<f64>)| {
            distances(semiring, &fst, arc.target)[state.index()] != semiring.zero()
        };
        match topological_sort(fst.clone()) {
            Ok(sorted) => {
                assert!(sorted.all_transitions().all(|(at, arc)| at < arc.target));
                assert_means(semiring, &sorted, &series(semiring, &fst));
            }
            Err(error) => assert!(error == Error::Cyclic && fst.all_transitions().any(returns)),
        }
    });
}

#[test]
fn epsilon_removal() {
    for_seeds(180, |semiring, rng| {
        let mut shape = Shape::any(rng);
        shape.silent = true;
        let fst = shape.machine(semiring, rng);
        let stored = remove_epsilon(semiring, fst.clone(), &mut budget());
        let lazily = lazy::remove_epsilon(semiring, &fst).to_fst(&mut budget());
        for result in [stored.unwrap(), lazily.unwrap()] {
            assert!(!result.all_transitions().any(|(_, arc)| arc.is_silent()));
            assert_means(semiring, &result, &series(semiring, &fst));
        }
    });
}

#[test]
fn determinisation() {
    let mut done = 0;
    let mut cyclic = 0;
    let mut refused = 0;
    for_seeds(225, |semiring, rng| {
        let shape = Shape::any(rng);
        let mut fst = any_machine(semiring, rng);
        if !rng.bool() {
            let [a, b] = [(); 2].map(|()| sequential(semiring, rng, shape));
            fst = union(semiring, a, b);
        }
        let expected = series(semiring, &fst);
        match determinize(semiring, fst.clone(), &mut Budget::new(40_000)) {
            Ok(result) => {
                assert!(has_distinct(&result, |arc| (arc.input != EPSILON).then_some(arc.input)));
                let inserts = result
                    .all_transitions()
                    .any(|(_, arc)| arc.input == EPSILON);
                assert!(!fst.is_acceptor() || !inserts);
                let minimal = minimize(semiring, result.clone(), &mut budget()).unwrap();
                assert_means(semiring, &minimal, &expected);
                let lazily = lazy::determinize(semiring, trim(semiring, fst.clone()));
                let stored = lazily.with_cache_size(3).to_fst(&mut budget()).unwrap();
                assert_means(semiring, &stored, &expected);
                (done, cyclic) = (done + 1, cyclic + usize::from(result.is_cyclic()));
            }
            Err(_) => {
                assert!(fst.is_cyclic(), "{fst:?}");
                refused += 1;
            }
        }
        if let Ok(result) = determinize_pairs(semiring, fst.clone(), &mut Budget::new(40_000)) {
            assert!(has_distinct(&result, |arc| Some((arc.input, arc.output))));
            assert_means(semiring, &result, &expected);
        }
    });
    assert!(
        done > 250 && cyclic > 40 && refused > 20,
        "{done} {cyclic} {refused}"
    );
}

#[test]
fn pushing() {
    for_seeds(120, |semiring, rng| {
        let fst = any_machine(semiring, rng);
        let expected = series(semiring, &fst);
        let sum_to_one = |weights: Vec<&f64>| {
            let add = |sum, weight| semiring.plus(&sum, weight);
            let sum = weights.into_iter().fold(semiring.zero(), add);
            are_close(semiring, sum, semiring.one())
        };
        let early = push_weights(semiring, fst.clone(), Toward::Start, &mut budget()).unwrap();
        for state in early.states().skip(1) {
            let leaving = early.transitions(state).iter().map(|arc| &arc.weight);
            assert!(sum_to_one(
                leaving.chain(early.final_weight(state)).collect()
            ));
        }
        let late = push_weights(semiring, fst.clone(), Toward::End, &mut budget()).unwrap();
        for state in late.states().skip(1) {
            let arcs = late.all_transitions().map(|(_, arc)| arc);
            let entering = arcs.filter(|arc| arc.target == state);
            assert!(sum_to_one(entering.map(|arc| &arc.weight).collect()));
        }
        let written_early = push_labels(semiring, fst, &mut budget()).unwrap();
        for pushed in [early, late, written_early] {
            assert_means(semiring, &pushed, &expected);
        }
    });
}

/// How many states differ in what may follow them, a common factor aside.
fn distinct_futures(semiring: &Builtin, fst: &Machine) -> usize {
    let future = |state: StateId| {
        let mut rest = fst.clone();
        rest.start_at(state);
        let series = series_where(semiring, &rest, |(input, _)| input.len() <= 7);
        let first = series.keys().min_by_key(|(input, _)| input.len());
        let relative = |weight| semiring.cost(weight) - semiring.cost(series[first.unwrap()]);
        let costs = series
            .values()
            .map(|&weight| (relative(weight) * 1e4).round() as i64);
        Vec::from_iter(series.keys().cloned().zip(costs))
    };
    fst.states().map(future).collect::<BTreeSet<_>>().len()
}

#[test]
fn minimisation_leaves_no_two_states_with_one_future() {
    for_seeds(150, |semiring, rng| {
        let shape = Shape::any(rng);
        let small = sequential(semiring, rng, shape);
        let fst = trim(semiring, doubled(semiring, rng, &small));
        let minimal = minimize(semiring, fst.clone(), &mut budget()).unwrap();
        assert_means(semiring, &minimal, &series(semiring, &fst));
        assert!(minimal.state_count() <= small.state_count());
        if shape.acceptor {
            let futures = distinct_futures(semiring, &fst);
            assert_eq!(minimal.state_count(), futures, "{fst:?}");
        }
    });
}

#[test]
fn minimisation_moves_outputs_where_that_saves_states() {
    let fst = listed(&[
        (0, 1, 5, 0.0, 1),
        (0, 2, EPSILON, 0.0, 2),
        (0, 4, 6, 0.0, 3),
        (1, 3, EPSILON, 0.0, 3),
        (2, 3, 5, 0.0, 3),
    ]);
    let minimal = minimize(&Tropical, fst.clone(), &mut budget()).unwrap();
    assert_eq!(minimal.state_count(), 3);
    assert_eq!(series(&Tropical, &minimal), series(&Tropical, &fst));
}

#[test]
fn minimisation_of_a_long_cycle_is_not_quadratic() {
    let step = |state| (state, 1, 1, 0.0, (state + 1) % 100_000);
    let mut fst = listed(&Vec::from_iter((0..100_000).map(step)));
    fst.set_final(StateId(49_999), 0.0);
    let minimal = minimize(&Tropical, fst, &mut budget()).unwrap();
    assert_eq!(minimal.state_count(), 50_000);
}

#[test]
fn a_minimal_complete_automaton_has_one_state_for_each_future() {
    for_seeds(100, |_, rng| {
        let table = (0..16).map(|_| StateId(rng.u32(..8))).collect();
        let dfa = Dfa::from_rows(table, (0..8).map(|_| rng.u8(..4) == 0).collect());
        // The states behind all strings of up to eight labels.
        let behind = |dfa: &Dfa<bool>, state| {
            let mut states = vec![state];
            (0..255).for_each(|at| states.extend(dfa.row(states[at])));
            states
        };
        let future =
            |dfa, state| Vec::from_iter(behind(dfa, state).iter().map(|&end| *dfa.verdict(end)));
        let minimal = dfa.minimize(&mut budget()).unwrap();
        assert_eq!(
            future(&minimal, StateId::START),
            future(&dfa, StateId::START)
        );
        let reached = BTreeSet::from_iter(behind(&dfa, StateId::START));
        let futures = BTreeSet::from_iter(reached.into_iter().map(|state| future(&dfa, state)));
        assert_eq!(minimal.state_count(), futures.len());
    });
}

#[test]
fn any_machine_can_be_optimised() {
    for_seeds(120, |semiring, rng| {
        let fst = any_machine(semiring, rng);
        let fst = doubled(semiring, rng, &fst);
        let expected = series(semiring, &fst);
        let optimised = optimize(semiring, fst.clone(), &mut budget()).unwrap();
        assert_means(semiring, &optimised, &expected);
        let merged = merge_states(semiring, fst, &mut budget()).unwrap();
        assert_means(semiring, &merged, &expected);
    });
}
