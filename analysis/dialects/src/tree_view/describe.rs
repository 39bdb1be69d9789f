//! What a hover says of a name, a block or a symbol.

use std::ops::Range;

use rulelint_base::markdown::{self, code};
use rulelint_base::view::{Description, SymbolAt};
use rulelint_base::{Span, wording};
use rulelint_fst::Budget;
use rulelint_rules::SymbolSet;
use rulelint_rules::ir::Order;
use rulelint_syntax::{SyntaxKind, SyntaxToken, tokens};

use super::names::{Namespace, Occurrence};
use super::syntax::{Language, Syntax, keyword, range};
use super::{TreeView, statistics};

/// For a block's automata. A hover must not keep anybody waiting.
const BUDGET: u64 = 5_000_000;

impl TreeView<'_> {
    /// Its definition, and its members.
    pub(super) fn describe_name(&self, offset: usize) -> Option<Description> {
        let name = self.name_under(offset)?;
        let definition = self.definition_of(&name)?;
        let members = |written: String| Some(self.members(self.named_set(&written)?));

        let mut text = vec![code(&self.definition_text(&definition))];
        text.extend(match name.namespace {
            Namespace::Let => members(format!("${}", name.name)),
            Namespace::Feature => members(format!("[+{}]", name.name)),
            Namespace::Class => self.alternatives(&definition),
            Namespace::Label(_) if name.is_definition => return None,
            Namespace::Label(_) => None,
        });
        text.extend(self.natural_class(&name));
        Some(Description::new(self.file.span(name.with_signs()), text))
    }

    pub(super) fn describe_block(&self, offset: usize) -> Option<Description> {
        let cascade = self.cascade();
        let here = self.file.span(offset..offset + 1);
        let mut stages = cascade.stages.iter();
        let stage =
            stages.position(|own| own.ir.order != Order::Single && own.span.contains(&here));
        let mut description = match stage {
            Some(stage) => {
                Description::new(cascade.stages[stage].span.clone(), self.figures(stage))
            }
            None => self.describe_cascade(self.syntax.token_at(offset)?)?,
        };
        description.hides_preview = true;
        Some(description)
    }

    /// `letter` is the character at `offset` with its accents.
    pub(super) fn symbol_at(&self, offset: usize, letter: Range<usize>) -> Option<SymbolAt> {
        let character = self.file.source.text()[offset..].chars().next()?;
        let token = self.syntax.token_at(offset);
        let is_literal = match (self.language, token.as_ref().map(SyntaxToken::kind)) {
            (Language::Rules, Some(SyntaxKind::Letters)) => true,
            (Language::Rules, Some(SyntaxKind::Quoted)) => character != '"',
            (Language::Rules | Language::Plain, _) | (_, Some(SyntaxKind::Comment)) => false,
            _ => !character.is_ascii() || character.is_ascii_alphabetic(),
        };
        if !is_literal || self.name_under(offset).is_some() {
            return None;
        }
        let declared = token.and_then(|run| self.declared_symbol(&run, offset));
        Some(declared.map_or(SymbolAt::Letter(letter), SymbolAt::Declared))
    }

    /// The statement that defines a name, on one line.
    pub(super) fn definition_text(&self, name: &Span) -> String {
        let syntax = Syntax::of(self.file.db, &name.file, self.language);
        let statement = syntax.statements_at(name.start).next();
        let span = statement.map(|statement| Span::new(&name.file, range(&statement)));
        span.map_or(String::new(), |span| self.file.excerpt(&span))
    }

    /// Unlike a cursor, a pointer is not on a name that it is just behind.
    fn name_under(&self, offset: usize) -> Option<Occurrence> {
        self.name_at(offset)
            .filter(|name| name.with_signs().contains(&offset))
    }

    fn named_set(&self, written: &str) -> Option<&SymbolSet> {
        let mut sets = self.cascade().named_sets.iter();
        sets.find_map(|(name, set)| (name == written).then_some(set))
    }

    fn members(&self, set: &SymbolSet) -> String {
        let spelling = &self.cascade().spelling;
        let list = |set: &SymbolSet| {
            markdown::members(set.iter().map(|own| spelling.text(&[own])), set.len())
        };
        let inside = set.intersection(&spelling.universe());
        let outside = spelling.universe().difference(set);
        match (inside.len(), outside.len()) {
            (0, _) => "no symbol".into(),
            (_, 0) => "every symbol".into(),
            (count, others) if others < count => format!("every symbol but {}", list(&outside)),
            (count, _) => format!("{}: {}", wording::count(count, "symbol"), list(&inside)),
        }
    }

    /// The members of the set of features that `name` stands in, where those are not just its own.
    fn natural_class(&self, name: &Occurrence) -> Option<String> {
        let set = self.syntax.token_at(name.range.start)?.parent()?;
        let tests = Vec::from_iter(tokens(&set, SyntaxKind::FeatureTest));
        if tests.len() <= 1 && !tests.iter().any(|test| test.text().starts_with('-')) {
            return None;
        }

        let mut members = SymbolSet::any();
        for (sign, feature) in tests.iter().map(|test| test.text().split_at(1)) {
            let feature = self.named_set(&format!("[+{feature}]"))?;
            members = match sign {
                "+" => members.intersection(feature),
                _ => members.difference(feature),
            };
        }
        if tokens(&set, SyntaxKind::Punctuation).any(|sign| sign.text() == "^") {
            members = members.complement();
        }
        let written = code(&self.file.source.excerpt(range(&set)));
        Some(format!("{written} has {}", self.members(&members)))
    }

    /// The members of one of Epitran's classes, if it is a plain list.
    fn alternatives(&self, definition: &Span) -> Option<String> {
        let statement = self.syntax.statements_at(definition.start).next()?;
        let value = tokens(&statement, SyntaxKind::Text).next()?.to_string();
        if value.contains(['(', '[', '\\', '*', '+', '?', '.', '{']) || value.contains("::") {
            return None;
        }
        let count = value.split('|').count();
        let members = markdown::members(value.split('|').map(String::from), count);
        Some(format!("{}: {members}", wording::count(count, "member")))
    }

    /// The sizes of a block's bimachine.
    fn figures(&self, stage: usize) -> Vec<String> {
        let cascade = self.cascade();
        let rules = cascade.written().filter(|at| at.stage == stage).count();
        let interrupt = self.file.context().interrupt();
        let budget = &mut Budget::interruptible(BUDGET, &interrupt);
        let figures = match cascade.machines()[stage].statistics(budget) {
            Ok(figures) => markdown::table(["Bimachine", ""], statistics::rows(&figures)),
            Err(_) => {
                "Its automata are large; `rulelint compile --stats` builds them in full.".into()
            }
        };
        let rules = wording::count(rules, cascade.noun(stage));
        vec![format!("{rules}, in one pass."), figures]
    }

    /// For the keyword, name or brace of a `cascade` block.
    fn describe_cascade(&self, token: SyntaxToken) -> Option<Description> {
        let block = token.parent()?;
        if matches!(token.kind(), SyntaxKind::Whitespace | SyntaxKind::Comment)
            || keyword(&block)?.text() != "cascade"
        {
            return None;
        }
        let whole = self.file.span(range(&block));
        let stages = self.cascade().stages.iter();
        let count = stages.filter(|own| whole.contains(&own.span)).count();
        let text = format!("{}, one after the other", wording::count(count, "stage"));
        let span = self.file.span(token.text_range());
        Some(Description::new(span, vec![text]))
    }

    /// The symbol of several characters at `offset`, among the letters of `run`.
    fn declared_symbol(&self, run: &SyntaxToken, offset: usize) -> Option<Range<usize>> {
        let spelling = &self.cascade().spelling;
        let mut start = usize::from(run.text_range().start());
        for symbol in spelling.cut(run.text()) {
            let name = spelling.text(&[symbol]);
            let place = start..start + name.len();
            if place.contains(&offset) {
                // Normalisation may have moved it.
                let is_in_place = self.file.source.text().get(place.clone()) == Some(&name);
                return (is_in_place && name.chars().count() > 1).then_some(place);
            }
            start = place.end;
        }
        None
    }
}
