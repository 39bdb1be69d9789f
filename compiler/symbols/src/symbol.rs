//! Symbols: characters, longer symbols that a grammar declares, and the values of tokens' features.

use rulelint_fst::Label;

use crate::normalization::is_combining_mark;

const FIRST_DECLARED: u32 = char::MAX as u32 + 1;
const FIRST_VALUE: u32 = 0x2000_0000;
/// How many features a token can have.
pub const MOST_FEATURES: usize = 200;

/// A Unicode scalar value, or a number above U+10FFFF for a symbol that is no character.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(pub(crate) u32);

pub type Word = Vec<Symbol>;

impl Symbol {
    /// The last symbol. No grammar can name it, so its class is that of all unnamed symbols.
    pub const UNNAMED: Self = Self(u32::MAX - 1);

    /// In an output, these take the focus's symbols one by one, and write them or not. An output
    /// that has one of them, a *template*, takes all of the focus.
    pub const KEEP: Self = Self(u32::MAX - 3);
    pub const DROP: Self = Self(u32::MAX - 2);

    /// The room for one feature's values.
    pub const VALUES: u32 = 1 << 20;

    /// The label with this number, as a step in `@after`.
    pub fn of_step(number: usize) -> Self {
        Self(number as u32)
    }

    /// The longer symbol at this place among a grammar's declared ones.
    #[inline]
    pub fn of_declared(place: usize) -> Self {
        Self(FIRST_DECLARED + place as u32)
    }

    /// A value of the feature at this place in a token. Value 0 stands for all unnamed ones.
    #[inline]
    pub fn of_value(feature: usize, value: u32) -> Self {
        Self(FIRST_VALUE + feature as u32 * Self::VALUES + value)
    }

    /// `code` may not be above that of [`Self::UNNAMED`].
    #[inline]
    pub fn from_code(code: u32) -> Self {
        Self(code)
    }

    #[inline]
    pub fn from_label(label: Label) -> Self {
        Self(label - 1)
    }

    pub fn word(labels: Vec<Label>) -> Word {
        labels.into_iter().map(Self::from_label).collect()
    }

    #[inline]
    pub fn as_char(self) -> Option<char> {
        char::from_u32(self.0)
    }

    /// Its place among the declared symbols, if it lies above the characters.
    #[inline]
    pub fn as_declared(self) -> Option<usize> {
        Some(self.0.checked_sub(FIRST_DECLARED)? as usize)
    }

    /// The place in a token at which it stands, if it is a value.
    #[inline]
    pub fn feature(self) -> Option<usize> {
        let feature = (self.0.checked_sub(FIRST_VALUE)? / Self::VALUES) as usize;
        (feature < MOST_FEATURES).then_some(feature)
    }

    /// The code point, or the number above U+10FFFF.
    #[inline]
    pub fn code(self) -> u32 {
        self.0
    }

    /// The symbol as the label of an acceptor of words, where zero is ε.
    #[inline]
    pub fn label(self) -> Label {
        self.0 + 1
    }

    /// Lower is easier to read and to type in an example.
    #[inline]
    pub fn illegibility(self) -> u8 {
        match self.as_char() {
            Some('a'..='z') => 0,
            Some(letter @ 'ß'..) if letter.is_alphabetic() && !is_combining_mark(letter) => 1,
            None | Some('A'..='Z') => 2,
            Some('0'..='9') => 3,
            Some('-') => 4,
            Some(' ') => 5,
            Some(other) if other.is_control() || other.is_whitespace() => 7,
            Some(_) => 6,
        }
    }
}

impl From<char> for Symbol {
    #[inline]
    fn from(character: char) -> Self {
        Self(character.into())
    }
}
