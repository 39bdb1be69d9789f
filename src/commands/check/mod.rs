//! `rulelint check`

mod baseline;
mod services;

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::atomic::{AtomicUsize, Ordering};

use rulelint_engine::{Analysis, GrammarId, Severity, Workspace, escape};

use crate::arguments::{Check, Report};
use crate::paths::Names;
use crate::selection::Selection;
use crate::terminal::{self, count};
use crate::{Failure, Status, json, output_file};

pub fn run(arguments: &Check) -> Result<Status, Failure> {
    let (mut workspace, names) = (Workspace::default(), Names::new(&arguments.files.paths));
    let mut selection = Selection::new(&workspace.snapshot(), &arguments.files);
    if arguments.fix {
        selection.status = selection
            .status
            .max(fix(&workspace.snapshot(), &names, &selection));
        workspace.reload();
    }
    let analysis = workspace.snapshot();
    analyse_in_parallel(&analysis, &Vec::from_iter(&selection.grammars))?;
    let mut diagnostics = Vec::new();
    for id in &selection.grammars {
        diagnostics.extend(
            analysis
                .diagnostics(id)
                .iter()
                .filter(|found| analysis.is_wanted(id, &found.span.file, &selection.files))
                .cloned(),
        );
    }
    analysis.merge(&selection.grammars, &mut diagnostics);
    let found = diagnostics.len();
    if let Some(path) = &arguments.baseline {
        if arguments.update_baseline {
            baseline::update(&analysis, path, &diagnostics, |file| {
                selection.files.contains(file)
            })?;
        }
        baseline::subtract(&analysis, path, &mut diagnostics)?;
    }
    let accepted = found - diagnostics.len();
    let number = |severity: Severity| {
        diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.severity == severity)
            .count()
    };
    let (errors, warnings) = (number(Severity::Error), number(Severity::Warning));
    let fails = errors > 0 || (arguments.deny_warnings && warnings > 0);
    let status = selection.status.max(if fails {
        Status::FaultsFound
    } else {
        Status::Success
    });

    let mut out = anstream::stdout().lock();
    let printed = if arguments.format == Report::Json {
        let all: Vec<_> = diagnostics
            .iter()
            .map(|diagnostic| json::diagnostic(&analysis, &names, diagnostic))
            .collect();
        writeln!(
            std::io::stdout(),
            "{}",
            serde_json::json!({ "diagnostics": all })
        )
    } else if arguments.format == Report::Sarif {
        writeln!(
            std::io::stdout(),
            "{}",
            services::sarif(&analysis, &names, &diagnostics)
        )
    } else if arguments.format == Report::Github {
        services::github(
            &mut std::io::stdout().lock(),
            &analysis,
            &names,
            &diagnostics,
        )
    } else if selection.files.is_empty() {
        Ok(())
    } else {
        let tally = [
            (errors, "error"),
            (warnings, "warning"),
            (number(Severity::Info), "note"),
        ];
        let found: Vec<String> = tally
            .into_iter()
            .filter(|it| it.0 > 0)
            .map(|(number, noun)| count(number, noun))
            .collect();
        let found = if found.is_empty() {
            "no faults".into()
        } else {
            found.join(", ")
        };
        let found = if accepted > 0 {
            format!("{found}, beside {accepted} in the baseline")
        } else {
            found
        };
        terminal::diagnostics(&mut out, &analysis, &names, &diagnostics).and_then(|()| {
            writeln!(
                out,
                "Checked {}: {found}.",
                count(selection.files.len(), "file")
            )
        })
    };
    crate::ignoring_closed_pipe(printed, status)
}

/// The answers are then ready for whoever asks.
fn analyse_in_parallel(analysis: &Analysis, grammars: &[&GrammarId]) -> std::io::Result<()> {
    let (next, cores) = (
        &AtomicUsize::new(0),
        std::thread::available_parallelism().map_or(1, usize::from),
    );
    let work = |analysis: Analysis| {
        while let Some(id) = grammars.get(next.fetch_add(1, Ordering::Relaxed)) {
            analysis.diagnostics(id);
        }
    };
    std::thread::scope(|scope| {
        for own in (1..cores.min(grammars.len())).map(|_| analysis.clone()) {
            std::thread::Builder::new().spawn_scoped(scope, move || work(own))?;
        }
        work(analysis.clone());
        Ok(())
    })
}

/// Says what it removes on standard error, so that the text is not lost and the JSON stays JSON.
fn fix(analysis: &Analysis, names: &Names, selection: &Selection) -> Status {
    let (grammars, mut status) = (
        Vec::from_iter(selection.grammars.iter().cloned()),
        Status::Success,
    );
    for (file, removals) in analysis.safe_fixes(&grammars) {
        let Some(source) = analysis
            .source(&file)
            .filter(|_| selection.files.contains(&*file))
        else {
            continue;
        };
        let (rules, edits): (Vec<_>, Vec<_>) = removals.into_iter().unzip();
        if let Err(failure) = output_file::edit(&file, &source, &edits) {
            terminal::complain("error", &failure.to_string());
            status = Status::CouldNotRun;
            continue;
        }
        for rule in BTreeSet::from_iter(rules) {
            let text = escape(
                &Vec::from_iter(source.text()[rule.range()].lines().map(str::trim)).join(" "),
            );
            terminal::complain(
                "fixed",
                &format!(
                    "{}: removed `{text}`, which can never apply",
                    names.place(analysis, &rule)
                ),
            );
        }
    }
    status
}
