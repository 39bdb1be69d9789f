//! `shadowed-rule`: a rule has something to match, but other rules of its block always win.

use std::ops::Range;

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::Machine;
use rulelint_rules::ir::{Order, RuleId};
use rulelint_rules::search::{Outcome, Route, Witness};

use super::Reporter;
use crate::grammar::RuleRef;
use crate::inquiry::{Inquiry, fired, fires, firing_in, merged, renumbered};
use crate::{Code, Diagnostic};

#[derive(Debug)]
pub(crate) struct Shadowed {
    /// Enough to keep the rule from firing. None can be left out, unless the budget ended the search.
    pub winners: Vec<RuleId>,
    pub example: Option<Example>,
}

#[derive(Debug)]
pub(crate) struct Example {
    pub witness: Witness,
    pub winner: RuleId,
    /// What the winner takes.
    pub taken: Range<usize>,
    /// Whether the winner starts before the rule's own site, so that rank does not come into it.
    pub starts_earlier: bool,
}

/// For a rule that is known never to fire. The error says that it has nothing to match, with the
/// obstacles of that proof.
pub(crate) fn find(
    inquiry: &Inquiry,
    at: RuleRef,
    obstacles: Vec<usize>,
) -> Result<Shadowed, Vec<usize>> {
    let (machine, route) = (
        &*inquiry.machines[at.stage],
        inquiry.cascade.route_to(at.stage),
    );
    if machine.stage().rule(at.rule).looks_back()
        && let Ok(Some(shadowed)) = super::history::outranked(inquiry, at, &mut inquiry.budget())
    {
        return Ok(shadowed);
    }
    let budget = &mut inquiry.budget();
    let Some(alone) = machine
        .select(&[at.rule], budget)
        .ok()
        .filter(|_| machine.stage().rules.len() > 1)
    else {
        return Err(obstacles);
    };
    let test = fires(&alone, RuleId(0));
    let outcome = firing_in(&route, &alone, RuleId(0), budget).unwrap_or(Outcome::Unknown);
    let (witness, route) = match inquiry.or_by_chance(outcome, at, &test) {
        Outcome::Reached(witness) => (Some(inquiry.polished(at.stage, witness, &test)), route),
        Outcome::Never(obstacles) => return Err(obstacles),
        // A proof that needed no earlier stage holds in the block by itself.
        _ if obstacles.is_empty() && !machine.stage().rule(at.rule).looks_back() => {
            (None, inquiry.cascade.route_through(&[], at.stage))
        }
        _ => return Err(obstacles),
    };
    let budget = &mut inquiry.budget();
    let mut rules = vec![at.rule];
    _ = narrow_down(&route, machine, at.rule, &mut rules, budget);
    rules.retain(|&rule| rule != at.rule);
    let example = witness.and_then(|witness| {
        example(machine, &alone, witness, &rules, &mut inquiry.budget()).ok()?
    });
    Ok(Shadowed {
        winners: rules,
        example,
    })
}

/// Adds the rules that win where `rule` would still fire, then drops those that are not needed.
fn narrow_down(
    route: &Route,
    machine: &Machine,
    rule: RuleId,
    rules: &mut Vec<RuleId>,
    budget: &mut Budget,
) -> Result<(), OutOfBudget> {
    let among = |rules: &[RuleId], budget: &mut Budget| {
        firing_in(
            route,
            &machine.select(rules, budget)?,
            renumbered(rules, rule),
            budget,
        )
    };
    while let Outcome::Reached(witness) = among(rules, budget)? {
        let more = merged(rules, fired(machine, &witness.arrived, budget)?);
        if more.len() == std::mem::replace(rules, more.clone()).len() {
            break;
        }
    }
    // Dropping one rule can make another needless, because a rule that consumes also uncovers.
    let mut index = rules.len();
    while index > 0 {
        index -= 1;
        let fewer = [&rules[..index], &rules[index + 1..]].concat();
        if rules[index] != rule && matches!(among(&fewer, budget)?, Outcome::Never { .. }) {
            *rules = fewer;
            index = rules.len();
        }
    }
    Ok(())
}

fn example(
    machine: &Machine,
    alone: &Machine,
    witness: Witness,
    winners: &[RuleId],
    budget: &mut Budget,
) -> Result<Option<Example>, OutOfBudget> {
    let Some(start) = alone
        .firings(&witness.arrived, budget)?
        .iter()
        .map(|(site, _)| site.start)
        .min()
    else {
        return Ok(None);
    };
    let covering = machine
        .firings(&witness.arrived, budget)?
        .into_iter()
        .filter(|(site, _)| site.contains(&start));
    let best = covering.min_by_key(|(_, rule)| (!winners.contains(rule), *rule));
    Ok(best.map(|(taken, winner)| Example {
        witness,
        winner,
        starts_earlier: taken.start < start,
        taken,
    }))
}

pub(crate) fn report(reporter: &Reporter, at: RuleRef, shadowed: &Shadowed) -> Diagnostic {
    let (grammar, noun) = (reporter.grammar, reporter.noun(at.stage));
    let sibling = |rule: RuleId| RuleRef { rule, ..at };
    let (message, label) = match shadowed.winners[..] {
        [_] => (
            format!("another {noun} always wins"),
            format!("this {noun} always gets there first"),
        ),
        _ => (
            format!("other {noun}s together always win"),
            format!("this {noun} gets there first in some words"),
        ),
    };
    let mut diagnostic = Diagnostic::new(
        Code::ShadowedRule,
        grammar.span(at).clone(),
        format!("this {noun} can never apply: {message}"),
    );
    for &winner in &shadowed.winners {
        diagnostic = diagnostic.related(grammar.span(sibling(winner)), &label);
    }
    let Some(Example {
        witness,
        winner,
        taken,
        starts_earlier,
    }) = &shadowed.example
    else {
        return diagnostic
            .note("there is no example: the search found no input that gets this far and matches");
    };
    let line = reporter.line(grammar.span(sibling(*winner)), grammar.span(at));
    let text = format!(
        "in {}, {line} takes {}",
        reporter.arrival(witness),
        reporter.quote(&witness.arrived[taken.clone()])
    );
    let first = shadowed
        .winners
        .first()
        .copied()
        .unwrap_or(*winner)
        .min(*winner);
    let help = if *starts_earlier || grammar.stages[at.stage].ir.order == Order::Parallel {
        format!(
            "{line} starts further left, so their order does not matter; narrow it, or remove this {noun}"
        )
    } else {
        reporter.advice(at, sibling(first))
    };
    diagnostic
        .example(reporter.text(&witness.input), text)
        .help(help)
}
