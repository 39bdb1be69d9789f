//! The salsa database. Each file that is read, each folder that is listed and each path that is
//! followed becomes an input, so a query runs again exactly when one of those has changed.

use std::any::Any;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use rustc_hash::FxHashMap;
use salsa::Setter;

use crate::Source;
use crate::files::{self, FileSystem, Place, Stamp, Unreadable};
use crate::memo::Memo;
use crate::permissions::{Boundary, Permissions};

/// A missing file is one too, so that its appearance is a change like any other.
#[salsa::input]
pub struct File {
    pub path: Arc<Path>,
    pub content: Result<Arc<Source>, Unreadable>,
}

#[salsa::input]
struct Listing {
    files: Vec<PathBuf>,
}

#[salsa::input]
struct Followed {
    place: Option<Place>,
}

#[salsa::input]
struct Confinement {
    boundary: Option<Boundary>,
}

/// A listing holds only the files with these, so that others can come and go unnoticed. With none,
/// it holds all.
type Extensions = &'static [&'static str];

/// The inputs that have been asked for. A stamp is that of the last reading, if it can be trusted.
#[derive(Default)]
struct Inputs {
    files: FxHashMap<Arc<Path>, (File, Option<Stamp>)>,
    listings: FxHashMap<(PathBuf, Extensions), (Listing, Option<Stamp>)>,
    places: FxHashMap<PathBuf, Followed>,
    unsaved: BTreeSet<PathBuf>,
}

/// What all snapshots of a database have in common.
pub struct Shared {
    system: Box<dyn FileSystem>,
    inputs: Mutex<Inputs>,
    confinement: OnceLock<Confinement>,
    caches: Memo,
    /// In percent.
    progress: AtomicUsize,
}

impl Shared {
    fn inputs(&self) -> MutexGuard<'_, Inputs> {
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn confinement(&self, db: &dyn Db) -> Confinement {
        *self.confinement.get_or_init(|| Confinement::new(db, None))
    }

    fn read(&self, path: &Path) -> Result<Arc<Source>, Unreadable> {
        Ok(Arc::new(Source::decode(&self.system.read(path)?)))
    }

    fn list(&self, inputs: &Inputs, folder: &Path, extensions: Extensions) -> Vec<PathBuf> {
        let is_inside = |path: &&PathBuf| path.parent() == Some(folder);
        let mut paths = BTreeSet::from_iter(self.system.list(folder));
        paths.extend(inputs.unsaved.iter().filter(is_inside).cloned());
        paths
            .retain(|path| extensions.is_empty() || extensions.contains(&&*files::extension(path)));
        Vec::from_iter(paths)
    }

    /// Whether `path` may have changed since it had `stamp`, which is brought up to date.
    fn is_stale(&self, path: &Path, stamp: &mut Option<Stamp>) -> bool {
        let old = std::mem::replace(stamp, self.system.stamp(path));
        old.is_none() || old != *stamp
    }
}

#[salsa::db]
pub trait Db: salsa::Database {
    #[doc(hidden)]
    fn shared(&self) -> &Shared;
}

impl dyn Db {
    /// The file at an absolute path. It is read when it is first asked for.
    pub fn file(&self, path: &Path) -> File {
        let shared = self.shared();
        let mut inputs = shared.inputs();
        let entry = inputs.files.entry(path.into());
        let read = |path: &Arc<Path>| (File::new(self, path.clone(), shared.read(path)), None);
        entry.or_insert_with_key(read).0
    }

    pub fn source(&self, path: &Path) -> Option<&Arc<Source>> {
        self.file(path).content(self).as_ref().ok()
    }

    /// Whether there is such a file, saved or not. It may still be unreadable.
    pub fn has_file(&self, path: &Path) -> bool {
        *self.file(path).content(self) != Err(Unreadable::Missing)
    }

    /// The files directly in `folder` that have one of the extensions, in order.
    pub fn list(&self, folder: &Path, extensions: Extensions) -> &[PathBuf] {
        let key = (folder.to_owned(), extensions);
        let mut inputs = self.shared().inputs();
        if !inputs.listings.contains_key(&key) {
            let listing = Listing::new(self, self.shared().list(&inputs, folder, extensions));
            inputs.listings.insert(key.clone(), (listing, None));
        }

        let listing = inputs.listings[&key].0;
        drop(inputs);
        listing.files(self)
    }

