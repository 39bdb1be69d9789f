//! Two cascades: the words on which they differ, or the proof that there is none.

mod common_ground;
mod referee;
mod responsible;

use std::sync::Arc;

use rulelint_base::Context;
use rulelint_base::diff::Suspects;
use rulelint_fst::{Budget, Outcome, Property, Semiring};
use rulelint_rules::ir::Order;
use rulelint_rules::search::{self, Comparison};
use rulelint_rules::{Machine, Normalization, Symbol};

use self::common_ground::CommonGround;
use self::referee::Referee;
use super::Cascade;
use super::export::STEPS_PER_TASK;

/// How many likely words are run for each rule, where no proof is possible.
const GUESSES: usize = 4;
/// The fraction of the budget that they get.
const GUESS_SHARE: u64 = 8;
/// Accents and a cedilla, which normalisation joins with many letters.
const MARKS: [char; 5] = ['\u{301}', '\u{308}', '\u{307}', '\u{323}', '\u{327}'];

/// Nothing unless both versions are cascades. The words have been seen to differ.
pub(super) fn suspects<'a>(versions: [Context<'a>; 2], units: u64) -> Option<Suspects<'a>> {
    let cascades: [&Cascade; 2] = [versions[0].model_as()?, versions[1].model_as()?];
    if cascades[0].spelling.vocabulary != cascades[1].spelling.vocabulary {
        let doubt = "one grammar tags tokens, and the other rewrites symbols";
        return Some(Suspects::none(doubt));
    }

    let db = versions[0].db;
    let are_native = versions.map(|version| version.grammar.tool.is_none());
    let ground = CommonGround::new(db, cascades, are_native[0] == are_native[1]);
    let referee = Referee::new(db, cascades, ground);
    let ground = &referee.ground;
    let semirings = referee.semirings();
    semirings
        .iter()
        .for_each(|own| own.refuel(1 + units / STEPS_PER_TASK));

    let interrupt = versions[0].interrupt();
    let budget = &mut Budget::interruptible(units, &interrupt);
    let text = |word: &[Symbol]| ground.spelling.text(word);
    let comparison = Comparison {
        semiring: semirings[0].clone(),
        spelling: &ground.spelling,
        machines: ground.machines.each_ref().map(Vec::as_slice),
        differs: &|word, budget| referee.differs(&text(word), budget),
    };
    let by_weights =
        (!weigh_alike(cascades)).then_some("their weights belong to different semirings");
    let doubt = ground.doubt.or(by_weights);

    let mut suspects = Suspects::none(format!(
        "the search gives up at variants or moved stretches that it can't compare, and at its budget of {units} steps"
    ));
    suspects.notes = ground.notes.clone();
    match (comparison.run(budget), doubt) {
        (Outcome::Reached(found), _) => {
            suspects.words = found.words.iter().map(|word| text(word)).collect();
            suspects.shortest = found.shortest && doubt.is_none();
        }
        (outcome, None) => suspects.are_all = outcome.is_never(),
        (_, Some(doubt)) => {
            let found = guess(cascades, &referee, &mut budget.fork(units / GUESS_SHARE));
            suspects.notes.extend(found.as_ref().map(|_| doubt.into()));
            suspects.words.extend(found);
            suspects.doubt = doubt.into();
        }
    }

    if let Some(fault) = semirings.iter().find_map(|semiring| semiring.fault()) {
        return Some(Suspects::none(format!("the plugin {fault}")));
    }
    suspects.explain = Some(Box::new(move |word, results| {
        referee.explain(word, results)
    }));
    Some(suspects)
}

/// Whether equal derivations give results that count as equal.
fn weigh_alike(cascades: [&Cascade; 2]) -> bool {
    let [old, new] = cascades.map(|cascade| &cascade.weights);
    let machines = || cascades.iter().flat_map(|cascade| cascade.machines());
    let may_branch = |machine: &Arc<Machine>| {
        let stage = machine.stage();
        machine.has_variants() || stage.may_be_ambiguous() || stage.order == Order::Parallel
    };
    let count_alike = old.has(Property::Idempotent) == new.has(Property::Idempotent)
        || !machines().any(may_branch);
    old == new || (count_alike && !machines().any(|machine| machine.stage().is_weighted()))
}

/// Tries each rule's likely words, also in capitals and with accents.
fn guess(cascades: [&Cascade; 2], referee: &Referee, budget: &mut Budget) -> Option<String> {
    let mut texts = vec![String::from("A")];
    for cascade in cascades {
        let routes = search::Cascade::new(&cascade.spelling, cascade.machines());
        let route = routes.route_to(0);
        for rule in cascade.machines().iter().flat_map(|own| &own.stage().rules) {
            let words = route.samples(rule).take(GUESSES);
            texts.extend(words.map(|word| cascade.text(&word)));
        }
    }
    texts.sort_by_key(String::len);

    let capitals = texts.iter().map(|text| text.to_uppercase());
    let accented = texts.iter().flat_map(|text| {
        let ends = text
            .char_indices()
            .map(|(at, letter)| at + letter.len_utf8());
        let marked = ends
            .flat_map(|end| MARKS.map(|mark| format!("{}{mark}{}", &text[..end], &text[end..])));
        marked.flat_map(|text| [Normalization::Nfc.apply(&text).into_owned(), text])
    });
    let mut all = texts.iter().cloned().chain(capitals).chain(accented);
    all.find(|text| referee.differs(text, budget) == Ok(true))
}
