//! `diff` of a grammar and an edit of it, against running all short words.

use fastrand::Rng;
use rulelint_engine::{Dialect, Engine, Verdict};

use crate::grammar::{Grammar, Kind, LETTERS, Mode, STRANGER, all_words};
use crate::interpreter::{Results, same_results};
use crate::{costs, interpreted, open_all, seeds};

fn edited(rng: &mut Rng, grammar: &Grammar, depth: usize) -> Grammar {
    let mut new = grammar.clone();
    let fresh = Grammar::random(rng, 1, depth).stages.remove(0);
    let [at, other] = [(); 2].map(|()| rng.usize(..grammar.stages.len()));
    match (rng.u8(..7), &mut new.stages[at].kind) {
        (0, _) => _ = new.stages.remove(at),
        (1, _) => new.stages.insert(at, fresh),
        (2, _) => new.stages.insert(other, grammar.stages[at].clone()),
        (3, _) => new.stages[at].rules[0].contexts = fresh.rules[0].contexts.clone(),
        (4, Kind::Single { mode, .. }) => *mode = Mode::Simultaneous,
        (4, _) => new.stages[at].rules.reverse(),
        _ => new.stages.swap(at, (at + 1) % grammar.stages.len()),
    }
    new
}

#[test]
fn the_verdict_and_the_shortest_word_are_those_of_trying_all() {
    let (mut same, mut different, mut unknown) = (0, 0, 0);
    for mut rng in seeds(300) {
        let depth = [0, 0, 1, 2][rng.usize(..4)];
        let stages = rng.usize(1..if depth == 0 { 7 } else { 4 });
        let old = Grammar::random(&mut rng, stages, depth);
        let new = edited(&mut rng, &old, depth);
        let texts = [old.text().0, new.text().0];
        let (analysis, ids) = open_all([&texts[0], &texts[1]], Dialect::Rules);
        let appliers = ids.each_ref().map(|id| analysis.applier(id, Engine::Auto));
        let words = match old.has_alphabet {
            true => all_words(&LETTERS, 5),
            false => all_words(&[&LETTERS[..], &[STRANGER, 'x']].concat(), 4),
        };

        let mut has_variants = texts.iter().any(|text| text.contains("->?"));
        let first = words.into_iter().find(|word| {
            let [a, b] = [0, 1].map(|side| appliers[side].apply(word, 100).unwrap());
            has_variants |= a.outputs.len() != 1 || b.outputs.len() != 1;
            let results = |grammar, outputs| Results::from_iter(costs(grammar, outputs));
            a.complete && b.complete && !same_results(&results(&old, &a), &results(&new, &b))
        });

        let diff = analysis.diff(&ids[0], &ids[1], 20_000_000);
        let shown = texts.join("\n--\n");
        match diff.verdict {
            Verdict::Same => {
                assert_eq!(first, None, "{shown}");
                same += 1;
            }
            Verdict::Different => {
                for difference in &diff.differences {
                    let word = &difference.input;
                    let results = interpreted(&old, word).zip(interpreted(&new, word));
                    let differ = results.is_none_or(|(a, b)| !same_results(&a, &b));
                    assert!(differ, "{shown}\n{difference:?}");
                    let blames = difference.sides.iter().any(|side| side.step.is_some());
                    assert!(has_variants || blames, "{shown}\n{difference:?}");
                }
                assert!(diff.shortest || has_variants, "{shown}\n{diff:?}");
                let length = diff.differences[0].input.len();
                let is_shortest = first.is_none_or(|first| length <= first.len());
                assert!(!diff.shortest || is_shortest, "{shown}\n{diff:?}");
                different += 1;
            }
            Verdict::Unknown => {
                assert!(has_variants && first.is_none(), "{shown}\n{first:?}");
                unknown += 1;
            }
        }
    }
    assert!(
        same > 50 && different > 100 && unknown * 20 < same + different,
        "{same} {different} {unknown}"
    );
}
