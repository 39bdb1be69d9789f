//! All texts that may stand ahead of the cursor. A *node* stands for those that the rules can't tell apart, and
//! its edges lead to what is left of them behind their first character.
//!
//! With the one rule `ab > x;` there are four: the end of the run, the texts that start with "ab", those
//! that start with "b", and all others. They are found from the right, as the circuit reads.

use std::ops::Index;

use rulelint_fst::{Budget, Dfa, Interner, OutOfBudget, StateId};
use rustc_hash::FxHashMap;

use super::rivals::Reached;
use super::slots::Slot;
use crate::Done;
use crate::atoms::Atom;
use crate::circuit::{Circuit, GateId, State};

pub(super) type NodeId = u32;
/// A set of texts, as an automaton that reads from the right.
pub(super) type Language = Dfa<bool>;

const NODE_COST: usize = 8;
/// Where more than this is put back on top of what was put back, the node forgets what the input was.
const DEEPEST: u32 = 5;

#[derive(Default)]
pub(super) struct Node {
    pub state: State,
    /// The first is on a shortest way to the end of the run.
    pub edges: Vec<(Atom, NodeId)>,
    /// How many slots have been put back above the input.
    depth: u32,
    /// At the end of the run, a text that may stand behind it, reversed.
    pub outside: Option<Vec<Atom>>,
}

impl Node {
    /// Whether its first character is of the input, and has not been put back.
    pub fn is_input(&self) -> bool {
        self.depth == 0
    }
}

pub(super) struct Ahead<'a> {
    pub circuit: Circuit,
    pub nodes: Vec<Node>,
    /// The circuit's states at the end of the run.
    ends: Vec<Reached>,
    /// Those that the run may hold at any time.
    letters: &'a [Atom],
    /// For each state, the node of all texts of those letters.
    free: FxHashMap<State, NodeId>,
    /// The answers of [`Self::push`].
    pushed: FxHashMap<(Slot, NodeId), Vec<NodeId>>,
}

impl Index<NodeId> for Ahead<'_> {
    type Output = Node;

    fn index(&self, node: NodeId) -> &Node {
        &self.nodes[node as usize]
    }
}

impl<'a> Ahead<'a> {
    pub fn new(circuit: Circuit, ends: Vec<Reached>, letters: &'a [Atom]) -> Self {
        Self {
            circuit,
            nodes: Vec::new(),
            ends,
            letters,
            free: FxHashMap::default(),
            pushed: FxHashMap::default(),
        }
    }

    /// Where a key that has got to `gate` goes on behind a node's first character, unless it ends here.
    pub fn onward(&self, node: NodeId, gate: GateId) -> Option<GateId> {
        self.circuit.onward(self[node].state, gate)
    }

    fn new_node(&mut self, state: State, depth: u32) -> NodeId {
        self.nodes.push(Node {
            state,
            depth,
            ..Node::default()
        });
        self.nodes.len() as NodeId - 1
    }

    /// Adds the nodes for the endings of a language's texts, and returns those for whole texts, the shortest first.
    pub fn add(&mut self, language: &Language, budget: &mut Budget) -> Done<Vec<NodeId>> {
        let is_dead = |place| !language.verdict(place) && language.is_sink(place);
        let is_dead = Vec::from_iter(language.states().map(is_dead));

        // Each new node, with the state of the language that its texts lead to.
        let mut found = Vec::new();
        for Reached { state, text, .. } in self.ends.clone() {
            let end = self.new_node(state, 0);
            self.nodes[end as usize].outside = Some(text);
            found.push((end, StateId::START));
        }
        let mut seen = FxHashMap::default();
        let mut done = 0;
        while let Some(&(rest, place)) = found.get(done) {
            for &atom in self.letters {
                let place = language.next(place, atom);
                if is_dead[place.index()] {
                    continue;
                }
                let state = self.circuit.step(self[rest].state, atom, budget)?;
                let node = *seen.entry((state, place)).or_insert_with(|| {
                    found.push((self.nodes.len() as NodeId, place));
                    self.new_node(state, 0)
                });
                self.nodes[node as usize].edges.push((atom, rest));
            }
            budget.spend(NODE_COST)?;
            done += 1;
        }

        let whole = |&(node, place): &_| language.verdict(place).then_some(node);
        Ok(found[self.ends.len()..].iter().filter_map(whole).collect())
    }

    /// The node of all texts that lead to `state`, whatever the input may be.
    fn free_node(&mut self, state: State, budget: &mut Budget) -> Done<NodeId> {
        if self.free.is_empty() {
            let width = self.letters.iter().max().map_or(1, |last| last + 1);
            let everything = Dfa::from_rows(vec![StateId::START; width as usize], vec![true]);
            for node in self.add(&everything, budget)? {
                self.free.insert(self[node].state, node);
            }
        }
        self.free.get(&state).copied().ok_or(OutOfBudget)
    }

    /// The nodes for what a slot may put before the texts of `base`.
    pub fn push(&mut self, slot: &Slot, base: NodeId, budget: &mut Budget) -> Done<Vec<NodeId>> {
        let key = (slot.clone(), base);
        if let Some(known) = self.pushed.get(&key) {
            return Ok(known.clone());
        }
        let depth = self[base].depth + if slot.many { DEEPEST / 2 + 1 } else { 1 };
        let mut bases = Interner::from_iter([base]);
        let mut found = Interner::from_iter(slot.optional.then_some(base));
        let mut added = FxHashMap::default();

        let mut done = 0;
        while let Some(&below) = bases.get_index(done) {
            for &atom in &slot.atoms {
                let state = self.circuit.step(self[below].state, atom, budget)?;
                let node = if depth > DEEPEST {
                    self.free_node(state, budget)?
                } else {
                    let count = self.nodes.len();
                    let add = || self.new_node(state, depth);
                    let node = *added.entry(state).or_insert_with(add);
                    budget.spend(NODE_COST * (self.nodes.len() - count))?;
                    self.nodes[node as usize].edges.push((atom, below));
                    node
                };
                bases.extend(slot.many.then_some(node));
                found.insert(node);
            }
            done += 1;
        }
        let found = Vec::from_iter(found);
        self.pushed.insert(key, found.clone());
        Ok(found)
    }
}
