//! Writing a file so that it is never seen half written, and an old one survives a failure.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use rulelint_engine::{Edit, Source};

use crate::Failure;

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
        return fill(&mut io::stdout().lock());
    }
    replace(path, fill).map_err(|failure| match failure {
        Failure::Io(error) if error.kind() != io::ErrorKind::BrokenPipe => Failure::in_file(
            path,
            format!("cannot write it: {}", crate::terminal::cause(&error)),
        ),
        other => other,
    })
}

/// Changes a grammar's file, and keeps its encoding.
pub fn edit(path: &Path, source: &Source, edits: &[Edit]) -> Result<(), Failure> {
    if fs::metadata(path).is_ok_and(|it| it.permissions().readonly()) {
        return Err(Failure::in_file(path, "cannot write it: it is read-only"));
    }
    write(path, |file| {
        Ok(file.write_all(&source.encode(&source.edited(edits)))?)
    })
}

fn replace(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> Result<(), Failure>,
) -> Result<(), Failure> {
    let existing = fs::metadata(path).ok();
    // A device or a pipe can't be replaced.
    if existing.as_ref().is_some_and(|it| !it.is_file()) {
        return fill(&mut File::create(path)?);
    }
    // A link keeps pointing at its file.
    let path = path.canonicalize().unwrap_or(path.to_owned());
    let folder = path
        .parent()
        .filter(|folder| *folder != "")
        .unwrap_or(Path::new("."));
    let mut temporary = tempfile::Builder::new()
        .prefix(".rulelint")
        .make_in(folder, |it| File::create_new(it))?;
    fill(temporary.as_file_mut())?;
    if let Some(existing) = existing {
        temporary
            .as_file()
            .set_permissions(existing.permissions())?;
    }
    temporary.as_file().sync_all()?;
    temporary.persist(&path).map_err(|error| error.error)?;
    Ok(())
}
