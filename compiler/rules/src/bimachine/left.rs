//! The left-to-right automaton, built on demand: which left contexts and lookbehinds hold.
//!
//! It is the product of up to three, each on a [`Tape`] of its own: the input, the output so far,
//! and the steps taken.

use rulelint_fst::{Intern, Interner};
use rulelint_symbols::{ClassId, EDGE};

use super::{Alternative, Machine};
use crate::ir::RuleId;
use crate::marks::Marks;
use crate::program::{LookId, Op, OpId, Program, Tape};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct LeftState(pub u32);

/// What the right-to-left automaton must know of a left state: the lookbehinds inside matches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct View(pub u32);

const UNKNOWN: LeftState = LeftState(u32::MAX);

/// What is known of a program's looks before any word is read.
#[derive(Debug, Default)]
pub(super) struct Index {
    /// For each tape that some look reads, its columns in the table.
    columns: [Option<std::ops::Range<usize>>; 3],
    width: usize,
    /// For each column, where the looks that start with its class go on. No state holds their beginnings.
    openers: Vec<Vec<(LookId, OpId)>>,
    /// The looks that may hold, or ask for another, before they have read anything.
    restarting: Vec<LookId>,
    /// For each look, the alternatives that ask for it; and those that ask for none.
    askers: Vec<Vec<u32>>,
    unconditional: Vec<u64>,
}

impl Index {
    /// `class_counts` are by tape.
    pub fn new(program: &Program, alternatives: &[Alternative], class_counts: [usize; 3]) -> Self {
        let mut index = Self {
            askers: vec![Vec::new(); program.looks.len()],
            ..Self::default()
        };
        for (look, &(entry, tape)) in (0..).zip(&program.looks) {
            let count = class_counts[tape as usize];
            let columns = index.columns[tape as usize].get_or_insert_with(|| {
                index.width += count;
                index.width - count..index.width
            });
            let first = columns.start;
            index.openers.resize(index.width, Vec::new());
            let Some(consumers) = first_consumers(program, entry) else {
                index.restarting.push(look);
                continue;
            };
            for (classes, next) in consumers {
                for &class in classes {
                    index.openers[first + class as usize].push((look, next));
                }
            }
        }
        index.unconditional = vec![0; alternatives.len().div_ceil(64)];
        for (number, alternative) in alternatives.iter().enumerate() {
            match alternative.looks.first() {
                Some(&look) => index.askers[look as usize].push(number as u32),
                None => index.unconditional[number / 64] |= 1 << (number % 64),
            }
        }
        index
    }

    /// The number of classes on a tape that some look reads.
    pub fn class_count(&self, tape: Tape) -> Option<usize> {
        Some(self.columns[tape as usize].as_ref()?.len())
    }
}

/// What the ops that a look starts with consume, if it starts with nothing else.
fn first_consumers(program: &Program, entry: OpId) -> Option<Vec<(&[ClassId], OpId)>> {
    let mut ops = Interner::from_iter([entry]);
    let mut consumers = Vec::new();
    let mut done = 0;
    while let Some(&id) = ops.get_index(done) {
        match &program[id] {
            Op::Split(targets) => ops.extend(targets.iter().copied()),
            Op::Consume { classes, next, .. } => consumers.push((&classes[..], *next)),
            _ => return None,
        }
        done += 1;
    }
    Some(consumers)
}

#[derive(Debug, Default, PartialEq, Eq, Hash)]
struct Subset {
    /// Sorted, so that inner lookbehinds come first.
    waiting: Vec<(LookId, OpId)>,
    holding: Vec<LookId>,
}

#[derive(Debug, Default)]
pub(super) struct Left {
    subsets: Interner<Subset>,
    table: Vec<LeftState>,
    /// With one tape: for each class, where it leads if no look under way can read it.
    afresh: Vec<LeftState>,
    /// For each state, a bit for each alternative whose looks hold.
    allowed: Vec<u64>,
    views: Interner<Vec<LookId>>,
    view_of: Vec<View>,
    stored: usize,
    marks: Marks,
}

impl Left {
    pub fn size(&self) -> usize {
        self.table.len() + self.stored
    }

    pub fn state_count(&self) -> usize {
        self.subsets.len()
    }

    pub fn start(&mut self, machine: &Machine) -> LeftState {
        if self.subsets.is_empty() {
            let mut start = Subset::default();
            for tape in Tape::ALL {
                if machine.left_index.class_count(tape).is_some() {
                    start = advance(machine, &start, tape, None, &mut self.marks);
                    start = advance(machine, &start, tape, Some(EDGE), &mut self.marks);
                }
            }
            self.intern(machine, start);
        }
        LeftState(0)
    }

    #[inline]
    pub fn next(
        &mut self,
        machine: &Machine,
        state: LeftState,
        tape: Tape,
        class: ClassId,
    ) -> LeftState {
        let Some(columns) = &machine.left_index.columns[tape as usize] else {
            return state;
        };
        let slot = state.0 as usize * machine.left_index.width + columns.start + class as usize;
        if self.table[slot] == UNKNOWN {
            self.table[slot] = self.build(machine, state, tape, class);
        }
        self.table[slot]
    }

