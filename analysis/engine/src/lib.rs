//! Incremental analysis of rewrite-rule grammars: the façade that the command line and the server
//! call. It knows no protocol and prints nothing. Start at [`Workspace`] and [`Analysis`].
//!
//! What it exports keeps working in later releases. The crates behind it make no such promise.

mod analysis;
pub mod conllu;
mod workspace;

pub use rulelint_base::config::FILE_NAME as CONFIG_FILE_NAME;
pub use rulelint_base::diff::{Diff, Difference, Side, Verdict};
pub use rulelint_base::export::{Export, ExportError, ExportFormat, ExportOptions};
pub use rulelint_base::files::absolute;
pub use rulelint_base::run::{
    Applier, ApplyError, Derivation, Match, Output, Outputs, Segment, Step, Strategy, Trace,
};
pub use rulelint_base::verdict::{Example, Status};
pub use rulelint_base::wording::{count, escape, quote};
pub use rulelint_base::{
    Code, Diagnostic, Edit, Note, NoteKind, Permissions, Related, Repetition, Severity, Source,
    Span,
};
pub use rulelint_dialects::selection::{GrammarId, OpenError};
pub use rulelint_dialects::{Ability, Compiled, Dialect, PluginReport, lack, statistics};
pub use rulelint_host::Session;
pub use rulelint_lints::TestReport;
pub use rulelint_rules::transducer::Construction;
pub use rulelint_rules::{Automaton, Engine, Statistics};

pub use self::analysis::{Analysis, Cancelled};
pub use self::workspace::Workspace;

/// What an editor asks about one file. Start at [`Analysis::document`].
pub mod editor {
    pub use rulelint_base::view::{
        Completion, CompletionKind, Fold, Highlight, Item, ItemKind, Reference,
    };
    pub use rulelint_ide::{Annotation, Document, Effect, Fix, Hover, TestResult};
}

/// The stack that Rust gives a thread unasked, which is enough: deep patterns get more on demand.
pub const STACK_SIZE: usize = 2 << 20;

#[cfg(test)]
mod tests;
