//! `rulelint examples`

use std::io::Write;

use rulelint_engine::{Example, Status as Verdict, Workspace, quote};

use crate::arguments::{Examples, Format};
use crate::paths::Names;
use crate::{Failure, Status, json, selection, terminal};

pub fn run(arguments: &Examples) -> Result<Status, Failure> {
    let (analysis, names) = (
        Workspace::default().snapshot(),
        Names::new(std::slice::from_ref(&arguments.grammar.file)),
    );
    let id = selection::directed(&analysis, &arguments.grammar, arguments.up)?;
    let (errors, examples) = (analysis.errors(&id), analysis.examples(&id));
    terminal::diagnostics(&mut anstream::stderr().lock(), &analysis, &names, &errors)?;
    let mut out = std::io::stdout().lock();
    if arguments.format == Format::Json {
        let rules: Vec<_> = examples
            .iter()
            .map(|example| json::example(&analysis, &names, example))
            .collect();
        writeln!(out, "{}", serde_json::json!({ "rules": rules }))?;
    } else {
        let row = |Example { rule, status }: &Example| {
            let verdict = match status {
                Verdict::Fires(word) => format!("fires on {}", quote(word)),
                Verdict::Dead => "dead".into(),
                Verdict::Unknown => "unknown".into(),
            };
            [
                names.place(&analysis, rule),
                analysis.excerpt(rule),
                verdict,
            ]
        };
        terminal::table(&mut out, "", &Vec::from_iter(examples.iter().map(row)))?;
    }
    Ok(if errors.is_empty() {
        Status::Success
    } else {
        Status::FaultsFound
    })
}
