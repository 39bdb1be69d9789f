//! The dialects in which grammars are written, and the models that they are lowered to. No other
//! crate can tell them apart: the others see only `Model` and `View`.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

// The models.
mod cascade;
mod script;
mod transform;

// The dialects, and the table that lists them.
mod epitran;
mod foma;
mod icu;
mod rules;
mod table;
mod tree_view;

// What several of those share.
mod bulk;
mod formats;
pub mod letters;
mod picture;
mod plugins;
mod properties;
mod reading;

mod lints;
pub mod lowering;
mod machine_file;
pub mod selection;
pub mod testing;

pub use cascade::semiring::lack;
pub use machine_file::Compiled;
pub use plugins::{PluginReport, check_plugin};
pub use table::{Ability, Dialect};
pub use tree_view::statistics;
