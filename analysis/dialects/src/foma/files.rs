//! The files that a script reads as nets.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rulelint_base::boundary;
use rulelint_base::db::{Db, File};
use rulelint_base::{Code, Diagnostic, Link, Related, Span};
use rulelint_nets::{Lexicon, Op, Symbol, TermId, Word};
use rulelint_syntax::foma::lexc::Form;
use rulelint_syntax::foma::{self as syntax, FileKind};

use super::lexicon::{self, lexicon_of};
use super::{Lowering, Saved};

/// So many folders above a script may be the one in which foma is started, wherever the project ends.
pub(super) const FOLDERS_ABOVE: usize = 2;

/// foma looks in the folder in which it is started. That is taken to be the first script's, or else the folder
/// of the script that names the file at `span`, or one of those above the first.
pub(super) fn locate(db: &dyn Db, first: &Path, name: &str, span: &Span) -> Link {
    let seen_from = |folder: &Path| Link::new(db, folder, name, span.clone());
    let beside = [first, &span.file].map(|script| script.parent().unwrap_or(script));
    let steps = beside[0].ancestors().zip(beside[0].ancestors().skip(1));
    let above = (1..).zip(steps).filter_map(|(height, (below, folder))| {
        let leads_back = below
            .file_name()
            .is_some_and(|own| Path::new(name).starts_with(own));
        let is_likely =
            height <= FOLDERS_ABOVE || leads_back || boundary::encloses(db, first, folder);
        is_likely.then_some(folder)
    });

    let is_there = |link: &Link| link.may_be_read_by(db, first) && db.source(&link.path).is_some();
    let folders = beside.into_iter().chain(above);
    let found = folders.map(seen_from).find(is_there);
    found.unwrap_or_else(|| seen_from(beside[0]))
}

/// A word on each line. If `is_spaced`, spaces part the symbols, and two lines without a gap are a pair.
#[salsa::tracked(no_eq)]
fn word_list(db: &dyn Db, file: File, is_spaced: bool) -> Arc<Lexicon> {
    let symbol = |name: &str| match name {
        "" => None,
        "0" => Some(Symbol::EPSILON),
        "%0" => Some(Symbol::of_char('0')),
        _ => Some(Symbol::new(name)),
    };
    let spaced = |line: &str| Word::from_iter(line.split(' ').filter_map(symbol));

    let mut lexicon = Lexicon::default();
    let lines = file.content(db).iter().flat_map(|source| source.lines());
    let mut lines = lines.map(|(_, line)| line);
    while let Some(upper) = lines.find(|line| !line.is_empty()) {
        if is_spaced {
            let lower = lines.next().filter(|line| !line.is_empty());
            lexicon.add(0, [&spaced(upper), &spaced(lower.unwrap_or(upper))], None);
        } else {
            let word = Word::from_iter(upper.chars().map(Symbol::of_char));
            lexicon.add(0, [&word, &word], None);
        }
    }
    Arc::new(lexicon)
}

impl Lowering<'_> {
    /// Where foma would write a file.
    pub(super) fn target(&self, name: &str) -> PathBuf {
        let folder = self.files[0].with_file_name("");
        self.db.resolve(&folder.join(name))
    }

    /// Finds the file whose name stands at `span`, and keeps that for the editor.
    pub(super) fn link(&mut self, name: &str, span: &Span) -> Link {
        let link = locate(self.db, &self.files[0], name, span);
        self.script.links.push((span.clone(), link.path.clone()));
        link
    }

    pub(super) fn is_reading(&self, path: &Path) -> bool {
        self.files.iter().any(|file| **file == *path)
    }

    /// The net in the file whose name stands at `span`.
    pub(super) fn file(&mut self, kind: FileKind, name: &str, span: Span) -> TermId {
        let link = match kind {
            FileKind::Binary => {
                return match self.saved.get(&self.target(name)) {
                    Some(Saved::Stack(nets)) if !nets.is_empty() => nets[0],
                    _ => self.unsupported(span, "reading foma's binary files"),
                };
            }
            FileKind::Att => return self.unsupported(span, "`read att`"),
            FileKind::Prolog => return self.unsupported(span, "`read prolog`"),
            _ => self.link(name, &span),
        };
        let path = link.path.as_path();
        if kind == FileKind::Lexc {
            return self.lexc(&link);
        } else if self.is_reading(path) {
            let message = "this file is already being read, so foma would never end";
            return self.broken(Diagnostic::syntax(span, message));
        }
        let Some(source) = self.text(&link) else {
            return self.add(Op::Broken, &[]);
        };
        if kind != FileKind::Regex {
            let words = word_list(self.db, self.db.file(path), kind == FileKind::SpacedText);
            return self.add(Op::Lexicon(words.clone()), &[]);
        }

        let (expression, remarks) = syntax::parse_regex(source.text());
        self.files.push(path.into());
        self.remark(&source, &remarks, &[]);
        let term = self.expression(&expression);
        self.files.pop();
        term
    }

    pub(super) fn lexc(&mut self, link: &Link) -> TermId {
        let path = link.path.as_path();
        let is_read_by_itself = self.files.is_empty();
        let source = self.text(link).filter(|_| !self.is_reading(path));
        let read = source.and_then(|source| match self.grammar.draft_of(path) {
            Some(_) => Some(Arc::new(lexicon::read(&path.into(), &source))),
            None => lexicon_of(self.db, self.db.file(path)).clone(),
        });
        let Some(file) = read else {
            return self.add(Op::Broken, &[]);
        };
        let lexc = &file.syntax;
        self.files.push(path.into());
        self.remark(&file.source, &lexc.remarks, &[]);
        for diagnostic in &file.diagnostics {
            self.report_in_lexicon(diagnostic);
        }

        for (name, body) in &lexc.definitions {
            let term = self.expression(body);
            self.define(name, term, self.span(&(name.range.start..body.range.end)));
        }
        let mut nets = Vec::new();
        for &(sublexicon, entry) in &file.nets {
            if let Form::Regex(body) = &lexc.sublexicons[sublexicon].entries[entry].form {
                nets.push(self.expression(body));
            }
        }
        // With entries missing, no rule could be called dead.
        if !lexc.remarks.errors.is_empty() {
            nets.push(self.add(Op::Broken, &[]));
        }

        let term = self.add(Op::Lexicon(file.lexicon.clone()), &nets);
        if is_read_by_itself {
            let first = lexc.sublexicons.first().map_or(&(0..0), |own| &own.name);
            self.script.spans.insert(term, self.span(first));
        }
        self.script.lexicons.push((term, file));
        self.files.pop();
        term
    }

    /// Lexicons are often copies of each other, so a tag is reported once, with all that lack it.
    fn report_in_lexicon(&mut self, new: &Diagnostic) {
        let is_same = |old: &&mut Diagnostic| {
            old.code == Code::UndeclaredTag && old.message == new.message && old.span != new.span
        };
        let label = "nor is it in this lexicon's";
        match self.grammar.diagnostics.iter_mut().find(is_same) {
            Some(first) => first.related.push(Related::new(&new.span, label)),
            None => self.report(new.clone()),
        }
    }
}
