//! Why a rule with `@ltr` or `@after` never fires. What it matches depends on the other rules of its
//! block, so they are reordered here, and not left out as for any other rule.

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::ir::RuleId;
use rulelint_rules::search::Outcome;

use super::shadowed_rule::{Example, Shadowed};
use crate::grammar::RuleRef;
use crate::inquiry::{Inquiry, fires, firing_in};

/// Moves the rule down from the top of its block, past one winner after another, until it never fires.
/// Nothing if it does not fire even at the top.
pub(crate) fn outranked(
    inquiry: &Inquiry,
    at: RuleRef,
    budget: &mut Budget,
) -> Result<Option<Shadowed>, OutOfBudget> {
    let (machine, route) = (
        &inquiry.machines[at.stage],
        inquiry.cascade.route_to(at.stage),
    );
    let (mut shadowed, mut place) = (
        Shadowed {
            winners: Vec::new(),
            example: None,
        },
        0,
    );
    while place < at.rule.index() {
        let mut order: Vec<RuleId> = machine
            .stage()
            .rule_ids()
            .filter(|&rule| rule != at.rule)
            .collect();
        order.insert(place, at.rule);
        let (moved, own) = (machine.select(&order, budget)?, RuleId(place as u32));
        let Outcome::Reached(witness) = firing_in(&route, &moved, own, budget)? else {
            break;
        };
        let witness = inquiry.polished(at.stage, witness, &fires(&moved, own));
        // Up to its first site, both blocks do the same.
        let start = moved
            .firings(&witness.arrived, budget)?
            .into_iter()
            .filter(|it| it.1 == own)
            .map(|it| it.0.start)
            .min();
        let rivals = machine.firings(&witness.arrived, budget)?.into_iter();
        let rival = rivals
            .filter(|(site, rule)| Some(site.start) == start && rule.index() >= place)
            .min_by_key(|it| it.1);
        let Some((taken, winner)) = rival else { break };
        shadowed.example.get_or_insert(Example {
            witness,
            winner,
            taken,
            starts_earlier: false,
        });
        shadowed.winners.push(winner);
        place = winner.index() + 1;
    }
    Ok((!shadowed.winners.is_empty()).then_some(shadowed))
}
