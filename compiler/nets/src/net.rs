//! Unweighted transducers over classes of symbols.

use std::borrow::Cow;
use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use rulelint_fst::graph::Graph;
use rulelint_fst::{Budget, Intern, Interner, StateId};
use smallvec::SmallVec;

use crate::alphabet::{Alphabet, Class, EPSILON, OTHERS};
use crate::{Done, Key, Symbol};

/// As a lower label: the very symbol that is read. A class on both sides means two different members.
pub(crate) const SAME: Class = Class::MAX;
pub(crate) type State = u32;
/// What a state costs of a budget, where an edge costs one.
pub(crate) const STATE_COST: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Upper,
    Lower,
}

/// What an edge carries beside its labels: nothing, or a number where the default is none.
pub trait Mark: Copy + Default + Ord + Hash {
    fn number(self) -> u32;
}

impl Mark for () {
    fn number(self) -> u32 {
        0
    }
}

impl Mark for u32 {
    fn number(self) -> u32 {
        self
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Edge<M = ()> {
    pub upper: Class,
    pub lower: Class,
    pub mark: M,
    pub target: State,
}

impl<M: Mark> Edge<M> {
    pub fn new(upper: Class, lower: Class, target: State) -> Self {
        Self {
            upper,
            lower,
            mark: M::default(),
            target,
        }
    }

    pub fn copying(class: Class, target: State) -> Self {
        Self::new(class, if class == EPSILON { EPSILON } else { SAME }, target)
    }

    pub fn to(self, target: State) -> Self {
        Self { target, ..self }
    }

    pub fn between(self, upper: Class, lower: Class) -> Self {
        Self {
            upper,
            lower,
            ..self
        }
    }

    pub fn label(&self) -> (Class, Class, M) {
        (self.upper, self.lower, self.mark)
    }

    pub fn is_empty(&self) -> bool {
        self.upper | self.lower == EPSILON && self.mark == M::default()
    }

    pub fn written(&self) -> Class {
        match self.lower {
            SAME => self.upper,
            lower => lower,
        }
    }

    pub fn on(&self, side: Side) -> Class {
        match side {
            Side::Upper => self.upper,
            Side::Lower => self.written(),
        }
    }
}

/// It starts in state 0, and each state's edges are sorted.
#[derive(Clone, Debug)]
pub struct Net<M = ()> {
    pub(crate) alphabet: Arc<Alphabet>,
    firsts: Vec<u32>,
    pub(crate) edges: Vec<Edge<M>>,
    pub(crate) finals: Vec<bool>,
    key: OnceLock<Key>,
}

impl<M: Mark> Net<M> {
    /// To be filled state by state: its edges, and then [`Self::close`].
    pub(crate) fn blank(alphabet: &Arc<Alphabet>) -> Self {
        Self {
            alphabet: alphabet.clone(),
            firsts: vec![0],
            edges: Vec::new(),
            finals: Vec::new(),
            key: OnceLock::new(),
        }
    }

    pub(crate) fn close(&mut self, is_final: bool) {
        let first = self.firsts[self.finals.len()] as usize;
        if !self.edges[first..].is_sorted_by(|a, b| a < b) {
            self.edges[first..].sort_unstable();
            let mut kept = first;
            for at in first + 1..self.edges.len() {
                if self.edges[at] != self.edges[kept] {
                    kept += 1;
                    self.edges[kept] = self.edges[at];
                }
            }
            self.edges.truncate(kept + 1);
        }
        self.firsts.push(self.edges.len() as u32);
        self.finals.push(is_final);
    }

    /// From edges with their sources, in any order.
    pub(crate) fn from_edges(
        alphabet: &Arc<Alphabet>,
        mut all: Vec<(State, Edge<M>)>,
        finals: &[bool],
    ) -> Self {
        all.sort_unstable_by_key(|&(source, _)| source);
        let mut all = all.into_iter().peekable();
        let mut net = Self::blank(alphabet);
        for (state, &is_final) in (0..).zip(finals) {
            while let Some((_, edge)) = all.next_if(|&(source, _)| source == state) {
                net.edges.push(edge);
            }
            net.close(is_final);
        }
        net
    }

    pub(crate) fn nothing(alphabet: &Arc<Alphabet>) -> Self {
        Self::from_edges(alphabet, Vec::new(), &[false])
    }

    /// The states that `expand` leads to from `start`, breadth first. It tells whether a state is final.
    pub(crate) fn explore<K: Clone + Eq + Hash>(
        alphabet: &Arc<Alphabet>,
        start: K,
        budget: &mut Budget,
        mut expand: impl FnMut(&K, &mut Frontier<K, M>) -> bool,
    ) -> Done<Self> {
        let mut frontier = Frontier {
            net: Self::blank(alphabet),
            seen: Interner::from_iter([start]),
            work: 0,
        };
        while let Some(key) = frontier.seen.get_index(frontier.net.finals.len()).cloned() {
            let is_final = expand(&key, &mut frontier);
            frontier.net.close(is_final);
            budget.spend(STATE_COST + size_of::<K>() / 8 + std::mem::take(&mut frontier.work))?;
        }
        Ok(frontier.net)
    }

    pub fn state_count(&self) -> usize {
        self.finals.len()
    }

    pub fn size(&self) -> usize {
        self.edges.len() + self.finals.len()
    }

    pub(crate) fn states(&self) -> std::ops::Range<State> {
        0..self.finals.len() as State
    }

    pub fn is_final(&self, state: u32) -> bool {
        self.finals[state as usize]
    }

    pub fn is_empty(&self) -> bool {
        !self.finals.contains(&true)
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        let all = self.alphabet.symbols();
        all.filter(|symbol| !symbol.is_special())
    }

    pub(crate) fn leaving(&self, state: State) -> &[Edge<M>] {
        &self.edges[self.firsts[state as usize] as usize..self.firsts[state as usize + 1] as usize]
    }

    pub(crate) fn reading(&self, state: State, class: Class) -> &[Edge<M>] {
        let all = self.leaving(state);
        let rest = &all[all.partition_point(|edge| edge.upper < class)..];
        &rest[..rest.iter().take_while(|edge| edge.upper == class).count()]
    }

    /// The edges that read nothing.
    pub(crate) fn inserting(&self, state: State) -> impl Iterator<Item = &Edge<M>> {
        let edges = self.leaving(state).iter();
        edges.take_while(|edge| edge.upper == EPSILON)
    }

    /// In a deterministic acceptor.
    pub(crate) fn next(&self, state: State, class: Class) -> Option<State> {
        self.reading(state, class).first().map(|edge| edge.target)
    }

    /// For each class, whether an edge has it on this side.
    pub(crate) fn used(&self, side: Side) -> Vec<bool> {
        let mut used = vec![false; self.alphabet.count()];
        for edge in &self.edges {
            used[edge.on(side) as usize] = true;
        }
        used
    }

    /// Whether it takes symbols on this side that it does not name.
    pub fn is_open(&self, side: Side) -> bool {
        self.edges.iter().any(|edge| edge.on(side) == OTHERS)
    }

    pub fn is_acceptor(&self) -> bool {
        self.edges.iter().all(|edge| edge.lower == SAME)
    }

    /// The same states, with what `rewrite` makes of each edge.
    pub(crate) fn rewritten<N: Mark>(
        &self,
        alphabet: &Arc<Alphabet>,
        mut rewrite: impl FnMut(Edge<M>, &mut Vec<Edge<N>>),
    ) -> Net<N> {
        let mut net = Net::blank(alphabet);
        net.edges.reserve(self.edges.len());
        for state in self.states() {
            for &edge in self.leaving(state) {
                rewrite(edge, &mut net.edges);
            }
            net.close(self.is_final(state));
        }
        net
    }

    /// The same relation over the finer classes of `joint`. Where no edge changes, the net is
    /// borrowed, and still has its old alphabet.
    pub(crate) fn over(&self, joint: &Arc<Alphabet>, budget: &mut Budget) -> Done<Cow<'_, Self>> {
        if Arc::ptr_eq(joint, &self.alphabet) {
            return Ok(Cow::Borrowed(self));
        }
        let mut parts: Vec<SmallVec<[Class; 4]>> = vec![SmallVec::new(); self.alphabet.count()];
        for class in 0..joint.count() as Class {
            if let Some(own) = self.alphabet.class(joint.example(class)) {
                parts[own as usize].push(class);
            }
        }
        if (0..).zip(&parts).all(|(class, parts)| parts[..] == [class]) {
            return Ok(Cow::Borrowed(self));
        }

        let parts = |class: Class| parts.get(class as usize).map_or(&[SAME][..], |all| all);
        let pairs = |edge: &Edge<M>| parts(edge.upper).len() * parts(edge.lower).len();
        budget.spend(self.edges.iter().map(pairs).sum())?;
        Ok(Cow::Owned(self.rewritten(joint, |edge, out| {
            for &upper in parts(edge.upper) {
                for &lower in parts(edge.lower) {
                    if lower != upper || lower == EPSILON || joint.size(lower) > 1 {
                        out.push(edge.between(upper, lower));
                    }
                }
            }
        })))
    }

    /// The same for nets that are written alike.
    pub fn key(&self) -> Key {
        *self.key.get_or_init(|| {
            let mut bytes = Vec::with_capacity(16 * self.edges.len() + 5 * self.finals.len());
            for edge in &self.edges {
                let labels = u128::from(edge.upper) << 96 | u128::from(edge.lower) << 64;
                let rest = u128::from(edge.mark.number()) << 32 | u128::from(edge.target);
                bytes.extend((labels | rest).to_le_bytes());
            }
            Key::of((bytes, &self.firsts, &self.finals, &self.alphabet.named))
        })
    }
}

pub(crate) struct Frontier<K, M> {
    net: Net<M>,
    seen: Interner<K>,
    pub work: usize,
}

impl<K: Eq + Hash, M: Mark> Frontier<K, M> {
    /// An edge with the labels of `edge`.
    pub fn add(&mut self, edge: Edge<M>, target: K) {
        self.work += 1;
        self.net.edges.push(edge.to(self.seen.intern(target)));
    }

    /// Adds `edges`, each to the key that `target` makes of the state that it leads to.
    pub fn follow(&mut self, edges: &[Edge<M>], target: impl Fn(State) -> K) {
        for &edge in edges {
            self.add(edge, target(edge.target));
        }
    }
}

impl<M: Mark> Graph for Net<M> {
    fn state_count(&self) -> usize {
        self.state_count()
    }

    fn targets(&self, state: StateId) -> impl Iterator<Item = StateId> {
        let edges = self.leaving(state.0).iter();
        edges.map(|edge| StateId(edge.target))
    }
}
