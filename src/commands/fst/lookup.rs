//! `rulelint fst apply`: a line for each output, with the word, the output and the weight.

use std::fmt::Write;
use std::fs::File;
use std::path::Path;

use memmap2::Mmap;
use rulelint_engine::quote;
use rulelint_fst::format::{Compact, Document, Symbols};
use rulelint_fst::{
    Budget, EPSILON, Error, Label, OTHER, Rounded, Semiring, Transducer, best_strings,
    name_symbols, outputs_of, remove_epsilon,
};

use super::{reports, words};
use crate::arguments::fst::{Options, Weights};
use crate::{Failure, terminal};

/// Nothing where the file has to be loaded instead, which also reports what is wrong with it.
pub fn in_mapped_file(
    path: &Path,
    words: &[String],
    count: usize,
    options: &Options,
) -> Option<Result<String, Failure>> {
    let file = File::open(Some(path).filter(|path| path.is_file())?).ok()?;
    // SAFETY: the map is only read, and every state is checked as it is used. Another process that
    // cut the file short meanwhile would end this one, as it would OpenFst's tools.
    #[allow(unsafe_code)]
    let bytes = unsafe { Mmap::map(&file) }.ok()?;
    let machine = Compact::new(&bytes).ok()??;
    let stored = machine.header.arc_type.semiring();
    let tables = [&machine.header.inputs, &machine.header.outputs].map(Option::as_ref);

    let is_stored = |chosen: &Weights| *chosen == Weights::Builtin(stored);
    let is_as_stored = options.semiring.as_ref().is_none_or(is_stored)
        && options.isymbols.is_none()
        && options.osymbols.is_none();
    (is_as_stored && tables[0].is_none_or(|table| table.name(OTHER).is_none())).then(|| {
        let semiring = Rounded::<f32>::new(stored, options.delta);
        let budget = &mut super::budget(options, 0);
        lines(&semiring, &machine, tables, words, count, budget)
            .map_err(|error| words::explain(error, tables[0]))
    })
}

pub fn in_document<S: Semiring>(
    semiring: &S,
    mut machine: Document<S::Weight>,
    words: &[String],
    count: usize,
    budget: &mut Budget,
) -> Result<String, Error> {
    if let Some(table) = machine.inputs.as_mut().filter(|_| machine.fst.uses_other()) {
        for name in words.iter().flat_map(|word| word.chars()).map(String::from) {
            if table.label(&name).is_none() {
                name_symbols(&mut machine.fst, &[table.intern(&name)]);
            }
        }
        machine.outputs.clone_from(&machine.inputs);
    }
    machine.fst.sort_by_input();
    let tables = [machine.inputs.as_ref(), machine.outputs.as_ref()];
    lines(semiring, &machine.fst, tables, words, count, budget)
}

fn lines<S: Semiring>(
    semiring: &S,
    machine: &impl Transducer<Weight = S::Weight>,
    [inputs, outputs]: [Option<&Symbols>; 2],
    words: &[String],
    count: usize,
    budget: &mut Budget,
) -> Result<String, Error> {
    let mut text = String::new();
    for word in words {
        let mut found = Vec::new();
        if let Some(labels) = cut(word, inputs) {
            let lattice = outputs_of(semiring, machine, &labels, budget)?;
            let lattice = remove_epsilon(semiring, lattice, budget)?;
            let best = best_strings(semiring, &lattice, count, budget)?;
            if !best.complete && count > 1 {
                let note = format!("{} has more than {count} outputs", quote(word));
                terminal::complain("note", note);
            }
            found = best.strings;
        }
        if found.is_empty() {
            _ = writeln!(text, "{word}");
        }
        for (labels, weight) in found {
            let character = |&label: &Label| char::from_u32(label).unwrap_or('\u{fffd}');
            let output = match outputs {
                Some(_) => words::spell(outputs, &labels),
                None => labels.iter().map(character).collect(),
            };
            let weight = reports::weight(semiring, &weight);
            _ = writeln!(text, "{word}\t{output}\t{weight}");
        }
    }
    Ok(text)
}

/// The longest symbol comes first. A space that is no symbol only parts two.
fn cut(word: &str, table: Option<&Symbols>) -> Option<Vec<Label>> {
    let Some(table) = table else {
        return Some(word.chars().map(Label::from).collect());
    };
    let longest = table.iter().map(|(_, name)| name.len()).max().unwrap_or(0);
    let (mut labels, mut rest) = (Vec::new(), word);
    while !rest.is_empty() {
        let symbol = |end: usize| {
            let label = table.label(rest.get(..end)?)?;
            (label != EPSILON).then_some((label, end))
        };
        match (1..=longest.min(rest.len())).rev().find_map(symbol) {
            Some((label, end)) => {
                labels.push(label);
                rest = &rest[end..];
            }
            None => rest = rest.strip_prefix(' ')?,
        }
    }
    Some(labels)
}
