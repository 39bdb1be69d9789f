//! Weighted determinisation by subsets with residual weights (Mohri). Exponential at worst, and
//! for some weights endless, which the twins test or the budget stops. It needs division.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use crate::lazy::Lazy;
use crate::remove_epsilon::sum_parallel;
use crate::semiring::{accumulate, quotient, require};
use crate::twins::{Cause, is_ambiguous, twins_fault};
use crate::{
    Budget, Error, Fst, Property, Semiring, StateId, Transducer, Transition, remove_epsilon,
    sequentialize,
};

const SMALL: usize = 1_000;
const MOST_FOR_TWINS: u64 = 50_000_000;

/// An equivalent machine in which no state has two transitions that read the same symbol.
///
/// A transducer becomes p-subsequential. Where it has several symbols to write at once, or any at
/// the end of the input, it does so on chains of transitions that read nothing.
///
/// ```
/// use rulelint_fst::{Budget, Fst, StateId, Tropical, determinize, union};
///
/// let either = union(&Tropical, Fst::chain([1, 2], 0.0), Fst::chain([1, 3], 0.0));
/// let deterministic = determinize(&Tropical, either, &mut Budget::new(1_000))?;
/// assert_eq!(deterministic.transitions(StateId::START).len(), 1);
/// # Ok::<(), rulelint_fst::Error>(())
/// ```
pub fn determinize<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    require(semiring, &[Property::Divisible])?;
    let fst = remove_epsilon(semiring, fst, budget)?;
    if fst.is_acceptor() {
        return expand(semiring, &fst, lazily(semiring, &fst), budget);
    }
    let sequential = expand(
        semiring,
        &fst,
        sequentialize::lazily(semiring, &fst),
        budget,
    )?;
    // Chains that start alike are joined, so that the result can be minimised.
    lazily(semiring, sequential).into_fst(budget)
}

/// Stores the `subsets` of `fst`, unless the twins test shows that there is no end to them.
fn expand<S: Semiring>(
    semiring: &S,
    fst: &Fst<S::Weight>,
    subsets: Lazy<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    let mut expansion = subsets.expansion();
    // The twins test is quadratic, so for a large machine it waits until the result grows larger still.
    let share = if fst.size() <= SMALL {
        0
    } else {
        (1 << 20) + 32 * fst.size() as u64
    };
    match budget.lend(share, |budget| expansion.resume(budget)) {
        Err(Error::OutOfBudget(_)) => {}
        done => return done.map(|()| expansion.finish()),
    }
    let fault = budget.lend(MOST_FOR_TWINS.min(budget.left() / 2), |budget| {
        let siblings = twins_fault(semiring, fst.clone(), budget).ok()??;
        // Where a string has several paths, their sum may be tame though one of them is not.
        Some((
            siblings.cause == Cause::Outputs || is_ambiguous(fst, budget) == Ok(false),
            siblings.into(),
        ))
    });
    match fault {
        None => expansion.resume(budget)?,
        Some((true, siblings)) => return Err(Error::NotDeterminizable(siblings)),
        Some((false, siblings)) => {
            match budget.lend(budget.left() / 16, |budget| expansion.resume(budget)) {
                Err(Error::OutOfBudget(_)) => return Err(Error::LikelyEndless(siblings)),
                resumed => resumed?,
            }
        }
    }
    Ok(expansion.finish())
}

/// Determinises with each pair of an input and an output taken as one symbol. Without weights,
/// that ends for every transducer.
pub fn determinize_pairs<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    require(semiring, &[Property::Divisible])?;
    lazily(semiring, remove_epsilon(semiring, fst, budget)?).into_fst(budget)
}

