//! A machine that is given by a function from a state to its transitions, with a bounded cache.

use std::cell::RefCell;
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::fst::State;
use crate::{Budget, Error, Fst, Label, StateId, StateView, Transducer, Transition, Transitions};

/// How many states and transitions a cache holds, unless it is told otherwise.
const DEFAULT_CACHE_SIZE: usize = 1 << 20;

/// What keeping a state costs, so that a budget bounds memory too.
pub(crate) const STATE_COST: usize = 8;

/// Pushes a state's transitions and gives its final weight. New states are numbered on from zero.
type Expand<'a, W> =
    dyn FnMut(StateId, &mut Vec<Transition<W>>, &mut Budget) -> Result<Option<W>, Error> + 'a;

pub struct Lazy<'a, W> {
    expand: RefCell<Box<Expand<'a, W>>>,
    cache: RefCell<Cache<W>>,
}

struct Cache<W> {
    states: FxHashMap<StateId, Cached<W>>,
    size: usize,
    limit: usize,
}

type Cached<W> = (Rc<[Transition<W>]>, Option<W>);

/// The transitions of a state whose targets are named by keys.
pub(crate) struct Exits<'e, K, W> {
    transitions: &'e mut Vec<Transition<W>>,
    keys: &'e mut Vec<K>,
}

impl<K, W> Exits<'_, K, W> {
    #[inline]
    pub fn add(&mut self, input: Label, output: Label, weight: W, target: K) {
        self.transitions.push(Transition {
            input,
            output,
            weight,
            target: StateId::START,
        });
        self.keys.push(target);
    }

    /// A transition with the labels and the weight of `arc`.
    #[inline]
    pub fn follow(&mut self, arc: &Transition<W>, target: K)
    where
        W: Clone,
    {
        self.add(arc.input, arc.output, arc.weight.clone(), target);
    }
}

impl<'a, W: Clone> Lazy<'a, W> {
    pub(crate) fn new(
        expand: impl FnMut(StateId, &mut Vec<Transition<W>>, &mut Budget) -> Result<Option<W>, Error>
        + 'a,
    ) -> Self {
        let cache = Cache {
            states: FxHashMap::default(),
            size: 0,
            limit: DEFAULT_CACHE_SIZE,
        };
        Self {
            expand: RefCell::new(Box::new(expand)),
            cache: RefCell::new(cache),
        }
    }

    /// The machine of all keys that can be reached from `start`.
    pub(crate) fn keyed<K: Eq + Hash + 'a>(
        start: K,
        mut expand: impl FnMut(&K, &mut Exits<K, W>, &mut Budget) -> Result<Option<W>, Error> + 'a,
    ) -> Self {
        let mut keys = Numbering {
            keys: Vec::new(),
            table: HashTable::new(),
        };
        let mut targets = Vec::new();
        keys.number(start);
        Self::new(move |state, transitions, budget| {
            targets.clear();
            let mut exits = Exits {
                transitions,
                keys: &mut targets,
            };
            let final_weight = expand(&keys.keys[state.index()], &mut exits, budget)?;
            // Looking the keys up in one go lets their cache misses overlap.
            for (arc, key) in transitions.iter_mut().zip(targets.drain(..)) {
                arc.target = keys.number(key);
            }
            Ok(final_weight)
        })
    }

    /// Keeps at most this many states and transitions. A full cache is emptied, and states are
    /// computed again as they are needed.
    pub fn with_cache_size(mut self, size: usize) -> Self {
        self.cache.get_mut().limit = size;
        self
    }

    /// How many states are in the cache.
    pub fn cached_states(&self) -> usize {
        self.cache.borrow().states.len()
    }

    /// Like [`Transducer::to_fst`], without the detour through the cache.
    pub fn into_fst(self, budget: &mut Budget) -> Result<Fst<W>, Error> {
        let mut expansion = self.expansion();
        expansion.resume(budget)?;
        Ok(expansion.finish())
    }

    pub(crate) fn expansion(self) -> Expansion<'a, W> {
        Expansion {
            expand: self.expand.into_inner(),
            states: Vec::new(),
            known: 1,
        }
    }
}

impl<W: Clone> Transducer for Lazy<'_, W> {
    type Weight = W;

    fn state(&self, id: StateId, budget: &mut Budget) -> Result<StateView<'_, W>, Error> {
        let cache = &mut *self.cache.borrow_mut();
        if !cache.states.contains_key(&id) {
            let mut transitions = Vec::new();
            let final_weight = self.expand.borrow_mut()(id, &mut transitions, budget)?;
            budget.spend(transitions.len() + STATE_COST)?;
            if cache.size + transitions.len() >= cache.limit {
                cache.states.clear();
                cache.size = 0;
            }
            cache.size += transitions.len() + 1;
            cache.states.insert(id, (transitions.into(), final_weight));
        }
        let (transitions, final_weight) = cache.states[&id].clone();
        Ok(StateView {
            transitions: Transitions::Computed(transitions),
            final_weight,
        })
    }
}

/// A lazy machine on its way to being stored. It can go on after its budget has run out.
pub(crate) struct Expansion<'a, W> {
    expand: Box<Expand<'a, W>>,
    states: Vec<State<W>>,
    known: usize,
}

impl<W: Clone> Expansion<'_, W> {
    pub fn resume(&mut self, budget: &mut Budget) -> Result<(), Error> {
        let mut transitions = Vec::new();
        while self.states.len() < self.known {
            transitions.clear();
            let state = StateId(self.states.len() as u32);
            let final_weight = (self.expand)(state, &mut transitions, budget)?;
            budget.spend(transitions.len() + STATE_COST)?;
            for arc in &transitions {
                self.known = self.known.max(arc.target.index() + 1);
            }
            self.states.push(State {
                transitions: transitions.clone(),
                final_weight,
            });
        }
        Ok(())
    }

    pub fn finish(self) -> Fst<W> {
        Fst::from_states(self.states)
    }
}

/// Numbers keys in the order in which they are first seen, in four bytes more than they take.
struct Numbering<K> {
    keys: Vec<K>,
    table: HashTable<StateId>,
}

impl<K: Eq + Hash> Numbering<K> {
    #[inline]
    fn number(&mut self, key: K) -> StateId {
        let keys = &mut self.keys;
        let hash = |key: &K| FxBuildHasher.hash_one(key);
        let is_it = |id: &StateId| keys[id.index()] == key;
        let rehash = |id: &StateId| hash(&keys[id.index()]);
        match self.table.entry(hash(&key), is_it, rehash) {
            Entry::Occupied(entry) => *entry.get(),
            Entry::Vacant(entry) => {
                keys.push(key);
                *entry.insert(StateId(keys.len() as u32 - 1)).get()
            }
        }
    }
}
