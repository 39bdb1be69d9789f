//! The right-to-left automaton, built on demand. A state is the set of ops that can consume the
//! next symbol and go on to the end of their match.

mod rows;

use rulelint_fst::Interner;
use rulelint_symbols::{ClassId, EDGE};

use super::left::{Left, View};
use super::position::Position;
use super::{Alternative, Machine};
use crate::marks::Marks;
use crate::program::{LookId, Op, OpId, Program};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct RightState(pub u32);

const UNKNOWN: RightState = RightState(u32::MAX);

/// What is known of a program before any word is read.
#[derive(Debug)]
pub(super) struct Index {
    /// For each class, the ops of matches and lookaheads that consume it, ascending.
    consumers: Vec<Vec<OpId>>,
    /// For each op, the alternative that can start with it.
    starters: Vec<Option<u32>>,
    /// The alternatives that may match nothing.
    pub nullable: Vec<u32>,
    pub inner_looks: Vec<LookId>,
}

impl Index {
    pub fn new(program: &Program, alternatives: &[Alternative], class_count: usize) -> Self {
        let mut index = Self {
            consumers: vec![Vec::new(); class_count],
            starters: vec![None; program.ops.len()],
            nullable: Vec::new(),
            inner_looks: Vec::new(),
        };
        let mut seen = vec![false; program.ops.len()];
        for (number, alternative) in (0..).zip(alternatives) {
            // The ops before the first symbol are all visited before any later one.
            let (mut first, mut later) = (vec![alternative.entry], Vec::new());
            while let Some((id, is_first)) = first
                .pop()
                .map(|id| (id, true))
                .or_else(|| Some((later.pop()?, false)))
            {
                if std::mem::replace(&mut seen[id.index()], true) {
                    continue;
                }
                let (silent, deferred): (&[OpId], _) = match &program[id] {
                    Op::Consume { classes, next, .. } => {
                        classes
                            .iter()
                            .for_each(|&class| index.consumers[class as usize].push(id));
                        index.starters[id.index()] = is_first.then_some(number);
                        (&[], Some(*next))
                    }
                    Op::Split(targets) => (targets, None),
                    Op::Ahead { entry, next, .. } => (std::slice::from_ref(next), Some(*entry)),
                    Op::Behind { look, next, .. } => {
                        index.inner_looks.push(*look);
                        (std::slice::from_ref(next), None)
                    }
                    Op::Emit { next, .. } => (std::slice::from_ref(next), None),
                    Op::Accept | Op::Found(_) => {
                        index.nullable.extend(is_first.then_some(number));
                        (&[], None)
                    }
                };
                if is_first { &mut first } else { &mut later }.extend(silent);
                later.extend(deferred);
            }
        }
        index
            .consumers
            .iter_mut()
            .for_each(|ops| ops.sort_unstable());
        index
    }

    /// The work of one new transition on `class`.
    pub fn cost(&self, class: ClassId) -> usize {
        self.consumers[class as usize].len() + 1
    }
}

#[derive(Debug, Default)]
pub(super) struct Right {
    subsets: Interner<Vec<OpId>>,
    /// For each state, a bit for each alternative that may start there.
    candidates: Vec<u64>,
    /// A table for each view from the left.
    tables: Vec<Vec<RightState>>,
    stored: usize,
    /// The ops that have been tried for single transitions.
    tried: usize,
    rows: Option<Box<rows::Rows>>,
}

impl Right {
    pub fn size(&self) -> usize {
        self.stored
    }

    pub fn state_count(&self) -> usize {
        self.subsets.len()
    }

    /// The state at the end of the word.
    pub fn end(&mut self, machine: &Machine, marks: &mut Marks) -> RightState {
        if self.subsets.is_empty() {
            let subset = retreat(
                machine,
                Position {
                    viable: &[],
                    holding: &[],
                },
                EDGE,
                marks,
            );
            self.intern(machine, subset);
        }
        RightState(0)
    }

    /// The state before a symbol, from the state and the view behind it.
    #[inline]
    pub fn previous(
        &mut self,
        machine: &Machine,
        (state, view): (RightState, View),
        class: ClassId,
        left: &Left,
        marks: &mut Marks,
    ) -> RightState {
        let slot = state.0 as usize * machine.classes.count() + class as usize;
        match self
            .tables
            .get(view.0 as usize)
            .and_then(|table| table.get(slot))
        {
            Some(&known) if known != UNKNOWN => known,
            _ => self.build(machine, (state, view), class, left, marks),
        }
    }

    fn build(
        &mut self,
        machine: &Machine,
        (state, view): (RightState, View),
        class: ClassId,
        left: &Left,
        marks: &mut Marks,
    ) -> RightState {
        let slot = state.0 as usize * machine.classes.count() + class as usize;
        self.tried += machine.index.cost(class);
        if self.prefers_rows(machine) && class != EDGE {
            self.fill_row(machine, (state, view), left, marks);
            return self.tables[view.0 as usize][slot];
        }
        let behind = Position {
            viable: self.viable(state),
            holding: left.holding_in(view),
        };
        let found = self.intern(machine, retreat(machine, behind, class, marks));
        self.table_with(view, slot + 1)[slot] = found;
        found
    }

    pub fn viable(&self, state: RightState) -> &[OpId] {
        &self.subsets[state.0 as usize]
    }

    #[inline]
    pub fn candidates(&self, state: RightState, words: usize) -> &[u64] {
        &self.candidates[state.0 as usize * words..][..words]
    }

    fn table_with(&mut self, view: View, slots: usize) -> &mut [RightState] {
        if self.tables.len() <= view.0 as usize {
            self.tables.resize(view.0 as usize + 1, Vec::new());
        }
        let table = &mut self.tables[view.0 as usize];
        if table.len() < slots {
            self.stored += slots - table.len();
            table.resize(slots, UNKNOWN);
        }
        table
    }

    fn intern(&mut self, machine: &Machine, subset: Vec<OpId>) -> RightState {
        let (number, is_new) = self.subsets.insert_full(subset);
        if is_new {
            let (subset, index) = (&self.subsets[number], &machine.index);
            let starting = subset.iter().filter_map(|op| index.starters[op.index()]);
            let (first, words) = (
                self.candidates.len(),
                machine.alternatives.len().div_ceil(64),
            );
            self.candidates.resize(first + words, 0);
            for number in starting.chain(index.nullable.iter().copied()) {
                self.candidates[first + number as usize / 64] |= 1 << (number % 64);
            }
            self.stored += subset.len() + 2 * words;
        }
        RightState(number as u32)
    }
}

fn retreat(machine: &Machine, behind: Position, class: ClassId, marks: &mut Marks) -> Vec<OpId> {
    let program = &machine.program;
    marks.reset(program.ops.len());
    let mut succeeds = |op: &OpId| {
        program.after(*op, class).is_some_and(|next| {
            behind
                .first_move(program, next, true, true, marks)
                .is_some()
        })
    };
    machine.index.consumers[class as usize]
        .iter()
        .copied()
        .filter(&mut succeeds)
        .collect()
}
