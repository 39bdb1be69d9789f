//! A net's symbols, in classes of those that it treats alike.

use std::sync::Arc;

use rulelint_symbols::Partition;

use crate::Symbol;

pub(crate) type Class = u32;
pub(crate) const EPSILON: Class = 0;
/// Holds every symbol that is not named, and perhaps some that are.
pub(crate) const OTHERS: Class = 1;

/// Classes are numbered in the order of their first symbols.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Alphabet {
    /// Sorted.
    pub named: Vec<(Symbol, Class)>,
    /// For each class, a member and the number of members.
    classes: Vec<(Symbol, u32)>,
}

impl Alphabet {
    /// Symbols with the same number share a class. Also returns the class of each number up to `count`.
    pub fn grouped(mut named: Vec<(Symbol, Class)>, count: usize) -> (Arc<Self>, Vec<Class>) {
        let mut classes = vec![(Symbol::EPSILON, 1), (Symbol::OTHER, u32::MAX)];
        let mut renamed = vec![EPSILON; count.max(2)];
        renamed[OTHERS as usize] = OTHERS;
        for (symbol, number) in &mut named {
            let class = &mut renamed[*number as usize];
            if *class == EPSILON {
                *class = classes.len() as Class;
                classes.push((*symbol, 0));
            }
            *number = *class;
            let (example, size) = &mut classes[*class as usize];
            *size = size.saturating_add(1);
            if *class != OTHERS && *size > 1 && plainness(*symbol) > plainness(*example) {
                *example = *symbol;
            }
        }
        (Arc::new(Self { named, classes }), renamed)
    }

    /// Each class goes to the one that `leader` names, or is forgotten. Also returns the new number
    /// of each leader.
    pub fn regrouped(&self, leader: impl Fn(Class) -> Option<Class>) -> (Arc<Self>, Vec<Class>) {
        let moved = |&(symbol, class): &(Symbol, Class)| Some((symbol, leader(class)?));
        Self::grouped(self.named.iter().filter_map(moved).collect(), self.count())
    }

    /// The same without one symbol. Also returns the new number of each class.
    pub fn without(&self, gone: Symbol) -> (Arc<Self>, Vec<Class>) {
        let kept = self.named.iter().filter(|&&(symbol, _)| symbol != gone);
        Self::grouped(kept.copied().collect(), self.count())
    }

    /// Each symbol in a class of its own.
    pub fn of(symbols: impl IntoIterator<Item = Symbol>) -> Arc<Self> {
        let mut symbols = Vec::from_iter(symbols);
        symbols.retain(|&symbol| symbol != Symbol::EPSILON && symbol != Symbol::OTHER);
        symbols.sort_unstable();
        symbols.dedup();
        let count = symbols.len() + 2;
        Self::grouped(symbols.into_iter().zip(2..).collect(), count).0
    }

    /// The coarsest classes that keep apart what any of these does.
    pub fn joint<'a>(all: impl Iterator<Item = &'a Arc<Self>> + Clone) -> Arc<Self> {
        if let Some(first) = all.clone().next()
            && all.clone().all(|other| other == first)
        {
            return first.clone();
        }
        let mut symbols = Vec::from_iter(all.clone().flat_map(|alphabet| alphabet.symbols()));
        symbols.sort();
        symbols.dedup();

        let place = |symbol| symbols.partition_point(|&other| other < symbol);
        let mut partition = Partition::new(symbols.len());
        for alphabet in all {
            let apart = alphabet.named.iter().filter(|&&(_, class)| class != OTHERS);
            partition.split(apart.map(|&(symbol, class)| (place(symbol), class)));
        }
        let classes = partition.blocks().iter().map(|block| OTHERS + block);
        let count = OTHERS + partition.last_block() + 1;
        Self::grouped(symbols.into_iter().zip(classes).collect(), count as usize).0
    }

    /// The same classes, but with each of `symbols` in one of its own.
    pub fn with_apart(self: &Arc<Self>, symbols: impl IntoIterator<Item = Symbol>) -> Arc<Self> {
        Self::joint([self, &Self::of(symbols)].into_iter())
    }

    pub fn count(&self) -> usize {
        self.classes.len()
    }

    /// The classes that `?` matches.
    pub fn ordinary(&self) -> impl Iterator<Item = Class> {
        (OTHERS..self.count() as Class).filter(|&class| !self.example(class).is_special())
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> + Clone {
        self.named.iter().map(|&(symbol, _)| symbol)
    }

    /// The named symbols of the classes that are `chosen`.
    pub fn among(&self, chosen: &[bool]) -> impl Iterator<Item = Symbol> {
        let named = self.named.iter();
        named.filter_map(|&(symbol, class)| chosen[class as usize].then_some(symbol))
    }

    pub fn members(&self, class: Class) -> impl Iterator<Item = Symbol> {
        let example = self.example(class);
        let is_single = self.size(class) == 1;
        let searched = if is_single { &[][..] } else { &self.named };
        let named = searched.iter().filter(move |&&(_, own)| own == class);
        let named = named.map(|&(symbol, _)| symbol);
        named.chain((is_single || class == OTHERS).then_some(example))
    }

    pub fn example(&self, class: Class) -> Symbol {
        self.classes[class as usize].0
    }

    pub fn size(&self, class: Class) -> u32 {
        self.classes[class as usize].1
    }

    pub fn class_or_others(&self, symbol: Symbol) -> Class {
        self.class(symbol).unwrap_or(OTHERS)
    }

    /// Nothing for a boundary that it does not name.
    pub fn class(&self, symbol: Symbol) -> Option<Class> {
        match self.named.binary_search_by_key(&symbol, |&(name, _)| name) {
            Ok(place) => Some(self.named[place].1),
            Err(_) if symbol == Symbol::EPSILON => Some(EPSILON),
            Err(_) => (!symbol.is_special()).then_some(OTHERS),
        }
    }
}

/// Examples are easiest to read in small letters.
fn plainness(symbol: Symbol) -> u8 {
    symbol.with_name(|name| match (name.chars().next(), name.chars().nth(1)) {
        (Some(only), None) => 1 + u8::from(only.is_alphabetic()) + u8::from(only.is_lowercase()),
        _ => 0,
    })
}
