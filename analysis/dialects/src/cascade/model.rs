//! How a cascade answers the questions of [`Model`].

use rulelint_base::diff::Suspects;
use rulelint_base::export::{Export, ExportError, ExportOptions};
use rulelint_base::grammar::Expected;
use rulelint_base::model::{FailedTest, Letters};
use rulelint_base::preview::Preview;
use rulelint_base::run::{Applier, ApplyError, Match, Output, RunOptions, Strategy, Trace};
use rulelint_base::verdict::{Example, Status, Verdicts};
use rulelint_base::{Code, Context, Db, Diagnostic, Model, Span};
use rulelint_fst::{Budget, Semiring};
use rulelint_rules::ir::Pattern;
use rulelint_rules::{Normalization, Statistics};

use super::machines::{has_strategies, machine};
use super::run::Runner;
use super::trace::Tracer;
use super::{Cascade, RuleRef, blame, diff, export, preview, trace, verdicts};
use crate::letters::typed;

impl Model for Cascade {
    fn prepare(&self, db: &dyn Db) {
        let machines = self.stages.iter().map(|stage| machine(db, &stage.ir));
        _ = self.machines.set(machines.collect());
    }

    fn rules(&self) -> Vec<Span> {
        self.written().map(|at| self.span(at).clone()).collect()
    }

    fn errors(&self, cx: Context) -> Vec<Diagnostic> {
        let found = cx.grammar.diagnostics.iter();
        let errors = found.filter(|found| found.code.prevents_running());
        errors.cloned().chain(self.too_large()).collect()
    }

    fn own_diagnostics(&self, _: Context) -> Vec<Diagnostic> {
        self.too_large()
    }

    fn applier<'a>(&'a self, cx: Context<'a>, options: RunOptions) -> Applier<'a> {
        if options.upward {
            return Applier(Box::new(Runner::upward(cx.db, self)));
        }
        let machines = self.machines_for(cx.db, options.strategy);
        Applier(Box::new(Runner::new(cx.db, self, machines, options.engine)))
    }

    fn trace(
        &self,
        cx: Context,
        word: &str,
        strategy: Strategy,
        most: usize,
    ) -> Result<Trace, ApplyError> {
        trace::trace(cx.db, self, word, strategy, most)
    }

    fn matches(&self, cx: Context, word: &str) -> Result<Vec<Match>, ApplyError> {
        trace::matches(cx.db, self, word)
    }

    fn examples(&self, cx: Context) -> Vec<Example> {
        let mut all = Vec::new();
        for (at, status) in self.written().zip(self.statuses(cx, self.written())) {
            let rule = self.span(at).clone();
            all.push((at.stage, Example { rule, status }));
        }
        for (index, stage) in self.stages.iter().enumerate() {
            let rule = stage.span.clone();
            let status = Status::Unknown;
            all.extend(stage.ir.opaque.then_some((index, Example { rule, status })));
        }

        // A table's rows are ranked by length, and not as they are written.
        all.sort_by_key(|(stage, example)| (*stage, example.rule.start));
        all.into_iter().map(|(_, example)| example).collect()
    }

    fn verdicts(&self, cx: Context) -> Verdicts {
        verdicts::all(cx, self)
    }

    /// An import may make several rules of one that is written.
    fn is_idle(&self, cx: Context, rule: &Span, strategy: Strategy) -> bool {
        let findings = self.findings(cx);
        // A row of a table also keeps its other spellings from shorter rows.
        let is_idle = |at: RuleRef| {
            let is_step = self.rule(at).history.step.is_some();
            findings.never_fires(at) && !self.stages[at.stage].is_table && !is_step
        };
        let mut rules = self
            .written()
            .filter(|&at| self.span(at) == rule)
            .peekable();

        let is_judged = strategy == Strategy::Greedy
            || !self.stages.iter().any(|stage| has_strategies(&stage.ir));
        is_judged && self.gaps.is_empty() && rules.peek().is_some() && rules.all(is_idle)
    }

    fn survives_removal(&self, _: Context, _: Context) -> bool {
        true
    }

    fn is_same_as(&self, other: Context) -> bool {
        other.model_as::<Self>().is_some_and(|other| {
            let [own, others] = [self, other].map(|side| side.stages.iter().map(|stage| &stage.ir));
            own.eq(others) && self.spelling == other.spelling && self.weights == other.weights
        })
    }

