//! ICU's transforms: running them as ICU does, and what can be proved of their rules. This crate knows no
//! file and no position.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

mod atoms;
mod builtin;
mod circuit;
mod masking;
mod model;
pub mod properties;
mod run;
mod set;
pub mod survey;

pub use builtin::{Builtin, Hex};
pub use model::{Element, Pass, Piece, Rule, Step, Tag};
pub use rulelint_symbols::{Form, all_characters, characters};
pub use run::{Change, Endless, Text};
pub use set::{EDGE, Set};

type Done<T> = Result<T, rulelint_fst::OutOfBudget>;
