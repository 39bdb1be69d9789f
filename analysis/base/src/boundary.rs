//! Where a project ends. This is the one place that decides which files a grammar may read, and
//! which may be quoted or written. It judges real paths, so neither a link nor `..` leads out.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::Db;
use crate::files::CONFIG_NAME;
use crate::permissions::{Boundary, Permissions};

/// Each marks the root of a repository. What is in one, such as a token for pushing, is no part of
/// the project.
const REPOSITORY_DATA: [&str; 4] = [".git", ".hg", ".jj", ".svn"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Open,
    /// It is read, but no message may hold any of its text.
    Unquoted,
    Refused,
}

/// A grammar's wish to read a file.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    /// The grammar's own file.
    pub reader: &'a Path,
    pub file: &'a Path,
    /// The file in which it is named.
    pub named_in: &'a Path,
    pub naming: Naming,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Naming {
    Relative,
    Absolute,
    /// Nothing names it. It is at a fixed place in a folder beside the reader's, as CLDR's tests are.
    Customary,
}

impl<'a> Reading<'a> {
    fn found(reader: &'a Path, file: &'a Path) -> Self {
        Self {
            reader,
            file,
            named_in: reader,
            naming: Naming::Relative,
        }
    }
}

/// Finds the projects that the user's paths are in.
pub fn draw(db: &dyn Db, permissions: Permissions) -> Boundary {
    let resolved = |paths: &[PathBuf]| BTreeSet::from_iter(paths.iter().map(|own| db.resolve(own)));
    let real = |path: &PathBuf| db.real_path(path);
    let mut boundary = Boundary {
        named: resolved(&permissions.named),
        own_folders: resolved(&permissions.own_folders),
        allowed: resolved(&permissions.allowed).iter().map(real).collect(),
        roots: BTreeSet::new(),
        permissions,
    };

    let mut roots = BTreeSet::new();
    for path in &boundary.named {
        let folder = match db.is_folder(path) {
            true => path,
            false => folder_of(path),
        };
        if let Some(root) = repository(db, Some(&boundary), folder) {
            roots.insert(root);
        } else {
            roots.insert(db.real_path(folder));
            roots.extend(boundary.own_folders.iter().map(real));
        }
    }
    boundary.roots = roots;
    boundary
}

pub(crate) fn access(db: &dyn Db, reading: Reading) -> Access {
    let Some(boundary) = db.boundary() else {
        return Access::Open;
    };
    let real = db.real_path(reading.file);
    let home = folder_of(reading.reader);
    let home_repository = repository(db, Some(boundary), home);
    let is_in_project = match &home_repository {
        Some(root) => holds(root, &real),
        // An editor may ask about a file that is neither open nor in its workspace.
        None => in_a_root(boundary, &real) || holds(&db.real_path(home), &real),
    };
    if is_in_project || is_the_users(boundary, &real, &db.real_path(reading.named_in)) {
        return Access::Open;
    }

    if boundary.named.contains(reading.file) {
        // Whoever names a link may not know where it leads.
        let around = repository(db, Some(boundary), folder_of(reading.file));
        let leads_out = around.map_or(db.is_link(reading.file), |root| !holds(&root, &real));
        return match leads_out {
            true => Access::Unquoted,
            false => Access::Open,
        };
    }
    // Without a repository, the project's end is only a guess.
    match reading.naming {
        _ if home_repository.is_some() => Access::Refused,
        Naming::Absolute => Access::Refused,
        // The project has no say in what stands beside it.
        Naming::Customary if !in_a_root(boundary, &db.real_path(folder_of(home))) => Access::Open,
        Naming::Relative | Naming::Customary => Access::Unquoted,
    }
}

/// Whether the grammar in `reader` may read a file that has been found for it.
pub fn may_read(db: &dyn Db, reader: &Path, file: &Path) -> bool {
    access(db, Reading::found(reader, file)) != Access::Refused
}

/// Whether a file belongs to the user's projects, so that it may be quoted and written.
pub fn is_inside(db: &dyn Db, file: &Path) -> bool {
    db.boundary().is_none_or(|boundary| {
        let real = db.real_path(file);
        (in_a_root(boundary, &real) || is_the_users(boundary, &real, &real))
            && access(db, Reading::found(file, file)) == Access::Open
    })
}

/// Whether a folder above `file` is still in its project, so that its tools may be started there.
pub fn encloses(db: &dyn Db, file: &Path, folder: &Path) -> bool {
    let real = db.real_path(folder);
    match repository(db, db.boundary(), folder_of(file)) {
        Some(root) => holds(&root, &real),
        None => db.boundary().is_some_and(|own| in_a_root(own, &real)),
    }
}

/// Says where a file that is outside really is, and how to let it in.
pub fn refusal(db: &dyn Db, file: &Path) -> String {
    let real = db.real_path(file);
    let folder = match db.is_folder(&real) {
        true => &real,
        false => folder_of(&real),
    };
    let [real, folder] = [&real, folder].map(Path::display);
    crate::wording::escape(&format!(
        "{real} is outside the project; to allow it, pass `--allow-path {folder}` or set RULELINT_ALLOW_PATH"
    ))
}

fn in_a_root(boundary: &Boundary, real: &Path) -> bool {
    boundary.roots.iter().any(|root| holds(root, real))
}

/// Whether the user has allowed a file. That goes for a configuration above the project too, which no
/// project can have put there, and for what it names below itself.
fn is_the_users(boundary: &Boundary, real: &Path, named_in: &Path) -> bool {
    let is_above = |file: &Path| {
        let is_below = |root: &PathBuf| root.starts_with(folder_of(file));
        file.ends_with(CONFIG_NAME)
            && !in_a_root(boundary, file)
            && boundary.roots.iter().any(is_below)
    };
    boundary.allowed.iter().any(|place| real.starts_with(place))
        || is_above(real)
        || (is_above(named_in) && holds(folder_of(named_in), real))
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

/// The real root of the repository that `folder` is in. A link that leads out of a repository is still
/// a part of it, unless the user has come that way.
fn repository(db: &dyn Db, boundary: Option<&Boundary>, folder: &Path) -> Option<PathBuf> {
    let own_folders = boundary.iter().flat_map(|boundary| &boundary.own_folders);
    let is_foreign = |link: &&Path| !own_folders.clone().any(|own| own.starts_with(link));
    let left = |link: &Path| {
        let root = nearest_repository(db, folder_of(link))?;
        (!holds(&root, &db.real_path(link))).then_some(root)
    };

    let links = folder.ancestors().filter(|above| db.is_link(above));
    let first_left = links.filter(is_foreign).filter_map(left).last();
    first_left.or_else(|| nearest_repository(db, folder))
}

/// A submodule is a part of the repository around it.
fn nearest_repository(db: &dyn Db, folder: &Path) -> Option<PathBuf> {
    let is_root = |folder: &&Path| {
        let mut names = REPOSITORY_DATA.iter();
        names.any(|name| db.exists(&folder.join(name)))
    };
    let real = db.real_path(folder);
    let root = real.ancestors().find(is_root)?;

    let may_be_submodule = !db.is_folder(&root.join(".git"));
    let outer = root.parent().filter(|_| may_be_submodule);
    let outer = outer.and_then(|above| nearest_repository(db, above));
    let outer = outer.filter(|outer| db.exists(&outer.join(".gitmodules")));
    Some(outer.unwrap_or_else(|| root.into()))
}
