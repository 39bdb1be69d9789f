//! Following words through a cascade, to see what each rule does to them.

mod alignment;

use std::collections::BTreeSet;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use rulelint_base::run::{ApplyError, Derivation, Match, Output, Run, Step, Strategy, Trace};
use rulelint_base::{Db, Model, wording};
use rulelint_fst::{Budget, Error, Interner, Semiring, sort_by_rank};
use rulelint_rules::ir::Order;
use rulelint_rules::{Engine, Machine, Site, Symbol, Word};
use rustc_hash::FxHashSet;

use self::alignment::align;
use super::run::Runner;
use super::semiring::{AnySemiring, Weight};
use super::{Cascade, RuleRef};

/// How many variants of a word are followed.
const MOST_FOLLOWED: usize = 64;

/// What one stage has done to a word.
pub(super) struct Move {
    pub stage: usize,
    pub before: Word,
    pub after: Word,
    pub sites: Vec<Site>,
    pub weight: Weight,
}

impl Move {
    /// In the order of their first sites.
    pub fn rules(&self) -> impl Iterator<Item = RuleRef> {
        let stage = self.stage;
        let rules = Interner::from_iter(self.sites.iter().flat_map(|site| &site.rules));
        rules.into_iter().map(move |&rule| RuleRef { stage, rule })
    }
}

/// A variant of a word, with one way to it.
pub(super) struct Path {
    word: Word,
    /// Its text, once it is at the end of the cascade.
    pub output: String,
    weight: Weight,
    pub steps: Vec<Rc<Move>>,
}

impl Path {
    fn new(word: Word, weight: Weight, steps: Vec<Rc<Move>>) -> Self {
        Self {
            word,
            output: String::new(),
            weight,
            steps,
        }
    }
}

pub(super) struct Tracer<'a> {
    cascade: &'a Cascade,
    /// Has no stages, and only reads words and keeps the budget.
    reader: Runner<'a>,
    stages: rulelint_rules::Runner<AnySemiring>,
    machines: &'a [Arc<Machine>],
}

impl<'a> Tracer<'a> {
    pub fn new(db: &'a dyn Db, cascade: &'a Cascade, machines: &'a [Arc<Machine>]) -> Self {
        let reader = Runner::new(db, cascade, Vec::new(), Engine::Bimachine);
        let stages =
            rulelint_rules::Runner::new(reader.semiring.clone(), machines, Engine::Bimachine);
        Self {
            cascade,
            reader,
            stages,
            machines,
        }
    }

    /// The best variants of a word at the end of the cascade.
    pub fn paths(&self, text: &str) -> Result<Vec<Path>, ApplyError> {
        let word = self.reader.read(text)?;
        let paths = self.reader.with_budget(word.len(), |budget| {
            let start = vec![Path::new(word, self.reader.semiring.one(), Vec::new())];
            (0..self.machines.len())
                .try_fold(start, |paths, stage| self.through(stage, paths, budget))
        });

        let mut paths = self.reader.checked(paths)?;
        for path in &mut paths {
            path.output = self.cascade.spelling.write(text, &path.word);
        }
        Ok(paths)
    }

    /// The rules that write something else than they read in `text`, or add a weight.
    pub fn changing_rules(&self, text: &str) -> BTreeSet<RuleRef> {
        let paths = self.paths(text).unwrap_or_default();
        let one = self.cascade.weights.one();
        let mut rules = BTreeSet::new();
        for step in paths.iter().flat_map(|path| &path.steps) {
            let stage = step.stage;
            for site in &step.sites {
                if step.weight != one
                    || step.before[site.input.clone()] != step.after[site.output.clone()]
                {
                    rules.extend(site.rules.iter().map(|&rule| RuleRef { stage, rule }));
                }
            }
        }
        rules
    }

    fn through(
        &self,
        stage: usize,
        paths: Vec<Path>,
        budget: &mut Budget,
    ) -> Result<Vec<Path>, Error> {
        let stages = &self.stages;
        if !paths.iter().any(|path| stages.may_fire(stage, &path.word)) {
            return Ok(paths);
        }

        let semiring = &self.reader.semiring;
        let mut longer = Vec::new();
        for path in paths {
            let results = stages.apply_stage(stage, &path.word, None, MOST_FOLLOWED, budget)?;
            for (after, weight) in results.words {
                let total = semiring.times(&path.weight, &weight);
                let mut next = Path::new(after.clone(), total, path.steps.clone());
                let sites = self.machines[stage].sites(&path.word, &after, budget)?;
                if let Some(sites) = sites.filter(|sites| !sites.is_empty()) {
                    let before = path.word.clone();
                    next.steps.push(Rc::new(Move {
                        stage,
                        before,
                        after,
                        sites,
                        weight,
                    }));
                }
                longer.push(next);
            }
        }

        let mut seen = FxHashSet::default();
        longer.sort_by(|a, b| a.word.cmp(&b.word));
        sort_by_rank(semiring, &mut longer, |path| &path.weight);
        longer.retain(|path| seen.insert(path.word.clone()));
        longer.truncate(MOST_FOLLOWED);
        Ok(longer)
    }
}

