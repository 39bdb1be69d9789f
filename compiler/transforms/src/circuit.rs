//! The patterns on one side of the cursor as an automaton that reads towards the cursor. Its state tells, for
//! each point in a pattern, whether the rest matches from here. So a repetition that gives nothing back, and a
//! set that takes its longest string, are plain choices on what is already known.

use rulelint_fst::{Budget, Interner};
use rulelint_symbols::SymbolSet;

use crate::Done;
use crate::atoms::{Atom, Atoms};
use crate::{EDGE, Element, Rule};

pub(crate) type GateId = u32;
pub(crate) type State = u32;

const FALSE: GateId = 0;
const TRUE: GateId = 1;
const GATE_COST: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Gate {
    Constant(bool),
    Read {
        set: u32,
        next: GateId,
        in_key: bool,
    },
    /// The end of the text, which for a key is the end of the run.
    Edge {
        in_key: bool,
    },
    /// A test, and what follows if it holds and if not.
    If([GateId; 3]),
    /// Stands for a gate that is made after those that lead back to it.
    Loop(usize),
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Before,
    Key,
    After,
}

struct Builder<'a, 'b> {
    atoms: &'a Atoms,
    budget: &'a mut Budget<'b>,
    gates: Interner<Gate>,
    sets: Interner<SymbolSet>,
    loops: Vec<GateId>,
    part: Part,
}

/// Whether ICU may misread its left context, as it does with a literal that has two halves in UTF-16.
pub(crate) fn is_erratic(rule: &Rule) -> bool {
    let mut found = false;
    Element::walk(&rule.before, &mut |element| match element {
        Element::Char(character) => found |= *character > EDGE,
        Element::Set(set) => found |= set.strings.iter().flatten().any(|&it| it > EDGE),
        _ => {}
    });
    found
}

impl Builder<'_, '_> {
    fn add(&mut self, gate: Gate) -> Done<GateId> {
        self.budget.spend(GATE_COST)?;
        Ok(match gate {
            Gate::If([_, yes, no]) if yes == no => yes,
            Gate::If([test, yes, no]) if test <= TRUE => [no, yes][test as usize],
            _ => self.gates.insert_full(gate).0 as GateId,
        })
    }

    fn read(&mut self, set: SymbolSet, next: GateId) -> Done<GateId> {
        let set = self.sets.insert_full(set).0 as u32;
        self.add(Gate::Read {
            set,
            next,
            in_key: self.part == Part::Key,
        })
    }

    /// `next` is what follows if nothing is read, and what follows otherwise.
    fn sequence(&mut self, elements: &[Element], mut next: [GateId; 2]) -> Done<GateId> {
        for at in 0..elements.len() {
            let element = &elements[if self.part == Part::Before {
                at
            } else {
                elements.len() - 1 - at
            }];
            let first = self.element(element, next)?;
            next = [
                first,
                if next[0] == next[1] || at + 1 == elements.len() {
                    first
                } else {
                    self.element(element, [next[1]; 2])?
                },
            ];
        }
        Ok(next[0])
    }

    fn element(&mut self, element: &Element, [idle, moved]: [GateId; 2]) -> Done<GateId> {
        match element {
            Element::Char(character) => self.read(SymbolSet::single(*character), moved),
            Element::Set(set) => {
                let mut gate = self.read(set.characters.clone(), moved)?;
                for string in set.strings.iter().rev() {
                    let string = Vec::from_iter(string.iter().map(|&it| Element::Char(it)));
                    let choice = [
                        self.sequence(&string, [TRUE; 2])?,
                        self.sequence(&string, [moved; 2])?,
                        gate,
                    ];
                    gate = self.add(Gate::If(choice))?;
                }
                let edge = if set.contains(EDGE) {
                    self.add(Gate::Edge {
                        in_key: self.part == Part::Key,
                    })?
                } else {
                    FALSE
                };
                self.add(Gate::If([edge, idle, gate]))
            }
            Element::Segment(_, body) => self.sequence(body, [idle, moved]),
            Element::Repeat {
                body,
                optional,
                many,
            } => {
                let (test, mut again) = (self.sequence(body, [TRUE; 2])?, moved);
                if *many {
                    let number = self.loops.len();
                    self.loops.push(FALSE);
                    again = self.add(Gate::Loop(number))?;
                    let round = self.sequence(body, [moved, again])?;
                    self.loops[number] = self.add(Gate::If([test, round, moved]))?;
                }
                let round = self.sequence(body, [idle, again])?;
                self.add(Gate::If([
                    test,
                    round,
                    if *optional { idle } else { FALSE },
                ]))
            }
        }
    }

    fn rule(&mut self, rule: &Rule, is_behind: bool) -> Done<GateId> {
        let end = if rule.anchors[usize::from(!is_behind)] {
            self.add(Gate::Edge { in_key: false })?
        } else {
            TRUE
        };
        if is_behind {
            self.part = Part::Before;
            return if is_erratic(rule) {
                Ok(TRUE)
            } else {
                self.sequence(&rule.before, [end; 2])
            };
        }
        self.part = Part::After;
        let after = self.sequence(&rule.after, [end; 2])?;
        self.part = Part::Key;
        self.sequence(&rule.key, [after; 2])
    }
}

/// Its states are built as they are asked for. State 0 is at the far end of the text.
pub(crate) struct Circuit {
    /// For each rule.
    entries: Vec<GateId>,
    /// Without loops.
    gates: Vec<Gate>,
    /// For each atom, the gates that read it, each with its next.
    reads: Vec<Vec<[GateId; 2]>>,
    /// Each behind those that it depends on.
    choices: Vec<(GateId, [GateId; 3])>,
    /// The gates that hold, sorted.
    states: Interner<Vec<GateId>>,
    rows: Vec<Vec<State>>,
    holding: Vec<bool>,
}

