//! Compiled cascades by both constructions, and the way back from an output.

use std::collections::BTreeMap;

use rulelint_engine::{ApplyError, Compiled, Construction, Dialect, ExportFormat, ExportOptions};

use crate::grammar::{Grammar, LETTERS, all_words};
use crate::interpreter::{Results, same_results};
use crate::{Opened, costs, inputs, interpreted, seeds};

pub fn compiled(Opened { analysis, id }: &Opened, construction: Construction) -> Compiled {
    let mut options = ExportOptions::new(ExportFormat::Machine, 100_000_000);
    options.construction = Some(construction);
    let export = analysis.export(id, &options, &|_, _| ()).unwrap();
    for note in &export.notes {
        assert!(note.contains("from a bimachine"), "{note}");
    }
    Compiled::load(&export.bytes).unwrap().unwrap()
}

#[test]
fn both_constructions_give_the_interpreters_outputs_and_weights() {
    let mut compared = 0;
    for mut rng in seeds(400) {
        let stages = [1, 1, 2, 3][rng.usize(..4)];
        let grammar = Grammar::random(&mut rng, stages, 2);
        let text = grammar.text().0;
        let opened = Opened::new(&text, Dialect::Rules);
        let machines = [Construction::ParseMerge, Construction::Markers]
            .map(|construction| (construction, compiled(&opened, construction)));
        let words = rng.choose_multiple(inputs(&grammar, 5), 20);
        for word in words.into_iter().chain([String::new()]) {
            let Some(expected) = interpreted(&grammar, &word) else {
                continue;
            };
            for (construction, machine) in &machines {
                let outputs = machine.applier(false).apply(&word, 5000).unwrap();
                let actual = Results::from_iter(costs(&grammar, &outputs));
                assert!(
                    same_results(&actual, &expected),
                    "{text}\n{word:?} by {construction:?}: {actual:?}, expected {expected:?}"
                );
                compared += 1;
            }
        }
    }
    assert!(compared > 10_000, "only {compared} could be compared");
}

#[test]
fn going_up_finds_exactly_the_inputs_that_give_an_output() {
    const LONGEST: usize = 4;
    let mut compared = 0;
    for mut rng in seeds(120) {
        let (stages, depth) = (rng.usize(1..4), rng.usize(..3));
        let grammar = Grammar {
            has_alphabet: true,
            ..Grammar::random(&mut rng, stages, depth)
        };
        let text = grammar.text().0;
        let all = all_words(&LETTERS, LONGEST)
            .into_iter()
            .map(|word| Some((interpreted(&grammar, &word)?, word)));
        let Some(all) = all.collect::<Option<Vec<_>>>() else {
            continue;
        };
        let shortest = all_words(&LETTERS, 2).into_iter();
        let mut sources = BTreeMap::from_iter(shortest.map(|word| (word, Results::new())));
        for (outputs, input) in all {
            for (output, cost) in outputs {
                let inputs = sources.entry(output).or_default();
                inputs.insert(input.clone(), cost);
            }
        }

        let opened = Opened::new(&text, Dialect::Rules);
        let machine = compiled(&opened, Construction::ParseMerge);
        let appliers = [
            opened.analysis.upward_applier(&opened.id),
            machine.applier(true),
        ];
        for (output, expected) in rng.choose_multiple(&sources, 8) {
            for applier in &appliers {
                let found = match applier.apply(output, 300) {
                    // Where derivations add up, finding the best strings is NP-hard.
                    Err(ApplyError::TooMuchWork) if grammar.semiring != "tropical" => break,
                    found => found.unwrap(),
                };
                let mut short = Results::from_iter(costs(&grammar, &found));
                short.retain(|input, _| input.len() <= LONGEST);
                let listed =
                    |(input, _): &(String, f64)| found.complete || short.contains_key(input);
                let expected = expected.clone().into_iter().filter(listed).collect();
                assert!(
                    same_results(&short, &expected),
                    "{text}\n{output:?}: {short:?}, expected {expected:?}"
                );
                compared += usize::from(found.complete && !expected.is_empty());
            }
        }
    }
    assert!(compared > 600, "only {compared} had few enough inputs");
}
