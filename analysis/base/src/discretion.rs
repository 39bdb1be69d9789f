//! Keeping the text of files outside the project out of all messages.
//!
//! Such text can turn up in any message about the grammar that reads it: as a name, an example or
//! an output. Users' text always stands in quotes or backticks, so a message is shown only if all
//! that it quotes is written in the project.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::{Code, Diagnostic, Source};

#[derive(Debug, Default)]
pub struct Discretion {
    inside: Vec<Arc<Source>>,
    outside: BTreeSet<PathBuf>,
    /// Why text is left out, if the grammar has read a file outside.
    excuse: Option<String>,
}

impl Discretion {
    /// Notes what has been read, after [`Self::note_outside`] if that applies.
    pub(crate) fn note_text(&mut self, file: &Path, source: &Arc<Source>) {
        let is_known = self.inside.iter().any(|known| Arc::ptr_eq(known, source));
        if !is_known && !self.outside.contains(file) {
            self.inside.push(source.clone());
        }
    }

    pub(crate) fn note_outside(&mut self, file: &Path, refusal: &str) {
        self.outside.insert(file.into());
        // Only the first is sure to have been named inside.
        self.excuse
            .get_or_insert_with(|| format!("some text is left out, because {refusal}"));
    }

    /// What to say in the place of text that is left out. Nothing if all may be shown.
    pub fn excuse(&self) -> Option<&str> {
        self.excuse.as_deref()
    }

    /// Quotes may hold quotes, so all from the first to the last counts as one.
    pub fn may_show(&self, message: &str) -> bool {
        let marks = ['"', '`'];
        let rest = message.split_once(marks).map_or("", |(_, rest)| rest);
        self.is_public(rest.rsplit_once(marks).map_or(rest, |(quoted, _)| quoted))
    }

    pub fn is_public(&self, text: &str) -> bool {
        let mut inside = self.inside.iter();
        self.excuse.is_none() || text.is_empty() || inside.any(|own| own.text().contains(text))
    }

    /// Takes out of each diagnostic what may not be shown. Its place and its code stay.
    pub fn withhold(&self, mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
        let Some(excuse) = &self.excuse else {
            return diagnostics;
        };
        // Without their text, a file's errors all say the same.
        diagnostics.dedup_by(|later, first| {
            let is_repeat = later.code == first.code && later.span.file == first.span.file;
            is_repeat && later.code.prevents_running() && self.is_outside(later)
        });

        let without_secrets = |whole: Diagnostic| match self.shown_part(&whole) {
            part if part == whole => whole,
            part => part.note(excuse),
        };
        diagnostics.into_iter().map(without_secrets).collect()
    }

    fn is_outside(&self, diagnostic: &Diagnostic) -> bool {
        self.outside.contains(&*diagnostic.span.file)
    }

    fn shown_part(&self, whole: &Diagnostic) -> Diagnostic {
        let is_outside = self.is_outside(whole);
        let mut part = whole.clone();
        if whole.code == Code::OutsideProject && !is_outside {
            return part;
        }

        let may_show = |text: &str| !is_outside && self.may_show(text);
        if !may_show(&part.message) {
            part.message = summary(part.code);
        }
        part.notes.retain(|note| may_show(&note.text));
        part.related.retain(|other| may_show(&other.message));
        part.witness.take_if(|word| !self.is_public(word));
        part.is_upward &= part.witness.is_some();
        part.repetition = None;
        part.correction.take_if(|edit| !self.is_public(&edit.text));
        part
    }
}

/// The first sentence of a code's manual, as a message.
fn summary(code: Code) -> String {
    let sentence = code.summary().trim_end_matches('.');
    let (first, rest) = sentence.split_at_checked(1).unwrap_or_default();
    first.to_lowercase() + rest
}
