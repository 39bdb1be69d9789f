//! Which rule is to blame for a test that fails.

use std::sync::Arc;

use rulelint_base::model::FailedTest;
use rulelint_base::run::{Applier, Output};
use rulelint_base::{Context, Diagnostic, Note, NoteKind, Related, quote};
use rulelint_fst::Semiring;
use rulelint_rules::{Engine, Machine, Symbol};

use super::run::Runner;
use super::trace::{Move, Path, Tracer};
use super::{Cascade, RuleRef};

/// Points at the rule without which the test holds, or else at the step that leads astray.
pub(super) fn blame(cx: Context, cascade: &Cascade, failed: &FailedTest, report: &mut Diagnostic) {
    let FailedTest { test, outputs, .. } = failed;
    let spelling = &cascade.spelling;
    let is_expected = |output: &Output| {
        let mut texts = test.expected.iter().map(|expected| &expected.text);
        texts.any(|text| spelling.canonical(text) == spelling.canonical(&output.text))
    };
    let unexpected = outputs.iter().find(|output| !is_expected(output));
    let wrong = unexpected.or(outputs.first()).map(|output| &*output.text);

    let tracer = Tracer::new(cx.db, cascade, cascade.machines());
    let paths = tracer.paths(&test.input).unwrap_or_default();
    let is_wrong = |path: &&Path| wrong.is_none_or(|text| path.output == text);
    let Some(steps @ [.., last]) = paths.iter().find(is_wrong).map(|path| &path.steps[..]) else {
        let kind = NoteKind::Note;
        let text = "no rule applies to this word".into();
        return report.notes.push(Note { kind, text });
    };

    let text = |word: &[Symbol]| spelling.text_for(&test.input, word);
    let mut point_at = |at: RuleRef, step: &Move, role: &str| {
        let [before, after] = [&step.before, &step.after].map(|word| quote(&text(word)));
        let label = format!("this rule turns {before} into {after}{role}");
        report.related.push(Related::new(cascade.span(at), label));
    };
    for step in steps.iter().rev() {
        let mends =
            |&at: &RuleRef| without(cx, cascade, at).is_some_and(|rest| (failed.holds_for)(&rest));
        if let Some(at) = step.rules().find(mends) {
            return point_at(at, step, "; without it the test holds");
        }
    }

    let distance = |word: &[Symbol]| {
        let goals = test.expected.iter();
        let goals = goals.map(|goal| spelling.input.apply(&goal.text));
        let distances = goals.map(|goal| strsim::levenshtein(&goal, &text(word)));
        distances.min()
    };
    let is_astray =
        |step: &Move| step.before != step.after && distance(&step.after) >= distance(&step.before);
    let astray = steps.iter().rfind(|step| is_astray(step));
    let one = cascade.weights.one();
    let weighted = steps.iter().rfind(|step| step.weight != one);
    let (step, role) = match (unexpected, astray, weighted) {
        (None, _, Some(step)) => (step, ", with a weight"),
        (_, Some(step), _) => (step, ", which is no closer to what is expected"),
        _ => (last, ", and is the last that applies"),
    };
    step.rules().for_each(|at| point_at(at, step, role));
}

/// The grammar without one rule.
fn without<'a>(cx: Context<'a>, cascade: &'a Cascade, at: RuleRef) -> Option<Applier<'a>> {
    let mut machines = cascade.machines().to_vec();
    let machine = machines.remove(at.stage);
    let others = Vec::from_iter(machine.stage().rule_ids().filter(|&rule| rule != at.rule));
    if !others.is_empty() {
        let fewer = Machine::new(Arc::new(machine.stage().select(&others)), &cx.interrupt());
        machines.insert(at.stage, Arc::new(fewer.ok()?));
    }
    let runner = Runner::new(cx.db, cascade, machines, Engine::Auto);
    Some(Applier(Box::new(runner)))
}
