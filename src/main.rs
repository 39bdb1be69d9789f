//! The command line: arguments and output formats, nothing else.

mod arguments;
mod commands;
mod json;
mod logging;
mod output_file;
mod paths;
mod progress;
mod selection;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use crate::arguments::{Arguments, Command};

/// Why a command could not run.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error("{0}")]
    Message(String),
    #[error("{0}")]
    Io(#[from] std::io::Error),
}

impl Failure {
    fn in_file(path: &std::path::Path, cause: impl std::fmt::Display) -> Self {
        Self::Message(rulelint_engine::escape(&format!(
            "{}: {cause}",
            path.display()
        )))
    }
}

/// Whoever stops reading the output must not turn the `status` into success.
fn ignoring_closed_pipe(printed: std::io::Result<()>, status: Status) -> Result<Status, Failure> {
    match printed {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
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

fn main() -> ExitCode {
    let command = Arguments::parse().command;
    logging::start();
    match std::panic::catch_unwind(|| run(command)) {
        Ok(Ok(status)) => status,
        // Whoever reads the output has all they want.
        Ok(Err(Failure::Io(error))) if error.kind() == std::io::ErrorKind::BrokenPipe => {
            ExitCode::SUCCESS
        }
        Ok(Err(failure)) => fail(&failure.to_string()),
        Err(_) => fail("rulelint has a bug; please report it with the message above"),
    }
}

fn fail(message: &str) -> ExitCode {
    terminal::complain("error", message);
    ExitCode::from(Status::CouldNotRun as u8)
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
        Command::Lsp { .. } => return Ok(rulelint_lsp::serve()?),
    };
    status.map(|status| ExitCode::from(status as u8))
}
