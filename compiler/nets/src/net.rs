//! Unweighted transducers over classes of symbols.

use std::borrow::Cow;
use std::hash::Hash;
use std::sync::{Arc, OnceLock};

use rulelint_fst::{Budget, Interner};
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

    pub fn label(&self) -> (Class, Class, M) {
        (self.upper, self.lower, self.mark)
    }

    pub fn is_empty(&self) -> bool {
        self.upper | self.lower == EPSILON && self.mark == M::default()
    }

    pub fn written(&self) -> Class {
        if self.lower == SAME {
            self.upper
        } else {
            self.lower
        }
    }

    pub fn on(&self, side: Side) -> Class {
        if side == Side::Upper {
            self.upper
        } else {
            self.written()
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
        let alphabet = alphabet.clone();
        Self {
            alphabet,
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

    pub(crate) fn from_edges(
        alphabet: &Arc<Alphabet>,
        mut all: Vec<(State, Edge<M>)>,
        finals: &[bool],
    ) -> Self {
        all.sort_unstable_by_key(|it| it.0);
        let (mut net, mut all) = (Self::blank(alphabet), all.into_iter().peekable());
        for (state, &is_final) in (0..).zip(finals) {
            net.edges.extend(std::iter::from_fn(|| {
                all.next_if(|it| it.0 == state).map(|it| it.1)
            }));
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
        self.alphabet.symbols().filter(|it| !it.is_special())
    }

    pub(crate) fn leaving(&self, state: State) -> &[Edge<M>] {
        &self.edges[self.firsts[state as usize] as usize..self.firsts[state as usize + 1] as usize]
    }

    pub(crate) fn reading(&self, state: State, class: Class) -> &[Edge<M>] {
        let all = self.leaving(state);
        let rest = &all[all.partition_point(|edge| edge.upper < class)..];
        &rest[..rest.iter().take_while(|edge| edge.upper == class).count()]
    }

    /// In a deterministic acceptor.
    pub(crate) fn next(&self, state: State, class: Class) -> Option<State> {
        self.reading(state, class).first().map(|edge| edge.target)
    }

    /// For each class, whether an edge has it on this side.
    pub(crate) fn used(&self, side: Side) -> Vec<bool> {
        let mut used = vec![false; self.alphabet.count()];
        self.edges
            .iter()
            .for_each(|edge| used[edge.on(side) as usize] = true);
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
            self.leaving(state)
                .iter()
                .for_each(|&edge| rewrite(edge, &mut net.edges));
            net.close(self.is_final(state));
        }
        net
    }

    /// Its edges over finer classes. Only they count: a borrowed result has its old alphabet.
    pub(crate) fn over(&self, joint: &Arc<Alphabet>, budget: &mut Budget) -> Done<Cow<'_, Self>> {
        if Arc::ptr_eq(joint, &self.alphabet) {
            return Ok(Cow::Borrowed(self));
        }
        let mut parts: Vec<SmallVec<[Class; 4]>> = vec![SmallVec::new(); self.alphabet.count()];
        for class in 0..joint.count() as Class {
            self.alphabet
                .class(joint.example(class))
                .into_iter()
                .for_each(|own| parts[own as usize].push(class));
        }
        if (0..).zip(&parts).all(|(class, parts)| parts[..] == [class]) {
            return Ok(Cow::Borrowed(self));
        }
        let width = |class: Class| {
            if class == SAME {
                1
            } else {
                parts[class as usize].len()
            }
        };
        budget.spend(
            self.edges
                .iter()
                .map(|edge| width(edge.upper) * width(edge.lower))
                .sum(),
        )?;
        Ok(Cow::Owned(self.rewritten(joint, |edge, out| {
            for &upper in &parts[edge.upper as usize] {
                let lowers = if edge.lower == SAME {
                    &[SAME][..]
                } else {
                    &parts[edge.lower as usize]
                };
                let possible = lowers
                    .iter()
                    .filter(|&&it| it != upper || it == EPSILON || joint.size(it) > 1);
                out.extend(possible.map(|&lower| Edge {
                    upper,
                    lower,
                    ..edge
                }));
            }
        })))
    }

    /// The same for nets that are written alike.
    pub fn key(&self) -> Key {
        *self.key.get_or_init(|| {
            let mut bytes = Vec::with_capacity(16 * self.edges.len() + 5 * self.finals.len());
            for edge in &self.edges {
                let labels = u128::from(edge.upper) << 96 | u128::from(edge.lower) << 64;
                bytes.extend(
                    (labels | u128::from(edge.mark.number()) << 32 | u128::from(edge.target))
                        .to_le_bytes(),
                );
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
        self.net
            .edges
            .push(edge.to(self.seen.insert_full(target).0 as State));
    }
}

/// For each state, the states with an edge to it.
pub(crate) struct Sources {
    firsts: Vec<u32>,
    sources: Vec<State>,
}

impl Sources {
    pub fn of<M: Mark>(net: &Net<M>) -> Self {
        let mut firsts = vec![0; net.state_count() + 1];
        net.edges
            .iter()
            .for_each(|edge| firsts[edge.target as usize] += 1);
        (1..firsts.len()).for_each(|at| firsts[at] += firsts[at - 1]);
        let mut sources = vec![0; net.edges.len()];
        for state in net.states() {
            for edge in net.leaving(state) {
                firsts[edge.target as usize] -= 1;
                sources[firsts[edge.target as usize] as usize] = state;
            }
        }
        Self { firsts, sources }
    }

    /// For each state, the number of edges to a final one, or `u32::MAX`.
    pub fn distances(&self, finals: &[bool]) -> Vec<u32> {
        let mut distances = Vec::from_iter(finals.iter().map(|&it| if it { 0 } else { u32::MAX }));
        let (mut queue, mut done) = (
            Vec::from_iter((0..finals.len()).filter(|&it| finals[it])),
            0,
        );
        while let Some(&state) = queue.get(done) {
            done += 1;
            for &source in
                &self.sources[self.firsts[state] as usize..self.firsts[state + 1] as usize]
            {
                if distances[source as usize] == u32::MAX {
                    distances[source as usize] = distances[state] + 1;
                    queue.push(source as usize);
                }
            }
        }
        distances
    }
}
