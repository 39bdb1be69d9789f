//! What the user lets a project do. A grammar may come from a stranger, so none of this is ever
//! read from a project's files.

use std::collections::BTreeSet;
use std::path::PathBuf;

/// In units of work for one question. A unit is about one transition looked at.
pub const DEFAULT_BUDGET: u64 = 20_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Permissions {
    /// The files and folders that the user has named or opened. They decide what the project is.
    pub named: Vec<PathBuf>,
    /// The folder that the user stands in, or those of the editor's workspace. They count where a named
    /// path is in no repository, and the links on the way to them are the user's own.
    pub own_folders: Vec<PathBuf>,
    /// Files and folders that count as a part of any project.
    pub allowed: Vec<PathBuf>,
    /// The ceiling for a project's `budget`.
    pub max_budget: u64,
    /// How much code a grammar's plugin may have.
    pub max_plugin_kb: usize,
    pub runs_plugins: bool,
}

impl Default for Permissions {
    fn default() -> Self {
        Self {
            named: Vec::new(),
            own_folders: Vec::new(),
            allowed: Vec::new(),
            // At this budget a hard question already takes 700 MB.
            max_budget: DEFAULT_BUDGET,
            max_plugin_kb: 256,
            runs_plugins: true,
        }
    }
}

/// The permissions with their paths resolved: see `boundary.rs`.
#[derive(Debug, PartialEq, Eq)]
pub struct Boundary {
    pub(crate) permissions: Permissions,
    pub(crate) named: BTreeSet<PathBuf>,
    pub(crate) own_folders: BTreeSet<PathBuf>,
    /// The real paths of the projects that the named paths are in.
    pub(crate) roots: BTreeSet<PathBuf>,
    /// Real paths too.
    pub(crate) allowed: Vec<PathBuf>,
}
