//! The patterns on one side of the cursor as an automaton that reads towards the cursor. Its state tells, for
//! each point in a pattern, whether the rest matches from here. So a repetition that gives nothing back, and a
//! set that takes its longest string, are plain choices on what is already known.
//!
//! Each such point is a *gate*. The key `a b?` has "read `b`", "if that holds go on behind it, else here",
//! and "read `a`, then that choice". A state is the set of the gates that hold.

use rulelint_fst::{Budget, Intern, Interner};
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
    budget: &'a mut Budget<'b>,
    gates: Interner<Gate>,
    sets: Interner<SymbolSet>,
    loops: Vec<GateId>,
    part: Part,
}

/// Whether ICU may misread its left context, as it does with a literal that has two halves in UTF-16.
pub(crate) fn is_erratic(rule: &Rule) -> bool {
    let is_astral = |element: &Element| match element {
        Element::Char(character) => *character > EDGE,
        Element::Set(set) => set.strings.iter().flatten().any(|&member| member > EDGE),
        _ => false,
    };
    Element::find(&rule.before, &is_astral).is_some()
}

impl Builder<'_, '_> {
    fn add(&mut self, gate: Gate) -> Done<GateId> {
        self.budget.spend(GATE_COST)?;
        Ok(match gate {
            Gate::If([_, yes, no]) if yes == no => yes,
            Gate::If([test, yes, no]) if test <= TRUE => [no, yes][test as usize],
            _ => self.gates.intern(gate),
        })
    }

    fn read(&mut self, set: SymbolSet, next: GateId) -> Done<GateId> {
        let set = self.sets.intern(set);
        let in_key = self.part == Part::Key;
        self.add(Gate::Read { set, next, in_key })
    }

    /// `next` is what follows if nothing is read, and what follows otherwise.
    fn sequence(&mut self, elements: &[Element], mut next: [GateId; 2]) -> Done<GateId> {
        for rest in (0..elements.len()).rev() {
            let element = match self.part {
                Part::Before => &elements[elements.len() - 1 - rest],
                _ => &elements[rest],
            };
            let [idle, moved] = next;
            next = [self.element(element, next)?; 2];
            if idle != moved && rest > 0 {
                next[1] = self.element(element, [moved; 2])?;
            }
        }
        Ok(next[0])
    }

    fn element(&mut self, element: &Element, [idle, moved]: [GateId; 2]) -> Done<GateId> {
        match element {
            Element::Char(character) => self.read(SymbolSet::single(*character), moved),
            Element::Set(set) => {
                let mut gate = self.read(set.characters.clone(), moved)?;
                for string in set.strings.iter().rev() {
                    let string = Vec::from_iter(string.iter().copied().map(Element::Char));
                    let test = self.sequence(&string, [TRUE; 2])?;
                    let taken = self.sequence(&string, [moved; 2])?;
                    gate = self.add(Gate::If([test, taken, gate]))?;
                }
                let mut edge = FALSE;
                if set.contains(EDGE) {
                    let in_key = self.part == Part::Key;
                    edge = self.add(Gate::Edge { in_key })?;
                }
                self.add(Gate::If([edge, idle, gate]))
            }
            Element::Segment(_, body) => self.sequence(body, [idle, moved]),
            Element::Repeat {
                body,
                optional,
                many,
            } => {
                let test = self.sequence(body, [TRUE; 2])?;
                let mut again = moved;
                if *many {
                    let number = self.loops.len();
                    self.loops.push(FALSE);
                    again = self.add(Gate::Loop(number))?;
                    let round = self.sequence(body, [moved, again])?;
                    self.loops[number] = self.add(Gate::If([test, round, moved]))?;
                }
                let round = self.sequence(body, [idle, again])?;
                let otherwise = if *optional { idle } else { FALSE };
                self.add(Gate::If([test, round, otherwise]))
            }
        }
    }

