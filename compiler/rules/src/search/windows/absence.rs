//! For how long a core stays away once it has been stopped.
//!
//! A window can't stand anywhere without its core. So until the core comes back, the feeders of the
//! rest of the window need no look, and those are most.

use std::collections::BTreeSet;

use rulelint_fst::Budget;
use rustc_hash::FxHashMap;

use super::feeders::feeders;
use super::{Question, Stopped, Window, trimmed};
use crate::Done;
use crate::search::Outcome;

/// The work that the proof against one step's feeders may take.
const PROOF_BUDGET: u64 = 20_000;

/// What is known about the cores of one question.
#[derive(Default)]
pub(super) struct Absences {
    /// For a core and the step from which it is away: the first step that may bring it back, and
    /// whether that one has been looked at.
    known: FxHashMap<(Window, usize), (usize, bool)>,
    /// The stages at which the proofs ended.
    pub obstacles: BTreeSet<usize>,
}

impl Question<'_> {
    /// The first step that may bring back the core of a stopped window.
    pub(super) fn first_return(&mut self, stopped: &Stopped, budget: &mut Budget) -> Done<usize> {
        let core = &stopped.window[stopped.core.clone()];
        let anchor = stopped.anchor - stopped.core.start;
        let start = stopped.steps.start;
        let entry = self.absences.known.entry((core.to_vec(), start));
        let (step, is_settled) = entry.or_insert((start, false));

        let may_feed = self.route.may_feed(core);
        while !*is_settled && *step < stopped.steps.end {
            if may_feed(step)
                && let windows = feeders(self.route.paths(*step, budget), core, anchor, budget)?
                && !windows.is_empty()
            {
                let inner = &mut Question::new(self.route, windows, *step, None);
                let proof = budget.lend(PROOF_BUDGET, |budget| trimmed::search(inner, 0, budget));
                let Ok(Outcome::Never(obstacles)) = proof else {
                    *is_settled = true;
                    break;
                };
                self.absences.obstacles.extend(obstacles);
            }
            *step += 1;
        }
        Ok(*step)
    }
}
