//! The engine's interface: a workspace that changes, and snapshots that answer questions.

use std::panic::AssertUnwindSafe;
use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use rulelint_fst::Budget;
use rulelint_rules::{Engine, Machine, Statistics};
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::{Database as _, Setter};

use crate::apply::{Applier, ApplyError};
use crate::config::{FILE_NAME, config_for};
use crate::db::{Database, Db, File, Root, grammar, machine, machines};
use crate::grammar::{GrammarId, GrammarKind};
use crate::lints::{Reporter, test_failed};
use crate::source::{Stamp, Unreadable};
use crate::strategies::{self, Match, Strategy};
use crate::{
    Code, Diagnostic, Dialect, Diff, Example, Export, ExportError, ExportOptions, Source, Span,
    TestReport, Trace, check, dialect, diff, examples, export, foma, lower, trace,
};

/// The one spelling of a path under which the engine knows a file.
pub fn absolute(path: &Path) -> PathBuf {
    let mut clean = PathBuf::new();
    for component in std::path::absolute(path)
        .unwrap_or(path.to_owned())
        .components()
    {
        if component != Component::ParentDir {
            clean.push(component);
            continue;
        }
        // Above a link is the folder above its target.
        if clean.is_symlink() {
            clean = clean.canonicalize().unwrap_or(clean);
        }
        clean.pop();
    }
    clean
}

/// The files on disk, and an editor's unsaved texts in front of them.
#[derive(Default)]
pub struct Workspace {
    db: Database,
    unsaved: FxHashSet<PathBuf>,
    /// Of the files that are known to be on disk as they were read.
    stamps: FxHashMap<Arc<Path>, Stamp>,
}

/// The workspace at one moment. A change cancels the snapshots that exist, and waits until they are dropped.
#[derive(Clone)]
pub struct Analysis {
    pub(crate) db: Database,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the workspace has changed")]
pub struct Cancelled;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum OpenError {
    #[error("{0}")]
    Unreadable(String),
    #[error("line {line}: {cause}")]
    NotText { line: usize, cause: &'static str },
    #[error(
        "can't tell which kind of grammar this is; name it `*.rules`, or choose with `--dialect` or in {FILE_NAME}"
    )]
    UnknownDialect,
}

impl Workspace {
    pub fn set_text(&mut self, path: &Path, text: &str) {
        let path = absolute(path);
        self.update(self.db.file(&path), Ok(Source::new(text)));
        self.stamps.remove(&*path);
        self.unsaved.insert(path);
    }

    /// Goes back to the file on disk.
    pub fn close(&mut self, path: &Path) {
        self.unsaved.remove(&absolute(path));
        self.reload();
    }

    /// Reads again the files that have been asked for, have no unsaved text, and may have changed.
    /// Returns whether any has.
    pub fn reload(&mut self) -> bool {
        let mut has_changed = false;
        for file in self.db.known_files() {
            let path = file.path(&self.db).clone();
            let stamp = Stamp::of(&path);
            if !self.unsaved.contains(&*path) && self.stamps.get(&path) != Some(&stamp) {
                self.stamps.remove(&path);
                self.stamps
                    .extend(stamp.can_be_trusted().then(|| (path.clone(), stamp)));
                has_changed |= self.update(file, Source::read(&path));
            }
        }
        has_changed
    }

    /// Has [`Self::reload`] read this file again, whatever its time and size.
    pub fn distrust(&mut self, path: &Path) {
        self.stamps.remove(&*absolute(path));
    }

    fn update(&mut self, file: File, content: Result<Source, Unreadable>) -> bool {
        let content = content.map(Arc::new);
        let differs = *file.content(&self.db) != content;
        if differs {
            _ = file.set_content(&mut self.db).to(content);
        }
        differs
    }

    /// How far the search under way has come, in percent.
    pub fn progress(&self) -> usize {
        self.db.progress.load(std::sync::atomic::Ordering::Relaxed)
    }

    pub fn snapshot(&self) -> Analysis {
        Analysis {
            db: self.db.clone(),
        }
    }
}

