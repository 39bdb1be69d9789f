//! A script's net in each format.

use std::collections::{BTreeMap, BTreeSet};

use rulelint_fst::format::openfst::{self, Layout};
use rulelint_fst::format::{Document, Symbols, att};
use rulelint_fst::{Builder, Builtin, EPSILON, Interner};
use rulelint_nets::{Letter, Net, Program, Side, Symbol, TermId};
use rulelint_rules::machine_file::{MachineFile, Transducers};

use super::picture::{Graph, MOST_ARROWS};
use super::{Export, ExportError, ExportFormat, ExportOptions, dot, svg};
use crate::foma::Script;
use crate::lints::Reporter;
use crate::{quote, wording};

/// Building a net takes several times the work of one question.
const QUESTION_SHARE: u64 = 20;

pub(crate) fn export(
    reporter: &Reporter,
    script: &Script,
    term: Option<TermId>,
    options: &ExportOptions,
) -> Result<Export, ExportError> {
    let term = term
        .filter(|&it| !script.terms.is_broken(it))
        .ok_or(String::from("there is no net without errors here"))?;
    let built = script.evaluating(reporter, |evaluator| {
        let evaluator = rulelint_nets::Evaluator {
            limit: evaluator.limit.max(options.budget / QUESTION_SHARE),
            ..evaluator
        };
        evaluator
            .net(term)
            .and_then(|net| Ok((net, evaluator.multichars(term)?)))
    });
    let (net, multichars) = built.map_err(|failure| ExportError {
        span: script.culprit(failure).cloned(),
        message: "the budget ran out at this net; raise it with `--budget`".into(),
    })?;
    let mut export = Export {
        states: net.state_count(),
        transitions: net.size() - net.state_count(),
        ..Export::default()
    };
    match options.format {
        ExportFormat::Machine => {
            let transducers = Transducers::Net(Program::store(&net, &multichars));
            export.bytes = MachineFile {
                spelling: Default::default(),
                transducers,
            }
            .to_bytes();
        }
        ExportFormat::Att => write_att(&net, options, &mut export)?,
        ExportFormat::OpenFst => write_openfst(&net, options, &mut export)?,
        ExportFormat::Dot => export.bytes = dot::write(&graph(&net, script, term)).into_bytes(),
        ExportFormat::Svg if export.transitions > 4 * MOST_ARROWS => {
            return Err(String::from(
                "this net is too large to draw; choose a part of it with `--net`, or write it `--to dot`",
            )
            .into());
        }
        ExportFormat::Svg => export.bytes = svg::write(&[graph(&net, script, term)]).into_bytes(),
    }
    Ok(export)
}

/// As SVG.
pub(crate) fn picture(
    reporter: &Reporter,
    script: &Script,
    term: TermId,
) -> Result<String, ExportError> {
    let drawn = export(
        reporter,
        script,
        Some(term),
        &ExportOptions::new(ExportFormat::Svg, 0),
    )?;
    Ok(String::from_utf8_lossy(&drawn.bytes).into())
}

fn too_large() -> String {
    "with a transition for each pair of symbols, the net is too large; raise `--budget`".into()
}

fn write_att(net: &Net, options: &ExportOptions, export: &mut Export) -> Result<(), ExportError> {
    use std::io::Write;
    let mut names = rustc_hash::FxHashMap::from_iter([
        (
            Letter::Symbol(Symbol::EPSILON),
            att::EPSILON_NAME.to_owned(),
        ),
        (Letter::Identity, att::IDENTITY_NAME.into()),
        (Letter::Unknown, "@_UNKNOWN_SYMBOL_@".into()),
    ]);
    for symbol in net.symbols().chain([Symbol::BOUNDARY]) {
        let name = symbol.name();
        if !att::can_name(&name) && !symbol.is_flag() {
            return Err(format!(
                "this format has no way to write the symbol {}",
                quote(&name)
            )
            .into());
        } else if name.contains(' ') && !options.literal_space && export.notes.is_empty() {
            export.notes.push(
                "a space is written as HFST reads it; for foma, add `--literal-space`".into(),
            );
        }
        let name = name.replace('\t', "@_TAB_@");
        names.insert(
            Letter::Symbol(symbol),
            if options.literal_space {
                name
            } else {
                name.replace(' ', "@_SPACE_@")
            },
        );
    }
    let (out, mut count) = (&mut export.bytes, 0);
    let mut line = |from: u32, [upper, lower]: [Letter; 2], to: u32| {
        count += 1;
        _ = writeln!(out, "{from}\t{to}\t{}\t{}", names[&upper], names[&lower]);
        if count as u64 > options.budget / QUESTION_SHARE {
            Err(too_large())
        } else {
            Ok(())
        }
    };
    net.spell_out(&mut line)?;
    // A reader knows only the symbols that it meets, and would take the others for unnamed ones.
    if net.is_open(Side::Upper) || net.is_open(Side::Lower) {
        let used = BTreeSet::from_iter(
            [Side::Upper, Side::Lower]
                .into_iter()
                .flat_map(|side| net.symbols_on(side)),
        );
        net.symbols()
            .filter(|it| !used.contains(it))
            .try_for_each(|it| line(0, [Letter::Symbol(it); 2], net.state_count() as u32))?;
    }
    (0..net.state_count() as u32)
        .filter(|&it| net.is_final(it))
        .for_each(|state| _ = writeln!(export.bytes, "{state}"));
    export.transitions = count;
    Ok(())
}

