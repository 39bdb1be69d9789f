//! Comparing two grammars of any kinds: a model names words, and they are run here.

use std::collections::BTreeMap;

use crate::Context;
use crate::diff::{Diff, Difference, Explanation, MOST_COMPARED, Results, Side, Suspects, Verdict};
use crate::run::{ApplyError, Derivation, Output, Outputs, Step, Strategy};

const MOST_SHOWN: usize = 10;

/// Words on which the old and the new version differ, or the proof that there is none.
pub fn diff(versions: [Context; 2], budget: u64) -> Diff {
    let mut offers = versions.iter();
    let suspects = offers.find_map(|version| version.model.suspects(versions, budget));
    let suspects = suspects.unwrap_or(Suspects::none("these kinds of grammar can't be compared"));
    let mut are_all = suspects.are_all;

    let appliers = versions.map(Context::applier);
    let mut differences = Vec::new();
    let mut first_refusal = None;
    for input in suspects.words {
        let results = [0, 1].map(|side| appliers[side].apply(&input, MOST_COMPARED));
        let explanation = match (&suspects.explain, differ(versions, &results)) {
            (Some(explain), _) => explain(&input, &results),
            (None, Some(true)) => parting(versions, &input, &results),
            (None, Some(false)) => continue,
            (None, None) => {
                are_all = false;
                first_refusal = first_refusal.or_else(|| refusal(&input, &results));
                continue;
            }
        };

        differences.push(difference(input, results, explanation));
        if differences.len() == MOST_SHOWN {
            break;
        }
    }

    let mut notes = suspects.notes;
    notes.extend(first_refusal);
    let verdict = if !differences.is_empty() {
        Verdict::Different
    } else if are_all {
        Verdict::Same
    } else {
        notes.push(suspects.doubt);
        Verdict::Unknown
    };
    let shortest = suspects.shortest;
    Diff {
        verdict,
        differences,
        shortest,
        notes,
    }
}

/// Nothing where the outputs are too many to tell, or could not be found.
fn differ(versions: [Context; 2], results: &Results) -> Option<bool> {
    use ApplyError::{Endless, OutsideAlphabet};

    match results {
        [Ok(old), Ok(new)] => {
            let are_equal = old.complete == new.complete
                && comparable(versions[0], old) == comparable(versions[1], new);
            (old.complete || new.complete).then_some(!are_equal)
        }
        [Err(Endless(_)), Err(Endless(_))] => Some(false),
        [Err(Endless(_)), Ok(_)] | [Ok(_), Err(Endless(_))] => Some(true),
        [Err(OutsideAlphabet(_)), Ok(other)] | [Ok(other), Err(OutsideAlphabet(_))] => {
            Some(!other.outputs.is_empty())
        }
        _ => None,
    }
}

/// Each text with its weight. Semirings spell "no weight" differently, so that is left out.
fn comparable<'o>(version: Context, found: &'o Outputs) -> BTreeMap<&'o str, Option<&'o str>> {
    let neutral = version.model.neutral_weight();
    BTreeMap::from_iter(
        found
            .outputs
            .iter()
            .map(|Output { text, weight }| (&**text, (*weight != neutral).then_some(&**weight))),
    )
}

/// Why a word could not be compared, if a grammar refuses it.
fn refusal(input: &str, results: &Results) -> Option<String> {
    let mut sides = ["old", "new"].into_iter().zip(results);
    let (version, error) = sides.find_map(|(name, own)| Some((name, own.as_ref().err()?)))?;
    let input = crate::quote(input);
    Some(format!(
        "the {version} grammar can't run {input}, because {error}"
    ))
}

/// The first steps at which the two derivations of `input` give different words.
fn parting(versions: [Context; 2], input: &str, results: &Results) -> Explanation {
    let steps = |own: usize| -> Option<Vec<Step>> {
        let version = versions[own];
        let trace = version
            .model
            .trace(version, input, Strategy::Greedy, MOST_SHOWN);
        let others = &results[1 - own].as_ref().ok()?.outputs;
        let is_shared = |way: &Derivation| others.contains(&way.output);
        trace
            .ok()?
            .derivations
            .into_iter()
            .min_by_key(is_shared)?
            .steps
    };
    let [old, new] = [0, 1].map(|side| steps(side).unwrap_or_default());

    let pairs = old.iter().zip(&new);
    let shared = pairs
        .take_while(|(old, new)| old.after == new.after)
        .count();
    let has_weights = |side: usize| {
        let mut found = results[side]
            .iter()
            .flat_map(|own| comparable(versions[side], own));
        found.any(|(_, weight)| weight.is_some())
    };
    Explanation {
        weighted: has_weights(0) || has_weights(1),
        steps: [old, new].map(|steps| steps.get(shared).cloned()),
    }
}

fn difference(input: String, [old, new]: Results, explanation: Explanation) -> Difference {
    let weighted = explanation.weighted;
    let side = |result, step| Side {
        result,
        weighted,
        step,
    };
    let [old_step, new_step] = explanation.steps;
    let sides = [side(old, old_step), side(new, new_step)];
    Difference { input, sides }
}
