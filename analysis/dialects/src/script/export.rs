//! A script's net in each format.

use std::collections::BTreeSet;
use std::io::Write;

use rulelint_base::export::{Export, ExportError, ExportFormat, ExportOptions};
use rulelint_base::{Context, wording};
use rulelint_fst::format::{Symbols, att};
use rulelint_fst::{Builder, Builtin, EPSILON, Interner, Label};
use rulelint_nets::{Letter, Net, Program, Side, Symbol, TermId};
use rulelint_rules::machine_file::{MachineFile, Transducers};
use rustc_hash::FxHashMap;

use super::Script;
use crate::formats::{self, LABELS_NOTE, SPACE_NOTE};
use crate::picture::{Arrows, Graph, MOST_ARROWS, dot, svg};

/// Building a net takes several times the work of one question.
const QUESTION_SHARE: u64 = 20;
/// Of the symbols on one arrow.
const MOST_LISTED: usize = 12;

const TOO_LARGE_TO_DRAW: &str =
    "this net is too large to draw; choose a part of it with `--net`, or write it `--to dot`";
const TOO_MANY_PAIRS: &str =
    "with a transition for each pair of symbols, the net is too large; raise `--budget`";
const CLOSED_NOTE: &str = "OpenFst has no \"any other symbol\", so the transducer reads only the script's symbols and ASCII; add more with `--symbols`";
const FLAGS_NOTE: &str =
    "OpenFst takes flags for plain symbols; end the script with `eliminate flags`";

pub(super) fn export(
    cx: Context,
    script: &Script,
    term: Option<TermId>,
    options: &ExportOptions,
) -> Result<Export, ExportError> {
    let term = script.sound(term);
    let term = term.ok_or(ExportError::at(None, "there is no net without errors here"))?;
    let built = script.evaluating(cx, |mut evaluator| {
        evaluator.limit = evaluator.limit.max(options.budget / QUESTION_SHARE);
        Ok((evaluator.net(term)?, evaluator.multichars(term)?))
    });
    let message = "the budget ran out at this net; raise it with `--budget`";
    let (net, multichars) =
        built.map_err(|failure| ExportError::at(script.culprit(failure), message))?;

    let mut export = Export::default();
    export.states = net.state_count();
    export.transitions = net.size() - net.state_count();
    let graph = || graph(&net, script, term);
    match options.format {
        ExportFormat::Att => write_att(&net, options, &mut export)?,
        ExportFormat::OpenFst => write_openfst(&net, options, &mut export)?,
        ExportFormat::Dot => export.bytes = dot::write(&graph()).into_bytes(),
        ExportFormat::Svg if export.transitions > 4 * MOST_ARROWS => {
            return Err(ExportError::at(None, TOO_LARGE_TO_DRAW));
        }
        ExportFormat::Svg => export.bytes = svg::write(&[graph()]).into_bytes(),
        _ => {
            let spelling = Default::default();
            let transducers = Transducers::Net(Program::store(&net, &multichars));
            export.bytes = MachineFile {
                spelling,
                transducers,
            }
            .to_bytes();
        }
    }
    Ok(export)
}

fn check_size(transitions: usize, options: &ExportOptions) -> Result<(), String> {
    let fits = transitions as u64 <= options.budget / QUESTION_SHARE;
    fits.then_some(()).ok_or_else(|| TOO_MANY_PAIRS.into())
}

fn write_att(net: &Net, options: &ExportOptions, export: &mut Export) -> Result<(), ExportError> {
    let mut names = FxHashMap::from_iter([
        (Letter::Symbol(Symbol::EPSILON), att::EPSILON_NAME.into()),
        (Letter::Identity, att::IDENTITY_NAME.into()),
        (Letter::Unknown, "@_UNKNOWN_SYMBOL_@".into()),
    ]);
    for symbol in net.symbols().chain([Symbol::BOUNDARY]) {
        let mut name = symbol.name();
        if !att::can_name(&name) && !symbol.is_flag() {
            return Err(formats::unwritable(&name));
        } else if name.contains(' ') && !options.literal_space {
            export.notes = vec![SPACE_NOTE.into()];
            name = name.replace(' ', "@_SPACE_@");
        }
        names.insert(Letter::Symbol(symbol), name.replace('\t', "@_TAB_@"));
    }

    export.transitions = 0;
    let mut line = |from: u32, letters: [Letter; 2], to: u32| {
        let [upper, lower] = letters.map(|letter| &names[&letter]);
        _ = writeln!(export.bytes, "{from}\t{to}\t{upper}\t{lower}");
        export.transitions += 1;
        check_size(export.transitions, options)
    };
    net.spell_out(&mut line)?;

    // A reader knows only the symbols that it meets, and would take the others for unnamed ones.
    let states = net.state_count() as u32;
    if net.is_open(Side::Upper) || net.is_open(Side::Lower) {
        let sides = [Side::Upper, Side::Lower].map(|side| net.symbols_on(side));
        let used = BTreeSet::from_iter(sides.into_iter().flatten());
        for unused in net.symbols().filter(|symbol| !used.contains(symbol)) {
            line(0, [Letter::Symbol(unused); 2], states)?;
        }
    }
    for state in (0..states).filter(|&state| net.is_final(state)) {
        _ = writeln!(export.bytes, "{state}");
    }
    Ok(())
}

