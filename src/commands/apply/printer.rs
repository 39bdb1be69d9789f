//! What is printed for one word or sentence.

use std::io::{self, Write};

use rulelint_engine::{Applier, ApplyError, Derivation, GrammarId, Match, Outputs, escape, quote};

use crate::arguments::{Apply, Format, Strategy};
use crate::project::Project;
use crate::{Status, json, screen, terminal};

/// Without `--nbest`, a word's outputs are cut here.
const MOST_OUTPUTS: usize = 10_000;
/// And here, where there are endlessly many.
const MOST_OF_ENDLESS: usize = 100;

/// Tells how an output comes about, which takes the grammar's rules.
#[derive(Clone, Copy)]
pub struct Explainer<'a> {
    pub project: &'a Project,
    pub id: &'a GrammarId,
    pub strategy: rulelint_engine::Strategy,
}

pub struct Printer<'a> {
    pub applier: Applier<'a>,
    pub explainer: Option<Explainer<'a>>,
    pub arguments: &'a Apply,
    /// What has not yet gone to standard output.
    pub out: Vec<u8>,
    pub status: Status,
}

impl<'a> Printer<'a> {
    pub fn new(
        applier: Applier<'a>,
        explainer: Option<Explainer<'a>>,
        arguments: &'a Apply,
    ) -> Self {
        Self {
            applier,
            explainer,
            arguments,
            out: Vec::new(),
            status: Status::Success,
        }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let mut out = screen::stdout();
        let written = out.write_all(&self.out).and_then(|()| out.flush());
        self.out.clear();
        written
    }

    /// Warns where the rules have a letter of `text` in another normal form.
    pub fn check_form(&self, text: &str) {
        if let Some(Explainer { project, id, .. }) = self.explainer
            && let Some(warning) = project.analysis.form_mismatch(id, text)
        {
            let place = project.place(&warning.span);
            terminal::warn(format!("{place}: {}", warning.message));
        }
    }

    pub fn word(&mut self, word: &str, line: Option<usize>) -> io::Result<()> {
        let result = match self.arguments.best_count() {
            Some(count) => self.applier.best(word, count),
            None => self.applier.apply_all(word, MOST_OUTPUTS, MOST_OF_ENDLESS),
        };
        if let Err(error) = &result {
            self.stop_if_fatal(error, &quote(word))?;
        }
        self.print(word, &result.map_err(|error| error.to_string()), line)
    }

    /// A plugin that has failed once is not called again.
    pub fn stop_if_fatal(&mut self, error: &ApplyError, input: &str) -> io::Result<()> {
        let ApplyError::Plugin(_) = error else {
            return Ok(());
        };
        let place = self.explainer.and_then(|Explainer { project, id, .. }| {
            Some(project.place(&project.analysis.plugin_statement(id)?) + ": ")
        });
        let place = place.unwrap_or_default();
        let message = format!("{place}plugin-error on {input}: {error}");
        Err(io::Error::other(message))
    }

    pub fn refuse(&mut self, line: usize, cause: &str) {
        let message = format!("line {line} of the input: {cause}; its sentence is not tagged");
        terminal::complain("error", message);
        self.status = Status::FaultsFound;
    }

    pub fn print(
        &mut self,
        word: &str,
        result: &Result<Outputs, String>,
        line: Option<usize>,
    ) -> io::Result<()> {
        let wants_all = self.arguments.best_count().is_none();
        let is_cut = wants_all && result.as_ref().is_ok_and(|outputs| !outputs.complete);
        let outputs = result.as_ref().map_or(&[][..], |outputs| &outputs.outputs);
        let place = || match line {
            Some(line) => format!("line {line} of the input, {}", quote(word)),
            None => quote(word),
        };
        if let Err(cause) = result {
            terminal::complain("error", format!("{}: {cause}", place()));
            self.status = Status::FaultsFound;
        } else if is_cut {
            terminal::warn(format!("{}: {}", place(), self.why_cut(outputs.len())));
        }

        let derivations = self.derivations(word, outputs.len()).unwrap_or_default();
        let matches = self.matches(word);
        if self.arguments.format == Format::Json {
            let mut application = json::application(word, result, is_cut);
            if let Some(Explainer { project, .. }) = self.explainer {
                json::add_derivations(&mut application, project, &derivations);
            }
            if let Some((project, matches)) = matches {
                application["matches"] = json::matches(project, &matches);
            }
            return writeln!(self.out, "{application}");
        }

        self.out.write_all(word.as_bytes())?;
        for (index, output) in outputs.iter().enumerate() {
            let aligned = derivations
                .get(index)
                .filter(|way| self.arguments.align && way.steps.is_some())
                .map(|way| terminal::alignment(&way.alignment));
            let shown = aligned.as_ref().unwrap_or(&output.text);
            self.out.write_all(b"\t")?;
            self.out.write_all(shown.as_bytes())?;
        }
        self.out.write_all(b"\n")?;

        let Some((project, matches)) = matches else {
            return Ok(());
        };
        let row = |found: &Match| {
            [
                found.position.to_string(),
                escape(&found.focus),
                project.place(&found.rule),
                project.analysis.excerpt(&found.rule),
                if found.fires { "fires" } else { "" }.into(),
            ]
        };
        terminal::table(&mut self.out, "  ", matches.iter().map(row))
    }

    fn why_cut(&self, count: usize) -> String {
        let up = self.arguments.up;
        let noun = if up { "inputs" } else { "outputs" };
        let advice = if [MOST_OUTPUTS, MOST_OF_ENDLESS].contains(&count) || !up {
            "choose how many with `--nbest`"
        } else {
            "almost any symbol would do at some place, unless the grammar declares an `alphabet`"
        };
        format!("only the first {count} {noun} are shown; {advice}")
    }

    /// The derivations of the first `count` outputs, where they are asked for.
    fn derivations(&self, word: &str, count: usize) -> Option<Vec<Derivation>> {
        let asked = self.arguments;
        let shows_rules = asked.strategy == Strategy::Viterbi && asked.format == Format::Json;
        let is_wanted = count > 0 && (asked.align || shows_rules);
        let explainer = self.explainer.filter(|_| is_wanted)?;
        let analysis = &explainer.project.analysis;
        let trace = analysis.trace_by(explainer.id, word, explainer.strategy, count);
        Some(trace.ok()?.derivations)
    }

    /// All rules that match in a word, where they are asked for, and the project that has them.
    fn matches(&self, word: &str) -> Option<(&'a Project, Vec<Match>)> {
        let is_wanted = self.arguments.strategy == Strategy::All;
        let Explainer { project, id, .. } = self.explainer.filter(|_| is_wanted)?;
        let matches = project.analysis.matches(id, word);
        Some((project, matches.unwrap_or_default()))
    }
}
