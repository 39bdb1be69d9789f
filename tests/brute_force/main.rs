//! Seeded random grammars against an interpreter that tries everything.
//! `RULELINT_SEEDS=20` runs twenty times as many.

mod backtracking;
mod cascades;
mod cold_check;
mod determinism;
mod diff;
mod grammar;
mod interpreter;
mod plugins;
mod printed_parse_merge;
mod strategies;
mod taggers;
mod traces;
mod transducers;
mod verdicts;

use std::path::PathBuf;

use fastrand::Rng;
use rulelint_engine::{Analysis, Applier, Dialect, Engine, GrammarId, Outputs, Span, Workspace};

use crate::grammar::{Grammar, LETTERS, STRANGER, all_words};
use crate::interpreter::{Results, same_results};

fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    let factor = std::env::var("RULELINT_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    (0..count * factor).map(Rng::with_seed)
}

/// Each of `first` with each of `second`.
fn pairs<'a, A, B>(first: &'a [A], second: &'a [B]) -> impl Iterator<Item = (&'a A, &'a B)> {
    let with_each = move |a| second.iter().map(move |b| (a, b));
    first.iter().flat_map(with_each)
}

struct Opened {
    analysis: Analysis,
    id: GrammarId,
}

fn open_all<const N: usize>(texts: [&str; N], dialect: Dialect) -> (Analysis, [GrammarId; N]) {
    let path = |index: usize| PathBuf::from(format!("random{index}"));
    let mut workspace = Workspace::default();
    for (index, text) in texts.iter().enumerate() {
        workspace.set_text(&path(index), text);
    }
    let analysis = workspace.snapshot();
    let ids = std::array::from_fn(|index| {
        let id = analysis.open(&path(index), Some(dialect), true).unwrap();
        assert_eq!(analysis.errors(&id), [], "{}", texts[index]);
        id
    });
    (analysis, ids)
}

impl Opened {
    fn new(text: &str, dialect: Dialect) -> Self {
        let (analysis, [id]) = open_all([text], dialect);
        Self { analysis, id }
    }

    fn applier(&self, engine: Engine) -> Applier<'_> {
        self.analysis.applier(&self.id, engine)
    }

    fn line(&self, span: &Span) -> usize {
        self.analysis.source(&span.file).unwrap().line(span.start)
    }
}

fn inputs(grammar: &Grammar, longest: usize) -> Vec<String> {
    if grammar.has_alphabet {
        all_words(&LETTERS, longest)
    } else {
        all_words(&[&LETTERS[..], &[STRANGER]].concat(), longest - 1)
    }
}

/// Each output with its cost, best first.
fn costs(grammar: &Grammar, outputs: &Outputs) -> Vec<(String, f64)> {
    let cost = |weight: f64| match grammar.semiring {
        "probability" => -weight.ln(),
        _ => weight,
    };
    let all = outputs.outputs.iter();
    Vec::from_iter(all.map(|own| (own.text.clone(), cost(own.weight.parse().unwrap()))))
}

/// What the interpreter gives, if that is not too much to compare.
fn interpreted(grammar: &Grammar, word: &str) -> Option<Results> {
    let mut levels = grammar.levels(word, 200).into_iter();
    let last = levels.nth(grammar.stages.len());
    last.filter(|results| results.len() < 2000)
}

#[test]
fn every_engine_gives_the_interpreters_outputs_and_weights() {
    let mut compared = 0;
    for mut rng in seeds(400) {
        let stages = rng.usize(1..4);
        let grammar = Grammar::random(&mut rng, stages, 2);
        let text = grammar.text().0;
        let opened = Opened::new(&text, Dialect::Rules);
        let appliers = [Engine::Auto, Engine::Wfst, Engine::Bimachine]
            .map(|engine| (engine, opened.applier(engine)));
        let words = rng.choose_multiple(inputs(&grammar, 5), 20);
        for word in words.into_iter().chain([String::new()]) {
            let Some(expected) = &interpreted(&grammar, &word) else {
                continue;
            };
            for (engine, applier) in &appliers {
                let listed = costs(&grammar, &applier.apply(&word, 5000).unwrap());
                let actual = Results::from_iter(listed.clone());
                assert!(
                    same_results(&actual, expected),
                    "{text}\n{word:?} by {engine:?}: {actual:?}, expected {expected:?}"
                );
                let is_sorted = listed.is_sorted_by(|a, b| a.1 <= b.1 + 1e-7);
                assert!(is_sorted, "{text}\n{word:?}: {listed:?}");

                let best = costs(&grammar, &applier.apply(&word, 3).unwrap());
                let mut ranks = best.iter().zip(&listed);
                let are_first = ranks.all(|(a, b)| (a.1 - b.1).abs() < 1e-7);
                assert!(are_first, "{text}\n{word:?}: {best:?} of {listed:?}");
                compared += 1;
            }
        }
    }
    assert!(compared > 15_000, "only {compared} could be compared");
}
