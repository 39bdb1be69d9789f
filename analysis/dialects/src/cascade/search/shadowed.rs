//! Which rules of its block keep a rule from firing, though it has something to match.

use std::ops::Range;

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::Machine;
use rulelint_rules::ir::RuleId;
use rulelint_rules::search::{Outcome, Route, Witness};

use super::inquiry::{Inquiry, fired, fires, firing_in, merged, renumbered};
use crate::cascade::RuleRef;

#[derive(Default)]
pub(crate) struct Shadowed {
    /// Enough to keep the rule from firing. None can be left out, unless the budget ran out.
    pub winners: Vec<RuleId>,
    pub example: Option<Example>,
}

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
pub(super) fn find(
    inquiry: &Inquiry,
    at: RuleRef,
    obstacles: Vec<usize>,
) -> Result<Shadowed, Vec<usize>> {
    let machine = &inquiry.machines[at.stage];
    let looks_back = machine.stage().rule(at.rule).looks_back();
    if looks_back && let Ok(Some(shadowed)) = outranked(inquiry, at, &mut inquiry.budget()) {
        return Ok(shadowed);
    }

    let budget = &mut inquiry.budget();
    let alone = machine.select(&[at.rule], budget).ok();
    let Some(alone) = alone.filter(|_| machine.stage().rules.len() > 1) else {
        return Err(obstacles);
    };
    let test = fires(&alone, RuleId(0));
    let mut route = inquiry.routes.route_to(at.stage);
    let outcome = firing_in(&route, &alone, RuleId(0), budget).unwrap_or(Outcome::Unknown);
    let witness = match inquiry.or_by_chance(outcome, at, &test) {
        Outcome::Reached(witness) => Some(inquiry.shortened(at.stage, witness, &test)),
        Outcome::Never(obstacles) => return Err(obstacles),
        // A proof that needed no earlier stage holds in the block by itself.
        Outcome::Unknown if obstacles.is_empty() && !looks_back => {
            route = inquiry.routes.route_through(&[], at.stage);
            None
        }
        Outcome::Unknown => return Err(obstacles),
    };

    let mut winners = vec![at.rule];
    let budget = &mut inquiry.budget();
    _ = narrow_down(&route, machine, at.rule, &mut winners, budget);
    winners.retain(|&rule| rule != at.rule);
    let show = |witness| example(machine, &alone, witness, &winners, &mut inquiry.budget());
    let example = witness.and_then(show);
    Ok(Shadowed { winners, example })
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
        let part = machine.select(rules, budget)?;
        firing_in(route, &part, renumbered(rules, rule), budget)
    };
    while let Outcome::Reached(witness) = among(rules, budget)? {
        let more = merged(rules, fired(machine, &witness.arrived, budget)?);
        if more == *rules {
            break;
        }
        *rules = more;
    }

    // Dropping one rule can make another needless, because a rule that consumes also uncovers.
    let mut index = rules.len();
    while index > 0 {
        index -= 1;
        let fewer = [&rules[..index], &rules[index + 1..]].concat();
        if rules[index] != rule && among(&fewer, budget)?.is_never() {
            *rules = fewer;
            index = rules.len();
        }
    }
    Ok(())
}

/// Who takes the first site that the rule would have in `witness` if it were `alone`.
fn example(
    machine: &Machine,
    alone: &Machine,
    witness: Witness,
    winners: &[RuleId],
    budget: &mut Budget,
) -> Option<Example> {
    let own = alone.firings(&witness.arrived, budget).ok()?;
    let start = own.iter().map(|(site, _)| site.start).min()?;

    let firings = machine.firings(&witness.arrived, budget).ok()?.into_iter();
    let covering = firings.filter(|(site, _)| site.contains(&start));
    let (taken, winner) = covering.min_by_key(|(_, rule)| (!winners.contains(rule), *rule))?;
    Some(Example {
        witness,
        winner,
        starts_earlier: taken.start < start,
        taken,
    })
}

/// For a rule with `@ltr` or `@after`. What it matches depends on the other rules of its block, so
/// they can't be left out. Instead it is moved down from the top, past one winner after another,
/// until it never fires. Nothing if it does not fire even at the top.
fn outranked(
    inquiry: &Inquiry,
    at: RuleRef,
    budget: &mut Budget,
) -> Result<Option<Shadowed>, OutOfBudget> {
    let machine = &inquiry.machines[at.stage];
    let route = inquiry.routes.route_to(at.stage);
    let mut shadowed = Shadowed::default();
    let mut place = RuleId(0);
    while place < at.rule {
        let mut order = Vec::from_iter(machine.stage().rule_ids().filter(|&rule| rule != at.rule));
        order.insert(place.index(), at.rule);
        let moved = machine.select(&order, budget)?;
        let Outcome::Reached(witness) = firing_in(&route, &moved, place, budget)? else {
            break;
        };
        let witness = inquiry.shortened(at.stage, witness, &fires(&moved, place));

        // Up to its first site, both blocks do the same.
        let mut own = moved.firings(&witness.arrived, budget)?;
        own.retain(|&(_, rule)| rule == place);
        let start = own.iter().map(|(site, _)| site.start).min();
        let mut rivals = machine.firings(&witness.arrived, budget)?;
        rivals.retain(|(site, rule)| Some(site.start) == start && *rule >= place);
        let Some((taken, winner)) = rivals.into_iter().min_by_key(|&(_, rule)| rule) else {
            break;
        };

        shadowed.example.get_or_insert(Example {
            witness,
            winner,
            taken,
            starts_earlier: false,
        });
        shadowed.winners.push(winner);
        place = RuleId(winner.0 + 1);
    }
    Ok((!shadowed.winners.is_empty()).then_some(shadowed))
}
