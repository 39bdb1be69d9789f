//! A pass as a transducer, on the texts that may arrive.
//!
//! It is the pass's bimachine. A state has the state of the left contexts, a guess at the text ahead (a
//! node of [`Ahead`]), and a phase. `a } b > x | y;` takes "ab" through these phases:
//!
//! ```text
//! Choosing at "ab" → Writing x → Reading a → y is put back → Choosing at "yb"
//! ```
//!
//! Where an output has a segment or a call, the graph writes anything that those may stand for. So it may
//! do more than the pass, and never less.

use rulelint_fst::{Budget, Intern, Interner, OutOfBudget};
use rulelint_symbols::SymbolSet;
use rustc_hash::FxHashMap;

use super::Framed;
use super::ahead::{Ahead, Language, Node, NodeId};
use super::rivals::entrances;
use super::slots::{Slot, slots};
use crate::atoms::{Atom, Atoms};
use crate::circuit::{Circuit, GateId, State, is_erratic};
use crate::{Done, Pass};

/// On an edge that reads or writes nothing.
pub(super) const NONE: Atom = Atom::MAX;
const STATE_COST: usize = 6;
const MOST_CHOICES: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Edge<To = u32> {
    pub input: Atom,
    pub output: Atom,
    pub to: To,
}

/// Its states are numbered breadth first.
#[derive(Default)]
pub(super) struct Graph {
    /// Each with the state that it leaves.
    pub edges: Vec<(u32, Edge)>,
    pub finals: Vec<u32>,
    /// For each rule, some of the states in which it is chosen.
    pub choices: Vec<Vec<u32>>,
    /// The first states are the starts. For each, the place in `outsides` of a text that stands before the run.
    starts: Vec<usize>,
    outsides: Vec<Vec<Atom>>,
    /// For each of the other states, the state and the input that first led to it.
    parents: Vec<(u32, Atom)>,
    /// For each state, its place among the `nodes`.
    guesses: Vec<NodeId>,
    nodes: Vec<Node>,
}

/// What a state stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    left: State,
    node: NodeId,
    phase: Phase,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    Choosing,
    /// A rule, and the next slot of its output. That comes before its key is read, which spares a state
    /// for each text behind the key.
    Writing(u32, u32),
    /// The number of a rule's [`Ending`], and how far its key has been read.
    Reading(u32, GateId),
    /// So many characters may yet be passed over.
    Skipping(u32),
}

/// What a rule does behind its key. Rules that do the same share their states.
#[derive(PartialEq, Eq, Hash)]
struct Ending {
    /// The output behind the cursor, which is read again.
    put_back: Vec<Slot>,
    skips: u32,
}

/// Finds the edges that leave a place.
struct Explorer<'a> {
    behind: Circuit,
    ahead: Ahead<'a>,
    /// For each rule, its output before the cursor, and the number of its ending.
    plans: Vec<(Vec<Slot>, u32)>,
    endings: Interner<Ending>,
    /// For each state of the circuit ahead, the rules whose key and right context match.
    candidates: FxHashMap<State, Vec<usize>>,
    /// The edges of the current place.
    moves: Vec<Edge<(NodeId, Phase)>>,
}

