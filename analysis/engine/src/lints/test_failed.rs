//! `test-failed`: a test in the grammar does not hold.

use std::sync::Arc;

use rulelint_fst::Semiring;
use rulelint_rules::{Engine, Machine};

use super::Reporter;
use crate::apply::{Applier, ApplyError, Output, Outputs};
use crate::grammar::{RuleRef, Test};
use crate::trace::{self, Path};
use crate::{Code, Diagnostic, quote, wording};

/// How many more outputs than a test expects are looked at.
const SURPLUS: usize = 8;

#[derive(Debug, Default)]
pub struct TestReport {
    pub passed: usize,
    pub failures: Vec<Diagnostic>,
}

pub(crate) fn run(reporter: &Reporter, machines: &[Arc<Machine>]) -> TestReport {
    let mut report = TestReport::default();
    if reporter.grammar.tests.is_empty() {
        return report;
    }
    let applier = Applier::new(reporter, machines, Engine::Auto);
    for test in &reporter.grammar.tests {
        let failed =
            |message: String| Diagnostic::new(Code::TestFailed, test.span.clone(), message);
        let mut failure = match applier.apply(&test.input, test.expected.len() + SURPLUS) {
            Ok(outputs) if holds(reporter, test, &outputs) => {
                report.passed += 1;
                continue;
            }
            Ok(outputs) => blame(
                failed(summary(test, &outputs)),
                reporter,
                machines,
                test,
                &outputs.outputs,
            ),
            Err(ApplyError::Plugin(fault)) => {
                report
                    .failures
                    .extend(crate::plugins::failure(reporter.grammar, &fault));
                break;
            }
            Err(error) => failed(format!("{} can't be run: {error}", quote(&test.input))),
        };
        failure.witness = Some(test.input.clone());
        report.failures.push(failure);
    }
    report
}

/// A test's words are rule text, and so are normalised like it.
fn is_same_text(reporter: &Reporter, expected: &str, output: &Output) -> bool {
    let spelling = &reporter.grammar.spelling;
    spelling.canonical(expected) == spelling.canonical(&output.text)
}

/// A weight with three decimals or more may be rounded; a shorter one is exact.
fn is_same_weight(reporter: &Reporter, written: &str, output: &Output) -> bool {
    let semiring = reporter.grammar.semiring();
    if written == output.weight {
        return true;
    }
    let (Some(expected), Some(actual)) = (semiring.parse(written), semiring.parse(&output.weight))
    else {
        return false;
    };
    let decimals = written
        .split_once('.')
        .map(|(_, decimals)| decimals)
        .filter(|it| it.bytes().all(|byte| byte.is_ascii_digit()));
    let rounding = decimals
        .filter(|it| it.len() >= 3)
        .map_or(0.0, |it| 0.5 * 0.1f64.powi(it.len() as i32));
    if semiring.is_close(&expected, &actual) {
        return true;
    }
    let number = |text: &str| text.parse().unwrap_or(f64::NAN);
    let (expected, actual) = (number(written), number(&output.weight));
    (expected - actual).abs() <= rounding + 1e-9 * expected.abs() && rounding > 0.0
}

fn holds(
    reporter: &Reporter,
    test: &Test,
    Outputs {
        outputs, complete, ..
    }: &Outputs,
) -> bool {
    let fits = |(text, weight): &(String, Option<String>), output: &Output| {
        is_same_text(reporter, text, output)
            && weight
                .as_ref()
                .is_none_or(|weight| is_same_weight(reporter, weight, output))
    };
    *complete
        && test
            .expected
            .iter()
            .all(|expected| outputs.iter().any(|output| fits(expected, output)))
        && outputs
            .iter()
            .all(|output| test.expected.iter().any(|expected| fits(expected, output)))
}

fn summary(
    test: &Test,
    Outputs {
        outputs, complete, ..
    }: &Outputs,
) -> String {
    let is_weighted = test.expected.iter().any(|(_, weight)| weight.is_some());
    let show = |text: &str, weight: Option<&String>| {
        weight.map_or(quote(text), |it| {
            format!("{} <{}>", quote(text), wording::escape(it))
        })
    };
    let expected = wording::list(
        test.expected
            .iter()
            .map(|(text, weight)| show(text, weight.as_ref())),
    );
    let actual = wording::list(
        outputs
            .iter()
            .map(|output| show(&output.text, is_weighted.then_some(&output.weight))),
    );
    format!(
        "{} gives {actual}{}, but the test expects {expected}",
        quote(&test.input),
        if *complete { "" } else { ", among others" }
    )
}

