//! AT&T text and OpenFst's files: tables of transitions over single symbols.

use rulelint_fst::format::openfst::{self, Layout};
use rulelint_fst::format::{Document, Symbols, att};
use rulelint_fst::{Budget, EPSILON, Fst, OTHER, Tropical};
use rulelint_rules::transducer::{Alphabet, Transducer};
use rulelint_rules::{Normalization, SymbolSet};

use super::{Export, ExportError, ExportFormat, Exporter};
use crate::quote;
use crate::semiring::Weight;

/// A class with more symbols, such as `\p{L}`, is not written out in full.
const LARGEST_CLASS: usize = 4096;

pub(super) fn write(
    exporter: &Exporter,
    transducer: &Transducer<Weight>,
    budget: &mut Budget,
) -> Result<Export, ExportError> {
    let (grammar, mut export) = (exporter.reporter.grammar, Export::default());
    let (spelling, is_text) = (
        &grammar.spelling,
        exporter.options.format == ExportFormat::Att,
    );
    let alphabet = alphabet(exporter, transducer, &mut export.notes);
    let too_large = |_| {
        "with a transition for each symbol, the transducer is too large; declare a smaller `alphabet`, or raise `--budget`".to_owned()
    };
    let fst = transducer
        .spelled_out(&alphabet, budget)
        .map_err(too_large)?;
    (export.states, export.transitions) = (fst.state_count(), fst.transition_count());
    let names = (is_text || !spelling.declared.is_empty() || spelling.vocabulary.is_some())
        .then(|| names(exporter, &fst, &alphabet))
        .transpose()?;
    if is_text
        && !exporter.options.literal_space
        && names
            .iter()
            .flat_map(Symbols::iter)
            .any(|(_, name)| name.contains(' '))
    {
        export
            .notes
            .push("a space is written as HFST reads it; for foma, add `--literal-space`".into());
    }
    if !is_text && !spelling.declared.is_empty() {
        export.notes.push("longer symbols have labels above U+10FFFF: cut inputs and read outputs with the file's symbol table".into());
    }
    if spelling.lowercase || spelling.input == Normalization::Nfd {
        let form = if spelling.lowercase {
            "lower case and NFD"
        } else {
            "NFD"
        };
        export.notes.push(format!(
            "the transducer does not normalise: give it its input in {form}"
        ));
    }
    let options = att::Writing {
        literal_space: exporter.options.literal_space,
    };
    let Some(builtin) = exporter.semiring.builtin() else {
        if !is_text {
            return Err(String::from("OpenFst's weights are numbers, and a plugin's are not; `--to att` and `--to machine` can hold them").into());
        }
        export.notes.push(
            "the weights are the plugin's own, as `rulelint fst --semiring` reads them".into(),
        );
        let document = Document {
            inputs: names.clone(),
            outputs: names,
            ..fst.into()
        };
        att::write(exporter.semiring, &document, options, &mut export.bytes)
            .map_err(|error| error.to_string())?;
        return Ok(export);
    };
    let number = |weight: &Weight| {
        if is_text {
            builtin.cost(weight.number())
        } else {
            weight.number()
        }
    };
    let document = Document {
        inputs: names.clone(),
        outputs: names,
        ..fst.map_weights(number).into()
    };
    if is_text {
        att::write(&Tropical, &document, options, &mut export.bytes)
            .map_err(|error| error.to_string())?;
    } else {
        openfst::write(
            builtin,
            &document,
            (Layout::Vector, false),
            &mut export.bytes,
        )
        .map_err(|error| error.to_string())?;
    }
    Ok(export)
}

fn alphabet(
    exporter: &Exporter,
    transducer: &Transducer<Weight>,
    notes: &mut Vec<String>,
) -> Alphabet {
    let (grammar, is_text) = (
        exporter.reporter.grammar,
        exporter.options.format == ExportFormat::Att,
    );
    let spelling = &grammar.spelling;
    let unwritable = if is_text { "\0\n\r\x0b\x0c" } else { "\0" };
    let inputs = spelling
        .input_symbols()
        .difference(&unwritable.chars().map(Into::into).collect());
    let (small, large): (Vec<SymbolSet>, Vec<SymbolSet>) = transducer
        .members()
        .iter()
        .map(|members| members.intersection(&inputs))
        .partition(|it| it.len() <= LARGEST_CLASS || spelling.vocabulary.is_some());
    let named = small
        .iter()
        .fold(spelling.declared_symbols(), |all, members| {
            all.union(members)
        });
    let is_open =
        spelling.alphabet.is_none() && large == [transducer.unnamed().intersection(&inputs)];
    if large.is_empty() || (is_text && is_open) {
        return Alphabet {
            symbols: named,
            has_other: !large.is_empty(),
        };
    }
    let words = grammar
        .samples
        .iter()
        .chain(grammar.tests.iter().map(|test| &test.input))
        .chain([&exporter.options.more_symbols]);
    let seen: SymbolSet = words
        .flat_map(|word| spelling.read(word))
        .chain(('!'..='~').chain([' ']).map(Into::into))
        .collect();
    let symbols = named.union(&seen.intersection(&inputs));
    let reason = if is_text || !is_open {
        "a class of this grammar is too large to write out"
    } else {
        "OpenFst has no \"any other symbol\""
    };
    notes.push(format!(
        "{reason}, so the transducer reads only {} symbols: those of the rules, samples and tests, and ASCII; add more with `--symbols`, or declare an `alphabet`",
        symbols.len()
    ));
    Alphabet {
        symbols,
        has_other: false,
    }
}

fn names(
    exporter: &Exporter,
    fst: &Fst<Weight>,
    alphabet: &Alphabet,
) -> Result<Symbols, ExportError> {
    let (spelling, is_text) = (
        &exporter.reporter.grammar.spelling,
        exporter.options.format == ExportFormat::Att,
    );
    let mut names = Symbols::default();
    names.insert(EPSILON, if is_text { att::EPSILON_NAME } else { "<eps>" });
    if alphabet.has_other {
        names.insert(OTHER, att::IDENTITY_NAME);
    }
    let written: std::collections::BTreeSet<u32> =
        fst.all_transitions().map(|(_, arc)| arc.output).collect();
    let outputs = exporter
        .machines
        .iter()
        .fold(SymbolSet::default(), |all, it| {
            all.union(&it.stage().written())
        });
    for symbol in alphabet.symbols.iter().chain(
        outputs
            .iter()
            .filter(|symbol| written.contains(&symbol.code())),
    ) {
        let name = spelling.name(symbol);
        if symbol.code() == EPSILON || (is_text && !att::can_name(&name)) {
            return Err(format!(
                "this format has no way to write the symbol {}",
                quote(&name)
            )
            .into());
        }
        names.insert(symbol.code(), &name);
    }
    Ok(names)
}
