//! The few classes of symbols that some sets tell apart. Transitions carry classes.
//!
//! `[a-z]` and `[aeiou]` make three: the vowels, the other small letters, and everything else.

use std::ops::Range;

use rulelint_fst::{Budget, Intern, Interner, Label, OutOfBudget};

use crate::{Partition, Symbol, SymbolSet, all_characters};

/// A class is its own label in a transducer.
pub type ClassId = Label;

/// The edge of the word. It is on no transducer's transition, where this label is ε.
pub const EDGE: ClassId = 0;

/// They are numbered from one, in the order of their lowest symbols.
#[derive(Clone, Debug)]
pub struct Classes {
    /// Where each run of symbols of one class starts, ascending from zero.
    starts: Vec<Symbol>,
    run_classes: Vec<ClassId>,
    ascii: [ClassId; 128],
    /// The lowest symbol of each class, and whether it is the only one.
    firsts: Vec<(Symbol, bool)>,
}

impl Classes {
    pub fn new<'a>(sets: impl IntoIterator<Item = &'a SymbolSet>) -> Self {
        let budget = &mut Budget::new(u64::MAX);
        Self::build(sets.into_iter().collect(), |_| true, budget).expect("the budget is endless")
    }

    /// Only characters get a class. All other symbols count as [`EDGE`].
    pub fn of_characters(sets: &[SymbolSet], budget: &mut Budget) -> Result<Self, OutOfBudget> {
        let characters = all_characters();
        let sets = sets.iter().chain([&characters]).collect();
        Self::build(sets, |symbol| symbol.as_char().is_some(), budget)
    }

    /// The coarsest classes that keep apart what either of the two does.
    pub fn joint(both: [&Self; 2]) -> Self {
        Self::new(both.map(Self::members).iter().flatten())
    }

    fn build(
        sets: Interner<&SymbolSet>,
        has_class: fn(Symbol) -> bool,
        budget: &mut Budget,
    ) -> Result<Self, OutOfBudget> {
        let ranges = sets.iter().flat_map(|set| set.ranges());
        let bounds = ranges.flat_map(|&(first, last)| [first, Symbol(last.0 + 1)]);
        let mut starts = Vec::from_iter(bounds.filter(|&bound| bound <= Symbol::UNNAMED));
        starts.push(Symbol(0));
        starts.sort_unstable();
        starts.dedup();

        let mut partition = Partition::new(starts.len());
        for set in sets {
            let mut work = 0;
            let runs = runs(&starts, set).inspect(|runs| work += runs.len());
            partition.split(runs.flatten().map(|run| (run, ())));
            budget.spend(work)?;
        }

        let mut numbers = Interner::default();
        let mut firsts = vec![(Symbol::UNNAMED, false)];
        let mut run_classes = vec![EDGE; starts.len()];
        for run in (0..starts.len()).filter(|&run| has_class(starts[run])) {
            run_classes[run] = numbers.intern(partition.blocks()[run]) + 1;
            let is_short = starts.get(run + 1) == Some(&Symbol(starts[run].0 + 1));
            match firsts.get_mut(run_classes[run] as usize) {
                Some((_, is_single)) => *is_single = false,
                None => firsts.push((starts[run], is_short)),
            }
        }

        let mut run = 0;
        let ascii = std::array::from_fn(|code| {
            run += usize::from(starts.get(run + 1) == Some(&Symbol(code as u32)));
            run_classes[run]
        });
        Ok(Self {
            starts,
            run_classes,
            ascii,
            firsts,
        })
    }

    /// The number of classes, the edge included.
    pub fn count(&self) -> usize {
        self.firsts.len()
    }

    /// Every class but the edge.
    pub fn all(&self) -> Range<ClassId> {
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
        self.firsts
            .get(class as usize)
            .is_none_or(|&(_, is_single)| is_single)
    }

    /// For each class, the one of `coarser` that holds it.
    pub fn within_classes(&self, coarser: &Self) -> Vec<ClassId> {
        let inner = self.all().map(|class| coarser.of(self.first(class)));
        [EDGE].into_iter().chain(inner).collect()
    }

    /// The classes that share a symbol with `set`, ascending.
    pub fn within(&self, set: &SymbolSet) -> Vec<ClassId> {
        let runs = runs(&self.starts, set).flatten();
        let mut classes = Vec::from_iter(runs.map(|run| self.run_classes[run]));
        classes.sort_unstable();
        classes.dedup();
        classes
    }

    /// The symbols of each class.
    pub fn members(&self) -> Vec<SymbolSet> {
        let mut ranges = vec![Vec::new(); self.count()];
        for (run, &class) in self.run_classes.iter().enumerate() {
            let next = self.starts.get(run + 1);
            let last = next.map_or(Symbol::UNNAMED, |next| Symbol(next.0 - 1));
            ranges[class as usize].push((self.starts[run], last));
        }
        ranges.into_iter().map(SymbolSet::from_ranges).collect()
    }
}

/// For each range of `set`, the runs that share a symbol with it.
fn runs(starts: &[Symbol], set: &SymbolSet) -> impl Iterator<Item = Range<usize>> {
    let after = |symbol: Symbol| starts.partition_point(|&start| start <= symbol);
    let ranges = set.ranges().iter();
    ranges.map(move |&(first, last)| after(first) - 1..after(last))
}