    /// The one spelling of a path under which a file is known.
    pub fn resolve(&self, path: &Path) -> PathBuf {
        files::without_dots(path, |folder| self.place(folder).cloned())
    }

    fn place(&self, path: &Path) -> Option<&Place> {
        let shared = self.shared();
        let follow = || Followed::new(self, shared.system.place(path));
        let mut inputs = shared.inputs();
        let followed = *inputs.places.entry(path.into()).or_insert_with(follow);
        drop(inputs);
        followed.place(self).as_ref()
    }

    /// Whether it is on the disk.
    pub fn exists(&self, path: &Path) -> bool {
        self.place(path).is_some()
    }

    pub fn is_link(&self, path: &Path) -> bool {
        self.place(path).is_some_and(|place| place.is_link)
    }

    pub fn is_folder(&self, path: &Path) -> bool {
        self.place(path).is_some_and(|place| place.is_folder)
    }

    /// A resolved path with all links followed, as far as it exists.
    pub fn real_path(&self, path: &Path) -> PathBuf {
        let known = path.ancestors().find_map(|start| {
            let rest = path.strip_prefix(start).ok()?;
            Some(self.place(start)?.real.iter().chain(rest).collect())
        });
        known.unwrap_or_else(|| path.into())
    }

    /// The file beside `path` whose name is the same but for its letter case.
    pub fn in_other_case(&self, path: &Path) -> Option<&PathBuf> {
        let name = |path: &Path| Some(path.file_name()?.to_str()?.to_lowercase());
        let mut beside = self.list(path.parent()?, &[]).iter();
        beside.find(|other| *other != path && name(other) == name(path))
    }

    /// Nothing where a program that embeds the engine has set no limits.
    pub(crate) fn boundary(&self) -> Option<&Boundary> {
        self.shared().confinement(self).boundary(self).as_ref()
    }

    pub fn permissions(&self) -> Option<&Permissions> {
        self.boundary().map(|boundary| &boundary.permissions)
    }

    /// The paths at most `depth` below `place`. No query may ask this, as it is not tracked.
    pub fn walk(&self, place: &Path, depth: usize) -> BTreeSet<PathBuf> {
        let is_below = |path: &PathBuf| {
            let rest = path.strip_prefix(place);
            rest.is_ok_and(|rest| rest.iter().count() <= depth)
        };
        let mut paths = self.shared().inputs().unsaved.clone();
        paths.retain(is_below);

        let saved = self.shared().system.walk(place, depth);
        paths.extend(saved.inspect(|_| self.stop_if_cancelled()));
        paths
    }

    /// Whether this file, under any of its names, has been read so far.
    pub fn has_read(&self, path: &Path) -> bool {
        let known = Vec::from_iter(self.shared().inputs().files.keys().cloned());
        let real = self.real_path(&self.resolve(path));
        self.exists(&real) && known.iter().any(|file| self.real_path(file) == real)
    }

    /// A cache that outlives edits. It may change how long an answer takes, and never the answer.
    pub fn cache<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        self.shared().caches.get(T::default)
    }

    /// Unwinds if a change is waiting for this snapshot to end.
    pub fn stop_if_cancelled(&self) {
        self.unwind_if_revision_cancelled();
    }

    /// Tells whoever watches how far a search has come.
    pub fn set_progress(&self, done: usize, all: usize) {
        let percent = 100 * done / all;
        self.shared().progress.store(percent, Ordering::Relaxed);
    }
}

#[salsa::db]
#[derive(Clone)]
pub struct Database {
    storage: salsa::Storage<Self>,
    shared: Arc<Shared>,
}

#[salsa::db]
impl salsa::Database for Database {}

#[salsa::db]
impl Db for Database {
    fn shared(&self) -> &Shared {
        &self.shared
    }
}

