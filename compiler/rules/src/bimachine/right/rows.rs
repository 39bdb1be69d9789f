//! All transitions of a state at once.
//!
//! Most ops succeed or fail whatever stands behind them. So a row is that of the state in which
//! nothing is viable, changed at the classes of the few ops that depend on this state.

use rulelint_fst::Budget;

use super::{Right, RightState, retreat};
use crate::Done;
use crate::bimachine::Machine;
use crate::bimachine::left::{Left, View};
use crate::bimachine::position::Position;
use crate::marks::Marks;
use crate::program::{Op, OpId, Program};

/// Rows pay only with this many ops for each class.
const CROWDED: usize = 8;
/// They are used once single transitions have tried each op this often.
const TRIES_PER_OP: usize = 16;
/// Bounds the work of finding the dependents, for each op.
const WORK_PER_OP: u64 = 64;

#[derive(Debug, Default)]
pub(super) struct Rows {
    /// For each consuming op, those before it whose success may depend on it. Empty if there are too many.
    dependents: Vec<Vec<OpId>>,
    /// By view and class: the ops that succeed where nothing is viable, and their state once it is needed.
    plain: Vec<Vec<(Vec<OpId>, Option<RightState>)>>,
    touched: Vec<OpId>,
    /// By class: the touched ops that read it, ascending, and whether they succeed.
    changes: Vec<Vec<(OpId, bool)>>,
    subset: Vec<OpId>,
}

impl Right {
    pub(super) fn prefers_rows(&mut self, machine: &Machine) -> bool {
        let ops = machine.program.ops.len();
        let is_crowded = ops > CROWDED * machine.classes.count();
        if self.rows.is_none() && self.tried > TRIES_PER_OP * ops && is_crowded {
            let budget = &mut Budget::new(WORK_PER_OP * ops as u64);
            self.start_rows(dependents(&machine.program, budget).unwrap_or_default());
        }
        let rows = self.rows.as_ref();
        rows.is_some_and(|rows| !rows.dependents.is_empty())
    }

    fn start_rows(&mut self, dependents: Vec<Vec<OpId>>) {
        self.rows.insert(Box::default()).dependents = dependents;
    }

    /// Builds all states, and returns their rows: for each view, the state before each class.
    pub(in crate::bimachine) fn complete(
        &mut self,
        machine: &Machine,
        left: &Left,
        budget: &mut Budget,
    ) -> Done<Vec<RightState>> {
        self.start_rows(dependents(&machine.program, budget)?);
        self.end(machine);

        let width = machine.classes.count();
        let mut table = Vec::new();
        let mut done = 0;
        while done < self.state_count() {
            for view in left.views() {
                let place = (RightState(done as u32), view);
                budget.spend(self.fill_row(machine, place, left))?;
                table.extend(&self.tables[view.0 as usize][done * width..][1..width]);
            }
            done += 1;
        }
        Ok(table)
    }

    /// Returns the work that it took.
    pub(super) fn fill_row(
        &mut self,
        machine: &Machine,
        (state, view): (RightState, View),
        left: &Left,
    ) -> usize {
        let mut rows = self.rows.take().expect("the dependents are known");
        let program = &machine.program;
        let holding = left.holding_in(view);
        let width = machine.classes.count();
        let view_count = rows.plain.len().max(view.0 as usize + 1);
        rows.plain.resize(view_count, Vec::new());
        if rows.plain[view.0 as usize].is_empty() {
            let behind = Position::new(program, &[], holding);
            let plain = |class| (retreat(machine, behind, class, &mut self.marks), None);
            rows.plain[view.0 as usize].extend(machine.classes.all().map(plain));
        }
        let behind = Position::new(program, &self.subsets[state.0 as usize], holding);
        rows.find_changes(machine, behind, &mut self.marks);

        let first = state.0 as usize * width;
        let mut work = width;
        self.table_with(view, first + width);
        for (class, (ops, plain_state)) in (1..width).zip(&mut rows.plain[view.0 as usize]) {
            let changes = &rows.changes[class];
            self.tables[view.0 as usize][first + class] = if changes.is_empty() {
                *plain_state.get_or_insert_with(|| self.intern(machine, ops.clone()))
            } else {
                work += ops.len() + 4 * changes.len();
                merge(ops, changes, &mut rows.subset);
                match self.subsets.get_index_of(&rows.subset) {
                    Some(known) => RightState(known as u32),
                    None => self.intern(machine, rows.subset.clone()),
                }
            };
        }
        self.rows = Some(rows);
        work
    }
}

impl Rows {
    fn find_changes(&mut self, machine: &Machine, behind: Position, marks: &mut Marks) {
        self.touched.clear();
        for op in behind.viable {
            self.touched.extend(&self.dependents[op.index()]);
        }
        self.touched.sort_unstable();
        self.touched.dedup();

        marks.reset(machine.program.ops.len());
        self.changes.resize(machine.classes.count(), Vec::new());
        self.changes.iter_mut().for_each(Vec::clear);
        for &op in &self.touched {
            if let Op::Consume { classes, next, .. } = &machine.program[op] {
                let succeeds = behind.first_move(*next, marks).is_some();
                for &class in classes {
                    self.changes[class as usize].push((op, succeeds));
                }
            }
        }
    }
}

fn merge(mut plain: &[OpId], changes: &[(OpId, bool)], subset: &mut Vec<OpId>) {
    subset.clear();
    for &(changed, succeeds) in changes {
        while let Some((&op, rest)) = plain.split_first().filter(|&(&op, _)| op <= changed) {
            if op != changed {
                subset.push(op);
            }
            plain = rest;
        }
        if succeeds {
            subset.push(changed);
        }
    }
    subset.extend_from_slice(plain);
}

fn dependents(program: &Program, budget: &mut Budget) -> Done<Vec<Vec<OpId>>> {
    let mut dependents = vec![Vec::new(); program.ops.len()];
    let mut seen = Marks::default();
    let mut stack = Vec::new();
    for (id, op) in (0..).map(OpId).zip(&program.ops) {
        let Op::Consume { next, .. } = op else {
            continue;
        };
        seen.reset(program.ops.len());
        stack.push(*next);
        while let Some(later) = stack.pop() {
            if !seen.insert(later.index()) {
                continue;
            }
            budget.spend(1)?;
            match &program[later] {
                Op::Consume { .. } => dependents[later.index()].push(id),
                Op::Split(targets) => stack.extend(targets),
                Op::Ahead { entry, next, .. } => stack.extend([entry, next]),
                Op::Behind { next, .. } | Op::Emit { next, .. } => stack.push(*next),
                Op::Accept | Op::Found(_) => {}
            }
        }
    }
    Ok(dependents)
}