/// Points at the rule without which the test holds, or else at the step that leads away from what is expected.
fn blame(
    diagnostic: Diagnostic,
    reporter: &Reporter,
    machines: &[Arc<Machine>],
    test: &Test,
    outputs: &[Output],
) -> Diagnostic {
    if reporter.grammar.is_foreign() {
        let steps = trace::trace(reporter, machines, &test.input, 1)
            .ok()
            .and_then(|mut it| it.derivations.pop()?.steps);
        let related = |it: Diagnostic, step: trace::Step| {
            it.related(
                &step.rules[0],
                format!("this turns {} into {}", step.before, step.after),
            )
        };
        return steps.into_iter().flatten().fold(diagnostic, related);
    }
    let paths = trace::Tracer::new(reporter, machines)
        .paths(&test.input)
        .unwrap_or_default();
    let is_expected = |output: &&Output| {
        test.expected
            .iter()
            .any(|(text, _)| is_same_text(reporter, text, output))
    };
    let unexpected = outputs.iter().find(|output| !is_expected(output));
    let wrong = unexpected.or(outputs.first());
    let path = paths.iter().find(|path| {
        wrong.is_none_or(|output| {
            reporter.grammar.spelling.write(&test.input, &path.word) == output.text
        })
    });
    let Some(Path { steps, .. }) = path.filter(|path| !path.steps.is_empty()) else {
        return diagnostic.note("no rule applies to this word");
    };
    let describe = |step: &trace::Move| {
        let [before, after] = [&step.before, &step.after]
            .map(|word| quote(&reporter.grammar.spelling.text_for(&test.input, word)));
        format!("turns {before} into {after}")
    };
    for (step, at) in steps
        .iter()
        .rev()
        .flat_map(|step| step.rules().map(move |at| (step, at)))
    {
        if holds_without(reporter, machines, test, at) {
            return diagnostic.related(
                reporter.grammar.span(at),
                format!("this rule {}; without it the test holds", describe(step)),
            );
        }
    }
    let distance = |word: &[rulelint_rules::Symbol]| {
        let expected = test
            .expected
            .iter()
            .map(|(text, _)| reporter.grammar.spelling.input.apply(text));
        expected
            .map(|text| {
                strsim::levenshtein(
                    &text,
                    &reporter.grammar.spelling.text_for(&test.input, word),
                )
            })
            .min()
    };
    let astray = steps
        .iter()
        .rfind(|step| step.before != step.after && distance(&step.after) >= distance(&step.before));
    let weighted = steps
        .iter()
        .rfind(|step| step.weight != reporter.grammar.weights.one());
    let (step, role) = match (unexpected, astray, weighted) {
        (None, _, Some(step)) => (step, "with a weight"),
        (_, Some(step), _) => (step, "which is no closer to what is expected"),
        _ => (&steps[steps.len() - 1], "and is the last that applies"),
    };
    step.rules().fold(diagnostic, |it, at| {
        it.related(
            reporter.grammar.span(at),
            format!("this rule {}, {role}", describe(step)),
        )
    })
}

fn holds_without(reporter: &Reporter, machines: &[Arc<Machine>], test: &Test, at: RuleRef) -> bool {
    let mut machines = machines.to_vec();
    let machine = machines.remove(at.stage);
    let others: Vec<_> = machine
        .stage()
        .rule_ids()
        .filter(|&rule| rule != at.rule)
        .collect();
    if !others.is_empty() {
        let Ok(fewer) = Machine::new(Arc::new(machine.stage().select(&others)), &|| {
            reporter.db.unwind_if_revision_cancelled()
        }) else {
            return false;
        };
        machines.insert(at.stage, Arc::new(fewer));
    }
    let outputs =
        Applier::new(reporter, &machines, Engine::Auto).apply(&test.input, test.expected.len() + 1);
    outputs.is_ok_and(|outputs| holds(reporter, test, &outputs))
}
