//! Definitions, references and renaming, across imports.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rulelint_fst::Interner;
use rulelint_syntax::SyntaxKind;

use super::Document;
use super::names::{Namespace, Occurrence, occurrences};
use super::syntax::Syntax;
use crate::db::Db;
use crate::{Analysis, Dialect, Edit, Span, dialect, wording};

/// The most entries of a folder tree that are looked at.
const MOST_WALKED: usize = 50_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Reference {
    /// The name without its `$` or other signs.
    pub span: Span,
    pub is_definition: bool,
}

/// A `.rules` file, and all that it imports.
fn with_imports(db: &dyn Db, root: &Path) -> Interner<PathBuf> {
    let (mut files, mut done) = (Interner::from_iter([root.to_owned()]), 0);
    while let Some(path) = files.get_index(done) {
        let links = Syntax::of(db, path, Some(Dialect::Rules)).links(path);
        files.extend(
            links
                .into_iter()
                .filter(|link| link.0 == SyntaxKind::Import)
                .map(|link| link.2),
        );
        done += 1;
    }
    files
}

impl Analysis {
    /// The files that may be grammars: those among `places`, and those in the folders among them.
    pub(super) fn candidates(&self, places: &[PathBuf], depth: Option<usize>) -> BTreeSet<PathBuf> {
        let (folders, files): (Vec<_>, Vec<_>) =
            places.iter().cloned().partition(|place| place.is_dir());
        let walk = |folder: PathBuf| {
            ignore::WalkBuilder::new(folder)
                .require_git(false)
                .max_depth(depth)
                .build()
        };
        let entries = folders
            .into_iter()
            .flat_map(|folder| walk(folder).take(MOST_WALKED))
            .flatten();
        let paths = entries
            .inspect(|_| self.stop_if_cancelled())
            .map(ignore::DirEntry::into_path);
        paths
            .filter(|path| dialect::of_name(path).is_some() || dialect::extension(path) == "txt")
            .chain(files)
            .collect()
    }

    /// The `.rules` files in `places` and beside `file`.
    pub(super) fn possible_importers(&self, file: &Path, places: &[PathBuf]) -> Vec<PathBuf> {
        let mut all = self.candidates(places, None);
        all.extend(self.candidates(&Vec::from_iter(file.parent().map(Path::to_owned)), Some(1)));
        all.into_iter()
            .filter(|path| dialect::extension(path) == "rules")
            .collect()
    }

    pub(super) fn imports(&self, importer: &Path, file: &Path) -> bool {
        with_imports(&self.db, importer).contains(file)
    }
}

