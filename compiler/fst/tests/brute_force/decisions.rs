//! Equivalence, functionality, ambiguity and the twins property. Each witness is run.

use std::collections::BTreeSet;

use rulelint_fst::*;

use crate::random::{Machine, Shape, any_machine, budget, doubled, for_seeds, sequential};
use crate::series::{are_same, assert_means, outputs, series, series_where};

#[test]
fn a_machine_is_equivalent_to_its_variants() {
    for_seeds(120, |semiring, rng| {
        let shape = Shape::any(rng);
        let fst = if shape.cyclic {
            sequential(semiring, rng, shape)
        } else {
            shape.machine(semiring, rng)
        };
        let mut variants = vec![
            doubled(semiring, rng, &fst),
            optimize(semiring, fst.clone(), &mut budget()).unwrap(),
        ];
        if shape.cyclic || shape.acceptor {
            variants.push(push_labels(semiring, fst.clone(), &mut budget()).unwrap());
        }
        for variant in variants {
            let difference = first_difference(semiring, fst.clone(), variant, &mut budget());
            assert_eq!(difference, Ok(None), "{fst:?}");
        }
    });
}

#[test]
fn a_small_change_is_found_or_makes_no_difference() {
    let mut different = 0;
    let mut undecided = 0;
    for_seeds(150, |semiring, rng| {
        let fst = any_machine(semiring, rng);
        let mut changed = fst.clone();
        let state = StateId(rng.u32(..fst.state_count() as u32));
        match (changed.transitions_mut(state).first_mut(), rng.bool()) {
            (Some(arc), true) => arc.weight = semiring.times(&arc.weight, &0.5),
            (Some(arc), false) => (arc.input, arc.output) = (2, 2),
            (None, _) => changed.set_final(state, 1.0),
        }
        let budget = &mut Budget::new(2_000_000);
        match first_difference(semiring, fst.clone(), changed.clone(), budget) {
            Ok(None) => assert_means(semiring, &changed, &series(semiring, &fst)),
            Ok(Some(input)) => {
                let [old, new] = [&fst, &changed].map(|fst| outputs(semiring, fst, &input));
                assert!(
                    !are_same(semiring, &old, &new),
                    "{fst:?} {changed:?} {input:?}"
                );
                different += 1;
            }
            Err(_) => {
                assert!(fst.is_cyclic());
                undecided += 1;
            }
        }
    });
    assert!(
        different > 150 && undecided * 10 < different,
        "{different} {undecided}"
    );
}

#[test]
fn functionality_and_ambiguity() {
    for_seeds(225, |semiring, rng| {
        let fst = Shape::any(rng).reading().machine(semiring, rng);
        let counts = series_where(&Probability, &fst.map_weights(|_| 1.0), |(input, _)| {
            input.len() <= 9
        });
        let has_two =
            BTreeSet::from_iter(counts.keys().map(|(input, _)| input)).len() < counts.len();
        let found = two_outputs(semiring, fst.clone(), &mut budget()).unwrap();
        assert_eq!(found.is_some(), has_two, "{fst:?}");
        if let Some(TwoOutputs { input, outputs }) = found {
            assert_ne!(outputs[0], outputs[1]);
            for output in outputs {
                assert!(counts.contains_key(&(input.clone(), output)));
            }
        }
        let expected = has_two || counts.values().any(|&count| count > 1.0);
        assert_eq!(is_ambiguous(&fst, &mut budget()), Ok(expected), "{fst:?}");
    });
}

/// How far apart the results for the two endings are after so many rounds.
fn gap(semiring: &Builtin, fst: &Machine, siblings: &Siblings, rounds: usize) -> f64 {
    let [first, second] = siblings.endings.each_ref().map(|ending| {
        let input = [&siblings.prefix[..], &siblings.cycle.repeat(rounds), ending];
        outputs(semiring, fst, &input.concat())
    });
    let gaps = first
        .iter()
        .flat_map(|a| second.iter().map(move |b| (a, b)))
        .map(|(((_, a), &v), ((_, b), &w))| {
            let common = a.iter().zip(b).take_while(|(a, b)| a == b).count();
            match siblings.cause {
                Cause::Outputs => (a.len() + b.len() - 2 * common) as f64,
                Cause::Weights => (semiring.cost(v) - semiring.cost(w)).abs(),
            }
        });
    gaps.fold(f64::NAN, f64::max)
}

#[test]
fn twins_tell_whether_determinisation_ends() {
    let mut causes = Vec::new();
    for_seeds(300, |semiring, rng| {
        // The last symbol tells which half was right, so each input has one path.
        let count = rng.u32(1..4);
        let shape = Shape::any(rng).cyclic(true).states(count);
        let ending = |last| Fst::chain([last], semiring.one());
        let [a, b] = [3, 4].map(|last| concatenate(sequential(semiring, rng, shape), ending(last)));
        let fst = remove_epsilon(semiring, union(semiring, a, b), &mut budget()).unwrap();
        let fault = twins_fault(semiring, fst.clone(), &mut budget()).unwrap();
        let result = lazy::determinize(semiring, &fst).into_fst(&mut Budget::new(30_000));
        assert_eq!(result.is_ok(), fault.is_none(), "{fst:?}");
        if let Some(siblings) = fault {
            // The gap may close before it opens, so it is larger on at least one side.
            let [fewer, some, more] =
                [5, 8, 11].map(|rounds| gap(semiring, &fst, &siblings, rounds));
            assert!(fewer.max(more) > some + 1e-6, "{fst:?}\n{siblings:?}");
            causes.push(siblings.cause);
        }
    });
    for cause in [Cause::Outputs, Cause::Weights] {
        assert!(causes.iter().filter(|&&own| own == cause).count() > 50);
    }
}
