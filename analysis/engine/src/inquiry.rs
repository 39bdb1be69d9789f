//! The questions that lints ask of a cascade: on which input, if any, does this happen at that stage?

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::ir::{Order, Rule, RuleId};
use rulelint_rules::search::{Cascade, Outcome, Outline, Route, Test, Witness};
use rulelint_rules::{Engine, Event, Machine, Runner, Spelling, Symbol};

use crate::grammar::RuleRef;
use crate::semiring::AnySemiring;

/// How many likely words are run before a search begins.
pub(crate) const GUESSES: usize = 16;
const MOST_GUESSES: usize = 20_000;
/// A block with more rules is first searched with only those that turn out to matter.
pub(crate) const SMALL_BLOCK: usize = 24;
/// The fraction of the budget that a search gets at first.
const QUICK_SEARCH: u64 = 32;
/// The fraction that guesses get where that search gives up.
const CHANCE: u64 = 16;
const MOST_REFINEMENTS: usize = 16;
/// So many rules may stay undecided on the whole budget. Then it is halved for every few more, or a
/// long cascade would take hours.
const PATIENCE: u64 = 32;
const UNDECIDED_PER_HALVING: u64 = 8;
const MOST_HALVINGS: u64 = 6;

pub(crate) struct Inquiry<'a> {
    pub spelling: &'a Spelling,
    pub machines: &'a [Arc<Machine>],
    pub cascade: Cascade<'a>,
    pub runner: Runner<AnySemiring>,
    /// The budget of one question.
    pub units: u64,
    /// How many rules may or may not fire, of those asked about so far.
    undecided: Cell<u64>,
    interrupt: &'a dyn Fn(),
    outlines: Vec<OnceCell<Result<Outline<'a>, OutOfBudget>>>,
}

pub(crate) fn ends_for(rule: RuleId) -> impl Fn(&Event) -> bool {
    move |event| event.effect_of(rule).is_some()
}

/// The rules that fire on `word`, ascending.
pub(crate) fn fired(
    machine: &Machine,
    word: &[Symbol],
    budget: &mut Budget,
) -> Result<Vec<RuleId>, OutOfBudget> {
    budget.spend(word.len() + 4)?;
    let mut rules: Vec<RuleId> = machine
        .events(word, budget)?
        .iter()
        .flat_map(|it| &it.ended)
        .map(|it| it.0)
        .collect();
    rules.sort_unstable();
    rules.dedup();
    Ok(rules)
}

pub(crate) fn fires(
    machine: &Machine,
    rule: RuleId,
) -> impl Fn(&[Symbol], &mut Budget) -> Result<bool, OutOfBudget> {
    move |word, budget| Ok(fired(machine, word, budget)?.contains(&rule))
}

/// Whether `rule` fires in `machine` on anything that comes along `route`.
pub(crate) fn firing_in(
    route: &Route,
    machine: &Machine,
    rule: RuleId,
    budget: &mut Budget,
) -> Result<Outcome, OutOfBudget> {
    let test = fires(machine, rule);
    if let Some(witness) = guess(route, machine, rule, &test, budget) {
        return Ok(Outcome::Reached(witness));
    }
    let outline = Outline::new(machine, budget)?;
    Ok(route.search(&outline.target(ends_for(rule), budget)?, &test, budget))
}

/// Runs likely words for `rule`, on a small part of the budget.
pub(crate) fn guess(
    route: &Route,
    machine: &Machine,
    rule: RuleId,
    test: Test,
    budget: &mut Budget,
) -> Option<Witness> {
    let words = route.samples(machine.stage().rule(rule)).take(GUESSES);
    budget
        .lend(budget.left() / 4, |budget| {
            route.try_words(words, test, budget)
        })
        .ok()
        .flatten()
}

/// The place of `rule` among `rules`, which are sorted and hold it.
pub(crate) fn renumbered(rules: &[RuleId], rule: RuleId) -> RuleId {
    RuleId(rules.partition_point(|&other| other < rule) as u32)
}

pub(crate) fn merged(rules: &[RuleId], more: impl IntoIterator<Item = RuleId>) -> Vec<RuleId> {
    let mut all: Vec<RuleId> = rules.iter().copied().chain(more).collect();
    all.sort_unstable();
    all.dedup();
    all
}

impl<'a> Inquiry<'a> {
    pub fn new(
        spelling: &'a Spelling,
        semiring: AnySemiring,
        machines: &'a [Arc<Machine>],
        units: u64,
        interrupt: &'a dyn Fn(),
    ) -> Self {
        Self {
            spelling,
            machines,
            cascade: Cascade::new(spelling, machines),
            runner: Runner::new(semiring, machines, Engine::Bimachine),
            units,
            undecided: Cell::new(0),
            interrupt,
            outlines: machines.iter().map(|_| OnceCell::new()).collect(),
        }
    }

