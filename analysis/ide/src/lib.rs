//! What an editor asks about one file, answered once for every kind of grammar: the syntax comes
//! from a `View`, and the behaviour from a `Model`. This crate knows no protocol.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

mod annotations;
mod document;
mod fixes;
mod hover;
mod navigation;
mod typing;

pub use self::annotations::{Annotation, TestResult};
pub use self::document::Document;
pub use self::fixes::safe::safe_fixes;
pub use self::fixes::{Effect, Fix, fixes};
pub use self::hover::Hover;
pub use self::navigation::find_items;

#[cfg(test)]
mod tests;
