//! The edits that may mend a diagnostic. None has been checked yet.

use std::ops::Range;

use rulelint_base::run::Output;
use rulelint_base::view::View;
use rulelint_base::{Code, Context, Db, Diagnostic, Edit, quote, wording};
use rulelint_dialects::selection::{self, GrammarId};

use super::surgery::{self, Surgeon};
use crate::Document;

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

impl Purpose {
    fn by(self, title: impl Into<String>, edits: impl Into<Vec<Edit>>) -> Option<Candidate> {
        Some(Candidate {
            title: title.into(),
            edits: edits.into(),
            purpose: self,
        })
    }
}

pub(super) struct Candidate {
    pub title: String,
    pub edits: Vec<Edit>,
    pub purpose: Purpose,
}

pub(super) fn all(db: &dyn Db, id: &GrammarId, diagnostic: &Diagnostic) -> Vec<Candidate> {
    let file = &diagnostic.span.file;
    let Some(document) = Document::new(db, file, vec![id.clone()]) else {
        return Vec::new();
    };
    let cx = document.context();
    if !document.source().is_text() || cx.grammar.config.path.as_ref() == Some(file) {
        return Vec::new();
    }

    let view = &*selection::view(
        document.file(),
        cx.grammar.files.contains(file).then_some(id),
    );
    let surgeon = Surgeon {
        file,
        lines: view.lines(),
    };
    let maker = Maker {
        cx,
        view,
        surgeon,
        diagnostic,
    };
    let mut all = vec![maker.correct(), maker.remedy()];
    match diagnostic.code {
        Code::DeadRule | Code::ShadowedRule => all.extend([maker.move_up(), maker.remove()]),
        Code::NoEffect | Code::RuleOverlap | Code::UnusedDefinition => all.push(maker.remove()),
        Code::TestFailed => return Vec::from_iter(maker.accept_test()),
        _ => {}
    }
    all.extend([maker.add_test(), maker.allow()]);
    all.into_iter().flatten().collect()
}

struct Maker<'a> {
    cx: Context<'a>,
    view: &'a dyn View,
    surgeon: Surgeon<'a>,
    diagnostic: &'a Diagnostic,
}

impl Maker<'_> {
    fn correct(&self) -> Option<Candidate> {
        let edit = self.diagnostic.correction.clone()?;
        Purpose::Mend.by(format!("Change to {}", wording::code(&edit.text)), [edit])
    }

    fn remedy(&self) -> Option<Candidate> {
        let (title, edit) = self.view.remedy(self.diagnostic)?;
        Purpose::Mend.by(title, [edit])
    }

    fn remove(&self) -> Option<Candidate> {
        let (parts, noun) = self.view.removal(&self.diagnostic.span)?;
        let mut edits = Vec::from_iter(parts.iter().map(|part| self.surgeon.remove(part)));
        edits.sort_by_key(|edit| edit.span.start);
        surgery::end_overlaps(&mut edits);
        Purpose::Remove.by(format!("Remove this {noun}"), edits)
    }

    /// Before the first of the rules that are blamed.
    fn move_up(&self) -> Option<Candidate> {
        let rule = &self.diagnostic.span;
        let blamed = Vec::from_iter(self.diagnostic.related.iter().map(|related| &related.span));
        let reordering = self.view.reordering(rule, &blamed)?;
        let edits = self.surgeon.reorder(&reordering);
        let [put, taken] = &edits;
        if taken.span.start < put.span.start {
            return None;
        }

        // What moves may be only the rule's name.
        let place = match taken.span.contains(rule) {
            true => put.span.start..put.span.start + put.text.len(),
            false => surgery::shifted(rule.range(), &edits),
        };
        Purpose::Move(place).by(format!("Move this rule {}", reordering.destination), edits)
    }

    fn accept_test(&self) -> Option<Candidate> {
        let Diagnostic { span, witness, .. } = self.diagnostic;
        let word = witness.as_deref()?;
        let outputs = self.outputs(word)?;
        let texts = || outputs.iter().map(|output| &*output.text);

        let in_list = || {
            Edit::new(
                span.clone(),
                Vec::from_iter([word].into_iter().chain(texts())).join("\t"),
            )
        };
        let edit = self
            .view
            .change_test(span, &outputs)
            .unwrap_or_else(in_list);
        let shown = wording::list(texts().map(quote));
        Purpose::Accept.by(format!("Accept {shown} as the test's output"), [edit])
    }

    fn add_test(&self) -> Option<Candidate> {
        let word = self.diagnostic.witness.as_ref()?;
        let is_main_file = self.cx.grammar.files.first() == Some(self.surgeon.file);
        let is_tested = self.cx.grammar.tests.iter().any(|test| test.input == *word);
        // A repetition is an input to one stage, and not to the grammar.
        if !is_main_file || is_tested || self.diagnostic.repetition.is_some() {
            return None;
        }

        let edit = self.view.add_test(word, &self.outputs(word)?)?;
        Purpose::Record.by(format!("Add {} as a test", quote(word)), [edit])
    }

    fn allow(&self) -> Option<Candidate> {
        let Diagnostic { code, span, .. } = self.diagnostic;
        let name = (!code.prevents_running()).then(|| code.name())?;
        let lines = &self.surgeon.lines;
        let (start, request) = self.view.allowance(span.start, name).or_else(|| {
            let line = lines.source.line_around(span.start);
            let start = line.end - lines.source.text()[line].trim_start().len();
            Some((
                start,
                format!("{} rulelint: allow({name})", lines.comment_sign?),
            ))
        })?;

        let line_break = lines.source.line_break();
        let gap = lines
            .indent(start)
            .map_or(" ".into(), |indent| format!("{line_break}{indent}"));
        let edit = self.surgeon.edit(start..start, request + &gap);
        Purpose::Accept.by(format!("Allow `{name}` here"), [edit])
    }

    fn outputs(&self, word: &str) -> Option<Vec<Output>> {
        let found = self.cx.applier().apply(word, MOST_EXPECTED).ok()?;
        found.complete.then_some(found.outputs)
    }
}
