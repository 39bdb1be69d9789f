//! Following a window back through the stages.
//!
//! A window stands in a stage's output either because it passed untouched, or because the stage
//! helped to write it. So once some stage lets none of it pass, only the stages from there on that
//! feed it need a look, each with a window of its own. A window that nothing stops is spelled out
//! and run. If every window is stopped, that is a proof: each step only ever adds words.

mod absence;

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::rc::Rc;

use rulelint_fst::{Budget, OutOfBudget, StateId};

pub(super) use self::absence::Absences;
use super::bits::Bits;
use super::window::{Fate, Sieve, Window, holds};
use super::{Outcome, Route, Test};

/// How many words are tried for a window that nothing stops.
const TRIES: usize = 12;

/// A window in the input of the route's stage number `step`.
struct Goal {
    window: Window,
    step: usize,
    /// The only steps that may stop a part of it, the last first, where that is known.
    suspects: Option<Rc<[usize]>>,
}

/// A window that can't pass `steps.start`, and so stands after `steps` only if one of them feeds it.
struct Claim {
    window: Window,
    anchor: usize,
    steps: Range<usize>,
    unexplored: Range<usize>,
}

struct Regression<'a> {
    route: &'a Route<'a>,
    /// Without one, no word is run.
    test: Option<Test<'a>>,
    /// How much is kept of a stopped window on each side of its core, the part that the stage stops.
    /// The less, the shorter a proof, if there is one.
    flank: usize,
    absences: &'a mut Absences,
    goals: Vec<Goal>,
    claims: Vec<Claim>,
    open_claims: VecDeque<usize>,
    obstacles: BTreeSet<usize>,
}

pub(super) fn search(
    route: &Route,
    windows: &[Window],
    flank: usize,
    test: Test,
    absences: &mut Absences,
    budget: &mut Budget,
) -> Result<Outcome, OutOfBudget> {
    Regression {
        test: Some(test),
        flank,
        ..Regression::new(route, windows, route.stages.len(), absences)
    }
    .run(budget)
}

/// Tries for a short proof that none of `windows` stands in the input of `step`.
pub(super) fn refute(
    route: &Route,
    windows: &[Window],
    step: usize,
    budget: &mut Budget,
) -> Result<Outcome, OutOfBudget> {
    Regression::new(route, windows, step, &mut Absences::default()).run(budget)
}

impl<'a> Regression<'a> {
    fn new(
        route: &'a Route<'a>,
        windows: &[Window],
        step: usize,
        absences: &'a mut Absences,
    ) -> Self {
        Self {
            route,
            test: None,
            flank: 0,
            absences,
            goals: windows
                .iter()
                .rev()
                .map(|window| Goal {
                    window: window.clone(),
                    step,
                    suspects: None,
                })
                .collect(),
            claims: Vec::new(),
            open_claims: VecDeque::new(),
            obstacles: BTreeSet::new(),
        }
    }

    fn run(&mut self, budget: &mut Budget) -> Result<Outcome, OutOfBudget> {
        loop {
            if let Some(goal) = self.goals.pop() {
                if let Some(outcome) = self.examine(goal, budget)? {
                    return Ok(outcome);
                }
            } else if let Some(&claim) = self.open_claims.front() {
                self.follow_next_feeder(claim, budget)?;
            } else {
                break;
            }
        }
        self.obstacles.extend(&self.absences.obstacles);
        Ok(Outcome::Never(self.obstacles.iter().copied().collect()))
    }

