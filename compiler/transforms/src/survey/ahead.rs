//! All texts that may stand ahead of the cursor. A *node* stands for those that the rules can't tell apart, and
//! its edges lead to what is left of them behind their first character.

use rulelint_fst::{Budget, Dfa, Interner, StateId};
use rustc_hash::FxHashMap;

use super::Done;
use super::local::Reached;
use crate::atoms::Atom;
use crate::circuit::{Circuit, State};

pub(super) type NodeId = u32;
/// Reads from the right.
pub(super) type Language = Dfa<bool>;

const NODE_COST: usize = 8;
/// Where more than this is put back on top of what was put back, the node forgets what the input was.
const DEEPEST: u32 = 5;

/// A part of an output.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Slot {
    pub atoms: Vec<Atom>,
    pub optional: bool,
    pub many: bool,
}

pub(super) struct Node {
    pub state: State,
    /// The first is on a shortest way to the end of the run.
    pub edges: Vec<(Atom, NodeId)>,
    /// How many slots have been put back above the input.
    pub depth: u32,
    /// At the end of the run, a text that may stand behind it, reversed.
    pub outside: Option<Vec<Atom>>,
}

pub(super) struct Ahead<'a> {
    pub circuit: Circuit,
    pub nodes: Vec<Node>,
    ends: Vec<Reached>,
    /// Those that the run may hold at any time.
    letters: &'a [Atom],
    /// For each state, the node of all texts of those letters.
    free: FxHashMap<State, NodeId>,
    pushed: FxHashMap<(Slot, NodeId), Vec<NodeId>>,
}

/// All strings of `letters` in which no `forbidden` pair stands, whose second is among `seconds`.
pub(super) fn strings_of(
    width: usize,
    letters: &[Atom],
    seconds: &[Atom],
    forbidden: impl Fn(Atom, Atom) -> bool,
    budget: &mut Budget,
) -> Done<Language> {
    Dfa::explore(Some(None), width, budget, |&state, row, _| {
        row.resize(width, None);
        for &atom in letters.iter().filter(|&&it| {
            state.is_some_and(|next: Option<Atom>| next.is_none_or(|next| !forbidden(it, next)))
        }) {
            row[atom as usize] = Some(seconds.contains(&atom).then_some(atom));
        }
        Ok(state.is_some())
    })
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

    /// Adds the nodes for the endings of a language's texts, and returns those for whole texts, the shortest first.
    pub fn add(&mut self, language: &Language, budget: &mut Budget) -> Done<Vec<NodeId>> {
        let is_dead = Vec::from_iter(
            language
                .states()
                .map(|it| !language.verdict(it) && language.is_sink(it)),
        );
        let (first, mut places, mut seen) = (
            self.nodes.len(),
            vec![StateId::START; self.ends.len()],
            FxHashMap::default(),
        );
        self.nodes.extend(self.ends.iter().map(|it| Node {
            state: it.0,
            edges: Vec::new(),
            depth: 0,
            outside: Some(it.1.clone()),
        }));
        let mut done = 0;
        while let Some(&place) = places.get(done) {
            for &atom in self
                .letters
                .iter()
                .filter(|&&it| !is_dead[language.next(place, it).index()])
            {
                let (state, place) = (
                    self.circuit
                        .step(self.nodes[first + done].state, atom, budget)?,
                    language.next(place, atom),
                );
                let node = *seen.entry((state, place)).or_insert(self.nodes.len());
                if node == self.nodes.len() {
                    self.nodes.push(Node {
                        state,
                        edges: Vec::new(),
                        depth: 0,
                        outside: None,
                    });
                    places.push(place);
                }
                self.nodes[node]
                    .edges
                    .push((atom, (first + done) as NodeId));
            }
            budget.spend(NODE_COST)?;
            done += 1;
        }
        Ok((self.ends.len()..places.len())
            .filter(|&it| *language.verdict(places[it]))
            .map(|it| (first + it) as NodeId)
            .collect())
    }

    fn free_node(&mut self, state: State, budget: &mut Budget) -> Done<NodeId> {
        if self.free.is_empty() {
            let width = self.letters.iter().max().map_or(1, |&it| it as usize + 1);
            let all = self.add(
                &Dfa::from_rows(vec![StateId::START; width], vec![true]),
                budget,
            )?;
            self.free = all
                .into_iter()
                .map(|node| (self.nodes[node as usize].state, node))
                .collect();
        }
        self.free
            .get(&state)
            .copied()
            .ok_or(rulelint_fst::OutOfBudget)
    }

    /// The nodes for what a slot may put before the texts of `base`.
    pub fn push(&mut self, slot: &Slot, base: NodeId, budget: &mut Budget) -> Done<Vec<NodeId>> {
        if let Some(known) = self.pushed.get(&(slot.clone(), base)) {
            return Ok(known.clone());
        }
        let depth = self.nodes[base as usize].depth + if slot.many { DEEPEST / 2 + 1 } else { 1 };
        let (mut all, mut own, mut done) = (Interner::from_iter([base]), FxHashMap::default(), 0);
        let mut found = Interner::from_iter(slot.optional.then_some(base));
        while let Some(&below) = all.get_index(done).filter(|_| slot.many || done == 0) {
            for &atom in &slot.atoms {
                let state = self
                    .circuit
                    .step(self.nodes[below as usize].state, atom, budget)?;
                let node = if depth > DEEPEST {
                    self.free_node(state, budget)?
                } else {
                    *own.entry(state).or_insert(self.nodes.len() as NodeId)
                };
                if node as usize == self.nodes.len() {
                    budget.spend(NODE_COST)?;
                    self.nodes.push(Node {
                        state,
                        edges: Vec::new(),
                        depth,
                        outside: None,
                    });
                }
                self.nodes[node as usize]
                    .edges
                    .extend((depth <= DEEPEST).then_some((atom, below)));
                all.insert(node);
                found.insert(node);
            }
            done += 1;
        }
        Ok(self
            .pushed
            .entry((slot.clone(), base))
            .or_insert(found.into_iter().collect())
            .clone())
    }

    /// The shortest input that is left at a node, and the text behind the run.
    pub fn rest(nodes: &[Node], mut node: NodeId) -> [Vec<Atom>; 2] {
        let mut input = Vec::new();
        loop {
            let Node {
                edges,
                depth,
                outside,
                ..
            } = &nodes[node as usize];
            if let Some(outside) = outside {
                return [input, outside.iter().rev().copied().collect()];
            }
            input.extend((*depth == 0).then_some(edges[0].0));
            node = edges[0].1;
        }
    }
}
