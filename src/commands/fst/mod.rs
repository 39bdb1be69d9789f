//! `rulelint fst`

mod alphabets;
mod diacritics;
mod files;
mod lookup;
mod operations;
mod plugin;
mod reports;
mod spelling;
mod words;

use std::collections::BTreeSet;
use std::io::{IsTerminal, Write};

use rulelint_fst::format::openfst::{self, Header, Layout};
use rulelint_fst::format::{Document, FormatError, Origin, Peer, Symbols, att};
use rulelint_fst::{Budget, Builtin, EPSILON, Error, Float, Rounded, Semiring};

use self::files::{Opened, Operand};
use self::operations::Outcome;
use crate::arguments::fst::{Arguments, Operation, Options, Tape, Target, Weights};
use crate::{Failure, Status, output_file, progress, terminal};

const BUDGET: u64 = 200_000_000;
const BUDGET_PER_TRANSITION: u64 = 100;

pub fn run(Arguments { operation, options }: &Arguments) -> Result<Status, Failure> {
    let with_piped_words;
    let operation = match operation {
        Operation::Apply { file, words, nbest } if words.is_empty() => {
            with_piped_words = Operation::Apply {
                file: file.clone(),
                words: files::words(file)?,
                nbest: *nbest,
            };
            &with_piped_words
        }
        _ => operation,
    };
    if let Some(printed) = lookup::in_mapped_file(operation, options) {
        return print(&printed?, Status::Success, options);
    }
    let files = operation.files().iter();
    if files.clone().filter(|file| *file == "-").count() > 1 {
        let message = "only one machine can come from standard input";
        return Err(Failure::new(message));
    }
    let opened: Result<Vec<Opened>, Failure> = files.map(|file| Opened::new(file)).collect();
    let opened = opened?;

    let headers = Vec::from_iter(opened.iter().filter_map(|file| file.header.as_ref()));
    let mut stored = headers.iter().map(|header| header.arc_type.semiring());
    let first = stored.next().unwrap_or(Builtin::Tropical);
    let semiring = match &options.semiring {
        Some(Weights::Plugin(path)) => return plugin::run(path, operation, opened, options),
        Some(Weights::Builtin(chosen)) => *chosen,
        None if stored.all(|other| other == first) => first,
        None => {
            return Err(Failure::new(
                "one file has tropical weights and another log weights; choose with `--semiring`",
            ));
        }
    };

    let is_double = headers.iter().any(|header| header.arc_type.is_double());
    let binary = layout(opened[0].header.as_ref(), options).map(|layout| (layout, is_double));
    // Single precision is all that such files have, and takes a third less room.
    if headers.len() == opened.len() && !is_double {
        compute::<f32>(semiring, operation, opened, binary, options)
    } else {
        compute::<f64>(semiring, operation, opened, binary, options)
    }
}

/// The binary layout to write, given the first machine's header. Nothing stands for text.
fn layout(first: Option<&Header>, options: &Options) -> Option<Layout> {
    let is_stdout = options.output == *"-";
    let layout = match options.to {
        Some(Target::Att) => return None,
        Some(Target::Vector) => Layout::Vector,
        Some(Target::Const) => Layout::Const,
        None if is_stdout && std::io::stdout().is_terminal() => return None,
        None => first?.layout,
    };
    match layout {
        Layout::Const if is_stdout => Some(Layout::UnalignedConst),
        _ => Some(layout),
    }
}

fn budget(options: &Options, size: usize) -> Budget<'static> {
    let usual = BUDGET + BUDGET_PER_TRANSITION * size as u64;
    Budget::new(options.budget.unwrap_or(usual))
}

fn compute<F: Float>(
    semiring: Builtin,
    operation: &Operation,
    opened: Vec<Opened>,
    binary: Option<(Layout, bool)>,
    options: &Options,
) -> Result<Status, Failure> {
    let semiring = Rounded::<F>::new(semiring, options.delta);
    let machines = read_all(opened, |file| file.read(&semiring, options))?;
    let origins = origins(&machines);
    let mut machine = match perform(&semiring, operation, machines, options, &|_| None)? {
        Outcome::Text(text, status) => return print(&text, status, options),
        Outcome::Machine(machine) => machine,
    };
    if let (Operation::Arcsort { tape, .. }, Some(_)) = (operation, binary)
        && machine.fst.uses_other()
    {
        // The labels that count are those of the file.
        machine.spell_out_others();
        match tape {
            Tape::Input => machine.fst.sort_by_input(),
            Tape::Output => machine.fst.sort_by_output(),
        }
    }
    output_file::write(&options.output, |out| match binary {
        None => write_text(&semiring, &mut machine, &origins, options, out),
        Some(form) => Ok(openfst::write(semiring.exact(), &machine, form, out)?),
    })?;
    Ok(Status::Success)
}

