//! `unknown-symbol`

use std::collections::BTreeMap;

use rulelint_base::{Code, Context, Diagnostic, Span, lint, wording};
use rulelint_rules::{Normalization, Symbol, SymbolSet};

use crate::cascade::{Cascade, Gap};
use crate::letters::look_alike;
use crate::script::Script;

lint!(UnknownSymbol, MANUAL, check);

const MANUAL: &str = r"
A rule looks for a symbol that neither the alphabet nor an earlier rule supplies.

A warning, only in a grammar that declares its alphabet or has a lexicon. The cause is often a look-alike.

    alphabet [a-z];
    [k ɡ] -> x;             // ɡ is U+0261, and not the letter g
";

/// Of a larger alphabet, so many symbols are searched for a look-alike.
const MOST_COMPARED: usize = 2_000;

fn check(cx: Context) -> Vec<Diagnostic> {
    let mut all = Vec::new();
    if let Some(cascade) = cx.model_as::<Cascade>()
        && let Some(alphabet) = &cascade.spelling.alphabet
    {
        all = outside_alphabet(cascade, alphabet);
    } else if let Some(script) = cx.model_as::<Script>() {
        let slips = &script.findings(cx).slips;
        for (span, name) in &slips.unknown {
            all.push(in_script(script, span, name, &slips.supplied));
        }
    }
    all
}

fn outside_alphabet(cascade: &Cascade, alphabet: &SymbolSet) -> Vec<Diagnostic> {
    // The symbols that can reach each stage.
    let mut supplies = vec![alphabet.clone()];
    for (index, stage) in cascade.stages.iter().enumerate() {
        let written = stage.ir.rules.iter().map(|rule| rule.written());
        supplies.push(written.fold(supplies[index].clone(), |all, more| all.union(&more)));
    }

    // A definition serves many rules, so its symbol is known if it reaches any of them.
    let mut last_uses: BTreeMap<(&Span, Symbol), usize> = BTreeMap::new();
    for mention in cascade
        .mentions
        .iter()
        .filter(|own| !alphabet.contains(own.symbol))
    {
        let last = last_uses
            .entry((&mention.span, mention.symbol))
            .or_default();
        *last = mention.position.min(cascade.stages.len()).max(*last);
    }

    let mut all = Vec::new();
    for ((span, symbol), position) in last_uses {
        let may_write = |gap: &Gap| gap.position <= position && gap.symbols.contains(symbol);
        if !supplies[position].contains(symbol) && !cascade.gaps.iter().any(may_write) {
            all.push(in_cascade(cascade, span, symbol, &supplies[position]));
        }
    }
    all
}

fn in_cascade(cascade: &Cascade, span: &Span, symbol: Symbol, supplied: &SymbolSet) -> Diagnostic {
    let name = cascade.quote(&[symbol]);
    let message = format!("{name} is not in the alphabet, and no rule above writes it");
    let diagnostic = Diagnostic::new(Code::UnknownSymbol, span.clone(), message);

    if let Some(own) = symbol.as_char()
        && let Some(twin) = twin(own, supplied)
    {
        let [own_name, twin_name] = [own, twin].map(wording::numbered);
        let help = format!("did you mean {twin_name}, and not {own_name}?");
        return diagnostic.help(help).corrected(span.clone(), Some(twin));
    }
    let mut rules = cascade.written();
    if let Some(writer) = rules.find(|&at| cascade.rule(at).written().contains(symbol)) {
        return diagnostic.related(cascade.span(writer), "this rule writes it, but too late");
    }
    let unusual = symbol.as_char().filter(|_| !name.is_ascii());
    let name = unusual.map_or(name, wording::numbered);
    diagnostic.help(format!("if inputs can hold {name}, add it to the alphabet"))
}

/// A supplied character that looks like this one, is its other case, or is its letter without accents.
fn twin(character: char, supplied: &SymbolSet) -> Option<char> {
    let others = supplied
        .iter()
        .take(MOST_COMPARED)
        .filter_map(Symbol::as_char);
    let look_alikes = others.filter(|&other| look_alike(character, other));
    let cases = character.to_lowercase().chain(character.to_uppercase());
    let base = Normalization::Nfd
        .apply(&character.to_string())
        .chars()
        .next();
    let mut all = look_alikes.chain(cases).chain(base);
    all.find(|&other| supplied.contains(other.into()))
}

fn in_script(
    script: &Script,
    span: &Span,
    name: &str,
    supplied: &[rulelint_nets::Symbol],
) -> Diagnostic {
    let longer = supplied.iter().filter(|symbol| symbol.is_multichar());
    let distance = |other: &str| strsim::osa_distance(&other.to_lowercase(), &name.to_lowercase());
    let nearest = longer.map(|own| (distance(&own.name()), own.name())).min();
    let near = nearest.filter(|&(distance, _)| distance <= name.chars().count() / 4);

    let note = if script.declared().any(|symbol| symbol.name() == name) {
        "it is in `Multichar_Symbols`, but in no entry"
    } else {
        "it is not in `Multichar_Symbols`"
    };
    let name = wording::code(name);
    let message = format!("neither the lexicon nor a rule supplies the symbol {name}");
    Diagnostic::new(Code::UnknownSymbol, span.clone(), message)
        .note(note)
        .maybe_help(near.map(|(_, near)| wording::did_you_mean(&near)))
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::UnknownSymbol;

    use crate::testing::{example, finds};

    #[test]
    fn a_symbol_is_known_from_the_alphabet_or_an_earlier_rule() {
        finds(UnknownSymbol, "g.rules", &example(UnknownSymbol), &["2"]);
        finds(
            UnknownSymbol,
            "g.rules",
            "alphabet [a];\na -> b;\nb -> c;",
            &[],
        );
        finds(
            UnknownSymbol,
            "g.rules",
            "alphabet [a];\nb -> c;\na -> b;",
            &["2 <3"],
        );
    }
}
