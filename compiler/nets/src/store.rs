//! Results that are kept by their content, across edits and grammars.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rustc_hash::FxHashMap;

/// A hash that is long enough to stand for what was hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Key(u128);

struct Bytes(smallvec::SmallVec<[u8; 128]>);

impl Hasher for Bytes {
    fn write(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    fn finish(&self) -> u64 {
        xxhash_rust::xxh3::xxh3_64(&self.0)
    }
}

impl Key {
    pub fn of(content: impl Hash) -> Self {
        let mut bytes = Bytes(smallvec::SmallVec::new());
        content.hash(&mut bytes);
        Self(xxhash_rust::xxh3::xxh3_128(&bytes.0))
    }
}

/// With its size in edges.
type Entry = (Arc<dyn Any + Send + Sync>, usize);

const ENTRY_SIZE: usize = 40;
const LEAST_GENERATION: usize = 500_000;

#[derive(Default)]
struct Generations {
    young: FxHashMap<Key, Entry>,
    old: FxHashMap<Key, Entry>,
    /// The sizes of the young entries that are new, and of those that were old.
    fresh: usize,
    kept: usize,
}

#[derive(Default)]
pub struct Store(Mutex<Generations>);

impl Store {
    fn lock(&self) -> MutexGuard<'_, Generations> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn get<T: Any + Clone>(&self, key: Key) -> Option<T> {
        let mut all = self.lock();
        if !all.young.contains_key(&key) {
            let entry = all.old.remove(&key)?;
            all.kept += entry.1;
            all.young.insert(key, entry);
        }
        all.young[&key].0.downcast_ref().cloned()
    }

    pub(crate) fn put<T: Any + Send + Sync>(&self, key: Key, value: T, size: usize) {
        let mut all = self.lock();
        all.fresh += size + ENTRY_SIZE;
        all.young.insert(key, (Arc::new(value), size + ENTRY_SIZE));
    }

    /// To be called between tasks. Once much is new, it forgets what has long not been asked for.
    pub fn age(&self) {
        let mut all = self.lock();
        if all.fresh > all.kept.max(LEAST_GENERATION) {
            *all = Generations {
                old: std::mem::take(&mut all.young),
                ..Generations::default()
            };
        }
    }
}
