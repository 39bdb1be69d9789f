//! Following whole windows back, the most promising first.
//!
//! Unlike a regression, this search forgets no part of a window. So it finds a word that needs
//! many feeders, and a proof that needs a long window, but it may not end soon.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::ops::Range;
use std::rc::Rc;

use rulelint_fst::{Budget, OutOfBudget, StateId};
use rustc_hash::FxHashSet;

use super::regress::Absences;
use super::window::{Fate, Window};
use super::{Outcome, Route, Test};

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

/// A window that needs one of `steps` to have a hand in it.
#[derive(Clone)]
struct Need {
    window: Window,
    /// The part that has been stopped.
    core: Range<usize>,
    anchor: usize,
    steps: Range<usize>,
    /// Whether the steps that may feed the core are meant, or the others.
    for_core: bool,
    /// What a feeder needs beside its output often spoils the word at a later step.
    is_doubtful: bool,
}

enum Lead {
    Goal(Goal),
    Need(Need),
}

struct Seeker<'a> {
    route: &'a Route<'a>,
    test: Test<'a>,
    absences: &'a mut Absences,
    leads: Vec<Option<Lead>>,
    /// Whether a lead is promising, its cost, and its place in `leads`.
    queue: BinaryHeap<(bool, Reverse<u64>, usize)>,
    seen: FxHashSet<(Window, usize)>,
    obstacles: BTreeSet<usize>,
    /// Whether every case so far has been followed to its end.
    is_proof: bool,
}

pub(super) fn search(
    route: &Route,
    windows: &[Window],
    test: Test,
    absences: &mut Absences,
    budget: &mut Budget,
) -> Result<Outcome, OutOfBudget> {
    let mut seeker = Seeker {
        route,
        test,
        absences,
        leads: Vec::new(),
        queue: BinaryHeap::new(),
        seen: FxHashSet::default(),
        obstacles: BTreeSet::new(),
        is_proof: true,
    };
    for window in windows {
        seeker.want(window.clone(), route.stages.len(), budget)?;
    }
    let mut floor = None;
    while let Some((is_promising, _, index)) = seeker.queue.pop() {
        if !is_promising
            && budget.left() < *floor.get_or_insert(budget.left() - budget.left() / DOUBTFUL_SHARE)
        {
            return Ok(Outcome::Unknown);
        }
        budget.spend(8)?;
        match seeker.leads[index].take().expect("a lead is queued once") {
            Lead::Goal(goal) => {
                if let Some(outcome) = seeker.examine(goal, budget)? {
                    return Ok(outcome);
                }
            }
            Lead::Need(need) => seeker.feed(need, budget)?,
        }
    }
    let obstacles = seeker
        .obstacles
        .union(&seeker.absences.obstacles)
        .copied()
        .collect();
    Ok(if seeker.is_proof {
        Outcome::Never(obstacles)
    } else {
        Outcome::Unknown
    })
}

impl Seeker<'_> {
    /// Each symbol more makes a window much likelier to be stopped on the way that it has left.
    fn push(&mut self, lead: Lead) {
        let (length, steps_left) = match &lead {
            Lead::Goal(goal) => (
                goal.window.len(),
                goal.suspects.get(goal.cleared).map_or(0, |it| it + 1),
            ),
            Lead::Need(need) => (
                need.window.len() + GROWTH * if need.for_core { 1 } else { 2 },
                need.steps.start + 1,
            ),
        };
        let is_doubtful = matches!(&lead, Lead::Need(need) if need.is_doubtful);
        self.queue.push((
            !is_doubtful,
            Reverse(steps_left as u64 * (length as u64).pow(4)),
            self.leads.len(),
        ));
        self.leads.push(Some(lead));
    }

    fn want(
        &mut self,
        window: Window,
        step: usize,
        budget: &mut Budget,
    ) -> Result<(), OutOfBudget> {
        budget.spend(4 * window.len())?;
        if self.seen.insert((window.clone(), step)) {
            budget.spend(self.route.cost_of_suspects(&window, step))?;
            let suspects = self.route.suspects(&window, step).collect();
            self.push(Lead::Goal(Goal {
                window,
                step,
                suspects,
                cleared: 0,
            }));
        }
        Ok(())
    }

    fn examine(&mut self, goal: Goal, budget: &mut Budget) -> Result<Option<Outcome>, OutOfBudget> {
        let Goal {
            window,
            step,
            suspects,
            cleared,
        } = goal;
        for (index, &suspect) in suspects.iter().enumerate().skip(cleared) {
            let Some(sieve) = self.route.sieve(suspect, budget) else {
                continue;
            };
            match sieve.fate(&window, budget)? {
                Fate::Passes => continue,
                Fate::Mixed => {
                    for (window, passes) in sieve.parts(StateId::START, &window, budget)? {
                        let (suspects, cleared) = (suspects.clone(), index + usize::from(passes));
                        self.push(Lead::Goal(Goal {
                            window,
                            step,
                            suspects,
                            cleared,
                        }));
                    }
                }
                Fate::Stopped => {
                    self.obstacles.insert(self.route.stages[suspect]);
                    let core = sieve.core(&window, budget)?;
                    self.need(
                        window,
                        self.route.anchor(suspect, &core),
                        core,
                        suspect..step,
                        budget,
                    )?;
                }
            }
            return Ok(None);
        }
        if let Some(core) = self.route.missing_from_inputs(&window) {
            return self
                .need(window, core.start, core, 0..step, budget)
                .map(|()| None);
        }
        self.is_proof = false;
        Ok(self
            .route
            .try_window(&window, TRIES, self.test, budget)?
            .map(Outcome::Reached))
    }

    fn need(
        &mut self,
        window: Window,
        anchor: usize,
        core: Range<usize>,
        steps: Range<usize>,
        budget: &mut Budget,
    ) -> Result<(), OutOfBudget> {
        let steps = self.absences.returns(
            self.route,
            &window[core.clone()],
            anchor - core.start,
            steps,
            budget,
        )?;
        if !steps.is_empty() {
            let is_doubtful = !self.route.leads_on(&window, steps.end, self.test, budget)?;
            let need = Need {
                window,
                anchor,
                core,
                steps,
                for_core: true,
                is_doubtful,
            };
            self.push(Lead::Need(Need {
                for_core: false,
                ..need.clone()
            }));
            self.push(Lead::Need(need));
        }
        Ok(())
    }

    fn feed(&mut self, mut need: Need, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let (route, window) = (self.route, &need.window);
        let (feeds_window, feeds_core) = (
            route.may_feed(window),
            route.may_feed(&window[need.core.clone()]),
        );
        let Some(step) = need
            .steps
            .find(|it| feeds_window(it) && feeds_core(it) == need.for_core)
        else {
            return Ok(());
        };
        for feeder in route.feeders(step, window, need.anchor, budget)? {
            self.want(feeder, step, budget)?;
        }
        self.push(Lead::Need(need));
        Ok(())
    }
}
