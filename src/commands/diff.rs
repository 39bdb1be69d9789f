//! `rulelint diff`

use std::io::{self, Write};

use rulelint_engine::{Diff, Side, Verdict, quote};

use crate::arguments::{self, Format, Grammar};
use crate::commands::trace::rows;
use crate::project::Project;
use crate::{Failure, Status, json, progress, screen, selection, terminal};

const MOST_OUTPUTS_SHOWN: usize = 8;

pub fn run(arguments: &arguments::Diff) -> Result<Status, Failure> {
    let files = [arguments.old.clone(), arguments.new.clone()];
    let project = Project::open(&files);
    let [old, new] = files.map(|file| {
        let grammar = Grammar {
            file,
            dialect: arguments.dialect,
            pipeline: arguments.pipeline.clone(),
            net: arguments.net.clone(),
        };
        selection::runnable(&project, &grammar)
    });
    let (old, new) = (old?, new?);
    let analysis = &project.analysis;
    let diff = progress::during("Comparing", |_| analysis.diff(&old, &new, arguments.budget));

    let mut out = screen::stdout();
    let printed = match arguments.format {
        Format::Json => writeln!(out, "{}", json::diff(&project, &diff)),
        Format::Text => print(&mut out, &project, &diff),
    };
    let status = match diff.verdict {
        Verdict::Same => Status::Success,
        Verdict::Different => Status::FaultsFound,
        Verdict::Unknown => Status::CouldNotRun,
    };
    crate::ignoring_closed_pipe(printed, status)
}

fn print(out: &mut impl Write, project: &Project, diff: &Diff) -> io::Result<()> {
    for difference in &diff.differences {
        writeln!(out, "{}", quote(&difference.input))?;
        for (version, side) in ["old", "new"].into_iter().zip(&difference.sides) {
            writeln!(out, "  {version}: {}", result(side))?;
            let rows = side.step.iter().flat_map(|step| rows(project, step));
            terminal::table(out, "       ", rows)?;
        }
        writeln!(out)?;
    }
    let verdict = match diff.verdict {
        Verdict::Same => "same: the grammars give the same results for every word",
        Verdict::Different if diff.shortest => "different: no shorter word shows it",
        Verdict::Different => "different: a shorter word may show it too",
        Verdict::Unknown => {
            "unknown: no word was found on which the grammars differ, and no proof that there is none"
        }
    };
    writeln!(out, "{verdict}")?;
    diff.notes
        .iter()
        .try_for_each(|note| writeln!(out, "note: {note}"))
}

fn result(side: &Side) -> String {
    let outputs = match &side.result {
        Err(error) => return format!("refused, because {error}"),
        Ok(outputs) if outputs.outputs.is_empty() => return "no output".into(),
        Ok(outputs) => &outputs.outputs,
    };
    let shown = outputs.iter().take(MOST_OUTPUTS_SHOWN);
    let shown = shown.map(|output| terminal::output(&output.text, &output.weight, side.weighted));
    Vec::from_iter(shown.chain((outputs.len() > MOST_OUTPUTS_SHOWN).then(|| "…".into()))).join(", ")
}
