//! `rulelint fst`

mod alphabets;
mod files;
mod lookup;
mod operations;
mod plugin;
mod reports;
mod words;

use std::io::{IsTerminal, Write};

use rulelint_fst::format::openfst::{self, Header, Layout};
use rulelint_fst::format::{Document, FormatError, att};
use rulelint_fst::{Budget, Builtin, Error, Float, Rounded, Semiring};

use self::files::Opened;
use self::operations::Outcome;
use crate::arguments::fst::{Arguments, Operation, Options, Target, Weights};
use crate::{Failure, Status, output_file, progress};

const BUDGET: u64 = 200_000_000;
const BUDGET_PER_TRANSITION: u64 = 100;

pub fn run(Arguments { operation, options }: &Arguments) -> Result<Status, Failure> {
    if let Operation::Apply { file, words, nbest } = operation
        && let Some(printed) = lookup::in_mapped_file(file, words, nbest.get(), options)
    {
        return print(&printed?, Status::Success, options);
    }
    if operation.files().iter().filter(|file| *file == "-").count() > 1 {
        return Err(Failure::Message(
            "only one machine can come from standard input".into(),
        ));
    }
    let opened: Vec<Opened> = operation
        .files()
        .iter()
        .map(|file| Opened::new(file))
        .collect::<Result<_, _>>()?;
    let headers: Vec<&Header> = opened.iter().filter_map(|it| it.header.as_ref()).collect();
    let stored = headers
        .first()
        .map_or(Builtin::Tropical, |header| header.arc_type.semiring());
    if options.semiring.is_none()
        && headers
            .iter()
            .any(|header| header.arc_type.semiring() != stored)
    {
        return Err(Failure::Message(
            "one file has tropical weights and another log weights; choose with `--semiring`"
                .into(),
        ));
    }
    let semiring = match &options.semiring {
        Some(Weights::Plugin(path)) => return plugin::run(path, operation, opened, options),
        Some(Weights::Builtin(chosen)) => *chosen,
        None => stored,
    };
    let is_double = headers.iter().any(|header| header.arc_type.is_double());
    let layout = match options.to {
        Some(Target::Att) => None,
        Some(Target::Vector) => Some(Layout::Vector),
        Some(Target::Const) => Some(Layout::Const),
        None => opened[0]
            .header
            .as_ref()
            .map(|it| it.layout)
            .filter(|_| options.output != *"-" || !std::io::stdout().is_terminal()),
    };
    let piped = |layout| {
        if layout == Layout::Const && options.output == *"-" {
            Layout::UnalignedConst
        } else {
            layout
        }
    };
    let binary = layout.map(|layout| (piped(layout), is_double));
    // Single precision is all that such files have, and takes a third less room.
    if headers.len() == opened.len() && !is_double {
        compute::<f32>(
            Rounded::new(semiring, options.delta),
            operation,
            opened,
            binary,
            options,
        )
    } else {
        compute::<f64>(
            Rounded::new(semiring, options.delta),
            operation,
            opened,
            binary,
            options,
        )
    }
}

fn budget(options: &Options, size: usize) -> Budget<'static> {
    Budget::new(
        options
            .budget
            .unwrap_or(BUDGET + BUDGET_PER_TRANSITION * size as u64),
    )
}

fn compute<F: Float>(
    semiring: Rounded<F>,
    operation: &Operation,
    opened: Vec<Opened>,
    binary: Option<(Layout, bool)>,
    options: &Options,
) -> Result<Status, Failure> {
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
    let is_text: Vec<bool> = opened.iter().map(|file| file.header.is_none()).collect();
    let machines: Vec<Document<W>> = opened.into_iter().map(read).collect::<Result<_, _>>()?;
    let has_names = machines
        .iter()
        .zip(is_text)
        .filter(|(it, is_text)| *is_text && it.fst.transition_count() > 0);
    if std::collections::BTreeSet::from_iter(has_names.map(|(it, _)| it.inputs.is_some())).len() > 1
    {
        let hint = "one text has symbols and another only digits, which are read as numbers; if they are symbols too, add `--names`";
        crate::terminal::complain("warning", hint);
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
    let budget = &mut budget(
        options,
        machines.iter().map(|machine| machine.fst.size()).sum(),
    );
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
    att::write(
        semiring,
        machine,
        att::Writing {
            literal_space: options.literal_space,
        },
        out,
    )
    .map_err(|error| match error {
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
