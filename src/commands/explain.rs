//! `rulelint explain`

use std::io::Write;

use rulelint_engine::{Code, escape};

use crate::{Failure, Status, terminal};

pub fn run(name: Option<&str>) -> Result<Status, Failure> {
    let mut out = std::io::stdout().lock();
    let Some(name) = name else {
        let summary = |code: &Code| {
            [
                code.name().into(),
                code.explanation().lines().next().unwrap_or("").into(),
            ]
        };
        terminal::table(&mut out, "", &Vec::from_iter(Code::ALL.iter().map(summary)))?;
        return Ok(Status::Success);
    };
    let code = Code::from_name(name).map_err(|message| Failure::Message(escape(&message)))?;
    writeln!(out, "{name}\n\n{}", code.explanation())?;
    Ok(Status::Success)
}