impl Analysis {
    /// Runs `queries`, which a change to the workspace would otherwise end by unwinding.
    pub fn cancellable<T>(&self, queries: impl FnOnce(&Self) -> T) -> Result<T, Cancelled> {
        salsa::Cancelled::catch(AssertUnwindSafe(|| queries(self))).map_err(|_| Cancelled)
    }

    /// The text to which spans in `path` refer.
    pub fn source(&self, path: &Path) -> Option<Arc<Source>> {
        self.db.file(path).content(&self.db).clone().ok()
    }

    /// What stands at `span`, on one line and cut short if it is long.
    pub fn excerpt(&self, span: &Span) -> String {
        self.source(&span.file)
            .map_or(String::new(), |source| source.excerpt(span.range()))
    }

    pub(crate) fn stop_if_cancelled(&self) {
        self.db.unwind_if_revision_cancelled();
    }

    /// Whether this file, under any of its names, has been read so far.
    pub fn has_read(&self, path: &Path) -> bool {
        let Ok(real) = path.canonicalize() else {
            return false;
        };
        self.db.known_files().iter().any(|file| {
            file.path(&self.db)
                .canonicalize()
                .is_ok_and(|it| it == real)
        })
    }

    /// A file as a grammar by itself. A file that the user has `named` is given the benefit of the doubt.
    pub fn open(
        &self,
        path: &Path,
        dialect: Option<Dialect>,
        named: bool,
    ) -> Result<GrammarId, OpenError> {
        let path = absolute(path);
        let chosen = config_for(&self.db, &path)
            .dialects
            .matching(&path)
            .last()
            .copied();
        let forced = dialect.filter(|dialect| named || Some(*dialect) == dialect::of_name(&path));
        if forced.or(chosen).is_none() && !named && !dialect::may_be_a_grammar(&path) {
            return Err(OpenError::UnknownDialect);
        }
        let content = self.db.file(&path).content(&self.db);
        let detected = || {
            dialect::detect(
                &path,
                content.as_deref().ok(),
                named || (dialect.is_some() && dialect::extension(&path) != "csv"),
            )
        };
        match (content, forced.or(chosen).or_else(detected)) {
            (Err(cause), _) if named => Err(OpenError::Unreadable(cause.to_string())),
            (_, Some(found)) if dialect.is_none_or(|wanted| wanted == found) => Ok(GrammarId {
                path: path.into(),
                kind: GrammarKind::File(found),
            }),
            (Ok(source), _) if named => {
                Err(source
                    .fault
                    .map_or(OpenError::UnknownDialect, |(at, cause)| {
                        OpenError::NotText {
                            line: source.line(at),
                            cause,
                        }
                    }))
            }
            _ => Err(OpenError::UnknownDialect),
        }
    }

    /// The pipelines of the configuration that applies to `path`, or that it is.
    pub fn pipelines(&self, path: &Path) -> Vec<GrammarId> {
        let config = config_for(&self.db, &absolute(path));
        let id = |name: &String| {
            Some(GrammarId {
                path: config.path.clone()?,
                kind: GrammarKind::Pipeline(name.clone()),
            })
        };
        config.pipelines.keys().filter_map(id).collect()
    }

    /// The grammars as a part of which a file is judged: the pipelines that chain it or the scripts that read it,
    /// or else the file alone.
    pub fn grammars_of(
        &self,
        path: &Path,
        dialect: Option<Dialect>,
        named: bool,
    ) -> Result<Vec<GrammarId>, OpenError> {
        let path = absolute(path);
        let config = config_for(&self.db, &path);
        if config.path.as_deref() == Some(&path) {
            let itself = GrammarId {
                path: path.as_path().into(),
                kind: GrammarKind::Configuration,
            };
            return Ok([itself].into_iter().chain(self.pipelines(&path)).collect());
        }
        let chains = |id: &GrammarId| {
            let pipeline = id.pipeline().and_then(|name| config.pipelines.get(name));
            pipeline.is_some_and(|it| {
                it.files
                    .iter()
                    .chain(&it.strip)
                    .any(|link| link.path == path)
            })
        };
        let pipelines: Vec<GrammarId> = self.pipelines(&path).into_iter().filter(chains).collect();
        if !pipelines.is_empty() {
            return Ok(pipelines);
        }
        let own = self.open(&path, dialect, named)?;
        let entries = if own.is_script() {
            foma::readers::entry_scripts(&self.db, &path)
        } else {
            Vec::new()
        };
        let script = |path: PathBuf| GrammarId {
            path: path.into(),
            kind: GrammarKind::File(Dialect::Foma),
        };
        Ok(if entries.is_empty() {
            vec![own]
        } else {
            entries.into_iter().map(script).collect()
        })
    }

