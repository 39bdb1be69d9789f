//! `rulelint completions`

use std::io::Write;

use clap::CommandFactory;

use crate::arguments::Arguments;
use crate::{Failure, Status};

pub fn run(shell: clap_complete::Shell) -> Result<Status, Failure> {
    // The generator panics where it can't write.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "rulelint", &mut script);
    std::io::stdout().write_all(&script)?;
    Ok(Status::Success)
}
