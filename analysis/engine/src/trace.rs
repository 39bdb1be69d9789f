//! Derivations: what each rule does to a word on its way.

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rulelint_fst::{Error, Semiring, sort_by_rank};
use rulelint_rules::{Engine, Machine, Runner, Site, Symbol, Word};

use crate::alignment::{Segment, align};
use crate::apply::{Applier, ApplyError, Output};
use crate::grammar::RuleRef;
use crate::lints::Reporter;
use crate::semiring::{AnySemiring, Weight};
use crate::{Span, wording};

/// How many variants of a word are followed.
const MOST_FOLLOWED: usize = 64;

#[derive(Clone, Debug)]
pub struct Step {
    /// In a script, that of the definition.
    pub name: Option<String>,
    /// The rules of one stage that fired.
    pub rules: Vec<Span>,
    /// Each firing in order, with its position in symbols or tokens of the stage's input, from 1.
    pub sites: Vec<(usize, Span)>,
    /// The word before the stage and after it, with the sites in brackets.
    pub before: String,
    pub after: String,
    /// Where it is not the semiring's one.
    pub weight: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Derivation {
    pub output: Output,
    /// One way to the output; `None` where that was among too many to be followed.
    pub steps: Option<Vec<Step>>,
    /// For that way.
    pub alignment: Vec<Segment>,
}

#[derive(Clone, Debug)]
pub struct Trace {
    /// The word as the first stage sees it.
    pub input: String,
    /// Best first.
    pub derivations: Vec<Derivation>,
    /// Whether there are no other outputs.
    pub complete: bool,
    /// Whether weights are worth showing.
    pub weighted: bool,
}

pub(crate) struct Move {
    pub stage: usize,
    pub before: Word,
    pub after: Word,
    pub sites: Vec<Site>,
    pub weight: Weight,
}

impl Move {
    /// In the order of their first sites.
    pub fn rules(&self) -> impl Iterator<Item = RuleRef> {
        let rules: rulelint_fst::Interner<_> =
            self.sites.iter().flat_map(|site| &site.rules).collect();
        rules.into_iter().map(|&rule| RuleRef {
            stage: self.stage,
            rule,
        })
    }
}

#[derive(Clone)]
pub(crate) struct Path {
    pub word: Word,
    weight: Weight,
    pub steps: Vec<Rc<Move>>,
}

/// Follows words through a cascade.
pub(crate) struct Tracer<'a> {
    applier: Applier<'a>,
    runner: Runner<AnySemiring>,
    machines: &'a [Arc<Machine>],
}

impl<'a> Tracer<'a> {
    pub fn new(reporter: &Reporter<'a>, machines: &'a [Arc<Machine>]) -> Self {
        let applier = Applier::new(reporter, &[], Engine::Bimachine);
        Self {
            runner: Runner::new(applier.semiring.clone(), machines, Engine::Bimachine),
            applier,
            machines,
        }
    }

    /// The best variants of a word at the end of the cascade, each with one way to it.
    pub fn paths(&self, text: &str) -> Result<Vec<Path>, ApplyError> {
        let (
            Self {
                applier,
                runner,
                machines,
            },
            semiring,
        ) = (self, self.runner.semiring());
        let word = applier.read(text)?;
        applier.checked(
            applier.with_budget(word.len(), |budget| -> Result<_, Error> {
                let mut paths = vec![Path {
                    word,
                    weight: semiring.one(),
                    steps: Vec::new(),
                }];
                for (stage, machine) in machines.iter().enumerate() {
                    if paths.iter().all(|path| !runner.may_fire(stage, &path.word)) {
                        continue;
                    }
                    let mut longer = Vec::new();
                    for path in paths {
                        for (after, weight) in runner
                            .apply_stage(stage, &path.word, None, MOST_FOLLOWED, budget)?
                            .words
                        {
                            let sites = machine
                                .sites(&path.word, &after, budget)
                                .map_err(Error::from)?
                                .unwrap_or_default();
                            let step = (!sites.is_empty()).then(|| Move {
                                stage,
                                before: path.word.clone(),
                                after: after.clone(),
                                sites,
                                weight: weight.clone(),
                            });
                            let steps = path
                                .steps
                                .iter()
                                .cloned()
                                .chain(step.map(Rc::new))
                                .collect();
                            longer.push(Path {
                                word: after,
                                weight: semiring.times(&path.weight, &weight),
                                steps,
                            });
                        }
                    }
                    longer.sort_by(|a, b| a.word.cmp(&b.word));
                    sort_by_rank(semiring, &mut longer, |path| &path.weight);
                    let mut seen = rustc_hash::FxHashSet::default();
                    paths = longer
                        .into_iter()
                        .filter(|path| seen.insert(path.word.clone()))
                        .take(MOST_FOLLOWED)
                        .collect();
                }
                Ok(paths)
            }),
        )
    }
}

