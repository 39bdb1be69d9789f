//! `rulelint fst apply`: a line for each output, with the word, the output and the weight.

use std::fmt::Write;
use std::fs::File;

use memmap2::Mmap;
use rulelint_engine::quote;
use rulelint_fst::format::flags::FlagLabels;
use rulelint_fst::format::{Compact, Document, Symbols};
use rulelint_fst::{
    Budget, DIFFERENT, EPSILON, Error, Fst, Label, OTHER, Rounded, Semiring, StateId, Tape,
    Transducer, best_strings, compose, outputs_of, project, remove_epsilon,
};

use super::diacritics::Handling;
use super::spelling::{Spelling, Word};
use super::{files, reports, words};
use crate::arguments::fst::{Operation, Options, Weights};
use crate::{Failure, terminal};

/// Nothing where the file has to be loaded instead, which also reports what is wrong with it.
pub fn in_mapped_file(operation: &Operation, options: &Options) -> Option<Result<String, Failure>> {
    let Operation::Apply {
        file: path,
        words,
        nbest,
    } = operation
    else {
        return None;
    };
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
    // Loading gives HFST's own symbols their meaning.
    let is_plain = |(label, name): (Label, &str)| label == EPSILON || !name.starts_with("@_");
    let mut entries = tables.into_iter().flatten().flat_map(Symbols::iter);
    (is_as_stored && entries.all(is_plain)).then(|| {
        let handling = Handling {
            operation,
            chosen: options.flags,
            peer: files::peer(&machine.header, options),
        };
        let query = Query {
            words,
            count: nbest.get(),
            flags: &handling.obeyed(tables)?,
        };
        let semiring = Rounded::<f32>::new(stored, options.delta);
        let spelling = Spelling::new(tables, false);
        query
            .answer(&semiring, &machine, spelling, &super::budget(options, 0))
            .map_err(|error| words::explain(error, tables[0]))
    })
}

pub struct Query<'a> {
    pub words: &'a [String],
    /// The most outputs of one word.
    pub count: usize,
    pub flags: &'a FlagLabels,
}

impl Query<'_> {
    pub fn in_document<S: Semiring>(
        &self,
        semiring: &S,
        mut machine: Document<S::Weight>,
        budget: &Budget,
    ) -> Result<String, Error> {
        machine.fst.sort_by_input();
        let tables = [machine.inputs.as_ref(), machine.outputs.as_ref()];
        let spelling = Spelling::new(tables, machine.fst.uses_other());
        self.answer(semiring, &machine.fst, spelling, budget)
    }

    fn answer<S: Semiring>(
        &self,
        semiring: &S,
        machine: &impl Transducer<Weight = S::Weight>,
        spelling: Spelling,
        budget: &Budget,
    ) -> Result<String, Error> {
        if self.flags.is_empty() {
            lines(semiring, machine, spelling, self, budget)
        } else {
            lines(
                semiring,
                &self.flags.obeyed(machine),
                spelling,
                self,
                budget,
            )
        }
    }
}

/// Each word has the whole `budget`.
fn lines<S: Semiring>(
    semiring: &S,
    machine: &impl Transducer<Weight = S::Weight>,
    mut spelling: Spelling,
    &Query { words, count, .. }: &Query,
    budget: &Budget,
) -> Result<String, Error> {
    let mut text = String::new();
    for word in words {
        let mut found = Vec::new();
        if let Some(word_cut) = spelling.cut(word) {
            let budget = &mut budget.fork(budget.left());
            let lattice = match spelling.is_open {
                true => outputs_with_copies(semiring, machine, &word_cut, budget)?,
                false => outputs_of(semiring, machine, &word_cut.labels, budget)?,
            };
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
            let output = spelling.spell(&labels);
            let weight = reports::weight(semiring, &weight);
            _ = writeln!(text, "{word}\t{output}\t{weight}");
        }
    }
    Ok(text)
}

/// Like [`outputs_of`], where a copy of a symbol outside the alphabet is that symbol, and any other
/// such output is [`DIFFERENT`].
fn outputs_with_copies<S: Semiring>(
    semiring: &S,
    machine: &impl Transducer<Weight = S::Weight>,
    word: &Word,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    let input = Fst::chain(word.labels.iter().copied(), semiring.one());
    let mut paths = compose(semiring, &input, machine, budget)?;
    // All paths to a state have read the same beginning of the word.
    let mut is_seen = vec![false; paths.state_count()];
    let mut waiting = vec![(StateId::START, 0)];
    while let Some((state, others_read)) = waiting.pop() {
        if std::mem::replace(&mut is_seen[state.index()], true) {
            continue;
        }
        for arc in paths.transitions_mut(state) {
            waiting.push((arc.target, others_read + usize::from(arc.input == OTHER)));
            (arc.input, arc.output) = match (arc.input, arc.output) {
                (OTHER, OTHER) => (EPSILON, word.copies[others_read]),
                (_, OTHER) => (EPSILON, DIFFERENT),
                (_, output) => (EPSILON, output),
            };
        }
    }
    Ok(project(paths, Tape::Output))
}
