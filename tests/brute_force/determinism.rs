//! `non-determinisable` against a search for results that grow apart. The words are long, so they
//! are run by the bimachine, which the other tests compare with the interpreter.

use rulelint_engine::{Applier, Code, Dialect, Engine};

use crate::grammar::{Grammar, Kind, LETTERS, Output, STRANGER, all_words};
use crate::{Opened, costs, seeds};

type Results = Vec<(String, f64)>;

/// How far apart the outputs and the costs can be, and how many outputs there are.
fn gaps(first: &Results, second: &Results) -> [f64; 3] {
    let pairs = || {
        first
            .iter()
            .flat_map(|a| second.iter().map(move |b| (a, b)))
    };
    let distance = |a: &str, b: &str| {
        a.len() + b.len() - 2 * a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count()
    };
    let outputs = pairs()
        .map(|(a, b)| distance(&a.0, &b.0))
        .max()
        .unwrap_or(0);
    let costs = pairs().map(|(a, b)| (a.1 - b.1).abs()).fold(0.0, f64::max);
    [outputs as f64, costs, first.len().max(second.len()) as f64]
}

fn grows_apart(
    grammar: &Grammar,
    applier: &Applier,
    prefix: &str,
    cycle: &str,
    endings: &[String],
) -> bool {
    const MOST: usize = 40;
    let [few, many] = [12, 24].map(|rounds| {
        let run = |ending: &String| {
            applier
                .apply(&format!("{prefix}{}{ending}", cycle.repeat(rounds)), MOST)
                .unwrap()
        };
        Vec::from_iter(endings.iter().map(|ending| costs(grammar, &run(ending))))
    });
    (0..endings.len())
        .flat_map(|a| (a..endings.len()).map(move |b| (a, b)))
        .any(|(a, b)| {
            many[a].len() == MOST
                || gaps(&many[a], &many[b])
                    .into_iter()
                    .zip(gaps(&few[a], &few[b]))
                    .any(|(now, then)| now > then + 0.2)
        })
}

#[test]
fn a_stage_is_reported_exactly_where_its_results_grow_apart() {
    let (mut reported, mut clean, mut unknown) = (0, 0, 0);
    for mut rng in seeds(200) {
        let mut grammar = Grammar::random(&mut rng, 1, 2);
        // Of many outputs, the best are quick to find only where derivations do not add up.
        if rng.bool() || grammar.stages[0].kind != Kind::Ranked {
            grammar.semiring = "tropical";
        }
        for rule in &mut grammar.stages[0].rules {
            rule.optional = false;
            if let Output::Strings(strings) = &mut rule.output {
                strings.truncate(1);
            }
        }
        let text = grammar.text().0;
        let opened = Opened::new(&text, Dialect::Rules);
        let (applier, diagnostics) = (
            opened.analysis.applier(&opened.id, Engine::Bimachine),
            opened.analysis.diagnostics(&opened.id),
        );
        if let Some(found) = diagnostics
            .iter()
            .find(|it| it.code == Code::NonDeterminisable)
        {
            let it = found.repetition.as_ref().unwrap();
            assert!(
                grows_apart(&grammar, &applier, &it.prefix, &it.cycle, &it.endings),
                "{text}\n{it:?}"
            );
            reported += 1;
        } else if diagnostics
            .iter()
            .any(|it| it.message.contains("whether a deterministic"))
        {
            unknown += 1;
        } else {
            let letters = if grammar.has_alphabet {
                &LETTERS[..]
            } else {
                &[LETTERS[0], LETTERS[1], LETTERS[2], STRANGER]
            };
            let short = all_words(letters, 2);
            for (prefix, cycle) in rng.choose_multiple(
                short
                    .iter()
                    .flat_map(|a| short[1..].iter().map(move |b| (a, b))),
                40,
            ) {
                assert!(
                    !grows_apart(&grammar, &applier, prefix, cycle, &short),
                    "{text}\n{prefix:?} ({cycle:?})*"
                );
            }
            clean += 1;
        }
    }
    assert!(
        reported > 50 && clean > 80 && unknown * 30 < reported + clean,
        "{reported} {clean} {unknown}"
    );
}
