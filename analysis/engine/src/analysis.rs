//! The side of the engine that answers questions. Each answer comes from a crate behind this one.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rulelint_base::boundary;
use rulelint_base::config::FILE_NAME;
use rulelint_base::db::Database;
use rulelint_base::diff::Diff;
use rulelint_base::export::{Export, ExportError, ExportOptions};
use rulelint_base::run::{Applier, ApplyError, Match, RunOptions, Strategy, Trace};
use rulelint_base::verdict::Example;
use rulelint_base::view::{self, Item};
use rulelint_base::{Context, Db, Diagnostic, Edit, Grammar, Source, Span, compare, lint};
use rulelint_dialects::selection::{self, GrammarId, OpenError};
use rulelint_dialects::{Dialect, PluginReport, lowering};
use rulelint_ide::{Document, Fix};
use rulelint_lints::TestReport;
use rulelint_rules::{Engine, Statistics};

/// How many derivations [`Analysis::trace`] gives.
const MOST_TRACED: usize = 10;

/// The workspace at one moment. A change cancels the snapshots that exist, and waits until they are
/// dropped.
#[derive(Clone)]
pub struct Analysis {
    db: Database,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the workspace has changed")]
pub struct Cancelled;

impl Analysis {
    pub(crate) fn new(db: Database) -> Self {
        Self { db }
    }

    pub(crate) fn db(&self) -> &dyn Db {
        &self.db
    }

    fn context(&self, id: &GrammarId) -> Context<'_> {
        lowering::context(self.db(), id)
    }

    fn grammar(&self, id: &GrammarId) -> &Grammar {
        &lowering::read(self.db(), id).grammar
    }

    /// A function with which another thread can cancel the queries of this snapshot, and of no other.
    pub fn canceller(&self) -> impl Fn() + Send + Sync + use<> {
        let token = salsa::Database::cancellation_token(&self.db);
        move || token.cancel()
    }

    /// Runs `queries`, which a change to the workspace would otherwise end by unwinding.
    ///
    /// # Panics
    ///
    /// If they have waited for another thread, and that has panicked. Trying again would not help.
    pub fn cancellable<T>(&self, queries: impl FnOnce(&Self) -> T) -> Result<T, Cancelled> {
        match salsa::Cancelled::catch(AssertUnwindSafe(|| queries(self))) {
            Ok(answer) => Ok(answer),
            Err(salsa::Cancelled::PropagatedPanic) => {
                // To salsa, a thread that unwinds because it is cancelled has panicked too.
                let check = AssertUnwindSafe(|| self.db().stop_if_cancelled());
                salsa::Cancelled::catch(check).map_err(|_| Cancelled)?;
                panic!("the analysis has panicked in another thread")
            }
            Err(_) => Err(Cancelled),
        }
    }
}

/// Files, and the grammars in them.
impl Analysis {
    /// The text to which spans in `path` refer.
    pub fn source(&self, path: &Path) -> Option<Arc<Source>> {
        self.db().source(path).cloned()
    }

    /// Fails for a file outside the project, which must be neither quoted nor written. The error is a
    /// message for the user.
    pub fn require_inside(&self, path: &Path) -> Result<(), String> {
        let (db, path) = (self.db(), &self.db().resolve(path));
        let is_inside = boundary::is_inside(db, path);
        is_inside
            .then_some(())
            .ok_or_else(|| boundary::refusal(db, path))
    }

    /// What stands at `span`, on one line and cut short if it is long.
    pub fn excerpt(&self, span: &Span) -> String {
        view::excerpt(self.db(), span)
    }

    /// Whether this file, under any of its names, has been read so far.
    pub fn has_read(&self, path: &Path) -> bool {
        self.db().has_read(path)
    }

    /// A file as a grammar by itself. One that the user has `named` is given the benefit of the doubt.
    pub fn open(
        &self,
        path: &Path,
        dialect: Option<Dialect>,
        named: bool,
    ) -> Result<GrammarId, OpenError> {
        selection::open(self.db(), &self.db().resolve(path), dialect, named)
    }

    /// The pipelines of the configuration that applies to `path`, or that it is.
    pub fn pipelines(&self, path: &Path) -> Vec<GrammarId> {
        selection::pipelines(self.db(), &self.db().resolve(path))
    }