fn write_openfst(
    net: &Net,
    options: &ExportOptions,
    export: &mut Export,
) -> Result<(), ExportError> {
    let named = BTreeSet::from_iter(net.symbols());
    let more = ('!'..='~')
        .chain([' '])
        .chain(options.more_symbols.chars())
        .map(Symbol::of_char)
        .filter(|it| !named.contains(it));
    let (more, mut longer, mut names) = (
        BTreeSet::from_iter(more),
        Interner::default(),
        Symbols::default(),
    );
    names.insert(EPSILON, "<eps>");
    let mut label = |symbol: Symbol| {
        let name = symbol.name();
        let label = match (name.chars().next(), name.chars().nth(1)) {
            (None, _) => return EPSILON,
            (Some(only), None) => u32::from(only),
            _ => u32::from(char::MAX) + 1 + longer.insert_full(symbol).0 as u32,
        };
        names.insert(label, &name);
        label
    };
    let (mut leaving, mut count) = (vec![Vec::new(); net.state_count()], 0);
    net.spell_out(|from, letters, to| {
        let [uppers, lowers] = letters.map(|it| {
            if let Letter::Symbol(symbol) = it {
                vec![symbol]
            } else {
                Vec::from_iter(more.iter().copied())
            }
        });
        for (&upper, &lower) in uppers
            .iter()
            .flat_map(|upper| lowers.iter().map(move |lower| (upper, lower)))
        {
            if (upper == lower) == (letters[0] == letters[1] && letters[0] != Letter::Unknown) {
                leaving[from as usize].push((label(upper), label(lower), to));
                count += 1;
            }
        }
        if count as u64 > options.budget / QUESTION_SHARE {
            Err(too_large())
        } else {
            Ok(())
        }
    })?;
    let mut builder = Builder::new(0);
    while let Some((from, state)) = builder.next_state() {
        leaving[state as usize]
            .iter()
            .for_each(|&(input, output, to)| builder.add(from, input, output, 0.0, to));
        if net.is_final(state) {
            builder.fst.set_final(from, 0.0);
        }
    }
    let notes = [
        (
            net.is_open(Side::Upper),
            "OpenFst has no \"any other symbol\", so the transducer reads only the script's symbols and ASCII; add more with `--symbols`",
        ),
        (
            !longer.is_empty(),
            "longer symbols have labels above U+10FFFF: cut inputs and read outputs with the file's symbol table",
        ),
        (
            longer.iter().any(|it| it.is_flag()),
            "OpenFst takes flags for plain symbols; end the script with `eliminate flags`",
        ),
    ];
    export
        .notes
        .extend(notes.iter().filter(|it| it.0).map(|it| it.1.to_owned()));
    export.transitions = count;
    let names = (!longer.is_empty()).then_some(names);
    let document = Document {
        inputs: names.clone(),
        outputs: names,
        ..builder.fst.into()
    };
    Ok(openfst::write(
        Builtin::default(),
        &document,
        (Layout::Vector, false),
        &mut export.bytes,
    )
    .map_err(|error| error.to_string())?)
}

fn graph(net: &Net, script: &Script, term: TermId) -> Graph {
    const MOST_LISTED: usize = 12;
    let listed = |symbols: &[Symbol]| {
        let name = |it: &Symbol| {
            if *it == Symbol::EPSILON {
                "ε".into()
            } else {
                wording::standing_alone(&it.name())
            }
        };
        let (unnamed, named): (Vec<&Symbol>, Vec<_>) =
            symbols.iter().partition(|it| **it == Symbol::OTHER);
        let mut names = Vec::from_iter(unnamed.into_iter().chain(named).map(name));
        if names.len() > MOST_LISTED {
            names.splice(MOST_LISTED.., ["…".into()]);
        }
        if let [only] = &names[..] {
            only.clone()
        } else {
            format!("[{}]", names.join(" "))
        }
    };
    let mut arrows: BTreeMap<_, Vec<String>> = BTreeMap::new();
    for ([from, to], read, written) in net.edges_by_class() {
        let written = written.map_or(String::new(), |it| format!(":{}", listed(&it)));
        arrows
            .entry((from as usize, to as usize))
            .or_default()
            .push(listed(&read) + &written);
    }
    Graph {
        title: script
            .name_of(term)
            .map_or("the net".into(), |it| wording::escape(&it.name)),
        endings: (0..net.state_count() as u32)
            .map(|state| net.is_final(state).then(String::new))
            .collect(),
        arrows,
    }
}
