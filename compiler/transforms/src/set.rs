//! UnicodeSets.

use std::collections::BTreeSet;

use rulelint_rules::{Symbol, SymbolSet};

/// A set that holds it also matches at either end of the text.
pub const EDGE: char = '\u{ffff}';

/// Without the surrogates, which no text holds.
pub fn all_characters() -> SymbolSet {
    SymbolSet::from_ranges(
        [('\0', '\u{d7ff}'), ('\u{e000}', char::MAX)]
            .map(|(first, last)| (first.into(), last.into())),
    )
}

pub fn characters(set: &SymbolSet) -> impl Iterator<Item = char> {
    set.iter().filter_map(Symbol::as_char)
}

/// The most legible of its first members.
pub(crate) fn example(set: &SymbolSet) -> Option<char> {
    const MOST_EXAMINED: usize = 128;
    set.iter()
        .take(MOST_EXAMINED)
        .min_by_key(|it| it.illegibility())
        .and_then(Symbol::as_char)
}

pub(crate) fn set_of(characters: impl IntoIterator<Item = char>) -> SymbolSet {
    characters.into_iter().map(Symbol::from).collect()
}

pub(crate) fn union<'a>(sets: impl IntoIterator<Item = &'a SymbolSet>) -> SymbolSet {
    SymbolSet::from_ranges(sets.into_iter().flat_map(|it| it.ranges()).copied())
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Set {
    pub characters: SymbolSet,
    /// Of two or more characters, the longest first.
    pub strings: Vec<Vec<char>>,
    ascii: u128,
}

impl Set {
    pub fn new(characters: &SymbolSet, strings: BTreeSet<Vec<char>>) -> Self {
        let mut strings = Vec::from_iter(strings.into_iter().filter(|it| it.len() > 1));
        strings.sort_by_key(|it| std::cmp::Reverse(it.len()));
        let ascii = characters
            .iter()
            .take_while(|it| it.code() < 128)
            .fold(0, |all, it| all | 1 << it.code());
        Self {
            characters: characters.intersection(&all_characters()),
            strings,
            ascii,
        }
    }

    #[inline]
    pub fn contains(&self, character: char) -> bool {
        if character.is_ascii() {
            self.ascii >> character as u32 & 1 == 1
        } else {
            self.characters.contains(character.into())
        }
    }

    /// Those of its strings too.
    pub fn letters(&self) -> SymbolSet {
        self.characters
            .union(&set_of(self.strings.iter().flatten().copied()))
    }
}
