//! A pass as a transducer, on the texts that may arrive: its bimachine, with the state of the automaton from
//! the right as a guess. Where an output has a segment or a call, it writes anything that those may stand for.

use rulelint_fst::{Budget, Interner, OutOfBudget};
use rulelint_symbols::SymbolSet;
use rustc_hash::FxHashMap;

use super::ahead::{Ahead, Language, Node, NodeId, Slot};
use super::local::entrances;
use super::{Done, letters};
use crate::atoms::{Atom, Atoms};
use crate::circuit::{Circuit, GateId, State, is_erratic};
use crate::{EDGE, Element, Pass, Piece, Rule};

pub(super) const NONE: Atom = Atom::MAX;
const PLACE_COST: usize = 6;
const MOST_SITES: usize = 24;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Phase {
    Choosing,
    /// A rule's output comes before its key is read, which spares a state for each text behind the key.
    Writing {
        rule: u32,
        slot: u32,
    },
    /// `ending` is the number of what the rule does behind its key.
    Reading {
        ending: u32,
        gate: GateId,
    },
    /// So many characters may yet be passed over.
    Skipping(u32),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    left: State,
    node: NodeId,
    phase: Phase,
}

#[derive(Clone, Copy)]
pub(super) struct Edge {
    pub input: Atom,
    pub output: Atom,
    pub target: u32,
}

/// Its states are numbered breadth first.
#[derive(Default)]
pub(super) struct Graph {
    firsts: Vec<u32>,
    edges: Vec<Edge>,
    /// The first states are the starts. For each, the place in `outsides` of a text that stands before the run.
    pub starts: Vec<u32>,
    pub outsides: Vec<Vec<Atom>>,
    pub finals: Vec<u32>,
    /// For each state, its node, and the state and input that first led to it.
    arrivals: Vec<(NodeId, u32, Atom)>,
    nodes: Vec<Node>,
    /// For each rule, some of the states in which it is chosen.
    pub sites: Vec<Vec<u32>>,
}

/// The text before the run, the run, and the text behind it.
pub(super) type Framed<T> = [Vec<T>; 3];

fn slots_of(elements: &[Element], is_sure: bool, atoms: &Atoms, slots: &mut Vec<Slot>) {
    for element in elements {
        let (optional, many) = match element {
            Element::Char(_) => (false, false),
            Element::Set(set) => (set.contains(EDGE), !set.strings.is_empty()),
            Element::Repeat {
                body, many: false, ..
            }
            | Element::Segment(_, body) => {
                slots_of(
                    body,
                    is_sure && matches!(element, Element::Segment(..)),
                    atoms,
                    slots,
                );
                continue;
            }
            Element::Repeat { body, optional, .. } => {
                (*optional || !matches!(&body[..], [Element::Char(_)]), true)
            }
        };
        slots.push(Slot {
            atoms: atoms.meeting(&Element::letters(std::slice::from_ref(element))),
            optional: optional || !is_sure,
            many,
        });
    }
}

