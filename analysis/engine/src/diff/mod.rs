//! Two versions of a grammar: the words on which they differ, or the proof that there is none.

mod common_ground;
mod responsible;

use std::sync::Arc;

use rulelint_fst::{Budget, OutOfBudget, Property, Semiring};
use rulelint_rules::ir::Order;
use rulelint_rules::search::{self, Cascade, Comparison};
use rulelint_rules::{Engine, Machine, Normalization, Symbol};

use self::common_ground::CommonGround;
use crate::lints::Reporter;
use crate::{Applier, ApplyError, Output, Outputs, Step};

/// How many outputs of a word are compared.
const MOST_COMPARED: usize = 200;
const MOST_SHOWN: usize = 10;
/// How many likely words are run for each rule, where no proof is possible.
const GUESSES: usize = 4;
/// Accents and a cedilla, which normalisation joins with many letters.
const MARKS: [char; 5] = ['\u{301}', '\u{308}', '\u{307}', '\u{323}', '\u{327}'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Same,
    Different,
    Unknown,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Diff {
    pub verdict: Verdict,
    /// The shortest first.
    pub differences: Vec<Difference>,
    /// Whether it has been shown that no word that differs is shorter than the first.
    pub shortest: bool,
    /// What was compared, where that is not everything, or why there is no verdict.
    pub notes: Vec<String>,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Difference {
    pub input: String,
    /// The old grammar's, and the new one's.
    pub sides: [Side; 2],
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Side {
    pub result: Result<Outputs, ApplyError>,
    /// Whether its weights are worth showing.
    pub weighted: bool,
    /// Where its derivation leaves the other's, if a rule of this grammar does that.
    pub step: Option<Step>,
}

pub(crate) type Version<'a> = (Reporter<'a>, &'a [Arc<Machine>]);

pub(crate) fn diff(versions: [Version; 2], units: u64) -> Diff {
    if versions.iter().any(|it| it.0.grammar.transform.is_some()) {
        return crate::icu::diff::diff(versions);
    } else if versions.iter().any(|it| it.0.grammar.script.is_some()) {
        return crate::foma::diff::diff([&versions[0].0, &versions[1].0], units);
    }
    let [old, new] = versions.map(|(reporter, _)| &reporter.grammar.spelling.vocabulary);
    if old != new {
        let notes = vec!["one grammar tags tokens, and the other rewrites symbols".into()];
        return Diff {
            verdict: Verdict::Unknown,
            differences: Vec::new(),
            shortest: false,
            notes,
        };
    }
    let ground = CommonGround::new(&versions);
    let judge = Judge {
        appliers: versions
            .each_ref()
            .map(|(reporter, machines)| Applier::new(reporter, machines, Engine::Auto)),
        ground: &ground,
    };
    let interrupt = || versions[0].0.db.unwind_if_revision_cancelled();
    let budget = &mut Budget::interruptible(units, &interrupt);
    let differs =
        |word: &[Symbol], budget: &mut Budget| judge.differs(&ground.spelling.text(word), budget);
    let machines = ground.machines.each_ref().map(|machines| &machines[..]);
    judge.appliers.iter().for_each(|it| {
        it.semiring
            .refuel(1 + units / crate::export::STEPS_PER_TASK)
    });
    let comparison = Comparison {
        semiring: judge.appliers[0].semiring.clone(),
        spelling: &ground.spelling,
        machines,
        differs: &differs,
    };
    let mut notes = ground.notes.clone();
    let doubt = ground
        .doubt
        .or((!weigh_alike(&versions)).then_some("their weights belong to different semirings"));
    let (verdict, inputs, shortest) = match (comparison.run(budget), doubt) {
        (rulelint_fst::Outcome::Reached(search::Differences { words, shortest }), _) => (
            Verdict::Different,
            words
                .iter()
                .map(|word| ground.spelling.text(word))
                .collect(),
            shortest && doubt.is_none(),
        ),
        (rulelint_fst::Outcome::Never(()), None) => (Verdict::Same, Vec::new(), false),
        (_, None) => {
            notes.push(format!(
                "the search gives up at variants or moved stretches that it can't compare, and at its budget of {units} steps"
            ));
            (Verdict::Unknown, Vec::new(), false)
        }
        (_, Some(doubt)) => {
            notes.push(doubt.into());
            let found = judge.guess(&versions, &mut budget.fork(units / 8));
            (
                if found.is_some() {
                    Verdict::Different
                } else {
                    Verdict::Unknown
                },
                Vec::from_iter(found),
                false,
            )
        }
    };
    if let Some(fault) = judge
        .appliers
        .iter()
        .find_map(|applier| applier.semiring.fault())
    {
        let notes = vec![format!("the plugin {fault}")];
        return Diff {
            verdict: Verdict::Unknown,
            differences: Vec::new(),
            shortest: false,
            notes,
        };
    }
    let differences = inputs
        .into_iter()
        .take(MOST_SHOWN)
        .map(|input: String| judge.describe(&versions, input))
        .collect();
    Diff {
        verdict,
        differences,
        shortest,
        notes,
    }
}

/// Whether equal derivations give results that count as equal.
fn weigh_alike(versions: &[Version; 2]) -> bool {
    let [old, new] = versions.map(|(reporter, _)| &reporter.grammar.weights);
    let machines = || versions.iter().flat_map(|(_, machines)| *machines);
    let may_branch = |it: &Arc<Machine>| {
        it.has_variants() || it.stage().may_be_ambiguous() || it.stage().order == Order::Parallel
    };
    let count_alike = old.has(Property::Idempotent) == new.has(Property::Idempotent)
        || !machines().any(may_branch);
    old == new || (count_alike && !machines().any(|machine| machine.stage().is_weighted()))
}

/// A weight as it is compared with one of another semiring.
#[derive(PartialEq)]
enum Measure {
    Cost(f64),
    /// A plugin's, unless it is one.
    Written(String),
}

/// Runs both grammars on a text, as `apply` does.
struct Judge<'a> {
    appliers: [Applier<'a>; 2],
    ground: &'a CommonGround,
}

impl Judge<'_> {
    /// Each output's text, as it is compared, and its weight.
    fn comparable(&self, side: usize, outputs: &Outputs) -> Vec<(String, Measure)> {
        let semiring = &self.appliers[side].semiring;
        let cost = |output: &Output| match semiring.parse(&output.weight) {
            Some(weight) if semiring.builtin().is_some() => {
                Measure::Cost(semiring.cost(&weight).unwrap_or_default())
            }
            Some(weight) if semiring.is_one(&weight) => Measure::Cost(0.0),
            _ => Measure::Written(output.weight.clone()),
        };
        let form = if self.ground.ignores_normalization {
            Normalization::Nfd
        } else {
            Normalization::None
        };
        let spelling = &self.ground.spelling;
        let text = |it: &Output| {
            if spelling.vocabulary.is_some() {
                spelling.canonical(&it.text)
            } else {
                form.apply(&it.text).into_owned()
            }
        };
        outputs
            .outputs
            .iter()
            .map(|output| (text(output), cost(output)))
            .collect()
    }

    /// For each side, the place of an output that the other surely lacks, or weighs differently.
    fn unmatched(&self, results: [&Outputs; 2]) -> [Option<usize>; 2] {
        let lists = [0, 1].map(|side| self.comparable(side, results[side]));
        [0, 1].map(|side| {
            let (other, is_whole) = (&lists[1 - side], results[1 - side].complete);
            let are_costs = self
                .appliers
                .iter()
                .all(|applier| applier.semiring.builtin().is_some());
            lists[side].iter().position(|(text, own)| {
                match (other.iter().find(|it| it.0 == *text), own, other.last()) {
                    (Some(found), ..) => !self.are_close(side, own, &found.1),
                    // A list that is cut short may lack only what is no better than its last.
                    (None, Measure::Cost(cost), Some((_, last @ Measure::Cost(worst))))
                        if are_costs && !is_whole =>
                    {
                        cost < worst && !self.are_close(side, own, last)
                    }
                    _ => is_whole,
                }
            })
        })
    }

    /// `own` is a weight of this side, and `other` one of the other side.
    fn are_close(&self, side: usize, own: &Measure, other: &Measure) -> bool {
        let semiring = &self.appliers[side].semiring;
        let number = |measure: &Measure| match measure {
            Measure::Cost(cost) => Some(*cost),
            Measure::Written(text) => text.parse().ok(),
        };
        match (own, other, number(own).zip(number(other))) {
            _ if own == other => true,
            (Measure::Written(a), Measure::Written(b), _)
                if *semiring == self.appliers[1 - side].semiring =>
            {
                semiring
                    .parse(a)
                    .zip(semiring.parse(b))
                    .is_some_and(|(a, b)| semiring.is_close(&a, &b))
            }
            (.., numbers) => numbers
                .is_some_and(|(a, b)| (a - b).abs() <= 1e-8 * a.abs().max(1.0) && a.is_finite()),
        }
    }

    fn differs(&self, text: &str, budget: &mut Budget) -> Result<bool, OutOfBudget> {
        budget.spend(64 + self.ground.machines.iter().map(Vec::len).sum::<usize>())?;
        Ok(
            match self
                .appliers
                .each_ref()
                .map(|applier| applier.apply_within(text, MOST_COMPARED, budget))
            {
                [Ok(old), Ok(new)] => self.unmatched([&old, &new]) != [None; 2],
                [Err(ApplyError::OutsideAlphabet(_)), Ok(other)]
                | [Ok(other), Err(ApplyError::OutsideAlphabet(_))] => {
                    self.ground.compares_alphabets && !other.outputs.is_empty()
                }
                [Err(ApplyError::TooMuchWork), _] | [_, Err(ApplyError::TooMuchWork)] => {
                    return Err(OutOfBudget);
                }
                _ => false,
            },
        )
    }

    /// Tries each rule's likely words, also in capitals and with accents.
    fn guess(&self, versions: &[Version; 2], budget: &mut Budget) -> Option<String> {
        let mut texts = vec![String::from("A")];
        for (reporter, machines) in versions {
            let cascade = Cascade::new(&reporter.grammar.spelling, machines);
            let route = cascade.route_to(0);
            let rules = machines.iter().flat_map(|machine| &machine.stage().rules);
            texts.extend(
                rules
                    .flat_map(|rule| route.samples(rule).take(GUESSES))
                    .map(|word| reporter.text(&word)),
            );
        }
        texts.sort_by_key(String::len);
        let accented = texts.iter().flat_map(|text| {
            let ends = text
                .char_indices()
                .map(|(at, letter)| at + letter.len_utf8());
            let marked = ends.flat_map(move |end| {
                MARKS.map(|mark| format!("{}{mark}{}", &text[..end], &text[end..]))
            });
            marked.flat_map(|text| [Normalization::Nfc.apply(&text).into_owned(), text])
        });
        let mut all = texts
            .iter()
            .cloned()
            .chain(texts.iter().map(|text| text.to_uppercase()))
            .chain(accented);
        all.find(|text| self.differs(text, budget) == Ok(true))
    }

    fn describe(&self, versions: &[Version; 2], input: String) -> Difference {
        let results = self
            .appliers
            .each_ref()
            .map(|applier| applier.apply(&input, MOST_COMPARED));
        let mut steps = [None, None];
        if let [Ok(old), Ok(new)] = &results {
            let unmatched = self.unmatched([old, new]);
            let shown =
                [0, 1].map(|side| unmatched[side].map(|at| &*[old, new][side].outputs[at].text));
            steps = responsible::steps(versions, &input, shown);
        }
        let is_weighted = |side: usize| {
            results[side]
                .iter()
                .flat_map(|it| self.comparable(side, it))
                .any(|it| it.1 != Measure::Cost(0.0))
        };
        let weighted = is_weighted(0) || is_weighted(1);
        let ([old, new], [old_step, new_step]) = (results, steps);
        Difference {
            input,
            sides: [(old, old_step), (new, new_step)].map(|(result, step)| Side {
                result,
                weighted,
                step,
            }),
        }
    }
}
