//! `no-effect`: a rule fires, but its stage gives the same results without it.

use rulelint_fst::{Budget, OutOfBudget, Semiring};
use rulelint_rules::ir::Order;
use rulelint_rules::search::{Outcome, Target, Witness};
use rulelint_rules::{Event, Symbol, Word};

use super::Reporter;
use super::analysis_incomplete::Question;
use crate::findings::Finding;
use crate::grammar::RuleRef;
use crate::inquiry::{Inquiry, SMALL_BLOCK, fires, guess, renumbered};
use crate::semiring::{AnySemiring, Weight};
use crate::{Code, Diagnostic};

/// How many results of a word are compared. A difference among them is a real one; that there is
/// none further down is never concluded from them.
pub(crate) const MOST_COMPARED: usize = 64;

pub(crate) fn are_same(
    semiring: &AnySemiring,
    first: &[(Word, Weight)],
    second: &[(Word, Weight)],
) -> bool {
    first.len() == second.len()
        && first
            .iter()
            .zip(second)
            .all(|(a, b)| a.0 == b.0 && semiring.is_close(&a.1, &b.1))
}

pub(crate) fn has_effect(
    inquiry: &Inquiry,
    at: RuleRef,
    word: &[Symbol],
    budget: &mut Budget,
) -> Result<bool, OutOfBudget> {
    let mut results = |without| {
        inquiry
            .runner
            .apply_stage(at.stage, word, without, MOST_COMPARED, budget)
            .map_err(|_| OutOfBudget)
    };
    Ok(!are_same(
        inquiry.runner.semiring(),
        &results(None)?.words,
        &results(Some(at.rule))?.words,
    ))
}

/// `firing` is a word on which the rule fires to no effect.
pub(crate) fn find(inquiry: &Inquiry, at: RuleRef, firing: Witness) -> Option<Finding> {
    match effect(inquiry, at) {
        Outcome::Reached(_) => None,
        Outcome::Never { .. } => Some(Finding::NoEffect(inquiry.polished(
            at.stage,
            firing,
            &fires(&inquiry.machines[at.stage], at.rule),
        ))),
        Outcome::Unknown => Some(Finding::Incomplete(Question::Effect)),
    }
}

fn effect(inquiry: &Inquiry, at: RuleRef) -> Outcome {
    let (machine, route) = (
        &inquiry.machines[at.stage],
        inquiry.cascade.route_to(at.stage),
    );
    let test = |word: &[Symbol], budget: &mut Budget| has_effect(inquiry, at, word, budget);
    let budget = &mut inquiry.budget();
    if let Some(witness) = guess(&route, machine, at.rule, &test, budget) {
        return Outcome::Reached(witness);
    }
    if machine.stage().order == Order::Parallel {
        // Wherever another rule does the very same, this one is not missed.
        let fires_alone = |event: &Event| {
            event
                .effect_of(at.rule)
                .is_some_and(|own| event.ended.iter().filter(|ended| ended.1 == own).count() == 1)
        };
        match budget.lend(budget.left() / 2, |budget| {
            inquiry.search(at.stage, fires_alone, &test, budget)
        }) {
            Outcome::Unknown => {}
            outcome => return outcome,
        }
    }
    let counting = !inquiry
        .runner
        .semiring()
        .has(rulelint_fst::Property::Idempotent);
    if machine.stage().rules.len() > SMALL_BLOCK && !machine.stage().looks_back() {
        let stage = machine.stage();
        let rivals: Vec<_> = stage
            .rule_ids()
            .filter(|&rule| rule == at.rule || stage.rule(rule).may_start_like(stage.rule(at.rule)))
            .collect();
        let among_rivals = |budget: &mut Budget| {
            let part = machine.select(&rivals, budget)?;
            let target =
                Target::effect_of(&part, renumbered(&rivals, at.rule), counting, true, budget)?;
            Ok(route.search(&target, &test, budget))
        };
        match budget.lend(budget.left() / 2, among_rivals) {
            Ok(Outcome::Unknown) | Err(OutOfBudget) => {}
            Ok(outcome) => return outcome,
        }
    }
    let target = Target::effect_of(machine, at.rule, counting, false, budget);
    inquiry.or_by_chance(
        target.map_or(Outcome::Unknown, |target| {
            route.search(&target, &test, budget)
        }),
        at,
        &test,
    )
}

pub(crate) fn report(reporter: &Reporter, at: RuleRef, witness: &Witness) -> Diagnostic {
    let note = match reporter.grammar.stages[at.stage].ir.order {
        Order::Single => "wherever it applies, it writes what is already there",
        _ => "its block gives the same results without it",
    };
    Diagnostic::new(
        Code::NoEffect,
        reporter.grammar.span(at).clone(),
        "this rule applies, but changes nothing",
    )
    .example(
        reporter.text(&witness.input),
        format!(
            "it applies to {}, which comes out the same without it",
            reporter.arrival(witness)
        ),
    )
    .note(note)
    .help("it can be removed, unless it is there for the reader")
}
