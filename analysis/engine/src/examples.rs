//! For each rule, a word on which it fires, or the verdict that there is none.

use std::sync::Arc;

use rulelint_rules::Machine;
use rulelint_rules::search::Outcome;

use crate::Span;
use crate::grammar::RuleRef;
use crate::inquiry::{Inquiry, fires};
use crate::lints::Reporter;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Status {
    /// With an input to the whole grammar.
    Fires(String),
    Dead,
    Unknown,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    pub rule: Span,
    pub status: Status,
}

/// The statuses of `rules`, in their order.
pub(crate) fn statuses(
    reporter: &Reporter,
    machines: &[Arc<Machine>],
    rules: impl IntoIterator<Item = RuleRef>,
) -> Vec<Status> {
    let (grammar, interrupt) = (reporter.grammar, || {
        reporter.db.unwind_if_revision_cancelled()
    });
    let inquiry = Inquiry::new(
        &grammar.spelling,
        grammar.semiring(),
        machines,
        grammar.config.budget(),
        &interrupt,
    );
    let status = |at: RuleRef| match inquiry.firing(at, &mut inquiry.budget_for_firing()) {
        Outcome::Reached(witness) => Status::Fires(
            reporter.text(
                &inquiry
                    .polished(at.stage, witness, &fires(&machines[at.stage], at.rule))
                    .input,
            ),
        ),
        Outcome::Never { .. } => Status::Dead,
        Outcome::Unknown => Status::Unknown,
    };
    rules.into_iter().map(status).collect()
}

pub(crate) fn examples(reporter: &Reporter, machines: &[Arc<Machine>]) -> Vec<Example> {
    let grammar = reporter.grammar;
    let judged = grammar
        .rules()
        .zip(statuses(reporter, machines, grammar.rules()));
    let mut examples: Vec<_> = judged
        .map(|(at, status)| {
            (
                at.stage,
                Example {
                    rule: grammar.span(at).clone(),
                    status,
                },
            )
        })
        .collect();
    let opaque = grammar
        .stages
        .iter()
        .enumerate()
        .filter(|(_, stage)| stage.ir.opaque);
    examples.extend(opaque.map(|(index, stage)| {
        (
            index,
            Example {
                rule: stage.span.clone(),
                status: Status::Unknown,
            },
        )
    }));
    // A table's rows are ranked by length, and not as they are written.
    examples.sort_by_key(|(stage, example)| (*stage, example.rule.start));
    examples.into_iter().map(|(_, example)| example).collect()
}
