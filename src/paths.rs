//! Naming files as the user does.

use std::path::{Path, PathBuf};

use rulelint_engine::{Analysis, Span, absolute, escape};

/// The engine knows files by absolute paths. This gives back the spelling of the command line.
pub struct Names {
    /// Folders, absolute and as typed, the deepest first.
    folders: Vec<(PathBuf, PathBuf)>,
}

impl Names {
    pub fn new(typed: &[PathBuf]) -> Self {
        let above = typed
            .iter()
            .flat_map(|path| path.ancestors())
            .chain([Path::new("")]);
        let spelled = |folder: &Path| {
            (
                absolute(&Path::new(".").join(folder)),
                folder.strip_prefix(".").unwrap_or(folder).to_owned(),
            )
        };
        let mut folders: Vec<_> = above.map(spelled).collect();
        folders.sort_by_key(|(folder, _)| std::cmp::Reverse(folder.components().count()));
        Self { folders }
    }

    pub fn of(&self, path: &Path) -> String {
        let respell = |(folder, typed): &(PathBuf, PathBuf)| {
            Some(
                typed
                    .iter()
                    .chain(path.strip_prefix(folder).ok()?)
                    .collect(),
            )
        };
        let name: PathBuf = self
            .folders
            .iter()
            .find_map(respell)
            .unwrap_or_else(|| path.to_owned());
        name.to_string_lossy().into_owned()
    }

    /// `file:line`, for a terminal.
    pub fn place(&self, analysis: &Analysis, span: &Span) -> String {
        format!(
            "{}:{}",
            escape(&self.of(&span.file)),
            position(analysis, span, span.start).0
        )
    }
}

/// The line and column of an offset in a span's file.
pub fn position(analysis: &Analysis, span: &Span, offset: usize) -> (usize, usize) {
    analysis.source(&span.file).map_or((1, 1), |source| {
        (source.line(offset), source.column(offset))
    })
}
