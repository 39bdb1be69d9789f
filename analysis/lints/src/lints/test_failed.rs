//! `test-failed`, and running the tests of a grammar.

use rulelint_base::grammar::Test;
use rulelint_base::model::FailedTest;
use rulelint_base::run::{Applier, Output, Outputs};
use rulelint_base::{Code, Context, Diagnostic, lint, quote, wording};

lint!(TestFailed, MANUAL, check);

const MANUAL: &str = r#"
A test in the grammar does not hold.

An error. A test lists all outputs of its word. The message points at a rule without which the test holds,
or else at the step that leads away from what is expected.

    t -> d / i _;
    test "cita" => "cita";
"#;

/// How many more outputs than a test expects are looked at.
const SURPLUS: usize = 8;

#[derive(Debug, Default)]
pub struct TestReport {
    pub passed: usize,
    pub failures: Vec<Diagnostic>,
}

fn check(cx: Context) -> Vec<Diagnostic> {
    // With a rule missing, a test would fail for no fault of its own.
    if cx.grammar.has_found_tests || !cx.errors().is_empty() {
        return Vec::new();
    }
    run_tests(cx).failures
}

pub fn run_tests(cx: Context) -> TestReport {
    let mut report = TestReport::default();
    if cx.grammar.tests.is_empty() {
        return report;
    }

    let applier = cx.applier();
    let run = |test: &Test| applier.apply(&test.input, test.expected.len() + SURPLUS);
    let passes = |test: &Test| run(test).is_ok_and(|found| holds(cx, test, &found));
    for test in &cx.grammar.tests {
        let failed = |message| Diagnostic::new(Code::TestFailed, test.span.clone(), message);
        let mut failure = match run(test) {
            Ok(found)
                if holds(cx, test, &found) || test.literally.as_deref().is_some_and(passes) =>
            {
                report.passed += 1;
                continue;
            }
            Ok(found) => blame(cx, failed(summary(test, &found)), test, &found.outputs),
            Err(error) if let Some(fatal) = cx.model.fatal_error(&error) => {
                report.failures.push(fatal);
                break;
            }
            Err(error) => failed(format!("{} can't be run: {error}", quote(&test.input))),
        };
        if test.may_be_header && test.input.starts_with(char::is_uppercase) {
            failure = failure.help("if this row is a header, call its columns `word` and `output`");
        }
        failure.witness = Some(test.input.clone());
        report.failures.push(failure);
    }
    report.failures = cx.grammar.discretion.withhold(report.failures);
    report
}

fn holds(cx: Context, Test { expected, .. }: &Test, found: &Outputs) -> bool {
    let is_given = |listed| {
        found
            .outputs
            .iter()
            .any(|output| cx.model.fits(listed, output))
    };
    let is_listed = |output| expected.iter().any(|listed| cx.model.fits(listed, output));
    found.complete && expected.iter().all(is_given) && found.outputs.iter().all(is_listed)
}

fn summary(test: &Test, found: &Outputs) -> String {
    let is_weighted = test.expected.iter().any(|listed| listed.weight.is_some());
    let actual = wording::list(found.outputs.iter().map(|own| own.quoted(is_weighted)));
    let expected = wording::list(test.expected.iter().map(|listed| {
        let weight = listed.weight.as_deref().map(wording::escape);
        quote(&listed.text) + &weight.map_or(String::new(), |weight| format!(" <{weight}>"))
    }));

    let input = quote(&test.input);
    let others = wording::when(!found.complete, ", among others");
    format!("{input} gives {actual}{others}, but the test expects {expected}")
}

/// Points at the rule that the model blames, or else at each step of the word.
fn blame(cx: Context, mut failure: Diagnostic, test: &Test, outputs: &[Output]) -> Diagnostic {
    let holds_for = &|variant: &Applier| {
        let found = variant.apply(&test.input, test.expected.len() + 1);
        found.is_ok_and(|found| holds(cx, test, &found))
    };
    if cx.model.blame(
        cx,
        &FailedTest {
            test,
            outputs,
            holds_for,
        },
        &mut failure,
    ) {
        return failure;
    }

    for step in cx
        .trace(&test.input, 1)
        .iter()
        .flat_map(|trace| trace.steps())
    {
        let label = format!("this turns {} into {}", step.before, step.after);
        failure = failure.related(&step.rules[0], label);
    }
    failure
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::TestFailed;
    use rulelint_dialects::testing::{example, finds};

    #[test]
    fn a_test_lists_all_outputs() {
        finds(TestFailed, "g.rules", &example(TestFailed), &["2 <1"]);
        finds(
            TestFailed,
            "g.rules",
            r#"a -> b | c; test "a" => "b";"#,
            &["1 <1"],
        );
        finds(
            TestFailed,
            "g.rules",
            r#"a -> b | c; test "a" => "b", "c";"#,
            &[],
        );
    }
}
