//! Applying a cascade to words, with weights.
//!
//! A word that has one result goes from stage to stage as it is. A few results go as a list, and
//! many as an acceptor, so that the best of a huge number are found without listing the rest.

use std::cell::OnceCell;
use std::collections::BTreeMap;
use std::sync::Arc;

use rulelint_fst::{Budget, Error, Fst, Semiring, remove_epsilon, sort_by_rank};

use crate::bimachine::Record;
use crate::ir::{Order, RuleId};
use crate::signature::Signature;
use crate::transducer::lattice::{all_words, chain, list, signature_of};
use crate::transducer::{Construction, Transducer, would_interleave};
use crate::{Machine, Results, Symbol, Word};

/// More results than this go on as an acceptor.
const MOST_LISTED: usize = 64;
/// How many results go on where a stage can take only a list.
const MOST_LISTED_PERFORCE: usize = 10_000;
/// The work that one stage's transducer may take. Without one, the bimachine runs the stage.
const TRANSDUCER_BUDGET: u64 = 20_000_000;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Engine {
    /// The bimachine, and for a single rule that has a choice its weighted transducer.
    #[default]
    Auto,
    /// The weighted transducer, wherever there is one.
    Wfst,
    Bimachine,
}

enum Candidates<W> {
    Words(Vec<(Word, W)>),
    /// Trimmed, and without ε-transitions.
    Lattice(Fst<W>),
}

struct Prepared<W> {
    machine: Arc<Machine>,
    weights: Vec<W>,
    transducer: OnceCell<Option<Transducer<W>>>,
}

pub struct Runner<S: Semiring> {
    semiring: S,
    engine: Engine,
    stages: Vec<Prepared<S::Weight>>,
}

impl<S: Semiring> Runner<S> {
    pub fn new(semiring: S, machines: &[Arc<Machine>], engine: Engine) -> Self {
        let prepare = |machine: &Arc<Machine>| Prepared {
            weights: machine.outputs.parsed_weights(&semiring),
            machine: machine.clone(),
            transducer: OnceCell::new(),
        };
        Self {
            stages: machines.iter().map(prepare).collect(),
            semiring,
            engine,
        }
    }

    /// Whether a stage may change `word`. Asking is much cheaper than running it.
    pub fn may_fire(&self, stage: usize, word: &[Symbol]) -> bool {
        let footprint = &self.stages[stage].machine.footprint;
        footprint.may_fire(Signature::of_word(word))
    }

    pub fn semiring(&self) -> &S {
        &self.semiring
    }

    /// The `count` best results of the whole cascade.
    pub fn apply(
        &self,
        word: &[Symbol],
        count: usize,
        budget: &mut Budget,
    ) -> Result<Results<S::Weight>, Error> {
        let mut current = word.to_vec();
        let mut next = Word::new();
        let mut signature = Signature::of_word(word);
        let mut weight = self.semiring.one();
        let mut record = Record::default();
        for (index, stage) in self.stages.iter().enumerate() {
            if !stage.machine.footprint.may_fire(signature) {
                continue;
            }
            if self.engine == Engine::Wfst
                || !stage.machine.rewrite(&current, &mut next, &mut record)
            {
                let rest = &self.stages[index..];
                return self.branch(rest, (current, weight), None, count, budget);
            }
            weight = self.weigh(stage, weight, &record);
            std::mem::swap(&mut current, &mut next);
            signature = Signature::of_word(&current);
        }
        Ok(Results::all(vec![(current, weight)]))
    }

    /// The `count` best results of one stage, as if the rule `without` were not in it.
    pub fn apply_stage(
        &self,
        stage: usize,
        word: &[Symbol],
        without: Option<RuleId>,
        count: usize,
        budget: &mut Budget,
    ) -> Result<Results<S::Weight>, Error> {
        let start = (word.to_vec(), self.semiring.one());
        self.branch(&self.stages[stage..=stage], start, without, count, budget)
    }

    fn weigh(&self, stage: &Prepared<S::Weight>, start: S::Weight, record: &Record) -> S::Weight {
        record.weights.iter().fold(start, |product, &id| {
            self.semiring.times(&product, &stage.weights[id as usize])
        })
    }

