//! What the user lets a project do. A grammar may come from a stranger, so none of this is ever
//! read from a project's files.

use std::path::PathBuf;

use crate::config::DEFAULT_BUDGET;

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Permissions {
    /// The files and folders that the user has named or opened. They decide what the project is.
    pub named: Vec<PathBuf>,
    /// The folder that the user stands in. It counts where a named path is in no repository.
    pub current_folder: Option<PathBuf>,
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
            current_folder: None,
            allowed: Vec::new(),
            max_budget: 2 * DEFAULT_BUDGET,
            max_plugin_kb: 256,
            runs_plugins: true,
        }
    }
}
