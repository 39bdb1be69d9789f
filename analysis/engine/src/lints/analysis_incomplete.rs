//! `analysis-incomplete`: a question was left open.

use rulelint_rules::ir::RuleId;

use super::Reporter;
use crate::config::FILE_NAME;
use crate::grammar::RuleRef;
use crate::{Code, Diagnostic};

#[derive(Clone, Debug)]
pub(crate) enum Question {
    /// With the budget that it had.
    Firing(u64),
    Effect,
    Ambiguity,
    /// Of the rule's stage, with what a plugin lacks for it.
    Determinism(Option<String>),
    /// With this earlier rule.
    Clash(RuleId),
}

pub(crate) fn report(reporter: &Reporter, at: RuleRef, question: &Question) -> Diagnostic {
    let (grammar, noun) = (reporter.grammar, reporter.noun(at.stage));
    let span = grammar.span(at);
    let whether = match question {
        Question::Firing(_) => format!("this {noun} can ever apply"),
        Question::Effect => format!("this {noun} ever changes a result"),
        Question::Ambiguity => format!("this {noun} can give several results"),
        Question::Determinism(_) => "a deterministic transducer can do what this stage does".into(),
        &Question::Clash(rule) => format!(
            "this {noun} conflicts with {}",
            reporter.line(grammar.span(RuleRef { rule, ..at }), span)
        ),
    };
    let diagnostic = Diagnostic::new(
        Code::AnalysisIncomplete,
        span.clone(),
        format!("could not decide whether {whether}"),
    );
    if let Some(opaque) = grammar.stages[..at.stage]
        .iter()
        .find(|stage| stage.ir.opaque)
        && !matches!(question, Question::Determinism(_))
    {
        return diagnostic.related(&opaque.span, "no word can be run through this rule");
    }
    if let Question::Determinism(Some(need)) = question {
        return diagnostic.note(need);
    }
    let diagnostic = about(reporter, span, &format!("whether {whether}"));
    match *question {
        Question::Firing(units) if units < grammar.config.budget() => diagnostic.note(format!(
            "it got only {units} of them, because many rules above are undecided too"
        )),
        _ => diagnostic,
    }
}

/// For a question that has run out of budget.
pub(crate) fn about(reporter: &Reporter, span: &crate::Span, what: &str) -> Diagnostic {
    let budget = reporter.grammar.config.budget();
    Diagnostic::new(
        Code::AnalysisIncomplete,
        span.clone(),
        format!("could not decide {what}"),
    )
    .note(format!(
        "the search found neither a word nor a proof within its budget of {budget} steps"
    ))
    .help(format!(
        "to let it search longer, write `budget = {}` in {FILE_NAME}",
        budget.saturating_mul(10)
    ))
}
