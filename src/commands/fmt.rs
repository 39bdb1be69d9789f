//! `rulelint fmt`

use std::io::Write;
use std::path::Path;

use rulelint_engine::{Analysis, Code, Workspace, escape};

use crate::arguments::Fmt;
use crate::paths::Names;
use crate::selection::Selection;
use crate::{Failure, Status, output_file, terminal};

pub fn run(arguments: &Fmt) -> Result<Status, Failure> {
    let (analysis, names) = (
        Workspace::default().snapshot(),
        Names::new(&arguments.files.paths),
    );
    let selection = Selection::new(&analysis, &arguments.files);
    let statuses = selection.files.iter().map(|path| {
        format(&analysis, &names, path, arguments).unwrap_or_else(|failure| {
            terminal::complain("error", &failure.to_string());
            Status::CouldNotRun
        })
    });
    Ok(statuses.fold(selection.status, Status::max))
}

fn format(
    analysis: &Analysis,
    names: &Names,
    path: &Path,
    arguments: &Fmt,
) -> Result<Status, Failure> {
    let grammars = analysis
        .grammars_of(path, arguments.files.dialect, true)
        .unwrap_or_default();
    let Some(document) = analysis.document_of(path, grammars) else {
        return Err(Failure::in_file(
            Path::new(&names.of(path)),
            "cannot read it",
        ));
    };
    let name = escape(&names.of(path));
    if document.is_broken() {
        let mut errors = analysis.reading_diagnostics(&document.grammars()[0]);
        errors.retain(|error| error.code == Code::Syntax && *error.span.file == *path);
        terminal::diagnostics(&mut anstream::stderr().lock(), analysis, names, &errors)?;
        terminal::complain(
            "error",
            &format!("{name} is left as it is until that is mended"),
        );
        return Ok(Status::FaultsFound);
    }
    let Some(edit) = document.format() else {
        return Ok(Status::Success);
    };
    if arguments.check {
        let printed = writeln!(
            std::io::stdout(),
            "{}: not formatted",
            names.place(analysis, &edit.span)
        );
        return crate::ignoring_closed_pipe(printed, Status::FaultsFound);
    }
    output_file::edit(path, document.source(), &[edit])?;
    crate::ignoring_closed_pipe(
        writeln!(std::io::stdout(), "Formatted {name}"),
        Status::Success,
    )
}
