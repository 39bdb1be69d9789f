//! Following a window back through the stages.
//!
//! A window stands in a stage's output either because it passed untouched, or because the stage
//! helped to write it. So once some stage lets none of it pass, only the stages from there on that
//! feed it need a look, each with a window of its own. A window that nothing stops is spelled out
//! and run. If every window is stopped, that is a proof: each step only ever adds words.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::rc::Rc;

use rulelint_fst::{Budget, OutOfBudget, StateId};

use super::atoms::{AtomId, View};
use super::bits::Bits;
use super::feed::{around_mark, feeders};
use super::graph::Graph;
use super::samples::Sampler;
use super::window::{Fate, LONGEST_WINDOW, Sieve, Window, holds};
use super::{Effect, Outcome, Route, Test};
use crate::classes::EDGE;

/// How many words are tried for a window that nothing stops.
const TRIES: usize = 12;

/// What is kept of a stopped window beside its core, the part that the stage stops.
#[derive(Clone, Copy, PartialEq)]
enum Keep {
    /// All of it, but only the feeders of the core are followed. Finds words; proves nothing
    /// once a feeder has been left out.
    AllForCoreFeeders,
    /// This many positions on each side. The fewer, the shorter a proof, if there is one.
    Flanks(usize),
}

const STRATEGIES: [Keep; 5] = [
    Keep::Flanks(0),
    Keep::AllForCoreFeeders,
    Keep::Flanks(1),
    Keep::Flanks(2),
    Keep::Flanks(LONGEST_WINDOW),
];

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
    core: Range<usize>,
    steps: Range<usize>,
    unexplored: Range<usize>,
}

struct Regression<'a> {
    route: &'a Route<'a>,
    test: Test<'a>,
    keep: Keep,
    goals: Vec<Goal>,
    claims: Vec<Claim>,
    open_claims: VecDeque<usize>,
    obstacles: BTreeSet<usize>,
    /// Whether every case so far has been followed to its end.
    is_proof: bool,
}

pub(super) fn search(
    route: &Route,
    target: &Graph,
    view: &View,
    test: Test,
    budget: &mut Budget,
) -> Result<Outcome, OutOfBudget> {
    let windows = around_mark(target, view, budget)?;
    let goal = |window: &Window| Goal { window: window.clone(), step: route.stages.len(), suspects: None };
    for keep in STRATEGIES {
        let mut regression = Regression {
            route,
            test,
            keep,
            goals: windows.iter().rev().map(goal).collect(),
            claims: Vec::new(),
            open_claims: VecDeque::new(),
            obstacles: BTreeSet::new(),
            is_proof: true,
        };
        match budget.lend(budget.left() / 2, |budget| regression.run(budget)) {
            // Without a stopped window, the other strategies would do the same again.
            Ok(Outcome::Unknown) if regression.claims.is_empty() => break,
            Ok(Outcome::Unknown) | Err(OutOfBudget) => {}
            Ok(outcome) => return Ok(outcome),
        }
    }
    Ok(Outcome::Unknown)
}

impl<'a> Regression<'a> {
    fn run(&mut self, budget: &mut Budget) -> Result<Outcome, OutOfBudget> {
        let seeks_word = matches!(self.keep, Keep::AllForCoreFeeders | Keep::Flanks(LONGEST_WINDOW));
        while self.is_proof || seeks_word {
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
        let obstacles = self.obstacles.iter().map(|&step| self.route.stages[step]).collect();
        Ok(if self.is_proof { Outcome::Never { obstacles } } else { Outcome::Unknown })
    }

    fn sieve(&self, step: usize, budget: &Budget) -> Option<Sieve<'a>> {
        let survival = Effect::of(self.route.machine(step), budget).survival.as_ref()?;
        Some(Sieve { survival, view: self.route.cascade.view(self.route.stages[step]) })
    }

