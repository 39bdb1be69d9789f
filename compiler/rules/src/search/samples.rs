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

/// The first guess is the plainest; later ones vary it, always in the same way.
pub(super) struct Sampler<'r> {
    route: &'r Route<'r>,
    rng: Rng,
    pub attempt: usize,
}

impl Route<'_> {
    /// Guesses at words that `rule` matches, without end.
    pub fn samples<'r>(&'r self, rule: &'r Rule) -> impl Iterator<Item = Word> {
        let mut sampler = Sampler::new(self);
        std::iter::repeat_with(move || {
            let mut atoms = Vec::new();
            sampler
                .parts(rule)
                .into_iter()
                .for_each(|part| sampler.pattern(part, &mut atoms));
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
            let earlier = (0..self.stages.len())
                .rev()
                .filter(may_write)
                .flat_map(|step| &self.machine(step).stage().rules);
            let feeding = earlier
                .filter(|writer| writer.written().iter().any(|symbol| named.contains(symbol)));
            feeders.insert(part, feeding.take(MOST_FEEDERS).collect());
        }
        let mut sampler = Sampler::new(self);
        std::iter::repeat_with(move || {
            let mut atoms = Vec::new();
            for part in sampler.parts(rule) {
                let count = if feeders[part].is_empty() {
                    0
                } else {
                    sampler.rng.usize(..3)
                };
                let chosen: Vec<&Rule> = (0..count)
                    .filter_map(|_| sampler.one_of(&feeders[part]).copied())
                    .collect();
                let pieces: Vec<&Pattern> = chosen
                    .into_iter()
                    .flat_map(|feeder| sampler.parts(feeder))
                    .collect();
                for piece in if count == 0 { vec![part] } else { pieces } {
                    sampler.pattern(piece, &mut atoms);
                }
            }
            sampler.finish(&atoms)
        })
    }
}

impl<'r> Sampler<'r> {
    pub fn new(route: &'r Route<'r>) -> Self {
        Self {
            route,
            rng: Rng::with_seed(0),
            attempt: 0,
        }
    }

    fn one_of<'i, T>(&mut self, items: &'i [T]) -> Option<&'i T> {
        items.get(if self.attempt == 0 {
            0
        } else {
            self.rng.usize(..items.len().max(1))
        })
    }

    /// A left context of `rule`, a focus and the right context.
    fn parts<'p>(&mut self, rule: &'p Rule) -> Vec<&'p Pattern> {
        let chosen = self.one_of(&rule.contexts).zip(self.one_of(&rule.cases));
        chosen.map_or(Vec::new(), |(context, case)| {
            vec![&context.left, &case.focus, &context.right]
        })
    }

    /// An atom of `choices`, one that an input can hold if there is one.
    pub fn atom(&mut self, choices: &Bits) -> Option<AtomId> {
        let allowed = choices.intersection(&self.route.allowed);
        let choices = if allowed.is_empty() {
            choices
        } else {
            &allowed
        };
        if self.attempt > 1 {
            return choices
                .iter()
                .nth(self.rng.usize(..choices.iter().count().max(1)));
        }
        let atoms = &self.route.cascade.atoms;
        let order = if self.attempt == 0 {
            &atoms.by_legibility
        } else {
            &atoms.by_inertness
        };
        [EDGE]
            .iter()
            .chain(order)
            .copied()
            .find(|&atom| choices.contains(atom))
    }

    fn pattern(&mut self, pattern: &Pattern, atoms: &mut Vec<AtomId>) {
        if atoms.len() > LONGEST_SAMPLE {
            return;
        }
        with_stack(|| match pattern {
            Pattern::Set(set) => atoms.extend(self.atom(&self.route.cascade.atoms.of_set(set))),
            Pattern::Edge => atoms.push(EDGE),
            Pattern::Choice(items) => self
                .one_of(items)
                .into_iter()
                .for_each(|item| self.pattern(item, atoms)),
            Pattern::Intersection(pair) => self
                .one_of(&pair[..])
                .into_iter()
                .for_each(|it| self.pattern(it, atoms)),
            Pattern::Difference(pair) => self.pattern(&pair[0], atoms),
            Pattern::Repeat { body, min, max, .. } => {
                let extra = if self.attempt == 0 {
                    0
                } else {
                    self.rng.u32(..3)
                };
                (0..(min + extra).min(max.unwrap_or(u32::MAX)))
                    .for_each(|_| self.pattern(body, atoms));
            }
            Pattern::Look { negated, .. } if *negated || (self.attempt > 1 && self.rng.bool()) => {}
            _ => pattern
                .children()
                .iter()
                .for_each(|child| self.pattern(child, atoms)),
        })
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
        self.route.cascade.atoms.example(
            atom,
            if self.attempt > 1 {
                self.rng.usize(..2)
            } else {
                0
            },
        )
    }
}