impl Circuit {
    pub fn new<'r>(
        rules: impl Iterator<Item = &'r Rule>,
        is_behind: bool,
        atoms: &Atoms,
        budget: &mut Budget,
    ) -> Done<Self> {
        let gates = Interner::from_iter([false, true].map(Gate::Constant));
        let mut builder = Builder {
            atoms,
            budget,
            gates,
            sets: Interner::default(),
            loops: Vec::new(),
            part: Part::Key,
        };
        let entries = rules
            .map(|rule| builder.rule(rule, is_behind))
            .collect::<Done<_>>()?;
        let sets = Vec::from_iter(builder.sets.iter().map(|it| builder.atoms.meeting(it)));
        let resolved = |gate: &Gate| {
            if let Gate::Loop(number) = gate {
                Gate::If([TRUE, builder.loops[*number], FALSE])
            } else {
                *gate
            }
        };
        let (gates, mut reads) = (
            Vec::from_iter(builder.gates.iter().map(resolved)),
            vec![Vec::new(); atoms.count()],
        );
        for (id, gate) in (0..).zip(&gates) {
            if let &Gate::Read { set, next, .. } = gate {
                budget.spend(sets[set as usize].len())?;
                sets[set as usize]
                    .iter()
                    .for_each(|&atom| reads[atom as usize].push([id, next]));
            }
        }
        let (choices, holding) = (choices_in_order(&gates), vec![false; gates.len()]);
        let mut circuit = Self {
            entries,
            gates,
            reads,
            choices,
            states: Interner::default(),
            rows: Vec::new(),
            holding,
        };
        let edge = circuit
            .gates
            .iter()
            .position(|it| *it == Gate::Edge { in_key: false });
        circuit.state_with(Vec::from_iter(edge.map(|it| it as GateId)));
        Ok(circuit)
    }

    /// Adds the choices that follow from the other gates that hold.
    fn state_with(&mut self, mut holding: Vec<GateId>) -> State {
        holding.push(TRUE);
        holding
            .iter()
            .for_each(|&it| self.holding[it as usize] = true);
        for &(id, [test, yes, no]) in &self.choices {
            if self.holding[if self.holding[test as usize] { yes } else { no } as usize] {
                self.holding[id as usize] = true;
                holding.push(id);
            }
        }
        holding
            .iter()
            .for_each(|&it| self.holding[it as usize] = false);
        holding.sort_unstable();
        self.states.insert_full(holding).0 as State
    }

    /// One character nearer to the cursor.
    pub fn step(&mut self, state: State, atom: Atom, budget: &mut Budget) -> Done<State> {
        self.rows.resize(self.states.len(), Vec::new());
        if self.rows[state as usize].is_empty() {
            let mut held = vec![false; self.gates.len()];
            self.states[state as usize]
                .iter()
                .for_each(|&it| held[it as usize] = true);
            for atom in 0..self.reads.len() {
                budget.spend(2 + (self.reads[atom].len() + self.choices.len()) / 8)?;
                let next = self.state_with(
                    self.reads[atom]
                        .iter()
                        .filter(|it| held[it[1] as usize])
                        .map(|it| it[0])
                        .collect(),
                );
                self.rows[state as usize].push(next);
            }
        }
        budget.spend(1)?;
        Ok(self.rows[state as usize][atom as usize])
    }

    /// Into the run. Contexts see across its end, and keys do not.
    pub fn enter(&mut self, state: State) -> State {
        let stays = |id: &GateId| {
            matches!(
                self.gates[*id as usize],
                Gate::Read { in_key: false, .. } | Gate::Edge { in_key: false }
            )
        };
        let edge = self
            .gates
            .iter()
            .position(|it| *it == Gate::Edge { in_key: true });
        self.state_with(
            self.states[state as usize]
                .iter()
                .copied()
                .filter(stays)
                .chain(edge.map(|it| it as GateId))
                .collect(),
        )
    }

    fn holds(&self, state: State, gate: GateId) -> bool {
        self.states[state as usize].binary_search(&gate).is_ok()
    }

    pub fn matches(&self, state: State, rule: usize) -> bool {
        self.holds(state, self.entries[rule])
    }

    pub fn entry(&self, rule: usize) -> GateId {
        self.entries[rule]
    }

    /// Where a key that matches goes on behind its next character, unless it ends here.
    pub fn onward(&self, state: State, mut gate: GateId) -> Option<GateId> {
        loop {
            match self.gates[gate as usize] {
                Gate::If([test, yes, no]) => gate = if self.holds(state, test) { yes } else { no },
                Gate::Read {
                    next, in_key: true, ..
                } => return Some(next),
                _ => return None,
            }
        }
    }
}

/// A choice depends on itself only by way of a character that is read.
fn choices_in_order(gates: &[Gate]) -> Vec<(GateId, [GateId; 3])> {
    let (mut order, mut is_seen) = (Vec::new(), vec![false; gates.len()]);
    let mut waiting = Vec::from_iter((0..gates.len() as GateId).rev().map(|id| (id, false)));
    while let Some((id, is_ready)) = waiting.pop() {
        let Gate::If(parts) = gates[id as usize] else {
            continue;
        };
        if is_ready {
            order.push((id, parts));
        } else if !std::mem::replace(&mut is_seen[id as usize], true) {
            waiting.extend([(id, true)].into_iter().chain(parts.map(|it| (it, false))));
        }
    }
    order
}
