//! Where a project ends. This is the one place that decides which files a grammar may read, and
//! which may be quoted or written. It judges real paths, so neither a link nor `..` leads out.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::config::FILE_NAME;
use crate::{Db, Link, Permissions};

/// Each marks the root of a repository. What is in one, such as a token for pushing, is no part of
/// the project.
const REPOSITORY_DATA: [&str; 4] = [".git", ".hg", ".jj", ".svn"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Open,
    /// It is read, but no message may hold any of its text.
    Unquoted,
    Refused,
}

/// The user's permissions, with their paths resolved.
#[derive(Debug, PartialEq, Eq)]
pub struct Boundary {
    pub permissions: Permissions,
    /// As they are spelt.
    named: BTreeSet<PathBuf>,
    /// The real paths of the projects that the named paths are in.
    roots: BTreeSet<PathBuf>,
    allowed: Vec<PathBuf>,
}

impl Boundary {
    pub(crate) fn new(db: &dyn Db, permissions: Permissions) -> Self {
        let real = |path: &PathBuf| db.real_path(&db.resolve(path));
        let named = BTreeSet::from_iter(permissions.named.iter().map(|path| db.resolve(path)));

        let mut roots = BTreeSet::new();
        for path in &named {
            let folder = match db.is_folder(path) {
                true => path,
                false => folder_of(path),
            };
            if let Some(root) = repository(db, folder) {
                roots.insert(root);
            } else {
                roots.insert(db.real_path(folder));
                roots.extend(permissions.current_folder.iter().map(real));
            }
        }
        Self {
            named,
            roots,
            allowed: permissions.allowed.iter().map(real).collect(),
            permissions,
        }
    }

    fn allows(&self, real: &Path) -> bool {
        self.allowed.iter().any(|place| real.starts_with(place))
    }

    /// A configuration above the project applies to it, and only the user can have put it there.
    fn is_configuration_above(&self, real: &Path) -> bool {
        let is_below = |root: &PathBuf| root.starts_with(folder_of(real));
        real.ends_with(FILE_NAME) && self.roots.iter().any(is_below)
    }
}

/// What the grammar in the file `reader` may do with a file that it names.
pub fn access(db: &dyn Db, reader: &Path, link: &Link) -> Access {
    let Some(boundary) = db.boundary() else {
        return Access::Open;
    };
    let real = db.real_path(&link.path);
    let repository = repository(db, folder_of(reader));
    let is_inside = match &repository {
        Some(root) => holds(root, &real),
        None => boundary.roots.iter().any(|root| holds(root, &real)),
    };
    if is_inside || boundary.allows(&real) || boundary.is_configuration_above(&real) {
        return Access::Open;
    }

    if boundary.named.contains(&link.path) {
        // Whoever names a link may not know where it leads.
        return match db.is_link(&link.path) {
            true => Access::Unquoted,
            false => Access::Open,
        };
    }
    // Without a repository, the project's end is only a guess.
    match repository.is_none() && !link.is_absolute {
        true => Access::Unquoted,
        false => Access::Refused,
    }
}

/// Whether the grammar in `reader` may read a file that has been found for it.
pub fn may_read(db: &dyn Db, reader: &Path, file: &Path) -> bool {
    access(db, reader, &Link::itself(file)) != Access::Refused
}

/// Whether a folder above `file` is still in its project, so that its tools may be started there.
pub fn encloses(db: &dyn Db, file: &Path, folder: &Path) -> bool {
    let real = db.real_path(folder);
    let mut roots = db.boundary().into_iter().flat_map(|own| &own.roots);
    match repository(db, folder_of(file)) {
        Some(root) => holds(&root, &real),
        None => roots.any(|root| holds(root, &real)),
    }
}

/// Whether a file belongs to the user's projects, so that it may be quoted and written.
pub fn is_inside(db: &dyn Db, file: &Path) -> bool {
    db.boundary().is_none_or(|boundary| {
        let real = db.real_path(file);
        let is_in_a_project = boundary.allows(&real)
            || boundary.is_configuration_above(&real)
            || boundary.roots.iter().any(|root| holds(root, &real));
        is_in_a_project && access(db, file, &Link::itself(file)) == Access::Open
    })
}

/// Says where a file that is outside really is, and how to let it in.
pub fn refusal(db: &dyn Db, file: &Path) -> String {
    let real = db.real_path(file);
    let [real, folder] = [&real, folder_of(&real)].map(Path::display);
    crate::wording::escape(&format!(
        "{real} is outside the project; to allow it, pass `--allow-path {folder}` or set RULELINT_ALLOW_PATH"
    ))
}

fn holds(root: &Path, real: &Path) -> bool {
    let is_data = |part: &std::ffi::OsStr| {
        let mut names = REPOSITORY_DATA.iter();
        names.any(|name| part.eq_ignore_ascii_case(name))
    };
    let rest = real.strip_prefix(root);
    rest.is_ok_and(|rest| !rest.iter().any(is_data))
}

fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(file)
}

/// The real root of the repository that `folder` is in. A submodule is a part of the one around it.
fn repository(db: &dyn Db, folder: &Path) -> Option<PathBuf> {
    let is_root = |folder: &&Path| {
        let mut names = REPOSITORY_DATA.iter();
        names.any(|name| db.exists(&folder.join(name)))
    };
    let real = db.real_path(folder);
    let root = folder.ancestors().chain(real.ancestors()).find(is_root)?;

    let may_be_submodule = !db.is_folder(&root.join(".git"));
    let outer = root.parent().filter(|_| may_be_submodule);
    let outer = outer.and_then(|above| repository(db, above));
    let outer = outer.filter(|outer| db.exists(&outer.join(".gitmodules")));
    Some(outer.unwrap_or_else(|| db.real_path(root)))
}
