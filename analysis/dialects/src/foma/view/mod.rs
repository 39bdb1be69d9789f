//! Scripts and lexicons in the editor. What they define and use is read off their lowering.

mod describe;
mod edits;
mod names;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use rulelint_base::files::extension;
use rulelint_base::lines::Lines;
use rulelint_base::run::Outputs;
use rulelint_base::view::{
    Completion, CompletionKind, Description, Highlight, Item, ItemKind, OpenFile, Part, Reference,
    Reordering, View, last_word,
};
use rulelint_base::{Edit, Span};
use rulelint_syntax::foma::{self as syntax, Command, Kind, Statement, lexc};
use rustc_hash::FxHashSet;

use super::lexicon::lexicon_of;
use super::{EXTENSIONS, LEXC_EXTENSION};
use crate::script::lexicon::LexiconFile;
use crate::script::run::Runner;
use crate::script::{Binding, BindingKind, Script, Trial};

/// For the word of a `down` or `up` line.
const TRIAL_BUDGET: u64 = 5_000_000;

pub(crate) fn view(file: OpenFile) -> Box<dyn View + '_> {
    Box::new(ScriptView { file })
}

struct ScriptView<'a> {
    file: OpenFile<'a>,
}

impl<'a> ScriptView<'a> {
    /// Those that read the file. Previews come from the first.
    fn scripts(&self) -> impl Iterator<Item = &'a Script> {
        let grammars = (0..).map_while(|index| self.file.readers.get(index));
        grammars.filter_map(|cx| cx.model_as())
    }

    fn lexicons(&self) -> impl Iterator<Item = &'a Arc<LexiconFile>> {
        let all = self.scripts().flat_map(|script| &script.lexicons);
        all.map(|(_, lexicon)| lexicon)
    }

    /// The file itself, if it is a lexicon.
    fn lexicon(&self) -> Option<&'a Arc<LexiconFile>> {
        let OpenFile { db, path, .. } = self.file;
        match &*extension(path) {
            LEXC_EXTENSION => lexicon_of(db, db.file(path)).as_ref(),
            other if EXTENSIONS.contains(&other) => None,
            _ => self.lexicons().find(|lexicon| lexicon.file == *path),
        }
    }

    fn parsed(&self) -> &'a syntax::Script {
        super::parse(self.file.db, self.file.db.file(self.file.path))
    }

    fn item(&self, kind: ItemKind, whole: &Range<usize>, name: &Range<usize>) -> Item {
        let text = self.file.source.excerpt(name.clone());
        let mut item = Item::new(kind, text, self.file.span(whole.clone()));
        item.name_span = Some(self.file.span(name.clone()));
        item
    }
}