    fn rule(&mut self, rule: &Rule, is_behind: bool) -> Done<GateId> {
        let end = if rule.anchors[usize::from(!is_behind)] {
            self.add(Gate::Edge { in_key: false })?
        } else {
            TRUE
        };
        if is_behind && is_erratic(rule) {
            return Ok(TRUE);
        } else if is_behind {
            self.part = Part::Before;
            return self.sequence(&rule.before, [end; 2]);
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
            budget,
            gates,
            sets: Interner::default(),
            loops: Vec::new(),
            part: Part::Key,
        };
        let entries = rules.map(|rule| builder.rule(rule, is_behind));
        let entries = entries.collect::<Done<_>>()?;
        let sets = Vec::from_iter(builder.sets.iter().map(|set| atoms.meeting(set)));
        let gates = Vec::from_iter(builder.gates.iter().map(|&gate| match gate {
            Gate::Loop(number) => Gate::If([TRUE, builder.loops[number], FALSE]),
            _ => gate,
        }));

        let mut reads = vec![Vec::new(); atoms.count()];
        for (id, gate) in (0..).zip(&gates) {
            if let &Gate::Read { set, next, .. } = gate {
                budget.spend(sets[set as usize].len())?;
                for &atom in &sets[set as usize] {
                    reads[atom as usize].push([id, next]);
                }
            }
        }

        let mut circuit = Self {
            entries,
            reads,
            choices: choices_in_order(&gates),
            states: Interner::default(),
            rows: Vec::new(),
            holding: vec![false; gates.len()],
            gates,
        };
        circuit.state_with(Vec::from_iter(circuit.edge(false)));
        Ok(circuit)
    }

    /// The gate that tests for the end of the run, or else for that of the text.
    fn edge(&self, in_key: bool) -> Option<GateId> {
        let mut gates = self.gates.iter();
        Some(gates.position(|gate| *gate == Gate::Edge { in_key })? as GateId)
    }

    /// Adds the choices that follow from the other gates that hold.
    fn state_with(&mut self, mut holding: Vec<GateId>) -> State {
        holding.push(TRUE);
        for &gate in &holding {
            self.holding[gate as usize] = true;
        }
        for &(id, [test, yes, no]) in &self.choices {
            let chosen = if self.holding[test as usize] { yes } else { no };
            if self.holding[chosen as usize] {
                self.holding[id as usize] = true;
                holding.push(id);
            }
        }
        for &gate in &holding {
            self.holding[gate as usize] = false;
        }
        holding.sort_unstable();
        self.states.intern(holding)
    }

    /// One character nearer to the cursor.
    pub fn step(&mut self, state: State, atom: Atom, budget: &mut Budget) -> Done<State> {
        self.rows.resize(self.states.len(), Vec::new());
        if self.rows[state as usize].is_empty() {
            let mut held = vec![false; self.gates.len()];
            for &gate in &self.states[state as usize] {
                held[gate as usize] = true;
            }
            for atom in 0..self.reads.len() {
                budget.spend(2 + (self.reads[atom].len() + self.choices.len()) / 8)?;
                let reading = self.reads[atom].iter();
                let holding = reading.filter(|[_, next]| held[*next as usize]);
                let next = self.state_with(holding.map(|[gate, _]| *gate).collect());
                self.rows[state as usize].push(next);
            }
        }
        budget.spend(1)?;
        Ok(self.rows[state as usize][atom as usize])
    }

    /// Into the run. Contexts see across its end, and keys do not.
    pub fn enter(&mut self, state: State) -> State {
        let stays = |id: &GateId| match self.gates[*id as usize] {
            Gate::Read { in_key, .. } | Gate::Edge { in_key } => !in_key,
            _ => false,
        };
        let staying = self.states[state as usize].iter().copied().filter(stays);
        self.state_with(staying.chain(self.edge(true)).collect())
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
                Gate::Read { next, in_key, .. } => return in_key.then_some(next),
                _ => return None,
            }
        }
    }
}

/// A choice depends on itself only by way of a character that is read.
fn choices_in_order(gates: &[Gate]) -> Vec<(GateId, [GateId; 3])> {
    let mut order = Vec::new();
    let mut is_seen = vec![false; gates.len()];
    let mut waiting = Vec::from_iter((0..gates.len() as GateId).rev().map(|id| (id, false)));
    while let Some((id, is_ready)) = waiting.pop() {
        let Gate::If(parts) = gates[id as usize] else {
            continue;
        };
        if is_ready {
            order.push((id, parts));
        } else if !std::mem::replace(&mut is_seen[id as usize], true) {
            waiting.push((id, true));
            waiting.extend(parts.map(|part| (part, false)));
        }
    }
    order
}