impl Graph {
    /// `inside` holds what may stand ahead of the cursor, and `outside` what may stand next to the run.
    pub fn new(
        pass: &Pass,
        atoms: &Atoms,
        language: &Language,
        [inside, outside]: [&SymbolSet; 2],
        budget: &mut Budget,
    ) -> Done<Self> {
        if pass.has_gaps || pass.retreats() || pass.rules.iter().any(is_erratic) {
            return Err(OutOfBudget);
        }
        let mut behind = Circuit::new(pass.rules.iter(), true, atoms, budget)?;
        let mut right = Circuit::new(pass.rules.iter(), false, atoms, budget)?;
        let lefts = entrances(&mut behind, atoms, outside, budget)?;
        let ends = entrances(&mut right, atoms, outside, budget)?;
        let letters = atoms.legible(inside);
        let mut ahead = Ahead::new(right, ends, &letters);
        let texts = ahead.add(language, budget)?;
        budget.spend(lefts.len() * texts.len())?;

        let mut graph = Self::default();
        let mut places = Interner::default();
        for entrance in lefts {
            let left = entrance.state;
            let phase = Phase::Choosing;
            places.extend(texts.iter().map(|&node| Place { left, node, phase }));
            graph.starts.resize(places.len(), graph.outsides.len());
            graph.outsides.push(entrance.text);
        }

        let mut endings = Interner::default();
        let plans = Vec::from_iter(pass.rules.iter().map(|rule| {
            let (written, put_back) = rule.output.split_at(rule.cursor);
            let put_back = slots(rule, put_back, atoms, inside);
            let skips = rule.offset as u32;
            let ending = endings.intern(Ending { put_back, skips });
            (slots(rule, written, atoms, inside), ending)
        }));
        let explorer = Explorer {
            behind,
            ahead,
            plans,
            endings,
            candidates: FxHashMap::default(),
            moves: Vec::new(),
        };
        explorer.complete(graph, places, budget)
    }

    pub fn state_count(&self) -> usize {
        self.guesses.len()
    }

    pub fn is_start(&self, state: u32) -> bool {
        (state as usize) < self.starts.len()
    }

    /// A short text on which the scan gets to `state`.
    pub fn text_through(&self, state: u32) -> Framed<Atom> {
        let (before, read) = self.way_to(state);
        let [rest, behind] = self.rest(state);
        [before.to_vec(), [read, rest].concat(), behind]
    }

    /// The text before the run, and a short input that leads to `state`.
    pub fn way_to(&self, mut state: u32) -> (&[Atom], Vec<Atom>) {
        let mut input = Vec::new();
        while !self.is_start(state) {
            let (parent, atom) = self.parents[state as usize - self.starts.len()];
            input.extend((atom != NONE).then_some(atom));
            state = parent;
        }
        input.reverse();
        (&self.outsides[self.starts[state as usize]], input)
    }

    /// The shortest input that is left at a state, and the text behind the run.
    pub fn rest(&self, state: u32) -> [Vec<Atom>; 2] {
        let mut input = Vec::new();
        let mut node = &self.nodes[self.guesses[state as usize] as usize];
        loop {
            if let Some(outside) = &node.outside {
                return [input, outside.iter().rev().copied().collect()];
            }
            let (atom, next) = node.edges[0];
            input.extend(node.is_input().then_some(atom));
            node = &self.nodes[next as usize];
        }
    }
}

