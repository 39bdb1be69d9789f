//! The files that a command works on, and their names as the user spells them.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use rulelint_engine::{Analysis, Permissions, Source, Span, Workspace, absolute, escape};

use crate::Failure;

/// What the flags and the environment permit. That holds for all that the process does.
static PERMISSIONS: OnceLock<Permissions> = OnceLock::new();

pub fn permit(permissions: Permissions) {
    _ = PERMISSIONS.set(permissions);
}

pub fn permissions() -> Permissions {
    PERMISSIONS.get().cloned().unwrap_or_default()
}

/// One in which grammars keep to the projects of the `typed` paths.
pub fn workspace(typed: &[impl AsRef<Path>]) -> Workspace {
    let mut permissions = permissions();
    permissions.named = typed.iter().map(|path| path.as_ref().into()).collect();
    permissions.own_folders = vec![".".into()];

    let mut workspace = Workspace::default();
    workspace.confine(permissions);
    workspace
}

/// An analysis, which knows files by absolute paths, and the spelling of the command line.
#[derive(Clone)]
pub struct Project {
    pub analysis: Analysis,
    /// Folders, absolute and as typed, the deepest first.
    folders: Vec<(PathBuf, PathBuf)>,
}

/// Where a span starts and ends, counted from 1. The fields' names are those of the JSON.
#[derive(serde::Serialize)]
pub struct Region {
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
}

impl Project {
    pub fn open(typed: &[impl AsRef<Path>]) -> Self {
        Self::new(workspace(typed).snapshot(), typed)
    }

    pub fn new(analysis: Analysis, typed: &[impl AsRef<Path>]) -> Self {
        let above = typed.iter().flat_map(|path| path.as_ref().ancestors());
        let mut folders = Vec::from_iter(above.chain([Path::new("")]).map(|folder| {
            let spelled = folder.strip_prefix(".").unwrap_or(folder);
            (absolute(&Path::new(".").join(folder)), spelled.to_owned())
        }));
        folders.sort_by_key(|(folder, _)| std::cmp::Reverse(folder.components().count()));
        Self { analysis, folders }
    }

    pub fn name(&self, path: &Path) -> String {
        let respelled = self.folders.iter().find_map(|(folder, typed)| {
            let rest = path.strip_prefix(folder).ok()?;
            Some(PathBuf::from_iter(typed.iter().chain(rest)))
        });
        respelled.as_deref().unwrap_or(path).display().to_string()
    }

    /// Fails for a file that must be neither written nor quoted.
    pub fn require_inside(&self, path: &Path) -> Result<(), Failure> {
        let refuse = |cause| Failure::in_file(self.name(path).as_ref(), cause);
        self.analysis.require_inside(path).map_err(refuse)
    }

    /// A file's text, if it may be shown.
    pub fn quotable(&self, path: &Path) -> Option<Arc<Source>> {
        self.analysis.require_inside(path).ok()?;
        self.analysis.source(path)
    }

    /// `file:line`, for a terminal.
    pub fn place(&self, span: &Span) -> String {
        let name = escape(&self.name(&span.file));
        format!("{name}:{}", self.region(span).line)
    }

    pub fn region(&self, span: &Span) -> Region {
        let source = self.analysis.source(&span.file);
        let line = |offset| source.as_ref().map_or(1, |text| text.line(offset));
        let column = |offset| source.as_ref().map_or(1, |text| text.column(offset));
        Region {
            line: line(span.start),
            column: column(span.start),
            end_line: line(span.end),
            end_column: column(span.end),
        }
    }
}