impl View for ScriptView<'_> {
    fn lines(&self) -> Lines<'_> {
        let (sign, remarks) = match self.lexicon() {
            Some(lexicon) => ("!", &lexicon.syntax.remarks),
            None => ("#", &self.parsed().remarks),
        };
        Lines::new(self.file.source, Some(sign), remarks.comments.clone())
    }

    fn describe(&self, offset: usize) -> Vec<Description> {
        let sections = [Self::definition, Self::trial, Self::entry];
        Vec::from_iter(sections.iter().filter_map(|section| section(self, offset)))
    }

    fn trials(&self, most: usize) -> Vec<(Span, Outputs)> {
        let cx = self.file.context();
        let Some(script) = cx.model_as::<Script>() else {
            return Vec::new();
        };
        let run = |trial: &Trial| {
            let runner = Runner::new(cx, script, Some(trial.net), trial.upward);
            let outputs = runner.apply_within(&trial.word, most, TRIAL_BUDGET).ok()?;
            Some((trial.span.clone(), outputs))
        };
        let is_own = |trial: &&Trial| trial.span.file == *self.file.path;
        Vec::from_iter(script.trials.iter().filter(is_own).filter_map(run))
    }

    fn completions(&self, offset: usize) -> Vec<Completion> {
        let text = &self.file.source.text()[..offset];
        let word = last_word(text, &[]);
        let Some(lexicon) = self.lexicon() else {
            let is_above =
                |own: &&Binding| own.span.file != *self.file.path || own.statement.end < offset;
            let mut seen = FxHashSet::default();
            let all = self.scripts().take(1).flat_map(|script| &script.bindings);
            let mut visible = Vec::from_iter(all.filter(is_above));
            visible.reverse();
            visible.retain(|own| own.kind != BindingKind::Parameter && seen.insert(&own.name));
            let offer = |own: &Binding| {
                let detail = self.file.excerpt(&own.statement);
                Completion::plain(CompletionKind::Definition, &word, &own.name, &detail)
            };
            return visible.into_iter().map(offer).collect();
        };

        if text[..word.start].ends_with('+') {
            let typed = word.start - 1..offset;
            let places = lexicon.declared.iter().map(|(_, span)| span.range());
            let tags = places.map(|place| lexicon.text(&place));
            let offer = |tag| Completion::plain(CompletionKind::Feature, &typed, tag, "");
            return tags.map(offer).collect();
        }
        let offer =
            |own: &Item| Completion::plain(CompletionKind::Label, &word, &own.name, &own.detail);
        self.outline().iter().map(offer).collect()
    }

    /// A name and a symbol look alike, and only the names are coloured.
    fn highlights(&self) -> Vec<(Range<usize>, Highlight)> {
        let names = self.scripts().take(1).flat_map(names::resolved);
        let own = names.filter(|name| name.place.file == *self.file.path);
        let mut all = Vec::from_iter(own.map(|name| (name.place.range(), Highlight::Definition)));
        all.sort_by_key(|(range, _)| range.start);
        all.dedup_by_key(|(range, _)| range.start);
        all
    }

    fn outline(&self) -> Vec<Item> {
        let of_sublexicon = |own: &lexc::Sublexicon| {
            let detail = match own.entries.len() {
                1 => "1 entry".into(),
                count => format!("{count} entries"),
            };
            let item = self.item(ItemKind::Block, &own.range, &own.name);
            Item { detail, ..item }
        };
        let of_statement = |statement: &Statement| {
            let Command::Define { name, body, .. } = &statement.command else {
                return None;
            };
            let kind = match body.as_ref().map(|body| &body.kind) {
                Some(Kind::Rules(_)) => ItemKind::Rule,
                _ => ItemKind::Definition,
            };
            let body = body.as_ref().map_or(0..0, |body| body.range.clone());
            let detail = self.file.source.excerpt(body);
            let item = self.item(kind, &statement.range, &name.range);
            Some(Item { detail, ..item })
        };

        match self.lexicon() {
            Some(lexicon) => Vec::from_iter(lexicon.syntax.sublexicons.iter().map(of_sublexicon)),
            None => Vec::from_iter(self.parsed().statements.iter().filter_map(of_statement)),
        }
    }

    fn target(&self, offset: usize) -> Option<Span> {
        let mut links = self.scripts().flat_map(|script| &script.links);
        let (_, path) = links.find(|(span, _)| self.file.touches(span, offset))?;
        self.file.start_of(path)
    }

    fn references(&self, offset: usize, _: Option<&[PathBuf]>) -> Vec<Reference> {
        let name = self.name_at(offset);
        name.map_or(Vec::new(), |name| self.places_of(&name))
    }

    fn rename(&self, offset: usize, new: &str, _: &[PathBuf]) -> Result<Vec<Edit>, String> {
        let name = self.name_at(offset).ok_or("there is no name here")?;
        self.renamed(&name, new.trim())
    }

    fn removal(&self, span: &Span) -> Option<(Vec<Part>, &'static str)> {
        let layout = self.layout()?;
        let rule = || Some((layout.without_rule(span)?, "rule"));
        let definition = layout.without_definition(span);
        definition.map(|parts| (parts, "definition")).or_else(rule)
    }

    fn reordering(&self, span: &Span, blamed: &[&Span]) -> Option<Reordering> {
        self.layout()?.reordering(span, blamed.first()?)
    }
}
