//! Rules that give more than one output, and rules that can't be determinised.

use std::sync::Arc;

use rulelint_fst::{Boolean, Builder, Semiring, twins_fault};

use super::search::Question;
use super::target::Target;
use super::{Outcome, Survey, Use, Witness};
use crate::alphabet::EPSILON;
use crate::net::SAME;
use crate::{Choice, Failure, Net, Replace, Rule, Side, Symbol, TermId, Word, text_of};

/// Two parallel rules, or one rule twice, that give one word two outputs.
#[derive(Debug)]
pub struct Clash {
    pub rules: [usize; 2],
    pub outcome: Outcome<(Witness, [Word; 2])>,
}

/// The more often `cycle` follows `prefix`, the further apart are the outputs for the two endings.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub prefix: Word,
    pub cycle: Word,
    pub endings: [Word; 2],
}

impl Survey<'_> {
    /// Whether a rule is written to give several outputs, or can insert without end.
    fn gives_variants(&self, rule: &Rule<Arc<Net>>) -> bool {
        let may_differ = || {
            let square = rule.pairs.square(&|_| false, &mut self.evaluator.budget());
            square.ok().is_none_or(|it| !it.net.is_empty())
        };
        rule.arrow.optional
            || rule.arrow.upward
            || (!rule.once && rule.focus.is_final(0))
            || may_differ()
    }

    /// Whether each rule is written to give variants.
    fn variants(&self, stage: TermId) -> Result<Vec<bool>, Failure> {
        let work = || {
            let rules = self.evaluator.rule_nets(stage)?.rules;
            Ok(rules.iter().map(|rule| self.gives_variants(rule)).collect())
        };
        let key = ("variants", self.evaluator.terms.key(stage));
        self.evaluator.remembered(key, || (work(), 0))
    }

    /// The rules that may part, and the inputs on which they do.
    fn partings(&self, stage: TermId) -> Option<(Vec<[usize; 2]>, Target)> {
        self.evaluator
            .remembered(("partings", self.evaluator.terms.key(stage)), || {
                let work = || {
                    let (nets, variants) = (
                        self.evaluator.rule_nets(stage).ok()?,
                        self.variants(stage).ok()?,
                    );
                    if !variants.contains(&false) || matches_never_overlap(&nets) {
                        return Some((
                            Vec::new(),
                            Arc::new(Net::nothing(&self.everything.alphabet)),
                        ));
                    }
                    let marked = self.evaluator.marked(stage, None, false).ok()?;
                    let square = marked
                        .square(&|rule| variants[rule], &mut self.evaluator.budget())
                        .ok()?;
                    Some((square.culprits, Arc::new(square.net)))
                };
                let found = work();
                let size = found.as_ref().map_or(0, |it| it.1.size());
                (found, size)
            })
    }

    /// Of one stage, in the uses that are traced from a root. Nothing if the stage is too large to tell.
    pub fn clashes(&self, uses: &[Use]) -> Option<Vec<Clash>> {
        let mut clashes: Vec<Clash> = Vec::new();
        // The input of an inverted root is a surface form, which can't always be typed, and so may take a long search.
        let mut uses = Vec::from_iter(
            uses.iter()
                .filter_map(|it| Some((self.upright(self.root_of(it.place)?).1, it))),
        );
        uses.sort_by_key(|it| it.0);
        for (_, at) in uses {
            let (culprits, target) = self.partings(at.stage)?;
            for (mark, rules) in (1..).zip(culprits) {
                let known = clashes.iter().position(|it| it.rules == rules);
                if known.is_some_and(|it| clashes[it].outcome.is_reached()) {
                    continue;
                }
                let two = |word: &[Symbol]| {
                    let mut outputs = self.evaluator.some_outputs(at.stage, word);
                    outputs.sort_by_key(|it| text_of(it));
                    outputs.dedup_by_key(|it| text_of(it));
                    outputs.first_chunk::<2>().cloned()
                };
                let outcome = match self.search(
                    Question {
                        place: at.place,
                        target: &target,
                        mark,
                    },
                    &|it| two(it).is_some(),
                ) {
                    Outcome::Never(()) => continue,
                    Outcome::Reached(witness) if let Some(outputs) = two(&witness.arrived) => {
                        Outcome::Reached((witness, outputs))
                    }
                    _ => Outcome::Unknown,
                };
                match known {
                    Some(index) => clashes[index].outcome = outcome,
                    None => clashes.push(Clash { rules, outcome }),
                }
            }
        }
        Some(clashes)
    }

    /// Judges a stage by itself, and leaves out those that give several outputs.
    pub fn obstacle(&self, stage: TermId) -> Outcome<Obstacle> {
        let key = ("obstacle", self.evaluator.terms.key(stage));
        let work = || (self.find_obstacle(stage).unwrap_or(Outcome::Unknown), 0);
        self.evaluator.remembered(key, work).map(|found| Obstacle {
            prefix: self.concrete(&found.prefix),
            cycle: self.concrete(&found.cycle),
            endings: found.endings.map(|ending| self.concrete(&ending)),
        })
    }

    /// Nothing where a net is too large.
    fn find_obstacle(&self, stage: TermId) -> Option<Outcome<Obstacle>> {
        let nets = self.evaluator.rule_nets(stage).ok()?;
        let mut contexts = nets.groups.iter().flat_map(|group| &group.contexts);
        let has_far_focus =
            |rule: &Rule<Arc<Net>>| rule.arrow.from_the_right || !rule.focus.is_finite();
        let looks_far = nets.rules.iter().any(has_far_focus)
            || nets
                .groups
                .iter()
                .any(|group| group.sides[1] == Side::Lower)
            || contexts.any(|[_, right]| !right.is_finite());
        if !looks_far
            || self.variants(stage).ok()?.contains(&true)
            || !self.partings(stage)?.1.is_empty()
        {
            return Some(Outcome::Never(()));
        }

        let net = self.evaluator.net(stage).ok()?;
        let obstacle = twins(&net, &mut self.evaluator.budget())?;
        Some(obstacle.map_or(Outcome::Never(()), Outcome::Reached))
    }

    pub fn shortest_outputs(
        &self,
        stage: TermId,
        word: &[Symbol],
        most: usize,
    ) -> Option<crate::Listing> {
        Some(
            self.evaluator
                .image(stage, &Arc::new(Net::word(word)))
                .ok()?
                .words(most, true),
        )
    }

    /// Whether no later stage cuts the outputs of a witness down to a finite number.
    pub fn stays_endless(&self, witness: &Witness) -> bool {
        let (root, is_inverted) = self.upright(witness.root);
        let outputs = || {
            let input = crate::Reader::new(self.evaluator.multichars(root)?.iter().copied())
                .read(&witness.input);
            self.evaluator.outputs(root, &input, false, 2)
        };
        is_inverted || outputs().ok().is_none_or(|it| it.endless)
    }

    pub fn outputs(&self, stage: TermId, word: &[Symbol]) -> Vec<Word> {
        self.evaluator.some_outputs(stage, word)
    }
}

