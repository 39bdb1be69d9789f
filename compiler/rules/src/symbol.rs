//! Symbols and sets of them.

use std::sync::Arc;

use rulelint_fst::Label;

/// A Unicode scalar value, or a declared longer symbol numbered from just above U+10FFFF.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub(crate) u32);

pub type Word = Vec<Symbol>;

impl Symbol {
    pub(crate) const FIRST_DECLARED: u32 = char::MAX as u32 + 1;
    /// No grammar can name this symbol, so its class is that of all unnamed symbols.
    pub(crate) const UNNAMED: Self = Self(u32::MAX - 1);

    /// In an output, these take the focus's symbols one by one, and write them or not. An output
    /// that has one of them, a *template*, takes all of the focus.
    pub const KEEP: Self = Self(u32::MAX - 3);
    pub const DROP: Self = Self(u32::MAX - 2);

    /// The label with this number, as a step in `@after`.
    pub fn of_step(number: usize) -> Self {
        Self(number as u32)
    }

    /// Lower is easier to read and to type in an example.
    pub fn illegibility(self) -> u8 {
        illegibility(self)
    }

    #[inline]
    pub fn as_char(self) -> Option<char> {
        char::from_u32(self.0)
    }

    /// The code point, or for a declared symbol its number above U+10FFFF.
    #[inline]
    pub fn code(self) -> u32 {
        self.0
    }

    /// A symbol as the label of an acceptor of words, where zero is ε.
    pub(crate) fn label(self) -> Label {
        self.0 + 1
    }

    pub(crate) fn from_label(label: Label) -> Self {
        Self(label - 1)
    }

    pub(crate) fn word(labels: Vec<Label>) -> Word {
        labels.into_iter().map(Self::from_label).collect()
    }
}

impl From<char> for Symbol {
    #[inline]
    fn from(character: char) -> Self {
        Self(character.into())
    }
}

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

    pub fn from_ranges(ranges: impl IntoIterator<Item = (Symbol, Symbol)>) -> Self {
        let mut ranges: Vec<_> = ranges.into_iter().collect();
        ranges.sort_unstable();
        ranges.dedup_by(|next, kept| {
            let joins = next.0.0 <= kept.1.0 + 1;
            if joins {
                kept.1 = kept.1.max(next.1);
            }
            joins
        });
        Self(ranges.into())
    }

    pub fn ranges(&self) -> &[(Symbol, Symbol)] {
        &self.0
    }

    pub fn union(&self, other: &Self) -> Self {
        Self::from_ranges(self.0.iter().chain(other.ranges()).copied())
    }

    pub fn complement(&self) -> Self {
        let starts = [0]
            .into_iter()
            .chain(self.0.iter().map(|range| range.1.0 + 1));
        let ends = self
            .0
            .iter()
            .map(|range| range.0.0)
            .chain([Symbol::UNNAMED.0 + 1]);
        let gaps = starts.zip(ends).filter(|(start, end)| start < end);
        Self(
            gaps.map(|(start, end)| (Symbol(start), Symbol(end - 1)))
                .collect(),
        )
    }

    pub fn intersection(&self, other: &Self) -> Self {
        self.complement().union(&other.complement()).complement()
    }

    pub fn difference(&self, other: &Self) -> Self {
        self.complement().union(other).complement()
    }

    pub fn contains(&self, symbol: Symbol) -> bool {
        let index = self.0.partition_point(|range| range.1 < symbol);
        self.0.get(index).is_some_and(|range| range.0 <= symbol)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0
            .iter()
            .map(|range| (range.1.0 - range.0.0) as usize + 1)
            .sum()
    }

    /// The first few members, the most legible first.
    pub fn examples(&self) -> Vec<Symbol> {
        const MOST_EXAMINED: usize = 256;
        let mut examples: Vec<Symbol> = self.iter().take(MOST_EXAMINED).collect();
        examples.sort_by_key(|&symbol| (illegibility(symbol), symbol));
        examples
    }

    pub fn iter(&self) -> impl Iterator<Item = Symbol> {
        self.0
            .iter()
            .flat_map(|range| (range.0.0..=range.1.0).map(Symbol))
    }
}

impl FromIterator<Symbol> for SymbolSet {
    fn from_iter<I: IntoIterator<Item = Symbol>>(symbols: I) -> Self {
        Self::from_ranges(symbols.into_iter().map(|symbol| (symbol, symbol)))
    }
}

pub(crate) fn illegibility(symbol: Symbol) -> u8 {
    match symbol.as_char() {
        Some('a'..='z') => 0,
        Some(letter @ 'ß'..)
            if letter.is_alphabetic()
                && !unicode_normalization::char::is_combining_mark(letter) =>
        {
            1
        }
        None | Some('A'..='Z') => 2,
        Some('0'..='9') => 3,
        Some('-') => 4,
        Some(' ') => 5,
        Some(other) if other.is_control() || other.is_whitespace() => 7,
        Some(_) => 6,
    }
}
