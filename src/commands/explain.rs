//! `rulelint explain`

use std::io::Write;

use rulelint_engine::{Code, escape};

use crate::{Failure, Status, terminal};

pub fn run(name: Option<&str>) -> Result<Status, Failure> {
    let mut out = std::io::stdout().lock();
    let Some(name) = name else {
        let rows = Code::ALL.iter().map(|code| {
            let summary = code.explanation().lines().next().unwrap_or("");
            [code.name().into(), summary.into()]
        });
        terminal::table(&mut out, "", rows)?;
        return Ok(Status::Success);
    };
    let code = Code::from_name(name).map_err(|message| Failure::Message(escape(&message)))?;
    writeln!(out, "{name}\n\n{}", code.explanation())?;
    Ok(Status::Success)
}