fn slots(rule: &Rule, pieces: &[Piece], atoms: &Atoms, inside: &SymbolSet) -> Vec<Slot> {
    let mut all = Vec::new();
    for piece in pieces {
        let (first, possible) = (
            all.len(),
            atoms.meeting(&letters::of_piece(rule, piece, inside)),
        );
        match piece {
            Piece::Segment(number) => {
                let is_on_top = [&rule.before, &rule.key, &rule.after]
                    .into_iter()
                    .flatten()
                    .any(|it| matches!(it, Element::Segment(own, _) if own == number));
                slots_of(
                    rule.segment(*number).map_or(&[], Element::parts),
                    is_on_top,
                    atoms,
                    &mut all,
                );
                all[first..]
                    .iter_mut()
                    .for_each(|slot| slot.atoms.retain(|it| possible.binary_search(it).is_ok()));
            }
            _ => all.push(Slot {
                atoms: possible,
                optional: matches!(piece, Piece::Call(..)),
                many: matches!(piece, Piece::Call(..)),
            }),
        }
    }
    all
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
        let (mut behind, mut right) = (
            Circuit::new(pass.rules.iter(), true, atoms, budget)?,
            Circuit::new(pass.rules.iter(), false, atoms, budget)?,
        );
        let (lefts, ends, letters) = (
            entrances(&mut behind, atoms, outside, budget)?,
            entrances(&mut right, atoms, outside, budget)?,
            atoms.legible(inside),
        );
        let mut ahead = Ahead::new(right, ends, &letters);
        let (texts, mut endings) = (ahead.add(language, budget)?, Interner::default());
        let mut plan = |rule: &Rule| {
            let ending = endings
                .insert_full((
                    slots(rule, &rule.output[rule.cursor..], atoms, inside),
                    rule.offset as u32,
                ))
                .0;
            (
                slots(rule, &rule.output[..rule.cursor], atoms, inside),
                ending as u32,
            )
        };
        let plans = Vec::from_iter(pass.rules.iter().map(&mut plan));

        budget.spend(lefts.len() * texts.len())?;
        let (mut graph, mut places) = (
            Self {
                sites: vec![Vec::new(); plans.len()],
                ..Self::default()
            },
            Interner::default(),
        );
        for (index, (left, ..)) in (0..).zip(&lefts) {
            places.extend(texts.iter().map(|&node| Place {
                left: *left,
                node,
                phase: Phase::Choosing,
            }));
            graph.starts.resize(places.len(), index);
        }
        graph
            .arrivals
            .extend(places.iter().map(|it| (it.node, NONE, NONE)));
        let (mut candidates, mut moves) = (FxHashMap::<State, Vec<usize>>::default(), Vec::new());
        while let Some(&Place { left, node, phase }) = places.get_index(graph.firsts.len()) {
            let (
                id,
                Node {
                    state,
                    edges,
                    depth,
                    outside,
                },
            ) = (graph.firsts.len() as u32, &ahead.nodes[node as usize]);
            let input = |atom: Atom| if *depth == 0 { atom } else { NONE };
            let mut copied = None;
            match phase {
                Phase::Choosing if outside.is_some() => graph.finals.push(id),
                Phase::Choosing => {
                    let all = || {
                        (0..plans.len())
                            .filter(|&rule| ahead.circuit.matches(*state, rule))
                            .collect()
                    };
                    match candidates
                        .entry(*state)
                        .or_insert_with(all)
                        .iter()
                        .find(|&&rule| behind.matches(left, rule))
                    {
                        Some(&rule) => {
                            let sites = &mut graph.sites[rule];
                            sites.extend((sites.len() < MOST_SITES).then_some(id));
                            moves.push((
                                NONE,
                                NONE,
                                node,
                                Phase::Writing {
                                    rule: rule as u32,
                                    slot: 0,
                                },
                            ));
                        }
                        None => copied = Some(Phase::Choosing),
                    }
                }
                Phase::Writing { rule, slot } => {
                    let ((slots, ending), onward) = (
                        &plans[rule as usize],
                        Phase::Writing {
                            rule,
                            slot: slot + 1,
                        },
                    );
                    match slots.get(slot as usize) {
                        None => moves.push((
                            NONE,
                            NONE,
                            node,
                            Phase::Reading {
                                ending: *ending,
                                gate: ahead.circuit.entry(rule as usize),
                            },
                        )),
                        Some(Slot {
                            atoms,
                            optional,
                            many,
                        }) => {
                            moves.extend(
                                atoms
                                    .iter()
                                    .copied()
                                    .chain(optional.then_some(NONE))
                                    .map(|atom| (NONE, atom, node, onward)),
                            );
                            moves.extend(
                                atoms
                                    .iter()
                                    .filter(|_| *many)
                                    .map(|&atom| (NONE, atom, node, phase)),
                            );
                        }
                    }
                }
                Phase::Reading { ending, gate } => match ahead.circuit.onward(*state, gate) {
                    Some(gate) => {
                        let (pushed, skips) = &endings[ending as usize];
                        let phase = |next: NodeId| {
                            let is_done = pushed.is_empty()
                                && *skips == 0
                                && ahead
                                    .circuit
                                    .onward(ahead.nodes[next as usize].state, gate)
                                    .is_none();
                            if is_done {
                                Phase::Choosing
                            } else {
                                Phase::Reading { ending, gate }
                            }
                        };
                        moves.extend(
                            edges
                                .iter()
                                .map(|&(atom, next)| (input(atom), NONE, next, phase(next))),
                        );
                    }
                    None => {
                        let ((pushed, skips), mut nodes) = (&endings[ending as usize], vec![node]);
                        for slot in pushed.iter().rev() {
                            let all = nodes
                                .iter()
                                .map(|&it| ahead.push(slot, it, budget))
                                .collect::<Done<Vec<_>>>()?;
                            nodes = Interner::from_iter(all.concat()).into_iter().collect();
                            budget.spend(nodes.len())?;
                        }
                        moves.extend(nodes.into_iter().map(|it| {
                            (
                                NONE,
                                NONE,
                                it,
                                if *skips > 0 {
                                    Phase::Skipping(*skips)
                                } else {
                                    Phase::Choosing
                                },
                            )
                        }));
                    }
                },
                Phase::Skipping(count) => {
                    copied = Some(if count > 1 {
                        Phase::Skipping(count - 1)
                    } else {
                        Phase::Choosing
                    });
                    moves.push((NONE, NONE, node, Phase::Choosing));
                }
            }
            let Node { edges, depth, .. } = &ahead.nodes[node as usize];
            moves.extend(copied.iter().flat_map(|&phase| {
                edges.iter().map(move |&(atom, next)| {
                    (if *depth == 0 { atom } else { NONE }, atom, next, phase)
                })
            }));
            budget.spend(PLACE_COST + moves.len())?;
            graph.firsts.push(graph.edges.len() as u32);
            for (input, output, node, phase) in moves.drain(..) {
                let left = if output == NONE {
                    left
                } else {
                    behind.step(left, output, budget)?
                };
                let (target, is_new) = places.insert_full(Place { left, node, phase });
                graph.arrivals.extend(is_new.then_some((node, id, input)));
                graph.edges.push(Edge {
                    input,
                    output,
                    target: target as u32,
                });
            }
        }
        graph.firsts.push(graph.edges.len() as u32);
        Ok(Self {
            outsides: lefts.into_iter().map(|it| it.1).collect(),
            nodes: ahead.nodes,
            ..graph
        })
    }

    pub fn state_count(&self) -> usize {
        self.arrivals.len()
    }

    pub fn leaving(&self, state: u32) -> &[Edge] {
        &self.edges[self.firsts[state as usize] as usize..self.firsts[state as usize + 1] as usize]
    }

    /// A short text on which the scan gets to `state`.
    pub fn text_through(&self, mut state: u32) -> Framed<Atom> {
        let ([rest, behind], mut run) = (self.rest(state), Vec::new());
        while state as usize >= self.starts.len() {
            let (_, source, input) = self.arrivals[state as usize];
            run.extend((input != NONE).then_some(input));
            state = source;
        }
        run.reverse();
        [
            self.outsides[self.starts[state as usize] as usize].clone(),
            [run, rest].concat(),
            behind,
        ]
    }

    pub fn rest(&self, state: u32) -> [Vec<Atom>; 2] {
        Ahead::rest(&self.nodes, self.arrivals[state as usize].0)
    }
}
