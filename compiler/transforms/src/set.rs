//! UnicodeSets.

use std::collections::BTreeSet;

use rulelint_symbols::{Symbol, SymbolSet, all_characters};

/// A set that holds it also matches at either end of the text.
pub const EDGE: char = '\u{ffff}';

/// The most legible of its first members.
pub(crate) fn example(set: &SymbolSet) -> Option<char> {
    const MOST_EXAMINED: usize = 128;
    let examined = set.iter().take(MOST_EXAMINED);
    let best = examined.min_by_key(|symbol| symbol.illegibility());
    best?.as_char()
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
        let mut strings = Vec::from_iter(strings.into_iter().filter(|string| string.len() > 1));
        strings.sort_by_key(|string| std::cmp::Reverse(string.len()));
        let codes = characters.iter().map(Symbol::code);
        let ascii = codes.take_while(|&code| code < 128);
        Self {
            characters: characters.intersection(&all_characters()),
            strings,
            ascii: ascii.fold(0, |all, code| all | 1 << code),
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
        let spelled = SymbolSet::of_characters(self.strings.concat());
        self.characters.union(&spelled)
    }
}
