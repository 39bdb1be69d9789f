//! Unicode's normal forms. No other crate knows the library behind them, so all follow one version
//! of Unicode.

use std::borrow::Cow;

use unicode_normalization::char::canonical_combining_class;
pub use unicode_normalization::char::is_combining_mark;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick, is_nfd_quick};

/// What a grammar does to its input before the rules, or to its output after them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Normalization {
    #[default]
    None,
    Nfc,
    Nfd,
}

impl Normalization {
    pub fn apply(self, text: &str) -> Cow<'_, str> {
        match self {
            Self::Nfc if !text.is_ascii() && is_nfc_quick(text.chars()) != IsNormalized::Yes => {
                Cow::Owned(text.nfc().collect())
            }
            Self::Nfd if !text.is_ascii() && is_nfd_quick(text.chars()) != IsNormalized::Yes => {
                Cow::Owned(text.nfd().collect())
            }
            _ => Cow::Borrowed(text),
        }
    }
}

/// Any of the four normal forms, as a step between rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Nfc,
    Nfd,
    Nfkc,
    Nfkd,
}

impl Form {
    /// Adds `text` in this form to `out`.
    pub fn extend(self, text: &[char], out: &mut Vec<char>) {
        let text = text.iter().copied();
        match self {
            Self::Nfc => out.extend(text.nfc()),
            Self::Nfd => out.extend(text.nfd()),
            Self::Nfkc => out.extend(text.nfkc()),
            Self::Nfkd => out.extend(text.nfkd()),
        }
    }

    pub fn of(self, text: &[char]) -> Vec<char> {
        let mut normal = Vec::new();
        self.extend(text, &mut normal);
        normal
    }
}

/// Whether its decomposition starts with a base, so that no mark is ever reordered across it.
pub fn starts_cluster(character: char) -> bool {
    let first = character.nfd().next();
    first.is_some_and(|first| canonical_combining_class(first) == 0)
}

/// Whether lower case and normalisation treat it the same whatever stands beside it.
pub fn stands_alone(character: char) -> bool {
    let is_composed = is_nfc_quick([character].into_iter()) == IsNormalized::Yes;
    is_composed && starts_cluster(character) && character != 'Σ'
}
