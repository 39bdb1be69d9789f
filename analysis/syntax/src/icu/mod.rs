//! ICU's transform rules, plain or in CLDR's XML. What ICU makes of a rule depends on what its variables hold,
//! so a rule is kept as a list of tokens. All ranges point into the file as it is.

mod scanner;
mod statements;
mod tree;
mod xml;

pub use self::scanner::{is_name, is_space};
pub use self::statements::parse;
pub use self::tree::*;
pub use self::xml::header;
