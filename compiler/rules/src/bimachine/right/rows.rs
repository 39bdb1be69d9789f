//! All transitions of a state at once.
//!
//! Most ops succeed or fail whatever stands behind them. So a row is that of the state in which
//! nothing is viable, changed at the classes of the few ops that depend on this state.

use rulelint_fst::{Budget, OutOfBudget};

use super::{Right, RightState, retreat};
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
        if self.rows.is_none()
            && self.tried > TRIES_PER_OP * ops
            && ops > CROWDED * machine.classes.count()
        {
            let budget = &mut Budget::new(WORK_PER_OP * ops as u64);
            let dependents = dependents(&machine.program, budget).unwrap_or_default();
            self.rows = Some(Box::new(Rows {
                dependents,
                ..Rows::default()
            }));
        }
        self.rows
            .as_ref()
            .is_some_and(|rows| !rows.dependents.is_empty())
    }

    /// Builds all states, and returns their rows: for each view, the state before each class.
    pub(in crate::bimachine) fn complete(
        &mut self,
        machine: &Machine,
        left: &Left,
        marks: &mut Marks,
        budget: &mut Budget,
    ) -> Result<Vec<RightState>, OutOfBudget> {
        self.rows = Some(Box::new(Rows {
            dependents: dependents(&machine.program, budget)?,
            ..Rows::default()
        }));
        self.end(machine, marks);
        let (mut table, mut done, width) = (Vec::new(), 0, machine.classes.count());
        while done < self.state_count() {
            for view in left.views() {
                budget.spend(self.fill_row(
                    machine,
                    (RightState(done as u32), view),
                    left,
                    marks,
                ))?;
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
        marks: &mut Marks,
    ) -> usize {
        let mut rows = self.rows.take().expect("the dependents are known");
        let Rows {
            dependents,
            plain,
            touched,
            changes,
            subset,
        } = &mut *rows;
        let (program, holding, width) = (
            &machine.program,
            left.holding_in(view),
            machine.classes.count(),
        );
        plain.resize(plain.len().max(view.0 as usize + 1), Vec::new());
        let plain = &mut plain[view.0 as usize];
        if plain.is_empty() {
            let behind = Position {
                viable: &[],
                holding,
            };
            plain.extend(
                machine
                    .classes
                    .all()
                    .map(|class| (retreat(machine, behind, class, marks), None)),
            );
        }

        let behind = Position {
            viable: self.viable(state),
            holding,
        };
        touched.clear();
        touched.extend(behind.viable.iter().flat_map(|op| &dependents[op.index()]));
        touched.sort_unstable();
        touched.dedup();
        marks.reset(program.ops.len());
        changes.resize(width, Vec::new());
        changes.iter_mut().for_each(Vec::clear);
        for &op in touched.iter() {
            let Op::Consume { classes, next, .. } = &program[op] else {
                continue;
            };
            let succeeds = behind
                .first_move(program, *next, true, true, marks)
                .is_some();
            classes
                .iter()
                .for_each(|&class| changes[class as usize].push((op, succeeds)));
        }

        let (first, mut work) = (state.0 as usize * width, width);
        self.table_with(view, first + width);
        for (class, (ops, plain_state)) in (1..width).zip(plain) {
            self.tables[view.0 as usize][first + class] = if changes[class].is_empty() {
                *plain_state.get_or_insert_with(|| self.intern(machine, ops.clone()))
            } else {
                work += ops.len() + 4 * changes[class].len();
                merge(ops, &changes[class], subset);
                let known = self
                    .subsets
                    .get_index_of(subset)
                    .map(|number| RightState(number as u32));
                known.unwrap_or_else(|| self.intern(machine, subset.clone()))
            };
        }
        self.rows = Some(rows);
        work
    }
}

fn merge(mut plain: &[OpId], changes: &[(OpId, bool)], subset: &mut Vec<OpId>) {
    subset.clear();
    for &(changed, succeeds) in changes {
        while let Some((&op, rest)) = plain.split_first().filter(|it| *it.0 <= changed) {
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

fn dependents(program: &Program, budget: &mut Budget) -> Result<Vec<Vec<OpId>>, OutOfBudget> {
    let (mut dependents, mut seen, mut stack) = (
        vec![Vec::new(); program.ops.len()],
        Marks::default(),
        Vec::new(),
    );
    for (id, op) in (0..).map(OpId).zip(&program.ops) {
        let Op::Consume { next, .. } = op else {
            continue;
        };
        seen.reset(program.ops.len());
        stack.push(*next);
        while let Some(later) = stack.pop() {
            if seen.contains(later.index()) {
                continue;
            }
            seen.insert(later.index());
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
