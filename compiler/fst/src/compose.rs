//! Composition (Mohri, Pereira and Riley). Quadratic at worst. The semiring must be commutative,
//! unless one of the two machines has only the weight one.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::on_demand::{Exits, Lazy};
use crate::{
    Budget, DIFFERENT, EPSILON, Error, Fst, Label, OTHER, Property, Semiring, StateId, Tape,
    Transducer, Transition, Transitions, connect,
};

/// Up to this many transitions are checked for their order at each visit.
const FEW: usize = 32;

/// The ε-filter: between two matched labels, the first machine makes all its lone moves before the
/// second makes any. So each pair of paths gives exactly one path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Filter {
    Open,
    SecondMoved,
    /// [`OTHER`] has been read and [`OTHER`] is to be written, which one transition would make a copy.
    OwesOther,
}

type Key = (StateId, StateId, Filter);

/// Feeds the output of `first` to `second`. It is fastest when `first` is sorted by output and
/// `second` by input, but neither needs to be.
///
/// ```
/// use rulelint_fst::{Budget, Fst, StateId, Tropical, compose};
///
/// let rewrite = |from, to, cost| {
///     let mut fst = Fst::new();
///     fst.add(StateId::START, from, to, cost, StateId::START);
///     fst.set_final(StateId::START, 0.0);
///     fst
/// };
/// let both = compose(&Tropical, &rewrite(1, 2, 0.5), &rewrite(2, 3, 1.0), &mut Budget::new(1_000))?;
/// assert_eq!(both, rewrite(1, 3, 1.5));
/// # Ok::<(), rulelint_fst::Error>(())
/// ```
pub fn compose<S: Semiring>(
    semiring: &S,
    first: &impl Transducer<Weight = S::Weight>,
    second: &impl Transducer<Weight = S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    let mut product = lazily(semiring, first, second).into_fst(budget)?;
    connect(&mut product);
    Ok(product)
}

/// The lazy form of [`crate::compose`]. It may have states that lead nowhere.
pub fn lazily<'a, S: Semiring>(
    semiring: &'a S,
    first: impl Transducer<Weight = S::Weight> + 'a,
    second: impl Transducer<Weight = S::Weight> + 'a,
) -> Lazy<'a, S::Weight> {
    let mut outputs = Sorter::new(Tape::Output);
    let mut inputs = Sorter::new(Tape::Input);
    let commutes = semiring.has(Property::Commutative);
    let mut weighted = [false; 2];
    let start = (first.start(), second.start(), Filter::Open);
    Lazy::keyed(start, move |&(left, right, filter), exits, budget| {
        if filter == Filter::OwesOther {
            exits.add(EPSILON, OTHER, semiring.one(), (left, right, Filter::Open));
            return Ok(None);
        }
        let a = first.state(left, budget)?;
        let b = second.state(right, budget)?;
        if !commutes {
            for (is_weighted, state) in weighted.iter_mut().zip([&a, &b]) {
                let weights = state.transitions.iter().map(|arc| &arc.weight);
                let mut weights = weights.chain(&state.final_weight);
                *is_weighted |= weights.any(|weight| *weight != semiring.one());
            }
            if weighted == [true; 2] {
                return Err(Error::Lacks(Property::Commutative));
            }
        }

        let lefts = outputs.sorted(left, a.transitions);
        let rights = inputs.sorted(right, b.transitions);
        budget.spend(lefts.len().min(rights.len()))?;
        let (deleting, lefts) = split_run(&lefts, Tape::Output, EPSILON);
        let (inserting, rights) = split_run(&rights, Tape::Input, EPSILON);
        for arc in deleting.iter().filter(|_| filter == Filter::Open) {
            exits.follow(arc, (arc.target, right, Filter::Open));
        }
        if !lefts.is_empty() || a.final_weight.is_some() {
            let filter = match deleting {
                [] => Filter::Open,
                _ => Filter::SecondMoved,
            };
            for arc in inserting {
                exits.follow(arc, (left, arc.target, filter));
            }
        }
        join(semiring, lefts, rights, exits, budget)?;
        if lefts.last().is_some_and(|arc| arc.output == DIFFERENT) {
            let writing = skip_below(lefts, Tape::Output, DIFFERENT);
            let (reading, _) =
                split_run(skip_below(rights, Tape::Input, OTHER), Tape::Input, OTHER);
            pair_all(semiring, writing, reading, exits, budget)?;
        }
        let endings = a.final_weight.zip(b.final_weight);
        Ok(endings.map(|(a, b)| semiring.times(&a, &b)))
    })
}

