//! Can a word of some kind reach a stage? Witness first, proof second, budget always.
//!
//! Three methods are tried in turn, and none composes the cascade:
//!
//! 1. [`Route::try_words`] runs likely words.
//! 2. [`regress`] and [`seek`] follow a window of symbols back through the stages. They are fast on
//!    long cascades of local rules, and may give up.
//! 3. [`pull_back`] takes the whole language back stage by stage. It is exact, and may be large.
//!
//! Whichever finds a word, it counts only after it has been run.

mod atoms;
mod backwards;
mod bits;
mod compare;
mod contrast;
mod difference;
mod feed;
mod flank;
mod index;
mod language;
mod methods;
mod pull_back;
mod regress;
mod route;
mod samples;
mod seek;
mod target;
mod window;

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use self::atoms::{Atoms, View};
pub use self::compare::{Comparison, Differences};
use self::index::Index;
pub use self::route::{MOST_FOLLOWED, Outcome, Route, Test, Witness, some_results};
pub use self::target::{Outline, Target};
use crate::bimachine::Effect;
use crate::{Machine, Spelling};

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

    fn view(&self, stage: usize) -> &View {
        self.views[stage].get_or_init(|| self.atoms.view(&self.machines[stage].classes))
    }
}
