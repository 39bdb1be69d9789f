//! Help with typing: completions, colours and layout.

use std::ops::Range;

use rulelint_base::view::{Completion, CompletionKind, Highlight, ends_inside, last_word};
use rulelint_base::{Code, Edit};

use crate::Document;

impl Document<'_> {
    /// The list depends on what has been typed, so it is to be asked for again after each key.
    pub fn completions(&self, offset: usize) -> Vec<Completion> {
        let text = &self.source().text()[..offset];
        if !ends_inside(&text[self.source().line_around(offset).start..], "allow(") {
            let mut choices = self.view().completions(offset);
            if self.excuse().is_some() {
                let discretion = &self.context().grammar.discretion;
                choices.retain(|choice| discretion.is_public(&choice.text));
                choices.iter_mut().for_each(|choice| choice.detail.clear());
            }
            return choices;
        }

        let typed = last_word(text, &['-']);
        let offer = |code: &Code| {
            Completion::plain(CompletionKind::Value, &typed, code.name(), code.summary())
        };
        let codes = Code::ALL.iter().filter(|code| !code.prevents_running());
        codes.map(offer).collect()
    }

    /// In order. None overlaps another, or goes beyond its line.
    pub fn highlights(&self) -> Vec<(Range<usize>, Highlight)> {
        self.view().highlights()
    }

    /// One edit, of whole lines, unless the file is formatted already. It changes only white space,
    /// and a broken statement stays as it is.
    pub fn format(&self) -> Option<Edit> {
        let old = self.source().text();
        let new = self.source().is_text().then(|| self.view().formatted())??;

        let start = shared_length(old.split_inclusive('\n'), new.split_inclusive('\n'));
        let [old_rest, new_rest] =
            [old, &new].map(|text| text[start..].split_inclusive('\n').rev());
        let end = shared_length(old_rest, new_rest);
        (old != new).then(|| {
            Edit::new(
                self.span(start..old.len() - end),
                &new[start..new.len() - end],
            )
        })
    }

    /// Whether some statement can't be read, and so is not formatted.
    pub fn is_broken(&self) -> bool {
        !self.source().is_text() || self.view().is_broken()
    }
}

/// The bytes in the lines that both start with.
fn shared_length<'t>(
    old: impl Iterator<Item = &'t str>,
    new: impl Iterator<Item = &'t str>,
) -> usize {
    let shared = old.zip(new).take_while(|(old, new)| old == new);
    shared.map(|(line, _)| line.len()).sum()
}
