//! The scripts as a part of which a file is judged.

use std::path::{Path, PathBuf};

use rulelint_base::{Db, Span, boundary};
use rulelint_fst::Interner;
use rulelint_syntax::foma::{Command, FileKind};

use super::files::{FOLDERS_ABOVE, locate};
use super::{EXTENSIONS, parse};

/// The scripts and lexicons that a script reads, directly or not.
fn read_by(db: &dyn Db, script: &Path) -> Interner<PathBuf> {
    let mut all = Interner::default();
    let mut waiting = vec![script.to_owned()];
    while let Some(current) = waiting.pop() {
        if !boundary::may_read(db, script, &current) {
            continue;
        }
        for statement in &parse(db, db.file(&current)).statements {
            let is_script = matches!(statement.command, Command::Source);
            if is_script || matches!(statement.command, Command::Read(FileKind::Lexc)) {
                let name = &statement.argument;
                let span = Span::new(&current.as_path().into(), name.range.clone());
                let path = locate(db, script, &name.text, &span).path;
                if all.insert(path.clone()) && is_script {
                    waiting.push(path);
                }
            }
        }
    }
    all
}

/// The scripts in the folder of `file` and in those just above, each with what it reads.
fn nearby<'db>(db: &'db dyn Db, file: &Path) -> Vec<(&'db PathBuf, Interner<PathBuf>)> {
    let folders = file.ancestors().skip(1).take(1 + FOLDERS_ABOVE);
    let scripts = folders.flat_map(|folder| db.list(folder, EXTENSIONS));
    let others = scripts.filter(|script| *script != file);
    Vec::from_iter(others.map(|script| (script, read_by(db, script))))
}

/// The other paths under which the scripts nearby read `file`, by way of links.
pub(crate) fn aliases(db: &dyn Db, file: &Path) -> Vec<PathBuf> {
    let real = db.real_path(file);
    let mut all = Interner::from_iter(nearby(db, file).into_iter().flat_map(|(_, read)| read));
    all.retain(|path| path != file && db.real_path(path) == real);
    Vec::from_iter(all)
}

/// The scripts nearby that read `file`, and that none of the others reads.
pub(crate) fn entry_scripts(db: &dyn Db, file: &Path) -> Vec<PathBuf> {
    let mut readers = nearby(db, file);
    readers.retain(|(_, read)| read.contains(file));

    let mut entries = Vec::from_iter(readers.iter().map(|&(script, _)| script.clone()));
    entries.retain(|script| readers.iter().all(|(_, read)| !read.contains(script)));
    entries.sort();
    entries
}