    fn build(
        &mut self,
        machine: &Machine,
        state: LeftState,
        tape: Tape,
        class: ClassId,
    ) -> LeftState {
        let from = &self.subsets[state.0 as usize];
        let index = &machine.left_index;
        let stops = |&(_, op): &(LookId, OpId)| machine.program.after(op, class).is_none();
        let starts_afresh =
            index.class_count(tape) == Some(index.width) && from.waiting.iter().all(stops);
        self.afresh.resize(index.width, UNKNOWN);
        if starts_afresh && self.afresh[class as usize] != UNKNOWN {
            return self.afresh[class as usize];
        }
        let subset = advance(machine, from, tape, Some(class), &mut self.marks);
        let next = self.intern(machine, subset);
        if starts_afresh {
            self.afresh[class as usize] = next;
        }
        next
    }

    /// After a symbol has been read and written as it is.
    #[inline]
    pub fn copy(&mut self, machine: &Machine, state: LeftState, class: ClassId) -> LeftState {
        let read = self.next(machine, state, Tape::Input, class);
        self.next(machine, read, Tape::Output, class)
    }

    /// After a rule has fired, or without one after a copy.
    #[inline]
    pub fn step(&mut self, machine: &Machine, state: LeftState, rule: Option<RuleId>) -> LeftState {
        let Some(steps) = &machine.steps else {
            return state;
        };
        let label = rule.and_then(|rule| machine.stage.rule(rule).history.step);
        let class = steps.of(label.unwrap_or(crate::Symbol::UNNAMED));
        self.next(machine, state, Tape::Steps, class)
    }

    pub fn holding(&self, state: LeftState) -> &[LookId] {
        &self.subsets[state.0 as usize].holding
    }

    #[inline]
    pub fn allowed(&self, state: LeftState, words: usize) -> &[u64] {
        &self.allowed[state.0 as usize * words..][..words]
    }

    pub fn view(&self, state: LeftState) -> View {
        self.view_of[state.0 as usize]
    }

    pub fn views(&self) -> impl Iterator<Item = View> + use<> {
        (0..self.views.len() as u32).map(View)
    }

    pub fn holding_in(&self, view: View) -> &[LookId] {
        &self.views[view.0 as usize]
    }

    fn intern(&mut self, machine: &Machine, subset: Subset) -> LeftState {
        let (number, is_new) = self.subsets.insert_full(subset);
        if is_new {
            let Subset { waiting, holding } = &self.subsets[number];
            let index = &machine.left_index;
            self.stored += 2 * (waiting.len() + index.unconditional.len()) + holding.len();
            let is_inner = |look: &LookId| machine.index.inner_looks.contains(look);
            let inner = holding.iter().copied().filter(is_inner).collect();
            self.view_of.push(View(self.views.intern(inner)));
            self.table.resize(self.table.len() + index.width, UNKNOWN);

            let first = self.allowed.len();
            self.allowed.extend(&index.unconditional);
            let askers = |&look: &LookId| &index.askers[look as usize];
            for &asker in holding.iter().flat_map(askers) {
                let others = &machine.alternatives[asker as usize].looks[1..];
                let holds = others.iter().all(|look| holding.contains(look));
                self.allowed[first + asker as usize / 64] |= u64::from(holds) << (asker % 64);
            }
        }
        LeftState(number as u32)
    }
}

/// Without a class, only starts the looks of the tape.
fn advance(
    machine: &Machine,
    from: &Subset,
    tape: Tape,
    class: Option<ClassId>,
    marks: &mut Marks,
) -> Subset {
    let program = &machine.program;
    let index = &machine.left_index;
    let is_moved = |look: &LookId| program.looks[*look as usize].1 == tape;
    let staying = from.waiting.iter().filter(|(look, _)| !is_moved(look));
    let mut waiting = Vec::from_iter(staying.copied());
    let mut holding = Vec::from_iter(from.holding.iter().copied().filter(|look| !is_moved(look)));

    let restarting = index.restarting.iter().copied().filter(is_moved);
    let mut seeds = Vec::from_iter(restarting.map(|look| (look, program.looks[look as usize].0)));
    if let (Some(class), Some(columns)) = (class, &index.columns[tape as usize]) {
        seeds.extend(&index.openers[columns.start + class as usize]);
        let moving = from.waiting.iter().filter(|(look, _)| is_moved(look));
        seeds.extend(moving.filter_map(|&(look, op)| Some((look, program.after(op, class)?))));
    }
    seeds.sort_unstable();

    let mut stack = Vec::new();
    marks.reset(program.ops.len());
    for group in seeds.chunk_by(|(a, _), (b, _)| a == b) {
        let (look, _) = group[0];
        let mut found = false;
        stack.extend(group.iter().map(|&(_, op)| op));
        while let Some(op) = stack.pop() {
            if !marks.insert(op.index()) {
                continue;
            }
            // Only a stage with a single tape has looks inside looks, so for those `holding` is sorted.
            match program.passes_on(op, &holding) {
                Some(targets) => stack.extend(targets),
                None if matches!(program[op], Op::Found(_)) => found = true,
                None => waiting.push((look, op)),
            }
        }
        holding.extend(found.then_some(look));
    }
    waiting.sort_unstable();
    holding.sort_unstable();
    Subset { waiting, holding }
}
