//! Whether a rule's stage gives other results without it.

use rulelint_fst::{Budget, OutOfBudget, Property, Semiring};
use rulelint_rules::ir::{Order, RuleId};
use rulelint_rules::search::{Outcome, Target};
use rulelint_rules::{Event, Symbol, Word};

use super::inquiry::{Inquiry, SMALL_BLOCK, guess, on_half_if, renumbered};
use crate::cascade::RuleRef;
use crate::cascade::semiring::{AnySemiring, Weight};

/// How many results of a word are compared. A difference among them is a real one; that there is
/// none further down is never concluded from them.
pub(super) const MOST_COMPARED: usize = 64;

/// An input on which the rule makes a difference.
pub(super) fn find(inquiry: &Inquiry, at: RuleRef) -> Outcome {
    let machine = &inquiry.machines[at.stage];
    let stage = machine.stage();
    let route = inquiry.routes.route_to(at.stage);
    let test = |word: &[Symbol], budget: &mut Budget| shows_on(inquiry, at, word, budget);
    let counts_ways = !inquiry.runner.semiring().has(Property::Idempotent);

    // Wherever another rule of a parallel block does the very same, this one is not missed.
    let fires_alone = |event: &Event| {
        let effects = event.ended.iter().map(|&(_, effect)| effect);
        let own = event.effect_of(at.rule);
        effects.filter(|&effect| Some(effect) == own).count() == 1
    };
    let alone = |budget: &mut Budget| Ok(inquiry.search(at.stage, fires_alone, &test, budget));

    let is_rival =
        |&rule: &RuleId| rule == at.rule || stage.rule(rule).may_start_like(stage.rule(at.rule));
    let among_rivals = |budget: &mut Budget| {
        let rivals = Vec::from_iter(stage.rule_ids().filter(is_rival));
        let part = machine.select(&rivals, budget)?;
        let own = renumbered(&rivals, at.rule);
        let target = Target::effect_of(&part, own, counts_ways, true, budget)?;
        Ok(route.search(&target, &test, budget))
    };

    let is_large = stage.rules.len() > SMALL_BLOCK && !stage.looks_back();
    let budget = &mut inquiry.budget();
    let outcome = guess(&route, machine, at.rule, &test, budget)
        .or_else(|| on_half_if(stage.order == Order::Parallel, budget, alone))
        .or_else(|| on_half_if(is_large, budget, among_rivals))
        .or_else(|| {
            let target = Target::effect_of(machine, at.rule, counts_ways, false, budget);
            target.map_or(Outcome::Unknown, |target| {
                route.search(&target, &test, budget)
            })
        });
    inquiry.or_by_chance(outcome, at, &test)
}

/// Whether the stage gives other results for `word` without the rule.
pub(super) fn shows_on(
    inquiry: &Inquiry,
    at: RuleRef,
    word: &[Symbol],
    budget: &mut Budget,
) -> Result<bool, OutOfBudget> {
    let runner = &inquiry.runner;
    let mut run = |left_out| runner.apply_stage(at.stage, word, left_out, MOST_COMPARED, budget);
    let with = run(None).or(Err(OutOfBudget))?;
    let without = run(Some(at.rule)).or(Err(OutOfBudget))?;
    Ok(!are_same(runner.semiring(), &with.words, &without.words))
}

pub(super) fn are_same(semiring: &AnySemiring, a: &[(Word, Weight)], b: &[(Word, Weight)]) -> bool {
    let mut pairs = a.iter().zip(b);
    a.len() == b.len() && pairs.all(|((a, v), (b, w))| a == b && semiring.is_close(v, w))
}
