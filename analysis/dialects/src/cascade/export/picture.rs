//! Drawing a cascade, with the rules that fire on each arrow.

use std::collections::BTreeMap;
use std::ops::Range;

use rulelint_base::export::{Export, ExportError, ExportFormat};
use rulelint_base::wording;
use rulelint_fst::{Budget, EPSILON, Semiring};
use rulelint_rules::SymbolSet;
use rulelint_rules::ir::RuleId;
use rulelint_rules::transducer::{
    BuildError, Composer, Failure, Marked, Marks, Transducer, supplied_symbols,
};

use super::Exporter;
use super::labels::Labeller;
use crate::cascade::RuleRef;
use crate::cascade::semiring::Weight;
use crate::picture::{Arrows, Graph, MOST_ARROWS, dot, svg};

/// The work of composing all stages for a picture that may have only [`MOST_ARROWS`].
pub(super) const SMALL_BUDGET: u64 = 20_000_000;
const DRAWN_APART: &str = "the composed transducer is too large to read, so each stage is drawn by itself; `--to dot` writes it whole";

impl Exporter<'_> {
    pub(super) fn draw(self, budget: &mut Budget) -> Result<Export, ExportError> {
        let painter = Painter::new(self, None);
        let stages = 0..self.machines.len();
        let is_svg = self.options.format == ExportFormat::Svg;
        let may_part = is_svg && stages.len() > 1;
        let share = if may_part {
            SMALL_BUDGET
        } else {
            budget.left()
        };
        let whole = budget.lend(share, |budget| painter.graph(stages.clone(), budget));

        let mut export = Export::default();
        let is_legible = whole
            .as_ref()
            .is_ok_and(|graph| graph.arrows.len() <= MOST_ARROWS);
        let graphs = if may_part && !is_legible {
            export.notes.push(DRAWN_APART.into());
            stages
                .map(|stage| painter.graph(stage..stage + 1, budget))
                .collect()
        } else {
            whole.map(|graph| vec![graph])
        };
        let graphs = graphs.map_err(|failure| self.explain(failure))?;

        let text = if is_svg {
            svg::write(&graphs)
        } else {
            dot::write(&graphs[0])
        };
        export.bytes = text.into_bytes();
        export.states = graphs.iter().map(|graph| graph.endings.len()).sum();
        export.transitions = graphs.iter().map(|graph| graph.arrows.len()).sum();
        Ok(export)
    }

    pub(super) fn draw_stage(
        self,
        stage: usize,
        rule: Option<RuleId>,
        budget: &mut Budget,
    ) -> Result<String, ExportError> {
        let too_large = || ExportError::at(None, "its transducer is too large to draw");
        let mut machines = self.machines.to_vec();
        let mut span = &self.cascade.stages[stage].span;
        if let Some(rule) = rule {
            let alone = machines[stage].select(&[rule], budget);
            machines[stage] = alone.map_err(|_| too_large())?.into();
            span = self.cascade.span(RuleRef { stage, rule });
        }

        let mut painter = Painter::new(self, rule);
        painter.exporter.machines = &machines;
        let mut graph = match painter.graph(stage..stage + 1, budget) {
            Ok(graph) if graph.arrows.len() <= MOST_ARROWS => graph,
            Err(failure) if matches!(failure.cause, BuildError::NotFiniteState) => {
                return Err(self.explain(failure));
            }
            _ => return Err(too_large()),
        };
        let source = self.cx.source(&span.file);
        let text = source.map(|source| source.excerpt(span.range()));
        graph.title = format!("{}: {}", self.line(span), text.unwrap_or_default());
        Ok(svg::write(&[graph]))
    }
}

struct Painter<'a> {
    exporter: Exporter<'a>,
    /// A mark is a place in this list.
    rules: Vec<RuleRef>,
    /// The symbols that can reach each stage.
    supplied: Vec<SymbolSet>,
    /// The one rule that its stage has been cut down to.
    only: Option<RuleId>,
}

impl<'a> Painter<'a> {
    fn new(exporter: Exporter<'a>, only: Option<RuleId>) -> Self {
        let inputs = exporter.cascade.spelling.input_symbols();
        Self {
            exporter,
            rules: exporter.cascade.written().collect(),
            supplied: supplied_symbols(&inputs, exporter.machines),
            only,
        }
    }

    fn graph(&self, stages: Range<usize>, budget: &mut Budget) -> Result<Graph, Failure> {
        let Exporter { machines, .. } = self.exporter;
        let first = stages.start;
        let semiring = Marked(self.exporter.semiring.clone());
        let inputs = &self.supplied[first];
        let mark = |stage: usize, rule: RuleId| {
            let stage = first + stage;
            let rule = self.only.unwrap_or(rule);
            let place = self.rules.binary_search(&RuleRef { stage, rule });
            let marks = place.iter().map(|&place| place as u32).collect();
            (self.exporter.semiring.one(), marks)
        };

        let mut composer = Composer::new(&semiring, &machines[stages.clone()], inputs);
        composer.mark = Some(&mark);
        composer.progress = self.exporter.progress;
        let composed = composer.compose(budget).map_err(|mut failure| {
            failure.stages = first + failure.stages.start..first + failure.stages.end;
            failure
        })?;

        let title = match &self.exporter.cascade.stages[stages] {
            [only] if machines.len() > 1 => self.exporter.line(&only.span),
            _ => "the whole grammar".into(),
        };
        let fst = composed.transducers[0].fst();
        let ending = |state| fst.final_weight(state).map(|weight| self.remark(weight));
        Ok(Graph {
            title,
            endings: fst.states().map(ending).collect(),
            arrows: self.arrows(&composed.transducers[0], inputs),
        })
    }

    /// Transitions that differ only in what they read share a line.
    fn arrows(&self, transducer: &Transducer<(Weight, Marks)>, inputs: &SymbolSet) -> Arrows {
        let members = transducer.members();
        let mut lines: BTreeMap<_, SymbolSet> = BTreeMap::new();
        for (state, arc) in transducer.fst().all_transitions() {
            let ends = (state.index(), arc.target.index());
            let written = (arc.output != arc.input).then_some(arc.output as usize);
            let is_insertion = arc.input == EPSILON;
            let line = (ends, self.remark(&arc.weight), written, is_insertion);
            let read = lines.entry(line).or_default();
            *read = read.union(&members[arc.input as usize].intersection(inputs));
        }

        let cascade = self.exporter.cascade;
        let labeller = Labeller { cascade, inputs };
        let mut arrows = Arrows::new();
        for ((ends, remark, written, _), read) in lines {
            let mut label = labeller.set(&read);
            label.extend(written.map(|class| format!(":{}", labeller.listed(&members[class]))));
            arrows.entry(ends).or_default().push(label + &remark);
        }
        arrows
    }

    /// The weight if it is not one, and the rules that fire.
    fn remark(&self, (weight, marks): &(Weight, Marks)) -> String {
        let name = |&mark: &u32| {
            let source = self.exporter.cascade.source(self.rules[mark as usize]);
            let label = source.label.as_deref().map(wording::escape);
            label.unwrap_or_else(|| self.exporter.line(&source.span))
        };

        let mut remark = String::new();
        if !self.exporter.semiring.is_one(weight) {
            remark += &format!(" <{}>", self.exporter.semiring.format(weight));
        }
        if !marks.is_empty() {
            remark += &format!(" ({})", Vec::from_iter(marks.iter().map(name)).join(", "));
        }
        remark
    }
}
