//! The scripts as a part of which a file is judged.

use std::path::{Path, PathBuf};

use rulelint_base::db::Db;
use rulelint_fst::Interner;
use rulelint_syntax::foma::{Command, FileKind};

use super::files::{FOLDERS_ABOVE, locate};
use super::{EXTENSIONS, parse};

/// The scripts and lexicons that a script reads, directly or not.
fn read_by(db: &dyn Db, script: &Path) -> Interner<PathBuf> {
    let mut all = Interner::default();
    let mut waiting = vec![script.to_owned()];
    while let Some(current) = waiting.pop() {
        for statement in &parse(db, db.file(&current)).statements {
            let is_script = matches!(statement.command, Command::Source);
            if is_script || matches!(statement.command, Command::Read(FileKind::Lexc)) {
                let path = locate(db, script, &current, &statement.argument.text);
                if all.insert(path.clone()) && is_script {
                    waiting.push(path);
                }
            }
        }
    }
    all
}

/// The scripts nearby that read `file`, and that none of the others reads.
pub(crate) fn entry_scripts(db: &dyn Db, file: &Path) -> Vec<PathBuf> {
    let mut readers = Vec::new();
    for folder in file.ancestors().skip(1).take(1 + FOLDERS_ABOVE) {
        let is_other = |&script: &&PathBuf| script != file;
        let scripts = db.list(folder, EXTENSIONS).iter().filter(is_other);
        readers.extend(scripts.map(|script| (script, read_by(db, script))));
    }
    readers.retain(|(_, read)| read.contains(file));

    let mut entries = Vec::from_iter(readers.iter().map(|&(script, _)| script.clone()));
    entries.retain(|script| readers.iter().all(|(_, read)| !read.contains(script)));
    entries.sort();
    entries
}
