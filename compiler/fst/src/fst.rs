//! The stored, mutable transducer.

use std::hash::Hash;

use zerocopy::{FromBytes, Immutable};

use crate::Interner;
use crate::interner::{FEW_STATES, starting_with};

pub type Label = u32;

/// The label that reads or writes nothing.
pub const EPSILON: Label = 0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, FromBytes, Immutable)]
#[repr(transparent)]
pub struct StateId(pub u32);

impl StateId {
    /// Every machine starts in its first state.
    pub const START: Self = Self(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The number of this state once `start` and the first state have changed places, and back.
    pub fn with_start(self, start: Self) -> Self {
        match self {
            Self::START => start,
            _ if self == start => Self::START,
            _ => self,
        }
    }
}

/// With `f32` weights it is laid out as in OpenFst's files.
#[derive(Clone, Debug, PartialEq, Eq, Hash, FromBytes, Immutable)]
#[repr(C)]
pub struct Transition<W> {
    pub input: Label,
    pub output: Label,
    pub weight: W,
    pub target: StateId,
}

impl<W> Transition<W> {
    /// Whether it neither reads nor writes.
    pub fn is_silent(&self) -> bool {
        self.input == EPSILON && self.output == EPSILON
    }

    pub(crate) fn with_weight<V>(&self, weight: V) -> Transition<V> {
        Transition {
            input: self.input,
            output: self.output,
            weight,
            target: self.target,
        }
    }

    /// Both labels as one number, ordered by the input first.
    pub(crate) fn pair(&self) -> u64 {
        u64::from(self.input) << 32 | u64::from(self.output)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct State<W> {
    pub transitions: Vec<Transition<W>>,
    pub final_weight: Option<W>,
}

impl<W> State<W> {
    pub const EMPTY: Self = Self {
        transitions: Vec::new(),
        final_weight: None,
    };
}

/// A transducer with a `W` on each transition. An acceptor writes what it reads.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Fst<W> {
    states: Vec<State<W>>,
}

impl<W> Default for Fst<W> {
    fn default() -> Self {
        Self::new()
    }
}

impl<W> Fst<W> {
    /// A machine that has only its start state, and accepts nothing.
    pub fn new() -> Self {
        Self::with_states(1)
    }

    /// A machine with `count` states, at least one, and no transition.
    pub fn with_states(count: usize) -> Self {
        Self::from_states((0..count.max(1)).map(|_| State::EMPTY).collect())
    }

    /// The acceptor of one string.
    pub fn chain(labels: impl IntoIterator<Item = Label>, one: W) -> Self
    where
        W: Clone,
    {
        let mut chain = Self::new();
        let mut at = StateId::START;
        for label in labels {
            let next = chain.add_state();
            chain.add(at, label, label, one.clone(), next);
            at = next;
        }
        chain.set_final(at, one);
        chain
    }

    /// Without a state, the machine accepts nothing.
    pub(crate) fn from_states(states: Vec<State<W>>) -> Self {
        if states.is_empty() {
            Self::new()
        } else {
            Self { states }
        }
    }

    pub(crate) fn state_mut(&mut self, state: StateId) -> &mut State<W> {
        &mut self.states[state.index()]
    }

    pub fn add_state(&mut self) -> StateId {
        self.states.push(State::EMPTY);
        StateId(self.states.len() as u32 - 1)
    }

    pub fn add(&mut self, from: StateId, input: Label, output: Label, weight: W, target: StateId) {
        self.states[from.index()].transitions.push(Transition {
            input,
            output,
            weight,
            target,
        });
    }

    pub fn set_final(&mut self, state: StateId, weight: W) {
        self.states[state.index()].final_weight = Some(weight);
    }

    pub fn final_weight(&self, state: StateId) -> Option<&W> {
        self.states[state.index()].final_weight.as_ref()
    }

    pub fn is_final(&self, state: StateId) -> bool {
        self.final_weight(state).is_some()
    }

    pub fn transitions(&self, state: StateId) -> &[Transition<W>] {
        &self.states[state.index()].transitions
    }

    pub fn transitions_mut(&mut self, state: StateId) -> &mut Vec<Transition<W>> {
        &mut self.states[state.index()].transitions
    }

    pub fn transition_count(&self) -> usize {
        let counts = self.states.iter().map(|state| state.transitions.len());
        counts.sum()
    }

    /// States and transitions together.
    pub fn size(&self) -> usize {
        self.state_count() + self.transition_count()
    }

    pub fn is_acceptor(&self) -> bool {
        self.all_transitions()
            .all(|(_, arc)| arc.input == arc.output)
    }

    /// The weights of all transitions and final states.
    pub fn weights(&self) -> impl Iterator<Item = &W> {
        self.states.iter().flat_map(|state| {
            let on_the_way = state.transitions.iter().map(|arc| &arc.weight);
            on_the_way.chain(&state.final_weight)
        })
    }

