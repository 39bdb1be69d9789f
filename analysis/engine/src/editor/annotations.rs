//! What is shown in and above the lines of a file, unasked: outputs, test results and counts.

use rulelint_rules::Engine;

use super::Document;
use super::coverage::coverage;
use crate::db::Root;
use crate::lints::test_failed;
use crate::{Applier, Span, check, export, quote};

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
    pub fn hints(&self, shown: std::ops::Range<usize>) -> Vec<Annotation> {
        if let Some(foreign) = self.foreign() {
            return foreign
                .hints()
                .into_iter()
                .filter(|it| (shown.start..=shown.end).contains(&it.span.end))
                .collect();
        }
        let (reporter, machines) = self.parts();
        let (applier, one) = (
            Applier::new(&reporter, machines, Engine::Auto),
            reporter.grammar.text_of_one(),
        );
        let hint = |(span, word): &(Span, String)| {
            let text = match applier.apply(word, MOST_VARIANTS) {
                Ok(results) if results.outputs.is_empty() => "no output".into(),
                Ok(results) => {
                    let shown = results.outputs.iter().map(|it| {
                        let weight = crate::escape(&it.weight);
                        if it.weight == one {
                            quote(&it.text)
                        } else {
                            format!("{} <{weight}>", quote(&it.text))
                        }
                    });
                    Vec::from_iter(shown.chain((!results.complete).then(|| "…".into()))).join(", ")
                }
                Err(error) => error.to_string(),
            };
            Annotation {
                span: span.clone(),
                text: format!("→ {text}"),
            }
        };
        reporter
            .grammar
            .written_samples
            .iter()
            .filter(|it| it.0.file == self.file && (shown.start..=shown.end).contains(&it.0.end))
            .map(hint)
            .collect()
    }

    /// All tests of the grammar, also those in files of their own.
    pub fn tests(&self) -> Vec<TestResult> {
        let (reporter, machines) = self.parts();
        let is_broken = !check::obstacles(reporter.grammar, machines).is_empty();
        let failures = if is_broken {
            Vec::new()
        } else {
            test_failed::run(&reporter, machines).failures
        };
        let is_broken = is_broken
            || failures
                .iter()
                .any(|it| it.code == crate::Code::PluginError);
        let mut failures = failures.into_iter().peekable();
        let result = |test: &crate::grammar::Test| TestResult {
            span: test.span.clone(),
            input: test.input.clone(),
            failure: if is_broken {
                Some("the grammar can't be run until its errors are mended".into())
            } else {
                failures
                    .next_if(|it| it.span == test.span)
                    .map(|it| it.message)
            },
        };
        reporter.grammar.tests.iter().map(result).collect()
    }

    /// For each test whether it passes, and for each rule how many samples it changes.
    pub fn lenses(&self) -> Vec<Annotation> {
        let ((reporter, machines), db) = (self.parts(), &self.analysis.db);
        let (grammar, mut lenses) = (reporter.grammar, Vec::new());
        let tests = self.tests();
        let verdict = |test: &TestResult| match &test.failure {
            None => "✓ passes",
            Some(_) if check::obstacles(grammar, machines).is_empty() => "✗ fails",
            Some(_) => "not run: the grammar has errors",
        };
        let (own, others): (Vec<_>, Vec<_>) =
            tests.iter().partition(|test| test.span.file == self.file);
        if !others.is_empty() {
            let passing = others.iter().filter(|test| test.failure.is_none()).count();
            let sign = if passing == others.len() {
                '✓'
            } else {
                '✗'
            };
            let text = format!("{sign} {passing} of {} listed tests pass", others.len());
            lenses.push(Annotation {
                span: self.span(0..0),
                text,
            });
        }
        lenses.extend(own.into_iter().map(|test| Annotation {
            span: test.span.clone(),
            text: verdict(test).into(),
        }));
        if !grammar.samples.is_empty() && !grammar.stages.is_empty() {
            let coverage = coverage(db, Root::new(db, self.grammars[0].clone()));
            let rules = grammar
                .rules()
                .filter(|&at| grammar.span(at).file == self.file);
            lenses.extend(rules.map(|at| Annotation {
                span: grammar.span(at).clone(),
                text: coverage.summary(at),
            }));
        }
        lenses.sort_by_key(|lens| lens.span.start);
        lenses
    }

    /// The transducer of the rule or block on the line of `offset`, as SVG. The error is a message for the user.
    pub fn picture(&self, offset: usize) -> Result<String, String> {
        let ((reporter, machines), line) = (self.parts(), self.source.line(offset));
        let is_here = |span: &Span| {
            span.file == self.file
                && (self.source.line(span.start)..=self.source.line(span.end)).contains(&line)
        };
        let grammar = reporter.grammar;
        if let Some(script) = &grammar.script {
            let rules = script
                .rules
                .iter()
                .find(|set| set.rules.iter().any(is_here))
                .map(|it| it.term);
            let net = rules.or_else(|| {
                script
                    .bindings
                    .iter()
                    .find(|it| is_here(&it.statement))?
                    .term
            });
            let net = net
                .filter(|&it| !script.terms.is_broken(it))
                .ok_or("there is no rule or definition without errors on this line")?;
            return export::net::picture(&reporter, script, net).map_err(|error| error.message);
        }
        let rules = || grammar.rules().filter(|&at| is_here(grammar.span(at)));
        let rule = rules()
            .find(|&at| grammar.span(at).range().contains(&offset))
            .or(rules().next());
        let stage = rule
            .map(|at| at.stage)
            .or(grammar.stages.iter().position(|stage| is_here(&stage.span)));
        let stage = stage.ok_or("there is no rule or block without errors on this line")?;
        export::picture_of(&reporter, machines, stage, rule.map(|at| at.rule))
            .map_err(|error| error.message)
    }
}
