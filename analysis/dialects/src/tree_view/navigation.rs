//! Definitions, references and renaming, across imports.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use rulelint_base::boundary;
use rulelint_base::files::extension;
use rulelint_base::view::Reference;
use rulelint_base::{Db, Edit, Link, Span, wording};
use rulelint_fst::Interner;
use rulelint_rules::Normalization;
use rustc_hash::FxHashMap;

use super::TreeView;
use super::names::{Namespace, Occurrence, occurrences};
use super::syntax::{Language, Syntax};

/// The `.rules` files beside `file` and in `places` that import it, directly or not.
pub(crate) fn importers(db: &dyn Db, file: &Path, places: &[PathBuf]) -> Vec<PathBuf> {
    let real = db.real_path(file);
    let mut roots = Vec::from_iter(nearby(db, file, places));
    roots.retain(|root| {
        let files = with_imports(db, root);
        files.iter().any(|own| db.real_path(own) == real)
    });
    roots
}

/// The `.rules` files beside `file` and in `places`.
fn nearby(db: &dyn Db, file: &Path, places: &[PathBuf]) -> BTreeSet<PathBuf> {
    let mut all = db.walk(file.parent().unwrap_or(file), 1);
    for place in places {
        all.extend(db.walk(place, usize::MAX));
    }
    all.retain(|path| extension(path) == "rules" && boundary::may_read(db, path, path));
    all
}

/// A `.rules` file, and all that it imports.
fn with_imports(db: &dyn Db, root: &Path) -> Interner<PathBuf> {
    let mut files = Interner::from_iter([root.to_owned()]);
    let mut done = 0;
    while let Some(path) = files.get_index(done) {
        let links = Syntax::of(db, path, Language::Rules).links(db, path);
        let imports = links.into_iter().filter(|mention| mention.is_import);
        let imports = imports.map(|mention| mention.link);
        let imports = imports.filter(|link| link.may_be_read_by(db, root));
        files.extend(imports.map(|Link { path, .. }| match db.source(&path) {
            Some(_) => path,
            // It works for those of the authors whose system ignores letter case.
            None => db.in_other_case(&path).cloned().unwrap_or(path),
        }));
        done += 1;
    }
    files
}

impl TreeView<'_> {
    pub(super) fn name_at(&self, offset: usize) -> Option<Occurrence> {
        let mut all = occurrences(&self.syntax, self.file.source.text()).into_iter();
        all.rfind(|name| (name.with_signs().start..=name.with_signs().end).contains(&offset))
    }

    /// Those of this file, and the shared ones of its imports.
    pub(super) fn definitions(&self) -> Vec<(Span, Occurrence)> {
        let mut all = match self.language {
            Language::Rules => self.names_in(with_imports(self.file.db, self.file.path)),
            _ => self.names_in([self.file.path.to_path_buf()]),
        };
        all.retain(|(span, name)| {
            name.is_definition && (name.namespace.is_shared() || span.file == *self.file.path)
        });
        all
    }

    /// A name of Epitran's may be defined again, so the last definition above counts.
    pub(super) fn definition_of(&self, name: &Occurrence) -> Option<Span> {
        let mut all = self.definitions();
        all.retain(|(_, other)| other.names_the_same(name));
        let is_above = |span: &Span| span.file == *self.file.path && span.start <= name.range.start;
        let above = all.iter().rfind(|(span, _)| is_above(span));
        above.or(all.first()).map(|(span, _)| span.clone())
    }

    /// Without `places`, those in this file.
    pub(super) fn references_to(
        &self,
        name: &Occurrence,
        places: Option<&[PathBuf]>,
    ) -> Vec<Reference> {
        let mut all = self.names_in(self.scope(name, places));
        all.retain(|(_, other)| other.names_the_same(name));
        let reference = |(span, name): (Span, Occurrence)| Reference {
            span,
            is_definition: name.is_definition,
        };
        all.into_iter().map(reference).collect()
    }

    pub(super) fn renamed(
        &self,
        old: &Occurrence,
        new: &str,
        places: &[PathBuf],
    ) -> Result<Vec<Edit>, String> {
        let [before, after] = old.namespace.signs();
        let bare = || new.strip_prefix(before)?.strip_suffix(after);
        let new = bare().unwrap_or(new);
        let shown = wording::code(new);
        if !old.namespace.allows(new) {
            let hyphen = wording::when(matches!(old.namespace, Namespace::Label(_)), "`-` or ");
            let rule =
                format!("start with a letter, and go on with letters, digits and {hyphen}`_`");
            return Err(format!("{shown} can't be a name here: {rule}"));
        }

        let mut all = self.names_in(self.scope(old, Some(places)));
        all.retain(|(_, other)| other.namespace == old.namespace);
        let normal = Normalization::Nfc.apply(new);
        let namesake = all.iter().find(|(_, other)| other.name == normal);
        if let Some((span, _)) = namesake.filter(|_| normal != old.name) {
            let line = self.file.context().line(span, &self.file.span(0..0));
            return Err(format!("{shown} already stands on {line}"));
        }
        all.retain(|(_, other)| other.name == old.name);
        let edits = all.into_iter().map(|(span, _)| Edit::new(span, new));
        Ok(edits.collect())
    }

    fn names_in(&self, files: impl IntoIterator<Item = PathBuf>) -> Vec<(Span, Occurrence)> {
        let db = self.file.db;
        let mut all = Vec::new();
        for path in files {
            let text = db.source(&path).map_or("", |source| source.text());
            let file = path.as_path().into();
            for name in occurrences(&Syntax::of(db, &path, self.language), text) {
                all.push((Span::new(&file, name.range.clone()), name));
            }
        }
        all
    }

    /// The files in which `name` means the same: a grammar's files stand or fall together.
    fn scope(&self, name: &Occurrence, places: Option<&[PathBuf]>) -> BTreeSet<PathBuf> {
        let mut scope = BTreeSet::from([self.file.path.to_path_buf()]);
        let Some(places) = places.filter(|_| name.namespace.is_shared()) else {
            return scope;
        };

        let db = self.file.db;
        let roots = &nearby(db, self.file.path, places) | &scope;
        // A file is edited once, and under the name that the editor has open.
        let plain = roots.iter().filter(|root| !db.is_link(root));
        let mut spellings = FxHashMap::default();
        let mut spelling = |path: &PathBuf| -> PathBuf {
            let known = spellings.entry(db.real_path(path));
            known.or_insert_with(|| path.clone()).clone()
        };
        for path in scope.iter().chain(places).chain(plain) {
            spelling(path);
        }
        let files =
            |root: &PathBuf| Vec::from_iter(with_imports(db, root).iter().map(&mut spelling));
        let mut grammars = Vec::from_iter(roots.iter().map(files));

        let has_name = |path: &PathBuf| {
            let names = self.names_in([path.clone()]);
            names.iter().any(|(_, other)| other.names_the_same(name))
        };
        while let Some(joined) = grammars.iter().position(|files| {
            let mut shared = files.iter().filter(|file| scope.contains(*file));
            shared.any(has_name)
        }) {
            scope.extend(grammars.swap_remove(joined));
        }
        scope
    }
}