impl Document<'_> {
    pub(super) fn name_at(&self, offset: usize) -> Option<Occurrence> {
        let all = occurrences(&self.syntax, self.source.text());
        let mut touching = all
            .into_iter()
            .filter(|it| it.with_signs().start <= offset && offset <= it.with_signs().end);
        touching.next_back()
    }

    fn occurrences_in(&self, path: &Path) -> Vec<(Span, Occurrence)> {
        let Some(source) = self.analysis.source(path) else {
            return Vec::new();
        };
        let syntax = Syntax::of(&self.analysis.db, path, self.grammars[0].dialect());
        let all = occurrences(&syntax, source.text()).into_iter();
        all.map(|it| (Span::new(&path.into(), it.range.clone()), it))
            .collect()
    }

    /// Those of this file, and the shared ones of its imports.
    pub(super) fn definitions(&self) -> Vec<(Span, Occurrence)> {
        let files = match self.syntax {
            Syntax::Rules(_) => with_imports(&self.analysis.db, &self.file),
            _ => Interner::from_iter([self.file.to_path_buf()]),
        };
        let all = files.iter().flat_map(|path| self.occurrences_in(path));
        all.filter(|(span, it)| {
            it.is_definition && (it.namespace.is_shared() || span.file == self.file)
        })
        .collect()
    }

    /// A name of Epitran's may be defined again, so the last definition above counts.
    pub(super) fn definition_of(&self, name: &Occurrence) -> Option<Span> {
        let all = self
            .definitions()
            .into_iter()
            .filter(|(_, it)| it.names_the_same(name));
        let all: Vec<Span> = all.map(|(span, _)| span).collect();
        all.iter()
            .rfind(|span| span.file == self.file && span.start <= name.range.start)
            .or(all.first())
            .cloned()
    }

    /// The files in which `name` means the same: a grammar's files stand or fall together.
    fn scope(&self, name: &Occurrence, places: &[PathBuf]) -> BTreeSet<PathBuf> {
        let mut scope = BTreeSet::from([self.file.to_path_buf()]);
        if !name.namespace.is_shared() {
            return scope;
        }
        let roots = self
            .analysis
            .possible_importers(&self.file, places)
            .into_iter()
            .chain(scope.clone());
        let mut grammars = Vec::from_iter(roots.map(|root| with_imports(&self.analysis.db, &root)));
        let has_it = |path: &PathBuf| {
            self.occurrences_in(path)
                .iter()
                .any(|(_, it)| it.names_the_same(name))
        };
        while let Some(index) = grammars.iter().position(|files| {
            files
                .iter()
                .any(|file| scope.contains(file) && has_it(file))
        }) {
            scope.extend(grammars.swap_remove(index));
        }
        scope
    }

    /// Where the name at `offset` is defined, or the file that is named there. Files that may import
    /// this one are looked for in `places`, which are files and folders.
    pub fn definition(&self, offset: usize, places: &[PathBuf]) -> Option<Span> {
        if let Some(foreign) = self.foreign() {
            return foreign.link(offset).or_else(|| {
                Some(
                    foreign
                        .references(offset)
                        .into_iter()
                        .find(|it| it.is_definition)?
                        .span,
                )
            });
        }
        let links = self.syntax.links(&self.file);
        if let Some((.., path)) = links
            .into_iter()
            .find(|(_, range, _)| range.contains(&offset))
        {
            return self
                .analysis
                .source(&path)
                .map(|_| Span::new(&path.into(), 0..0));
        }
        let in_an_importer = || {
            self.references(offset, places)
                .into_iter()
                .find(|it| it.is_definition)
        };
        self.definition_of(&self.name_at(offset)?)
            .or_else(|| Some(in_an_importer()?.span))
    }

    /// With the definition.
    pub fn references(&self, offset: usize, places: &[PathBuf]) -> Vec<Reference> {
        let Some(name) = self.name_at(offset) else {
            return self
                .foreign()
                .map_or(Vec::new(), |it| it.references(offset));
        };
        let all = self
            .scope(&name, places)
            .into_iter()
            .flat_map(|path| self.occurrences_in(&path));
        let same = all.filter(|(_, it)| it.names_the_same(&name));
        same.map(|(span, it)| Reference {
            span,
            is_definition: it.is_definition,
        })
        .collect()
    }

    /// The references in this file.
    pub fn own_references(&self, offset: usize) -> Vec<Reference> {
        let Some(name) = self.name_at(offset) else {
            return self
                .references(offset, &[])
                .into_iter()
                .filter(|it| it.span.file == self.file)
                .collect();
        };
        let same = self
            .occurrences_in(&self.file)
            .into_iter()
            .filter(|(_, it)| it.names_the_same(&name));
        same.map(|(span, it)| Reference {
            span,
            is_definition: it.is_definition,
        })
        .collect()
    }

    /// What [`Self::rename`] would replace here.
    pub fn name_span(&self, offset: usize) -> Option<Span> {
        let foreign = || {
            self.own_references(offset)
                .into_iter()
                .map(|it| it.span)
                .rfind(|it| self.touches(it, offset))
        };
        self.name_at(offset)
            .map(|it| self.span(it.range))
            .or_else(foreign)
    }

    /// The error is a message for the user.
    pub fn rename(
        &self,
        offset: usize,
        new: &str,
        places: &[PathBuf],
    ) -> Result<Vec<Edit>, String> {
        if let Some(foreign) = self.foreign() {
            return foreign.rename(offset, new);
        }
        let old = self.name_at(offset).ok_or("there is no name here")?;
        let [before, after] = old.namespace.signs();
        let new = new
            .trim()
            .strip_prefix(before)
            .and_then(|it| it.strip_suffix(after))
            .unwrap_or(new.trim());
        if !old.namespace.allows(new) {
            let signs = if let Namespace::Label(_) = old.namespace {
                "`-` or `_`"
            } else {
                "`_`"
            };
            return Err(format!(
                "{} can't be a name here: start with a letter, and go on with letters, digits and {signs}",
                wording::code(new)
            ));
        }
        let all = Vec::from_iter(
            self.scope(&old, places)
                .into_iter()
                .flat_map(|path| self.occurrences_in(&path)),
        );
        let normal = rulelint_rules::Normalization::Nfc.apply(new);
        let is_taken = |it: &Occurrence| {
            it.namespace == old.namespace && it.name == normal && it.name != old.name
        };
        if let Some((span, _)) = all.iter().find(|(_, it)| is_taken(it)) {
            let line = self.parts().0.line(span, &self.span(old.range));
            return Err(format!("{} already stands on {line}", wording::code(new)));
        }
        let same = all.into_iter().filter(|(_, it)| it.names_the_same(&old));
        Ok(same
            .map(|(span, _)| Edit {
                span,
                text: new.to_owned(),
            })
            .collect())
    }
}
