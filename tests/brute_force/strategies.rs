//! All matching rules, and the Viterbi search.

use rulelint_engine::{Dialect, Engine, Strategy};

use crate::grammar::{Grammar, Kind, Output};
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
        let is_weighted = |output: &Output| matches!(output, Output::Strings(all) if all.iter().any(|it| it.1 > 0.0));
        if grammar.stages[0]
            .rules
            .iter()
            .any(|rule| is_weighted(&rule.output))
        {
            free.stages[0].kind = Kind::Free;
        }
        let opened = Opened::new(&text, Dialect::Rules);
        for engine in [Engine::Wfst, Engine::Bimachine] {
            let applier = opened
                .analysis
                .applier_by(&opened.id, engine, Strategy::Viterbi);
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
    for (grammar, words) in
        ranked_blocks(600).filter(|it| !it.0.stages[0].rules.iter().any(|rule| rule.looks_back()))
    {
        let (text, places) = grammar.text();
        let opened = Opened::new(&text, Dialect::Rules);
        for word in &words {
            let at_each = (0..word.len()).flat_map(|at| {
                grammar.stages[0]
                    .matching(word, at, ["", ""])
                    .into_iter()
                    .map(move |it| (at, it))
            });
            let expected = Vec::from_iter(
                at_each.map(|(at, (rule, end))| (at + 1, places[rule].0, word[at..end].to_owned())),
            );
            let matches = opened.analysis.matches(&opened.id, word).unwrap();
            outranked += matches.iter().filter(|it| !it.fires).count();
            assert_eq!(
                Vec::from_iter(matches.into_iter().map(|it| (
                    it.position,
                    opened.line(&it.rule),
                    it.focus
                ))),
                expected,
                "{text}\n{word:?}"
            );
        }
    }
    assert!(outranked > 100, "{outranked}");
}
