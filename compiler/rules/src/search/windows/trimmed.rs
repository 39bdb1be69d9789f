//! Following windows back depth first, each trimmed to its core and a *margin* on either side.
//!
//! Trimming only ever adds words, so it is still a proof if every window is stopped. It keeps the
//! windows few, and so the proof short. The search ends at the first window that nothing stops.

use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;

use rulelint_fst::{Budget, StateId};

use super::feeders::feeders;
use super::sieve::{Fate, Sieve};
use super::{Question, Stopped, Window, cost_of_suspects};
use crate::Done;
use crate::search::Outcome;
use crate::search::bits::Bits;

/// How many words are tried for a window that nothing stops.
const TRIES: usize = 12;

/// A window that is wanted in the input of `step`.
struct Goal {
    window: Window,
    step: usize,
    /// The only steps that may stop a part of it, the last first, where that is known.
    suspects: Option<Rc<[usize]>>,
}

/// Says that a stopped window stands behind none of its steps. It holds once all feeders are stopped.
struct Claim {
    stopped: Stopped,
    /// The steps whose feeders have not become goals yet.
    unexplored: Range<usize>,
}

struct Search<'q, 'a> {
    question: &'q mut Question<'a>,
    margin: usize,
    goals: Vec<Goal>,
    claims: Vec<Claim>,
    obstacles: BTreeSet<usize>,
}

pub(super) fn search(question: &mut Question, margin: usize, budget: &mut Budget) -> Done<Outcome> {
    let route = question.route;
    let mut search = Search {
        goals: goals(question.windows.clone(), question.step).collect(),
        question,
        margin,
        claims: Vec::new(),
        obstacles: BTreeSet::new(),
    };
    let mut explored = 0;
    loop {
        while let Some(goal) = search.goals.pop() {
            if let Some(outcome) = search.examine(goal, budget)? {
                return Ok(outcome);
            }
        }

        let Some(claim) = search.claims.get_mut(explored) else {
            return Ok(search.question.proof(&search.obstacles));
        };
        let Stopped { window, anchor, .. } = &claim.stopped;
        if let Some(step) = claim.unexplored.rfind(route.may_feed(window)) {
            let windows = feeders(route.paths(step, budget), window, *anchor, budget)?;
            search.goals.extend(goals(windows, step));
        } else {
            explored += 1;
        }
    }
}

/// The first window comes last, and so to the top of the stack.
fn goals(windows: Vec<Window>, step: usize) -> impl Iterator<Item = Goal> {
    windows.into_iter().rev().map(move |window| Goal {
        window,
        step,
        suspects: None,
    })
}

impl Search<'_, '_> {
    /// Turns a goal into a claim or into smaller goals, or else ends the search.
    fn examine(&mut self, goal: Goal, budget: &mut Budget) -> Done<Option<Outcome>> {
        let route = self.question.route;
        let Goal { window, step, .. } = goal;
        let window = &window[..];
        let known = goal.suspects.as_deref();
        let cost = known.map_or_else(|| cost_of_suspects(window, step), |_| 8);
        budget.spend(self.claims.len() + cost)?;
        let covers = |Claim { stopped: old, .. }: &Claim| {
            old.steps.start < step && step <= old.steps.end && holds(window, &old.window)
        };
        if self.claims.iter().any(covers) {
            return Ok(None);
        }

        let all = known.is_none().then(|| route.suspects(window, step));
        let known = known.unwrap_or_default().iter().copied();
        let mut mixed = Vec::new();
        for suspect in known.chain(all.into_iter().flatten()) {
            let Some(sieve) = Sieve::of(route, suspect, budget) else {
                continue;
            };
            match sieve.fate(window, budget)? {
                Fate::Passes => {}
                Fate::Mixed => mixed.push(suspect),
                Fate::Stopped => {
                    self.obstacles.insert(route.stages[suspect]);
                    let stopped = sieve.stopped(window, step, budget)?.trimmed(self.margin);
                    let first = match stopped.core.len() < stopped.window.len() {
                        true => self.question.first_return(&stopped, budget)?,
                        false => suspect,
                    };
                    self.claim(stopped, first);
                    return Ok(None);
                }
            }
        }

        if let Some(&latest) = mixed.first()
            && let Some(sieve) = Sieve::of(route, latest, budget)
        {
            let mut parts = sieve.parts(StateId::START, window, budget)?;
            parts.sort_by_key(|&(_, passes)| passes);
            let suspects = Some(Rc::from(mixed));
            let goal = |(window, _)| Goal {
                window,
                step,
                suspects: suspects.clone(),
            };
            self.goals.extend(parts.into_iter().map(goal));
        } else if let Some(missing) = route.missing_from_inputs(window, step) {
            let margin = if self.margin == 0 { 0 } else { window.len() };
            self.claim(missing.trimmed(margin), 0);
        } else {
            let witness = self.question.run(window, TRIES, budget)?;
            return Ok(Some(witness.map_or(Outcome::Unknown, Outcome::Reached)));
        }
        Ok(None)
    }

    /// Adds the claim for a window that no step before `first` can complete.
    fn claim(&mut self, stopped: Stopped, first: usize) {
        let Stopped { window, steps, .. } = &stopped;
        let earlier = self.claims.iter().map(|claim| &claim.stopped);
        let alike =
            earlier.filter(|old| old.steps.start == steps.start && holds(window, &old.window));
        let explored = alike.map(|old| old.steps.end).fold(first, usize::max);
        self.claims.push(Claim {
            unexplored: explored..steps.end,
            stopped,
        });
    }
}

impl Stopped {
    /// With at most `margin` positions on each side of the core.
    fn trimmed(mut self, margin: usize) -> Self {
        let cut = self.core.start.saturating_sub(margin);
        self.window.truncate(self.core.end + margin);
        self.window.drain(..cut);
        self.core = self.core.start - cut..self.core.end - cut;
        self.anchor -= cut;
        self
    }
}

/// Whether every word that holds `window` holds `part`.
fn holds(window: &[Bits], part: &[Bits]) -> bool {
    let mut stretches = window.windows(part.len());
    stretches.any(|stretch| stretch.iter().zip(part).all(|(a, b)| a.is_subset(b)))
}
