//! The states of the right-to-left automaton that an unfolded machine guesses, read from the left.

use rulelint_fst::Budget;
use rulelint_symbols::ClassId;

use super::left::{LeftState, View};
use super::right::RightState;
use super::{Cache, Machine};
use crate::Done;
use crate::program::Tape;

/// The frames, and the symbols that lead from one to the next.
pub(super) struct Frames {
    pub rights: Vec<RightState>,
    /// With the view behind the symbol, where only one fits.
    pub steps: Vec<Vec<(ClassId, Option<View>, u32)>>,
    pub starts: std::ops::Range<u32>,
    pub end: u32,
    /// Otherwise a frame is a position, and a note tells where a site ends.
    pub is_for_all_words: bool,
}

impl Machine {
    pub(super) fn all_frames(&self, cache: &mut Cache, budget: &mut Budget) -> Done<Frames> {
        let Cache { left, right, .. } = cache;
        left.start(self);
        let has_views = !self.index.inner_looks.is_empty();
        let mut done = 0;
        while has_views && done < left.state_count() {
            budget.spend(self.classes.count() * self.program.looks.len() * 4)?;
            for class in self.classes.all() {
                left.next(self, LeftState(done as u32), Tape::Input, class);
            }
            done += 1;
        }

        right.end(self);
        let mut steps = Vec::new();
        let mut frame = 0;
        while (frame as usize) < right.state_count() {
            for view in left.views() {
                for class in self.classes.all() {
                    budget.spend(self.index.cost(class) + 4)?;
                    let before = right.previous(self, (RightState(frame), view), class, left);
                    steps.resize(right.state_count(), Vec::new());
                    steps[before.0 as usize].push((class, has_views.then_some(view), frame));
                }
            }
            frame += 1;
        }
        Ok(Frames {
            rights: (0..frame).map(RightState).collect(),
            steps,
            starts: 0..frame,
            end: 0,
            is_for_all_words: true,
        })
    }
}
