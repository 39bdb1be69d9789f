//! The three kinds of names: definitions, sublexicons and declared symbols.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rulelint_base::view::Reference;
use rulelint_base::{Edit, Span, wording};
use rulelint_nets::Symbol;
use rulelint_syntax::foma::lexc::{self, Form};
use rulelint_syntax::foma::{is_plain_name, unescape};

use super::ScriptView;
use crate::foma::stack::unquoted;
use crate::script::Script;
use crate::script::lexicon::LexiconFile;

pub(super) enum Name {
    /// With the place of a definition.
    Binding(Span),
    Sublexicon(Arc<LexiconFile>, String),
    Tag(Symbol),
}

/// A place where a name stands, and the definition that it means there.
#[derive(Clone, Copy)]
pub(super) struct Resolved<'a> {
    pub place: &'a Span,
    definition: &'a Span,
}

/// Each use of a name, and then each definition.
pub(super) fn resolved(script: &Script) -> impl Iterator<Item = Resolved<'_>> {
    let definitions = script.bindings.iter().map(|own| (&own.span, own));
    let all = script.uses_of_names().chain(definitions);
    all.map(|(place, binding)| Resolved {
        place,
        definition: &binding.span,
    })
}

impl ScriptView<'_> {
    pub(super) fn name_at(&self, offset: usize) -> Option<Name> {
        let names = self.scripts().flat_map(resolved);
        let here = names.filter(|name| self.file.touches(name.place, offset));
        if let Some(name) = here.max_by_key(|name| name.place.start) {
            return Some(Name::Binding(name.definition.clone()));
        }

        let mut literals = self.scripts().flat_map(Script::placed_literals);
        let literal = literals.find(|(_, span)| self.file.touches(span, offset));
        let mut declared = self.scripts().flat_map(Script::declared);
        let tag = literal.and_then(|(literal, _)| declared.find(|&own| own == literal.symbol));
        tag.map(Name::Tag).or_else(|| self.name_in_lexicon(offset))
    }

    fn name_in_lexicon(&self, offset: usize) -> Option<Name> {
        let lexicon = self.lexicon()?;
        let touches = |range: &Range<usize>| (range.start..=range.end).contains(&offset);
        let mut declared = lexicon.declared.iter();
        if let Some((symbol, _)) = declared.find(|(_, span)| touches(&span.range())) {
            return Some(Name::Tag(*symbol));
        }

        let mut sublexicons = lexicon.syntax.sublexicons.iter();
        let sublexicon = sublexicons.find(|own| touches(&own.range))?;
        let mut entries = sublexicon.entries.iter();
        let entry = entries.find(|own| offset <= own.continuation.end);
        let names = [Some(&sublexicon.name), entry.map(|own| &own.continuation)];
        if let Some(name) = names.into_iter().flatten().find(|name| touches(name)) {
            let name = lexicon.text(name);
            return (name != "#").then(|| Name::Sublexicon(lexicon.clone(), name.into()));
        }

        let mut found = None;
        if let Form::Text(form) = &entry?.form {
            lexicon.cut(form, |_, symbol, range| {
                found =
                    found.or((symbol.is_multichar() && range.contains(&offset)).then_some(symbol));
            });
        }
        found.map(Name::Tag)
    }

    /// In order.
    pub(super) fn places_of(&self, name: &Name) -> Vec<Reference> {
        let mut all = BTreeSet::new();
        let mut add = |span: Span, is_definition: bool| _ = all.insert((span, is_definition));
        match name {
            Name::Binding(definition) => {
                for name in self.tied_to(definition) {
                    add(name.place.clone(), name.place == name.definition);
                }
            }
            Name::Sublexicon(lexicon, name) => {
                let sublexicons = lexicon.syntax.sublexicons.iter();
                let headers = sublexicons.map(|own| (&own.name, true));
                let continuations = lexicon.entries().map(|own| (&own.continuation, false));
                for (range, is_header) in headers.chain(continuations) {
                    if lexicon.text(range) == name {
                        add(lexicon.span(range), is_header);
                    }
                }
            }
            &Name::Tag(tag) => self.visit_tag(tag, &mut add),
        }
        let reference = |(span, is_definition)| Reference {
            span,
            is_definition,
        };
        all.into_iter().map(reference).collect()
    }

    /// A definition and its uses. A file that two scripts read ties their definitions together.
    fn tied_to(&self, definition: &Span) -> Vec<Resolved<'_>> {
        let mut names = Vec::from_iter(self.scripts().flat_map(resolved));
        let mut tied = BTreeSet::from([definition]);
        while let Some(loose) = names
            .iter()
            .find(|own| tied.contains(own.place) != tied.contains(own.definition))
        {
            let uses = names
                .iter()
                .filter(|own| own.definition == loose.definition);
            tied.extend(uses.flat_map(|own| [own.place, own.definition]));
        }
        names.retain(|name| tied.contains(name.place));
        names
    }

    /// Calls `visit` with each place of a declared symbol, and whether that declares it.
    fn visit_tag(&self, tag: Symbol, visit: &mut dyn FnMut(Span, bool)) {
        let literals = self.scripts().flat_map(Script::placed_literals);
        for (_, span) in literals.filter(|(literal, _)| literal.symbol == tag) {
            visit(span.clone(), false);
        }

        for lexicon in self.lexicons() {
            let mut is_declared = false;
            for (_, span) in lexicon.declared.iter().filter(|(own, _)| *own == tag) {
                visit(span.clone(), true);
                is_declared = true;
            }
            for entry in lexicon.entries().take_while(|_| is_declared) {
                let Form::Text(form) = &entry.form else {
                    continue;
                };
                lexicon.cut(form, |_, symbol, range| {
                    if symbol == tag {
                        visit(lexicon.span(&range), false);
                    }
                });
            }
        }
    }

    pub(super) fn renamed(&self, name: &Name, new: &str) -> Result<Vec<Edit>, String> {
        let refuse = |cause: &str| Err(format!("{} {cause}", wording::code(new)));
        let mut bindings = self.scripts().flat_map(|script| &script.bindings);
        let is_taken = |file: &Arc<LexiconFile>| {
            let namesake = Name::Sublexicon(file.clone(), new.into());
            !self.places_of(&namesake).is_empty()
        };
        let edit = |reference: Reference| Edit::new(reference.span, new);
        match name {
            Name::Binding(_) if !is_plain_name(new) => {
                refuse("can't be a name here: use letters and digits")
            }
            Name::Binding(_) if bindings.any(|own| own.name == new) => refuse("is already defined"),
            Name::Binding(_) if self.is_symbol(new) => {
                refuse("is used as a symbol, which the name would capture")
            }
            Name::Sublexicon(_, old) if old == "Root" || new == "Root" => {
                Err("`Root` is where words start".into())
            }
            Name::Sublexicon(..) if matches!(new, "" | "#") || !new.chars().all(lexc::is_plain) => {
                refuse("can't be the name of a lexicon")
            }
            Name::Sublexicon(file, _) if is_taken(file) => refuse("already names a lexicon"),
            Name::Tag(_) => self.renamed_tag(name, new).or_else(refuse),
            _ => Ok(self.places_of(name).into_iter().map(edit).collect()),
        }
    }

    /// A script has a tag in quotes, and a lexicon with escapes.
    fn renamed_tag(&self, name: &Name, new: &str) -> Result<Vec<Edit>, &'static str> {
        let tag = unquoted(new).map_or_else(|| unescape(new), String::from);
        let is_in = |lexicon: &Arc<LexiconFile>| lexicon.source.text().contains(&tag);
        if tag.chars().count() < 2 || tag.contains(['"', '\\', '\n', '\r']) {
            return Err("can't be a declared symbol: use two or more characters, and no quotes");
        } else if self.is_symbol(&tag) || self.lexicons().any(is_in) {
            return Err("already stands in the grammar, and would become this symbol");
        }

        let quoted = format!("\"{tag}\"");
        let mut escaped = String::new();
        for character in tag.chars() {
            escaped += wording::when(!lexc::is_plain(character) || "0:".contains(character), "%");
            escaped.push(character);
        }
        let edit = |Reference { span, .. }| {
            let mut literals = self.scripts().flat_map(Script::placed_literals);
            let is_expression = literals.any(|(_, place)| *place == span);
            Edit::new(span, if is_expression { &quoted } else { &escaped })
        };
        Ok(self.places_of(name).into_iter().map(edit).collect())
    }

    fn is_symbol(&self, name: &str) -> bool {
        let mut literals = self.scripts().flat_map(|script| &script.literals);
        literals.any(|literal| literal.symbol == Symbol::new(name))
    }
}
