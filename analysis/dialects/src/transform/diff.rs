//! Comparing a transform with another grammar. Only two that are written alike are proved the same.

use rulelint_base::Context;
use rulelint_base::diff::Suspects;
use rulelint_base::verdict::Status;
use rulelint_fst::Interner;

use super::Transform;

/// The words of the rules are also tried in pairs, up to this many.
const MOST_PAIRS: usize = 100_000;
const DOUBT: &str = "no word that was tried differs, but only transforms with the same rules are proved to be the same";

/// The words on which each rule fires, the samples, and pairs of those words: the shortest first.
pub(super) fn suspects<'a>(versions: [Context; 2]) -> Suspects<'a> {
    let mut suspects = Suspects::none(DOUBT);
    if let [Some(old), Some(new)] = versions.map(Context::model_as::<Transform>) {
        let [old, new] = [old, new].map(|own| own.ways.iter().map(|way| &way.whole));
        suspects.are_all = old.eq(new);
    }
    if suspects.are_all {
        return suspects;
    }

    let mut words = Interner::default();
    for example in versions.iter().flat_map(|&cx| cx.model.examples(cx)) {
        if let Status::Fires(word) = example.status {
            words.insert(word);
        }
    }

    let mut all = words.clone();
    all.extend(versions.iter().flat_map(|cx| cx.grammar.samples.clone()));
    let pairs = words
        .iter()
        .flat_map(|first| words.iter().map(move |second| format!("{first}{second}")));
    all.extend(pairs.take(MOST_PAIRS));
    suspects.words = Vec::from_iter(all);
    suspects.words.sort_by_key(|word| word.chars().count());
    suspects
}
