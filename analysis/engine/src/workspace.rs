//! The side of the engine that changes.

use std::path::Path;

use rulelint_base::db::Database;
use rulelint_base::files::{Disk, NoDisk};
use rulelint_base::{Permissions, boundary};

use crate::Analysis;

/// The files on disk, and an editor's unsaved texts in front of them.
pub struct Workspace {
    pub(crate) db: Database,
}

impl Default for Workspace {
    fn default() -> Self {
        if cfg!(all(target_family = "wasm", target_os = "unknown")) {
            return Self::in_memory();
        }
        Self {
            db: Database::new(Disk),
        }
    }
}

impl Workspace {
    /// One that reads no disk: its only files are those of [`Self::set_text`].
    pub fn in_memory() -> Self {
        Self {
            db: Database::new(NoDisk),
        }
    }

    /// Keeps each grammar inside its project, and within the user's limits. Without this, a grammar
    /// may read any file and set any budget.
    pub fn confine(&mut self, permissions: Permissions) {
        self.db.confine(boundary::draw(&self.db, permissions));
    }

    pub fn set_text(&mut self, path: &Path, text: &str) {
        self.db.set_text(&self.db.as_dyn().resolve(path), text);
    }

    /// Goes back to the file on disk.
    pub fn close(&mut self, path: &Path) {
        self.db.close(&self.db.as_dyn().resolve(path));
    }

    /// Reads again the files and folders that have been asked for, and may have changed. Returns
    /// whether any has.
    pub fn reload(&mut self) -> bool {
        self.db.reload()
    }

    /// Has [`Self::reload`] read this file again, whatever its time and size.
    pub fn distrust(&mut self, path: &Path) {
        self.db.distrust(&self.db.as_dyn().resolve(path));
    }

    /// How far the search under way has come, in percent.
    pub fn progress(&self) -> usize {
        self.db.progress()
    }

    pub fn snapshot(&self) -> Analysis {
        Analysis::new(self.db.clone())
    }
}