    pub(crate) fn parts(&self, id: &GrammarId) -> (Reporter<'_>, &[Arc<Machine>]) {
        let root = Root::new(&self.db, id.clone());
        (
            Reporter {
                db: &self.db,
                grammar: grammar(&self.db, root),
            },
            machines(&self.db, root),
        )
    }

    /// Those that hold a grammar's rules.
    pub fn files(&self, id: &GrammarId) -> Vec<Arc<Path>> {
        self.parts(id).0.grammar.files.clone()
    }

    /// Whether a grammar has rules, tests or errors in this file.
    pub fn reads(&self, id: &GrammarId, path: &Path) -> bool {
        let grammar = grammar(&self.db, Root::new(&self.db, id.clone()));
        let has_diagnostics = || grammar.diagnostics.iter().any(|it| *it.span.file == *path);
        grammar
            .files
            .iter()
            .chain(grammar.tests.iter().map(|test| &test.span.file))
            .any(|it| **it == *path)
            || has_diagnostics()
    }

    /// Everything that there is to say about a grammar, in all its files.
    pub fn diagnostics(&self, id: &GrammarId) -> &[Diagnostic] {
        check::diagnostics(&self.db, Root::new(&self.db, id.clone()))
    }

    /// Makes one list of the diagnostics of several grammars. A name is not unused if one of them uses it,
    /// and a rule of a script is not dead if it fires in one.
    pub fn merge<'g>(
        &self,
        grammars: impl IntoIterator<Item = &'g GrammarId>,
        diagnostics: &mut Vec<Diagnostic>,
    ) {
        let grammars = Vec::from_iter(
            grammars
                .into_iter()
                .map(|id| (id, grammar(&self.db, Root::new(&self.db, id.clone())))),
        );
        let used: FxHashSet<&Span> = grammars.iter().flat_map(|it| &it.1.borrowed).collect();
        diagnostics.retain(|it| it.code != Code::UnusedDefinition || !used.contains(&it.span));
        let scripts = Vec::from_iter(
            grammars
                .iter()
                .filter_map(|it| Some((it.0, it.1.script.as_ref()?))),
        );
        diagnostics.retain(|own| {
            if scripts.len() < 2 || !own.code.depends_on_use() {
                return true;
            }
            let mut readers = scripts.iter().filter(|it| it.1.has_in_use(&own.span));
            readers.all(|it| {
                self.diagnostics(it.0)
                    .iter()
                    .any(|other| other.span == own.span && other.code.depends_on_use())
            })
        });
        Diagnostic::sort(diagnostics);
    }

    /// The part of [`Self::diagnostics`] that needs no search.
    pub fn reading_diagnostics(&self, id: &GrammarId) -> Vec<Diagnostic> {
        check::reading_diagnostics(grammar(&self.db, Root::new(&self.db, id.clone())))
    }

    /// The errors that keep a grammar from being run as its author means it.
    pub fn errors(&self, id: &GrammarId) -> Vec<Diagnostic> {
        let (reporter, machines) = self.parts(id);
        check::obstacles(reporter.grammar, machines)
    }

    pub fn applier(&self, id: &GrammarId, engine: Engine) -> Applier<'_> {
        self.applier_by(id, engine, Strategy::Greedy)
    }

    pub fn applier_by(&self, id: &GrammarId, engine: Engine, strategy: Strategy) -> Applier<'_> {
        let (reporter, machines) = self.parts(id);
        Applier::new(&reporter, &strategy.machines(&self.db, machines), engine)
    }

    /// Every rule of a block that matches in `word` on its way, at each position.
    pub fn matches(&self, id: &GrammarId, word: &str) -> Result<Vec<Match>, ApplyError> {
        let (reporter, machines) = self.parts(id);
        strategies::matches(&reporter, machines, word)
    }

    /// For each stage: where it is written, and its bimachine's figures unless they take more than `budget`.
    pub fn statistics(&self, id: &GrammarId, budget: u64) -> Vec<(Span, Option<Statistics>)> {
        let (reporter, machines) = self.parts(id);
        let interrupt = || self.db.unwind_if_revision_cancelled();
        let figures = machines.iter().map(|machine| {
            machine
                .statistics(&mut Budget::interruptible(budget, &interrupt))
                .ok()
        });
        reporter
            .grammar
            .stages
            .iter()
            .map(|stage| stage.span.clone())
            .zip(figures)
            .collect()
    }

    /// From an output back to its inputs.
    pub fn upward_applier(&self, id: &GrammarId) -> Applier<'_> {
        let (reporter, machines) = self.parts(&id.way_back().unwrap_or(id.clone()));
        Applier::upward(&reporter, machines)
    }

    /// `progress` is told how many steps are done, and how many there are.
    pub fn export(
        &self,
        id: &GrammarId,
        options: &ExportOptions,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Export, ExportError> {
        let (reporter, machines) = self.parts(id);
        if let Some(script) = &reporter.grammar.script {
            return export::net::export(&reporter, script, script.main, options);
        } else if reporter.grammar.transform.is_some() {
            return Err(String::from(
                "a transform has no transducer, because its cursor can move back; `apply` runs its rules",
            )
            .into());
        }
        export::export(&reporter, machines, options, progress)
    }

    pub fn diff(&self, old: &GrammarId, new: &GrammarId, budget: u64) -> Diff {
        let versions = [self.parts(old), self.parts(new)];
        let [Some(first), Some(second)] =
            versions.map(|(it, _)| it.grammar.spelling.vocabulary.as_ref())
        else {
            return diff::diff(versions, budget);
        };
        // Two taggers must give the same symbols to the same values.
        let mut joint = first.clone();
        joint.extend(second.entries());
        let grammars = [old, new].map(|id| lower::grammar(&self.db, id, Some(joint.clone()), None));
        let machines = grammars
            .each_ref()
            .map(|it| Vec::from_iter(it.stages.iter().map(|stage| machine(&self.db, &stage.ir))));
        diff::diff(
            [0, 1].map(|side| {
                (
                    Reporter {
                        db: &self.db,
                        grammar: &grammars[side],
                    },
                    &machines[side][..],
                )
            }),
            budget,
        )
    }

    pub fn trace(&self, id: &GrammarId, word: &str) -> Result<Trace, ApplyError> {
        const MOST_SHOWN: usize = 10;
        self.trace_by(id, word, Strategy::Greedy, MOST_SHOWN)
    }

    /// The derivations of the `most` best outputs.
    pub fn trace_by(
        &self,
        id: &GrammarId,
        word: &str,
        strategy: Strategy,
        most: usize,
    ) -> Result<Trace, ApplyError> {
        let (reporter, machines) = self.parts(id);
        trace::trace(
            &reporter,
            &strategy.machines(&self.db, machines),
            word,
            most,
        )
    }

    /// For the first of some lines of words that has a letter in another normal form than the rules.
    pub fn form_mismatch(&self, id: &GrammarId, words: &str) -> Option<Diagnostic> {
        let mut forms = crate::lints::confusable_symbol::Forms::of(&self.parts(id).0)
            .filter(|_| !words.is_ascii())?;
        words.lines().find_map(|word| forms.mismatch(word))
    }

    pub fn has_tests(&self, id: &GrammarId) -> bool {
        !self.parts(id).0.grammar.tests.is_empty()
    }

    pub fn run_tests(&self, id: &GrammarId) -> TestReport {
        let (reporter, machines) = self.parts(id);
        test_failed::run(&reporter, machines)
    }

    pub fn examples(&self, id: &GrammarId) -> Vec<Example> {
        let (reporter, machines) = self.parts(id);
        if let Some(script) = &reporter.grammar.script {
            return foma::run::examples(&reporter, script);
        } else if let Some(transform) = &reporter.grammar.transform {
            return crate::icu::run::examples(&reporter, transform, transform.main());
        }
        examples::examples(&reporter, machines)
    }
}

#[cfg(test)]
mod tests;
