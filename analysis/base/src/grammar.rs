//! What reading a grammar's files gives beside its model, and is alike in every dialect.

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use crate::config::{self, Config, Link};
use crate::db::File;
use crate::{Code, Db, Diagnostic, Source, Span};

#[derive(Debug, Default)]
pub struct Grammar {
    pub draft: Option<Draft>,
    /// Those that hold its rules, its own first.
    pub files: Vec<Arc<Path>>,
    pub config: Arc<Config>,
    /// The program that its files are written for, unless that is rulelint.
    pub tool: Option<Tool>,
    /// Whether its other files are grammars of their own, which the first one imports.
    pub imports: bool,
    /// The names that it defines, and that nothing uses.
    pub unused: Vec<Unused>,
    /// The definitions that it uses, though another grammar that reads their file may not.
    pub borrowed: Vec<Span>,
    pub tests: Vec<Test>,
    /// Whether the tests were found beside it, so that nobody has asked `check` to run them.
    pub has_found_tests: bool,
    pub samples: Vec<String>,
    /// The samples that stand among its rules.
    pub written_samples: Vec<(Span, String)>,
    /// Where a code is silenced.
    pub allowances: Vec<(Span, Code)>,
    /// What reading it has found.
    pub diagnostics: Vec<Diagnostic>,
}

/// The text that a file would have after an edit that is only being tried.
#[derive(Debug)]
pub struct Draft {
    pub file: Arc<Path>,
    pub source: Arc<Source>,
}

#[derive(Clone, Copy, Debug)]
pub struct Tool {
    pub name: &'static str,
    /// Whether it reads lone carriage returns as line ends, and no-break spaces as spaces.
    pub reads_any_white_space: bool,
}

#[derive(Debug)]
pub struct Unused {
    /// As a message names it: "`$V`", or "the feature `voice`".
    pub title: String,
    pub span: Span,
    /// A later definition of the same name.
    pub replaced_by: Option<Span>,
}

#[derive(Debug)]
pub struct Test {
    pub span: Span,
    pub input: String,
    /// All outputs.
    pub expected: Vec<Expected>,
}

#[derive(Debug)]
pub struct Expected {
    pub text: String,
    /// As it is written.
    pub weight: Option<String>,
}

/// How a file of tests or samples is written. Each line has a word, and its outputs behind tabs.
#[derive(Clone, Copy, PartialEq)]
pub enum Columns {
    /// As `apply` prints them.
    Outputs,
    /// As CLDR has them: one output and then remarks, and comment lines that start with `#`.
    OutputAndRemarks,
}

impl Grammar {
    /// The text of a file, or the error to report at the place that names it. A draft comes first.
    pub fn text(
        &self,
        db: &dyn Db,
        path: &Path,
        named_at: Option<&Span>,
    ) -> Result<Arc<Source>, Box<Diagnostic>> {
        match self.draft_of(path) {
            Some(draft) => Ok(draft.clone()),
            None => config::text_of(db, path, named_at),
        }
    }

    /// Like [`Self::text`], but it reports the error.
    pub fn read(
        &mut self,
        db: &dyn Db,
        path: &Path,
        named_at: Option<&Span>,
    ) -> Option<Arc<Source>> {
        let text = self.text(db, path, named_at);
        text.map_err(|error| self.diagnostics.push(*error)).ok()
    }

    /// A file's syntax: what the query `saved` has of it, or else what `parse` makes of the draft.
    pub fn parsed<'db, T: Clone>(
        &self,
        db: &'db dyn Db,
        path: &Path,
        saved: fn(&'db dyn Db, File) -> &'db T,
        parse: fn(&str) -> T,
    ) -> Cow<'db, T> {
        match self.draft_of(path) {
            Some(draft) => Cow::Owned(parse(draft.text())),
            None => Cow::Borrowed(saved(db, db.file(path))),
        }
    }

    pub fn draft_of(&self, path: &Path) -> Option<&Arc<Source>> {
        let draft = self.draft.as_ref()?;
        (*draft.file == *path).then_some(&draft.source)
    }

    pub fn add_file(&mut self, path: &Path) {
        if !self.files.iter().any(|file| **file == *path) {
            self.files.push(path.into());
        }
    }

    pub fn add_unused(&mut self, title: String, span: &Span, replaced_by: Option<Span>) {
        let span = span.clone();
        self.unused.push(Unused {
            title,
            span,
            replaced_by,
        });
    }

    /// Reads the codes in `allow(…)`, which stands at `written`, and silences them in `scope`.
    pub fn allow(&mut self, codes: &str, written: &Span, scope: &Span) {
        for name in codes.split(',') {
            match Code::from_name(name.trim()) {
                Ok(code) => self.allowances.push((scope.clone(), code)),
                Err(message) => {
                    let error = Diagnostic::new(Code::UndefinedName, written.clone(), message);
                    self.diagnostics.push(error);
                }
            }
        }
    }

    /// Takes the first word of each line of a file as a sample.
    pub fn add_samples(&mut self, db: &dyn Db, link: &Link, columns: Columns) {
        for (_, cells) in self.rows(db, link, columns) {
            let word = cells[0].trim();
            self.samples.extend((!word.is_empty()).then(|| word.into()));
        }
    }

    pub fn add_tests(&mut self, db: &dyn Db, link: &Link, columns: Columns) {
        for (span, mut cells) in self.rows(db, link, columns) {
            let input = cells.remove(0);
            if cells.is_empty() {
                let message = "expected a word, a tab, and the word's output";
                self.diagnostics.push(Diagnostic::syntax(span, message));
                continue;
            }

            let unweighted = |text| Expected { text, weight: None };
            let expected = cells.into_iter().map(unweighted).collect();
            self.tests.push(Test {
                span,
                input,
                expected,
            });
        }
    }

    /// The lines of a list that are not empty, each with at least one cell.
    fn rows(&mut self, db: &dyn Db, link: &Link, columns: Columns) -> Vec<(Span, Vec<String>)> {
        let source = self.read(db, &link.path, Some(&link.span));
        let file = db.file(&link.path).path(db);
        let has_remarks = columns == Columns::OutputAndRemarks;
        let width = if has_remarks { 2 } else { usize::MAX };

        let mut rows = Vec::new();
        for (range, line) in source.iter().flat_map(|source| source.lines()) {
            let is_comment = has_remarks && line.starts_with('#');
            if !is_comment && !line.trim().is_empty() {
                let cells = line.split('\t').take(width).map(String::from);
                rows.push((Span::new(file, range), cells.collect()));
            }
        }
        rows
    }
}

/// The codes in a comment `rulelint: allow(…)`.
pub fn allowed_codes(comment: &str) -> Option<&str> {
    let (_, request) = comment.split_once("rulelint:")?;
    let (codes, _) = request
        .trim_start()
        .strip_prefix("allow(")?
        .split_once(')')?;
    Some(codes)
}
