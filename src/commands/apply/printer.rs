//! What is printed for one word or sentence.

use std::io::{self, Write};

use rulelint_engine::{
    Analysis, Applier, ApplyError, Derivation, GrammarId, Match, Outputs, escape, quote,
};

use crate::arguments::{Apply, Format, Strategy};
use crate::paths::Names;
use crate::{Status, json, terminal};

/// Without `--nbest`, a word's outputs are cut here.
const MOST_OUTPUTS: usize = 10_000;
/// And here, where there are endlessly many.
const MOST_OF_ENDLESS: usize = 100;

/// Tells how an output comes about, which takes the grammar's rules.
pub struct Explainer<'a> {
    pub analysis: &'a Analysis,
    pub id: &'a GrammarId,
    pub names: &'a Names,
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
        let mut out = io::stdout().lock();
        let written = out.write_all(&self.out).and_then(|()| out.flush());
        self.out.clear();
        written
    }

    /// Warns where the rules have a letter of `text` in another normal form.
    pub fn check_form(&self, text: &str) {
        let Some(Explainer {
            analysis,
            id,
            names,
            ..
        }) = self.explainer
        else {
            return;
        };
        if let Some(warning) = analysis.form_mismatch(id, text) {
            terminal::complain(
                "warning",
                &format!(
                    "{}: {}",
                    names.place(analysis, &warning.span),
                    warning.message
                ),
            );
        }
    }

    /// Whether a word with one output needs only that.
    pub fn is_terse(&self) -> bool {
        self.arguments.format == Format::Text
            && !self.arguments.align
            && self.arguments.strategy != Strategy::All
    }

    pub fn count(&self) -> Option<usize> {
        self.arguments
            .nbest
            .map(Into::into)
            .or((self.arguments.strategy == Strategy::Viterbi).then_some(1))
    }

    pub fn word(&mut self, word: &str, line: Option<usize>) -> io::Result<()> {
        let result = match self.count() {
            Some(count) => self.applier.best(word, count),
            None => self.applier.apply_all(word, MOST_OUTPUTS, MOST_OF_ENDLESS),
        };
        result
            .as_ref()
            .err()
            .map_or(Ok(()), |error| self.stop_if_fatal(error, &quote(word)))?;
        self.print(word, &result.map_err(|error| error.to_string()), line)
    }

    /// A plugin that has failed once is not called again.
    pub fn stop_if_fatal(&mut self, error: &ApplyError, input: &str) -> io::Result<()> {
        let ApplyError::Plugin(_) = error else {
            return Ok(());
        };
        let place = self.explainer.as_ref().and_then(|it| {
            Some(
                it.names
                    .place(it.analysis, &it.analysis.plugin_statement(it.id)?)
                    + ": ",
            )
        });
        Err(io::Error::other(format!(
            "{}plugin-error on {input}: {error}",
            place.unwrap_or_default()
        )))
    }

    pub fn refuse(&mut self, line: usize, cause: &str) {
        terminal::complain(
            "error",
            &format!("line {line} of the input: {cause}; its sentence is not tagged"),
        );
        self.status = Status::FaultsFound;
    }

    pub fn print(
        &mut self,
        word: &str,
        result: &Result<Outputs, String>,
        line: Option<usize>,
    ) -> io::Result<()> {
        let is_cut =
            self.count().is_none() && result.as_ref().is_ok_and(|outputs| !outputs.complete);
        let place = || {
            line.map_or(quote(word), |line| {
                format!("line {line} of the input, {}", quote(word))
            })
        };
        let outputs = result.as_ref().map_or(&[][..], |outputs| &outputs.outputs);
        if let Err(cause) = result {
            terminal::complain("error", &format!("{}: {cause}", place()));
            self.status = Status::FaultsFound;
        } else if is_cut {
            let (count, noun) = (
                outputs.len(),
                if self.arguments.up {
                    "inputs"
                } else {
                    "outputs"
                },
            );
            let advice = if [MOST_OUTPUTS, MOST_OF_ENDLESS].contains(&count) || !self.arguments.up {
                "choose how many with `--nbest`"
            } else {
                "almost any symbol would do at some place, unless the grammar declares an `alphabet`"
            };
            terminal::complain(
                "warning",
                &format!(
                    "{}: only the first {count} {noun} are shown; {advice}",
                    place()
                ),
            );
        }
        let (derivations, matches) = self.explanations(word, outputs.len());
        if self.arguments.format == Format::Json {
            let mut application = json::application(word, result, is_cut);
            if let Some(Explainer {
                analysis, names, ..
            }) = self.explainer
            {
                json::explain(
                    &mut application,
                    analysis,
                    names,
                    &derivations,
                    matches.as_deref(),
                );
            }
            return writeln!(self.out, "{application}");
        }
        self.out.write_all(word.as_bytes())?;
        for (index, output) in outputs.iter().enumerate() {
            let aligned = derivations
                .get(index)
                .filter(|it| self.arguments.align && it.steps.is_some());
            self.out.write_all(b"\t")?;
            self.out.write_all(
                aligned
                    .map(|it| terminal::alignment(&it.alignment))
                    .as_ref()
                    .unwrap_or(&output.text)
                    .as_bytes(),
            )?;
        }
        self.out.write_all(b"\n")?;
        let Some((
            matches,
            Explainer {
                analysis, names, ..
            },
        )) = matches.zip(self.explainer.as_ref())
        else {
            return Ok(());
        };
        let row = |it: &Match| {
            let (place, verdict) = (
                names.place(analysis, &it.rule),
                if it.fires { "fires" } else { "" },
            );
            [
                it.position.to_string(),
                escape(&it.focus),
                place,
                analysis.excerpt(&it.rule),
                verdict.into(),
            ]
        };
        terminal::table(
            &mut self.out,
            "  ",
            &Vec::from_iter(matches.iter().map(row)),
        )
    }

    /// The derivations of the first `count` outputs and all matches, where they are asked for.
    fn explanations(&self, word: &str, count: usize) -> (Vec<Derivation>, Option<Vec<Match>>) {
        let (
            Some(Explainer {
                analysis,
                id,
                strategy,
                ..
            }),
            Apply { align, format, .. },
        ) = (&self.explainer, self.arguments)
        else {
            return (Vec::new(), None);
        };
        let shows_rules = self.arguments.strategy == Strategy::Viterbi && *format == Format::Json;
        let trace = (count > 0 && (*align || shows_rules))
            .then(|| analysis.trace_by(id, word, *strategy, count).ok())
            .flatten();
        let matches = (self.arguments.strategy == Strategy::All)
            .then(|| analysis.matches(id, word).unwrap_or_default());
        (trace.map_or(Vec::new(), |trace| trace.derivations), matches)
    }
}
