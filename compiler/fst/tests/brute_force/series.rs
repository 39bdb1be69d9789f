//! What a machine means: a weight for each pair of short strings.

use std::collections::BTreeMap;

use rulelint_fst::{Builtin, EPSILON, Fst, Label, Semiring, StateId};

pub const LONGEST: usize = 4;
/// A longer path of a random machine weighs too little to show.
const MOST_STEPS: usize = 70;

pub type Strings = (Vec<Label>, Vec<Label>);
pub type Series<W = f64> = BTreeMap<Strings, W>;

pub fn sum<S: Semiring, K: Ord>(
    semiring: &S,
    terms: impl IntoIterator<Item = (K, S::Weight)>,
) -> BTreeMap<K, S::Weight> {
    let mut sums = BTreeMap::new();
    for (key, weight) in terms {
        let sum = sums.entry(key).or_insert(semiring.zero());
        *sum = semiring.plus(sum, &weight);
    }
    sums
}

fn extended(text: &[Label], label: Label) -> Vec<Label> {
    text.iter()
        .copied()
        .chain((label != EPSILON).then_some(label))
        .collect()
}

pub fn is_short((input, output): &Strings) -> bool {
    input.len().max(output.len()) <= LONGEST
}

/// The weights of the pairs that `fits`, which must hold of their beginnings too.
pub fn series_where<S: Semiring>(
    semiring: &S,
    fst: &Fst<S::Weight>,
    fits: impl Fn(&Strings) -> bool,
) -> Series<S::Weight> {
    let mut paths = BTreeMap::from([((StateId::START, Strings::default()), semiring.one())]);
    let mut ended = Vec::new();
    for _ in 0..MOST_STEPS {
        let mut longer = Vec::new();
        for ((state, strings), weight) in paths {
            for arc in fst.transitions(state) {
                let next = (
                    extended(&strings.0, arc.input),
                    extended(&strings.1, arc.output),
                );
                longer.extend(
                    fits(&next).then(|| ((arc.target, next), semiring.times(&weight, &arc.weight))),
                );
            }
            ended.extend(
                fst.final_weight(state)
                    .map(|last| (strings, semiring.times(&weight, last))),
            );
        }
        paths = sum(semiring, longer);
    }
    sum(semiring, ended)
}

pub fn series<S: Semiring>(semiring: &S, fst: &Fst<S::Weight>) -> Series<S::Weight> {
    series_where(semiring, fst, is_short)
}

/// The outputs of one input, as far as they are not much longer than it.
pub fn outputs(semiring: &Builtin, fst: &Fst<f64>, input: &[Label]) -> Series {
    let fits =
        |(read, written): &Strings| input.starts_with(read) && written.len() <= 2 * input.len() + 5;
    series_where(semiring, fst, fits)
        .into_iter()
        .filter(|((read, _), _)| read == input)
        .collect()
}

/// The sum over the paths from `from` to each state.
pub fn distances(semiring: &Builtin, fst: &Fst<f64>, from: StateId) -> Vec<f64> {
    let mut sums = vec![semiring.zero(); fst.state_count()];
    let mut paths = BTreeMap::from([(from, semiring.one())]);
    for _ in 0..MOST_STEPS + fst.state_count() {
        paths.iter().for_each(|(state, weight)| {
            sums[state.index()] = semiring.plus(&sums[state.index()], weight)
        });
        let steps = paths.iter().flat_map(|(&state, weight)| {
            fst.transitions(state)
                .iter()
                .map(move |arc| (arc.target, semiring.times(weight, &arc.weight)))
        });
        paths = sum(semiring, steps);
    }
    sums
}

pub fn are_close(semiring: &Builtin, a: f64, b: f64) -> bool {
    a == b || (semiring.cost(a) - semiring.cost(b)).abs() < 1e-6
}

pub fn are_same(semiring: &Builtin, a: &Series, b: &Series) -> bool {
    a.keys().eq(b.keys())
        && a.values()
            .zip(b.values())
            .all(|(&a, &b)| are_close(semiring, a, b))
}

#[track_caller]
pub fn assert_means(semiring: &Builtin, fst: &Fst<f64>, expected: &Series) {
    let actual = series(semiring, fst);
    assert!(
        are_same(semiring, &actual, expected),
        "{semiring:?} {fst:?}\n{actual:?}\nexpected {expected:?}"
    );
}
