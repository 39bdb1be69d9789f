//! What all searches of a cascade ask: on which input, if any, does this happen at that stage?

use std::cell::{Cell, OnceCell};
use std::collections::BTreeSet;
use std::sync::Arc;

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::ir::{Order, Rule, RuleId, Stage};
use rulelint_rules::search::{self, Outcome, Outline, Route, Test, Witness};
use rulelint_rules::{Engine, Event, Machine, Runner, Spelling, Symbol};

use crate::cascade::semiring::AnySemiring;
use crate::cascade::{Cascade, RuleRef};

/// How many likely words are run before a search begins.
pub(super) const GUESSES: usize = 16;
const MOST_GUESSES: usize = 20_000;
/// A block with more rules is first searched with only those that turn out to matter.
pub(super) const SMALL_BLOCK: usize = 24;
const MOST_REFINEMENTS: usize = 16;

/// The fraction of the budget that the first guesses get.
const GUESS_SHARE: u64 = 4;
/// The fraction that a search gets at first.
const QUICK_SEARCH_SHARE: u64 = 32;
/// The fraction that random guesses get where that search gives up.
const CHANCE_SHARE: u64 = 16;

/// So many rules may stay undecided on the whole budget. Then it is halved for every few more, or a
/// long cascade would take hours.
const PATIENCE: u64 = 32;
const UNDECIDED_PER_HALVING: u64 = 8;
const MOST_HALVINGS: u64 = 6;

pub(super) struct Inquiry<'a> {
    pub spelling: &'a Spelling,
    pub machines: &'a [Arc<Machine>],
    pub routes: search::Cascade<'a>,
    pub runner: Runner<AnySemiring>,
    /// The budget of one question.
    pub units: u64,
    /// How many rules may or may not fire, of those asked about so far.
    undecided: Cell<u64>,
    interrupt: &'a dyn Fn(),
    outlines: Vec<OnceCell<Result<Outline<'a>, OutOfBudget>>>,
}

impl<'a> Inquiry<'a> {
    pub fn new(
        cascade: &'a Cascade,
        semiring: AnySemiring,
        units: u64,
        interrupt: &'a dyn Fn(),
    ) -> Self {
        let machines = cascade.machines();
        Self {
            spelling: &cascade.spelling,
            machines,
            routes: search::Cascade::new(&cascade.spelling, machines),
            runner: Runner::new(semiring, machines, Engine::Bimachine),
            units,
            undecided: Cell::new(0),
            interrupt,
            outlines: machines.iter().map(|_| OnceCell::new()).collect(),
        }
    }

