//! The preview of a rule: what it does to the samples, to a word made for it, and to later rules.

use rulelint_base::preview::{Origin, Preview, Row};
use rulelint_base::run::{Output, Outputs, Run};
use rulelint_base::verdict::Status;
use rulelint_base::{Context, markdown, wording};
use rulelint_fst::{Budget, Interner, Semiring};
use rulelint_rules::{Engine, Site, Symbol, Word};

use super::run::Runner;
use super::search::fires;
use super::semiring::AnySemiring;
use super::trace::{Tracer, marked};
use super::{Cascade, RuleRef, interactions};

const MOST_WORDS: usize = 40;
const MOST_TEST_WORDS: usize = 6;
const MOST_TESTS_TRIED: usize = 500;
const MOST_VARIANTS: usize = 4;
/// How many of a word's variants are looked at when it reaches the rule.
const MOST_ARRIVALS: usize = 256;

/// `index` is the rule's place among all that are written.
pub(super) fn preview(cx: Context, cascade: &Cascade, at: RuleRef, index: usize) -> Preview {
    let subject = format!("This {}", cascade.noun(at.stage));
    let status = cascade.statuses(cx, [at]).remove(0);
    let mut preview = Preview::new(subject, status, Vec::new());
    if preview.status == Status::Dead {
        return preview;
    }

    let mut words = Vec::new();
    if let Some(coverage) = &*cx.coverage()
        && !coverage.words.is_empty()
    {
        let changed = &coverage.changed[index];
        let shown = changed.iter().take(MOST_WORDS);
        words.extend(shown.map(|&place| (coverage.words[place].clone(), Origin::Sample)));
        let cut = wording::when(changed.len() > MOST_WORDS, "; these are the first");
        let summary = coverage.summary(index);
        preview.summary = Some(format!("{} {summary}{cut}.", preview.subject));
    }

    let tracer = Tracer::new(cx.db, cascade, cascade.machines());
    let tests = cx.grammar.tests.iter().take(MOST_TESTS_TRIED);
    let tested = tests.filter(|test| tracer.changing_rules(&test.input).contains(&at));
    for test in tested.take(MOST_TEST_WORDS) {
        words.push((test.input.clone(), Origin::Test));
    }
    if let Status::Fires(word) = &preview.status {
        words.push((word.clone(), Origin::Generated));
    }
    let mut seen = Interner::default();
    words.retain(|(word, _)| seen.insert(word.clone()));

    let runners = Runners::new(cx, cascade, at);
    let rows = words
        .iter()
        .filter_map(|(word, origin)| runners.row(word, *origin));
    preview.rows = rows.collect();
    let fault = runners.whole.semiring.fault();
    preview.failure = fault.map(|fault| markdown::prose(&format!("The plugin {fault}.")));

    let inputs = words.iter().map(|(word, _)| cascade.spelling.read(word));
    preview.interactions = interactions::find(cx, cascade, at, inputs.collect());
    preview
}

/// The means to run a word up to one rule, through it, and to the end.
struct Runners<'a> {
    cascade: &'a Cascade,
    at: RuleRef,
    before: rulelint_rules::Runner<AnySemiring>,
    own: rulelint_rules::Runner<AnySemiring>,
    whole: Runner<'a>,
}

impl<'a> Runners<'a> {
    fn new(cx: Context<'a>, cascade: &'a Cascade, at: RuleRef) -> Self {
        let machines = cascade.machines();
        let whole = Runner::new(cx.db, cascade, machines.to_vec(), Engine::Auto);
        let part = |part| rulelint_rules::Runner::new(whole.semiring.clone(), part, Engine::Auto);
        Self {
            cascade,
            at,
            before: part(&machines[..at.stage]),
            own: part(&machines[at.stage..=at.stage]),
            whole,
        }
    }

    /// Nothing where the rule does not fire on this word.
    fn row(&self, text: &str, origin: Origin) -> Option<Row> {
        let word = self.whole.read(text).ok()?;
        let fires = fires(&self.cascade.machines()[self.at.stage], self.at.rule);
        let (before, after) = self.whole.with_budget(word.len(), |budget| {
            let arrivals = self.before.apply(&word, MOST_ARRIVALS, budget).ok()?.words;
            let mut arrivals = arrivals.into_iter().map(|(word, _)| word);
            let arrived: Word = arrivals.find(|word| fires(word, budget) == Ok(true))?;
            self.change(text, &arrived, budget)
        })?;
        Some(Row {
            word: text.into(),
            origin,
            before,
            after,
            end: Some(self.whole.apply(text, MOST_VARIANTS)),
        })
    }

    /// The word before the rule and its variants after it, with the rule's sites marked.
    fn change(
        &self,
        input: &str,
        word: &[Symbol],
        budget: &mut Budget,
    ) -> Option<(String, Outputs)> {
        let machine = &self.cascade.machines()[self.at.stage];
        let results = self.own.apply_stage(0, word, None, MOST_VARIANTS, budget);
        let results = results.ok()?;
        let mut most_sites: Vec<Site> = Vec::new();
        let mut variants = Vec::new();
        for (result, weight) in &results.words {
            let mut sites = machine.sites(word, result, budget).ok()??;
            sites.retain(|site| site.rules.contains(&self.at.rule));
            let written = sites.iter().map(|site| site.output.clone());
            let text = marked(self.cascade, input, result, written);
            let weight = self.whole.semiring.format(weight);
            variants.push(Output { text, weight });
            if sites.len() > most_sites.len() {
                most_sites = sites;
            }
        }

        let read = most_sites.into_iter().map(|site| site.input);
        let before = marked(self.cascade, input, word, read);
        Some((before, Outputs::new(variants, results.complete)))
    }
}
