//! Epitran's data folder, in which a language's files are known by their places and their name.

use std::path::{Path, PathBuf};

use rulelint_base::config::Pipeline;
use rulelint_base::{Db, Link};

/// Where the data folder may be, seen from a folder: also from its parts, and from a clone's root.
const DATA_FOLDERS: [&str; 4] = ["", "..", "data", "epitran/data"];

/// The map of the language whose code is the last part of `name`.
pub(crate) fn map_named(db: &dyn Db, name: &Path) -> Option<PathBuf> {
    let map = format!("map/{}.csv", name.file_name()?.to_str()?);
    let paths = DATA_FOLDERS.map(|data| db.resolve(&name.with_file_name(data).join(&map)));
    paths.into_iter().find(|path| db.has_file(path))
}

/// The file in another part of the data folder that is for the same language as `path`.
pub(super) fn counterpart(db: &dyn Db, path: &Path, part: &str, extension: &str) -> Option<Link> {
    let name = format!("{}.{extension}", path.file_stem()?.to_str()?);
    let other = path.parent()?.with_file_name(part).join(name);
    db.has_file(&other)
        .then(|| Link::found(&other, Link::itself(path).span))
}

/// What `Epitran(code)` runs, with its default options.
pub(super) fn pipeline(db: &dyn Db, map: &Path) -> Pipeline {
    let parts = [("pre", "txt"), ("map", "csv"), ("post", "txt")];
    let files = parts.map(|(part, extension)| counterpart(db, map, part, extension));
    Pipeline {
        files: files.into_iter().flatten().collect(),
        strip: counterpart(db, map, "strip", "csv"),
        lowercase: true,
        tones: false,
        samples: Vec::new(),
        tests: Vec::new(),
    }
}
