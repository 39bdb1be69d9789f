//! The edits that may mend a diagnostic. None has been checked yet.

use std::ops::Range;
use std::sync::Arc;

use rulelint_rules::{Engine, Machine};
use rulelint_syntax::{SyntaxKind, SyntaxNode, tokens};

use super::lines::Lines;
use crate::editor::syntax::{Syntax, keyword, range};
use crate::lints::Reporter;
use crate::{Applier, Code, Diagnostic, Dialect, Edit, Output, Span, wording};

/// A word with more outputs makes no readable test.
const MOST_EXPECTED: usize = 32;

#[derive(PartialEq)]
pub(super) enum Purpose {
    Mend,
    /// With the place of the rule afterwards.
    Move(Range<usize>),
    Remove,
    Accept,
    /// Writes the example down, and leaves the diagnostic.
    Record,
}

pub(super) struct Candidate {
    pub title: String,
    pub edits: Vec<Edit>,
    pub purpose: Purpose,
}

struct Maker<'a> {
    reporter: &'a Reporter<'a>,
    machines: &'a [Arc<Machine>],
    diagnostic: &'a Diagnostic,
    syntax: Syntax,
    lines: Lines<'a>,
}

/// The syntax of one of a grammar's files, and what starts a comment in it.
pub(super) fn syntax_of(reporter: &Reporter, span: &Span) -> (Syntax, Option<&'static str>) {
    if reporter.grammar.is_foreign() {
        let is_lexicon = reporter
            .grammar
            .script
            .iter()
            .flat_map(|it| &it.lexicons)
            .any(|it| it.1.file == span.file);
        return (
            Syntax::Plain,
            reporter
                .grammar
                .files
                .contains(&span.file)
                .then_some(if is_lexicon { "!" } else { "#" }),
        );
    }
    let dialect = if reporter.grammar.is_native {
        Dialect::Rules
    } else {
        Dialect::Epitran
    };
    match Syntax::of(
        reporter.db,
        &span.file,
        reporter
            .grammar
            .files
            .contains(&span.file)
            .then_some(dialect),
    ) {
        syntax @ Syntax::Rules(_) => (syntax, Some("//")),
        syntax @ Syntax::Epitran(_) => (syntax, Some("%")),
        Syntax::Plain => (Syntax::Plain, None),
    }
}

pub(super) fn all(
    reporter: &Reporter,
    machines: &[Arc<Machine>],
    diagnostic: &Diagnostic,
) -> Vec<Candidate> {
    let is_configuration = reporter.grammar.config.path.as_ref() == Some(&diagnostic.span.file);
    let Some(source) = reporter
        .source(&diagnostic.span.file)
        .filter(|it| it.is_text() && !is_configuration)
    else {
        return Vec::new();
    };
    let (syntax, comment) = syntax_of(reporter, &diagnostic.span);
    let maker = Maker {
        reporter,
        machines,
        diagnostic,
        syntax,
        lines: Lines {
            source: &source,
            comment,
        },
    };
    let own = match diagnostic.code {
        _ if matches!(maker.syntax, Syntax::Plain) && comment.is_some() => vec![maker.correct()],
        Code::DeadRule | Code::ShadowedRule => vec![maker.move_up(), maker.remove()],
        Code::NoEffect | Code::RuleOverlap | Code::UnusedDefinition => vec![maker.remove()],
        Code::AmbiguousOutput => vec![maker.longest()],
        Code::TestFailed => return Vec::from_iter(maker.accept_test()),
        _ => vec![maker.correct()],
    };
    own.into_iter()
        .chain([maker.add_test(), maker.allow()])
        .flatten()
        .collect()
}

/// A word as it is written in a grammar.
fn written(word: &str) -> String {
    format!(
        "\"{}\"",
        wording::escape(&word.replace('\\', "\\\\").replace('"', "\\\""))
    )
}