    /// The pipeline whose name is the last part of `name`: one of the configuration's, or one of
    /// Epitran's data folder.
    pub fn pipeline_named(&self, name: &Path) -> Option<GrammarId> {
        selection::pipeline_named(self.db(), &self.db().resolve(name))
    }

    /// The grammars as a part of which a file is judged: the pipelines that chain it or the scripts
    /// that read it, or else the file alone.
    pub fn grammars_of(
        &self,
        path: &Path,
        dialect: Option<Dialect>,
        named: bool,
    ) -> Result<Vec<GrammarId>, OpenError> {
        selection::grammars_of(self.db(), &self.db().resolve(path), dialect, named)
    }

    /// Those that hold a grammar's rules.
    pub fn files(&self, id: &GrammarId) -> Vec<Arc<Path>> {
        self.grammar(id).files.clone()
    }

    /// Whether a grammar has rules, tests or errors in this file.
    pub fn reads(&self, id: &GrammarId, path: &Path) -> bool {
        let grammar = self.grammar(id);
        let tests = grammar.tests.iter().map(|test| &test.span.file);
        let faults = grammar.diagnostics.iter().map(|found| &found.span.file);
        let mut files = grammar.files.iter().chain(tests).chain(faults);
        files.any(|file| **file == *path)
    }

    /// Whether what a grammar has to say about `file` is wanted, where the user has `chosen` some
    /// files. A pipeline or a script is judged as a whole, but only its chosen files are reported on.
    pub fn is_wanted(&self, id: &GrammarId, file: &Path, chosen: &BTreeSet<PathBuf>) -> bool {
        selection::is_wanted(self.db(), id, file, chosen)
    }
}

/// Checking.
impl Analysis {
    /// Everything that there is to say about a grammar, in all its files. It depends on those alone.
    pub fn diagnostics(&self, id: &GrammarId) -> &[Diagnostic] {
        rulelint_lints::diagnostics(self.db(), id)
    }

    /// Like [`Self::diagnostics`], but quicker after an edit, because it first tries the words that
    /// were found before. All that it says is true, but it may decide what a search would leave open.
    pub fn first_diagnostics(&self, id: &GrammarId) -> &[Diagnostic] {
        rulelint_lints::first_diagnostics(self.db(), id)
    }

    /// The part of [`Self::diagnostics`] that needs no search.
    pub fn reading_diagnostics(&self, id: &GrammarId) -> Vec<Diagnostic> {
        let grammar = self.grammar(id);
        lint::settle(grammar, grammar.diagnostics.clone())
    }

    /// Makes one list of the diagnostics of several grammars. A name is not unused if one of them
    /// uses it, and a rule of a script is not dead if it fires in one.
    pub fn merge<'g>(
        &self,
        grammars: impl IntoIterator<Item = &'g GrammarId>,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        rulelint_lints::merge(self.db(), &Vec::from_iter(grammars), diagnostics, false);
    }

    /// The same for [`Self::first_diagnostics`].
    pub fn merge_first<'g>(
        &self,
        grammars: impl IntoIterator<Item = &'g GrammarId>,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        rulelint_lints::merge(self.db(), &Vec::from_iter(grammars), diagnostics, true);
    }

    /// The errors that keep a grammar from being run as its author means it.
    pub fn errors(&self, id: &GrammarId) -> Vec<Diagnostic> {
        self.context(id).errors()
    }

    /// For the first of some lines of words that has a letter in another normal form than the rules.
    pub fn form_mismatch(&self, id: &GrammarId, words: &str) -> Option<Diagnostic> {
        rulelint_lints::form_mismatch(self.context(id), words)
    }

    pub fn has_tests(&self, id: &GrammarId) -> bool {
        !self.grammar(id).tests.is_empty()
    }

    pub fn run_tests(&self, id: &GrammarId) -> TestReport {
        let mut report = rulelint_lints::run_tests(self.context(id));
        // A script runs despite these, and must not pass for lack of its tests.
        let mut unread = self.reading_diagnostics(id);
        unread.retain(|own| own.code.is_about_a_file() && own.span.file.ends_with(FILE_NAME));
        report.failures.extend(unread);
        report
    }

    /// For each rule, a word on which it fires, or that there is none, or that neither is known.
    pub fn examples(&self, id: &GrammarId) -> Vec<Example> {
        let cx = self.context(id);
        cx.model.examples(cx)
    }

    pub fn diff(&self, old: &GrammarId, new: &GrammarId, budget: u64) -> Diff {
        lowering::with_comparable(self.db(), [old, new], |both| compare::diff(both, budget))
    }

    /// Where a grammar names its plugin.
    pub fn plugin_statement(&self, id: &GrammarId) -> Option<Span> {
        lowering::read(self.db(), id).model.plugin().cloned()
    }

    /// Without `weights`, some likely ones are tried. The error says that the file can't be read.
    pub fn check_plugin(&self, path: &Path, weights: &[String]) -> Result<PluginReport, String> {
        rulelint_dialects::check_plugin(self.db(), &self.db().resolve(path), weights)
    }
}