    pub fn stage(&self, at: RuleRef) -> &'a Stage {
        self.machines[at.stage].stage()
    }

    /// A fresh budget for one question.
    pub fn budget(&self) -> Budget<'a> {
        (self.interrupt)();
        self.runner.semiring().refuel(1);
        Budget::interruptible(self.units, self.interrupt)
    }

    pub fn budget_for_firing(&self) -> Budget<'a> {
        let excess = self.undecided.get().checked_sub(PATIENCE);
        let halvings = excess.map_or(0, |excess| 1 + excess / UNDECIDED_PER_HALVING);
        self.budget()
            .fork(self.units >> halvings.min(MOST_HALVINGS))
    }

    /// Built once for all questions about a stage, on a budget of its own.
    pub fn outline(&self, stage: usize) -> Result<&Outline<'a>, OutOfBudget> {
        let build = || Outline::new(&self.machines[stage], &mut self.budget());
        let outline = self.outlines[stage].get_or_init(build);
        outline.as_ref().map_err(|&error| error)
    }

    /// An input with a site that ends as `wanted` says and that passes `test`.
    pub fn search(
        &self,
        stage: usize,
        wanted: impl Fn(&Event) -> bool,
        test: Test,
        budget: &mut Budget,
    ) -> Outcome {
        let outline = self.outline(stage);
        match outline.and_then(|outline| outline.target(wanted, budget)) {
            Ok(target) => self.routes.route_to(stage).search(&target, test, budget),
            Err(OutOfBudget) => Outcome::Unknown,
        }
    }

    /// Whether a rule is the one applied at some position of some input.
    pub fn firing(&self, at: RuleRef, budget: &mut Budget) -> Outcome {
        let outcome = self.search_firing(at, budget);
        self.undecided
            .update(|count| count + u64::from(outcome.is_unknown()));
        outcome
    }

    /// Where a search has given up, a great many guesses may still hit a word.
    pub fn or_by_chance(&self, outcome: Outcome, at: RuleRef, test: Test) -> Outcome {
        let share = self.units / CHANCE_SHARE;
        outcome.or_else(|| self.by_chance(at, test, &mut self.budget().fork(share)))
    }

    /// A witness to show: without the symbols that it does not need to pass `test`.
    pub fn shortened(&self, stage: usize, witness: Witness, test: Test) -> Witness {
        let route = self.routes.route_to(stage);
        route.shorten(witness, test, &mut self.budget())
    }

    pub fn shortened_firing(&self, at: RuleRef, witness: Witness) -> Witness {
        self.shortened(at.stage, witness, &fires(&self.machines[at.stage], at.rule))
    }

    fn search_firing(&self, at: RuleRef, budget: &mut Budget) -> Outcome {
        let machine = &self.machines[at.stage];
        if machine.stage().opaque {
            return Outcome::Unknown;
        }
        let test = fires(machine, at.rule);
        let units = budget.left();
        let is_large =
            machine.stage().order != Order::Single && machine.stage().rules.len() > SMALL_BLOCK;
        let among_few = |budget: &mut Budget| self.firing_among_few(at, budget);
        let search = |budget: &mut Budget| self.search(at.stage, ends_for(at.rule), &test, budget);
        let by_chance = |budget: &mut Budget| self.by_chance(at, &test, budget);
        let route = self.routes.route_to(at.stage);

        // A search that does not end soon is seldom as quick as a lucky guess.
        guess(&route, machine, at.rule, &test, budget)
            .or_else(|| on_half_if(is_large, budget, among_few))
            .or_else(|| budget.lend(units / QUICK_SEARCH_SHARE, search))
            .or_else(|| budget.lend(units / CHANCE_SHARE, by_chance))
            .or_else(|| search(budget))
    }

    fn by_chance(&self, at: RuleRef, test: Test, budget: &mut Budget) -> Outcome {
        let route = self.routes.route_to(at.stage);
        let rule = self.stage(at).rule(at.rule);
        let pairs = route.samples(rule).zip(route.fed_samples(rule));
        // Few guesses get through a long cascade.
        let count = MOST_GUESSES / (1 + at.stage / 16);
        let words = pairs.flat_map(<[_; 2]>::from).take(count);
        first_of(route.try_words(words, test, budget))
    }

    /// Starts with the rule alone, and adds the rules that get in its way.
    fn firing_among_few(&self, at: RuleRef, budget: &mut Budget) -> Result<Outcome, OutOfBudget> {
        let machine = &self.machines[at.stage];
        let route = self.routes.route_to(at.stage);
        let mut rules = vec![at.rule];
        for _ in 0..MOST_REFINEMENTS {
            // What a part of the block has done so far says nothing about the whole.
            let own = renumbered(&rules, at.rule);
            let mut part = machine.stage().select(&rules);
            for (index, rule) in part.rules.iter_mut().enumerate() {
                if rule.looks_back() && index == own.index() {
                    *rule = rule.relaxed();
                } else if rule.looks_back() {
                    *rule = Rule::new(Vec::new(), Vec::new());
                }
            }
            let part = Machine::within(part, budget)?;
            let target = Outline::of_part(&part, budget)?.target(ends_for(own), budget)?;

            let is_news = |word: &[Symbol], budget: &mut Budget| {
                let mut firing = fired(machine, word, budget)?.into_iter();
                Ok(firing.any(|rule| rule == at.rule || !rules.contains(&rule)))
            };
            let outcome = route.search(&target, &is_news, budget);
            let Outcome::Reached(witness) = &outcome else {
                return Ok(outcome);
            };
            let firing = fired(machine, &witness.arrived, budget)?;
            if firing.contains(&at.rule) {
                return Ok(outcome);
            }
            rules = merged(&rules, firing);
        }
        Ok(Outcome::Unknown)
    }
}