impl Maker<'_> {
    fn edit(&self, range: Range<usize>, text: impl Into<String>) -> Edit {
        Edit {
            span: Span::new(&self.diagnostic.span.file, range),
            text: text.into(),
        }
    }

    fn one(
        &self,
        title: impl Into<String>,
        purpose: Purpose,
        range: Range<usize>,
        text: impl Into<String>,
    ) -> Option<Candidate> {
        Some(Candidate {
            title: title.into(),
            edits: vec![self.edit(range, text)],
            purpose,
        })
    }

    fn statement(&self) -> Option<SyntaxNode> {
        self.syntax.statements_at(self.diagnostic.span.start).next()
    }

    fn is_native(&self) -> bool {
        matches!(self.syntax, Syntax::Rules(_))
    }

    fn correct(&self) -> Option<Candidate> {
        let Edit { span, text } = self.diagnostic.correction.as_ref()?;
        self.one(
            format!("Change to {}", wording::code(text)),
            Purpose::Mend,
            span.range(),
            text,
        )
    }

    fn longest(&self) -> Option<Candidate> {
        let start = self
            .statement()
            .filter(|_| self.is_native())
            .map(|it| range(&it).start)?;
        self.one("Add `@longest`", Purpose::Mend, start..start, "@longest ")
    }

    fn remove(&self) -> Option<Candidate> {
        let ((range, comments), noun) = match self.statement() {
            Some(node) if node.kind() == SyntaxKind::Rule => (self.lines.removal_of(&node), "rule"),
            Some(node) => (self.lines.removal_of(&node), "definition"),
            None => (
                (
                    self.lines.removal(self.diagnostic.span.range()),
                    String::new(),
                ),
                "row",
            ),
        };
        self.one(
            format!("Remove this {noun}"),
            Purpose::Remove,
            range,
            comments,
        )
    }

    /// Above the first rule that is blamed, or above that rule's block if it is another.
    fn move_up(&self) -> Option<Candidate> {
        let (rule, own) = (self.statement()?, &self.diagnostic.span);
        let blamed = self
            .diagnostic
            .related
            .iter()
            .map(|it| &it.span)
            .filter(|it| it.file == own.file && it.start < own.start);
        let can_take_it = |parent: SyntaxNode| {
            Some(&parent) == rule.parent().as_ref()
                || keyword(&parent).is_none_or(|it| it.text() == "cascade")
        };
        let around = blamed.filter_map(|span| {
            self.syntax
                .statements_at(span.start)
                .find(|it| it.parent().is_some_and(can_take_it))
        });
        let target = around
            .filter(|it| matches!(it.kind(), SyntaxKind::Rule | SyntaxKind::Block))
            .min_by_key(|it| range(it).start)?;
        let (source, rule, target_range) = (self.lines.source, range(&rule), range(&target));
        let (taken, moved) = match self.lines.with_comments(rule.clone()) {
            Some(lines) => (lines.clone(), source.text()[lines].trim_end()),
            None => (
                self.lines.removal(rule.clone()),
                &source.text()[rule.clone()],
            ),
        };
        let (at, text) = match self.lines.indent(target_range.start) {
            Some(indent) => {
                let own_indent = self.lines.indent(rule.start).unwrap_or("");
                let lines = moved.split(['\n', '\r']).filter(|line| !line.is_empty());
                let lines = lines.map(|line| {
                    format!(
                        "{indent}{}{}",
                        line.strip_prefix(own_indent).unwrap_or(line),
                        source.line_break()
                    )
                });
                let above = self.lines.with_comments(target_range.clone());
                (
                    above.map_or(target_range.start - indent.len(), |it| it.start),
                    lines.collect(),
                )
            }
            None => (
                target_range.start,
                format!("{moved}{}", source.line_break()),
            ),
        };
        let what = if target.kind() == SyntaxKind::Block {
            "the block on "
        } else {
            ""
        };
        Some(Candidate {
            title: format!(
                "Move this rule above {what}line {}",
                source.line(target_range.start)
            ),
            purpose: Purpose::Move(at..at + text.len()),
            edits: vec![self.edit(at..at, text), self.edit(taken.clone(), "")],
        })
        .filter(|_| at <= taken.start)
    }

    fn outputs(&self, word: &str) -> Option<Vec<Output>> {
        let results = Applier::new(self.reporter, self.machines, Engine::Auto)
            .apply(word, MOST_EXPECTED)
            .ok()?;
        results.complete.then_some(results.outputs)
    }

    fn expected(outputs: &[Output], with_weights: bool) -> String {
        let one = |it: &Output| {
            if with_weights {
                format!("{} <{}>", written(&it.text), it.weight)
            } else {
                written(&it.text)
            }
        };
        Vec::from_iter(outputs.iter().map(one)).join(", ")
    }

    fn accept_test(&self) -> Option<Candidate> {
        let word = self.diagnostic.witness.as_ref()?;
        let outputs = self.outputs(word)?;
        let title = format!(
            "Accept {} as the test's output",
            wording::list(outputs.iter().map(|it| wording::quote(&it.text)))
        );
        let Some(test) = self.statement() else {
            let fields = Vec::from_iter(
                [word]
                    .into_iter()
                    .chain(outputs.iter().map(|it| &it.text))
                    .cloned(),
            );
            return self.one(
                title,
                Purpose::Accept,
                self.diagnostic.span.range(),
                fields.join("\t"),
            );
        };
        let arrow = tokens(&test, SyntaxKind::Punctuation)
            .next()?
            .text_range()
            .end()
            .into();
        let end = test
            .children()
            .filter(|it| it.kind() == SyntaxKind::Output)
            .last()
            .map_or(arrow, |it| range(&it).end);
        let with_weights = test
            .descendants_with_tokens()
            .any(|it| it.kind() == SyntaxKind::Weight);
        self.one(
            title,
            Purpose::Accept,
            arrow..end,
            format!(
                " {}{}",
                self.lines.comments_in(&test, arrow..end),
                Self::expected(&outputs, with_weights)
            ),
        )
    }

    /// Behind the last test, or at the end.
    fn add_test(&self) -> Option<Candidate> {
        let (grammar, source) = (self.reporter.grammar, self.lines.source);
        // The example of `non-determinisable` is no input to the grammar.
        let is_own = self.diagnostic.repetition.is_none()
            && self.is_native()
            && grammar.files.first() == Some(&self.diagnostic.span.file);
        let word = self
            .diagnostic
            .witness
            .as_ref()
            .filter(|word| is_own && grammar.tests.iter().all(|it| it.input != **word))?;
        let (outputs, one) = (self.outputs(word)?, grammar.text_of_one());
        let test = format!(
            "test {} => {};",
            written(word),
            Self::expected(&outputs, outputs.iter().any(|it| it.weight != one))
        );
        let last = self
            .syntax
            .root()?
            .children()
            .filter(|it| it.kind() == SyntaxKind::Test)
            .last();
        let at = last
            .and_then(|it| self.lines.with_comments(range(&it)))
            .map_or(source.text().len(), |it| it.end);
        let gap = if source.text()[..at].ends_with(['\n', '\r']) {
            ""
        } else {
            source.line_break()
        };
        let title = format!("Add {} as a test", wording::quote(word));
        self.one(
            title,
            Purpose::Record,
            at..at,
            format!("{gap}{test}{}", source.line_break()),
        )
    }

    fn allow(&self) -> Option<Candidate> {
        let code = Some(self.diagnostic.code)
            .filter(|code| !code.prevents_running())?
            .name();
        let source = self.lines.source;
        let line = source.line_range(source.line(self.diagnostic.span.start));
        let start = self
            .statement()
            .map_or(line.end - source.text()[line].trim_start().len(), |it| {
                range(&it).start
            });
        let gap = self.lines.indent(start).map_or(" ".into(), |indent| {
            format!("{}{indent}", self.lines.source.line_break())
        });
        let text = if self.is_native() {
            format!("@allow({code}){gap}")
        } else {
            format!("{} rulelint: allow({code}){gap}", self.lines.comment?)
        };
        self.one(
            format!("Allow `{code}` here"),
            Purpose::Accept,
            start..start,
            text,
        )
    }
}
