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
use rulelint_engine::{Analysis, Dialect, Engine, GrammarId, Outputs, Span, Workspace};

use crate::grammar::{Grammar, LETTERS, STRANGER, all_words};
use crate::interpreter::{Results, same_results};

fn seeds(count: u64) -> impl Iterator<Item = Rng> {
    let factor = std::env::var("RULELINT_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    (0..count * factor).map(Rng::with_seed)
}

struct Opened {
    analysis: Analysis,
    id: GrammarId,
}

fn open_all<const N: usize>(texts: [&str; N], dialect: Dialect) -> (Analysis, [GrammarId; N]) {
    let (mut workspace, path) = (Workspace::default(), |index: usize| {
        PathBuf::from(format!("random{index}"))
    });
    texts
        .iter()
        .enumerate()
        .for_each(|(index, text)| workspace.set_text(&path(index), text));
    let analysis = workspace.snapshot();
    let ids =
        std::array::from_fn(|index| analysis.open(&path(index), Some(dialect), true).unwrap());
    ids.iter()
        .zip(texts)
        .for_each(|(id, text)| assert_eq!(analysis.errors(id), [], "{text}"));
    (analysis, ids)
}

impl Opened {
    fn new(text: &str, dialect: Dialect) -> Self {
        let (analysis, [id]) = open_all([text], dialect);
        Self { analysis, id }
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
    let cost = |weight: f64| {
        if grammar.semiring == "probability" {
            -weight.ln()
        } else {
            weight
        }
    };
    outputs
        .outputs
        .iter()
        .map(|it| (it.text.clone(), cost(it.weight.parse().unwrap())))
        .collect()
}

/// What the interpreter gives, if that is not too much to compare.
fn interpreted(grammar: &Grammar, word: &str) -> Option<Results> {
    grammar
        .levels(word, 200)
        .into_iter()
        .nth(grammar.stages.len())
        .filter(|results| results.len() < 2000)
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
            .map(|engine| (engine, opened.analysis.applier(&opened.id, engine)));
        for word in rng
            .choose_multiple(inputs(&grammar, 5), 20)
            .into_iter()
            .chain([String::new()])
        {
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
                assert!(
                    listed.is_sorted_by(|a, b| a.1 <= b.1 + 1e-7),
                    "{text}\n{word:?}: {listed:?}"
                );
                let best = costs(&grammar, &applier.apply(&word, 3).unwrap());
                assert!(
                    best.iter()
                        .zip(&listed)
                        .all(|(a, b)| (a.1 - b.1).abs() < 1e-7),
                    "{text}\n{word:?}: {best:?} of {listed:?}"
                );
                compared += 1;
            }
        }
    }
    assert!(
        compared > 15_000,
        "only {compared} words were few enough to compare"
    );
}
