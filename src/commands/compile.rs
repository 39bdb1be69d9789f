//! `rulelint compile`

use std::io::IsTerminal;
use std::path::Path;

use rulelint_engine::{Ability, ExportFormat, ExportOptions, Workspace, absolute};

use super::statistics;
use crate::arguments::{Compile, Construction, Target};
use crate::paths::Names;
use crate::terminal::{self, count};
use crate::{Failure, Status, output_file, progress, selection};

/// One stage's figures may take this fraction of the budget.
const STAGE_SHARE: u64 = 10;

pub fn run(arguments: &Compile) -> Result<Status, Failure> {
    let file = &arguments.grammar.file;
    let (analysis, names) = (
        Workspace::default().snapshot(),
        Names::new(std::slice::from_ref(file)),
    );
    let id = selection::runnable(&analysis, &arguments.grammar, &names)?;
    if arguments.stats && !id.offers(Ability::Stages) {
        return Err(Failure::in_file(
            file,
            "`--stats` is for `.rules` and Epitran's files",
        ));
    } else if arguments.stats {
        let stages = progress::during("Building", |_| {
            analysis.statistics(&id, arguments.budget / STAGE_SHARE)
        });
        if arguments
            .output
            .as_ref()
            .is_some_and(|output| output == "-")
        {
            statistics::print(&mut std::io::stderr().lock(), &analysis, &names, &stages)?;
        } else {
            statistics::print(&mut std::io::stdout().lock(), &analysis, &names, &stages)?;
        }
    }
    let Some(output) = &arguments.output else {
        return Ok(Status::Success);
    };
    let options = options(arguments, output)?;
    if analysis.has_read(&absolute(output)) {
        return Err(Failure::in_file(
            output,
            "the grammar is read from this file; choose another for the output",
        ));
    }
    let is_binary = matches!(
        options.format,
        ExportFormat::Machine | ExportFormat::OpenFst
    );
    if is_binary && output == "-" && std::io::stdout().is_terminal() {
        return Err(Failure::Message(
            "this format is no text; write it to a file or a pipe".into(),
        ));
    }
    let export = progress::during("Compiling", |progress| {
        analysis.export(&id, &options, progress)
    });
    let export = export.map_err(|error| match &error.span {
        Some(span) => Failure::Message(format!(
            "{}: {}",
            names.place(&analysis, span),
            error.message
        )),
        None => Failure::in_file(file, error.message),
    })?;
    output_file::write(output, |out| Ok(out.write_all(&export.bytes)?))?;
    export
        .notes
        .iter()
        .for_each(|note| terminal::complain("note", note));
    if std::io::stderr().is_terminal() && output != "-" {
        terminal::complain(
            "compiled",
            &format!(
                "{}, {}",
                count(export.states, "state"),
                count(export.transitions, "transition")
            ),
        );
    }
    Ok(Status::Success)
}

fn options(arguments: &Compile, output: &Path) -> Result<ExportOptions, Failure> {
    let extension = output
        .extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_lowercase();
    let format = match (arguments.to, &*extension) {
        (Some(Target::Att), _) | (None, "att") => ExportFormat::Att,
        (Some(Target::Openfst), _) | (None, "fst") => ExportFormat::OpenFst,
        (Some(Target::Dot), _) | (None, "dot" | "gv") => ExportFormat::Dot,
        (Some(Target::Svg), _) | (None, "svg") => ExportFormat::Svg,
        (None, "png" | "pdf" | "jpg" | "txt" | "hfst" | "foma" | "far") => {
            return Err(Failure::in_file(
                output,
                "rulelint does not write this format; choose one with `--to`",
            ));
        }
        (Some(Target::Machine) | None, _) => ExportFormat::Machine,
    };
    let mut options = ExportOptions::new(format, arguments.budget);
    options.construction = arguments
        .construction
        .map(|construction| match construction {
            Construction::MohriSproat => rulelint_engine::Construction::Markers,
            Construction::ParseMerge => rulelint_engine::Construction::ParseMerge,
        });
    (options.more_symbols, options.literal_space) =
        (arguments.symbols.clone(), arguments.literal_space);
    Ok(options)
}
