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
            let mut first = vec![alternative.entry];
            let mut later = Vec::new();
            while let is_first = !first.is_empty()
                && let Some(id) = first.pop().or_else(|| later.pop())
            {
                if std::mem::replace(&mut seen[id.index()], true) {
                    continue;
                }
                let (silent, deferred): (&[OpId], _) = match &program[id] {
                    Op::Consume { classes, next, .. } => {
                        for &class in classes {
                            index.consumers[class as usize].push(id);
                        }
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
        for ops in &mut index.consumers {
            ops.sort_unstable();
        }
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
    marks: Marks,
}

impl Right {
    pub fn size(&self) -> usize {
        self.stored
    }

    pub fn state_count(&self) -> usize {
        self.subsets.len()
    }

    /// The state at the end of the word.
    pub fn end(&mut self, machine: &Machine) -> RightState {
        if self.subsets.is_empty() {
            let nothing = Position::new(&machine.program, &[], &[]);
            let subset = retreat(machine, nothing, EDGE, &mut self.marks);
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
    ) -> RightState {
        let slot = state.0 as usize * machine.classes.count() + class as usize;
        let table = self.tables.get(view.0 as usize);
        match table.and_then(|table| table.get(slot)) {
            Some(&known) if known != UNKNOWN => known,
            _ => self.build(machine, (state, view), class, left),
        }
    }

    fn build(
        &mut self,
        machine: &Machine,
        (state, view): (RightState, View),
        class: ClassId,
        left: &Left,
    ) -> RightState {
        let slot = state.0 as usize * machine.classes.count() + class as usize;
        self.tried += machine.index.cost(class);
        if self.prefers_rows(machine) && class != EDGE {
            self.fill_row(machine, (state, view), left);
            return self.tables[view.0 as usize][slot];
        }
        let viable = &self.subsets[state.0 as usize];
        let behind = Position::new(&machine.program, viable, left.holding_in(view));
        let subset = retreat(machine, behind, class, &mut self.marks);
        let found = self.intern(machine, subset);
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
            let subset = &self.subsets[number];
            let index = &machine.index;
            let starting = subset.iter().filter_map(|op| index.starters[op.index()]);
            let first = self.candidates.len();
            let words = machine.alternatives.len().div_ceil(64);
            self.candidates.resize(first + words, 0);
            for number in starting.chain(index.nullable.iter().copied()) {
                self.candidates[first + number as usize / 64] |= 1 << (number % 64);
            }
            self.stored += subset.len() + 2 * words;
        }
        RightState(number as u32)
    }
}

/// The ops that can consume `class` and succeed at the position `behind` it.
fn retreat(machine: &Machine, behind: Position, class: ClassId, marks: &mut Marks) -> Vec<OpId> {
    marks.reset(machine.program.ops.len());
    let succeeds = |op: &OpId| {
        let next = machine.program.after(*op, class);
        next.is_some_and(|next| behind.first_move(next, marks).is_some())
    };
    let consumers = machine.index.consumers[class as usize].iter();
    consumers.copied().filter(succeeds).collect()
}
