//! A grammar as graphs for people to read.

use std::collections::BTreeMap;
use std::ops::Range;

use rulelint_fst::{Budget, EPSILON, Semiring};
use rulelint_rules::SymbolSet;
use rulelint_rules::ir::RuleId;
use rulelint_rules::transducer::{
    BuildError, Composer, Failure, Marked, Marks, Transducer, supplied_symbols,
};

use super::labels::Labeller;
use super::{Export, ExportError, ExportFormat, Exporter, dot, svg};
use crate::grammar::RuleRef;
use crate::semiring::Weight;
use crate::wording;

/// Beyond this many arrows, nobody can follow a picture, and each stage is drawn by itself.
pub(super) const MOST_ARROWS: usize = 400;
/// The work of composing all stages for a picture that may have only [`MOST_ARROWS`].
pub(super) const SMALL_BUDGET: u64 = 20_000_000;

pub(super) struct Graph {
    pub title: String,
    /// For each state that is final, what is to say about ending there. The first state is the start.
    pub endings: Vec<Option<String>>,
    /// The lines of text on the arrow between two states.
    pub arrows: BTreeMap<(usize, usize), Vec<String>>,
}

pub(super) fn draw(exporter: &Exporter, budget: &mut Budget) -> Result<Export, ExportError> {
    let (grammar, all) = (exporter.reporter.grammar, 0..exporter.machines.len());
    let supplied = supplied_symbols(&grammar.spelling.input_symbols(), exporter.machines);
    let painter = Painter {
        exporter,
        rules: grammar.rules().collect(),
        supplied,
        only: None,
    };
    let arrows = |graphs: &[Graph]| graphs.iter().map(|graph| graph.arrows.len()).sum::<usize>();
    let (mut notes, is_svg) = (Vec::new(), exporter.options.format == ExportFormat::Svg);
    let share = if is_svg && all.len() > 1 {
        SMALL_BUDGET
    } else {
        budget.left()
    };
    let whole = budget
        .lend(share, |budget| painter.graph(all.clone(), budget))
        .map(|graph| vec![graph]);
    let graphs = if is_svg
        && all.len() > 1
        && !whole
            .as_ref()
            .is_ok_and(|graphs| arrows(graphs) <= MOST_ARROWS)
    {
        notes.push("the composed transducer is too large to read, so each stage is drawn by itself; `--to dot` writes it whole".into());
        all.map(|stage| painter.graph(stage..stage + 1, budget))
            .collect()
    } else {
        whole
    };
    let graphs = graphs.map_err(|failure| exporter.explain(failure))?;
    let text = if is_svg {
        svg::write(&graphs)
    } else {
        dot::write(&graphs[0])
    };
    let states = graphs.iter().map(|graph| graph.endings.len()).sum();
    Ok(Export {
        bytes: text.into_bytes(),
        states,
        transitions: arrows(&graphs),
        notes,
    })
}

pub(super) fn draw_stage(
    exporter: &Exporter,
    stage: usize,
    rule: Option<RuleId>,
    budget: &mut Budget,
) -> Result<String, ExportError> {
    let (grammar, mut machines) = (exporter.reporter.grammar, exporter.machines.to_vec());
    let too_large = || ExportError::from(String::from("its transducer is too large to draw"));
    if let Some(rule) = rule {
        machines[stage] = machines[stage]
            .select(&[rule], budget)
            .map_err(|_| too_large())?
            .into();
    }
    let supplied = supplied_symbols(&grammar.spelling.input_symbols(), exporter.machines);
    let exporter = &Exporter {
        machines: &machines,
        ..*exporter
    };
    let painter = Painter {
        exporter,
        rules: grammar.rules().collect(),
        supplied,
        only: rule,
    };
    let mut graph =
        painter
            .graph(stage..stage + 1, budget)
            .map_err(|failure| match failure.cause {
                BuildError::NotFiniteState => exporter.explain(failure),
                BuildError::Algorithm(_) => too_large(),
            })?;
    let span = rule.map_or(&grammar.stages[stage].span, |rule| {
        grammar.span(RuleRef { stage, rule })
    });
    let text = exporter
        .reporter
        .source(&span.file)
        .map_or(String::new(), |it| it.excerpt(span.range()));
    graph.title = format!("{}: {text}", exporter.line(span));
    if graph.arrows.len() > MOST_ARROWS {
        Err(too_large())
    } else {
        Ok(svg::write(&[graph]))
    }
}

