//! Rewrite rules as machines: the rule IR, the constructions, the runtime, and the search that
//! decides what can reach a stage. This crate reads no file and knows no source position.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

mod bimachine;
mod draft;
mod fused;
mod graph;
pub mod ir;
pub mod machine_file;
mod markers;
mod marks;
mod outputs;
mod parse_merge;
mod program;
mod runner;
pub mod search;
mod signature;
mod spelling;
mod tokens;
pub mod transducer;
mod trigger;

pub use bimachine::{Automaton, Event, Machine, Site, Statistics};
pub use fused::{Fused, Fusible, Sequential, Written};
pub use rulelint_symbols::{MOST_FEATURES, Normalization, Symbol, SymbolSet, Word};
pub use runner::{Engine, Runner};
pub use spelling::Spelling;
pub use tokens::{Token, Vocabulary};
pub use transducer::lattice::Results;

/// The result of work that a budget limits.
type Done<T> = Result<T, rulelint_fst::OutOfBudget>;