    /// A fresh budget for one question.
    pub fn budget(&self) -> Budget<'a> {
        (self.interrupt)();
        self.runner.semiring().refuel(1);
        Budget::interruptible(self.units, self.interrupt)
    }

    pub fn budget_for_firing(&self) -> Budget<'a> {
        let halvings = self
            .undecided
            .get()
            .checked_sub(PATIENCE)
            .map_or(0, |more| 1 + more / UNDECIDED_PER_HALVING);
        self.budget()
            .fork(self.units >> halvings.min(MOST_HALVINGS))
    }

    /// Built once for all questions about a stage, on a budget of its own.
    pub fn outline(&self, stage: usize) -> Result<&Outline<'a>, OutOfBudget> {
        let machines = self.machines;
        self.outlines[stage]
            .get_or_init(|| Outline::new(&machines[stage], &mut self.budget()))
            .as_ref()
            .map_err(|&error| error)
    }

    /// An input with a site that ends as `wanted` says and that passes `test`.
    pub fn search(
        &self,
        stage: usize,
        wanted: impl Fn(&Event) -> bool,
        test: Test,
        budget: &mut Budget,
    ) -> Outcome {
        match self
            .outline(stage)
            .and_then(|outline| outline.target(wanted, budget))
        {
            Ok(target) => self.cascade.route_to(stage).search(&target, test, budget),
            Err(OutOfBudget) => Outcome::Unknown,
        }
    }

    /// Whether a rule is the one applied at some position of some input.
    pub fn firing(&self, at: RuleRef, budget: &mut Budget) -> Outcome {
        let outcome = self.search_firing(at, budget);
        self.undecided
            .update(|count| count + u64::from(matches!(outcome, Outcome::Unknown)));
        outcome
    }

    fn search_firing(&self, at: RuleRef, budget: &mut Budget) -> Outcome {
        let (machine, route) = (&self.machines[at.stage], self.cascade.route_to(at.stage));
        if machine.stage().opaque {
            return Outcome::Unknown;
        }
        let (test, units) = (fires(machine, at.rule), budget.left());
        if let Some(witness) = guess(&route, machine, at.rule, &test, budget) {
            return Outcome::Reached(witness);
        }
        if machine.stage().order != Order::Single && machine.stage().rules.len() > SMALL_BLOCK {
            match budget.lend(budget.left() / 2, |budget| {
                self.firing_among_few(at, budget)
            }) {
                Ok(Outcome::Unknown) | Err(OutOfBudget) => {}
                Ok(outcome) => return outcome,
            }
        }
        // A search that does not end soon is seldom as quick as a lucky guess.
        let search = |budget: &mut Budget| self.search(at.stage, ends_for(at.rule), &test, budget);
        match budget.lend(units / QUICK_SEARCH, search) {
            Outcome::Unknown => {
                match budget.lend(units / CHANCE, |budget| self.by_chance(at, &test, budget)) {
                    Outcome::Unknown => search(budget),
                    outcome => outcome,
                }
            }
            outcome => outcome,
        }
    }

    /// Where a search has given up, a great many guesses may still hit a word.
    pub fn or_by_chance(&self, outcome: Outcome, at: RuleRef, test: Test) -> Outcome {
        if let Outcome::Unknown = outcome {
            self.by_chance(at, test, &mut self.budget().fork(self.units / CHANCE))
        } else {
            outcome
        }
    }

    fn by_chance(&self, at: RuleRef, test: Test, budget: &mut Budget) -> Outcome {
        let route = self.cascade.route_to(at.stage);
        let rule = self.machines[at.stage].stage().rule(at.rule);
        // Few guesses get through a long cascade.
        let words = route
            .samples(rule)
            .zip(route.fed_samples(rule))
            .flat_map(<[_; 2]>::from)
            .take(MOST_GUESSES / (1 + at.stage / 16));
        route
            .try_words(words, test, budget)
            .ok()
            .flatten()
            .map_or(Outcome::Unknown, Outcome::Reached)
    }

    /// Starts with the rule alone, and adds the rules that get in its way.
    fn firing_among_few(&self, at: RuleRef, budget: &mut Budget) -> Result<Outcome, OutOfBudget> {
        let (machine, route) = (&self.machines[at.stage], self.cascade.route_to(at.stage));
        let mut rules = vec![at.rule];
        for _ in 0..MOST_REFINEMENTS {
            // What a part of the block has done so far says nothing about the whole.
            let mut part = machine.stage().select(&rules);
            for (rule, &id) in part
                .rules
                .iter_mut()
                .zip(&rules)
                .filter(|(rule, _)| rule.looks_back())
            {
                *rule = if id == at.rule {
                    rule.relaxed()
                } else {
                    Rule::new(Vec::new(), Vec::new())
                };
            }
            let part = Machine::within(part, budget)?;
            let target = Outline::of_part(&part, budget)?
                .target(ends_for(renumbered(&rules, at.rule)), budget)?;
            let is_news = |word: &[Symbol], budget: &mut Budget| {
                Ok(fired(machine, word, budget)?
                    .iter()
                    .any(|rule| *rule == at.rule || !rules.contains(rule)))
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

    /// A witness to show: without the symbols that it does not need.
    pub fn polished(&self, stage: usize, witness: Witness, test: Test) -> Witness {
        self.cascade
            .route_to(stage)
            .shorten(witness, test, &mut self.budget())
    }
}
