//! The dialects that have no lossless tree. What an editor asks about them is read off their lowering.

use std::ops::Range;

use super::script::ScriptView;
use super::transform::TransformView;
use super::{Annotation, Completion, Document, Fold, Highlight, Hover, Item, Reference};
use crate::{Dialect, Edit, Span};

pub(super) trait Foreign {
    /// The start of the file that is named at `offset`.
    fn link(&self, offset: usize) -> Option<Span>;
    /// Of the name at `offset`, in order.
    fn references(&self, offset: usize) -> Vec<Reference>;
    /// The error is a message for the user.
    fn rename(&self, offset: usize, new: &str) -> Result<Vec<Edit>, String>;
    fn hover(&self, offset: usize) -> Vec<Hover>;
    fn outline(&self) -> Vec<Item>;
    fn completions(&self, offset: usize) -> Vec<Completion>;
    fn highlights(&self) -> Vec<(Range<usize>, Highlight)>;

    fn hints(&self) -> Vec<Annotation> {
        Vec::new()
    }
}

impl Document<'_> {
    pub(super) fn foreign(&self) -> Option<Box<dyn Foreign + '_>> {
        match self.grammars[0].dialect()? {
            Dialect::Icu => Some(Box::new(TransformView(
                self,
                self.parts().0.grammar.transform.as_ref()?,
            ))),
            Dialect::Foma | Dialect::Lexc => Some(Box::new(ScriptView(self))),
            Dialect::Rules | Dialect::Epitran => None,
        }
    }

    pub(super) fn touches(&self, span: &Span, offset: usize) -> bool {
        span.file == self.file && (span.start..=span.end).contains(&offset)
    }

    /// One for each item of several lines.
    pub(super) fn folds_of(&self, items: &[Item]) -> Vec<Fold> {
        let fold = |item: &Item| Fold {
            first_line: self.source.line(item.span.start),
            last_line: self.source.line(item.span.end),
            is_comment: false,
        };
        items
            .iter()
            .map(fold)
            .filter(|it| it.first_line < it.last_line)
            .collect()
    }
}
