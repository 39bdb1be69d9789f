//! `rulelint fst`

mod alphabets;
mod files;
mod lookup;
mod operations;
mod plugin;
mod reports;
mod words;

use std::collections::BTreeSet;
use std::io::{IsTerminal, Write};

use rulelint_fst::format::openfst::{self, Header, Layout};
use rulelint_fst::format::{Document, FormatError, att};
use rulelint_fst::{Budget, Builtin, Error, Float, Rounded, Semiring};

use self::files::Opened;
use self::operations::Outcome;
use crate::arguments::fst::{Arguments, Operation, Options, Target, Weights};
use crate::{Failure, Status, output_file, progress, terminal};

const BUDGET: u64 = 200_000_000;
const BUDGET_PER_TRANSITION: u64 = 100;

pub fn run(Arguments { operation, options }: &Arguments) -> Result<Status, Failure> {
    if let Operation::Apply { file, words, nbest } = operation
        && let Some(printed) = lookup::in_mapped_file(file, words, nbest.get(), options)
    {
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
    let machine = match perform(&semiring, operation, machines, options, &|_| None)? {
        Outcome::Text(text, status) => return print(&text, status, options),
        Outcome::Machine(machine) => machine,
    };
    output_file::write(&options.output, |out| match binary {
        None => write_text(&semiring, &machine, options, out),
        Some(form) => Ok(openfst::write(semiring.exact(), &machine, form, out)?),
    })?;
    Ok(Status::Success)
}

fn read_all<W>(
    opened: Vec<Opened>,
    read: impl Fn(Opened) -> Result<Document<W>, Failure>,
) -> Result<Vec<Document<W>>, Failure> {
    let mut machines = Vec::new();
    let mut has_names = BTreeSet::new();
    for file in opened {
        let is_text = file.header.is_none();
        let machine = read(file)?;
        if is_text && machine.fst.transition_count() > 0 {
            has_names.insert(machine.inputs.is_some());
        }
        machines.push(machine);
    }
    if has_names.len() > 1 {
        let hint = "one text has symbols and another only digits, which are read as numbers; if they are symbols too, add `--names`";
        terminal::warn(hint);
    }
    Ok(machines)
}

fn perform<S: Semiring>(
    semiring: &S,
    operation: &Operation,
    machines: Vec<Document<S::Weight>>,
    options: &Options,
    lack: &dyn Fn(&Error) -> Option<String>,
) -> Result<Outcome<S::Weight>, Failure> {
    let size = machines.iter().map(|machine| machine.fst.size()).sum();
    let budget = &mut budget(options, size);
    let mut outcome = progress::during("Computing", |_| {
        operations::perform(semiring, operation, machines, budget, lack)
    })?;
    if let (Outcome::Machine(machine), true) = (&mut outcome, options.numeric) {
        (machine.inputs, machine.outputs) = (None, None);
    }
    Ok(outcome)
}

fn write_text<S: Semiring>(
    semiring: &S,
    machine: &Document<S::Weight>,
    options: &Options,
    out: &mut dyn Write,
) -> Result<(), Failure> {
    let literal_space = options.literal_space;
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
