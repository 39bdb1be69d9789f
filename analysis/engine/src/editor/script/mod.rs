//! Scripts and lexicons in the editor.

mod hover;
mod names;

use std::ops::Range;
use std::sync::Arc;

use rulelint_syntax::foma::{self as syntax, Command};

use super::completion::{plain, word_start};
use super::foreign::Foreign;
use super::{
    Annotation, Completion, CompletionKind, Document, Highlight, Hover, Item, ItemKind, Reference,
};
use crate::db::Db;
use crate::foma::lexicon::{LexiconFile, lexicon_of};
use crate::foma::run::Runner;
use crate::foma::{BindingKind, Script};
use crate::{Dialect, Edit, Span, quote};

const MOST_VARIANTS: usize = 3;
const HINT_BUDGET: u64 = 5_000_000;

pub(super) struct ScriptView<'a>(pub &'a Document<'a>);

impl ScriptView<'_> {
    /// Those that read the file. Previews come from the first.
    fn scripts(&self) -> impl Iterator<Item = &Script> {
        self.0
            .grammars
            .iter()
            .filter_map(|id| self.0.analysis.parts(id).0.grammar.script.as_ref())
    }

    /// The file itself, if it is a lexicon.
    fn lexicon(&self) -> Option<Arc<LexiconFile>> {
        let (db, file) = (&self.0.analysis.db, &self.0.file);
        match crate::dialect::of_name(file) {
            Some(Dialect::Lexc) => lexicon_of(db, db.file(file)).clone(),
            Some(_) => None,
            None => self
                .scripts()
                .flat_map(|it| &it.lexicons)
                .find(|it| it.1.file == *file)
                .map(|it| it.1.clone()),
        }
    }

    fn parsed(&self) -> &syntax::Script {
        let db = &self.0.analysis.db;
        crate::foma::lower::parse(db, db.file(&self.0.file))
    }

    fn item(
        &self,
        kind: ItemKind,
        whole: Range<usize>,
        name: Range<usize>,
        detail: String,
    ) -> Item {
        let (text, name_span) = (self.0.source.excerpt(name.clone()), Some(self.0.span(name)));
        Item {
            kind,
            name: text,
            detail,
            span: self.0.span(whole),
            name_span,
            children: Vec::new(),
        }
    }
}

impl Foreign for ScriptView<'_> {
    fn link(&self, offset: usize) -> Option<Span> {
        let (_, path) = self
            .scripts()
            .flat_map(|it| &it.links)
            .find(|it| self.0.touches(&it.0, offset))?;
        self.0
            .analysis
            .source(path)
            .map(|_| Span::new(&path.as_path().into(), 0..0))
    }

    fn references(&self, offset: usize) -> Vec<Reference> {
        self.name_at(offset)
            .map_or(Vec::new(), |name| self.places_of(&name))
    }

    fn rename(&self, offset: usize, new: &str) -> Result<Vec<Edit>, String> {
        self.renamed(
            &self.name_at(offset).ok_or("there is no name here")?,
            new.trim(),
        )
    }

    fn hover(&self, offset: usize) -> Vec<Hover> {
        self.sections(offset)
    }

    fn outline(&self) -> Vec<Item> {
        if let Some(lexicon) = self.lexicon() {
            let item = |it: &syntax::lexc::Sublexicon| {
                let detail = format!(
                    "{} {}",
                    it.entries.len(),
                    if it.entries.len() == 1 {
                        "entry"
                    } else {
                        "entries"
                    }
                );
                self.item(ItemKind::Block, it.range.clone(), it.name.clone(), detail)
            };
            return lexicon.syntax.sublexicons.iter().map(item).collect();
        }
        let item = |statement: &syntax::Statement| {
            let Command::Define { name, body, .. } = &statement.command else {
                return None;
            };
            let is_rule = body
                .as_ref()
                .is_some_and(|it| matches!(it.kind, syntax::Kind::Rules(_)));
            let detail = body
                .as_ref()
                .map_or(String::new(), |it| self.0.source.excerpt(it.range.clone()));
            let kind = if is_rule {
                ItemKind::Rule
            } else {
                ItemKind::Definition
            };
            Some(self.item(kind, statement.range.clone(), name.range.clone(), detail))
        };
        self.parsed().statements.iter().filter_map(item).collect()
    }

    fn completions(&self, offset: usize) -> Vec<Completion> {
        let text = &self.0.source.text()[..offset];
        let word = word_start(text, &[])..offset;
        if let Some(lexicon) = self.lexicon() {
            let tag = text
                .rfind('+')
                .filter(|&it| it + 1 == word.start)
                .map(|it| it..offset);
            let offer = |kind, replaced: &Range<usize>, range: Range<usize>| {
                plain(kind, replaced, lexicon.text(&range), "")
            };
            return match tag {
                Some(tag) => lexicon
                    .declared
                    .iter()
                    .map(|it| offer(CompletionKind::Feature, &tag, it.1.range()))
                    .collect(),
                None => self
                    .outline()
                    .iter()
                    .map(|it| plain(CompletionKind::Label, &word, &it.name, &it.detail))
                    .collect(),
            };
        }
        let all = self
            .scripts()
            .take(1)
            .flat_map(|it| it.bindings.iter().rev());
        let visible = all.filter(|it| {
            it.kind != BindingKind::Parameter
                && (it.span.file != self.0.file || it.statement.end < offset)
        });
        let mut seen = rustc_hash::FxHashSet::default();
        let offer = |it: &crate::foma::Binding| {
            plain(
                CompletionKind::Definition,
                &word,
                &it.name,
                &self.0.analysis.excerpt(&it.statement),
            )
        };
        visible
            .filter(|it| seen.insert(&it.name))
            .map(offer)
            .collect()
    }

    /// A name and a symbol look alike, and only the names are coloured.
    fn highlights(&self) -> Vec<(Range<usize>, Highlight)> {
        let spans = self.scripts().take(1).flat_map(|it| {
            it.bindings
                .iter()
                .map(|it| &it.span)
                .chain(it.references.iter().map(|it| &it.0))
        });
        let mut all = Vec::from_iter(
            spans
                .filter(|it| it.file == self.0.file)
                .map(|it| (it.range(), Highlight::Definition)),
        );
        all.sort_by_key(|it| it.0.start);
        all.dedup_by_key(|it| it.0.start);
        all
    }

    fn hints(&self) -> Vec<Annotation> {
        let (reporter, Some(script)) = (self.0.parts().0, self.scripts().next()) else {
            return Vec::new();
        };
        let hint = |trial: &crate::foma::Trial| {
            let runner = Runner::new(&reporter, script, Some(trial.net), trial.upward);
            let found = runner
                .apply(
                    &trial.word,
                    MOST_VARIANTS,
                    &mut rulelint_fst::Budget::new(HINT_BUDGET),
                )
                .ok()?;
            let shown = Vec::from_iter(
                found
                    .words
                    .iter()
                    .map(|it| quote(it))
                    .chain((!found.complete).then(|| "…".into())),
            );
            let text = if shown.is_empty() {
                "→ no output".into()
            } else {
                format!("→ {}", shown.join(", "))
            };
            Some(Annotation {
                span: trial.span.clone(),
                text,
            })
        };
        script
            .trials
            .iter()
            .filter(|it| it.span.file == self.0.file)
            .filter_map(hint)
            .collect()
    }
}