/// The lazy form of [`crate::determinize_pairs`]. A silent transition counts as a symbol here.
pub fn lazily<'a, S: Semiring>(
    semiring: &'a S,
    fst: impl Transducer<Weight = S::Weight> + 'a,
) -> Lazy<'a, S::Weight> {
    let mut subsets = Subsets::new(semiring, &[(fst.start(), semiring.one())]);
    let mut moves = Vec::new();
    Lazy::new(move |id, transitions, budget| {
        let mut final_weight = None;
        moves.clear();
        for (state, residual) in subsets.members(id) {
            let state = fst.state(*state, budget)?;
            extend_moves(semiring, &mut moves, residual, &state.transitions);
            if let Some(last) = &state.final_weight {
                accumulate(semiring, &mut final_weight, semiring.times(residual, last));
            }
        }
        subsets.follow(&mut moves, transitions, budget)?;
        Ok(final_weight)
    })
}

#[inline]
pub(crate) fn extend_moves<S: Semiring>(
    semiring: &S,
    moves: &mut Vec<Transition<S::Weight>>,
    residual: &S::Weight,
    transitions: &[Transition<S::Weight>],
) {
    let zero = semiring.zero();
    let scaled = |arc: &Transition<S::Weight>| Transition {
        weight: semiring.times(residual, &arc.weight),
        ..*arc
    };
    moves.extend(
        transitions
            .iter()
            .map(scaled)
            .filter(|arc| arc.weight != zero),
    );
}

/// Sets of states with residual weights, numbered in the order in which they are first seen.
pub(crate) struct Subsets<'a, S: Semiring> {
    semiring: &'a S,
    members: Vec<(StateId, S::Weight)>,
    starts: Vec<usize>,
    /// Each subset with its hash, so that growing the table reads no member.
    table: HashTable<(u32, StateId)>,
    candidate: Vec<(StateId, S::Weight)>,
}

impl<'a, S: Semiring> Subsets<'a, S> {
    pub fn new(semiring: &'a S, start: &[(StateId, S::Weight)]) -> Self {
        let (members, candidate) = (Vec::new(), start.to_vec());
        let mut subsets = Self {
            semiring,
            members,
            starts: vec![0],
            table: HashTable::new(),
            candidate,
        };
        subsets.number_candidate();
        subsets
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn members(&self, id: StateId) -> &[(StateId, S::Weight)] {
        &self.members[self.starts[id.index()]..self.starts[id.index() + 1]]
    }

    /// Joins the `moves` of a subset's members into one transition for each pair of labels.
    pub fn follow(
        &mut self,
        moves: &mut Vec<Transition<S::Weight>>,
        transitions: &mut Vec<Transition<S::Weight>>,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let semiring = self.semiring;
        budget.spend(moves.len())?;
        sum_parallel(semiring, moves);
        for group in moves.chunk_by(|a, b| a.pair() == b.pair()) {
            let divide = |divisor: S::Weight, arc: &Transition<_>| {
                semiring.common_divisor(&divisor, &arc.weight)
            };
            let weight = group[1..].iter().fold(group[0].weight.clone(), divide);
            self.candidate.clear();
            for arc in group {
                self.candidate
                    .push((arc.target, quotient(semiring, &arc.weight, &weight)?));
            }
            transitions.push(Transition {
                weight,
                target: self.number_candidate(),
                ..group[0]
            });
        }
        Ok(())
    }

    fn number_candidate(&mut self) -> StateId {
        let semiring = self.semiring;
        let key = |(state, weight): &(StateId, S::Weight)| (*state, semiring.key(weight));
        let mut hasher = FxHasher::default();
        self.candidate
            .iter()
            .for_each(|member| key(member).hash(&mut hasher));
        let hash = hasher.finish() as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_it = |&(its_hash, id): &(u32, StateId)| {
            its_hash == hash
                && self
                    .members(id)
                    .iter()
                    .map(key)
                    .eq(self.candidate.iter().map(key))
        };
        if let Some(&(_, id)) = self.table.find(spread(hash), is_it) {
            return id;
        }
        let id = StateId(self.count() as u32);
        self.table
            .insert_unique(spread(hash), (hash, id), |entry| spread(entry.0));
        self.members.append(&mut self.candidate);
        self.starts.push(self.members.len());
        id
    }
}
