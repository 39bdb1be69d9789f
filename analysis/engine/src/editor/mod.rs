//! What an editor asks about one file. Every answer is a plain function of a snapshot, in bytes of
//! the file's text, and there is one for a file that is half typed too.

mod annotations;
mod completion;
mod coverage;
mod fixes;
mod foreign;
mod format;
mod highlight;
mod hover;
mod ipa;
mod names;
mod navigation;
mod outline;
mod script;
mod syntax;
mod transform;

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rulelint_rules::Machine;

pub use self::annotations::{Annotation, TestResult};
pub use self::completion::{Completion, CompletionKind};
pub use self::fixes::{Effect, Fix};
pub use self::highlight::Highlight;
pub use self::hover::Hover;
pub use self::navigation::Reference;
pub use self::outline::{Fold, Item, ItemKind};
use self::syntax::Syntax;
use crate::lints::Reporter;
use crate::{Analysis, Dialect, GrammarId, Source, Span, absolute};

/// A file of a grammar, or a configuration.
pub struct Document<'a> {
    analysis: &'a Analysis,
    file: Arc<Path>,
    source: Arc<Source>,
    syntax: Syntax,
    grammars: Vec<GrammarId>,
}

impl Analysis {
    /// `language` is what the editor takes a file for whose name and content don't tell.
    pub fn document(&self, path: &Path, language: Option<Dialect>) -> Option<Document<'_>> {
        let as_the_editor_says = || self.grammars_of(path, Some(language?), true).ok();
        self.document_of(
            path,
            self.grammars_of(path, None, false)
                .ok()
                .or_else(as_the_editor_says)?,
        )
    }

    /// A file as a part of these grammars.
    pub fn document_of(&self, path: &Path, grammars: Vec<GrammarId>) -> Option<Document<'_>> {
        let file: Arc<Path> = absolute(path).into();
        let source = self.source(&file)?;
        let syntax = Syntax::of(&self.db, &file, grammars.first()?.dialect());
        Some(Document {
            analysis: self,
            file,
            source,
            syntax,
            grammars,
        })
    }
}

impl Document<'_> {
    /// Those as a part of which it is judged. There is at least one.
    pub fn grammars(&self) -> &[GrammarId] {
        &self.grammars
    }

    pub fn source(&self) -> &Source {
        &self.source
    }

    fn span(&self, range: impl Into<Range<usize>>) -> Span {
        Span::new(&self.file, range)
    }

    /// The grammar that previews come from.
    fn parts(&self) -> (Reporter<'_>, &[Arc<Machine>]) {
        self.analysis.parts(&self.grammars[0])
    }
}

#[cfg(test)]
mod tests;
