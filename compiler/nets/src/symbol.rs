//! Symbols. A symbol's number follows from its name alone, so no result depends on what was read before.

use std::sync::{LazyLock, PoisonError, RwLock};

use rulelint_fst::format::flags::parse_flag;
use rustc_hash::FxHashMap;

/// A short name stands in the upper bytes, and its length in the lowest. The default is ε.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Symbol(u64);

pub type Word = Vec<Symbol>;

const LONG: u64 = 8;
static LONG_NAMES: LazyLock<RwLock<FxHashMap<u64, Box<str>>>> = LazyLock::new(RwLock::default);

impl Symbol {
    pub const EPSILON: Self = Self(0);
    /// `.#.`
    pub const BOUNDARY: Self = Self(9);
    /// For constructions that must mark a place.
    pub const MARKER: Self = Self(10);
    /// In a word, a symbol that no net names.
    pub const OTHER: Self = Self(11);

    pub fn new(name: &str) -> Self {
        if name.len() < LONG as usize {
            let mut bytes = [0; 8];
            bytes[..name.len()].copy_from_slice(name.as_bytes());
            return Self(u64::from_be_bytes(bytes) | name.len() as u64);
        }
        let mut names = LONG_NAMES.write().unwrap_or_else(PoisonError::into_inner);
        let mut number = xxhash_rust::xxh3::xxh3_64(name.as_bytes()) << 8 | LONG;
        while **names.entry(number).or_insert_with(|| name.into()) != *name {
            number = number.wrapping_add(1 << 8);
        }
        Self(number)
    }

    pub fn of_char(character: char) -> Self {
        Self::new(character.encode_utf8(&mut [0; 4]))
    }

    pub fn with_name<T>(self, read: impl FnOnce(&str) -> T) -> T {
        match self.0 & 0xff {
            LONG => read(&LONG_NAMES.read().unwrap_or_else(PoisonError::into_inner)[&self.0]),
            length @ ..LONG => {
                read(str::from_utf8(&self.0.to_be_bytes()[..length as usize]).unwrap_or(""))
            }
            _ => read(if self == Self::BOUNDARY { ".#." } else { "?" }),
        }
    }

    pub fn name(self) -> String {
        self.with_name(str::to_owned)
    }

    /// Whether `?` does not match it.
    pub(crate) fn is_special(self) -> bool {
        self == Self::BOUNDARY || self == Self::MARKER
    }

    pub fn is_multichar(self) -> bool {
        !self.is_special() && self.with_name(|name| name.chars().nth(1).is_some())
    }

    pub fn is_flag(self) -> bool {
        (self.0 & 0xff == LONG || self.0 >> 56 == u64::from(b'@'))
            && self.with_name(|name| parse_flag(name).is_some())
    }
}

/// A word as users see it: without its flags.
pub fn text_of(word: &[Symbol]) -> String {
    let mut text = String::with_capacity(word.len());
    for symbol in word.iter().filter(|symbol| !symbol.is_flag()) {
        symbol.with_name(|name| text.push_str(name));
    }
    text
}
