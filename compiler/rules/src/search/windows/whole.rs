//! Following whole windows back, the most promising first.
//!
//! This search forgets no part of a window. So it finds a word that needs many feeders, and a proof
//! that needs a long window, but it may not end soon.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::rc::Rc;

use rulelint_fst::{Budget, StateId};
use rustc_hash::FxHashSet;

use super::feeders::feeders;
use super::sieve::{Fate, Sieve};
use super::{Question, Stopped, Window, cost_of_suspects};
use crate::Done;
use crate::search::bits::Bits;
use crate::search::samples::{FIRST_RANDOM, Sampler};
use crate::search::{Outcome, Witness};

/// About how many symbols a feeder adds to a window. One that leaves the core alone counts twice.
const GROWTH: usize = 2;
/// The fraction of what is left that is spent once all leads are doubtful.
const DOUBTFUL_SHARE: u64 = 16;
/// How many words are tried for a window that nothing stops.
const TRIES: usize = 4;

/// A window that is wanted in the input of `step`.
struct Goal {
    window: Window,
    step: usize,
    /// The steps that may stop a part of it, the last first, and how many of them are known not to.
    suspects: Rc<[usize]>,
    cleared: usize,
}

/// A stopped window that needs one of its steps to feed it.
struct Need {
    stopped: Stopped,
    /// Whether the steps that may feed the core are meant, or the others.
    for_core: bool,
    /// What a feeder needs beside its output often spoils the word at a later step.
    is_promising: bool,
}

enum Lead {
    Goal(Goal),
    Need(Need),
}

struct Search<'q, 'a> {
    question: &'q mut Question<'a>,
    leads: Vec<Option<Lead>>,
    /// Whether a lead is promising, its cost, and its place in `leads`.
    queue: BinaryHeap<(bool, Reverse<u64>, usize)>,
    seen: FxHashSet<(Window, usize)>,
    obstacles: BTreeSet<usize>,
    /// Whether every case so far has been followed to its end.
    is_proof: bool,
}

pub(super) fn search(question: &mut Question, budget: &mut Budget) -> Done<Outcome> {
    let mut search = Search {
        question,
        leads: Vec::new(),
        queue: BinaryHeap::new(),
        seen: FxHashSet::default(),
        obstacles: BTreeSet::new(),
        is_proof: true,
    };
    for window in search.question.windows.clone() {
        search.want(window, search.question.step, budget)?;
    }

    let mut floor = None;
    while let Some((is_promising, _, index)) = search.queue.pop() {
        let left = budget.left();
        if !is_promising && left < *floor.get_or_insert(left - left / DOUBTFUL_SHARE) {
            return Ok(Outcome::Unknown);
        }
        budget.spend(8)?;
        match search.leads[index].take().expect("a lead is queued once") {
            Lead::Need(need) => search.feed(need, budget)?,
            Lead::Goal(goal) => {
                if let Some(witness) = search.examine(&goal, budget)? {
                    return Ok(Outcome::Reached(witness));
                }
            }
        }
    }
    if !search.is_proof {
        return Ok(Outcome::Unknown);
    }
    Ok(search.question.proof(&search.obstacles))
}

impl Search<'_, '_> {
    /// Each symbol more makes a window much likelier to be stopped on the way that it has left.
    fn push(&mut self, lead: Lead) {
        let (length, next_step) = match &lead {
            Lead::Goal(goal) => (goal.window.len(), goal.suspects.get(goal.cleared)),
            Lead::Need(need) => {
                let Stopped { window, steps, .. } = &need.stopped;
                let growth = if need.for_core { GROWTH } else { 2 * GROWTH };
                (window.len() + growth, Some(&steps.start))
            }
        };
        let cost = next_step.map_or(0, |&step| step as u64 + 1) * (length as u64).pow(4);
        let is_promising = !matches!(&lead, Lead::Need(need) if !need.is_promising);
        let place = self.leads.len();
        self.queue.push((is_promising, Reverse(cost), place));
        self.leads.push(Some(lead));
    }

    fn want(&mut self, window: Window, step: usize, budget: &mut Budget) -> Done<()> {
        budget.spend(4 * window.len())?;
        if self.seen.insert((window.clone(), step)) {
            budget.spend(cost_of_suspects(&window, step))?;
            let suspects = self.question.route.suspects(&window, step).collect();
            self.push(Lead::Goal(Goal {
                window,
                step,
                suspects,
                cleared: 0,
            }));
        }
        Ok(())
    }

    /// Turns a goal into smaller goals or into needs, or else runs it.
    fn examine(&mut self, goal: &Goal, budget: &mut Budget) -> Done<Option<Witness>> {
        let route = self.question.route;
        for (index, &suspect) in goal.suspects.iter().enumerate().skip(goal.cleared) {
            let Some(sieve) = Sieve::of(route, suspect, budget) else {
                continue;
            };
            match sieve.fate(&goal.window, budget)? {
                Fate::Passes => continue,
                Fate::Mixed => {
                    for (window, passes) in sieve.parts(StateId::START, &goal.window, budget)? {
                        self.push(Lead::Goal(Goal {
                            window,
                            step: goal.step,
                            suspects: goal.suspects.clone(),
                            cleared: index + usize::from(passes),
                        }));
                    }
                }
                Fate::Stopped => {
                    self.obstacles.insert(route.stages[suspect]);
                    self.need(sieve.stopped(&goal.window, goal.step, budget)?, budget)?;
                }
            }
            return Ok(None);
        }

        if let Some(missing) = route.missing_from_inputs(&goal.window, goal.step) {
            return self.need(missing, budget).map(|()| None);
        }
        self.is_proof = false;
        self.question.run(&goal.window, TRIES, budget)
    }

    fn need(&mut self, mut stopped: Stopped, budget: &mut Budget) -> Done<()> {
        stopped.steps.start = self.question.first_return(&stopped, budget)?;
        if !stopped.steps.is_empty() {
            let is_promising = self.leads_on(&stopped.window, stopped.steps.end, budget)?;
            for (stopped, for_core) in [(stopped.clone(), false), (stopped, true)] {
                self.push(Lead::Need(Need {
                    stopped,
                    for_core,
                    is_promising,
                }));
            }
        }
        Ok(())
    }

    /// Whether one of a few words that hold `window` before `step` passes the test on arrival.
    fn leads_on(&self, window: &[Bits], step: usize, budget: &mut Budget) -> Done<bool> {
        let Question { route, test, .. } = *self.question;
        let has_choice = window.iter().any(Bits::has_several);
        let words = Sampler::new(route, FIRST_RANDOM).spellings(window);
        for word in words.take(if has_choice { 3 } else { 1 }) {
            if let Some(test) = test
                && route.arrival(step, &word, test, budget)?.is_some()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Wants the feeders of the next step that may meet the need, and queues the need again.
    fn feed(&mut self, mut need: Need, budget: &mut Budget) -> Done<()> {
        let route = self.question.route;
        let window = &need.stopped.window;
        let feeds_window = route.may_feed(window);
        let feeds_core = route.may_feed(&window[need.stopped.core.clone()]);
        let is_meant = |step: &usize| feeds_window(step) && feeds_core(step) == need.for_core;
        if let Some(step) = need.stopped.steps.find(is_meant) {
            let stage = route.paths(step, budget);
            for feeder in feeders(stage, window, need.stopped.anchor, budget)? {
                self.want(feeder, step, budget)?;
            }
            self.push(Lead::Need(need));
        }
        Ok(())
    }
}
