//! The operations that keep a machine's series, and what each promises of its shape.

use std::collections::BTreeSet;

use rulelint_fst::*;

use crate::random::{Machine, Shape, any_machine, budget, doubled, for_seeds, sequential};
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
        let mut fst = Shape {
            states: rng.u32(1..40),
            ..Shape::any(rng)
        }
        .machine(semiring, rng);
        fst.states()
            .for_each(|state| fst.transitions_mut(state).truncate(rng.usize(..4)));
        let reaches = |from: StateId| distances(&Builtin::Boolean, &fst.map_weights(|_| 1.0), from);
        let ends = |state: StateId| {
            fst.states()
                .zip(reaches(state))
                .any(|(it, reached)| reached == 1.0 && fst.is_final(it))
        };
        let useful: Vec<bool> = fst
            .states()
            .zip(reaches(StateId::START))
            .map(|(it, reached)| reached == 1.0 && ends(it))
            .collect();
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
                assert!(
                    sorted
                        .all_transitions()
                        .all(|(state, arc)| state < arc.target)
                );
                assert_means(semiring, &sorted, &series(semiring, &fst));
            }
            Err(error) => assert!(error == Error::Cyclic && fst.all_transitions().any(returns)),
        }
    });
}

#[test]
fn epsilon_removal() {
    for_seeds(180, |semiring, rng| {
        let fst = Shape {
            silent: true,
            ..Shape::any(rng)
        }
        .machine(semiring, rng);
        let lazily = lazy::remove_epsilon(semiring, &fst).to_fst(&mut budget());
        for result in [
            remove_epsilon(semiring, fst.clone(), &mut budget()).unwrap(),
            lazily.unwrap(),
        ] {
            assert!(!result.all_transitions().any(|(_, arc)| arc.is_silent()));
            assert_means(semiring, &result, &series(semiring, &fst));
        }
    });
}

#[test]
fn determinisation() {
    let (mut done, mut cyclic, mut refused) = (0, 0, 0);
    for_seeds(225, |semiring, rng| {
        let shape = Shape::any(rng);
        let fst = any_machine(semiring, rng);
        let fst = if rng.bool() {
            fst
        } else {
            union(
                semiring,
                sequential(semiring, rng, shape),
                sequential(semiring, rng, shape),
            )
        };
        let expected = series(semiring, &fst);
        match determinize(semiring, fst.clone(), &mut Budget::new(40_000)) {
            Ok(result) => {
                assert!(has_distinct(&result, |arc| (arc.input != EPSILON).then_some(arc.input)));
                assert!(
                    !fst.is_acceptor()
                        || result
                            .all_transitions()
                            .all(|(_, arc)| arc.input != EPSILON)
                );
                assert_means(
                    semiring,
                    &minimize(semiring, result.clone(), &mut budget()).unwrap(),
                    &expected,
                );
                let trimmed = trim(semiring, fst.clone());
                let lazily = lazy::determinize(semiring, &trimmed)
                    .with_cache_size(3)
                    .to_fst(&mut budget());
                assert_means(semiring, &lazily.unwrap(), &expected);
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
        let is_one = |weight: f64| are_close(semiring, weight, semiring.one());
        let early = push_weights(semiring, fst.clone(), Toward::Start, &mut budget()).unwrap();
        assert_means(semiring, &early, &expected);
        for state in early.states().skip(1) {
            let leaving = early
                .transitions(state)
                .iter()
                .map(|arc| &arc.weight)
                .chain(early.final_weight(state));
            assert!(is_one(leaving.fold(semiring.zero(), |sum, weight| {
                semiring.plus(&sum, weight)
            })));
        }
        let late = push_weights(semiring, fst.clone(), Toward::End, &mut budget()).unwrap();
        assert_means(semiring, &late, &expected);
        for state in late.states().skip(1) {
            let entering = late
                .all_transitions()
                .filter(|(_, arc)| arc.target == state);
            assert!(is_one(entering.fold(semiring.zero(), |sum, (_, arc)| {
                semiring.plus(&sum, &arc.weight)
            })));
        }
        assert_means(
            semiring,
            &push_labels(semiring, fst, &mut budget()).unwrap(),
            &expected,
        );
    });
}

/// How many states differ in what may follow them, a common factor aside.
fn distinct_futures(semiring: &Builtin, fst: &Machine) -> usize {
    let future = |state: StateId| {
        let mut rest = fst.clone();
        rest.start_at(state);
        let series = series_where(semiring, &rest, |(input, _)| input.len() <= 7);
        let first = series
            .iter()
            .min_by_key(|((input, _), _)| input.len())
            .map(|(_, &weight)| semiring.cost(weight));
        Vec::from_iter(series.into_iter().map(|(it, weight)| {
            (
                it,
                ((semiring.cost(weight) - first.unwrap()) * 1e4).round() as i64,
            )
        }))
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
            assert_eq!(
                minimal.state_count(),
                distinct_futures(semiring, &fst),
                "{fst:?}"
            );
        }
    });
}

#[test]
fn minimisation_moves_outputs_where_that_saves_states() {
    let mut fst = Fst::with_states(4);
    for (from, input, output, to) in [
        (0, 1, 5, 1),
        (0, 2, EPSILON, 2),
        (1, 3, EPSILON, 3),
        (2, 3, 5, 3),
    ] {
        fst.add(StateId(from), input, output, 0.0, StateId(to));
    }
    fst.add(StateId::START, 4, 6, 0.0, StateId(3));
    fst.set_final(StateId(3), 0.0);
    let minimal = minimize(&Tropical, fst.clone(), &mut budget()).unwrap();
    assert_eq!(
        (minimal.state_count(), series(&Tropical, &minimal)),
        (3, series(&Tropical, &fst))
    );
}

#[test]
fn minimisation_of_a_long_cycle_is_not_quadratic() {
    let mut fst = Fst::with_states(100_000);
    fst.states()
        .for_each(|state| fst.add(state, 1, 1, 0.0, StateId((state.0 + 1) % 100_000)));
    [0, 50_000]
        .into_iter()
        .for_each(|state| fst.set_final(StateId(state), 0.0));
    assert_eq!(
        minimize(&Tropical, fst, &mut budget())
            .unwrap()
            .state_count(),
        50_000
    );
}

#[test]
fn any_machine_can_be_optimised() {
    for_seeds(120, |semiring, rng| {
        let fst = any_machine(semiring, rng);
        let fst = doubled(semiring, rng, &fst);
        let expected = series(semiring, &fst);
        assert_means(
            semiring,
            &optimize(semiring, fst.clone(), &mut budget()).unwrap(),
            &expected,
        );
        assert_means(
            semiring,
            &merge_states(semiring, fst, &mut budget()).unwrap(),
            &expected,
        );
    });
}