/// Tries a cheaper method on half of the budget, where it applies.
pub(super) fn on_half_if(
    applies: bool,
    budget: &mut Budget,
    method: impl FnOnce(&mut Budget) -> Result<Outcome, OutOfBudget>,
) -> Outcome {
    let outcome = applies.then(|| budget.lend(budget.left() / 2, method));
    outcome.and_then(Result::ok).unwrap_or(Outcome::Unknown)
}

/// Runs likely words for `rule`, on a small part of the budget.
pub(super) fn guess(
    route: &Route,
    machine: &Machine,
    rule: RuleId,
    test: Test,
    budget: &mut Budget,
) -> Outcome {
    let words = route.samples(machine.stage().rule(rule)).take(GUESSES);
    let share = budget.left() / GUESS_SHARE;
    first_of(budget.lend(share, |budget| route.try_words(words, test, budget)))
}

/// Trying words proves nothing unless one succeeds.
fn first_of(tried: Result<Option<Witness>, OutOfBudget>) -> Outcome {
    let witness = tried.ok().flatten();
    witness.map_or(Outcome::Unknown, Outcome::Reached)
}

/// Whether `rule` fires in `machine` on anything that comes along `route`.
pub(super) fn firing_in(
    route: &Route,
    machine: &Machine,
    rule: RuleId,
    budget: &mut Budget,
) -> Result<Outcome, OutOfBudget> {
    let test = fires(machine, rule);
    let guessed = guess(route, machine, rule, &test, budget);
    if guessed.is_reached() {
        return Ok(guessed);
    }
    let target = Outline::new(machine, budget)?.target(ends_for(rule), budget)?;
    Ok(route.search(&target, &test, budget))
}

/// Whether an event is the end of a site of `rule`.
pub(super) fn ends_for(rule: RuleId) -> impl Fn(&Event) -> bool {
    move |event| event.effect_of(rule).is_some()
}

/// The rules that fire on `word`, ascending.
pub(crate) fn fired(
    machine: &Machine,
    word: &[Symbol],
    budget: &mut Budget,
) -> Result<Vec<RuleId>, OutOfBudget> {
    budget.spend(word.len() + 4)?;
    let events = machine.events(word, budget)?;
    let ended = events.iter().flat_map(|event| &event.ended);
    let mut rules = Vec::from_iter(ended.map(|&(rule, _)| rule));
    rules.sort_unstable();
    rules.dedup();
    Ok(rules)
}

/// The [`Test`] that `rule` fires on a word.
pub(crate) fn fires(
    machine: &Machine,
    rule: RuleId,
) -> impl Fn(&[Symbol], &mut Budget) -> Result<bool, OutOfBudget> {
    move |word, budget| Ok(fired(machine, word, budget)?.contains(&rule))
}

/// The place of `rule` among `rules`, which are sorted and hold it.
pub(super) fn renumbered(rules: &[RuleId], rule: RuleId) -> RuleId {
    RuleId(rules.partition_point(|&other| other < rule) as u32)
}

/// The union of two lists of rules, ascending.
pub(super) fn merged(rules: &[RuleId], more: Vec<RuleId>) -> Vec<RuleId> {
    Vec::from_iter(BTreeSet::from_iter(rules.iter().copied().chain(more)))
}
