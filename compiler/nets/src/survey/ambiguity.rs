//! Rules that give more than one output, and rules that can't be determinised.

use std::sync::Arc;

use rulelint_fst::{Boolean, Budget, Builder, OutOfBudget, Semiring, twins_fault};
use rustc_hash::FxHashSet;

use super::search::Question;
use super::target::Target;
use super::{Outcome, Survey, Use, Witness};
use crate::net::SAME;
use crate::{
    Choice, Done, Failure, Listing, Net, Reader, Replace, Rule, Side, Symbol, TermId, Word, text_of,
};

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
            !square.is_ok_and(|square| square.net.is_empty())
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
        let work = || {
            let nets = self.evaluator.rule_nets(stage).ok()?;
            let variants = self.variants(stage).ok()?;
            if !variants.contains(&false) || matches_never_overlap(&nets) {
                let nothing = Net::nothing(&self.everything.alphabet);
                return Some((Vec::new(), Arc::new(nothing)));
            }
            let marked = self.evaluator.marked(stage, None, false).ok()?;
            let budget = &mut self.evaluator.budget();
            let square = marked.square(&|rule| variants[rule], budget).ok()?;
            Some((square.culprits, Arc::new(square.net)))
        };
        let key = ("partings", self.evaluator.terms.key(stage));
        self.evaluator.remembered(key, || {
            let found = work();
            let size = found.as_ref().map_or(0, |(_, target)| target.size());
            (found, size)
        })
    }

    /// The clashes of one stage, in the uses that are traced from a root. Nothing if the stage is too large to tell.
    pub fn clashes(&self, uses: &[Use]) -> Option<Vec<Clash>> {
        // The input of an inverted root is a surface form, which can't always be typed, and so may take a long search.
        let is_inverted = |at: &&Use| self.root_of(at.place).map(|root| self.upright(root).1);
        let mut uses = Vec::from_iter(uses.iter().filter(|at| is_inverted(at).is_some()));
        uses.sort_by_key(is_inverted);

        let mut clashes: Vec<Clash> = Vec::new();
        for at in uses {
            let two_outputs = |word: &[Symbol]| {
                let mut outputs = self.outputs(at.stage, word);
                outputs.sort_by_key(|output| text_of(output));
                outputs.dedup_by_key(|output| text_of(output));
                outputs.first_chunk::<2>().cloned()
            };
            let (culprits, target) = self.partings(at.stage)?;
            for (mark, rules) in (1..).zip(culprits) {
                let known = clashes.iter().position(|clash| clash.rules == rules);
                if known.is_some_and(|index| clashes[index].outcome.is_reached()) {
                    continue;
                }
                let question = Question::new(at.place, &target, mark);
                let outcome = match self.search(question, &|word| two_outputs(word).is_some()) {
                    Outcome::Never(()) => continue,
                    Outcome::Reached(witness) if let Some(two) = two_outputs(&witness.arrived) => {
                        Outcome::Reached((witness, two))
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
            || reads_output_ahead(&nets)
            || contexts.any(|[_, right]| !right.is_finite());
        if !looks_far
            || self.variants(stage).ok()?.contains(&true)
            || !self.partings(stage)?.1.is_empty()
        {
            return Some(Outcome::Never(()));
        }

        let net = self.evaluator.net(stage).ok()?;
        let obstacle = twins(&net, &mut self.evaluator.budget()).ok()?;
        Some(obstacle.map_or(Outcome::Never(()), Outcome::Reached))
    }

    pub fn shortest_outputs(&self, stage: TermId, word: &[Symbol], most: usize) -> Option<Listing> {
        Some(self.image_of_word(stage, word)?.words(most, true))
    }

    /// Whether no later stage cuts the outputs of a witness down to a finite number.
    pub fn stays_endless(&self, witness: &Witness) -> bool {
        let (root, is_inverted) = self.upright(witness.root);
        let outputs = || {
            let reader = Reader::new(self.evaluator.multichars(root)?.iter().copied());
            let input = reader.read(&witness.input);
            self.evaluator.outputs(root, &input, false, 2)
        };
        is_inverted || outputs().ok().is_none_or(|listing| listing.endless)
    }

    /// A few of the words that a stage makes of `word`.
    pub fn outputs(&self, stage: TermId, word: &[Symbol]) -> Vec<Word> {
        self.evaluator.some_outputs(stage, word)
    }
}

/// Whether some right context is read on the lower side.
fn reads_output_ahead(replace: &Replace<Arc<Net>>) -> bool {
    let mut groups = replace.groups.iter();
    groups.any(|group| group.sides[1] == Side::Lower)
}

/// The common cases, in which it takes no search to see that there is one way to apply the rules.
fn matches_never_overlap(replace: &Replace<Arc<Net>>) -> bool {
    if reads_output_ahead(replace) {
        return false;
    }
    let is_short = |focus: &Net| {
        let mut seconds = focus.leaving(0).iter().map(|edge| edge.target);
        seconds.all(|state| state != 0 && focus.leaving(state).is_empty())
    };
    if let [Rule { focus, arrow, .. }] = &replace.rules[..] {
        let is_directed = arrow.choice != Choice::All && !focus.is_final(0);
        return is_directed || (is_short(focus) && (!focus.is_final(0) || focus.edges.is_empty()));
    }

    let mut seen = FxHashSet::default();
    replace.rules.iter().all(|Rule { focus, .. }| {
        let is_named_symbol = is_short(focus) && !focus.is_final(0) && !focus.is_open(Side::Upper);
        let mut symbols = focus.symbols_on(Side::Upper).into_iter();
        is_named_symbol && symbols.all(|symbol| seen.insert(symbol))
    })
}

/// Tests the twins property over two symbols of each class, which have the labels `2 * class` and the next.
/// With one, a copy that is written late could not be told from one in its place.
fn twins(net: &Net, budget: &mut Budget) -> Done<Option<Obstacle>> {
    let examples = Vec::from_iter((0..net.alphabet.count() as u32).map(|class| {
        let first = net.alphabet.example(class);
        let second = net.alphabet.members(class).find(|&other| other != first);
        Vec::from_iter([first].into_iter().chain(second))
    }));
    let mut builder = Builder::new(0);
    while let Some((from, state)) = builder.next_state() {
        for edge in net.leaving(state) {
            for (input, _) in (2 * edge.upper..).zip(&examples[edge.upper as usize]) {
                let output = match edge.lower {
                    SAME => input,
                    lower => 2 * lower,
                };
                builder.add(from, input, output, Boolean.one(), edge.target);
            }
        }
        if net.is_final(state) {
            builder.fst.set_final(from, Boolean.one());
        }
    }

    let symbol = |label: u32| examples[label as usize / 2][label as usize % 2];
    let word = |labels: Vec<u32>| labels.into_iter().map(symbol).collect();
    let fault = twins_fault(&Boolean, builder.fst, budget).or(Err(OutOfBudget))?;
    Ok(fault.map(|siblings| Obstacle {
        prefix: word(siblings.prefix),
        cycle: word(siblings.cycle),
        endings: siblings.endings.map(word),
    }))
}
