//! foma's and xfst's scripts, and lexc. Nothing is ever written back from these trees, so they are plain
//! values with ranges, which keeps a lexicon of 100,000 entries cheap.

mod commands;
pub mod lexc;
mod regex;
mod script;
mod tokens;
mod tree;

pub use self::script::{parse, parse_regex};
pub use self::tokens::{is_plain_name, unescape};
pub use self::tree::*;
