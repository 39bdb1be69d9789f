//! Writing a file so that it is never seen half written, and an old one survives a failure.

use std::fs::{self, File};
use std::io::{BufWriter, ErrorKind, Write};
use std::path::Path;

use rulelint_engine::{Edit, Source};

use crate::project::Project;
use crate::{Failure, screen};

/// `-` is standard output.
pub fn write(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let fill = |file: &mut dyn Write| -> Result<(), Failure> {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        fill(&mut out)?;
        Ok(out.flush()?)
    };
    if path == "-" {
        return fill(&mut screen::stdout());
    }
    refuse_link(path)?;
    write_file(path, fill)
}

/// The user names an output, but a project may have put a link there that leads out of it.
pub fn refuse_link(path: &Path) -> Result<(), Failure> {
    // `/dev/stdout` is a link too.
    match path.starts_with("/dev") {
        true => Ok(()),
        false => Project::open(&[path]).require_inside(path),
    }
}

fn write_file(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<(), Failure>,
) -> Result<(), Failure> {
    replace(path, fill).map_err(|failure| match failure {
        Failure::Io(error) if error.kind() != ErrorKind::BrokenPipe => {
            Failure::cannot_write(path, &error)
        }
        other => other,
    })
}

/// Changes a grammar's file, and keeps its encoding.
pub fn edit(
    project: &Project,
    path: &Path,
    source: &Source,
    edits: &[Edit],
) -> Result<(), Failure> {
    project.require_inside(path)?;
    if fs::metadata(path).is_ok_and(|file| file.permissions().readonly()) {
        return Err(Failure::in_file(path, "cannot write it: it is read-only"));
    }
    let bytes = source.encode(&source.edited(edits));
    write_file(path, |file| Ok(file.write_all(&bytes)?))
}

fn replace(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe can't be replaced.
    if existing.as_ref().is_some_and(|old| !old.is_file()) {
        return fill(&mut File::create(path)?);
    }

    // A link keeps pointing at its file.
    let path = path.canonicalize().unwrap_or(path.to_owned());
    let folder = path.parent().filter(|folder| *folder != "");
    let mut temporary = tempfile::Builder::new()
        .prefix(".rulelint")
        .make_in(folder.unwrap_or(Path::new(".")), |new| {
            File::create_new(new)
        })?;

    let file = temporary.as_file_mut();
    fill(file)?;
    if let Some(existing) = existing {
        file.set_permissions(existing.permissions())?;
    }
    file.sync_all()?;
    temporary.persist(&path).map_err(|error| error.error)?;
    Ok(())
}