/// The derivations of the `most` best outputs.
pub(crate) fn trace(
    reporter: &Reporter,
    machines: &[Arc<Machine>],
    text: &str,
    most: usize,
) -> Result<Trace, ApplyError> {
    let grammar = reporter.grammar;
    if let Some(script) = &grammar.script {
        return crate::foma::run::trace(reporter, script, script.main, text, most);
    } else if let Some(transform) = &grammar.transform {
        return crate::icu::run::trace(reporter, transform, transform.main(), text);
    }
    let outputs = Applier::new(reporter, machines, Engine::Auto).apply(text, most)?;
    let paths = Tracer::new(reporter, machines).paths(text)?;
    let one = grammar.text_of_one();
    let weighted = outputs.outputs.iter().any(|output| output.weight != one);
    let derivation = |output: Output| {
        let path = paths
            .iter()
            .find(|path| grammar.spelling.write(text, &path.word) == output.text);
        Derivation {
            steps: path.map(|path| {
                path.steps
                    .iter()
                    .map(|it| step(reporter, text, it))
                    .collect()
            }),
            alignment: path.map_or(Vec::new(), |path| {
                align(&grammar.spelling, text, &path.steps, &path.word)
            }),
            output,
        }
    };
    let derivations = outputs.outputs.into_iter().map(derivation).collect();
    Ok(Trace {
        input: grammar
            .spelling
            .text_for(text, &grammar.spelling.read(text)),
        derivations,
        complete: outputs.complete,
        weighted,
    })
}

pub(crate) fn step(reporter: &Reporter, input: &str, step: &Move) -> Step {
    let grammar = reporter.grammar;
    let firings = step
        .sites
        .iter()
        .flat_map(|site| site.rules.iter().map(move |&rule| (site.input.start, rule)));
    let firing = |(start, rule)| {
        (
            start / grammar.spelling.width() + 1,
            grammar
                .span(RuleRef {
                    stage: step.stage,
                    rule,
                })
                .clone(),
        )
    };
    Step {
        name: None,
        sites: firings.map(firing).collect(),
        rules: step.rules().map(|at| grammar.span(at).clone()).collect(),
        before: marked(
            reporter,
            input,
            &step.before,
            step.sites.iter().map(|site| site.input.clone()),
        ),
        after: marked(
            reporter,
            input,
            &step.after,
            step.sites.iter().map(|site| site.output.clone()),
        ),
        weight: (step.weight != grammar.weights.one()).then(|| grammar.format(&step.weight)),
    }
}

/// `word` with brackets around each site. An accent that a bracket parts from its letter gets a dotted circle.
pub(crate) fn marked(
    reporter: &Reporter,
    input: &str,
    word: &[Symbol],
    sites: impl Iterator<Item = Range<usize>>,
) -> String {
    let spelling = &reporter.grammar.spelling;
    let (units, width, separator) = (
        spelling.units(input, word),
        spelling.width(),
        spelling.separator(),
    );
    let part = |range: Range<usize>| {
        wording::standing_alone(&units[range.start / width..range.end / width].join(separator))
    };
    let (mut parts, mut done) = (Vec::new(), 0);
    for site in sites {
        parts.extend([part(done..site.start), format!("[{}]", part(site.clone()))]);
        done = site.end;
    }
    parts.push(part(done..word.len()));
    parts.retain(|part| !part.is_empty());
    parts.join(separator)
}
