//! `diff` of a grammar and an edit of it, against running all short words.

use fastrand::Rng;
use rulelint_engine::{Dialect, Engine, Verdict};

use crate::grammar::{Grammar, Kind, LETTERS, Mode, STRANGER, all_words};
use crate::interpreter::{Results, same_results};
use crate::{costs, interpreted, open_all, seeds};

fn edited(rng: &mut Rng, grammar: &Grammar, depth: usize) -> Grammar {
    let (mut new, fresh) = (
        grammar.clone(),
        Grammar::random(rng, 1, depth).stages.remove(0),
    );
    let [at, other] = [(); 2].map(|()| rng.usize(..grammar.stages.len()));
    match (rng.u8(..7), new.stages[at].kind) {
        (0, _) => _ = new.stages.remove(at),
        (1, _) => new.stages.insert(at, fresh),
        (2, _) => new.stages.insert(other, grammar.stages[at].clone()),
        (3, _) => new.stages[at].rules[0]
            .contexts
            .clone_from(&fresh.rules[0].contexts),
        (4, Kind::Single { longest, .. }) => {
            new.stages[at].kind = Kind::Single {
                mode: Mode::Simultaneous,
                longest,
            }
        }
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
        let letters = if old.has_alphabet {
            LETTERS.to_vec()
        } else {
            [&LETTERS[..], &[STRANGER, 'x']].concat()
        };
        let mut has_variants = texts.iter().any(|text| text.contains("->?"));
        let first = all_words(&letters, if old.has_alphabet { 5 } else { 4 })
            .into_iter()
            .find(|word| {
                let [a, b] = appliers
                    .each_ref()
                    .map(|applier| applier.apply(word, 100).unwrap());
                has_variants |= a.outputs.len() != 1 || b.outputs.len() != 1;
                a.complete
                    && b.complete
                    && !same_results(
                        &Results::from_iter(costs(&old, &a)),
                        &Results::from_iter(costs(&new, &b)),
                    )
            });
        let (diff, shown) = (
            analysis.diff(&ids[0], &ids[1], 20_000_000),
            texts.join("\n--\n"),
        );
        match diff.verdict {
            Verdict::Same => {
                assert_eq!(first, None, "{shown}");
                same += 1;
            }
            Verdict::Different => {
                for difference in &diff.differences {
                    let results = interpreted(&old, &difference.input)
                        .zip(interpreted(&new, &difference.input));
                    assert!(
                        results.is_none_or(|(a, b)| !same_results(&a, &b)),
                        "{shown}\n{difference:?}"
                    );
                    assert!(
                        has_variants || difference.sides.iter().any(|side| side.step.is_some()),
                        "{shown}\n{difference:?}"
                    );
                }
                assert!(diff.shortest || has_variants, "{shown}\n{diff:?}");
                assert!(
                    !diff.shortest
                        || first.is_none_or(|first| diff.differences[0].input.len() <= first.len()),
                    "{shown}\n{diff:?}"
                );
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