fn write_openfst(
    net: &Net,
    options: &ExportOptions,
    export: &mut Export,
) -> Result<(), ExportError> {
    let characters = formats::printable_ascii().chain(options.more_symbols.chars());
    let others = BTreeSet::from_iter(characters.map(Symbol::of_char));
    let others = &others - &net.symbols().collect();
    let symbols_of = |letter| match letter {
        Letter::Symbol(symbol) => vec![symbol],
        _ => Vec::from_iter(others.iter().copied()),
    };

    let mut labels = Labels::default();
    labels.names.insert(EPSILON, "<eps>");
    let mut leaving = vec![Vec::new(); net.state_count()];
    export.transitions = 0;
    net.spell_out(|from, letters, to| {
        let copies = letters[0] == letters[1] && letters[0] != Letter::Unknown;
        let [uppers, lowers] = letters.map(symbols_of);
        for upper in uppers {
            for &lower in lowers.iter().filter(|&&lower| (upper == lower) == copies) {
                leaving[from as usize].push((labels.of(upper), labels.of(lower), to));
                export.transitions += 1;
            }
        }
        check_size(export.transitions, options)
    })?;

    let mut builder = Builder::new(0);
    while let Some((from, state)) = builder.next_state() {
        for &(input, output, to) in &leaving[state as usize] {
            builder.add(from, input, output, 0.0, to);
        }
        if net.is_final(state) {
            builder.fst.set_final(from, 0.0);
        }
    }

    let has_longer = !labels.longer.is_empty();
    let has_flags = labels.longer.iter().any(|symbol| symbol.is_flag());
    let is_open = net.is_open(Side::Upper);
    export.notes.extend(is_open.then(|| CLOSED_NOTE.into()));
    export.notes.extend(has_longer.then(|| LABELS_NOTE.into()));
    export.notes.extend(has_flags.then(|| FLAGS_NOTE.into()));
    let document = formats::document(builder.fst, has_longer.then_some(labels.names));
    formats::write_openfst(Builtin::default(), &document, export)
}

/// A character's label is its code point, and longer symbols are numbered on behind those.
#[derive(Default)]
struct Labels {
    longer: Interner<Symbol>,
    names: Symbols,
}

impl Labels {
    fn of(&mut self, symbol: Symbol) -> Label {
        let name = symbol.name();
        let label = match name.parse::<char>() {
            _ if name.is_empty() => return EPSILON,
            Ok(only) => u32::from(only),
            Err(_) => u32::from(char::MAX) + 1 + self.longer.insert_full(symbol).0 as u32,
        };
        self.names.insert(label, &name);
        label
    }
}

fn graph(net: &Net, script: &Script, term: TermId) -> Graph {
    let mut arrows = Arrows::new();
    for ([from, to], read, written) in net.edges_by_class() {
        let mut label = listed(read);
        label.extend(written.map(|written| format!(":{}", listed(written))));
        let ends = (from as usize, to as usize);
        arrows.entry(ends).or_default().push(label);
    }

    let name = script.name_of(term).map(|own| wording::escape(&own.name));
    let ending = |state| net.is_final(state).then(String::new);
    Graph {
        title: name.unwrap_or("the net".into()),
        endings: (0..net.state_count() as u32).map(ending).collect(),
        arrows,
    }
}

/// The symbols of a class, with `?` first.
fn listed(mut symbols: Vec<Symbol>) -> String {
    let name = |&symbol: &Symbol| match symbol {
        Symbol::EPSILON => "ε".into(),
        _ => wording::standing_alone(&symbol.name()),
    };
    if let [only] = &symbols[..] {
        return name(only);
    }
    symbols.sort_by_key(|&symbol| symbol != Symbol::OTHER);
    let names = symbols.iter().take(MOST_LISTED).map(name);
    let series = wording::series(names, " ", symbols.len() <= MOST_LISTED);
    format!("[{series}]")
}
