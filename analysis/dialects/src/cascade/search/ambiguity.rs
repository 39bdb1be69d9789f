//! Whether a rule with one output gives several, because its focus matches at several lengths.

use rulelint_fst::{Budget, OutOfBudget, Outcome};
use rulelint_rules::search::{Target, Witness};
use rulelint_rules::{Symbol, Word};

use super::inquiry::{Inquiry, guess};
use crate::cascade::RuleRef;

/// Enough results to find two texts, though a declared symbol and its letters spell the same.
const RESULTS: usize = 4;

pub(crate) struct Ambiguity {
    pub witness: Witness,
    pub results: [Word; 2],
}

pub(super) fn find(inquiry: &Inquiry, at: RuleRef) -> Outcome<Ambiguity, Vec<usize>> {
    let machine = &inquiry.machines[at.stage];
    if !machine.stage().may_be_ambiguous() || !machine.has_one_output(at.rule) {
        return Outcome::Never(Vec::new());
    }

    let runner = &inquiry.runner;
    let text = |word: &Word| inquiry.spelling.text(word);
    let two_results = |word: &[Symbol], budget: &mut Budget| {
        let results = runner.apply_stage(at.stage, word, None, RESULTS, budget);
        let results = results.or(Err(OutOfBudget))?;
        let mut words = results.words.into_iter().map(|(word, _)| word);
        let first = words.next().unwrap_or_default();
        let other = words.find(|other| text(other) != text(&first));
        Ok(other.map(|other| [first, other]))
    };
    let test = |word: &[Symbol], budget: &mut Budget| Ok(two_results(word, budget)?.is_some());

    let route = inquiry.routes.route_to(at.stage);
    let budget = &mut inquiry.budget();
    let outcome = guess(&route, machine, at.rule, &test, budget).or_else(|| {
        let target = Target::ambiguity(machine, budget);
        target.map_or(Outcome::Unknown, |target| {
            route.search(&target, &test, budget)
        })
    });
    outcome.and_then(|witness| {
        let witness = inquiry.shortened(at.stage, witness, &test);
        match two_results(&witness.arrived, &mut inquiry.budget()) {
            Ok(Some(results)) => Outcome::Reached(Ambiguity { witness, results }),
            _ => Outcome::Unknown,
        }
    })
}
