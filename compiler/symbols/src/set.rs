//! Sets of symbols. They are kept as ranges, so `\p{L}` takes little more room than `a`.

use std::sync::Arc;

use crate::Symbol;

/// Sorted inclusive ranges that neither overlap nor touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct SymbolSet(Arc<[(Symbol, Symbol)]>);

impl SymbolSet {
    pub fn any() -> Self {
        Self::default().complement()
    }

    pub fn single(symbol: impl Into<Symbol>) -> Self {
        let symbol = symbol.into();
        Self(Arc::new([(symbol, symbol)]))
    }

    pub fn of_characters(characters: impl IntoIterator<Item = char>) -> Self {
        characters.into_iter().map(Symbol::from).collect()
    }

    /// Every value of the feature at this place in a token.
    pub fn of_feature(feature: usize) -> Self {
        let last = Symbol::of_value(feature, Symbol::VALUES - 1);
        Self::from_ranges([(Symbol::of_value(feature, 0), last)])
    }

    pub fn from_ranges(ranges: impl IntoIterator<Item = (Symbol, Symbol)>) -> Self {
        let mut ranges = Vec::from_iter(ranges);
        ranges.sort_unstable();
        ranges.dedup_by(|(first, last), (_, kept_last)| {
            let joins = first.0 <= kept_last.0 + 1;
            if joins {
                *kept_last = *last.max(kept_last);
            }
            joins
        });
        Self(ranges.into())
    }

    pub fn union_of<'a>(sets: impl IntoIterator<Item = &'a Self>) -> Self {
        Self::from_ranges(sets.into_iter().flat_map(Self::ranges).copied())
    }

    #[inline]
    pub fn ranges(&self) -> &[(Symbol, Symbol)] {
        &self.0
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::from_ranges(self.0.iter().chain(other.ranges()).copied())
    }

    pub fn complement(&self) -> Self {
        let starts = self.0.iter().map(|(_, last)| last.0 + 1);
        let ends = self.0.iter().map(|(first, _)| first.0);
        let gaps = std::iter::zip(
            [0].into_iter().chain(starts),
            ends.chain([Symbol::UNNAMED.0 + 1]),
        );
        let gaps = gaps.filter(|(start, end)| start < end);
        Self(
            gaps.map(|(start, end)| (Symbol(start), Symbol(end - 1)))
                .collect(),
        )
    }

    pub fn intersection(&self, other: &Self) -> Self {
        if self.0.len() > other.0.len() {
            return other.intersection(self);
        }
        let mut common = Vec::with_capacity(other.0.len());
        for &(from, to) in self.ranges() {
            let place = other.0.partition_point(|&(_, last)| last < from);
            let rest = other.0[place..].iter();
            let met = rest.take_while(|&&(first, _)| first <= to);
            common.extend(met.map(|&(first, last)| (first.max(from), last.min(to))));
        }
        Self(common.into())
    }

    pub fn difference(&self, other: &Self) -> Self {
        self.intersection(&other.complement())
    }

    #[inline]
    pub fn contains(&self, symbol: Symbol) -> bool {
        self.overlaps((symbol, symbol))
    }

    /// Whether some symbol is in both.
    pub fn meets(&self, other: &Self) -> bool {
        if self.0.len() > other.0.len() {
            return other.meets(self);
        }
        self.0.iter().any(|&range| other.overlaps(range))
    }

    #[inline]
    fn overlaps(&self, (from, to): (Symbol, Symbol)) -> bool {
        let place = self.0.partition_point(|&(_, last)| last < from);
        self.0.get(place).is_some_and(|&(first, _)| first <= to)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn len(&self) -> usize {
        let length = |(first, last): &(Symbol, Symbol)| (last.0 - first.0) as usize + 1;
        self.0.iter().map(length).sum()
    }

    /// The first few members, the most legible first.
    pub fn examples(&self) -> Vec<Symbol> {
        const MOST_EXAMINED: usize = 256;
        let mut examples: Vec<Symbol> = self.iter().take(MOST_EXAMINED).collect();
        examples.sort_by_key(|&symbol| (symbol.illegibility(), symbol));
        examples
    }

    pub fn iter(&self) -> impl Iterator<Item = Symbol> {
        let ranges = self.0.iter();
        ranges.flat_map(|(first, last)| (first.0..=last.0).map(Symbol))
    }
}

impl FromIterator<Symbol> for SymbolSet {
    fn from_iter<I: IntoIterator<Item = Symbol>>(symbols: I) -> Self {
        Self::from_ranges(symbols.into_iter().map(|symbol| (symbol, symbol)))
    }
}

/// Without the surrogates, which no text holds.
pub fn all_characters() -> SymbolSet {
    let ranges = [('\0', '\u{d7ff}'), ('\u{e000}', char::MAX)];
    SymbolSet::from_ranges(ranges.map(|(first, last)| (first.into(), last.into())))
}

/// The members of `set` that are characters.
pub fn characters(set: &SymbolSet) -> impl Iterator<Item = char> {
    set.iter().filter_map(Symbol::as_char)
}
