//! A cascade as one transducer, in each format.

mod labels;
mod picture;
mod tables;

use std::cell::Cell;
use std::ops::Range;
use std::sync::Arc;

use rulelint_base::export::{Export, ExportError, ExportFormat, ExportOptions};
use rulelint_base::{Context, Span, wording};
use rulelint_fst::{Budget, Error};
use rulelint_rules::Machine;
use rulelint_rules::ir::{Order, RuleId};
use rulelint_rules::machine_file::{MachineFile, Transducers};
use rulelint_rules::transducer::{BuildError, Composer, Construction, Failure, Transducer};

use super::Cascade;
use super::semiring::{AnySemiring, Weight};

/// So many steps may take as much of a plugin's fuel as one word does.
pub(super) const STEPS_PER_TASK: u64 = 20_000_000;

#[derive(Clone, Copy)]
struct Exporter<'a> {
    cx: Context<'a>,
    cascade: &'a Cascade,
    machines: &'a [Arc<Machine>],
    options: &'a ExportOptions,
    semiring: &'a AnySemiring,
    progress: &'a dyn Fn(Range<usize>),
}

pub(super) fn export(
    cx: Context,
    cascade: &Cascade,
    options: &ExportOptions,
    progress: &dyn Fn(usize, usize),
) -> Result<Export, ExportError> {
    // Each stage is built, and then they are composed in pairs.
    let done = Cell::new(0);
    let step = |_| progress(done.replace(done.get() + 1), 2 * cascade.stages.len() - 1);
    exporting(cx, cascade, options, &step, |exporter, budget| {
        exporter
            .semiring
            .refuel(1 + options.budget / STEPS_PER_TASK);
        match options.format {
            ExportFormat::Dot | ExportFormat::Svg => exporter.draw(budget),
            _ => exporter.write(budget),
        }
    })
}

/// One stage as SVG. With `rule`, a block is drawn as if it had no other.
pub(super) fn picture(
    cx: Context,
    cascade: &Cascade,
    stage: usize,
    rule: Option<RuleId>,
) -> Result<String, ExportError> {
    let options = ExportOptions::new(ExportFormat::Svg, picture::SMALL_BUDGET);
    exporting(cx, cascade, &options, &|_| (), |exporter, budget| {
        exporter.draw_stage(stage, rule, budget)
    })
}

/// The result of `work`, unless the plugin has failed on the way to it.
fn exporting<T>(
    cx: Context,
    cascade: &Cascade,
    options: &ExportOptions,
    progress: &dyn Fn(Range<usize>),
    work: impl FnOnce(Exporter, &mut Budget) -> Result<T, ExportError>,
) -> Result<T, ExportError> {
    let semiring = &cascade.weights.fresh();
    let interrupt = cx.interrupt();
    let budget = &mut Budget::interruptible(options.budget, &interrupt);
    let exporter = Exporter {
        cx,
        cascade,
        machines: cascade.machines(),
        options,
        semiring,
        progress,
    };
    let result = work(exporter, budget);

    let fault = semiring.fault();
    match fault.and_then(|fault| cascade.plugin_failure(fault)) {
        Some(failure) => Err(ExportError::at(Some(&failure.span), failure.message)),
        None => result,
    }
}

impl Exporter<'_> {
    fn write(self, budget: &mut Budget) -> Result<Export, ExportError> {
        let is_machine = self.options.format == ExportFormat::Machine;
        let inputs = self.cascade.spelling.input_symbols();
        let mut composer = Composer::new(self.semiring, self.machines, &inputs);
        composer.construction = self.options.construction.unwrap_or(composer.construction);
        composer.may_stay_apart = is_machine;
        composer.progress = self.progress;
        let composed = composer
            .compose(budget)
            .map_err(|failure| self.explain(failure))?;

        let mut export = if is_machine {
            self.machine_file(&composed.transducers)
        } else {
            self.table(&composed.transducers[0], budget)?
        };
        export
            .notes
            .splice(0..0, self.substitutions(&composed.constructions));
        Ok(export)
    }

    fn machine_file(self, all: &[Transducer<Weight>]) -> Export {
        let mut export = Export::default();
        for transducer in all {
            export.states += transducer.fst().state_count();
            export.transitions += transducer.fst().transition_count();
        }

        let transducers = if let Some(session) = self.semiring.session() {
            let stored = all.iter().map(|own| own.map_weights(Weight::bytes));
            Transducers::Plugin(session.plugin().source().into(), stored.collect())
        } else {
            let stored = all.iter().map(|own| own.map_weights(Weight::number));
            let builtin = self.semiring.builtin().unwrap_or_default();
            Transducers::Builtin(builtin, stored.collect())
        };
        let spelling = self.cascade.spelling.clone();
        export.bytes = MachineFile {
            spelling,
            transducers,
        }
        .to_bytes();
        export
    }

    /// "line 12", with the file's name in a grammar of several files.
    fn line(self, span: &Span) -> String {
        let mut others = self.cascade.stages.iter().map(|stage| &stage.span);
        let elsewhere = others.find(|other| other.file != span.file);
        self.cx.line(span, elsewhere.unwrap_or(span))
    }

    fn explain(self, Failure { stages, cause }: Failure) -> ExportError {
        let all = &self.cascade.stages;
        let is_alone = stages.len() == 1 || self.options.format == ExportFormat::Machine;
        let message = match cause {
            BuildError::NotFiniteState => {
                "this rule moves a stretch of any length or of any symbols, which no transducer can remember; `apply` still runs the grammar itself".into()
            }
            BuildError::Algorithm(Error::OutOfBudget(_)) if is_alone => {
                "the budget ran out at the transducer of this stage; raise it with `--budget`".into()
            }
            BuildError::Algorithm(Error::OutOfBudget(_)) => format!(
                "the stages from here to {} make too large a transducer; `--to machine` keeps them apart, and `--budget` allows more work and memory",
                self.line(&all[stages.end - 1].span)
            ),
            BuildError::Algorithm(error) => self.semiring.lack(&error).unwrap_or(error.to_string()),
        };
        ExportError::at(Some(&all[stages.start].span), message)
    }

    /// Says which stages the construction that was asked for could not build.
    fn substitutions(self, used: &[Construction]) -> Vec<String> {
        use Construction::{Bimachine, Markers, ParseMerge};

        let mut notes = Vec::new();
        for construction in [Markers, ParseMerge, Bimachine] {
            let stages = self.cascade.stages.iter().zip(used);
            let built = Vec::from_iter(stages.filter(|(_, used)| **used == construction));
            let asked = self.options.construction;
            if built.is_empty() || asked.is_none_or(|asked| asked == construction) {
                continue;
            }

            let has_rule = built
                .iter()
                .any(|(stage, _)| stage.ir.order == Order::Single);
            let how = match construction {
                Bimachine if has_rule => {
                    "from a bimachine, because neither construction covers such a rule"
                }
                Bimachine => "from a bimachine, because neither construction covers a block",
                Markers => "by Mohri and Sproat's markers, because Parse & Merge grew too large",
                ParseMerge => "by Parse & Merge, because Mohri and Sproat's markers grew too large",
            };
            let lines = wording::list(built.iter().map(|(stage, _)| self.line(&stage.span)));
            notes.push(format!("{lines}: built {how}"));
        }
        notes
    }
}
