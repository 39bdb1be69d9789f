//! Rewriting text with a cascade, or with the transducers that one was compiled to.

use std::sync::Arc;

use rulelint_base::Db;
use rulelint_base::run::{ApplyError, Output, Outputs, Run, work_for_word};
use rulelint_fst::{Budget, Error, Property, Semiring, sort_by_rank};
use rulelint_host::Session;
use rulelint_rules::transducer::{self, BuildError, Construction, Inverse, Transducer};
use rulelint_rules::{Engine, Fused, Fusible, Machine, Results, Spelling, Symbol, Token, Word};

use super::Cascade;
use super::semiring::{AnySemiring, Weight};
use crate::bulk::Bulk;

/// Where a plugin's order can't guide the search, this many outputs are listed and then ranked.
const MOST_RANKED: usize = 10_000;
/// For the transducer of one stage, when all are fused.
const STAGE_BUDGET: u64 = 10_000_000;

pub(crate) struct Runner<'a> {
    db: Option<&'a dyn Db>,
    spelling: &'a Spelling,
    pub(super) semiring: AnySemiring,
    means: Means<'a>,
    bulk: Option<Bulk>,
}

enum Means<'a> {
    Stages(rulelint_rules::Runner<AnySemiring>, Vec<Arc<Machine>>),
    Transducers(&'a [Transducer<Weight>]),
    Inverse(Inverse<'a, AnySemiring>),
}

impl<'a> Runner<'a> {
    /// Runs `machines` in the place of the cascade's own.
    pub(super) fn new(
        db: &'a dyn Db,
        cascade: &'a Cascade,
        machines: Vec<Arc<Machine>>,
        engine: Engine,
    ) -> Self {
        let semiring = cascade.weights.fresh();
        let stages = rulelint_rules::Runner::new(semiring.clone(), &machines, engine);
        let means = Means::Stages(stages, machines);
        let mut runner = Self::by(means, Some(db), &cascade.spelling, semiring);
        runner.bulk.take_if(|_| engine != Engine::Auto);
        runner
    }

    pub(super) fn upward(db: &'a dyn Db, cascade: &'a Cascade) -> Self {
        let semiring = cascade.weights.fresh();
        let inverse = Inverse::of_stages(semiring.clone(), &cascade.spelling, cascade.machines());
        let means = Means::Inverse(inverse);
        Self::by(means, Some(db), &cascade.spelling, semiring)
    }

    pub fn compiled(
        transducers: &'a [Transducer<Weight>],
        spelling: &'a Spelling,
        semiring: AnySemiring,
        upward: bool,
    ) -> Self {
        let means = if upward {
            let inverse = Inverse::of_transducers(semiring.clone(), spelling, transducers);
            Means::Inverse(inverse)
        } else {
            Means::Transducers(transducers)
        };
        Self::by(means, None, spelling, semiring)
    }

    fn by(
        means: Means<'a>,
        db: Option<&'a dyn Db>,
        spelling: &'a Spelling,
        semiring: AnySemiring,
    ) -> Self {
        // A plugin may fail or cancel weights on any word, so it is always asked.
        let may_fuse = spelling.vocabulary.is_none() && semiring.builtin().is_some();
        let bulk = may_fuse.then(Bulk::new);
        Self {
            db,
            spelling,
            semiring,
            means,
            bulk,
        }
    }

    /// The result of some work, unless the plugin has failed during it.
    pub(super) fn checked<T>(
        &self,
        result: Result<T, impl Into<BuildError>>,
    ) -> Result<T, ApplyError> {
        if let Some(fault) = self.semiring.fault() {
            return Err(ApplyError::Plugin(fault.clone()));
        }
        result.map_err(|error| match error.into() {
            BuildError::NotFiniteState => ApplyError::NotFiniteState,
            BuildError::Algorithm(error) => match self.semiring.lack(&error) {
                Some(need) => ApplyError::Needs(need),
                None if error == Error::Divergent => ApplyError::Divergent,
                None => ApplyError::TooMuchWork,
            },
        })
    }

    pub(super) fn read(&self, text: &str) -> Result<Word, ApplyError> {
        let word = self.spelling.read(text);
        let Some(outsider) = self.spelling.outsider(&word) else {
            return Ok(word);
        };
        let name = rulelint_base::quote(&self.spelling.text(&[outsider]));
        Err(ApplyError::OutsideAlphabet(name))
    }

    /// Gives `work` the budget of a word of this length.
    pub(super) fn with_budget<T>(&self, length: usize, work: impl FnOnce(&mut Budget) -> T) -> T {
        let interrupt = || self.db.iter().for_each(|db| db.stop_if_cancelled());
        self.semiring.refuel(1 + length as u64 / 100_000);
        let units = work_for_word(length);
        work(&mut Budget::interruptible(units, &interrupt))
    }

    /// The `count` best outputs for `text`.
    pub(super) fn apply_within(
        &self,
        text: &str,
        count: usize,
        budget: &mut Budget,
    ) -> Result<Outputs, ApplyError> {
        let least = if self.is_guided() { 0 } else { MOST_RANKED };
        // A declared symbol and its letters are different words with one text, so more may be needed.
        let wanted = match self.spelling.declared[..] {
            [] => count,
            _ => count.saturating_mul(2).max(256),
        };
        let results = match &self.means {
            Means::Inverse(inverse) if !self.is_tagger() => {
                self.checked(inverse.apply(text, count.max(least), budget))?
            }
            Means::Inverse(_) => return Err(ApplyError::TaggerUpward),
            _ => self.run(&self.read(text)?, wanted.max(least), budget)?,
        };

        let ranked = self.ranked_texts(text, results.words);
        let complete = results.complete && ranked.len() <= count;
        let output = |(text, weight): (String, Weight)| {
            let weight = self.semiring.format(&weight);
            Output { text, weight }
        };
        let mut outputs = Outputs::new(ranked.into_iter().take(count).map(output), complete);
        outputs.endless = results.endless;
        if !results.complete && !self.is_guided() {
            outputs.unranked = self.lacking_order().err();
        }
        self.checked(Ok::<_, Error>(outputs))
    }

    fn run(
        &self,
        word: &[Symbol],
        count: usize,
        budget: &mut Budget,
    ) -> Result<Results<Weight>, ApplyError> {
        self.checked(match &self.means {
            Means::Stages(runner, _) => runner.apply(word, count, budget),
            Means::Transducers(all) => transducer::apply(&self.semiring, all, word, count, budget),
            Means::Inverse(_) => return Err(ApplyError::TaggerUpward),
        })
    }

    /// The texts of the words that `input` has become, each once with its sum, the best first.
    fn ranked_texts(&self, input: &str, words: Vec<(Word, Weight)>) -> Vec<(String, Weight)> {
        let semiring = &self.semiring;
        let spell = |(word, weight): (Word, Weight)| (self.spelling.write(input, &word), weight);
        let mut texts = Vec::from_iter(words.into_iter().map(spell));
        texts.sort_by(|(a, _), (b, _)| a.cmp(b));
        texts.dedup_by(|(text, weight), (kept, sum)| {
            if text == kept {
                *sum = semiring.plus(sum, weight);
            }
            text == kept
        });

        // In a plugin, weights may cancel each other.
        if semiring.session().is_some() {
            let zero = semiring.zero();
            texts.retain(|(_, weight)| *weight != zero);
        }
        sort_by_rank(semiring, &mut texts, |(_, weight)| weight);
        texts
    }

    /// Whether the search finds outputs in the order of their weights.
    fn is_guided(&self) -> bool {
        let plugin = self.semiring.session();
        plugin.is_none_or(|plugin| plugin.has(Property::Ordered) || !plugin.has_order())
    }

    fn lacking_order(&self) -> Result<(), ApplyError> {
        self.checked(Err(Error::Lacks(Property::Ordered)))
    }

    #[cold]
    fn fuse(&self, samples: Vec<Word>) -> Option<Fused> {
        let unweighted = |transducer: &Transducer<Weight>| {
            let mut weights = transducer.fst().weights();
            let has_no_zero = weights.all(|weight| *weight != self.semiring.zero());
            has_no_zero.then(|| Fusible::transducer(transducer.map_weights(|_| ())))
        };
        let unfolded = |machine: &Machine| {
            let budget = &mut Budget::new(STAGE_BUDGET);
            let construction = Construction::ParseMerge;
            let (transducer, _) =
                Transducer::of_stage(&self.semiring, machine, construction, budget).ok()?;
            unweighted(&transducer)
        };
        let of_machine =
            |machine: &Arc<Machine>| Fusible::table(machine).or_else(|| unfolded(machine));
        let stages: Option<Vec<Fusible>> = match &self.means {
            Means::Stages(_, machines) => machines.iter().map(of_machine).collect(),
            Means::Transducers(transducers) => transducers.iter().map(unweighted).collect(),
            Means::Inverse(_) => None,
        };

        let alphabet = self.spelling.alphabet.iter();
        let guard = alphabet.map(|symbols| Fusible::transducer(Transducer::identity(symbols, ())));
        Some(Fused::of_stages(guard.chain(stages?), samples))
    }
}

impl Run for Runner<'_> {
    fn apply(&self, text: &str, count: usize) -> Result<Outputs, ApplyError> {
        self.with_budget(text.len(), |budget| self.apply_within(text, count, budget))
    }

    fn rewrite(&self, text: &str, out: &mut Vec<u8>) -> Option<()> {
        let bulk = self.bulk.as_ref()?;
        bulk.rewrite(text, self.spelling, out, |samples| self.fuse(samples))
    }

    fn can_rank(&self) -> Result<(), ApplyError> {
        if self.semiring.session().is_none_or(Session::has_order) {
            return self.checked(Ok::<_, Error>(()));
        }
        self.lacking_order()
    }

    fn is_tagger(&self) -> bool {
        self.spelling.vocabulary.is_some()
    }

    fn assignments(&self, tokens: &[Token]) -> Result<Vec<Vec<(&str, &str)>>, ApplyError> {
        let Some(vocabulary) = &self.spelling.vocabulary else {
            return Ok(Vec::new());
        };
        let word = vocabulary.encode(tokens, self.spelling.input);
        let wanted = if self.is_guided() { 1 } else { MOST_RANKED };
        let results = self.with_budget(word.len(), |budget| self.run(&word, wanted, budget));

        let mut ranked = results?.words;
        sort_by_rank(&self.semiring, &mut ranked, |(_, weight)| weight);
        let changes = |(best, _): &(Word, _)| vocabulary.changes(tokens, self.spelling.input, best);
        Ok(ranked.first().map(changes).unwrap_or_default())
    }
}