struct Painter<'a> {
    exporter: &'a Exporter<'a>,
    /// A mark is a place in this list.
    rules: Vec<RuleRef>,
    supplied: Vec<SymbolSet>,
    /// The one rule that its stage has been cut down to.
    only: Option<RuleId>,
}

impl Painter<'_> {
    fn graph(&self, stages: Range<usize>, budget: &mut Budget) -> Result<Graph, Failure> {
        let Exporter {
            reporter,
            machines,
            progress,
            ..
        } = self.exporter;
        let (semiring, inputs) = (
            Marked(self.exporter.semiring.clone()),
            &self.supplied[stages.start],
        );
        let mark = |stage: usize, rule: RuleId| {
            let place = self.rules.binary_search(&RuleRef {
                stage: stages.start + stage,
                rule: self.only.unwrap_or(rule),
            });
            (
                semiring.0.one(),
                place.iter().map(|&place| place as u32).collect(),
            )
        };
        let composer = Composer {
            mark: Some(&mark),
            progress,
            ..Composer::new(&semiring, &machines[stages.clone()], inputs)
        };
        let shifted = |it: Failure| Failure {
            stages: stages.start + it.stages.start..stages.start + it.stages.end,
            ..it
        };
        let transducer = composer
            .compose(budget)
            .map_err(shifted)?
            .transducers
            .remove(0);
        let title = match &reporter.grammar.stages[stages] {
            [only] if machines.len() > 1 => self.exporter.line(&only.span),
            _ => "the whole grammar".into(),
        };
        let fst = transducer.fst();
        let endings = fst
            .states()
            .map(|state| fst.final_weight(state).map(|weight| self.remark(weight)));
        Ok(Graph {
            title,
            endings: endings.collect(),
            arrows: self.arrows(&transducer, inputs),
        })
    }

    /// Transitions that differ only in what they read share a line.
    fn arrows(
        &self,
        transducer: &Transducer<(Weight, Marks)>,
        inputs: &SymbolSet,
    ) -> BTreeMap<(usize, usize), Vec<String>> {
        let (members, labeller) = (
            transducer.members(),
            Labeller {
                grammar: self.exporter.reporter.grammar,
                inputs,
            },
        );
        let mut lines: BTreeMap<_, SymbolSet> = BTreeMap::new();
        for (state, arc) in transducer.fst().all_transitions() {
            let written = (arc.output != arc.input).then_some(arc.output as usize);
            let key = (
                (state.index(), arc.target.index()),
                self.remark(&arc.weight),
                written,
                arc.input == EPSILON,
            );
            let read = lines.entry(key).or_default();
            *read = read.union(&members[arc.input as usize].intersection(inputs));
        }
        let mut arrows: BTreeMap<_, Vec<String>> = BTreeMap::new();
        for ((ends, remark, written, _), read) in lines {
            let written = written.map_or(String::new(), |class| {
                format!(":{}", labeller.listed(&members[class]))
            });
            arrows
                .entry(ends)
                .or_default()
                .push(format!("{}{written}{remark}", labeller.set(&read)));
        }
        arrows
    }

    /// The weight if it is not one, and the rules that fire.
    fn remark(&self, (weight, marks): &(Weight, Marks)) -> String {
        let grammar = self.exporter.reporter.grammar;
        let name = |&mark: &u32| {
            let source = grammar.source(self.rules[mark as usize]);
            source
                .label
                .as_deref()
                .map_or_else(|| self.exporter.line(&source.span), wording::escape)
        };
        let is_one = self.exporter.semiring.is_one(weight);
        let weight = if is_one {
            String::new()
        } else {
            format!(" <{}>", self.exporter.semiring.format(weight))
        };
        if marks.is_empty() {
            weight
        } else {
            format!(
                "{weight} ({})",
                Vec::from_iter(marks.iter().map(name)).join(", ")
            )
        }
    }
}
