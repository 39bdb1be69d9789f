//! Words that a rule is likely to match. They are only guesses until they have been run.

use fastrand::Rng;
use rulelint_fst::with_stack;
use rulelint_symbols::EDGE;
use rustc_hash::FxHashMap;

use super::Route;
use super::atoms::AtomId;
use super::bits::Bits;
use crate::ir::{Pattern, Rule};
use crate::signature::Signature;
use crate::{Symbol, SymbolSet, Word};

const LONGEST_SAMPLE: usize = 4096;
/// Of the rules that write a part's symbols, the latest ones.
const MOST_FEEDERS: usize = 256;

/// The guesses before this one take the most legible atoms, and then the most inert.
pub(super) const FIRST_RANDOM: usize = 2;

/// The first guess is the plainest; later ones vary it, always in the same way.
pub(super) struct Sampler<'r> {
    route: &'r Route<'r>,
    rng: Rng,
    /// The number of the guess that is being made.
    attempt: usize,
}

impl Route<'_> {
    /// Guesses at words that `rule` matches, without end.
    pub fn samples<'r>(&'r self, rule: &'r Rule) -> impl Iterator<Item = Word> {
        let mut sampler = Sampler::new(self, 0);
        std::iter::repeat_with(move || {
            let mut atoms = Vec::new();
            let parts = sampler.parts(rule);
            sampler.patterns(parts, &mut atoms);
            sampler.finish(&atoms)
        })
    }

    /// Like [`Self::samples`], but some parts are matches of the earlier rules that write their symbols.
    pub fn fed_samples<'r>(&'r self, rule: &'r Rule) -> impl Iterator<Item = Word> {
        let mut feeders: FxHashMap<&Pattern, Vec<&Rule>> = FxHashMap::default();
        for part in rule.match_patterns() {
            let named = SymbolSet::union_of(part.sets());
            let signature = Signature::of_set(&named);
            let may_write = |&step: &usize| {
                self.machine(step).footprint.writes.meets(signature) && !self.is_idle(step)
            };
            let steps = (0..self.stages.len()).rev().filter(may_write);
            let earlier = steps.flat_map(|step| &self.machine(step).stage().rules);
            let feeding = earlier.filter(|writer| writer.written().meets(&named));
            feeders.insert(part, feeding.take(MOST_FEEDERS).collect());
        }

        let mut sampler = Sampler::new(self, 0);
        std::iter::repeat_with(move || {
            let mut atoms = Vec::new();
            for part in sampler.parts(rule) {
                let pieces = sampler.fed_parts(part, &feeders[part]);
                sampler.patterns(pieces, &mut atoms);
            }
            sampler.finish(&atoms)
        })
    }
}

impl<'r> Sampler<'r> {
    pub fn new(route: &'r Route<'r>, attempt: usize) -> Self {
        Self {
            route,
            rng: Rng::with_seed(0),
            attempt,
        }
    }

    /// Words that hold `window`, without end.
    pub fn spellings(mut self, window: &[Bits]) -> impl Iterator<Item = Word> {
        std::iter::repeat_with(move || {
            let atoms = Vec::from_iter(window.iter().filter_map(|choices| self.atom(choices)));
            self.finish(&atoms)
        })
    }

    fn is_random(&self) -> bool {
        self.attempt >= FIRST_RANDOM
    }

