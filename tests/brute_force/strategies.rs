//! All matching rules, and the Viterbi search.

use rulelint_engine::{Dialect, Engine, Strategy};

use crate::grammar::{Grammar, Kind, Output, Rule};
use crate::interpreter::{Results, same_results};
use crate::{Opened, costs, inputs, interpreted, seeds};

fn ranked_blocks(count: u64) -> impl Iterator<Item = (Grammar, Vec<String>)> {
    seeds(count).filter_map(|mut rng| {
        let grammar = Grammar::random(&mut rng, 1, 1);
        let words = rng.choose_multiple(inputs(&grammar, 5), 25);
        (grammar.stages[0].kind == Kind::Ranked).then_some((grammar, words))
    })
}

#[test]
fn viterbi_weighs_every_sequence_of_matching_rules() {
    let mut changed = 0;
    for (grammar, words) in ranked_blocks(900) {
        let (text, mut free) = (grammar.text().0, grammar.clone());
        let is_weighted = |rule: &Rule| match &rule.output {
            Output::Strings(all) => all.iter().any(|(_, cost)| *cost > 0.0),
            _ => false,
        };
        if grammar.stages[0].rules.iter().any(is_weighted) {
            free.stages[0].kind = Kind::Free;
        }
        let Opened { analysis, id } = &Opened::new(&text, Dialect::Rules);
        for engine in [Engine::Wfst, Engine::Bimachine] {
            let applier = analysis.applier_by(id, engine, Strategy::Viterbi);
            for word in &words {
                let Some(expected) = interpreted(&free, word) else {
                    continue;
                };
                let actual =
                    Results::from_iter(costs(&grammar, &applier.apply(word, 5000).unwrap()));
                assert!(
                    same_results(&actual, &expected),
                    "{text}\n{word:?}: {actual:?}, expected {expected:?}"
                );
                changed += usize::from(Some(expected) != interpreted(&grammar, word));
            }
        }
    }
    assert!(changed > 100, "{changed}");
}

#[test]
fn all_matching_rules_are_listed_at_each_position() {
    let mut outranked = 0;
    for (grammar, words) in ranked_blocks(600) {
        let block = &grammar.stages[0];
        if block.rules.iter().any(Rule::looks_back) {
            continue;
        }
        let (text, places) = grammar.text();
        let opened = Opened::new(&text, Dialect::Rules);
        for word in &words {
            let mut expected = Vec::new();
            for at in 0..word.len() {
                for (rule, end) in block.matching(word, at, ["", ""]) {
                    expected.push((at + 1, places[rule].0, &word[at..end]));
                }
            }
            let matches = opened.analysis.matches(&opened.id, word).unwrap();
            outranked += matches.iter().filter(|found| !found.fires).count();
            let listed = matches
                .iter()
                .map(|own| (own.position, opened.line(&own.rule), &*own.focus));
            assert_eq!(Vec::from_iter(listed), expected, "{text}\n{word:?}");
        }
    }
    assert!(outranked > 100, "{outranked}");
}
