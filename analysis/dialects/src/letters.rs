//! Characters that are hard to see or to tell apart.

use std::collections::BTreeSet;

use rulelint_symbols::SymbolSet;

/// The members of a larger set were not typed one by one.
const LARGEST_TYPED: usize = 100;
/// Unicode's list lacks these.
const MORE_LOOK_ALIKES: [[char; 2]; 2] = [['ǝ', 'ə'], ['ε', 'ɛ']];

/// The characters of the sets that somebody has written out.
pub(crate) fn typed<'a>(sets: impl IntoIterator<Item = &'a SymbolSet>) -> BTreeSet<char> {
    let small = sets.into_iter().filter(|set| set.len() <= LARGEST_TYPED);
    let symbols = small.flat_map(SymbolSet::iter);
    symbols.filter_map(|symbol| symbol.as_char()).collect()
}

/// The joiners are left out, because some scripts are spelt with them.
pub fn is_invisible(character: char) -> bool {
    matches!(character, '\u{a0}' | '\u{ad}' | '\u{2000}'..='\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202f}' | '\u{2060}' | '\u{3000}' | '\u{feff}')
}

/// By Unicode's confusables. Nobody takes one ASCII character for another, or a digit for a letter.
pub fn look_alike(one: char, other: char) -> bool {
    let are_told_apart =
        (one.is_ascii() && other.is_ascii()) || one.is_numeric() != other.is_numeric();
    one != other && !are_told_apart && shape(one) == shape(other)
}

/// Whether two look-alikes are different sounds, as `ɑ` and `a` or `ʋ` and `u` are, but not `ɡ` and `g`.
pub fn are_different_sounds(one: char, other: char) -> bool {
    let [low, high] = [one.min(other), one.max(other)];
    low.is_ascii_alphabetic() && matches!(high, 'ɐ'..='ɠ' | 'ɢ'..='ʯ' | 'ᴀ'..='ᶿ')
}

fn shape(character: char) -> String {
    let listed = MORE_LOOK_ALIKES.iter().find(|[odd, _]| *odd == character);
    let plain = listed.map_or(character, |&[_, plain]| plain);
    unicode_security::skeleton(&plain.to_string()).collect()
}
