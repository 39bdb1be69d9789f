//! Where files come from. Nothing else in the analysis touches a disk.

use std::io::{self, ErrorKind, Read};
use std::path::{Component, Path, PathBuf};
use std::time::{Duration, SystemTime};

pub const CONFIG_NAME: &str = "rulelint.toml";

const LARGEST_FILE: u64 = 64 << 20;
/// Of a folder, or of a tree of folders.
const MOST_ENTRIES: usize = 50_000;
/// A second change within this time may leave a file's time as it was.
const COARSEST_TICK: Duration = Duration::from_secs(2);

/// Why a file has no text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Unreadable {
    #[error("there is no such file")]
    Missing,
    #[error("{0}")]
    Refused(String),
}

impl From<io::Error> for Unreadable {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => Self::Missing,
            _ => Self::Refused(error.to_string()),
        }
    }
}

/// The time and size of a file or folder, if it exists. It has not changed while they stay equal.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Stamp(Option<(SystemTime, u64)>);

/// A file or folder that exists.
#[derive(Clone, PartialEq, Eq)]
pub struct Place {
    /// Its path with all links followed.
    pub real: PathBuf,
    pub is_link: bool,
    pub is_folder: bool,
}

/// The saved files. All paths are absolute, and the defaults describe an empty disk.
pub trait FileSystem: Send + Sync {
    fn read(&self, _file: &Path) -> Result<Vec<u8>, Unreadable> {
        Err(Unreadable::Missing)
    }

    /// What stands directly in a folder, in any order.
    fn list(&self, _folder: &Path) -> Vec<PathBuf> {
        Vec::new()
    }

    /// The paths at most `depth` below `place` that are not ignored. A file gives itself.
    fn walk(&self, _place: &Path, _depth: usize) -> Box<dyn Iterator<Item = PathBuf>> {
        Box::new(std::iter::empty())
    }

    /// What is at a path, if anything is.
    fn place(&self, _path: &Path) -> Option<Place> {
        None
    }

    /// Nothing where only reading can tell whether it has changed.
    fn stamp(&self, _path: &Path) -> Option<Stamp> {
        Some(Stamp::default())
    }
}

/// For tests and browsers, where every file is an unsaved text.
pub struct NoDisk;

impl FileSystem for NoDisk {}

pub struct Disk;

impl FileSystem for Disk {
    fn read(&self, file: &Path) -> Result<Vec<u8>, Unreadable> {
        let refuse = |cause: &str| Err(Unreadable::Refused(format!("it is {cause}")));
        let metadata = file.metadata()?;
        if metadata.is_dir() {
            return refuse("a folder");
        } else if !metadata.is_file() {
            // Opening a pipe or a device could wait for ever.
            return refuse("not a regular file");
        }

        let mut bytes = Vec::new();
        let mut reader = std::fs::File::open(file)?.take(LARGEST_FILE + 1);
        if reader.read_to_end(&mut bytes)? as u64 > LARGEST_FILE {
            return refuse(&format!("larger than {} MB", LARGEST_FILE >> 20));
        }
        Ok(bytes)
    }

    fn list(&self, folder: &Path) -> Vec<PathBuf> {
        let entries = folder.read_dir().into_iter().flatten().flatten();
        Vec::from_iter(entries.take(MOST_ENTRIES).map(|entry| entry.path()))
    }

    fn walk(&self, place: &Path, depth: usize) -> Box<dyn Iterator<Item = PathBuf>> {
        let mut builder = ignore::WalkBuilder::new(place);
        let entries = builder.require_git(false).max_depth(Some(depth)).build();
        let readable = entries.take(MOST_ENTRIES).flatten();
        Box::new(readable.map(ignore::DirEntry::into_path))
    }

    fn place(&self, path: &Path) -> Option<Place> {
        Some(Place {
            real: path.canonicalize().ok()?,
            is_link: path.is_symlink(),
            is_folder: path.is_dir(),
        })
    }

    fn stamp(&self, path: &Path) -> Option<Stamp> {
        let Ok(metadata) = path.metadata() else {
            return Some(Stamp::default());
        };
        let time = metadata.modified().ok()?;
        let is_fresh = time.elapsed().is_ok_and(|age| age <= COARSEST_TICK);
        (!is_fresh).then_some(Stamp(Some((time, metadata.len()))))
    }
}

/// The one spelling of a path under which the engine knows a file.
pub fn absolute(path: &Path) -> PathBuf {
    without_dots(path, |folder| Disk.place(folder))
}

/// Makes `path` absolute, and takes out each `..` with the folder before it.
pub(crate) fn without_dots(path: &Path, place: impl Fn(&Path) -> Option<Place>) -> PathBuf {
    let whole = std::path::absolute(path).unwrap_or(path.to_owned());
    let mut clean = PathBuf::new();
    for component in whole.components() {
        if component == Component::ParentDir {
            // Above a link is the folder above its target.
            let link = place(&clean).filter(|place| place.is_link);
            clean = link.map_or(clean, |link| link.real);
            clean.pop();
        } else {
            clean.push(component);
        }
    }
    clean
}

/// In lower case, and empty where there is none.
pub fn extension(path: &Path) -> String {
    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_lowercase()
}
