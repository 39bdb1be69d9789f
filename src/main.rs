//! The command line: arguments and output formats, nothing else.

mod arguments;
mod commands;
mod json;
mod logging;
mod output_file;
mod progress;
mod project;
mod screen;
mod selection;
mod terminal;

use std::fmt::Display;
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;

use crate::arguments::{Arguments, Command};

/// Why a command could not run.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Message(String),
    #[error("{0}")]
    Io(#[from] io::Error),
}

impl Failure {
    fn new(message: impl Into<String>) -> Self {
        Self::Message(message.into())
    }

    fn in_file(path: &Path, cause: impl Display) -> Self {
        let message = format!("{}: {cause}", path.display());
        Self::Message(rulelint_engine::escape(&message))
    }

    fn cannot_write(path: &Path, error: &io::Error) -> Self {
        Self::in_file(path, format!("cannot write it: {}", terminal::cause(error)))
    }

    /// Tells the user, and gives the status that follows.
    fn report(self) -> Status {
        terminal::complain("error", self);
        Status::CouldNotRun
    }
}

/// Whoever stops reading the output must not turn the `status` into success.
fn ignoring_closed_pipe(printed: io::Result<()>, status: Status) -> Result<Status, Failure> {
    match printed {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(status),
    }
}

/// How a command that ran has ended, from the best to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Status {
    Success = 0,
    FaultsFound = 1,
    CouldNotRun = 2,
}

impl Status {
    fn faults_if(has_faults: bool) -> Self {
        match has_faults {
            true => Self::FaultsFound,
            false => Self::Success,
        }
    }
}

fn main() -> ExitCode {
    let Arguments { command, limits } = Arguments::parse();
    project::permit(limits.permissions());
    logging::start();

    let bug = "rulelint has a bug; please report it with the message above";
    match std::panic::catch_unwind(|| run(command)).unwrap_or_else(|_| Err(Failure::new(bug))) {
        Ok(status) => status,
        // Whoever reads the output has all they want.
        Err(Failure::Io(error)) if error.kind() == ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(failure) => ExitCode::from(failure.report() as u8),
    }
}

fn run(command: Command) -> Result<ExitCode, Failure> {
    let status = match command {
        Command::Check(arguments) => commands::check::run(&arguments),
        Command::Apply(arguments) => commands::apply::run(&arguments),
        Command::Trace(arguments) => commands::trace::run(&arguments),
        Command::Test(files) => commands::test::run(&files),
        Command::Examples(arguments) => commands::examples::run(&arguments),
        Command::Diff(arguments) => commands::diff::run(&arguments),
        Command::Compile(arguments) => commands::compile::run(&arguments),
        Command::Fst(arguments) => commands::fst::run(&arguments),
        Command::Fmt(arguments) => commands::fmt::run(&arguments),
        Command::Plugin(command) => commands::plugin::run(&command),
        Command::Explain { code } => commands::explain::run(code.as_deref()),
        Command::Completions { shell } => commands::completions::run(shell),
        Command::Lsp { .. } => return Ok(rulelint_lsp::serve(project::permissions())?),
    };
    status.map(|status| ExitCode::from(status as u8))
}
