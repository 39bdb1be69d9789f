//! What a dialect is asked to recognise or to lower, and what the dialects share in doing so.

use std::path::Path;
use std::sync::Arc;

use rulelint_base::{Db, Diagnostic, Grammar, Link, Source};
use rulelint_rules::{SymbolSet, Vocabulary};

use crate::cascade::Cascade;

/// The largest pattern, counted with its definitions and repetitions written out.
pub(crate) const LARGEST_PATTERN: usize = 200_000;

/// Diagnostics are large, and errors rare.
pub(crate) type Fault = Box<Diagnostic>;

/// A file whose extension does not tell its dialect.
pub(crate) struct Candidate<'a> {
    pub db: &'a dyn Db,
    pub path: &'a Path,
    pub source: &'a Source,
    /// A file that the user has named needs less evidence than one that was met in a folder.
    pub is_named: bool,
}

/// How much a file looks like a dialect's.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Likeness {
    /// It may be, unless another dialect has a better claim.
    Weak,
    Strong,
}

pub(crate) struct Request<'a> {
    pub db: &'a dyn Db,
    /// The grammar's file, or the configuration that names the pipeline.
    pub path: &'a Arc<Path>,
    pub part: &'a Part,
    /// A tagger's symbols are numbered on from these.
    pub vocabulary: Option<&'a Vocabulary>,
}

/// Which of the grammars in a file is meant.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Part {
    Whole,
    /// A definition of a script.
    Net(String),
    /// A transform, run backwards.
    WayBack,
    Pipeline(String),
    /// The pipeline that its tool makes of this file and those that are named like it.
    FoundPipeline,
    /// A configuration by itself: it has no rules, but may have errors.
    Configuration,
}

impl Cascade {
    /// The text of a file of rules. One that can't be read leaves a gap.
    pub fn read_file(
        &mut self,
        db: &dyn Db,
        grammar: &mut Grammar,
        link: &Link,
    ) -> Option<Arc<Source>> {
        grammar.files.push(link.path.as_path().into());
        let text = grammar.read(db, link);
        if text.is_none() {
            self.add_gap(SymbolSet::any());
        }
        text
    }
}