    fn branch(
        &self,
        stages: &[Prepared<S::Weight>],
        start: (Word, S::Weight),
        without: Option<RuleId>,
        count: usize,
        budget: &mut Budget,
    ) -> Result<Results<S::Weight>, Error> {
        let mut candidates = Candidates::Words(vec![start]);
        let mut complete = true;
        let semiring = &self.semiring;
        for stage in stages {
            if let Candidates::Lattice(lattice) = &candidates
                && !stage.machine.footprint.may_fire(signature_of(lattice))
            {
                continue;
            }
            let words = match candidates {
                Candidates::Words(words) => words,
                Candidates::Lattice(lattice) => match self.transducer(stage, budget) {
                    Some(transducer)
                        if would_interleave(semiring, [&lattice, transducer.fst()]) =>
                    {
                        all_words(semiring, &lattice, budget)?
                    }
                    Some(transducer) => {
                        let image = transducer.image(semiring, &lattice, budget)?;
                        candidates = self.settle(image, budget)?;
                        continue;
                    }
                    None => {
                        let listed = list(semiring, &lattice, MOST_LISTED_PERFORCE, budget)?;
                        complete &= listed.complete;
                        listed.words
                    }
                },
            };
            candidates = self.step(stage, words, without, budget)?;
        }

        let mut results = match candidates {
            Candidates::Lattice(lattice) => list(semiring, &lattice, count, budget)?,
            Candidates::Words(mut words) => {
                words.sort_by(|(a, _), (b, _)| a.cmp(b));
                sort_by_rank(semiring, &mut words, |(_, weight)| weight);
                complete &= words.len() <= count;
                words.truncate(count);
                Results::all(words)
            }
        };
        results.complete &= complete;
        Ok(results)
    }

    fn step(
        &self,
        stage: &Prepared<S::Weight>,
        words: Vec<(Word, S::Weight)>,
        without: Option<RuleId>,
        budget: &mut Budget,
    ) -> Result<Candidates<S::Weight>, Error> {
        let machine = &stage.machine;
        let mut record = Record {
            without,
            ..Record::default()
        };
        let mut results: BTreeMap<Word, S::Weight> = BTreeMap::new();
        let mut lattice = Fst::new();
        for (word, weight) in words {
            budget.spend(word.len() + 1)?;
            let mut output = Word::new();
            let insists = self.engine == Engine::Wfst && self.transducer(stage, budget).is_some();
            if !insists && machine.rewrite(&word, &mut output, &mut record) {
                let sum = results.entry(output).or_insert(self.semiring.zero());
                *sum = self.semiring.plus(sum, &self.weigh(stage, weight, &record));
                continue;
            }

            let is_single = machine.stage().order == Order::Single;
            let prefers = insists || (self.engine == Engine::Auto && is_single);
            let own = if prefers
                && without.is_none()
                && let Some(transducer) = self.transducer(stage, budget)
            {
                transducer.image(&self.semiring, &chain(&self.semiring, &word), budget)?
            } else {
                let one = &self.semiring.one();
                let weight =
                    |id: &Option<u32>| id.map_or(one, |id| &stage.weights[id as usize]).clone();
                machine.lattice(&word, without, budget)?.map_weights(weight)
            };
            lattice.add_alternative(weight, own);
        }

        if lattice.state_count() == 1 {
            return Ok(Candidates::Words(results.into_iter().collect()));
        }
        for (word, weight) in results {
            lattice.add_alternative(weight, chain(&self.semiring, &word));
        }
        self.settle(lattice, budget)
    }

    fn settle(
        &self,
        lattice: Fst<S::Weight>,
        budget: &mut Budget,
    ) -> Result<Candidates<S::Weight>, Error> {
        let lattice = remove_epsilon(&self.semiring, lattice, budget)?;
        let attempt = budget.lend(budget.left() / 16, |budget| {
            list(&self.semiring, &lattice, MOST_LISTED, budget)
        });
        Ok(match attempt {
            Ok(listed) if listed.complete => Candidates::Words(listed.words),
            _ => Candidates::Lattice(lattice),
        })
    }

    fn transducer<'a>(
        &self,
        stage: &'a Prepared<S::Weight>,
        budget: &Budget,
    ) -> Option<&'a Transducer<S::Weight>> {
        let build = || {
            let budget = &mut budget.fork(TRANSDUCER_BUDGET);
            let wanted = Construction::Markers;
            let built = Transducer::of_stage(&self.semiring, &stage.machine, wanted, budget);
            built.ok().map(|(transducer, _)| transducer)
        };
        stage.transducer.get_or_init(build).as_ref()
    }
}
