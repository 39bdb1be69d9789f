//! A plugin's weight: bytes that only the plugin understands.

use std::cmp::Ordering;
use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// What a weight takes beside its bytes.
const OVERHEAD: usize = 80;

/// A weight of a plugin. Weights are compared by their bytes, so one outlives the table in which it
/// was interned.
#[derive(Clone, Debug)]
pub struct Weight(Arc<Stored>);

#[derive(Debug)]
struct Stored {
    hash: u64,
    bytes: Box<[u8]>,
    /// The room that all weights of its plugin take.
    live: Arc<AtomicUsize>,
}

impl Weight {
    pub(crate) fn new(bytes: &[u8], live: &Arc<AtomicUsize>) -> Self {
        live.fetch_add(bytes.len() + OVERHEAD, Relaxed);
        Self(Arc::new(Stored {
            hash: rustc_hash::FxBuildHasher.hash_one(bytes),
            bytes: bytes.into(),
            live: live.clone(),
        }))
    }

    pub fn bytes(&self) -> &[u8] {
        &self.0.bytes
    }

    /// The memory that it takes, in bytes.
    pub(crate) fn room(&self) -> usize {
        self.bytes().len() + OVERHEAD
    }
}

impl Drop for Stored {
    fn drop(&mut self) {
        self.live.fetch_sub(self.bytes.len() + OVERHEAD, Relaxed);
    }
}

impl PartialEq for Weight {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
            || (self.0.hash == other.0.hash && self.bytes() == other.bytes())
    }
}

impl Eq for Weight {}

impl Hash for Weight {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}

impl Ord for Weight {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bytes().cmp(other.bytes())
    }
}

impl PartialOrd for Weight {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
