//! `rulelint check`

mod baseline;
mod github;
mod sarif;

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use rulelint_engine::{Analysis, Diagnostic, GrammarId, Severity, count, escape};

use crate::arguments::{Check, Report};
use crate::project::{self, Project};
use crate::selection::Selection;
use crate::{Failure, Status, json, output_file, screen, terminal};

pub fn run(arguments: &Check) -> Result<Status, Failure> {
    let paths = &arguments.files.expanded();
    let mut workspace = project::workspace(paths);
    let mut selection = Selection::new(&workspace.snapshot(), paths, &arguments.files);
    if arguments.fix {
        let status = fix(&Project::new(workspace.snapshot(), paths), &selection);
        selection.status = selection.status.max(status);
        workspace.reload();
    }

    let project = &Project::new(workspace.snapshot(), paths);
    let analysis = &project.analysis;
    analyse_in_parallel(analysis, &Vec::from_iter(&selection.grammars))?;
    let mut diagnostics = Vec::new();
    for id in &selection.grammars {
        let is_wanted = |file| analysis.is_wanted(id, file, &selection.files);
        let all = analysis.diagnostics(id).iter();
        diagnostics.extend(all.filter(|found| is_wanted(&found.span.file)).cloned());
    }
    analysis.merge(&selection.grammars, &mut diagnostics);

    let before_baseline = diagnostics.len();
    if let Some(path) = &arguments.baseline {
        output_file::refuse_link(path)?;
        if arguments.update_baseline {
            let is_checked = |file: &Path| selection.files.contains(file);
            baseline::update(analysis, path, &diagnostics, is_checked)?;
        }
        baseline::subtract(analysis, path, &mut diagnostics)?;
    }
    let accepted = before_baseline - diagnostics.len();

    let mut out = screen::stdout();
    let printed = match arguments.format {
        Report::Json => writeln!(out, "{}", json::diagnostics(project, &diagnostics)),
        Report::Sarif => writeln!(out, "{}", sarif::report(project, &diagnostics)),
        Report::Github => github::annotate(&mut out, project, &diagnostics),
        Report::Text if selection.files.is_empty() => Ok(()),
        Report::Text => {
            let files = count(selection.files.len(), "file");
            let mut out = anstream::stdout().lock();
            terminal::diagnostics(&mut out, project, &diagnostics)
                .and_then(|()| writeln!(out, "Checked {files}: {}.", tally(&diagnostics, accepted)))
        }
    };

    let fails = diagnostics.iter().any(|found| match found.severity {
        Severity::Error => true,
        Severity::Warning => arguments.deny_warnings,
        Severity::Info => false,
    });
    crate::ignoring_closed_pipe(printed, selection.status.max(Status::faults_if(fails)))
}

/// The message, and each note on a line of its own.
fn full_text(diagnostic: &Diagnostic) -> String {
    let mut text = diagnostic.message.clone();
    for note in &diagnostic.notes {
        text += &format!("\n{}: {}", note.kind.name(), note.text);
    }
    text
}

/// Such as "1 error, 2 notes, beside 3 in the baseline".
fn tally(diagnostics: &[Diagnostic], accepted: usize) -> String {
    let nouns = [
        (Severity::Error, "error"),
        (Severity::Warning, "warning"),
        (Severity::Info, "note"),
    ];
    let mut parts = Vec::from_iter(nouns.into_iter().filter_map(|(severity, noun)| {
        let has_severity = |found: &&Diagnostic| found.severity == severity;
        let number = diagnostics.iter().filter(has_severity).count();
        (number > 0).then(|| count(number, noun))
    }));
    parts.extend(parts.is_empty().then(|| "no faults".into()));
    parts.extend((accepted > 0).then(|| format!("beside {accepted} in the baseline")));
    parts.join(", ")
}

/// The answers are then ready for whoever asks.
fn analyse_in_parallel(analysis: &Analysis, grammars: &[&GrammarId]) -> std::io::Result<()> {
    let next = &AtomicUsize::new(0);
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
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
fn fix(project: &Project, selection: &Selection) -> Status {
    let grammars = Vec::from_iter(selection.grammars.iter().cloned());
    let mut status = Status::Success;
    for (file, removals) in project.analysis.safe_fixes(&grammars) {
        let source = project.analysis.source(&file);
        let Some(source) = source.filter(|_| selection.files.contains(&*file)) else {
            continue;
        };
        let (rules, edits): (Vec<_>, Vec<_>) = removals.into_iter().unzip();
        if let Err(failure) = output_file::edit(project, &file, &source, &edits) {
            status = failure.report();
            continue;
        }

        for rule in BTreeSet::from_iter(rules) {
            let lines = source.text()[rule.range()].lines().map(str::trim);
            let text = escape(&Vec::from_iter(lines).join(" "));
            let place = project.place(&rule);
            let message = format!("{place}: removed `{text}`, which can never apply");
            terminal::complain("fixed", message);
        }
    }
    status
}
