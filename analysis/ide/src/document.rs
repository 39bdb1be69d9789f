//! A file, and the grammars as a part of which it is judged.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rulelint_base::view::{OpenFile, Readers, View};
use rulelint_base::{Context, Db, Source, Span};
use rulelint_dialects::selection::{self, GrammarId};
use rulelint_dialects::{Dialect, lowering};

/// A file of a grammar, or a configuration. Every answer is a plain function of a snapshot, in
/// bytes of the file's text, and there is one for a file that is half typed too.
pub struct Document<'a> {
    db: &'a dyn Db,
    pub(crate) path: Arc<Path>,
    source: &'a Source,
    grammars: Vec<GrammarId>,
}

#[doc(hidden)]
impl<'a> Document<'a> {
    /// `language` is what the editor takes a file for whose name and content don't tell.
    pub fn open(db: &'a dyn Db, path: &Path, language: Option<Dialect>) -> Option<Self> {
        let as_the_editor_says = || selection::grammars_of(db, path, Some(language?), true).ok();
        let grammars = selection::grammars_of(db, path, None, false).ok();
        Self::new(db, path, grammars.or_else(as_the_editor_says)?)
    }

    pub fn new(db: &'a dyn Db, path: &Path, grammars: Vec<GrammarId>) -> Option<Self> {
        let source = db.source(path).filter(|_| !grammars.is_empty())?;
        Some(Self {
            db,
            path: path.into(),
            source,
            grammars,
        })
    }
}

impl<'a> Document<'a> {
    /// Those as a part of which it is judged. There is at least one.
    pub fn grammars(&self) -> &[GrammarId] {
        &self.grammars
    }

    pub fn source(&self) -> &Source {
        self.source
    }

    pub(crate) fn file(&self) -> OpenFile<'_> {
        OpenFile {
            db: self.db,
            path: &self.path,
            source: self.source,
            readers: self,
        }
    }

    pub(crate) fn view(&self) -> Box<dyn View + '_> {
        selection::view(self.file(), self.grammars.first())
    }

    /// The grammar that previews come from.
    pub(crate) fn context(&self) -> Context<'a> {
        lowering::context(self.db, &self.grammars[0])
    }

    /// Why nothing that the grammar computes is shown, if it reads a file that may not be quoted.
    pub(crate) fn excuse(&self) -> Option<&'a str> {
        let mut grammars = self.grammars.iter().map(|id| lowering::read(self.db, id));
        grammars.find_map(|lowered| lowered.grammar.discretion.excuse())
    }

    pub(crate) fn span(&self, range: Range<usize>) -> Span {
        Span::new(&self.path, range)
    }
}

impl Readers for Document<'_> {
    fn get(&self, index: usize) -> Option<Context<'_>> {
        Some(lowering::context(self.db, self.grammars.get(index)?))
    }
}