    fn one_of<'i, T>(&mut self, items: &'i [T]) -> Option<&'i T> {
        match self.attempt {
            0 => items.first(),
            _ => items.get(self.rng.usize(..items.len().max(1))),
        }
    }

    /// A left context of `rule`, a focus and the right context.
    fn parts<'p>(&mut self, rule: &'p Rule) -> Vec<&'p Pattern> {
        let chosen = self.one_of(&rule.contexts).zip(self.one_of(&rule.cases));
        chosen.map_or(Vec::new(), |(context, case)| {
            vec![&context.left, &case.focus, &context.right]
        })
    }

    /// `part` itself, or the parts of one or two of its `feeders`.
    fn fed_parts<'p>(&mut self, part: &'p Pattern, feeders: &[&'p Rule]) -> Vec<&'p Pattern> {
        let Some(count @ 1..) = (!feeders.is_empty()).then(|| self.rng.usize(..3)) else {
            return vec![part];
        };
        let chosen = Vec::from_iter((0..count).filter_map(|_| self.one_of(feeders)));
        chosen.iter().flat_map(|rule| self.parts(rule)).collect()
    }

    /// An atom of `choices`, one that an input can hold if there is one.
    fn atom(&mut self, choices: &Bits) -> Option<AtomId> {
        let allowed = &choices.intersection(&self.route.allowed);
        let choices = if allowed.is_empty() { choices } else { allowed };
        let order = match self.attempt {
            0 => &self.route.cascade.atoms.by_legibility,
            1 => &self.route.cascade.atoms.by_inertness,
            FIRST_RANDOM.. => {
                let count = choices.iter().count();
                return choices.iter().nth(self.rng.usize(..count.max(1)));
            }
        };
        let mut preferred = [EDGE].iter().chain(order).copied();
        preferred.find(|&atom| choices.contains(atom))
    }

    /// Adds a string of each of `all` to `atoms`.
    fn patterns<'p>(
        &mut self,
        all: impl IntoIterator<Item = &'p Pattern>,
        atoms: &mut Vec<AtomId>,
    ) {
        for pattern in all {
            if atoms.len() <= LONGEST_SAMPLE {
                with_stack(|| self.pattern(pattern, atoms));
            }
        }
    }

    fn pattern(&mut self, pattern: &Pattern, atoms: &mut Vec<AtomId>) {
        match pattern {
            Pattern::Set(set) => atoms.extend(self.atom(&self.route.cascade.atoms.of_set(set))),
            Pattern::Edge => atoms.push(EDGE),
            Pattern::Choice(_) | Pattern::Intersection(_) => {
                let chosen = self.one_of(pattern.children());
                self.patterns(chosen, atoms);
            }
            Pattern::Difference(pair) => self.patterns(&pair[..1], atoms),
            Pattern::Repeat { body, min, max, .. } => {
                let extra = (self.attempt > 0).then(|| self.rng.u32(..3));
                let rounds = (min + extra.unwrap_or(0)).min(max.unwrap_or(u32::MAX));
                self.patterns((0..rounds).map(|_| &**body), atoms);
            }
            Pattern::Look { negated, .. } if *negated || (self.is_random() && self.rng.bool()) => {}
            _ => self.patterns(pattern.children(), atoms),
        }
    }

    /// Spells `atoms` out. From the second guess on, an end without an edge gets a symbol that
    /// few rules care about, and later on any few.
    pub fn finish(&mut self, atoms: &[AtomId]) -> Word {
        let before = self.padding(atoms.first());
        let after = self.padding(atoms.last());
        let all = before.iter().chain(atoms).chain(&after);
        let word = all.filter_map(|&atom| self.symbol(atom)).collect();
        self.attempt += 1;
        self.route.cascade.spelling.complete(word)
    }

    fn padding(&mut self, end: Option<&AtomId>) -> Vec<AtomId> {
        let inert = &self.route.cascade.atoms.by_inertness;
        match self.attempt {
            _ if end == Some(&EDGE) || inert.is_empty() => Vec::new(),
            0 if end.is_some() => Vec::new(),
            0..6 => vec![inert[0]],
            _ => (0..self.rng.usize(..if self.attempt < 16 { 3 } else { 5 }))
                .map(|_| inert[self.rng.usize(..inert.len())])
                .collect(),
        }
    }

    fn symbol(&mut self, atom: AtomId) -> Option<Symbol> {
        let variant = self.is_random().then(|| self.rng.usize(..2));
        self.route.cascade.atoms.example(atom, variant.unwrap_or(0))
    }
}
