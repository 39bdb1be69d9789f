//! Labels as words, and errors that show them.

use rulelint_engine::quote;
use rulelint_fst::format::{Symbols, att};
use rulelint_fst::{ANOTHER, Cause, EPSILON, Error, Label, OTHER, STAND_INS};

use crate::Failure;

/// Without a table, a label that is no letter, digit or sign is shown as its number.
pub fn name(table: Option<&Symbols>, label: Label) -> String {
    let is_free = |letter: &char| table.is_none_or(|own| own.label(&letter.to_string()).is_none());
    let mut unnamed = ('x'..).filter(|letter| letter.is_alphabetic() && is_free(letter));
    if let Some(place) = STAND_INS.iter().position(|&it| it == label) {
        return String::from_iter(unnamed.nth(place));
    }
    match (label, table.and_then(|table| table.name(label))) {
        (OTHER | ANOTHER, _) => String::from_iter(unnamed.nth(usize::from(label == ANOTHER))),
        (EPSILON, _) => String::new(),
        (_, Some(name)) => att::unescaped(name).into(),
        (_, None) => label.to_string(),
    }
}

/// Symbols stand between spaces, unless all of them are characters.
pub fn spell(table: Option<&Symbols>, labels: &[Label]) -> String {
    let names: Vec<String> = labels.iter().map(|&label| name(table, label)).collect();
    let are_characters = table.is_some() && names.iter().all(|name| name.chars().count() == 1);
    names.join(if are_characters { "" } else { " " })
}

pub fn explain(error: Error, inputs: Option<&Symbols>) -> Failure {
    let word = |labels: &[Label]| quote(&spell(inputs, labels));
    Failure::Message(match &error {
        Error::OutOfBudget(_) => {
            format!("{error}; the result may be huge or endless, and `--budget` allows more")
        }
        Error::NotDeterministic { prefix } => format!(
            "{error}: after {} it has two transitions with the same labels; run `determinize` first, or use `optimize`",
            word(prefix)
        ),
        Error::NotDeterminizable(siblings) | Error::LikelyEndless(siblings) => {
            let [first, second] = siblings.endings.each_ref().map(|ending| match ending[..] {
                [] => "the end of the word".into(),
                _ => word(ending),
            });
            let (what, advice) = match siblings.cause {
                Cause::Outputs => (
                    "outputs",
                    "`--pairs` determinises the pairs of labels instead",
                ),
                Cause::Weights => (
                    "weights",
                    "`optimize` makes it small without determinising it",
                ),
            };
            let start = match &siblings.prefix[..] {
                [] => "from the start".into(),
                prefix => format!("after {}", word(prefix)),
            };
            let choice = if first == second {
                format!("both accept {first} then")
            } else {
                format!("only {first} or {second} tells which is right")
            };
            format!(
                "{error}\n{start}, the {what} of two paths grow further apart with each {}, and {choice}\n{advice}",
                word(&siblings.cycle)
            )
        }
        Error::NotAcceptor => format!("{error}; `project` makes one"),
        _ => error.to_string(),
    })
}
