//! The files that a script reads as nets.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rulelint_nets::{Lexicon, Op, Symbol, TermId};
use rulelint_syntax::foma::lexc::Form;
use rulelint_syntax::foma::{self as syntax, FileKind, Name};

use super::lexicon::{self, lexicon_of};
use super::{Lowering, Saved};
use rulelint_base::db::{Db, File};
use rulelint_base::{Code, Diagnostic, Related, Span};

/// foma looks in the folder in which it is started. That is taken to be the first script's, or else the folder
/// of the script that names the file, or one of the two above the first.
pub(super) fn locate(db: &dyn Db, first: &Path, current: &Path, name: &str) -> PathBuf {
    let beside = |script: &Path| db.resolve(&script.parent().unwrap_or(script).join(name));
    let places = [first, current]
        .into_iter()
        .chain(first.ancestors().skip(1).take(2));
    places
        .map(beside)
        .find(|path| db.file(path).content(db).is_ok())
        .unwrap_or_else(|| beside(first))
}

/// A word on each line. If `is_spaced`, spaces part the symbols, and two lines without a gap are a pair.
#[salsa::tracked(no_eq)]
fn word_list(db: &dyn Db, file: File, is_spaced: bool) -> Arc<Lexicon> {
    let (mut lexicon, Ok(source)) = (Lexicon::default(), file.content(db)) else {
        return Arc::default();
    };
    let symbol = |name| match name {
        "0" => Symbol::EPSILON,
        "%0" => Symbol::of_char('0'),
        _ => Symbol::new(name),
    };
    let mut lines = source.lines().map(|it| it.1);
    while let Some(line) = lines.find(|it| !it.is_empty()) {
        let sides = if is_spaced {
            [
                line,
                lines.next().filter(|it| !it.is_empty()).unwrap_or(line),
            ]
            .map(|it| {
                it.split(' ')
                    .filter(|it| !it.is_empty())
                    .map(symbol)
                    .collect()
            })
        } else {
            let word = Vec::from_iter(line.chars().map(Symbol::of_char));
            [word.clone(), word]
        };
        lexicon.add(0, [&sides[0], &sides[1]], None);
    }
    Arc::new(lexicon)
}

impl Lowering<'_> {
    /// Where foma would write a file.
    pub(super) fn target(&self, name: &str) -> PathBuf {
        self.db
            .resolve(&self.files[0].with_file_name("").join(name))
    }

    pub(super) fn link(&mut self, name: &Name) -> (PathBuf, Span) {
        let span = self.span(&name.range);
        let path = locate(self.db, &self.files[0], &span.file, &name.text);
        self.script.links.push((span.clone(), path.clone()));
        (path, span)
    }

    pub(super) fn file(&mut self, kind: FileKind, name: &Name) -> TermId {
        let span = self.span(&name.range);
        match kind {
            FileKind::Binary => {
                return match self.saved.get(&self.target(&name.text)) {
                    Some(Saved::Stack(nets)) if !nets.is_empty() => nets[0],
                    _ => self.unsupported(span, "reading foma's binary files"),
                };
            }
            FileKind::Att => return self.unsupported(span, "`read att`"),
            FileKind::Prolog => return self.unsupported(span, "`read prolog`"),
            _ => {}
        }
        let (path, _) = self.link(name);
        if kind == FileKind::Lexc {
            return self.lexc(&path, Some(&span));
        } else if self.files.iter().any(|it| **it == *path) {
            return self.broken(Diagnostic::syntax(
                span,
                "this file is already being read, so foma would never end",
            ));
        }
        let Some(source) = self.text(&path, Some(&span)) else {
            return self.script.terms.add(Op::Broken, &[]);
        };
        if kind != FileKind::Regex {
            let words =
                word_list(self.db, self.db.file(&path), kind == FileKind::SpacedText).clone();
            return self.script.terms.add(Op::Lexicon(words), &[]);
        }
        let (expression, remarks) = syntax::parse_regex(source.text());
        self.files.push(path.into());
        self.remark(&source, &remarks, std::iter::empty());
        let term = self.expression(&expression);
        self.files.pop();
        term
    }

    pub(super) fn lexc(&mut self, path: &Path, named_at: Option<&Span>) -> TermId {
        let read = self
            .text(path, named_at)
            .filter(|_| !self.files.iter().any(|it| **it == *path))
            .and_then(|source| {
                let drafted = self
                    .grammar
                    .draft_of(path)
                    .map(|_| Arc::new(lexicon::read(&path.into(), &source)));
                drafted.or_else(|| lexicon_of(self.db, self.db.file(path)).clone())
            });
        let Some(file) = read else {
            return self.script.terms.add(Op::Broken, &[]);
        };
        self.files.push(path.into());
        self.remark(&file.source, &file.syntax.remarks, std::iter::empty());
        for diagnostic in &file.diagnostics {
            // Lexicons are often copies of each other, so a tag is reported once, with all that lack it.
            let is_same = |it: &&mut Diagnostic| {
                it.code == Code::UndeclaredTag
                    && it.message == diagnostic.message
                    && it.span != diagnostic.span
            };
            match self.grammar.diagnostics.iter_mut().find(is_same) {
                Some(first) => first.related.push(Related {
                    span: diagnostic.span.clone(),
                    message: "nor is it in this lexicon's".into(),
                }),
                None => self.report(diagnostic.clone()),
            }
        }
        for (name, body) in &file.syntax.definitions {
            let term = self.expression(body);
            self.define(name, term, self.span(&(name.range.start..body.range.end)));
        }
        let mut nets = Vec::from_iter(file.nets.iter().filter_map(|&(sublexicon, entry)| {
            let Form::Regex(body) = &file.syntax.sublexicons[sublexicon].entries[entry].form else {
                return None;
            };
            Some(self.expression(body))
        }));
        // With entries missing, no rule could be called dead.
        nets.extend(
            (!file.syntax.remarks.errors.is_empty())
                .then(|| self.script.terms.add(Op::Broken, &[])),
        );
        let term = self
            .script
            .terms
            .add(Op::Lexicon(file.lexicon.clone()), &nets);
        if named_at.is_none() {
            self.script.spans.insert(
                term,
                self.span(
                    &file
                        .syntax
                        .sublexicons
                        .first()
                        .map_or(0..0, |it| it.name.clone()),
                ),
            );
        }
        self.script.lexicons.push((term, file));
        self.files.pop();
        term
    }
}
