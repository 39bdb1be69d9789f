//! Comparing a transform with another grammar. Only two that are written alike are proved to be the same.

use rulelint_rules::Engine;

use crate::diff::Version;
use crate::{Applier, Diff, Difference, Side, Status, Step, Verdict, trace};

const MOST_COMPARED: usize = 200;
const MOST_SHOWN: usize = 10;
/// The words of the rules are also tried in pairs, up to this many.
const MOST_PAIRS: usize = 100_000;

pub(crate) fn diff(versions: [Version; 2]) -> Diff {
    let verdict = |verdict, differences, note: Option<&str>| Diff {
        verdict,
        differences,
        shortest: false,
        notes: Vec::from_iter(note.map(String::from)),
    };
    let transforms = versions.map(|it| it.0.grammar.transform.as_ref());
    if let [Some(old), Some(new)] = transforms
        && old
            .ways
            .iter()
            .map(|it| &it.whole)
            .eq(new.ways.iter().map(|it| &it.whole))
    {
        return verdict(Verdict::Same, Vec::new(), None);
    }
    let mut words = rulelint_fst::Interner::default();
    for ((reporter, _), transform) in versions.iter().zip(transforms) {
        let examples = transform
            .into_iter()
            .flat_map(|it| super::run::examples(reporter, it, it.main()));
        words.extend(examples.filter_map(|it| {
            if let Status::Fires(word) = it.status {
                Some(word)
            } else {
                None
            }
        }));
    }
    let pairs = words
        .iter()
        .flat_map(|first| words.iter().map(move |second| format!("{first}{second}")))
        .take(MOST_PAIRS);
    let samples = versions
        .iter()
        .flat_map(|it| &it.0.grammar.samples)
        .cloned();
    let appliers = versions
        .each_ref()
        .map(|(reporter, machines)| Applier::new(reporter, machines, Engine::Auto));
    let differs = |word: &String| matches!(appliers.each_ref().map(|it| it.apply(word, MOST_COMPARED)), [Ok(old), Ok(new)] if old.outputs != new.outputs);
    let mut found = Vec::from_iter(rulelint_fst::Interner::from_iter(
        words
            .iter()
            .cloned()
            .chain(samples)
            .chain(pairs)
            .filter(differs),
    ));
    found.sort_by_key(|it| it.chars().count());
    let difference = |input: String| {
        let steps_of = |(reporter, machines): &Version| {
            trace::trace(reporter, machines, &input, 1)
                .ok()
                .and_then(|mut it| it.derivations.pop()?.steps)
        };
        let steps: [Vec<Step>; 2] = versions
            .each_ref()
            .map(|it| steps_of(it).unwrap_or_default());
        let shared = steps[0]
            .iter()
            .zip(&steps[1])
            .take_while(|(a, b)| a.after == b.after)
            .count();
        let sides = [0, 1].map(|it| Side {
            result: appliers[it].apply(&input, MOST_COMPARED),
            weighted: false,
            step: steps[it].get(shared).cloned(),
        });
        Difference { input, sides }
    };
    if found.is_empty() {
        return verdict(
            Verdict::Unknown,
            Vec::new(),
            Some(
                "no word that was tried differs, but only transforms with the same rules are proved to be the same",
            ),
        );
    }
    verdict(
        Verdict::Different,
        found.into_iter().take(MOST_SHOWN).map(difference).collect(),
        None,
    )
}
