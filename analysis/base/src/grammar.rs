//! What reading a grammar's files gives beside its model, and is alike in every dialect.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::boundary::{self, Access};
use crate::config::Config;
use crate::db::File;
use crate::discretion::Discretion;
use crate::lists::{self, Columns};
pub use crate::test::{Expected, Test};
use crate::{Code, Db, Diagnostic, Link, Source, Span};

#[derive(Debug, Default)]
pub struct Grammar {
    /// Its file, or the configuration that names the pipeline. It decides what its project is.
    root: PathBuf,
    pub draft: Option<Draft>,
    /// Those that hold its rules, its own first.
    pub files: Vec<Arc<Path>>,
    /// Those that it names, and that could not be read.
    unread: BTreeSet<PathBuf>,
    pub config: Arc<Config>,
    pub(crate) budget: u64,
    pub discretion: Discretion,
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
    /// Whether it makes transducers of the rules, which somebody might want to determinise.
    pub builds_transducers: bool,
}

#[derive(Debug)]
pub struct Unused {
    /// As a message names it: "`$V`", or "the feature `voice`".
    pub title: String,
    pub span: Span,
    /// A later definition of the same name.
    pub replaced_by: Option<Span>,
}

impl Grammar {
    /// One of which nothing has been read but its configuration.
    pub fn new(db: &dyn Db, root: &Path, config: Arc<Config>, draft: Option<Draft>) -> Self {
        let mut grammar = Self {
            root: root.into(),
            draft,
            budget: config.budget(db),
            diagnostics: config.diagnostics.clone(),
            config: config.clone(),
            ..Self::default()
        };
        if let Some(path) = &config.path {
            // A refusal is among its diagnostics already.
            _ = grammar.admit(db, &Link::itself(path));
        }
        grammar
    }

    /// Fails if this grammar may not read a file or folder. No file is read without this.
    pub fn admit(&mut self, db: &dyn Db, link: &Link) -> Result<(), Box<Diagnostic>> {
        if link.access(db, &self.root)? == Access::Unquoted && db.exists(&link.path) {
            let refusal = boundary::refusal(db, &link.path);
            self.discretion.note_outside(&link.path, &refusal);
        }
        Ok(())
    }

    /// The text of a file, or the error to report. A draft comes first.
    pub fn text(&mut self, db: &dyn Db, link: &Link) -> Result<Arc<Source>, Box<Diagnostic>> {
        self.admit(db, link)?;
        let draft = self.draft_of(&link.path).cloned();
        let source = draft.map_or_else(|| link.text(db), Ok)?;
        self.discretion.note_text(&link.path, &source);
        Ok(source)
    }

    /// Like [`Self::text`], but it reports the error, where the file is first named.
    pub fn read(&mut self, db: &dyn Db, link: &Link) -> Option<Arc<Source>> {
        let text = self.text(db, link);
        let report = |error: Box<Diagnostic>| {
            if self.unread.insert(link.path.clone()) {
                self.diagnostics.push(*error);
            }
        };
        text.map_err(report).ok()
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

    /// Whether anybody would want to know that its stages can't be determinised.
    pub fn may_be_determinised(&self) -> bool {
        let is_asked_for = self
            .config
            .severities
            .contains_key(&Code::NonDeterminisable);
        is_asked_for || self.tool.is_none_or(|tool| tool.builds_transducers)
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

    /// Takes the first word of each row of a file as a sample.
    pub fn add_samples(&mut self, db: &dyn Db, link: &Link, columns: Columns) {
        if let Some(source) = self.read(db, link) {
            let file = link.path.as_path().into();
            self.samples.extend(lists::words(&file, &source, columns));
        }
    }

    pub fn add_tests(&mut self, db: &dyn Db, link: &Link, columns: Columns) {
        let Some(source) = self.read(db, link) else {
            return;
        };
        for row in lists::tests(&link.path.as_path().into(), &source, columns) {
            match row {
                Ok(test) => self.tests.push(test),
                Err(error) => self.diagnostics.push(*error),
            }
        }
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
