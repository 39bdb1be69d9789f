//! A grammar as one transducer, in a format for other tools, for people, or for `apply`.

mod dot;
mod labels;
pub(crate) mod net;
mod picture;
mod svg;
mod tables;

use std::cell::Cell;
use std::sync::Arc;

use rulelint_fst::{Budget, Error};
use rulelint_rules::Machine;
use rulelint_rules::ir::{Order, RuleId};
use rulelint_rules::machine_file::{MachineFile, Transducers};
use rulelint_rules::transducer::{BuildError, Composer, Construction, Failure};

use crate::lints::Reporter;
use crate::semiring::{AnySemiring, Weight};
use crate::{Span, wording};

/// So many steps may take as much of a plugin's fuel as one word does.
pub(crate) const STEPS_PER_TASK: u64 = 20_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    Machine,
    Att,
    OpenFst,
    Dot,
    Svg,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportOptions {
    pub format: ExportFormat,
    /// For single rules. Without one, the faster is used and nothing is said about it.
    pub construction: Option<Construction>,
    /// Characters that an export without "any other symbol" is to cover too.
    pub more_symbols: String,
    /// AT&T text has a space as foma reads it, and not as HFST does.
    pub literal_space: bool,
    pub budget: u64,
}

impl ExportOptions {
    pub fn new(format: ExportFormat, budget: u64) -> Self {
        Self {
            format,
            construction: None,
            more_symbols: String::new(),
            literal_space: false,
            budget,
        }
    }
}

#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Export {
    pub bytes: Vec<u8>,
    pub states: usize,
    pub transitions: usize,
    /// What the user should know about it.
    pub notes: Vec<String>,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct ExportError {
    /// The stage at fault, or the first of several.
    pub span: Option<Span>,
    pub message: String,
}

impl From<String> for ExportError {
    fn from(message: String) -> Self {
        Self {
            span: None,
            message,
        }
    }
}

struct Exporter<'a> {
    reporter: &'a Reporter<'a>,
    machines: &'a [Arc<Machine>],
    options: &'a ExportOptions,
    semiring: &'a AnySemiring,
    progress: &'a dyn Fn(std::ops::Range<usize>),
}

pub(crate) fn export(
    reporter: &Reporter,
    machines: &[Arc<Machine>],
    options: &ExportOptions,
    progress: &dyn Fn(usize, usize),
) -> Result<Export, ExportError> {
    let done = Cell::new(0);
    let step = |_| progress(done.replace(done.get() + 1), 2 * machines.len() - 1);
    let semiring = &reporter.grammar.semiring();
    semiring.refuel(1 + options.budget / STEPS_PER_TASK);
    let exporter = Exporter {
        reporter,
        machines,
        options,
        semiring,
        progress: &step,
    };
    exporter.checked(write(&exporter))
}

fn write(exporter: &Exporter) -> Result<Export, ExportError> {
    let &Exporter {
        reporter: reporter @ Reporter { grammar, .. },
        machines,
        options,
        semiring,
        progress,
    } = exporter;
    let interrupt = || reporter.db.unwind_if_revision_cancelled();
    let budget = &mut Budget::interruptible(options.budget, &interrupt);
    if matches!(options.format, ExportFormat::Dot | ExportFormat::Svg) {
        return picture::draw(exporter, budget);
    }
    let inputs = grammar.spelling.input_symbols();
    let mut composer = Composer::new(semiring, machines, &inputs);
    composer.construction = options.construction.unwrap_or(composer.construction);
    (composer.may_stay_apart, composer.progress) =
        (options.format == ExportFormat::Machine, progress);
    let composition = composer
        .compose(budget)
        .map_err(|failure| exporter.explain(failure))?;
    let mut export = if options.format == ExportFormat::Machine {
        let machines = || {
            composition
                .transducers
                .iter()
                .map(|transducer| transducer.fst())
        };
        let (states, transitions) = (
            machines().map(|it| it.state_count()).sum(),
            machines().map(|it| it.transition_count()).sum(),
        );
        let all = composition.transducers.iter();
        let transducers = match semiring.session() {
            Some(session) => Transducers::Plugin(
                session.plugin().source().into(),
                all.map(|it| it.map_weights(Weight::bytes)).collect(),
            ),
            None => Transducers::Builtin(
                semiring.builtin().unwrap_or_default(),
                all.map(|it| it.map_weights(Weight::number)).collect(),
            ),
        };
        let file = MachineFile {
            spelling: grammar.spelling.clone(),
            transducers,
        };
        Export {
            bytes: file.to_bytes(),
            states,
            transitions,
            notes: Vec::new(),
        }
    } else {
        tables::write(exporter, &composition.transducers[0], budget)?
    };
    export
        .notes
        .splice(0..0, exporter.substitutions(&composition.constructions));
    Ok(export)
}

