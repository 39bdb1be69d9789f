//! `rulelint trace`

use std::io::Write;

use rulelint_engine::{Ability, Analysis, Derivation, Step, Workspace, escape, quote};

use crate::arguments::Trace;
use crate::paths::Names;
use crate::{Failure, Status, selection, terminal};

pub fn run(arguments: &Trace) -> Result<Status, Failure> {
    let (analysis, names) = (
        Workspace::default().snapshot(),
        Names::new(std::slice::from_ref(&arguments.grammar.file)),
    );
    let id = selection::without_errors(
        &analysis,
        selection::directed(&analysis, &arguments.grammar, arguments.up)?,
        &names,
    )?;
    let trace = match analysis.trace(&id, &arguments.word) {
        Ok(trace) => trace,
        Err(error) => {
            terminal::complain("error", &format!("{}: {error}", quote(&arguments.word)));
            return Ok(Status::FaultsFound);
        }
    };
    let mut out = std::io::stdout().lock();
    if trace.derivations.is_empty() {
        writeln!(out, "{} has no output", quote(&trace.input))?;
    }
    for (
        index,
        Derivation {
            output,
            steps,
            alignment,
        },
    ) in trace.derivations.iter().enumerate()
    {
        writeln!(
            out,
            "{}{}",
            if index > 0 { "\n" } else { "" },
            quote(&trace.input)
        )?;
        match steps.as_deref() {
            None => writeln!(out, "  (one of too many variants to follow)")?,
            Some([]) => writeln!(out, "  (no rule applies)")?,
            Some(steps) => terminal::table(
                &mut out,
                "  ",
                &Vec::from_iter(steps.iter().flat_map(|step| rows(&analysis, &names, step))),
            )?,
        }
        if id.offers(Ability::Stages) && steps.as_ref().is_some_and(|steps| !steps.is_empty()) {
            writeln!(out, "  aligned: {}", terminal::alignment(alignment))?;
        }
        let weight = if trace.weighted {
            format!(" <{}>", output.weight)
        } else {
            String::new()
        };
        writeln!(out, "{}{weight}", quote(&output.text))?;
    }
    if !trace.complete {
        writeln!(
            out,
            "\nThere are more outputs; `rulelint apply` lists them."
        )?;
    }
    Ok(Status::Success)
}

/// A row for each rule. The rules of a block fire in one pass, so only the first shows the word.
pub fn rows(analysis: &Analysis, names: &Names, step: &Step) -> Vec<[String; 3]> {
    let weight = step
        .weight
        .as_ref()
        .map_or(String::new(), |weight| format!(" <{weight}>"));
    let mut change = Some(format!("{} → {}{weight}", step.before, step.after));
    let name = step
        .name
        .as_ref()
        .map_or(String::new(), |name| format!("{}: ", escape(name)));
    let row = |rule| {
        [
            names.place(analysis, rule),
            name.clone() + &analysis.excerpt(rule),
            change.take().unwrap_or_default(),
        ]
    };
    step.rules.iter().map(row).collect()
}
