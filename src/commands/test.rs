//! `rulelint test`

use std::io::Write;

use rulelint_engine::count;

use crate::arguments::Files;
use crate::project::Project;
use crate::selection::Selection;
use crate::{Failure, Status, terminal};

pub fn run(files: &Files) -> Result<Status, Failure> {
    let paths = files.expanded();
    let project = &Project::open(&paths);
    let analysis = &project.analysis;
    let selection = Selection::new(analysis, &paths, files);
    // CLDR has tests for the way back too.
    let ways_back = selection.grammars.iter().filter_map(|id| id.way_back());
    let ways_back = Vec::from_iter(ways_back.filter(|id| analysis.has_tests(id)));

    let mut out = anstream::stdout().lock();
    let (mut passed, mut failed, mut broken) = (0, 0, 0);
    for id in selection.grammars.iter().chain(&ways_back) {
        let errors = analysis.errors(id);
        if errors.is_empty() {
            let report = analysis.run_tests(id);
            terminal::diagnostics(&mut out, project, &report.failures)?;
            passed += report.passed;
            failed += report.failures.len();
        } else {
            terminal::diagnostics(&mut out, project, &errors)?;
            broken += 1;
        }
    }

    if broken > 0 {
        let grammars = count(broken, "grammar");
        writeln!(out, "{grammars} could not be tested because of errors.")?;
    }
    writeln!(out, "{passed} passed, {failed} failed")?;
    Ok(selection.status.max(Status::faults_if(failed + broken > 0)))
}
