//! The three kinds of names: definitions, sublexicons and declared symbols.

use std::collections::BTreeSet;
use std::sync::Arc;

use rulelint_nets::Symbol;
use rulelint_syntax::foma::lexc::{self, Form};
use rulelint_syntax::foma::{is_plain_name, unescape};

use super::ScriptView;
use crate::editor::Reference;
use crate::foma::lexicon::LexiconFile;
use crate::{Edit, Span, wording};

pub(super) enum Name {
    /// With the place of a definition.
    Binding(Span),
    Sublexicon(Arc<LexiconFile>, String),
    Tag(Symbol),
}

impl ScriptView<'_> {
    fn lexicons(&self) -> impl Iterator<Item = &Arc<LexiconFile>> {
        self.scripts().flat_map(|it| &it.lexicons).map(|it| &it.1)
    }

    /// Each use of a name, and each definition, with the definition that it means.
    fn resolved(&self) -> impl Iterator<Item = [&Span; 2]> {
        self.scripts().flat_map(|script| {
            let uses = script
                .references
                .iter()
                .map(|(span, binding)| [span, &script.bindings[*binding].span]);
            uses.chain(script.bindings.iter().map(|it| [&it.span; 2]))
        })
    }

    pub(super) fn name_at(&self, offset: usize) -> Option<Name> {
        if let Some([_, definition]) = self
            .resolved()
            .filter(|it| self.0.touches(it[0], offset))
            .max_by_key(|it| it[0].start)
        {
            return Some(Name::Binding(definition.clone()));
        }
        let mut written = self.scripts().flat_map(|script| {
            script
                .literals
                .iter()
                .filter_map(|it| Some((it.symbol, script.spans.get(&it.term)?)))
        });
        let symbol = written
            .find(|it| self.0.touches(it.1, offset))
            .map(|it| it.0);
        let is_declared = |symbol: &Symbol| {
            self.lexicons()
                .flat_map(|it| &it.declared)
                .any(|it| it.0 == *symbol)
        };
        symbol
            .filter(is_declared)
            .map(Name::Tag)
            .or_else(|| self.in_lexicon(offset))
    }

    fn in_lexicon(&self, offset: usize) -> Option<Name> {
        let file = self.lexicon()?;
        if let Some((symbol, _)) = file
            .declared
            .iter()
            .find(|it| self.0.touches(&it.1, offset))
        {
            return Some(Name::Tag(*symbol));
        }
        let sublexicon = file
            .syntax
            .sublexicons
            .iter()
            .find(|it| (it.range.start..=it.range.end).contains(&offset))?;
        let entry = sublexicon
            .entries
            .iter()
            .find(|it| offset <= it.continuation.end);
        let mut names = [&sublexicon.name]
            .into_iter()
            .chain(entry.map(|it| &it.continuation));
        if let Some(name) = names.find(|it| (it.start..=it.end).contains(&offset)) {
            return (file.text(name) != "#")
                .then(|| Name::Sublexicon(file.clone(), file.text(name).into()));
        }
        let (Form::Text(form), mut found) = (&entry?.form, None) else {
            return None;
        };
        file.cut(form, |_, symbol, range| {
            found = found.or((symbol.is_multichar() && range.contains(&offset)).then_some(symbol))
        });
        found.map(Name::Tag)
    }

    pub(super) fn places_of(&self, name: &Name) -> Vec<Reference> {
        let mut all = BTreeSet::new();
        match name {
            Name::Binding(definition) => {
                // A file that two scripts read ties their definitions of one name together.
                let mut tied = BTreeSet::from([definition]);
                while let Some(pair) = self
                    .resolved()
                    .find(|it| tied.contains(it[0]) != tied.contains(it[1]))
                {
                    tied.extend(self.resolved().filter(|it| it[1] == pair[1]).flatten());
                }
                all.extend(
                    self.resolved()
                        .filter(|it| tied.contains(it[0]))
                        .map(|it| (it[0].clone(), it[0] == it[1])),
                );
            }
            Name::Sublexicon(file, name) => {
                for sublexicon in &file.syntax.sublexicons {
                    let places = sublexicon
                        .entries
                        .iter()
                        .map(|it| (&it.continuation, false))
                        .chain([(&sublexicon.name, true)]);
                    all.extend(
                        places
                            .filter(|it| file.text(it.0) == name)
                            .map(|it| (Span::new(&file.file, it.0.clone()), it.1)),
                    );
                }
            }
            &Name::Tag(tag) => {
                for script in self.scripts() {
                    let written = script
                        .literals
                        .iter()
                        .filter(|it| it.symbol == tag)
                        .filter_map(|it| script.spans.get(&it.term));
                    all.extend(written.map(|span| (span.clone(), false)));
                }
                for file in self
                    .lexicons()
                    .filter(|file| file.declared.iter().any(|it| it.0 == tag))
                {
                    all.extend(
                        file.declared
                            .iter()
                            .filter(|it| it.0 == tag)
                            .map(|it| (it.1.clone(), true)),
                    );
                    for entry in file.syntax.sublexicons.iter().flat_map(|it| &it.entries) {
                        let Form::Text(form) = &entry.form else {
                            continue;
                        };
                        file.cut(form, |_, symbol, range| {
                            all.extend(
                                (symbol == tag).then(|| (Span::new(&file.file, range), false)),
                            )
                        });
                    }
                }
            }
        }
        all.into_iter()
            .map(|(span, is_definition)| Reference {
                span,
                is_definition,
            })
            .collect()
    }

    pub(super) fn renamed(&self, name: &Name, new: &str) -> Result<Vec<Edit>, String> {
        let refusal = |cause: &str| Err(format!("{} {cause}", wording::code(new)));
        let is_symbol = |name: &str| {
            self.scripts()
                .flat_map(|it| &it.literals)
                .any(|it| it.symbol == Symbol::new(name))
        };
        let edits = |text: &dyn Fn(&Span) -> String| {
            Ok(self
                .places_of(name)
                .into_iter()
                .map(|it| Edit {
                    text: text(&it.span),
                    span: it.span,
                })
                .collect())
        };
        match name {
            Name::Binding(_) if !is_plain_name(new) => {
                refusal("can't be a name here: use letters and digits")
            }
            Name::Binding(_)
                if self
                    .scripts()
                    .flat_map(|it| &it.bindings)
                    .any(|it| it.name == new) =>
            {
                refusal("is already defined")
            }
            Name::Binding(_) if is_symbol(new) => {
                refusal("is used as a symbol, which the name would capture")
            }
            Name::Sublexicon(_, old) if old == "Root" || new == "Root" => {
                Err("`Root` is where words start".into())
            }
            Name::Sublexicon(..) if matches!(new, "" | "#") || !new.chars().all(lexc::is_plain) => {
                refusal("can't be the name of a lexicon")
            }
            Name::Sublexicon(file, _)
                if !self
                    .places_of(&Name::Sublexicon(file.clone(), new.into()))
                    .is_empty() =>
            {
                refusal("already names a lexicon")
            }
            Name::Binding(_) | Name::Sublexicon(..) => edits(&|_| new.into()),
            Name::Tag(_) => {
                let tag = new
                    .strip_prefix('"')
                    .and_then(|it| it.strip_suffix('"'))
                    .map_or_else(|| unescape(new), String::from);
                if tag.chars().count() < 2 || tag.contains(['"', '\\', '\n', '\r']) {
                    return refusal(
                        "can't be a declared symbol: use two or more characters, and no quotes",
                    );
                } else if is_symbol(&tag)
                    || self.lexicons().any(|it| it.source.text().contains(&tag))
                {
                    return refusal("already stands in the grammar, and would become this symbol");
                }
                let escape = |it: char| {
                    (!lexc::is_plain(it) || matches!(it, '0' | ':'))
                        .then_some('%')
                        .into_iter()
                        .chain([it])
                };
                let is_expression = |span: &Span| {
                    self.scripts().any(|script| {
                        script
                            .literals
                            .iter()
                            .any(|it| script.spans.get(&it.term) == Some(span))
                    })
                };
                edits(&|span| {
                    if is_expression(span) {
                        format!("\"{tag}\"")
                    } else {
                        tag.chars().flat_map(escape).collect()
                    }
                })
            }
        }
    }
}
