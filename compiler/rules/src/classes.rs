//! The few classes of symbols that some sets tell apart. Transitions carry classes.

use rulelint_fst::{Interner, Label};
use rustc_hash::FxHashMap;

use crate::{Symbol, SymbolSet};

/// A class is its own label in a transducer.
pub(crate) type ClassId = Label;

/// The edge of the word. It is on no transducer's transition, where this label is ε.
pub(crate) const EDGE: ClassId = 0;

#[derive(Clone, Debug)]
pub(crate) struct Classes {
    /// Where each run of symbols of one class starts, ascending from zero.
    starts: Vec<Symbol>,
    run_classes: Vec<ClassId>,
    ascii: [ClassId; 128],
    /// The lowest symbol of each class, and whether it is the only one.
    firsts: Vec<(Symbol, bool)>,
}

impl Classes {
    pub fn new<'a>(sets: impl IntoIterator<Item = &'a SymbolSet>) -> Self {
        let sets: Interner<&SymbolSet> = sets.into_iter().collect();
        let ranges = sets.iter().flat_map(|set| set.ranges());
        let bounds = ranges.flat_map(|&(first, last)| [first, Symbol(last.0 + 1)]);
        let mut starts: Vec<Symbol> = bounds
            .filter(|&s| s <= Symbol::UNNAMED)
            .chain([Symbol(0)])
            .collect();
        starts.sort_unstable();
        starts.dedup();

        let mut groups = vec![0u32; starts.len()];
        let (mut splits, mut group_count) = (FxHashMap::default(), 0);
        for set in sets {
            splits.clear();
            for run in runs(&starts, set) {
                groups[run] = *splits.entry(groups[run]).or_insert_with(|| {
                    group_count += 1;
                    group_count
                });
            }
        }

        let mut numbers = Interner::default();
        let mut firsts = vec![(Symbol::UNNAMED, false)];
        let mut run_classes = Vec::with_capacity(starts.len());
        for (run, group) in groups.into_iter().enumerate() {
            let (index, is_new) = numbers.insert_full(group);
            if is_new {
                let is_single = starts
                    .get(run + 1)
                    .is_some_and(|next| next.0 == starts[run].0 + 1);
                firsts.push((starts[run], is_single));
            } else {
                firsts[index + 1].1 = false;
            }
            run_classes.push(index as ClassId + 1);
        }
        let mut run = 0;
        let ascii = std::array::from_fn(|code| {
            run += usize::from(starts.get(run + 1) == Some(&Symbol(code as u32)));
            run_classes[run]
        });
        Self {
            starts,
            run_classes,
            ascii,
            firsts,
        }
    }

    /// The number of classes, the edge included.
    pub fn count(&self) -> usize {
        self.firsts.len()
    }

    /// Every class but the edge.
    pub fn all(&self) -> std::ops::Range<ClassId> {
        1..self.count() as ClassId
    }

    #[inline]
    pub fn of(&self, symbol: Symbol) -> ClassId {
        match self.ascii.get(symbol.0 as usize) {
            Some(&class) => class,
            None => self.run_classes[self.starts.partition_point(|&start| start <= symbol) - 1],
        }
    }

    pub fn first(&self, class: ClassId) -> Symbol {
        self.firsts[class as usize].0
    }

    pub fn is_single(&self, class: ClassId) -> bool {
        self.firsts.get(class as usize).is_none_or(|first| first.1)
    }

    /// The classes that share a symbol with `set`, ascending.
    pub fn within(&self, set: &SymbolSet) -> Vec<ClassId> {
        let mut classes: Vec<ClassId> = runs(&self.starts, set)
            .map(|run| self.run_classes[run])
            .collect();
        classes.sort_unstable();
        classes.dedup();
        classes
    }

    /// The symbols of each class.
    pub fn members(&self) -> Vec<SymbolSet> {
        let mut ranges = vec![Vec::new(); self.count()];
        for (run, &class) in self.run_classes.iter().enumerate() {
            let last = self
                .starts
                .get(run + 1)
                .map_or(Symbol::UNNAMED, |next| Symbol(next.0 - 1));
            ranges[class as usize].push((self.starts[run], last));
        }
        ranges.into_iter().map(SymbolSet::from_ranges).collect()
    }
}

fn runs(starts: &[Symbol], set: &SymbolSet) -> impl Iterator<Item = usize> {
    let after = |symbol: Symbol| starts.partition_point(|&start| start <= symbol);
    set.ranges()
        .iter()
        .flat_map(move |&(first, last)| after(first) - 1..after(last))
}