fn read_all<W>(
    opened: Vec<Opened>,
    read: impl Fn(Opened) -> Result<Operand<W>, Failure>,
) -> Result<Vec<Operand<W>>, Failure> {
    let mut machines = Vec::new();
    let mut has_names = BTreeSet::new();
    for file in opened {
        let is_text = file.header.is_none();
        let machine = read(file)?;
        if is_text && machine.document.fst.transition_count() > 0 {
            has_names.insert(machine.document.inputs.is_some());
        }
        machines.push(machine);
    }
    if has_names.len() > 1 {
        let hint = "one text has symbols and another only digits, which are read as numbers; if they are symbols too, add `--names`";
        terminal::warn(hint);
    }
    Ok(machines)
}

fn origins<W>(operands: &[Operand<W>]) -> Vec<Origin> {
    Vec::from_iter(operands.iter().map(|operand| operand.origin.clone()))
}

fn perform<S: Semiring>(
    semiring: &S,
    operation: &Operation,
    machines: Vec<Operand<S::Weight>>,
    options: &Options,
    lack: &dyn Fn(&Error) -> Option<String>,
) -> Result<Outcome<S::Weight>, Failure> {
    let size = machines
        .iter()
        .map(|machine| machine.document.fst.size())
        .sum();
    let budget = &mut budget(options, size);
    let mut outcome = progress::during("Computing", |_| {
        operations::perform(semiring, operation, machines, options.flags, budget, lack)
    })?;
    if let (Outcome::Machine(machine), true) = (&mut outcome, options.numeric) {
        let has_label = |table: &Symbols| table.label(att::UNKNOWN_NAME).is_some();
        if machine.inputs.as_ref().is_some_and(has_label) {
            machine.spell_out_others();
        }
        (machine.inputs, machine.outputs) = (None, None);
    }
    Ok(outcome)
}

fn write_text<S: Semiring>(
    semiring: &S,
    machine: &mut Document<S::Weight>,
    origins: &[Origin],
    options: &Options,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    // foma and HFST would take a table's or another machine's `<eps>` for a symbol.
    let has_foma_epsilon = origins.iter().any(|origin| origin.has_foma_epsilon);
    let usual = has_foma_epsilon.then_some(att::EPSILON_NAME);
    if let Some(name) = options.epsilon.as_deref().or(usual) {
        for table in machine.inputs.iter_mut().chain(&mut machine.outputs) {
            if options.epsilon.is_some() && table.label(name).is_some_and(|label| label != EPSILON)
            {
                let name = rulelint_engine::quote(name);
                return Err(Failure::Message(format!(
                    "{name} is a symbol of this machine, so it can't be the name of ε"
                )));
            }
            table.rename(EPSILON, name);
        }
    }

    let literal_space = options.literal_space;
    let may_be_for_foma = |origin: &Origin| {
        origin.has_literal_space && matches!(origin.peer, None | Some(Peer::Foma))
    };
    if !literal_space && machine.inputs.is_some() && origins.iter().any(may_be_for_foma) {
        terminal::complain(
            "note",
            "a space is written as HFST reads it; for foma, add `--literal-space`",
        );
    }
    let written = att::write(semiring, machine, att::Writing { literal_space }, out);
    written.map_err(|error| match error {
        FormatError::Io(error) => error.into(),
        other => Failure::Message(format!("{other}; `--numeric` writes numbers")),
    })
}

fn print(text: &str, status: Status, options: &Options) -> Result<Status, Failure> {
    match output_file::write(&options.output, |out| Ok(out.write_all(text.as_bytes())?)) {
        Err(Failure::Io(error)) => crate::ignoring_closed_pipe(Err(error), status),
        written => written.map(|()| status),
    }
}