impl Explorer<'_> {
    /// Adds all that can be reached to a graph that has only its starts, which are at `places`.
    fn complete(
        mut self,
        mut graph: Graph,
        mut places: Interner<Place>,
        budget: &mut Budget,
    ) -> Done<Graph> {
        graph.choices = vec![Vec::new(); self.plans.len()];
        while let Some(&Place { left, node, phase }) = places.get_index(graph.state_count()) {
            let state = graph.state_count() as u32;
            graph.guesses.push(node);
            match phase {
                Phase::Choosing if self.ahead[node].outside.is_some() => graph.finals.push(state),
                Phase::Choosing if let Some(rule) = self.winner(left, node) => {
                    let choices = &mut graph.choices[rule];
                    choices.extend((choices.len() < MOST_CHOICES).then_some(state));
                    self.stay(NONE, node, Phase::Writing(rule as u32, 0));
                }
                Phase::Choosing => self.copy(node, Phase::Choosing),
                Phase::Writing(rule, slot) => self.write(node, rule, slot),
                Phase::Reading(ending, gate) => match self.ahead.onward(node, gate) {
                    Some(gate) => self.read(node, ending, gate),
                    None => self.put_back(node, ending, budget)?,
                },
                Phase::Skipping(count) => {
                    self.stay(NONE, node, Phase::Choosing);
                    self.copy(node, Phase::skipping(count - 1));
                }
            }

            budget.spend(STATE_COST + self.moves.len())?;
            for Edge { input, output, to } in self.moves.drain(..) {
                let (node, phase) = to;
                let left = match output {
                    NONE => left,
                    _ => self.behind.step(left, output, budget)?,
                };
                let (to, is_new) = places.insert_full(Place { left, node, phase });
                let to = to as u32;
                graph.parents.extend(is_new.then_some((state, input)));
                graph.edges.push((state, Edge { input, output, to }));
            }
        }
        graph.nodes = self.ahead.nodes;
        Ok(graph)
    }

    /// The first rule that matches.
    fn winner(&mut self, left: State, node: NodeId) -> Option<usize> {
        let right = self.ahead[node].state;
        let suits = |&rule: &usize| self.ahead.circuit.matches(right, rule);
        let all = || (0..self.plans.len()).filter(suits).collect();
        let mut candidates = self.candidates.entry(right).or_insert_with(all).iter();
        Some(*candidates.find(|&&rule| self.behind.matches(left, rule))?)
    }

    /// Adds a move that reads nothing.
    fn stay(&mut self, output: Atom, node: NodeId, phase: Phase) {
        self.moves.push(edge(NONE, output, node, phase));
    }

    fn copy(&mut self, node: NodeId, phase: Phase) {
        let node = &self.ahead[node];
        for &(atom, next) in &node.edges {
            self.moves.push(edge(input(node, atom), atom, next, phase));
        }
    }

    fn write(&mut self, node: NodeId, rule: u32, at: u32) {
        let (slots, ending) = &self.plans[rule as usize];
        let Some(slot) = slots.get(at as usize) else {
            let gate = self.ahead.circuit.entry(rule as usize);
            return self.stay(NONE, node, Phase::Reading(*ending, gate));
        };
        let to = |next| move |&atom: &Atom| edge(NONE, atom, node, Phase::Writing(rule, next));
        let atoms = slot.atoms.iter().chain(slot.optional.then_some(&NONE));
        self.moves.extend(atoms.map(to(at + 1)));
        if slot.many {
            self.moves.extend(slot.atoms.iter().map(to(at)));
        }
    }

    /// Reads a character of a key, which then goes on at `gate`.
    fn read(&mut self, node: NodeId, ending: u32, gate: GateId) {
        let Ending { put_back, skips } = &self.endings[ending as usize];
        let is_plain = put_back.is_empty() && *skips == 0;
        let node = &self.ahead[node];
        for &(atom, next) in &node.edges {
            let phase = match is_plain && self.ahead.onward(next, gate).is_none() {
                true => Phase::Choosing,
                false => Phase::Reading(ending, gate),
            };
            self.moves.push(edge(input(node, atom), NONE, next, phase));
        }
    }

    /// Ends a rule whose key has been read.
    fn put_back(&mut self, node: NodeId, ending: u32, budget: &mut Budget) -> Done<()> {
        let Ending { put_back, skips } = &self.endings[ending as usize];
        let mut nodes = Interner::from_iter([node]);
        for slot in put_back.iter().rev() {
            for below in std::mem::take(&mut nodes) {
                nodes.extend(self.ahead.push(slot, below, budget)?);
            }
            budget.spend(nodes.len())?;
        }
        let phase = Phase::skipping(*skips);
        for node in nodes {
            self.stay(NONE, node, phase);
        }
        Ok(())
    }
}

impl Phase {
    fn skipping(count: u32) -> Self {
        match count {
            0 => Self::Choosing,
            _ => Self::Skipping(count),
        }
    }
}

fn edge(input: Atom, output: Atom, node: NodeId, phase: Phase) -> Edge<(NodeId, Phase)> {
    let to = (node, phase);
    Edge { input, output, to }
}

/// What is read of the input when the cursor passes an `atom` of `node`.
fn input(node: &Node, atom: Atom) -> Atom {
    if node.is_input() { atom } else { NONE }
}