/// Pairs the transitions that agree in the middle. The side that is behind catches up.
fn join<S: Semiring>(
    semiring: &S,
    mut lefts: &[Transition<S::Weight>],
    mut rights: &[Transition<S::Weight>],
    exits: &mut Exits<Key, S::Weight>,
    budget: &mut Budget,
) -> Result<(), Error> {
    while let (Some(a), Some(b)) = (lefts.first(), rights.first()) {
        if a.output < b.input {
            lefts = skip_below(lefts, Tape::Output, b.input);
            continue;
        }
        if b.input < a.output {
            rights = skip_below(rights, Tape::Input, a.output);
            continue;
        }
        let (writing, reading);
        (writing, lefts) = split_run(lefts, Tape::Output, a.output);
        (reading, rights) = split_run(rights, Tape::Input, a.output);
        pair_all(semiring, writing, reading, exits, budget)?;
    }
    Ok(())
}

#[inline]
fn pair_all<S: Semiring>(
    semiring: &S,
    writing: &[Transition<S::Weight>],
    reading: &[Transition<S::Weight>],
    exits: &mut Exits<Key, S::Weight>,
    budget: &mut Budget,
) -> Result<(), Error> {
    budget.spend(writing.len() * reading.len())?;
    for a in writing {
        for b in reading {
            let (output, filter) = match (a.input, a.output, b.output) {
                (OTHER, OTHER, output) => (output, Filter::Open),
                (OTHER, DIFFERENT, OTHER) => (DIFFERENT, Filter::Open),
                // A second change may undo the first.
                (OTHER, _, OTHER | DIFFERENT) => (EPSILON, Filter::OwesOther),
                (_, OTHER, DIFFERENT) => (OTHER, Filter::Open),
                (_, _, output) => (output, Filter::Open),
            };
            let weight = semiring.times(&a.weight, &b.weight);
            exits.add(a.input, output, weight, (a.target, b.target, filter));
        }
    }
    Ok(())
}

#[inline]
fn skip_below<W>(sorted: &[Transition<W>], tape: Tape, label: Label) -> &[Transition<W>] {
    let is_below = |arc: &Transition<W>| tape.pick(arc.input, arc.output) < label;
    let near = sorted.iter().take(4).position(|arc| !is_below(arc));
    &sorted[near.unwrap_or_else(|| sorted.partition_point(is_below))..]
}

/// The leading transitions that have `label`, and the rest.
#[inline]
fn split_run<W>(
    sorted: &[Transition<W>],
    tape: Tape,
    label: Label,
) -> (&[Transition<W>], &[Transition<W>]) {
    let has_it = |arc: &&Transition<W>| tape.pick(arc.input, arc.output) == label;
    sorted.split_at(sorted.iter().take_while(has_it).count())
}

/// Hands out a machine's transitions in the order of one tape.
struct Sorter<W> {
    tape: Tape,
    /// For the large states: a sorted copy, where one is needed.
    known: FxHashMap<StateId, Option<Rc<[Transition<W>]>>>,
}

impl<W: Clone> Sorter<W> {
    fn new(tape: Tape) -> Self {
        Self {
            tape,
            known: FxHashMap::default(),
        }
    }

    #[inline]
    fn sorted<'t>(
        &mut self,
        state: StateId,
        transitions: Transitions<'t, W>,
    ) -> Transitions<'t, W> {
        let tape = self.tape;
        let label = |arc: &Transition<W>| tape.pick(arc.input, arc.output);
        let sorted_copy = || {
            (!transitions.is_sorted_by_key(label)).then(|| {
                let mut copy = transitions.to_vec();
                copy.sort_by_key(label);
                Rc::from(copy)
            })
        };
        let copy = if transitions.len() <= FEW {
            sorted_copy()
        } else {
            self.known.entry(state).or_insert_with(sorted_copy).clone()
        };
        copy.map_or(transitions, Transitions::Computed)
    }
}
