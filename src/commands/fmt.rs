//! `rulelint fmt`

use std::io::Write;
use std::path::Path;

use rulelint_engine::{Code, escape};

use crate::arguments::Fmt;
use crate::project::Project;
use crate::screen::stdout;
use crate::selection::Selection;
use crate::{Failure, Status, output_file, terminal};

pub fn run(arguments: &Fmt) -> Result<Status, Failure> {
    let paths = arguments.files.expanded();
    let project = Project::open(&paths);
    let selection = Selection::new(&project.analysis, &paths, &arguments.files);
    let results = selection
        .files
        .iter()
        .map(|path| format(&project, path, arguments));
    let statuses = results.map(|result| result.unwrap_or_else(Failure::report));
    Ok(statuses.fold(selection.status, Status::max))
}

fn format(project: &Project, path: &Path, arguments: &Fmt) -> Result<Status, Failure> {
    project.require_inside(path)?;
    let analysis = &project.analysis;
    let name = project.name(path);
    let grammars = analysis.grammars_of(path, arguments.files.dialect, true);
    let Some(document) = analysis.document_of(path, grammars.unwrap_or_default()) else {
        return Err(Failure::in_file(name.as_ref(), "cannot read it"));
    };

    let name = escape(&name);
    if document.is_broken() {
        let mut errors = analysis.reading_diagnostics(&document.grammars()[0]);
        errors.retain(|error| error.code == Code::Syntax && *error.span.file == *path);
        terminal::diagnostics(&mut anstream::stderr().lock(), project, &errors)?;
        let message = format!("{name} is left as it is until that is mended");
        terminal::complain("error", message);
        return Ok(Status::FaultsFound);
    }

    let Some(edit) = document.format() else {
        return Ok(Status::Success);
    };
    if arguments.check {
        let printed = writeln!(stdout(), "{}: not formatted", project.place(&edit.span));
        return crate::ignoring_closed_pipe(printed, Status::FaultsFound);
    }
    output_file::edit(project, path, document.source(), &[edit])?;
    crate::ignoring_closed_pipe(writeln!(stdout(), "Formatted {name}"), Status::Success)
}