/// The derivations of the `most` best outputs.
pub(super) fn trace(
    db: &dyn Db,
    cascade: &Cascade,
    text: &str,
    strategy: Strategy,
    most: usize,
) -> Result<Trace, ApplyError> {
    let machines = cascade.machines_for(db, strategy);
    let outputs = Runner::new(db, cascade, machines.clone(), Engine::Auto).apply(text, most)?;
    let paths = Tracer::new(db, cascade, &machines).paths(text)?;

    let spelling = &cascade.spelling;
    let steps = |path: &Path| Vec::from_iter(path.steps.iter().map(|own| step(cascade, text, own)));
    let derivation = |output: Output| {
        let path = paths.iter().find(|path| path.output == output.text);
        let alignment = path.map(|path| align(spelling, text, &path.steps, &path.word));
        Derivation {
            output,
            steps: path.map(steps),
            alignment: alignment.unwrap_or_default(),
        }
    };
    let one = cascade.neutral_weight();
    Ok(Trace {
        input: spelling.text_for(text, &spelling.read(text)),
        weighted: outputs.outputs.iter().any(|output| output.weight != one),
        derivations: outputs.outputs.into_iter().map(derivation).collect(),
        complete: outputs.complete,
    })
}

/// A move as users see it. `input` is the text that the word was read from.
pub(super) fn step(cascade: &Cascade, input: &str, step: &Move) -> Step {
    let Move { sites, weight, .. } = step;
    let stage = step.stage;
    let mut firings = Vec::new();
    for site in sites {
        let position = site.input.start / cascade.spelling.width() + 1;
        let rules = site.rules.iter().map(|&rule| RuleRef { stage, rule });
        firings.extend(rules.map(|at| (position, cascade.span(at).clone())));
    }

    let read = sites.iter().map(|site| site.input.clone());
    let written = sites.iter().map(|site| site.output.clone());
    let before = marked(cascade, input, &step.before, read);
    let after = marked(cascade, input, &step.after, written);
    let weight = (*weight != cascade.weights.one()).then(|| cascade.weights.fresh().format(weight));
    Step {
        weight,
        ..Step::new(firings, before, after)
    }
}

/// `word` with brackets around each site.
pub(super) fn marked(
    cascade: &Cascade,
    input: &str,
    word: &[Symbol],
    sites: impl Iterator<Item = Range<usize>>,
) -> String {
    let units = cascade.spelling.units(input, word);
    let width = cascade.spelling.width();
    let separator = cascade.spelling.separator();
    let spell = |part: Range<usize>| units[part.start / width..part.end / width].join(separator);
    wording::marked(word.len(), sites, separator, spell)
}

/// By block, position and rank, along the best derivation of `text`.
pub(super) fn matches(
    db: &dyn Db,
    cascade: &Cascade,
    text: &str,
) -> Result<Vec<Match>, ApplyError> {
    let paths = Tracer::new(db, cascade, cascade.machines()).paths(text)?;
    let spelling = &cascade.spelling;
    let width = spelling.width();

    // Where a rule of a block matches, some rule fires, so every match is in one of the steps.
    let mut found = Vec::new();
    for step in paths.iter().take(1).flat_map(|path| &path.steps) {
        let Move { stage, sites, .. } = &**step;
        let machine = &cascade.machines()[*stage];
        if machine.stage().order == Order::Single {
            continue;
        }
        let units = spelling.units(text, &step.before);
        for (focus, rule) in machine.matches(&step.before, sites, &step.after) {
            let site = sites.binary_search_by_key(&focus.start, |site| site.input.start);
            found.push(Match {
                rule: cascade.stages[*stage].rules[rule.index()].span.clone(),
                position: focus.start / width + 1,
                focus: units[focus.start / width..focus.end / width].join(spelling.separator()),
                fires: site.is_ok_and(|site| sites[site].rules.contains(&rule)),
            });
        }
    }
    Ok(found)
}
