//! The salsa database. Each file that is read, each folder that is listed and each link that is
//! followed becomes an input, so a query runs again exactly when one of those has changed.

use std::any::Any;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;
use salsa::Setter;

use crate::Source;
use crate::files::{self, FileSystem, Stamp, Unreadable};
use crate::memo::Memo;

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
struct Link {
    target: Option<PathBuf>,
}

/// A listing holds only the files with these, so that others can come and go unnoticed.
type Extensions = &'static [&'static str];

/// The inputs that have been asked for. A stamp is that of the last reading, if it can be trusted.
#[derive(Default)]
struct Inputs {
    files: FxHashMap<Arc<Path>, (File, Option<Stamp>)>,
    listings: FxHashMap<(PathBuf, Extensions), (Listing, Option<Stamp>)>,
    links: FxHashMap<PathBuf, Link>,
    unsaved: BTreeSet<PathBuf>,
}

/// What all snapshots of a database have in common.
pub struct Shared {
    system: Box<dyn FileSystem>,
    inputs: Mutex<Inputs>,
    caches: Memo,
    /// In percent.
    progress: AtomicUsize,
}

impl Shared {
    fn inputs(&self) -> MutexGuard<'_, Inputs> {
        self.inputs.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn read(&self, path: &Path) -> Result<Arc<Source>, Unreadable> {
        Ok(Arc::new(Source::decode(&self.system.read(path)?)))
    }

    fn list(&self, inputs: &Inputs, folder: &Path, extensions: Extensions) -> Vec<PathBuf> {
        let is_inside = |path: &&PathBuf| path.parent() == Some(folder);
        let mut paths = BTreeSet::from_iter(self.system.list(folder));
        paths.extend(inputs.unsaved.iter().filter(is_inside).cloned());
        paths.retain(|path| extensions.contains(&&*files::extension(path)));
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
        let shared = self.shared();
        files::without_dots(path, |folder| {
            let follow = || Link::new(self, files::link_target(&*shared.system, folder));
            let mut inputs = shared.inputs();
            let link = *inputs.links.entry(folder.into()).or_insert_with(follow);
            drop(inputs);
            link.target(self).clone()
        })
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
        let real_path = |path: &Path| self.shared().system.real_path(path);
        let known = Vec::from_iter(self.shared().inputs().files.keys().cloned());
        let real = real_path(path);
        real.is_some() && known.iter().any(|file| real_path(file) == real)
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
        self.reload_files() | self.reload_listings() | self.reload_links()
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

    fn reload_links(&mut self) -> bool {
        let links = self.shared.inputs().links.clone();
        let mut has_changed = false;
        for (path, link) in links {
            let target = files::link_target(&*self.shared.system, &path);
            if *link.target(self) != target {
                link.set_target(self).to(target);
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
