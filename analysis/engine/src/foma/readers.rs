//! The scripts as a part of which a file is judged.

use std::path::{Path, PathBuf};

use rulelint_fst::Interner;
use rulelint_syntax::foma::{Command, FileKind};

use super::lower::{locate, parse};
use crate::db::Db;

/// So many folders above a file are searched for scripts that read it.
const FOLDERS_ABOVE: usize = 2;
const MOST_LISTED: usize = 2_000;

/// The scripts and lexicons that a script reads, directly or not.
fn read_by(db: &dyn Db, script: &Path) -> Interner<PathBuf> {
    let (mut all, mut waiting) = (Interner::default(), vec![script.to_owned()]);
    while let Some(current) = waiting.pop() {
        for statement in &parse(db, db.file(&current)).statements {
            if matches!(
                statement.command,
                Command::Source | Command::Read(FileKind::Lexc)
            ) {
                let path = locate(db, script, &current, &statement.argument.text);
                if all.insert(path.clone()) && matches!(statement.command, Command::Source) {
                    waiting.push(path);
                }
            }
        }
    }
    all
}

/// The scripts nearby that read `file`, and that none of the others reads.
pub(crate) fn entry_scripts(db: &dyn Db, file: &Path) -> Vec<PathBuf> {
    let listed = |folder: &Path| {
        folder
            .read_dir()
            .into_iter()
            .flatten()
            .flatten()
            .take(MOST_LISTED)
            .map(|it| it.path())
    };
    let nearby = file
        .ancestors()
        .skip(1)
        .take(1 + FOLDERS_ABOVE)
        .flat_map(listed)
        .filter(|it| crate::dialect::of_name(it) == Some(crate::Dialect::Foma) && it != file);
    let readers = Vec::from_iter(
        nearby
            .map(|script| (read_by(db, &script), script))
            .filter(|it| it.0.contains(file)),
    );
    let is_entry = |script: &PathBuf| readers.iter().all(|it| !it.0.contains(script));
    let mut entries = Vec::from_iter(readers.iter().map(|it| it.1.clone()).filter(is_entry));
    entries.sort();
    entries
}
