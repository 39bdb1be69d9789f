//! `rulelint trace`

use std::io::Write;

use rulelint_engine::{Ability, Step, escape, quote};

use crate::arguments::Trace;
use crate::project::Project;
use crate::{Failure, Status, screen, selection, terminal};

pub fn run(arguments: &Trace) -> Result<Status, Failure> {
    let project = &Project::open(&[&arguments.grammar.file]);
    let id = selection::directed(project, &arguments.grammar, arguments.up)?;
    let id = selection::without_errors(project, id)?;
    let trace = match project.analysis.trace(&id, &arguments.word) {
        Ok(trace) => trace,
        Err(error) => {
            terminal::complain("error", format!("{}: {error}", quote(&arguments.word)));
            return Ok(Status::FaultsFound);
        }
    };

    let mut out = screen::stdout();
    let input = quote(&trace.input);
    if trace.derivations.is_empty() {
        writeln!(out, "{input} has no output")?;
    }
    for (index, way) in trace.derivations.iter().enumerate() {
        writeln!(out, "{}{input}", if index > 0 { "\n" } else { "" })?;
        match way.steps.as_deref() {
            None => writeln!(out, "  (one of too many variants to follow)")?,
            Some([]) => writeln!(out, "  (no rule applies)")?,
            Some(steps) => {
                let rows = steps.iter().flat_map(|step| rows(project, step));
                terminal::table(&mut out, "  ", rows)?;
                if id.offers(Ability::Stages) {
                    writeln!(out, "  aligned: {}", terminal::alignment(&way.alignment))?;
                }
            }
        }
        let output = terminal::output(&way.output.text, &way.output.weight, trace.weighted);
        writeln!(out, "{output}")?;
    }
    if !trace.complete {
        let hint = "There are more outputs; `rulelint apply` lists them.";
        writeln!(out, "\n{hint}")?;
    }
    Ok(Status::Success)
}

/// A row for each rule. The rules of a block fire in one pass, so only the first shows the word.
pub fn rows(project: &Project, step: &Step) -> Vec<[String; 3]> {
    let weight = String::from_iter(step.weight.iter().map(|weight| format!(" <{weight}>")));
    let name = String::from_iter(step.name.iter().map(|name| escape(name) + ": "));
    let mut change = format!("{} → {}{weight}", step.before, step.after);
    let row = |rule| {
        let text = name.clone() + &project.analysis.excerpt(rule);
        [project.place(rule), text, std::mem::take(&mut change)]
    };
    step.rules.iter().map(row).collect()
}
