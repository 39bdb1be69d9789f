//! `non-determinisable` against a search for results that grow apart. The words are long, so they
//! are run by the bimachine, which the other tests compare with the interpreter.

use rulelint_engine::{Applier, Code, Diagnostic, Dialect, Engine};

use crate::grammar::{Grammar, Kind, LETTERS, Output, STRANGER, all_words};
use crate::{Opened, costs, pairs, seeds};

type Results = Vec<(String, f64)>;

/// How far apart the outputs and the costs can be, and how many outputs there are.
fn gaps(first: &Results, second: &Results) -> [f64; 3] {
    let distance = |a: &str, b: &str| {
        a.len() + b.len() - 2 * a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count()
    };
    let outputs = pairs(first, second).map(|((a, _), (b, _))| distance(a, b) as f64);
    let costs = pairs(first, second).map(|((_, a), (_, b))| (a - b).abs());
    let count = first.len().max(second.len()) as f64;
    [
        outputs.fold(0.0, f64::max),
        costs.fold(0.0, f64::max),
        count,
    ]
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
        let start = format!("{prefix}{}", cycle.repeat(rounds));
        let run = |ending: &str| applier.apply(&format!("{start}{ending}"), MOST).unwrap();
        Vec::from_iter(endings.iter().map(|ending| costs(grammar, &run(ending))))
    });
    let mut choices = (0..endings.len()).flat_map(|a| (a..endings.len()).map(move |b| (a, b)));
    choices.any(|(a, b)| {
        let mut gaps = std::iter::zip(gaps(&many[a], &many[b]), gaps(&few[a], &few[b]));
        many[a].len() == MOST || gaps.any(|(now, then)| now > then + 0.2)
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
        let applier = opened.applier(Engine::Bimachine);
        let diagnostics = opened.analysis.diagnostics(&opened.id);
        let with_code = |found: &&Diagnostic| found.code == Code::NonDeterminisable;
        let gives_up = |found: &Diagnostic| found.message.contains("whether a deterministic");

        if let Some(found) = diagnostics.iter().find(with_code) {
            let own = found.repetition.as_ref().unwrap();
            let grows = grows_apart(&grammar, &applier, &own.prefix, &own.cycle, &own.endings);
            assert!(grows, "{text}\n{own:?}");
            reported += 1;
        } else if diagnostics.iter().any(gives_up) {
            unknown += 1;
        } else {
            let mut letters = LETTERS.to_vec();
            letters.extend((!grammar.has_alphabet).then_some(STRANGER));
            let short = all_words(&letters, 2);
            for (prefix, cycle) in rng.choose_multiple(pairs(&short, &short[1..]), 40) {
                let grows = grows_apart(&grammar, &applier, prefix, cycle, &short);
                assert!(!grows, "{text}\n{prefix:?} ({cycle:?})*");
            }
            clean += 1;
        }
    }
    assert!(
        reported > 50 && clean > 80 && unknown * 30 < reported + clean,
        "{reported} {clean} {unknown}"
    );
}
