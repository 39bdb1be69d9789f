//! What is shown in and above the lines of a file, unasked: outputs, test results and counts.

use std::ops::Range;

use rulelint_base::grammar::Test;
use rulelint_base::run::{Output, Outputs};
use rulelint_base::{Span, wording};

use crate::Document;

const MOST_VARIANTS: usize = 3;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Annotation {
    pub span: Span,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TestResult {
    pub span: Span,
    pub input: String,
    /// Why it does not hold.
    pub failure: Option<String>,
}

impl Document<'_> {
    /// The current outputs of each sample, to stand behind it. A broken rule is left out.
    pub fn hints(&self, shown: Range<usize>) -> Vec<Annotation> {
        if self.excuse().is_some() {
            return Vec::new();
        }
        let cx = self.context();
        let is_shown =
            |span: &Span| span.file == self.path && (shown.start..=shown.end).contains(&span.end);
        let applier = cx.applier();
        let samples = cx
            .grammar
            .written_samples
            .iter()
            .filter(|(span, _)| is_shown(span));
        let samples =
            samples.map(|(span, word)| (span.clone(), applier.apply(word, MOST_VARIANTS)));
        let trials = self.view().trials(MOST_VARIANTS).into_iter();
        let trials = trials
            .filter(|(span, _)| is_shown(span))
            .map(|(span, found)| (span, Ok(found)));

        let neutral = cx.model.neutral_weight();
        let mut hints = Vec::new();
        for (span, result) in samples.chain(trials) {
            let text =
                result.map_or_else(|error| error.to_string(), |found| listed(&found, &neutral));
            hints.push(Annotation {
                span,
                text: format!("→ {text}"),
            });
        }
        hints
    }

    /// All tests of the grammar, also those in files of their own.
    pub fn tests(&self) -> Vec<TestResult> {
        let cx = self.context();
        let failures = cx
            .errors()
            .is_empty()
            .then(|| rulelint_lints::run_tests(cx).failures);
        let failures =
            failures.filter(|all| !all.iter().any(|found| found.code.prevents_running()));

        let mut failures = failures.map(|all| all.into_iter().peekable());
        let result = |test: &Test| {
            let failure = match &mut failures {
                Some(failures) => failures
                    .next_if(|next| next.span == test.span)
                    .map(|own| own.message),
                None => Some("the grammar can't be run until its errors are mended".into()),
            };
            TestResult {
                span: test.span.clone(),
                input: match cx.grammar.discretion.is_public(&test.input) {
                    true => test.input.clone(),
                    false => "…".into(),
                },
                failure,
            }
        };
        cx.grammar.tests.iter().map(result).collect()
    }

    /// For each test whether it passes, and for each rule how many samples it changes.
    pub fn lenses(&self) -> Vec<Annotation> {
        let cx = self.context();
        let mut lenses = Vec::new();
        let mut add = |span: Span, text: String| lenses.push(Annotation { span, text });

        let (own, listed): (Vec<_>, Vec<_>) = self
            .tests()
            .into_iter()
            .partition(|test| test.span.file == self.path);
        if !listed.is_empty() {
            let passing = listed.iter().filter(|test| test.failure.is_none()).count();
            let sign = if passing == listed.len() {
                '✓'
            } else {
                '✗'
            };
            add(
                self.span(0..0),
                format!("{sign} {passing} of {} listed tests pass", listed.len()),
            );
        }
        let runs = cx.errors().is_empty();
        for test in own {
            let verdict = match test.failure {
                None => "✓ passes",
                Some(_) if runs => "✗ fails",
                Some(_) => "not run: the grammar has errors",
            };
            add(test.span, verdict.into());
        }

        if !cx.grammar.samples.is_empty()
            && let Some(coverage) = &*cx.coverage()
        {
            let rules = cx.model.rules().into_iter().enumerate();
            for (index, span) in rules.filter(|(_, span)| span.file == self.path) {
                add(span, coverage.summary(index));
            }
        }
        lenses.sort_by_key(|lens| lens.span.start);
        lenses
    }

    /// The transducer of the rule or block on the line of `offset`, as SVG. The error is a message
    /// for the user.
    pub fn picture(&self, offset: usize) -> Result<String, String> {
        let cx = self.context();
        cx.model.picture(cx, &self.span(offset..offset))
    }
}

fn listed(found: &Outputs, neutral_weight: &str) -> String {
    if found.outputs.is_empty() {
        return "no output".into();
    }
    let quoted = |output: &Output| output.quoted(output.weight != neutral_weight);
    wording::series(found.outputs.iter().map(quoted), ", ", found.complete)
}
