//! What is shown when the pointer rests somewhere: a section for each thing that stands there.

mod symbol;
mod tables;

use rulelint_base::view::{Description, Detail, MOST_DERIVATIONS};
use rulelint_base::{Span, markdown};

use crate::Document;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hover {
    pub span: Span,
    pub markdown: String,
}

impl Document<'_> {
    pub fn hover(&self, offset: usize) -> Option<Hover> {
        let view = self.view();
        let descriptions = view.describe(offset);
        let shows_preview = !descriptions.iter().any(|own| own.hides_preview);
        let preview = || shows_preview.then(|| self.preview(offset))?;

        let mut sections = Vec::from_iter(descriptions.into_iter().map(|own| self.section(own)));
        sections.extend(self.derivation(offset).or_else(preview));
        sections.extend(symbol::section(self.file(), &*view, offset));

        let texts = Vec::from_iter(sections.iter().map(|section| &*section.markdown));
        let markdown = match self.excuse() {
            Some(excuse) => markdown::prose(excuse),
            None => texts.join("\n\n---\n\n"),
        };
        // The editor keeps a hover for as long as the pointer is in its range.
        let spans = sections.into_iter().map(|section| section.span);
        let span = spans.min_by_key(|span| span.range().len())?;
        Some(Hover { span, markdown })
    }

    fn section(&self, description: Description) -> Hover {
        let Description {
            span,
            mut text,
            detail,
            ..
        } = description;
        match detail {
            Some(Detail::Preview(preview)) => {
                text.extend(tables::preview(self.context(), &span, &preview))
            }
            Some(Detail::Derivation(word, trace)) => {
                text.extend(tables::derivation(self.file(), &span, &word, trace))
            }
            None => {}
        }
        let markdown = text.join("\n\n");
        Hover { span, markdown }
    }

    /// The word of the test or sample at `offset`, on its way through the rules.
    fn derivation(&self, offset: usize) -> Option<Hover> {
        let cx = self.context();
        let tests = cx
            .grammar
            .tests
            .iter()
            .map(|test| (&test.span, &test.input));
        let samples = cx
            .grammar
            .written_samples
            .iter()
            .map(|(span, word)| (span, word));
        let here = self.span(offset..offset + 1);
        let (span, word) = tests
            .chain(samples)
            .find(|(span, _)| span.contains(&here))?;

        let trace = cx.trace(word, MOST_DERIVATIONS);
        let text = tables::derivation(self.file(), span, word, trace);
        Some(self.with_reservations(span.clone(), text))
    }

    fn preview(&self, offset: usize) -> Option<Hover> {
        let cx = self.context();
        let (span, previews) = cx.model.preview(cx, &self.span(offset..offset))?;
        let text = previews
            .iter()
            .flat_map(|own| tables::preview(cx, &span, own));
        Some(self.with_reservations(span.clone(), text.collect()))
    }

    /// Previews leave out the rules that are broken, and must say so.
    fn with_reservations(&self, span: Span, mut text: Vec<String>) -> Hover {
        let cx = self.context();
        let reservations = cx.model.reservations(cx).into_iter();
        text.extend(reservations.map(|sentence| format!("*{sentence}*")));
        let markdown = text.join("\n\n");
        Hover { span, markdown }
    }
}
