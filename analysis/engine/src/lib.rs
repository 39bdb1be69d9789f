//! Incremental analysis of rewrite-rule grammars: lowering, lints, and the queries of the command
//! line and the editor. This crate knows no protocol and prints nothing.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

mod alignment;
mod apply;
mod bulk;
mod check;
mod config;
pub mod conllu;
mod db;
mod diagnostic;
mod dialect;
mod diff;
pub mod editor;
mod examples;
mod export;
mod findings;
mod foma;
mod grammar;
mod icu;
mod inquiry;
mod lints;
mod lower;
mod plugins;
mod semiring;
mod source;
pub mod statistics;
mod strategies;
mod trace;
mod wording;
mod workspace;

pub use alignment::Segment;
pub use apply::{Applier, ApplyError, Compiled, Output, Outputs};
pub use config::FILE_NAME as CONFIG_FILE_NAME;
pub use diagnostic::{Code, Diagnostic, Note, NoteKind, Related, Repetition, Severity};
pub use dialect::Dialect;
pub use diff::{Diff, Difference, Side, Verdict};
pub use examples::{Example, Status};
pub use export::{Export, ExportError, ExportFormat, ExportOptions};
pub use grammar::GrammarId;
pub use lints::test_failed::TestReport;
pub use plugins::PluginReport;
pub use rulelint_host::Session;
pub use rulelint_rules::transducer::Construction;
pub use rulelint_rules::{Automaton, Engine, Statistics};
pub use semiring::lack;
pub use source::{Edit, Source, Span};
pub use strategies::{Match, Strategy};
pub use trace::{Derivation, Step, Trace};
pub use wording::{count, escape, quote};
pub use workspace::{Analysis, Cancelled, OpenError, Workspace, absolute};

/// The stack that a thread needs in order to analyse the largest patterns that are accepted.
pub const STACK_SIZE: usize = 256 << 20;