    fn all_transitions_mut(&mut self) -> impl Iterator<Item = &mut Transition<W>> {
        let states = self.states.iter_mut();
        states.flat_map(|state| &mut state.transitions)
    }

    /// Gives each transition the input and output that `convert` makes of its own.
    pub fn relabel(&mut self, mut convert: impl FnMut(Label, Label) -> (Label, Label)) {
        for arc in self.all_transitions_mut() {
            (arc.input, arc.output) = convert(arc.input, arc.output);
        }
    }

    pub fn sort_by_input(&mut self) {
        for state in &mut self.states {
            state.transitions.sort_by_key(Transition::pair);
        }
    }

    pub fn sort_by_output(&mut self) {
        for state in &mut self.states {
            state.transitions.sort_by_key(|arc| (arc.output, arc.input));
        }
    }

    /// Makes `state` the start, by swapping its number with the first state's.
    pub fn start_at(&mut self, state: StateId) {
        if state == StateId::START {
            return;
        }
        self.states.swap(0, state.index());
        for arc in self.all_transitions_mut() {
            arc.target = arc.target.with_start(state);
        }
    }

    pub fn state_count(&self) -> usize {
        self.states.len()
    }

    pub fn states(&self) -> impl DoubleEndedIterator<Item = StateId> + use<W> {
        (0..self.states.len() as u32).map(StateId)
    }

    /// Every transition, with the state that it leaves.
    pub fn all_transitions(&self) -> impl Iterator<Item = (StateId, &Transition<W>)> {
        self.states()
            .flat_map(|state| self.transitions(state).iter().map(move |arc| (state, arc)))
    }

    pub fn map_weights<V>(&self, mut convert: impl FnMut(&W) -> V) -> Fst<V> {
        let states = self.states.iter().map(|state| {
            let arcs = state.transitions.iter();
            State {
                transitions: Vec::from_iter(arcs.map(|arc| arc.with_weight(convert(&arc.weight)))),
                final_weight: state.final_weight.as_ref().map(&mut convert),
            }
        });
        Fst::from_states(states.collect())
    }

    /// Copies the states of `other` in, unconnected, and returns its start state.
    pub fn absorb(&mut self, mut other: Self) -> StateId {
        let offset = self.states.len() as u32;
        for arc in other.all_transitions_mut() {
            arc.target.0 += offset;
        }
        self.states.extend(other.states);
        StateId(offset)
    }

    /// Adds the paths of `other`, behind a silent transition from the start that has `weight`.
    pub fn add_alternative(&mut self, weight: W, other: Self) {
        let start = self.absorb(other);
        self.add(StateId::START, EPSILON, EPSILON, weight, start);
    }

    /// Drops the states that `keep` does not list; the others stay in order.
    /// The start state always stays, though without transitions if it is not listed.
    pub fn retain_states(&mut self, keep: &[bool]) {
        if !keep[0] {
            *self = Self::new();
            return;
        }
        if keep.iter().all(|&keep| keep) {
            return;
        }

        let mut kept = 0;
        let number = |&keep: &bool| {
            kept += u32::from(keep);
            StateId(kept - 1)
        };
        let renumbered: Vec<StateId> = keep.iter().map(number).collect();
        let mut flags = keep.iter();
        self.states.retain(|_| flags.next() == Some(&true));
        for state in &mut self.states {
            state.transitions.retain(|arc| keep[arc.target.index()]);
            for arc in &mut state.transitions {
                arc.target = renumbered[arc.target.index()];
            }
        }
    }
}

/// Builds a machine breadth first from states that are named by keys.
pub struct Builder<K, W> {
    pub fst: Fst<W>,
    keys: Interner<K>,
    visited: usize,
}

impl<K: Clone + Eq + Hash, W> Builder<K, W> {
    pub fn new(start: K) -> Self {
        let mut states = Vec::with_capacity(FEW_STATES);
        states.push(State::EMPTY);
        Self {
            fst: Fst { states },
            keys: starting_with(start),
            visited: 0,
        }
    }

    /// The next state whose transitions have not been asked for.
    pub fn next_state(&mut self) -> Option<(StateId, K)> {
        let key = self.keys.get_index(self.visited)?.clone();
        self.visited += 1;
        Some((StateId(self.visited as u32 - 1), key))
    }

    pub fn add(&mut self, from: StateId, input: Label, output: Label, weight: W, target: K) {
        let (index, is_new) = self.keys.insert_full(target);
        if is_new {
            self.fst.add_state();
        }
        self.fst
            .add(from, input, output, weight, StateId(index as u32));
    }

    /// A transition with the labels and the weight of `arc`.
    pub fn follow(&mut self, from: StateId, arc: &Transition<W>, target: K)
    where
        W: Clone,
    {
        self.add(from, arc.input, arc.output, arc.weight.clone(), target);
    }

    pub fn key(&self, state: StateId) -> &K {
        &self.keys[state.index()]
    }
}
