//! What the analysis of every kind of grammar stands on: files, places, diagnostics, and the traits
//! [`model::Model`] and [`view::View`]. This crate knows no dialect.
//!
//! It is a part of `rulelint`, and no stable interface of its own. `rulelint-engine` exports some
//! of its types, and their hidden functions are not part of that.

pub mod boundary;
mod code;
pub mod compare;
pub mod config;
pub mod db;
mod diagnostic;
pub mod diff;
mod discretion;
pub mod export;
pub mod files;
pub mod grammar;
pub mod ipa;
pub mod lines;
mod link;
pub mod lint;
pub mod lists;
pub mod markdown;
mod memo;
pub mod model;
mod permissions;
pub mod preview;
pub mod run;
mod source;
mod test;
pub mod verdict;
pub mod view;
pub mod wording;

pub use code::{Code, Severity};
pub use db::Db;
pub use diagnostic::{Diagnostic, Note, NoteKind, Related, Repetition};
pub use grammar::Grammar;
#[doc(hidden)]
pub use inventory;
pub use link::Link;
pub use model::{Context, Model};
pub use permissions::Permissions;
pub use source::{Edit, Source, Span};
pub use wording::quote;
