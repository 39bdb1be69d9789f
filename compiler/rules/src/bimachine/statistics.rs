//! The sizes of a bimachine that is built in full, and its locality (Laporte, section 5.3).

use rulelint_fst::{Budget, Dfa, Intern, Interner, StateId};

use super::output_function::LARGEST_TABLE;
use super::right::RightState;
use super::{Cache, Machine};
use crate::Done;
use crate::program::{Op, Role, Tape};

/// One of the automata, minimised.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Automaton {
    pub states: usize,
    pub transitions: usize,
    /// How many symbols, tokens or steps beside a position decide its state there, if there is a bound.
    pub reach: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Statistics {
    /// They read the input, toward the position from the left and from the right.
    pub left: Automaton,
    pub right: Automaton,
    /// They read what lies behind the scan: the output, and the steps that it took.
    pub output: Option<Automaton>,
    pub steps: Option<Automaton>,
    /// The combinations of states for which the output function is defined.
    pub cells: usize,
    /// Otherwise it is computed from bitsets.
    pub is_table: bool,
}

/// The least number of symbols that lead all states to one, whatever the symbols are.
fn scope<V>(dfa: &Dfa<V>) -> Option<usize> {
    let mut blocks = Vec::from_iter(0..dfa.state_count() as u32);
    // States of one block have one row from then on, so one member stands for each.
    let mut members = Vec::from_iter(dfa.states());
    for length in 0.. {
        if members.len() == 1 {
            return Some(length);
        }
        let targets = members.iter().flat_map(|&state| dfa.row(state));
        let cells = Vec::from_iter(targets.map(|next| blocks[next.index()]));
        let mut rows = Interner::default();
        let merged = Vec::from_iter(cells.chunks(dfa.width()).map(|row| rows.intern(row)));
        if rows.len() == members.len() {
            break;
        }

        let mut fewer = vec![StateId::START; rows.len()];
        for (&state, &block) in members.iter().zip(&merged) {
            fewer[block as usize] = state;
        }
        for block in &mut blocks {
            *block = merged[*block as usize];
        }
        members = fewer;
    }
    None
}

fn measure(dfa: Dfa<usize>, unit: usize, budget: &mut Budget) -> Done<Automaton> {
    let dfa = dfa.merge_equivalent_states(budget)?;
    let reach = scope(&dfa).map(|scope| scope.div_ceil(unit));
    Ok(Automaton {
        states: dfa.state_count(),
        transitions: dfa.state_count() * dfa.width(),
        reach,
    })
}

impl Machine {
    pub fn statistics(&self, budget: &mut Budget) -> Done<Statistics> {
        let Cache { left, right, .. } = &mut Cache::default();
        let start = left.start(self);
        let mut behind = [None; 3];
        for tape in Tape::ALL {
            let Some(count) = self.left_index.class_count(tape) else {
                continue;
            };
            let mut verdicts = Interner::default();
            let dfa = Dfa::explore(start, count - 1, budget, |&state, successors, budget| {
                budget.spend(16 * count)?;
                successors
                    .extend((1..count as u32).map(|class| left.next(self, state, tape, class)));
                Ok(verdicts.insert_full(left.holding(state).to_vec()).0)
            })?;
            let unit = match tape {
                Tape::Steps => 1,
                _ => self.stage.width,
            };
            behind[tape as usize] = Some(measure(dfa, unit, budget)?);
        }

        let rows = right.complete(self, left, budget)?;
        let words = self.alternatives.len().div_ceil(64);
        let is_context =
            |op| matches!(self.program[op], Op::Consume { role, .. } if role == Role::Context);
        let mut verdicts = Interner::default();
        let verdict = |state: RightState| {
            let foci = right.viable(state).iter().filter(|&&op| !is_context(op));
            let verdict = (right.candidates(state, words), Vec::from_iter(foci));
            verdicts.insert_full(verdict).0
        };
        let states = (0..right.state_count() as u32).map(RightState);
        let table = rows.into_iter().map(|state| StateId(state.0)).collect();
        let dfa = Dfa::from_rows(table, states.map(verdict).collect());
        let mut ahead = measure(dfa, self.stage.width, budget)?;
        // It has also read the symbol at the position itself.
        ahead.reach = ahead.reach.map(|reach| reach.saturating_sub(1));

        let sizes = behind.iter().flatten().map(|automaton| automaton.states);
        let rows = sizes.fold(1, usize::saturating_mul);
        let cells = rows.saturating_mul(ahead.states);
        let states = rows.saturating_mul(right.state_count());
        let [input, mut output, steps] = behind;
        let trivial = Automaton {
            states: 1,
            transitions: self.classes.all().len(),
            reach: Some(0),
        };
        // A single rule has only one left context, whichever tape that reads.
        let back = input.or_else(|| output.take()).unwrap_or(trivial);
        let (left, right) = if self.is_mirrored() {
            (ahead, back)
        } else {
            (back, ahead)
        };
        Ok(Statistics {
            left,
            right,
            output,
            steps,
            cells,
            is_table: states <= LARGEST_TABLE,
        })
    }
}
