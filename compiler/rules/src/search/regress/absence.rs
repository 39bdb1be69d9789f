//! For how long a core stays away once it has been stopped.
//!
//! A window can't stand anywhere without its core. So until the core comes back, the feeders of the
//! rest of the window need no look, and those are most.

use std::collections::BTreeSet;
use std::ops::Range;

use rulelint_fst::{Budget, OutOfBudget};
use rustc_hash::FxHashMap;

use super::refute;
use crate::search::bits::Bits;
use crate::search::window::Window;
use crate::search::{Outcome, Route};

/// The work that the proof against one feeder may take.
const PROOF_BUDGET: u64 = 20_000;

/// What is known about the cores of one question.
#[derive(Default)]
pub(in crate::search) struct Absences {
    /// For a core and the step from which it is away: the first step that may bring it back, and
    /// whether that one has been looked at.
    known: FxHashMap<(Window, usize), (usize, bool)>,
    /// The stages at which the proofs ended.
    pub obstacles: BTreeSet<usize>,
}

impl Absences {
    /// Those of `steps` behind which `core` may stand, if it does not pass the first of them.
    pub fn returns(
        &mut self,
        route: &Route,
        core: &[Bits],
        anchor: usize,
        steps: Range<usize>,
        budget: &mut Budget,
    ) -> Result<Range<usize>, OutOfBudget> {
        let (step, is_settled) = self
            .known
            .entry((core.to_vec(), steps.start))
            .or_insert((steps.start, false));
        let may_feed = route.may_feed(core);
        while !*is_settled && *step < steps.end {
            let feeders = if may_feed(step) {
                route.feeders(*step, core, anchor, budget)?
            } else {
                Vec::new()
            };
            if !feeders.is_empty() {
                let proof =
                    budget.lend(PROOF_BUDGET, |share| refute(route, &feeders, *step, share));
                let Ok(Outcome::Never(obstacles)) = proof else {
                    *is_settled = true;
                    break;
                };
                self.obstacles.extend(obstacles);
            }
            *step += 1;
        }
        Ok(*step..steps.end)
    }
}
