//! `ambiguous-output`: a rule with one output gives several, because its focus matches at several lengths.

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::search::{Outcome, Target, Witness};
use rulelint_rules::{Symbol, Word};

use super::Reporter;
use super::analysis_incomplete::Question;
use crate::findings::Finding;
use crate::grammar::RuleRef;
use crate::inquiry::{Inquiry, guess};
use crate::{Code, Diagnostic};

/// Enough results to find two texts, though a declared symbol and its letters spell the same.
const RESULTS: usize = 4;

#[derive(Debug)]
pub(crate) struct Ambiguous {
    witness: Witness,
    results: [Word; 2],
}

pub(crate) fn find(inquiry: &Inquiry, at: RuleRef) -> Option<Finding> {
    let machine = &inquiry.machines[at.stage];
    if !machine.stage().may_be_ambiguous() || !machine.has_one_output(at.rule) {
        return None;
    }
    let two_results =
        |word: &[Symbol], budget: &mut Budget| -> Result<Option<[Word; 2]>, OutOfBudget> {
            let results = inquiry
                .runner
                .apply_stage(at.stage, word, None, RESULTS, budget)
                .map_err(|_| OutOfBudget)?;
            let mut words = results.words.into_iter().map(|(word, _)| word);
            let Some(first) = words.next() else {
                return Ok(None);
            };
            Ok(words
                .find(|other| inquiry.spelling.text(other) != inquiry.spelling.text(&first))
                .map(|other| [first, other]))
        };
    let test = |word: &[Symbol], budget: &mut Budget| Ok(two_results(word, budget)?.is_some());
    let (route, budget) = (inquiry.cascade.route_to(at.stage), &mut inquiry.budget());
    let outcome = guess(&route, machine, at.rule, &test, budget)
        .map(Outcome::Reached)
        .unwrap_or_else(|| {
            Target::ambiguity(machine, budget).map_or(Outcome::Unknown, |target| {
                route.search(&target, &test, budget)
            })
        });
    let found = match outcome {
        Outcome::Never { .. } => return None,
        Outcome::Unknown => None,
        Outcome::Reached(witness) => {
            let witness = inquiry.polished(at.stage, witness, &test);
            two_results(&witness.arrived, &mut inquiry.budget())
                .ok()
                .flatten()
                .map(|results| Ambiguous { witness, results })
        }
    };
    Some(found.map_or(Finding::Incomplete(Question::Ambiguity), Finding::Ambiguous))
}

pub(crate) fn report(
    reporter: &Reporter,
    at: RuleRef,
    Ambiguous { witness, results }: &Ambiguous,
) -> Diagnostic {
    let [first, second] = results.each_ref().map(|result| reporter.quote(result));
    Diagnostic::new(
        Code::AmbiguousOutput,
        reporter.grammar.span(at).clone(),
        "this rule has one output, but gives several results",
    )
    .example(
        reporter.text(&witness.input),
        format!(
            "{} becomes both {first} and {second}",
            reporter.arrival(witness)
        ),
    )
    .note("its focus matches at more than one length, and each length gives a result")
    .help("write `@longest` before the rule to keep only the longest")
}