/// Running and compiling.
impl Analysis {
    pub fn applier(&self, id: &GrammarId, engine: Engine) -> Applier<'_> {
        self.applier_by(id, engine, Strategy::Greedy)
    }

    pub fn applier_by(&self, id: &GrammarId, engine: Engine, strategy: Strategy) -> Applier<'_> {
        let cx = self.context(id);
        cx.model.applier(
            cx,
            RunOptions {
                engine,
                strategy,
                upward: false,
            },
        )
    }

    /// From an output back to its inputs.
    pub fn upward_applier(&self, id: &GrammarId) -> Applier<'_> {
        let cx = self.context(id.way_back().as_ref().unwrap_or(id));
        cx.model.applier(
            cx,
            RunOptions {
                upward: true,
                ..RunOptions::default()
            },
        )
    }

    pub fn trace(&self, id: &GrammarId, word: &str) -> Result<Trace, ApplyError> {
        self.context(id).trace(word, MOST_TRACED)
    }

    /// The derivations of the `most` best outputs.
    pub fn trace_by(
        &self,
        id: &GrammarId,
        word: &str,
        strategy: Strategy,
        most: usize,
    ) -> Result<Trace, ApplyError> {
        let cx = self.context(id);
        cx.model.trace(cx, word, strategy, most)
    }

    /// Every rule of a block that matches in `word` on its way, at each position.
    pub fn matches(&self, id: &GrammarId, word: &str) -> Result<Vec<Match>, ApplyError> {
        let cx = self.context(id);
        cx.model.matches(cx, word)
    }

    /// For each stage: where it is written, and its bimachine's figures unless they take more than
    /// `budget`.
    pub fn statistics(&self, id: &GrammarId, budget: u64) -> Vec<(Span, Option<Statistics>)> {
        let cx = self.context(id);
        cx.model.statistics(cx, budget)
    }

    /// `progress` is told how many steps are done, and how many there are.
    pub fn export(
        &self,
        id: &GrammarId,
        options: &ExportOptions,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Export, ExportError> {
        let cx = self.context(id);
        cx.model.export(cx, options, progress)
    }
}

/// Editing. `places` are the files and folders in which other grammars are looked for.
impl Analysis {
    /// `language` is what the editor takes a file for whose name and content don't tell.
    pub fn document(&self, path: &Path, language: Option<Dialect>) -> Option<Document<'_>> {
        Document::open(self.db(), &self.db().resolve(path), language)
    }

    /// A file as a part of these grammars.
    pub fn document_of(&self, path: &Path, grammars: Vec<GrammarId>) -> Option<Document<'_>> {
        Document::new(self.db(), &self.db().resolve(path), grammars)
    }

    /// The named items whose names hold the letters of `query`, in order.
    pub fn find_items(&self, query: &str, places: &[PathBuf]) -> Vec<Item> {
        rulelint_ide::find_items(self.db(), query, places)
    }

    /// The diagnostics of a grammar that touch `range` of a file, each with its fixes. A fix is also
    /// tried in the file's other grammars.
    pub fn fixes(
        &self,
        id: &GrammarId,
        path: &Path,
        range: Range<usize>,
        places: &[PathBuf],
    ) -> Vec<(&Diagnostic, Vec<Fix>)> {
        let place = Span::new(&self.db().resolve(path).into(), range);
        rulelint_ide::fixes(self.db(), id, &place, places)
    }

    /// For each file, the edits that remove the rules that can never apply, in order and each with
    /// its rule. A rule goes only if it is idle in every grammar that is known to read its file.
    pub fn safe_fixes(&self, grammars: &[GrammarId]) -> BTreeMap<Arc<Path>, Vec<(Span, Edit)>> {
        rulelint_ide::safe_fixes(self.db(), grammars)
    }
}