    fn suspects<'a>(&self, versions: [Context<'a>; 2], budget: u64) -> Option<Suspects<'a>> {
        diff::suspects(versions, budget)
    }

    fn export(
        &self,
        cx: Context,
        options: &ExportOptions,
        progress: &dyn Fn(usize, usize),
    ) -> Result<Export, ExportError> {
        export::export(cx, self, options, progress)
    }

    fn picture(&self, cx: Context, cursor: &Span) -> Result<String, String> {
        let on_line = || {
            self.written()
                .filter(|&at| cx.is_on_line(self.span(at), cursor))
        };
        let at_cursor = on_line().find(|&at| self.span(at).range().contains(&cursor.start));
        let rule = at_cursor.or(on_line().next());

        let mut stages = self.stages.iter();
        let block = stages.position(|stage| cx.is_on_line(&stage.span, cursor));
        let stage = rule.map(|at| at.stage).or(block);
        let stage = stage.ok_or("there is no rule or block without errors on this line")?;
        export::picture(cx, self, stage, rule.map(|at| at.rule)).map_err(|error| error.message)
    }

    fn statistics(&self, cx: Context, budget: u64) -> Vec<(Span, Option<Statistics>)> {
        let interrupt = cx.interrupt();
        let mut all = Vec::new();
        for (stage, machine) in self.stages.iter().zip(self.machines()) {
            let figures = machine.statistics(&mut Budget::interruptible(budget, &interrupt));
            all.push((stage.span.clone(), figures.ok()));
        }
        all
    }

    fn preview(&self, cx: Context, cursor: &Span) -> Option<(Span, Vec<Preview>)> {
        let mut rules = self.written().enumerate();
        let (index, at) = rules.find(|&(_, at)| self.span(at).contains(cursor))?;
        let preview = preview::preview(cx, self, at, index);
        Some((self.span(at).clone(), vec![preview]))
    }

    fn reservations(&self, cx: Context) -> Vec<&'static str> {
        let errors = self.errors(cx);
        let is_plugins = |error: &Diagnostic| error.code == Code::PluginError;
        let mut all = Vec::new();
        if errors.iter().any(is_plugins) {
            all.push("The plugin has failed, so the grammar is run here without its weights.");
        }
        if !errors.iter().all(is_plugins) {
            all.push("The grammar has errors, and is run here without the rules that have them.");
        }
        all
    }

    fn changes(&self, cx: Context, words: &[String]) -> Option<Vec<Vec<usize>>> {
        let rules = Vec::from_iter(self.written());
        let tracer = Tracer::new(cx.db, self, self.machines());
        let mut changed = vec![Vec::new(); rules.len()];
        for (index, word) in words.iter().enumerate() {
            cx.db.stop_if_cancelled();
            let changing = tracer.changing_rules(word).into_iter();
            for rule in changing.flat_map(|at| rules.binary_search(&at)) {
                changed[rule].push(index);
            }
        }
        Some(changed)
    }

    fn letters(&self, _: Context) -> Vec<Letters> {
        // With an alphabet, `unknown-symbol` knows better.
        if self.alphabet_span.is_some() || self.spelling.vocabulary.is_some() {
            return Vec::new();
        }
        let letters = |at: RuleRef| Letters {
            span: self.span(at).clone(),
            stage: at.stage,
            reads: typed(self.rule(at).match_patterns().flat_map(Pattern::sets)),
            writes: typed([&self.rule(at).written()]),
        };
        self.written().map(letters).collect()
    }

    fn read(&self, word: &str) -> Vec<char> {
        let symbols = self.spelling.read(word).into_iter();
        symbols.filter_map(|symbol| symbol.as_char()).collect()
    }

    fn normalises(&self) -> bool {
        self.spelling.input != Normalization::None
    }

    fn neutral_weight(&self) -> String {
        self.weights.fresh().format(&self.weights.one())
    }

    /// A test's words are rule text, and so are normalised like it.
    fn fits(&self, expected: &Expected, output: &Output) -> bool {
        let is_same_weight =
            |written: &String| self.weights.fresh().is_written_as(&output.weight, written);
        self.spelling.canonical(&expected.text) == self.spelling.canonical(&output.text)
            && expected.weight.as_ref().is_none_or(is_same_weight)
    }

    fn blame(&self, cx: Context, failed: &FailedTest, report: &mut Diagnostic) -> bool {
        blame::blame(cx, self, failed, report);
        true
    }

    fn fatal_error(&self, error: &ApplyError) -> Option<Diagnostic> {
        match error {
            ApplyError::Plugin(fault) => self.plugin_failure(fault),
            _ => None,
        }
    }

    fn plugin(&self) -> Option<&Span> {
        Some(&self.plugin.as_ref()?.span)
    }
}
