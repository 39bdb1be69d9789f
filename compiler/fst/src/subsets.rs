//! The subset construction: a state of a deterministic machine is the set of states in which the
//! original may be. In the automaton of `ab|ac`, reading `a` leads to {before `b`, before `c`}.
//!
//! [`Subsets`] serves automata without weights, however they are stored. With weights, each member
//! carries what is left of its path's weight, its *residual* (Mohri).

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use crate::remove_epsilon::sum_parallel;
use crate::semiring::quotient;
use crate::{Budget, Error, Lists, Semiring, StateId, Transducer, Transition};

const UNSEEN: u32 = u32::MAX;

/// What [`Subsets`] must know of an automaton.
pub trait Nondeterministic {
    /// Where a state leads without reading.
    fn silent_targets(&self, state: u32) -> impl Iterator<Item = u32>;

    /// Whether a state is final or reads something. The others are left out of subsets.
    fn matters(&self, _state: u32) -> bool {
        true
    }
}

/// Sets of one automaton's states, numbered in the order in which they are first seen.
pub struct Subsets {
    lists: Lists,
    /// The subset that each state leads to by itself. Most subsets are such.
    singles: Vec<u32>,
    is_in: Vec<bool>,
    /// How many silent transitions have been followed.
    pub work: usize,
}

impl Subsets {
    pub fn new(state_count: usize) -> Self {
        Self {
            lists: Lists::default(),
            singles: vec![UNSEEN; state_count],
            is_in: vec![false; state_count],
            work: 0,
        }
    }

    pub fn count(&self) -> u32 {
        self.lists.count()
    }

    /// Ascending.
    #[inline]
    pub fn members(&self, subset: u32) -> &[u32] {
        self.lists.get(subset)
    }

    /// The subset of `states` and of all that they reach in silence. It leaves `states` empty.
    #[inline]
    pub fn number(&mut self, automaton: &impl Nondeterministic, states: &mut Vec<u32>) -> u32 {
        let number = match states[..] {
            [only] => {
                if self.singles[only as usize] == UNSEEN {
                    self.singles[only as usize] = self.look_up(automaton, states);
                }
                self.singles[only as usize]
            }
            _ => self.look_up(automaton, states),
        };
        states.clear();
        number
    }

    fn look_up(&mut self, automaton: &impl Nondeterministic, states: &mut Vec<u32>) -> u32 {
        let mut is_new = |state: u32| !std::mem::replace(&mut self.is_in[state as usize], true);
        states.retain(|&state| is_new(state));
        let mut done = 0;
        while let Some(&state) = states.get(done) {
            done += 1;
            for target in automaton.silent_targets(state) {
                self.work += 1;
                if is_new(target) {
                    states.push(target);
                }
            }
        }
        states.retain(|&state| {
            self.is_in[state as usize] = false;
            automaton.matters(state)
        });
        states.sort_unstable();

        match states[..] {
            [only] if self.singles[only as usize] != UNSEEN => self.singles[only as usize],
            [only] if automaton.silent_targets(only).next().is_none() => {
                self.singles[only as usize] = self.lists.push(states);
                self.singles[only as usize]
            }
            _ => self.lists.number(states),
        }
    }
}

/// The subsets of a weighted machine that has no silent transitions.
pub(crate) struct WeightedSubsets<'a, S: Semiring> {
    semiring: &'a S,
    lists: Lists<(StateId, S::Weight)>,
    candidate: Vec<(StateId, S::Weight)>,
    /// The transitions of one subset's members.
    moves: Vec<Transition<S::Weight>>,
}

impl<'a, S: Semiring> WeightedSubsets<'a, S> {
    pub fn new(semiring: &'a S, starts: &[StateId]) -> Self {
        let mut subsets = Self {
            semiring,
            lists: Lists::default(),
            candidate: Vec::from_iter(starts.iter().map(|&start| (start, semiring.one()))),
            moves: Vec::new(),
        };
        number(semiring, &mut subsets.lists, &subsets.candidate);
        subsets
    }

    /// Gathers the transitions of a subset's members. `ends` is told each final member, with its
    /// final weight times its residual.
    pub fn gather(
        &mut self,
        fst: &impl Transducer<Weight = S::Weight>,
        subset: StateId,
        budget: &mut Budget,
        mut ends: impl FnMut(StateId, S::Weight),
    ) -> Result<(), Error> {
        let zero = self.semiring.zero();
        self.moves.clear();
        for (member, residual) in self.lists.get(subset.0) {
            let state = fst.state(*member, budget)?;
            let scaled = state
                .transitions
                .iter()
                .map(|arc| arc.behind(self.semiring, residual));
            self.moves.extend(scaled.filter(|arc| arc.weight != zero));
            if let Some(last) = &state.final_weight {
                ends(*member, self.semiring.times(residual, last));
            }
        }
        Ok(())
    }

    /// Joins what has been gathered into one transition for each pair of labels.
    pub fn follow(
        &mut self,
        transitions: &mut Vec<Transition<S::Weight>>,
        budget: &mut Budget,
    ) -> Result<(), Error> {
        let semiring = self.semiring;
        budget.spend(self.moves.len())?;
        sum_parallel(semiring, &mut self.moves);
        for group in self.moves.chunk_by(|a, b| a.pair() == b.pair()) {
            let mut weight = group[0].weight.clone();
            for arc in &group[1..] {
                weight = semiring.common_divisor(&weight, &arc.weight);
            }
            self.candidate.clear();
            for arc in group {
                let residual = quotient(semiring, &arc.weight, &weight)?;
                self.candidate.push((arc.target, residual));
            }
            let target = number(semiring, &mut self.lists, &self.candidate);
            transitions.push(Transition {
                weight,
                target,
                ..group[0]
            });
        }
        Ok(())
    }
}

/// Residuals with one key count as equal.
fn number<S: Semiring>(
    semiring: &S,
    lists: &mut Lists<(StateId, S::Weight)>,
    members: &[(StateId, S::Weight)],
) -> StateId {
    let key = |(state, residual): &(StateId, S::Weight)| (*state, semiring.key(residual));
    let keys = || members.iter().map(key);
    let mut hasher = FxHasher::default();
    keys().for_each(|key| key.hash(&mut hasher));
    StateId(lists.number_by(members, hasher.finish(), |known| {
        known.iter().map(key).eq(keys())
    }))
}