    fn examine(
        &mut self,
        Goal {
            window,
            step,
            suspects,
        }: Goal,
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, OutOfBudget> {
        budget.spend(
            self.claims.len()
                + suspects
                    .as_ref()
                    .map_or(self.route.cost_of_suspects(&window, step), |_| 8),
        )?;
        let covers = |claim: &Claim| {
            claim.steps.start < step && step <= claim.steps.end && holds(&window, &claim.window)
        };
        if self.claims.iter().any(covers) {
            return Ok(None);
        }
        let mut mixed = Vec::new();
        let route = self.route;
        let all = suspects
            .is_none()
            .then(|| route.suspects(&window, step))
            .into_iter()
            .flatten();
        for suspect in suspects.iter().flat_map(|it| it.iter().copied()).chain(all) {
            let Some(sieve) = self.route.sieve(suspect, budget) else {
                continue;
            };
            match sieve.fate(&window, budget)? {
                Fate::Passes => {}
                Fate::Mixed => mixed.push(suspect),
                Fate::Stopped => {
                    return self
                        .claim(&window, &sieve, suspect..step, budget)
                        .map(|()| None);
                }
            }
        }
        let Some(sieve) = mixed
            .first()
            .and_then(|&suspect| self.route.sieve(suspect, budget))
        else {
            return self.spell_out(&window, step, budget);
        };
        let mut parts = sieve.parts(StateId::START, &window, budget)?;
        parts.sort_by_key(|&(_, passes)| passes);
        let suspects = Some(Rc::from(mixed));
        self.goals.extend(parts.into_iter().map(|(window, _)| Goal {
            window,
            step,
            suspects: suspects.clone(),
        }));
        Ok(None)
    }

    fn claim(
        &mut self,
        window: &[Bits],
        sieve: &Sieve,
        steps: Range<usize>,
        budget: &mut Budget,
    ) -> Result<(), OutOfBudget> {
        self.obstacles.insert(self.route.stages[steps.start]);
        let core = sieve.core(window, budget)?;
        let kept = core.start.saturating_sub(self.flank)..(core.end + self.flank).min(window.len());
        let anchor = self.route.anchor(steps.start, &core);
        let first = if kept == core {
            steps.start
        } else {
            self.absences
                .returns(
                    self.route,
                    &window[core.clone()],
                    anchor - core.start,
                    steps.clone(),
                    budget,
                )?
                .start
        };
        self.open(
            window[kept.clone()].to_vec(),
            anchor - kept.start,
            steps,
            first,
        );
        Ok(())
    }

    /// No step before `first` can complete the window.
    fn open(&mut self, window: Window, anchor: usize, steps: Range<usize>, first: usize) {
        let alike =
            |claim: &&Claim| claim.steps.start == steps.start && holds(&window, &claim.window);
        let explored = self
            .claims
            .iter()
            .filter(alike)
            .map(|claim| claim.steps.end)
            .fold(first, usize::max);
        self.open_claims.push_back(self.claims.len());
        self.claims.push(Claim {
            window,
            anchor,
            unexplored: explored..steps.end,
            steps,
        });
    }

    fn follow_next_feeder(&mut self, index: usize, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let (route, claim) = (self.route, &mut self.claims[index]);
        let Some(step) = claim
            .unexplored
            .by_ref()
            .rev()
            .find(route.may_feed(&claim.window))
        else {
            self.open_claims.pop_front();
            return Ok(());
        };
        let feeders = route
            .feeders(step, &claim.window, claim.anchor, budget)?
            .into_iter()
            .rev();
        self.goals.extend(feeders.map(|window| Goal {
            window,
            step,
            suspects: None,
        }));
        Ok(())
    }

    /// No stage before `step` stops any of the window, so an input may hold it.
    fn spell_out(
        &mut self,
        window: &[Bits],
        step: usize,
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, OutOfBudget> {
        let route = self.route;
        if let Some(core) = route.missing_from_inputs(window) {
            let (kept, anchor) = if self.flank == 0 {
                (&window[core], 0)
            } else {
                (window, core.start)
            };
            self.open(kept.to_vec(), anchor, 0..step, 0);
            return Ok(None);
        }
        let witness = self
            .test
            .map(|test| route.try_window(window, TRIES, test, budget))
            .transpose()?
            .flatten();
        Ok(Some(witness.map_or(Outcome::Unknown, Outcome::Reached)))
    }
}