impl Database {
    pub fn new(system: impl FileSystem + 'static) -> Self {
        let shared = Arc::new(Shared {
            system: Box::new(system),
            inputs: Mutex::default(),
            confinement: OnceLock::new(),
            caches: Memo::default(),
            progress: AtomicUsize::new(0),
        });
        let storage = salsa::Storage::default();
        Self { storage, shared }
    }

    /// Has `observer` told of all that salsa does.
    pub fn observed(self, observer: impl Fn(salsa::Event) + Send + Sync + 'static) -> Self {
        let storage = salsa::Storage::new(Some(Box::new(observer)));
        Self { storage, ..self }
    }

    pub fn as_dyn(&self) -> &dyn Db {
        self
    }

    /// How far the search under way has come, in percent.
    pub fn progress(&self) -> usize {
        self.shared.progress.load(Ordering::Relaxed)
    }

    /// Keeps all grammars within what the user permits.
    pub fn confine(&mut self, boundary: Boundary) {
        let boundary = Some(boundary);
        let confinement = self.shared.confinement(self);
        if *confinement.boundary(self) != boundary {
            confinement.set_boundary(self).to(boundary);
        }
    }

    /// Puts an unsaved text in front of the file.
    pub fn set_text(&mut self, path: &Path, text: &str) {
        let file = self.as_dyn().file(path);
        self.set_content(file, Ok(Arc::new(Source::new(text))));

        if self.shared.inputs().unsaved.insert(path.to_owned()) {
            self.distrust(path);
            self.reload_listings();
        }
    }

    /// Goes back to the saved file.
    pub fn close(&mut self, path: &Path) {
        self.shared.inputs().unsaved.remove(path);
        self.distrust(path);
        self.reload();
    }

    /// Has [`Self::reload`] read this file and its folder again, whatever their times and sizes.
    pub fn distrust(&mut self, path: &Path) {
        let mut inputs = self.shared.inputs();
        if let Some((_, stamp)) = inputs.files.get_mut(path) {
            *stamp = None;
        }
        for ((folder, _), (_, stamp)) in &mut inputs.listings {
            stamp.take_if(|_| path.parent() == Some(folder));
        }
    }

    /// Reads again what may have changed on the disk. Returns whether anything has.
    ///
    /// Setting an input waits for the snapshots, which may be waiting for the lock on the inputs.
    /// So each step lets go of that before it sets any.
    pub fn reload(&mut self) -> bool {
        self.reload_files() | self.reload_listings() | self.reload_places()
    }

    fn reload_files(&mut self) -> bool {
        let mut stale = Vec::new();
        let mut inputs = self.shared.inputs();
        let Inputs { files, unsaved, .. } = &mut *inputs;
        for (path, (file, stamp)) in files {
            if !unsaved.contains(&**path) && self.shared.is_stale(path, stamp) {
                stale.push((*file, path.clone()));
            }
        }
        drop(inputs);

        let mut has_changed = false;
        for (file, path) in stale {
            has_changed |= self.set_content(file, self.shared.read(&path));
        }
        has_changed
    }

    fn reload_listings(&mut self) -> bool {
        let mut stale = Vec::new();
        for (key, (listing, stamp)) in &mut self.shared.inputs().listings {
            if self.shared.is_stale(&key.0, stamp) {
                stale.push((*listing, key.clone()));
            }
        }

        let mut has_changed = false;
        for (listing, (folder, extensions)) in stale {
            let files = self.shared.list(&self.shared.inputs(), &folder, extensions);
            if *listing.files(self) != files {
                listing.set_files(self).to(files);
                has_changed = true;
            }
        }
        has_changed
    }

    fn reload_places(&mut self) -> bool {
        let places = self.shared.inputs().places.clone();
        let mut has_changed = false;
        for (path, followed) in places {
            let place = self.shared.system.place(&path);
            if *followed.place(self) != place {
                followed.set_place(self).to(place);
                has_changed = true;
            }
        }
        has_changed
    }

    fn set_content(&mut self, file: File, content: Result<Arc<Source>, Unreadable>) -> bool {
        let differs = *file.content(self) != content;
        if differs {
            _ = file.set_content(self).to(content);
        }
        differs
    }
}
