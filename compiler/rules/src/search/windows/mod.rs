//! The window search: a few adjacent symbols that every wanted word holds are followed back.
//!
//! In `b -> p / a _; c -> b; ab -> x`, the last rule needs the *window* `ab`. The first rule *stops*
//! that: no `ab` passes it untouched. So some stage from there on must have a hand in writing it.
//! `c -> b` does where it reads the window `ac`, a *feeder*. Nothing stops `ac`, so it is run, and is
//! a witness. Had every feeder been stopped too, that would have been a proof.
//!
//! A stopped window's *core* is the least part of it that is stopped too. The *suspects* are the
//! steps that may stop some of a window. [`sieve`] tells whether they do, and [`feeders`] finds the
//! earlier windows. [`trimmed`] and [`whole`] are two strategies on top of those.

mod absence;
mod contexts;
mod feeders;
mod sieve;
mod trimmed;
mod whole;

use std::collections::BTreeSet;
use std::ops::Range;

use rulelint_fst::Budget;
use rulelint_symbols::EDGE;
use smallvec::SmallVec;

use super::atoms::Paths;
use super::bits::Bits;
use super::index::BLOCK;
use super::samples::Sampler;
use super::{Cascade, Outcome, Route, Test, Witness};
use crate::Done;

/// Stands for the words that somewhere hold one atom of each set in a row. Only the first and the
/// last set may hold the edge.
type Window = Vec<Bits>;

enum Strategy {
    Trimmed { margin: usize },
    Whole,
}

/// The strategies in the order in which they are tried. One with the number `n` gets `1/n` of what is left.
/// The narrower a margin, the sooner a proof ends, and most words are found by a short search.
const ATTEMPTS: [(Strategy, u64); 6] = [
    (Strategy::Trimmed { margin: 0 }, 3),
    (Strategy::Whole, 16),
    (Strategy::Trimmed { margin: 1 }, 3),
    (Strategy::Trimmed { margin: 2 }, 3),
    (Strategy::Trimmed { margin: 4 }, 3),
    (Strategy::Whole, 1),
];

/// Whether one of `windows` can stand in the input of `step`. All attempts share it.
struct Question<'a> {
    route: &'a Route<'a>,
    windows: Vec<Window>,
    step: usize,
    /// Without one, no word is run.
    test: Option<Test<'a>>,
    absences: absence::Absences,
}

/// A window that can't pass `steps.start`, and so stands after `steps` only if one of them feeds it.
#[derive(Clone)]
struct Stopped {
    window: Window,
    core: Range<usize>,
    /// About where in the window the focus stands that stops it.
    anchor: usize,
    steps: Range<usize>,
}

pub(super) fn search(
    route: &Route,
    target: Paths,
    test: Test,
    budget: &mut Budget,
) -> Done<Outcome> {
    let windows = feeders::around_mark(target, budget)?;
    let question = &mut Question::new(route, windows, route.stages.len(), Some(test));
    for (strategy, parts) in ATTEMPTS {
        let outcome = budget.lend(budget.left() / parts, |budget| match strategy {
            Strategy::Trimmed { margin } => trimmed::search(question, margin, budget),
            Strategy::Whole => whole::search(question, budget),
        });
        if let Ok(Outcome::Reached(_) | Outcome::Never(_)) = outcome {
            return outcome;
        }
    }
    Ok(Outcome::Unknown)
}

impl<'a> Question<'a> {
    fn new(route: &'a Route, windows: Vec<Window>, step: usize, test: Option<Test<'a>>) -> Self {
        Self {
            route,
            windows,
            step,
            test,
            absences: Default::default(),
        }
    }

    /// Runs `tries` words that hold a window which nothing stops.
    fn run(&self, window: &[Bits], tries: usize, budget: &mut Budget) -> Done<Option<Witness>> {
        let words = Sampler::new(self.route, 0).spellings(window).take(tries);
        let run = |test| self.route.try_words(words, test, budget);
        self.test.map_or(Ok(None), run)
    }

    /// The outcome of an attempt in which these stages have stopped every window.
    fn proof(&self, obstacles: &BTreeSet<usize>) -> Outcome {
        Outcome::Never(obstacles.union(&self.absences.obstacles).copied().collect())
    }
}

impl Route<'_> {
    /// The steps before `end` that may fire on a word of only `window`, the last first.
    fn suspects(&self, window: &[Bits], end: usize) -> impl Iterator<Item = usize> {
        let stages = &self.stages[..end];
        let ends = stages.first().zip(stages.last());
        let range = ends.map_or(0..0, |(first, last)| *first..last + 1);
        let step_at = |stage| Some(self.step_from(stage)).filter(|&step| stages[step] == stage);
        let blocks = range.start / BLOCK..range.end.div_ceil(BLOCK);
        blocks.rev().flat_map(move |block| {
            let within = range.start.max(block * BLOCK)..range.end.min((block + 1) * BLOCK);
            let firing = self.cascade.index.firing_on(within, window);
            let steps: SmallVec<[usize; 8]> = firing.filter_map(step_at).collect();
            steps.into_iter().rev()
        })
    }

    /// Tells whether a step may have a hand in writing `window`.
    fn may_feed<'r>(&'r self, window: &[Bits]) -> impl Fn(&usize) -> bool + use<'r> {
        let signature = self.cascade.atoms.signature(window);
        let has_seam = window.len() > 1;
        let route: &'r Route<'r> = self;
        move |&step| {
            let footprint = &route.machine(step).footprint;
            let may_write = footprint.writes.meets(signature) || (footprint.deletes && has_seam);
            may_write && !route.is_idle(step)
        }
    }

    /// A window that is wanted at `step` counts as stopped at the route's start if no input holds it.
    fn missing_from_inputs(&self, window: &[Bits], step: usize) -> Option<Stopped> {
        let core = match window.iter().position(|atoms| !atoms.meets(&self.allowed)) {
            Some(position) => position..position + 1,
            None if self.from_text => unreadable_part(self.cascade, window)?,
            None => return None,
        };
        Some(Stopped {
            window: window.to_vec(),
            anchor: core.start,
            core,
            steps: 0..step,
        })
    }
}

/// Positions of `window` that each have one atom, and that no text is read as.
fn unreadable_part(cascade: &Cascade, window: &[Bits]) -> Option<Range<usize>> {
    let only = |atoms: &Bits| atoms.iter().next().filter(|_| !atoms.has_several());
    let mut start = 0;
    for run in window.split(|atoms| only(atoms).is_none_or(|atom| atom == EDGE)) {
        let word = Vec::from_iter(run.iter().filter_map(only));
        if let Some(part) = cascade.atoms.unreadable_part(cascade.spelling, &word) {
            return Some(start + part.start..start + part.end);
        }
        start += run.len() + 1;
    }
    None
}

/// What [`Route::suspects`] costs of a budget.
fn cost_of_suspects(window: &[Bits], end: usize) -> usize {
    let atoms = window.iter().flat_map(Bits::iter).count();
    8 + (atoms / 2 + 2 * window.len()) * end.div_ceil(BLOCK)
}

/// Adds `atoms` to the group of `key`.
fn merge<K: PartialEq>(groups: &mut Vec<(K, Bits)>, key: K, atoms: Bits) {
    match groups.iter_mut().find(|(known, _)| *known == key) {
        Some((_, known)) => known.add(&atoms),
        None => groups.push((key, atoms)),
    }
}