/// One stage as SVG. With `rule`, a block is drawn as if it had no other.
pub(crate) fn picture_of(
    reporter: &Reporter,
    machines: &[Arc<Machine>],
    stage: usize,
    rule: Option<RuleId>,
) -> Result<String, ExportError> {
    let options = ExportOptions::new(ExportFormat::Svg, picture::SMALL_BUDGET);
    let interrupt = || reporter.db.unwind_if_revision_cancelled();
    let exporter = Exporter {
        reporter,
        machines,
        options: &options,
        semiring: &reporter.grammar.semiring(),
        progress: &|_| (),
    };
    exporter.checked(picture::draw_stage(
        &exporter,
        stage,
        rule,
        &mut Budget::interruptible(options.budget, &interrupt),
    ))
}

impl Exporter<'_> {
    /// A result, unless the plugin has failed on the way to it.
    fn checked<T>(&self, result: Result<T, ExportError>) -> Result<T, ExportError> {
        let failure = self
            .semiring
            .fault()
            .and_then(|fault| crate::plugins::failure(self.reporter.grammar, fault));
        failure.map_or(result, |it| {
            Err(ExportError {
                span: Some(it.span),
                message: it.message,
            })
        })
    }

    /// "line 12", with the file's name in a grammar of several files.
    fn line(&self, span: &Span) -> String {
        let stages = &self.reporter.grammar.stages;
        let elsewhere = stages
            .iter()
            .map(|stage| &stage.span)
            .find(|other| other.file != span.file);
        self.reporter.line(span, elsewhere.unwrap_or(span))
    }

    fn explain(&self, Failure { stages, cause }: Failure) -> ExportError {
        let all = &self.reporter.grammar.stages;
        let is_machine = self.options.format == ExportFormat::Machine;
        let message = match cause {
            BuildError::NotFiniteState => {
                "this rule moves a stretch of any length or of any symbols, which no transducer can remember; `apply` still runs the grammar itself".into()
            }
            BuildError::Algorithm(Error::OutOfBudget(_)) if stages.len() == 1 || is_machine => {
                "the budget ran out at the transducer of this stage; raise it with `--budget`".into()
            }
            BuildError::Algorithm(Error::OutOfBudget(_)) => format!(
                "the stages from here to {} make too large a transducer; `--to machine` keeps them apart, and `--budget` allows more work and memory",
                self.line(&all[stages.end - 1].span)
            ),
            BuildError::Algorithm(error) => self.semiring.explain(&error),
        };
        ExportError {
            span: Some(all[stages.start].span.clone()),
            message,
        }
    }

    /// Says which stages the construction that was asked for could not build.
    fn substitutions(&self, used: &[Construction]) -> Vec<String> {
        let Some(wanted) = self.options.construction else {
            return Vec::new();
        };
        let stages = &self.reporter.grammar.stages;
        let note = |construction: Construction| {
            let built = stages
                .iter()
                .zip(used)
                .filter(|(_, used)| **used == construction && construction != wanted);
            let (lines, blocks): (Vec<String>, Vec<bool>) = built
                .map(|(it, _)| (self.line(&it.span), it.ir.order != Order::Single))
                .unzip();
            let how = match construction {
                Construction::Bimachine if blocks.contains(&false) => {
                    "built from a bimachine, because neither construction covers such a rule"
                }
                Construction::Bimachine => {
                    "built from a bimachine, because neither construction covers a block"
                }
                Construction::Markers => {
                    "built by Mohri and Sproat's markers, because Parse & Merge grew too large"
                }
                Construction::ParseMerge => {
                    "built by Parse & Merge, because Mohri and Sproat's markers grew too large"
                }
            };
            (!lines.is_empty()).then(|| format!("{}: {how}", wording::list(lines)))
        };
        [
            Construction::Markers,
            Construction::ParseMerge,
            Construction::Bimachine,
        ]
        .into_iter()
        .filter_map(note)
        .collect()
    }
}
