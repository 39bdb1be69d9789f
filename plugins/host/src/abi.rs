//! The functions that a plugin exports, and what they return.

/// A function of a plugin. Those from `Properties` on are optional.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Export {
    Abi,
    Alloc,
    Zero,
    One,
    Plus,
    Times,
    Parse,
    Format,
    Properties,
    Divide,
    Star,
    Less,
    Close,
}

pub(crate) const NUMBER: &str = "() -> i32";
pub(crate) const CONSTANT: &str = "() -> i64";
pub(crate) const UNARY: &str = "(i32, i32) -> i64";
pub(crate) const BINARY: &str = "(i32, i32, i32, i32) -> i64";
pub(crate) const TEST: &str = "(i32, i32, i32, i32) -> i32";

/// The name and the type of each [`Export`], in their order.
pub(crate) const EXPORTS: [(&str, &str); 13] = [
    ("rulelint_abi", NUMBER),
    ("alloc", "(i32) -> i32"),
    ("zero", CONSTANT),
    ("one", CONSTANT),
    ("plus", BINARY),
    ("times", BINARY),
    ("parse", UNARY),
    ("format", UNARY),
    ("properties", NUMBER),
    ("divide", BINARY),
    ("star", UNARY),
    ("less", TEST),
    ("close", TEST),
];

impl Export {
    pub fn name(self) -> &'static str {
        EXPORTS[self as usize].0
    }
}

/// What a call returns. Its bytes are first a slice of the plugin's memory, and then a weight.
#[derive(Clone)]
pub(crate) enum Reply<B> {
    Number(i32),
    Bytes(B),
    Nothing,
}

impl<B> Reply<B> {
    pub fn bytes(self) -> Option<B> {
        match self {
            Self::Bytes(bytes) => Some(bytes),
            _ => None,
        }
    }
}
