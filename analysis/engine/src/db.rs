//! The salsa database: files go in, and grammars and their machines come out.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rulelint_rules::ir::Stage;
use rulelint_rules::{Machine, Word};
use rustc_hash::FxHashMap;

use crate::grammar::{Grammar, GrammarId};
use crate::source::{Source, Unreadable};

#[salsa::input]
pub(crate) struct File {
    pub path: Arc<Path>,
    pub content: Result<Arc<Source>, Unreadable>,
}

/// An input on which a rule last fired and had an effect.
pub(crate) struct Remembered {
    pub input: Word,
    /// The work that it took to find.
    pub cost: u64,
}

/// By the rule's hash.
pub(crate) type Witnesses = FxHashMap<u64, Remembered>;

#[salsa::db]
pub(crate) trait Db: salsa::Database {
    /// The file at an absolute path, read when it is first asked for. A missing file is one too,
    /// so that its appearance is a change like any other.
    fn file(&self, path: &Path) -> File;
    fn witnesses(&self) -> MutexGuard<'_, Witnesses>;
    fn nets(&self) -> &rulelint_nets::Store;
    /// Tells whoever watches how far a search has come.
    fn set_progress(&self, done: usize, all: usize);
}

#[salsa::db]
#[derive(Clone, Default)]
pub(crate) struct Database {
    storage: salsa::Storage<Self>,
    files: Arc<Mutex<FxHashMap<Arc<Path>, File>>>,
    witnesses: Arc<Mutex<Witnesses>>,
    nets: Arc<rulelint_nets::Store>,
    /// In percent.
    pub progress: Arc<AtomicUsize>,
}

impl Database {
    #[cfg(test)]
    pub fn observed(observer: impl Fn(salsa::Event) + Send + Sync + 'static) -> Self {
        Self {
            storage: salsa::Storage::new(Some(Box::new(observer))),
            ..Self::default()
        }
    }

    pub fn known_files(&self) -> Vec<File> {
        self.files
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .values()
            .copied()
            .collect()
    }
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn file(&self, path: &Path) -> File {
        let mut files = self.files.lock().unwrap_or_else(PoisonError::into_inner);
        let entry = files.entry(path.into());
        *entry.or_insert_with_key(|path| {
            File::new(self, path.clone(), Source::read(path).map(Arc::new))
        })
    }

    fn witnesses(&self) -> MutexGuard<'_, Witnesses> {
        self.witnesses
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    fn nets(&self) -> &rulelint_nets::Store {
        &self.nets
    }

    fn set_progress(&self, done: usize, all: usize) {
        self.progress.store(100 * done / all, Ordering::Relaxed);
    }
}

#[salsa::interned]
pub(crate) struct Root<'db> {
    pub id: GrammarId,
}

/// Equal stages are one key, wherever they stand.
#[salsa::interned]
pub(crate) struct StageKey<'db> {
    pub stage: Arc<Stage>,
}

#[salsa::tracked(no_eq)]
pub(crate) fn grammar<'db>(db: &'db dyn Db, root: Root<'db>) -> Grammar {
    crate::lower::grammar(db, root.id(db), None, None)
}

/// `None` where the stage is too large.
#[salsa::tracked(no_eq)]
pub(crate) fn compile_stage<'db>(db: &'db dyn Db, key: StageKey<'db>) -> Option<Arc<Machine>> {
    Machine::new(key.stage(db).clone(), &|| db.unwind_if_revision_cancelled())
        .ok()
        .map(Arc::new)
}

/// A stage that is too large is opaque.
pub(crate) fn machine(db: &dyn Db, stage: &Arc<Stage>) -> Arc<Machine> {
    // Salsa keeps for ever what is interned by a query that has read no input.
    db.file(Path::new("")).content(db);
    compile_stage(db, StageKey::new(db, stage.clone()))
        .clone()
        .unwrap_or_else(|| Arc::new(Machine::opaque()))
}

#[salsa::tracked(no_eq)]
pub(crate) fn machines<'db>(db: &'db dyn Db, root: Root<'db>) -> Vec<Arc<Machine>> {
    grammar(db, root)
        .stages
        .iter()
        .map(|stage| machine(db, &stage.ir))
        .collect()
}
