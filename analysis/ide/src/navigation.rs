//! Finding one's way: definitions, references, renaming, and the outline.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use rulelint_base::view::{Fold, Item, Reference};
use rulelint_base::{Db, Edit, Span, boundary, wording};
use rulelint_dialects::selection;

use crate::Document;

/// A search stops with the file in which it has found this many.
const MOST_ITEMS: usize = 1000;

impl Document<'_> {
    /// Where the name at `offset` is defined, or the file that is named there. Files that may import
    /// this one are looked for in `places`, which are files and folders.
    pub fn definition(&self, offset: usize, places: &[PathBuf]) -> Option<Span> {
        self.view().target(offset).or_else(|| {
            let mut references = self.references(offset, places).into_iter();
            Some(references.find(|reference| reference.is_definition)?.span)
        })
    }

    /// With the definition.
    pub fn references(&self, offset: usize, places: &[PathBuf]) -> Vec<Reference> {
        self.view().references(offset, Some(places))
    }

    /// The references in this file.
    pub fn own_references(&self, offset: usize) -> Vec<Reference> {
        let mut references = self.view().references(offset, None);
        references.retain(|reference| reference.span.file == self.path);
        references
    }

    /// What [`Self::rename`] would replace here.
    pub fn name_span(&self, offset: usize) -> Option<Span> {
        self.view().name_span(offset).or_else(|| {
            let references = self.own_references(offset).into_iter();
            references
                .map(|reference| reference.span)
                .rfind(|span| self.file().touches(span, offset))
        })
    }

    /// The error is a message for the user.
    pub fn rename(
        &self,
        offset: usize,
        new: &str,
        places: &[PathBuf],
    ) -> Result<Vec<Edit>, String> {
        let db = self.file().db;
        let mut edits = self.view().rename(offset, new, places)?;
        let starts = edits
            .iter()
            .map(|edit| (edit.span.file.clone(), edit.span.start));
        for (file, start) in BTreeMap::from_iter(starts) {
            for alias in selection::aliases(db, &self.grammars()[0], &file) {
                if db.source(&alias) != db.source(&file) {
                    let name = wording::file_name(&file);
                    return Err(format!("save {name} first: it is also read through a link"));
                } else if let Some(document) = Document::open(db, &alias, None) {
                    edits.extend(document.view().rename(start, new, places)?);
                }
            }
        }

        let mut seen = BTreeSet::new();
        edits.retain(|Edit { span, .. }| seen.insert((db.real_path(&span.file), span.start)));
        let files = BTreeSet::from_iter(edits.iter().map(|edit| &edit.span.file));
        match files.iter().find(|file| !boundary::is_inside(db, file)) {
            Some(outside) => Err(boundary::refusal(db, outside)),
            None => Ok(edits),
        }
    }

    pub fn outline(&self) -> Vec<Item> {
        self.view().outline()
    }

    /// Blocks, statements of several lines, and runs of comments, of definitions and of tests.
    pub fn folds(&self) -> Vec<Fold> {
        let fold = |item: Item| Fold {
            first_line: self.source().line(item.span.start),
            last_line: self.source().line(item.span.end),
            is_comment: false,
        };
        self.view().folds().unwrap_or_else(|| {
            let all = self.outline().into_iter().map(fold);
            all.filter(|fold| fold.first_line < fold.last_line)
                .collect()
        })
    }
}

/// The named items of the grammars in `places` whose names hold the letters of `query`, in order.
pub fn find_items(db: &dyn Db, query: &str, places: &[PathBuf]) -> Vec<Item> {
    let query = query.trim_matches(['$', ':', ' ']).to_lowercase();
    let fits = |item: &Item| {
        let mut letters = item.name.chars().flat_map(char::to_lowercase);
        item.name_span.is_some() && query.chars().all(|wanted| letters.any(|own| own == wanted))
    };

    let mut found = Vec::new();
    let mut paths = selection::candidates(db, places);
    paths.retain(|path| boundary::is_inside(db, path));
    for path in paths {
        let outline = Document::open(db, &path, None).map(|document| document.outline());
        let mut waiting = Vec::from_iter(outline.into_iter().flatten().rev());
        while let Some(mut item) = waiting.pop() {
            waiting.extend(item.children.drain(..).rev());
            found.extend(fits(&item).then_some(item));
        }
        if found.len() >= MOST_ITEMS {
            break;
        }
    }
    found
}
