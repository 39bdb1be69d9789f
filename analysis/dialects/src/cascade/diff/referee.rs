//! Whether two cascades differ on one text, where their semirings and normal forms may differ too.

use rulelint_base::Db;
use rulelint_base::diff::{Explanation, MOST_COMPARED, Results};
use rulelint_base::run::{ApplyError, Output, Outputs};
use rulelint_fst::{Budget, OutOfBudget, Semiring};
use rulelint_rules::{Engine, Normalization};

use super::common_ground::CommonGround;
use super::responsible;
use crate::cascade::Cascade;
use crate::cascade::run::Runner;
use crate::cascade::semiring::AnySemiring;

/// A weight as it is compared with one of another semiring.
#[derive(PartialEq)]
enum Measure {
    Cost(f64),
    /// A plugin's, unless it is one.
    Written(String),
}

/// Runs both grammars on a text, as `apply` does. A `side` is 0 for the old one, and 1 for the new.
pub(super) struct Referee<'a> {
    db: &'a dyn Db,
    cascades: [&'a Cascade; 2],
    runners: [Runner<'a>; 2],
    pub ground: CommonGround,
}

impl<'a> Referee<'a> {
    pub fn new(db: &'a dyn Db, cascades: [&'a Cascade; 2], ground: CommonGround) -> Self {
        let runners =
            cascades.map(|own| Runner::new(db, own, own.machines().to_vec(), Engine::Auto));
        Self {
            db,
            cascades,
            runners,
            ground,
        }
    }

    pub fn semirings(&self) -> [&AnySemiring; 2] {
        self.runners.each_ref().map(|runner| &runner.semiring)
    }

    pub fn differs(&self, text: &str, budget: &mut Budget) -> Result<bool, OutOfBudget> {
        use ApplyError::{OutsideAlphabet, TooMuchWork};

        budget.spend(64 + self.ground.machines.iter().map(Vec::len).sum::<usize>())?;
        let run = |side: usize| self.runners[side].apply_within(text, MOST_COMPARED, budget);
        match [0, 1].map(run) {
            [Ok(old), Ok(new)] => Ok(self.unmatched([&old, &new]) != [None; 2]),
            [Err(OutsideAlphabet(_)), Ok(other)] | [Ok(other), Err(OutsideAlphabet(_))] => {
                Ok(self.ground.compares_alphabets && !other.outputs.is_empty())
            }
            [Err(TooMuchWork), _] | [_, Err(TooMuchWork)] => Err(OutOfBudget),
            _ => Ok(false),
        }
    }

    pub fn explain(&self, input: &str, results: &Results) -> Explanation {
        let mut explanation = Explanation::default();
        if let [Ok(old), Ok(new)] = results {
            let unmatched = self.unmatched([old, new]);
            explanation.steps = responsible::steps(self.db, self.cascades, input, unmatched);
        }
        for (side, result) in results.iter().enumerate() {
            let mut outputs = result.iter().flat_map(|found| &found.outputs);
            explanation.weighted |=
                outputs.any(|output| self.measure(side, output) != Measure::Cost(0.0));
        }
        explanation
    }

    /// For each side, an output that the other surely lacks, or weighs differently.
    fn unmatched<'o>(&self, results: [&'o Outputs; 2]) -> [Option<&'o str>; 2] {
        let lists = [0, 1].map(|side| {
            let comparable = |output: &Output| (self.text(output), self.measure(side, output));
            Vec::from_iter(results[side].outputs.iter().map(comparable))
        });
        let are_costs = self.semirings().iter().all(|own| own.builtin().is_some());

        [0, 1].map(|side| {
            let others = &lists[1 - side];
            let is_whole = results[1 - side].complete;
            let place = lists[side].iter().position(|(text, own)| {
                let same_text = others.iter().find(|(other, _)| other == text);
                match (same_text, own, others.last()) {
                    (Some((_, other)), ..) => !self.are_close(side, own, other),
                    // A list that is cut short may lack only what is no better than its last.
                    (None, Measure::Cost(cost), Some((_, last @ Measure::Cost(worst))))
                        if are_costs && !is_whole =>
                    {
                        cost < worst && !self.are_close(side, own, last)
                    }
                    _ => is_whole,
                }
            });
            Some(&*results[side].outputs[place?].text)
        })
    }

    fn text(&self, output: &Output) -> String {
        if self.ground.spelling.vocabulary.is_some() {
            self.ground.spelling.canonical(&output.text)
        } else if self.ground.ignores_normalization {
            Normalization::Nfd.apply(&output.text).into_owned()
        } else {
            output.text.clone()
        }
    }

    fn measure(&self, side: usize, output: &Output) -> Measure {
        let semiring = self.semirings()[side];
        let cost = semiring
            .parse(&output.weight)
            .and_then(|weight| semiring.comparable_cost(&weight));
        cost.map_or_else(|| Measure::Written(output.weight.clone()), Measure::Cost)
    }

    /// `own` is a weight of this side, and `other` one of the other side.
    fn are_close(&self, side: usize, own: &Measure, other: &Measure) -> bool {
        let semiring = self.semirings()[side];
        if own == other {
            return true;
        } else if let (Measure::Written(a), Measure::Written(b)) = (own, other)
            && semiring == self.semirings()[1 - side]
        {
            let weights = semiring.parse(a).zip(semiring.parse(b));
            return weights.is_some_and(|(a, b)| semiring.is_close(&a, &b));
        }

        let [a, b] = [own, other].map(|measure| match measure {
            Measure::Cost(cost) => *cost,
            Measure::Written(text) => text.parse().unwrap_or(f64::NAN),
        });
        (a - b).abs() <= 1e-8 * a.abs().max(1.0) && a.is_finite()
    }
}