    fn examine(
        &mut self,
        Goal { window, step, suspects }: Goal,
        budget: &mut Budget,
    ) -> Result<Option<Outcome>, OutOfBudget> {
        budget.spend(self.claims.len() + step / 32 + 8)?;
        let covers = |claim: &Claim| {
            claim.steps.start < step && step <= claim.steps.end && holds(&window, &claim.window)
        };
        if self.claims.iter().any(covers) {
            return Ok(None);
        }
        let mut mixed = Vec::new();
        let (route, whole) = (self.route, window.clone());
        let all = suspects.is_none().then(|| route.suspects(&whole, step)).into_iter().flatten();
        for suspect in suspects.iter().flat_map(|it| it.iter().copied()).chain(all) {
            let Some(sieve) = self.sieve(suspect, budget) else { continue };
            match sieve.fate(&window, budget)? {
                Fate::Passes => {}
                Fate::Mixed => mixed.push(suspect),
                Fate::Stopped => return self.claim(window, &sieve, suspect..step, budget).map(|()| None),
            }
        }
        let Some(sieve) = mixed.first().and_then(|&suspect| self.sieve(suspect, budget)) else {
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
        window: Window,
        sieve: &Sieve,
        steps: Range<usize>,
        budget: &mut Budget,
    ) -> Result<(), OutOfBudget> {
        self.obstacles.insert(steps.start);
        let mut core = 0..window.len();
        while sieve.fate(&window[core.start + 1..core.end], budget)? == Fate::Stopped {
            core.start += 1;
        }
        while sieve.fate(&window[core.start..core.end - 1], budget)? == Fate::Stopped {
            core.end -= 1;
        }
        let flank = if let Keep::Flanks(flank) = self.keep { flank } else { LONGEST_WINDOW };
        let kept = core.start.saturating_sub(flank)..(core.end + flank).min(window.len());
        self.open(window[kept.clone()].to_vec(), core.start - kept.start..core.end - kept.start, steps);
        Ok(())
    }

    fn open(&mut self, window: Window, core: Range<usize>, steps: Range<usize>) {
        let alike = |claim: &&Claim| claim.steps.start == steps.start && holds(&window, &claim.window);
        let explored =
            self.claims.iter().filter(alike).map(|claim| claim.steps.end).max().unwrap_or(steps.start);
        self.open_claims.push_back(self.claims.len());
        self.claims.push(Claim { window, core, unexplored: explored..steps.end, steps });
    }

    fn follow_next_feeder(&mut self, index: usize, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let (route, claim) = (self.route, &mut self.claims[index]);
        let core = &claim.window[claim.core.clone()];
        let only_core = self.keep == Keep::AllForCoreFeeders && core.len() < claim.window.len();
        self.is_proof &= !only_core;
        let fed = if only_core { core } else { &claim.window[..] };
        let signature = route.cascade.atoms.signature(fed);
        let may_feed = |&step: &usize| {
            let footprint = &route.machine(step).footprint;
            !route.is_idle(step)
                && (footprint.writes.meets(signature) || (footprint.deletes && fed.len() > 1))
        };
        let Some(step) = claim.unexplored.by_ref().rev().find(may_feed) else {
            self.open_claims.pop_front();
            return Ok(());
        };
        let graph = &Effect::of(route.machine(step), budget).graph;
        let feeders = feeders(graph, route.cascade.view(route.stages[step]), &claim.window, budget)?;
        let feeders = feeders.into_iter().rev().filter(|window| !only_core || !holds(window, core));
        self.goals.extend(feeders.map(|window| Goal { window, step, suspects: None }));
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
        if let Some(core) = self.missing_from_inputs(window) {
            match self.keep {
                Keep::Flanks(0) => self.open(window[core.clone()].to_vec(), 0..core.len(), 0..step),
                _ => self.open(window.to_vec(), core, 0..step),
            }
            return Ok(None);
        }
        let mut sampler = Sampler::new(route);
        let words = std::iter::repeat_with(|| {
            let atoms: Vec<AtomId> = window.iter().filter_map(|choices| sampler.atom(choices)).collect();
            sampler.finish(&atoms)
        });
        self.is_proof = false;
        Ok(route.try_words(words.take(TRIES), self.test, budget)?.map(Outcome::Reached))
    }

    /// A part of the window that no input holds.
    fn missing_from_inputs(&self, window: &[Bits]) -> Option<Range<usize>> {
        let route = self.route;
        if let Some(position) = window.iter().position(|atoms| !atoms.meets(&route.allowed)) {
            return Some(position..position + 1);
        }
        let only =
            |atoms: &Bits| atoms.iter().next().filter(|&atom| atom != EDGE && atoms.iter().nth(1).is_none());
        let mut start = 0;
        window.split(|atoms| only(atoms).is_none()).filter(|_| route.from_text).find_map(|run| {
            let atoms: Vec<AtomId> = run.iter().filter_map(only).collect();
            let part = route.cascade.atoms.unreadable_part(route.cascade.spelling, &atoms);
            let offset = start;
            start += run.len() + 1;
            part.map(|part| offset + part.start..offset + part.end)
        })
    }
}
