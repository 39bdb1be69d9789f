//! `rulelint compile`

use std::io::{self, IsTerminal, Write};
use std::path::Path;

use rulelint_engine::{
    Ability, ExportFormat, ExportOptions, GrammarId, absolute, count, statistics,
};

use crate::arguments::{Compile, Construction, Target};
use crate::project::Project;
use crate::{Failure, Status, output_file, progress, screen, selection, terminal};

/// One stage's figures may take this fraction of the budget.
const STAGE_SHARE: u64 = 10;

pub fn run(arguments: &Compile) -> Result<Status, Failure> {
    let file = &arguments.grammar.file;
    let project = &Project::open(&[file]);
    let id = &selection::runnable(project, &arguments.grammar)?;
    if arguments.stats {
        print_statistics(project, id, arguments)?;
    }
    let Some(output) = &arguments.output else {
        return Ok(Status::Success);
    };

    let options = options(arguments, output)?;
    if project.analysis.has_read(&absolute(output)) {
        let cause = "the grammar is read from this file; choose another for the output";
        return Err(Failure::in_file(output, cause));
    }
    let is_binary = matches!(
        options.format,
        ExportFormat::Machine | ExportFormat::OpenFst
    );
    if is_binary && output == "-" && io::stdout().is_terminal() {
        let message = "this format is no text; write it to a file or a pipe";
        return Err(Failure::new(message));
    }

    let export = progress::during("Compiling", |progress| {
        project.analysis.export(id, &options, progress)
    });
    let export = export.map_err(|error| match &error.span {
        Some(span) => Failure::new(format!("{}: {}", project.place(span), error.message)),
        None => Failure::in_file(file, error.message),
    })?;
    output_file::write(output, |out| Ok(out.write_all(&export.bytes)?))?;

    for note in &export.notes {
        terminal::complain("note", note);
    }
    if io::stderr().is_terminal() && output != "-" {
        let states = count(export.states, "state");
        let transitions = count(export.transitions, "transition");
        terminal::complain("compiled", format!("{states}, {transitions}"));
    }
    Ok(Status::Success)
}

/// For `--stats`. They go to standard error if the machine goes to standard output.
fn print_statistics(project: &Project, id: &GrammarId, arguments: &Compile) -> Result<(), Failure> {
    if !id.offers(Ability::Stages) {
        let cause = "`--stats` is for `.rules` and Epitran's files";
        return Err(Failure::in_file(&arguments.grammar.file, cause));
    }
    let analysis = &project.analysis;
    let budget = arguments.budget / STAGE_SHARE;
    let stages = progress::during("Building", |_| analysis.statistics(id, budget));

    let mut out: Box<dyn Write> = match &arguments.output {
        Some(output) if output == "-" => Box::new(io::stderr().lock()),
        _ => screen::stdout(),
    };
    let too_large =
        "too large to build in full within the budget; `apply` builds only what its words need";
    for (span, figures) in &stages {
        writeln!(out, "{}  {}", project.place(span), analysis.excerpt(span))?;
        match figures {
            Some(figures) => terminal::table(&mut out, "  ", statistics::rows(figures))?,
            None => writeln!(out, "  {too_large}")?,
        }
    }
    Ok(())
}

fn options(arguments: &Compile, output: &Path) -> Result<ExportOptions, Failure> {
    let extension = output.extension().unwrap_or_default().to_string_lossy();
    let format = match (arguments.to, &*extension.to_lowercase()) {
        (Some(Target::Att), _) | (None, "att") => ExportFormat::Att,
        (Some(Target::Openfst), _) | (None, "fst") => ExportFormat::OpenFst,
        (Some(Target::Dot), _) | (None, "dot" | "gv") => ExportFormat::Dot,
        (Some(Target::Svg), _) | (None, "svg") => ExportFormat::Svg,
        (None, "png" | "pdf" | "jpg" | "txt" | "hfst" | "foma" | "far") => {
            let cause = "rulelint does not write this format; choose one with `--to`";
            return Err(Failure::in_file(output, cause));
        }
        (Some(Target::Machine) | None, _) => ExportFormat::Machine,
    };

    let mut options = ExportOptions::new(format, arguments.budget);
    options.construction = arguments.construction.map(|chosen| match chosen {
        Construction::MohriSproat => rulelint_engine::Construction::Markers,
        Construction::ParseMerge => rulelint_engine::Construction::ParseMerge,
    });
    options.more_symbols = arguments.symbols.clone();
    options.literal_space = arguments.literal_space;
    Ok(options)
}
