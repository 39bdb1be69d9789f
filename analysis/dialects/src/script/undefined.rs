//! Telling a mistyped name from a word that is meant as a symbol. foma takes both for symbols.

use rulelint_base::Span;
use rulelint_nets::{Symbol, TermId};
use rustc_hash::FxHashSet;

use super::judge::Judge;
use super::{Binding, BindingKind};

/// So many of its words tell what kind of list a union is.
const MOST_JUDGED: usize = 20;

/// Why a symbol looks like a name.
pub(crate) enum Undefined {
    /// With the place of the definition.
    DefinedLater(Span),
    Function,
    /// With the name that it is a slip for.
    Near(String),
    /// By its capital, or because it stands as a stage.
    Looks,
}

impl Judge<'_> {
    /// A symbol that `is_passed_on` from one rule to another is probably meant as one.
    pub(super) fn undefined(
        &self,
        span: &Span,
        name: &str,
        is_passed_on: bool,
        is_stage: bool,
    ) -> Option<Undefined> {
        let near = self.near_definition(name);
        let later = self.script.definitions().find(|own| own.name == name);
        let mut namesakes = self.script.bindings.iter().filter(|own| own.name == name);
        let is_function = namesakes.any(|own| own.kind == BindingKind::Function);
        let is_capitalised = name.len() > 3
            && name.starts_with(|first: char| first.is_ascii_uppercase())
            && name.chars().all(|letter| letter.is_ascii_alphanumeric())
            && name.contains(char::is_lowercase);

        let is_likely = match later {
            Some(later) => !later.statement.contains(span),
            None => !is_passed_on && (near.is_some() || is_capitalised),
        };
        let cause = match (later, near) {
            (Some(later), _) => Undefined::DefinedLater(later.span.clone()),
            _ if is_function => Undefined::Function,
            (_, Some(near)) => Undefined::Near(near.name.clone()),
            _ => Undefined::Looks,
        };
        (!self.script.is_in_doubt && (is_stage || is_function || is_likely)).then_some(cause)
    }

    /// A definition with this name, or with one that it may be a slip for.
    fn near_definition(&self, name: &str) -> Option<&Binding> {
        let length = name.chars().count();
        self.script.definitions().find(|other| {
            let other = &other.name;
            let is_slip = || length > 3 && strsim::osa_distance(other, name) <= 1 + length / 10;
            other == name || (length > 2 && (other.eq_ignore_ascii_case(name) || is_slip()))
        })
    }

    /// The symbols that are used in a way in which nobody uses a name. The terms are those that may be `written`.
    pub(super) fn meant_as_symbols(&self, written: &FxHashSet<TermId>) -> FxHashSet<Symbol> {
        let mut meant = self.tags(written);
        for list in &self.script.word_lists {
            meant.extend(self.listed_words(list));
        }
        meant
    }

    /// Those that a rule writes, and that a later statement has for another purpose.
    fn tags(&self, written: &FxHashSet<TermId>) -> FxHashSet<Symbol> {
        let rules = Vec::from_iter(self.script.rules.iter().flat_map(|set| &set.rules));
        let mut outputs = FxHashSet::default();
        let mut others = Vec::new();
        let literals = self.script.placed_literals();
        for (literal, span) in literals.filter(|(own, _)| own.symbol.is_multichar()) {
            let holder = || rules.iter().find(|rule| rule.contains(span));
            match written.contains(&literal.term).then(holder).flatten() {
                Some(&rule) => _ = outputs.insert((literal.symbol, rule)),
                None => others.push((literal.symbol, span)),
            }
        }

        let is_read = |&(symbol, rule): &(Symbol, &Span)| {
            let mut uses = others.iter().filter(|(other, _)| *other == symbol);
            uses.any(|(_, span)| !rule.contains(span))
        };
        outputs
            .into_iter()
            .filter(is_read)
            .map(|(symbol, _)| symbol)
            .collect()
    }

    /// The words of a union, if at least three have one letter case, and most are like no name.
    fn listed_words(&self, list: &[Symbol]) -> Vec<Symbol> {
        let is_capital = |symbol: &Symbol| symbol.name().starts_with(char::is_uppercase);
        let (capitals, small): (Vec<_>, Vec<_>) = list.iter().copied().partition(is_capital);
        // A name is often a word's own with a capital, as `Ser` is.
        let is_like_a_name = |symbol: &&Symbol| {
            let name = symbol.name();
            let near = self.near_definition(&name);
            near.is_some_and(|near| near.name == name || !near.name.eq_ignore_ascii_case(&name))
        };
        let are_words = |words: &Vec<Symbol>| {
            // Digraphs stand beside the names of classes too.
            let long = words.iter().filter(|own| own.name().chars().count() > 2);
            let judged = &words[..words.len().min(MOST_JUDGED)];
            words.len() > 2
                && long.count() > 1
                && 2 * judged.iter().filter(is_like_a_name).count() < judged.len()
        };
        [capitals, small]
            .into_iter()
            .filter(are_words)
            .flatten()
            .collect()
    }
}
