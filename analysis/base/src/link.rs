//! A file that another one names, and reading it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::boundary::{self, Access, Naming, Reading};
use crate::files::Unreadable;
use crate::{Code, Db, Diagnostic, Source, Span, quote, wording};

/// A file, and where it is named.
#[derive(Clone, Debug)]
pub struct Link {
    pub path: PathBuf,
    pub span: Span,
    /// As it is written there, or else the last part of the path.
    name: PathBuf,
    naming: Naming,
}

impl Link {
    /// The file that `name` means when it is seen from `folder`.
    pub fn new(db: &dyn Db, folder: &Path, name: &str, span: Span) -> Self {
        Self {
            path: db.resolve(&folder.join(name)),
            span,
            name: name.into(),
            naming: match Path::new(name).has_root() {
                true => Naming::Absolute,
                false => Naming::Relative,
            },
        }
    }

    /// A file that has been looked for, because of what stands at `span`.
    pub fn found(path: &Path, span: Span) -> Self {
        Self {
            path: path.into(),
            span,
            name: path.file_name().unwrap_or_default().into(),
            naming: Naming::Relative,
        }
    }

    /// A file at a fixed place in a folder beside that of the grammar in `reader`.
    pub fn customary(path: &Path, reader: &Path) -> Self {
        Self {
            naming: Naming::Customary,
            ..Self::found(path, Self::itself(reader).span)
        }
    }

    /// A file that no other names.
    pub fn itself(path: &Path) -> Self {
        Self::found(path, Span::new(&path.into(), 0..0))
    }

    pub fn may_be_read_by(&self, db: &dyn Db, reader: &Path) -> bool {
        self.access(db, reader).is_ok()
    }

    /// What the grammar in `reader` may do with the file, or the error if it may not read it.
    pub(crate) fn access(&self, db: &dyn Db, reader: &Path) -> Result<Access, Box<Diagnostic>> {
        let reading = Reading {
            reader,
            file: &self.path,
            named_in: &self.span.file,
            naming: self.naming,
        };
        match boundary::access(db, reading) {
            Access::Refused => {
                let message = self.failure(boundary::refusal(db, &self.path));
                Err(Diagnostic::new(Code::OutsideProject, self.span.clone(), message).into())
            }
            access => Ok(access),
        }
    }

    /// The file's text. [`Self::access`] comes first.
    pub(crate) fn text(&self, db: &dyn Db) -> Result<Arc<Source>, Box<Diagnostic>> {
        let file = db.file(&self.path);
        let source = file.content(db).clone();
        let source = source.map_err(|cause| self.missing(db, &cause))?;

        let Some((at, cause)) = source.fault() else {
            return Ok(source);
        };
        let error = Diagnostic::syntax(Span::new(file.path(db), at..at), cause);
        Err(error.help("save it as UTF-8").into())
    }

    fn missing(&self, db: &dyn Db, cause: &Unreadable) -> Diagnostic {
        // Windows and macOS would have found it.
        let namesake = db.in_other_case(&self.path);
        let help = namesake.map(|path| wording::did_you_mean(&wording::file_name(path)));
        Diagnostic::new(Code::MissingFile, self.span.clone(), self.failure(cause)).maybe_help(help)
    }

    fn failure(&self, cause: impl std::fmt::Display) -> String {
        format!(
            "cannot read {}: {cause}",
            quote(&self.name.to_string_lossy())
        )
    }
}
