//! Can a word of some kind reach a stage? Witness first, proof second, budget always.
//!
//! Three methods are tried in turn, and none composes the cascade:
//!
//! 1. [`Route::try_words`] runs likely words.
//! 2. [`windows`] follows a few adjacent symbols back through the stages. It is fast on long
//!    cascades of local rules, and may give up.
//! 3. [`pull_back`] takes the whole language back stage by stage. It is exact, and may be large.
//!
//! Whichever finds a word, it counts only after it has been run.
//!
//! A *route* is the stages that a word passes on its way, and a *step* is a place among those.
//! An *atom* is a class of symbols that no stage of the whole cascade tells apart.

mod atoms;
mod bits;
mod compare;
mod contrast;
mod difference;
mod index;
mod language;
mod pull_back;
mod route;
mod samples;
mod target;
mod windows;

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use rulelint_fst::Budget;

use self::atoms::{Atoms, Paths, View};
pub use self::compare::{Comparison, Differences};
use self::index::Index;
pub use self::route::{MOST_FOLLOWED, Outcome, Route, Test, Witness, some_results};
pub use self::target::{Outline, Target};
use crate::{Machine, Spelling};

/// The window search gets one of so many parts of a budget.
const WINDOWS_SHARE: u64 = 8;

/// The stages of a grammar, prepared for searching.
pub struct Cascade<'a> {
    spelling: &'a Spelling,
    machines: &'a [Arc<Machine>],
    atoms: Atoms,
    index: Index,
    views: Vec<OnceCell<View>>,
    /// Every stage's number, so that a route can borrow a part.
    numbers: Vec<usize>,
    /// The stages that are known never to fire on what an input becomes.
    idle: Vec<Cell<bool>>,
}

impl<'a> Cascade<'a> {
    pub fn new(spelling: &'a Spelling, machines: &'a [Arc<Machine>]) -> Self {
        let atoms = Atoms::new(spelling, machines);
        Self {
            spelling,
            machines,
            index: Index::new(&atoms, machines),
            atoms,
            views: machines.iter().map(|_| OnceCell::new()).collect(),
            numbers: (0..machines.len()).collect(),
            idle: vec![Cell::new(false); machines.len()],
        }
    }

    /// Spares later searches from the input the proof that `stage` never fires.
    pub fn set_idle(&self, stage: usize) {
        self.idle[stage].set(true);
    }

    /// From the grammar's input to the input of `stage`.
    pub fn route_to(&self, stage: usize) -> Route<'_> {
        Route {
            cascade: self,
            stages: &self.numbers[..stage],
            allowed: self.atoms.in_inputs.clone(),
            from_text: true,
        }
    }

    /// Through only `stages`, which ascend, from any string of the symbols that may exist before the stage `goal`.
    pub fn route_through<'r>(&'r self, stages: &'r [usize], goal: usize) -> Route<'r> {
        Route {
            cascade: self,
            stages,
            allowed: self.atoms.supplied_before(goal),
            from_text: false,
        }
    }
}

impl Route<'_> {
    /// Looks for an input that arrives as a word that passes `test`. `target` must hold all such words.
    pub fn search(&self, target: &Target, test: Test, budget: &mut Budget) -> Outcome {
        let Some(graph) = &target.graph else {
            return Outcome::Never(Vec::new());
        };
        let view = &self.cascade.atoms.view(target.classes);
        let target = Paths { graph, view };

        let by_windows = |budget: &mut Budget| windows::search(self, target, test, budget);
        match budget.lend(budget.left() / WINDOWS_SHARE, by_windows) {
            Ok(settled) if !settled.is_unknown() => settled,
            _ => pull_back::search(self, target, test, budget).unwrap_or(Outcome::Unknown),
        }
    }
}
