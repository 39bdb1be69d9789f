//! Symbols, sets of them, the classes that some sets tell apart, and Unicode normalisation. This
//! crate knows no rule.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

mod classes;
mod normalization;
mod partition;
mod set;
mod symbol;

pub use classes::{ClassId, Classes, EDGE};
pub use normalization::{Form, Normalization, is_combining_mark, stands_alone, starts_cluster};
pub use partition::Partition;
pub use set::{SymbolSet, all_characters, characters};
pub use symbol::{MOST_FEATURES, Symbol, Word};