/// The common cases, in which it takes no search to see that there is one way to apply the rules.
fn matches_never_overlap(replace: &Replace<Arc<Net>>) -> bool {
    if replace
        .groups
        .iter()
        .any(|group| group.sides[1] == Side::Lower)
    {
        return false;
    }
    let is_short = |focus: &Net| {
        focus
            .leaving(0)
            .iter()
            .all(|it| it.target != 0 && focus.leaving(it.target).is_empty())
    };
    if let [only] = &replace.rules[..] {
        let is_directed = only.arrow.choice != Choice::All && !only.focus.is_final(0);
        return is_directed
            || (is_short(&only.focus) && (!only.focus.is_final(0) || only.focus.edges.is_empty()));
    }
    let mut seen = rustc_hash::FxHashSet::default();
    replace.rules.iter().map(|rule| &rule.focus).all(|focus| {
        is_short(focus)
            && !focus.is_final(0)
            && !focus.is_open(Side::Upper)
            && focus
                .symbols_on(Side::Upper)
                .into_iter()
                .all(|it| seen.insert(it))
    })
}

/// Over two symbols of each class: with one, a copy that is written late could not be told from one in its place.
fn twins(net: &Net, budget: &mut rulelint_fst::Budget) -> Option<Option<Obstacle>> {
    let symbol = |label: u32| {
        let example = net.alphabet.example(label / 2);
        if label.is_multiple_of(2) {
            example
        } else {
            net.alphabet
                .members(label / 2)
                .find(|&it| it != example)
                .unwrap_or(example)
        }
    };
    let labels = |class: u32| {
        2 * class
            ..2 * class
                + if class == EPSILON || symbol(2 * class + 1) == symbol(2 * class) {
                    1
                } else {
                    2
                }
    };
    let labels = Vec::from_iter((0..net.alphabet.count() as u32).map(labels));
    let mut builder = Builder::new(0);
    while let Some((from, state)) = builder.next_state() {
        for edge in net.leaving(state) {
            for input in labels[edge.upper as usize].clone() {
                let output = if edge.lower == SAME {
                    input
                } else {
                    2 * edge.lower
                };
                builder.add(from, input, output, Boolean.one(), edge.target);
            }
        }
        if net.is_final(state) {
            builder.fst.set_final(from, Boolean.one());
        }
    }
    let word = |labels: Vec<u32>| labels.into_iter().map(symbol).collect();
    let fault = twins_fault(&Boolean, builder.fst, budget).ok()?;
    Some(fault.map(|it| Obstacle {
        prefix: word(it.prefix),
        cycle: word(it.cycle),
        endings: it.endings.map(word),
    }))
}
