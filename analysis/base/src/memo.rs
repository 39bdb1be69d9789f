//! A place for one value of each type, for the crates above to keep what this one can't name.

use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;

#[derive(Default)]
pub(crate) struct Memo(Mutex<FxHashMap<TypeId, Arc<dyn Any + Send + Sync>>>);

impl Memo {
    /// The value of type `T`. Nobody waits for `make`, so two threads may both run it.
    pub fn get<T: Any + Send + Sync>(&self, make: impl FnOnce() -> T) -> Arc<T> {
        let values = || self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let key = TypeId::of::<T>();

        let known = values().get(&key).cloned();
        let value = known.unwrap_or_else(|| {
            let made = Arc::new(make());
            values().entry(key).or_insert(made).clone()
        });
        value.downcast().expect("a value is kept under its type")
    }
}
