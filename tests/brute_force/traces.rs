//! A trace is a true account of how each of the interpreter's outputs comes about.

use rulelint_engine::{Derivation, Dialect};

use crate::grammar::Grammar;
use crate::{Opened, inputs, seeds};

const BRACKETS: [char; 2] = ['[', ']'];

#[test]
fn every_trace_leads_from_the_input_to_an_output_by_rules_that_fire() {
    let mut steps_seen = 0;
    for mut rng in seeds(150) {
        let grammar = Grammar::random(&mut rng, 2, 2);
        let (text, places) = grammar.text();
        let opened = Opened::new(&text, Dialect::Rules);

        for word in rng.choose_multiple(inputs(&grammar, 4), 6) {
            let Some(outputs) = crate::interpreted(&grammar, &word) else {
                continue;
            };
            let trace = opened.analysis.trace(&opened.id, &word).unwrap();
            let traced = trace.derivations.iter().map(|way| &way.output.text);
            let are_outputs = traced.clone().all(|output| outputs.contains_key(output));
            assert!(are_outputs, "{text}\n{word}");
            let has_all = traced.count() == outputs.len();
            assert_eq!(has_all, trace.complete, "{text}\n{word}");

            for way in trace.derivations.iter().filter(|way| way.steps.is_some()) {
                assert!(is_continuous(&word, way), "{text}\n{way:#?}");
                for step in way.steps.iter().flatten() {
                    let before = step.before.replace(BRACKETS, "");
                    for line in step.rules.iter().map(|rule| opened.line(rule)) {
                        let &(_, stage, rule) =
                            places.iter().find(|(own, ..)| *own == line).unwrap();
                        let run = grammar.stages[stage].run(&before, grammar.semiring);
                        assert!(run.fired.contains(&rule), "{text}\n{step:?}");
                    }
                    steps_seen += 1;
                }
            }
        }
    }
    assert!(steps_seen > 1_000, "only {steps_seen} steps");
}

/// Whether each step starts where the last has ended, and changes only what it has in brackets.
fn is_continuous(word: &str, way: &Derivation) -> bool {
    let mut current = word.to_owned();
    for step in way.steps.iter().flatten() {
        let [before, after] =
            [&step.before, &step.after].map(|marked| marked.split(BRACKETS).step_by(2));
        if step.before.replace(BRACKETS, "") != current || !before.eq(after) {
            return false;
        }
        current = step.after.replace(BRACKETS, "");
    }

    let segments = way.alignment.iter().map(|own| (&*own.input, &*own.output));
    let (read, written): (String, String) = segments.unzip();
    read == word && written == current && current == way.output.text
}
