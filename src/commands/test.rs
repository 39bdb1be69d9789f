//! `rulelint test`

use std::io::Write;

use rulelint_engine::Workspace;

use crate::arguments::Files;
use crate::paths::Names;
use crate::selection::Selection;
use crate::terminal::{self, count};
use crate::{Failure, Status};

pub fn run(files: &Files) -> Result<Status, Failure> {
    let (analysis, names) = (Workspace::default().snapshot(), Names::new(&files.paths));
    let selection = Selection::new(&analysis, files);
    let mut out = anstream::stdout().lock();
    let (mut passed, mut failed, mut broken) = (0, 0, 0);
    // CLDR has tests for the way back too.
    let ways_back = selection
        .grammars
        .iter()
        .filter_map(|id| id.way_back())
        .filter(|id| analysis.has_tests(id));
    for id in &Vec::from_iter(selection.grammars.iter().cloned().chain(ways_back)) {
        let errors = analysis.errors(id);
        if errors.is_empty() {
            let report = analysis.run_tests(id);
            terminal::diagnostics(&mut out, &analysis, &names, &report.failures)?;
            (passed, failed) = (passed + report.passed, failed + report.failures.len());
        } else {
            terminal::diagnostics(&mut out, &analysis, &names, &errors)?;
            broken += 1;
        }
    }
    if broken > 0 {
        writeln!(
            out,
            "{} could not be tested because of errors.",
            count(broken, "grammar")
        )?;
    }
    writeln!(out, "{passed} passed, {failed} failed")?;
    Ok(selection.status.max(if failed + broken > 0 {
        Status::FaultsFound
    } else {
        Status::Success
    }))
}
