//! `rulelint examples`

use std::io::Write;

use rulelint_engine::{Example, Status as Verdict, quote};

use crate::arguments::{Examples, Format};
use crate::project::Project;
use crate::{Failure, Status, json, screen, selection, terminal};

pub fn run(arguments: &Examples) -> Result<Status, Failure> {
    let project = &Project::open(&[&arguments.grammar.file]);
    let analysis = &project.analysis;
    let id = selection::directed(project, &arguments.grammar, arguments.up)?;
    let errors = analysis.errors(&id);
    let examples = analysis.examples(&id);
    terminal::diagnostics(&mut anstream::stderr().lock(), project, &errors)?;

    let row = |Example { rule, status }: &Example| {
        let verdict = match status {
            Verdict::Fires(word) => format!("fires on {}", quote(word)),
            Verdict::Dead => "dead".into(),
            Verdict::Unknown => "unknown".into(),
        };
        [project.place(rule), analysis.excerpt(rule), verdict]
    };
    let mut out = screen::stdout();
    match arguments.format {
        Format::Json => writeln!(out, "{}", json::examples(project, &examples))?,
        Format::Text => terminal::table(&mut out, "", examples.iter().map(row))?,
    }
    Ok(Status::faults_if(!errors.is_empty()))
}
