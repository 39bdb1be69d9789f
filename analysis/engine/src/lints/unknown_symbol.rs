//! `unknown-symbol`: a rule looks for a symbol that neither the alphabet nor an earlier rule supplies.

use std::collections::BTreeMap;

use rulelint_rules::{Symbol, SymbolSet};
use rulelint_symbols::Form;

use super::Reporter;
use crate::{Code, Diagnostic, Span};

pub(crate) fn report(reporter: &Reporter) -> Vec<Diagnostic> {
    let grammar = reporter.grammar;
    let Some(alphabet) = &grammar.spelling.alphabet else {
        return Vec::new();
    };
    let mut supplies = vec![alphabet.clone()];
    for stage in &grammar.stages {
        supplies.push(
            stage
                .ir
                .rules
                .iter()
                .fold(supplies[supplies.len() - 1].clone(), |all, rule| {
                    all.union(&rule.written())
                }),
        );
    }
    // A definition serves many rules, so its symbol is known if it reaches any of them.
    let mut last_uses: BTreeMap<(&Span, Symbol), usize> = BTreeMap::new();
    for mention in grammar
        .mentions
        .iter()
        .filter(|it| !alphabet.contains(it.symbol))
    {
        let position = last_uses
            .entry((&mention.span, mention.symbol))
            .or_default();
        *position = mention.position.min(grammar.stages.len()).max(*position);
    }
    let unknown = last_uses.into_iter().filter(|&((_, symbol), position)| {
        !supplies[position].contains(symbol)
            && !grammar
                .gaps
                .iter()
                .any(|gap| gap.position <= position && gap.symbols.contains(symbol))
    });
    let report = |((span, symbol), position): ((&Span, Symbol), usize)| {
        let name = reporter.quote(&[symbol]);
        let diagnostic = Diagnostic::new(
            Code::UnknownSymbol,
            span.clone(),
            format!("{name} is not in the alphabet, and no rule above writes it"),
        );
        let later = grammar
            .rules()
            .find(|&at| reporter.rule(at).written().contains(symbol));
        match (look_alike(symbol, &supplies[position]), later) {
            (Some(other), _) => diagnostic
                .help(format!(
                    "did you mean {}, and not {}?",
                    numbered(reporter, other),
                    numbered(reporter, symbol)
                ))
                .corrected(span.clone(), Some(reporter.text(&[other]))),
            (_, Some(writer)) => {
                diagnostic.related(grammar.span(writer), "this rule writes it, but too late")
            }
            _ => diagnostic.help(format!(
                "if inputs can hold {}, add it to the alphabet",
                if name.is_ascii() || symbol.as_char().is_none() {
                    name
                } else {
                    numbered(reporter, symbol)
                }
            )),
        }
    };
    unknown.map(report).collect()
}

fn numbered(reporter: &Reporter, symbol: Symbol) -> String {
    format!(
        "{} (U+{:04X})",
        reporter.quote(&[symbol]),
        symbol.as_char().map_or(0, u32::from)
    )
}

fn look_alike(symbol: Symbol, supplied: &SymbolSet) -> Option<Symbol> {
    let character = symbol.as_char()?;
    const MOST_COMPARED: usize = 2_000;
    let twins = supplied
        .iter()
        .take(MOST_COMPARED)
        .filter_map(Symbol::as_char)
        .filter(|&it| super::confusable_symbol::look_alike(character, it));
    let cases = character.to_lowercase().chain(character.to_uppercase());
    twins
        .chain(cases)
        .chain(Form::Nfd.of(&[character]).into_iter().take(1))
        .map(Symbol::from)
        .find(|&other| supplied.contains(other))
}
