//! The way to a stage: running words along it, and searching it.

use rulelint_fst::{Boolean, Budget, OutOfBudget, best_strings, remove_epsilon};
use smallvec::SmallVec;

use super::Cascade;
use super::bits::Bits;
use super::index::{BLOCK, Framed, Stages};
use crate::bimachine::Record;
use crate::ir::Order;
use crate::{Machine, Symbol, Word};

/// How many of a word's results are followed when it is tried.
pub const MOST_FOLLOWED: usize = 8;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    pub input: Word,
    /// What the input has become at the end of the route.
    pub arrived: Word,
}

/// A proof comes with its obstacles: the stages at which it ended, ascending.
pub type Outcome = rulelint_fst::Outcome<Witness, Vec<usize>>;

/// Runs the stage in question on a word, and tells whether the thing of interest happens.
pub type Test<'t> = &'t dyn Fn(&[Symbol], &mut Budget) -> Result<bool, OutOfBudget>;

pub struct Route<'c> {
    pub(super) cascade: &'c Cascade<'c>,
    pub(super) stages: &'c [usize],
    /// The atoms at the start, and the edge.
    pub(super) allowed: Bits,
    /// Whether a word at the start must be one that is read from a text.
    pub(super) from_text: bool,
}

impl Route<'_> {
    pub(super) fn machine(&self, step: usize) -> &Machine {
        &self.cascade.machines[self.stages[step]]
    }

    pub(super) fn is_idle(&self, step: usize) -> bool {
        self.from_text && self.cascade.idle[self.stages[step]].get()
    }

    /// Whether the route can start with `word`.
    pub fn admits(&self, word: &[Symbol]) -> bool {
        word.iter()
            .all(|&symbol| self.allowed.contains(self.cascade.atoms.of(symbol)))
            && (!self.from_text || self.cascade.spelling.is_readable(word))
            && (self.cascade.spelling.width() == 1
                || self.cascade.spelling.complete(word.to_vec()) == word)
    }

    /// Some of the words that `input` becomes. `watch` sees each stage that may change them, with
    /// the words before and after.
    pub fn run(
        &self,
        input: &[Symbol],
        budget: &mut Budget,
        watch: impl FnMut(usize, &[Word], &[Word]),
    ) -> Result<Vec<Word>, OutOfBudget> {
        self.run_from(0, input, budget, watch)
    }

    pub(super) fn run_from(
        &self,
        mut step: usize,
        input: &[Symbol],
        budget: &mut Budget,
        mut watch: impl FnMut(usize, &[Word], &[Word]),
    ) -> Result<Vec<Word>, OutOfBudget> {
        let (mut words, mut next) = (vec![input.to_vec()], vec![Word::new()]);
        let mut record = Record::default();
        // Making the word and testing its result count too.
        budget.spend(8 + 2 * input.len())?;
        while let Some(found) = self.next_to_fire(step, &words, budget)? {
            let machine = self.machine(found);
            budget.spend(words.iter().map(|word| word.len() + 4).sum())?;
            next.resize(1, Word::new());
            if !matches!(&words[..], [only] if machine.rewrite(only, &mut next[0], &mut record)) {
                next = some_results(machine, &words, budget)?;
            }
            watch(self.stages[found], &words, &next);
            std::mem::swap(&mut words, &mut next);
            step = found + 1;
        }
        Ok(words)
    }

    /// The first step from `step` on that may fire on one of `words`.
    fn next_to_fire(
        &self,
        mut step: usize,
        words: &[Word],
        budget: &mut Budget,
    ) -> Result<Option<usize>, OutOfBudget> {
        let Cascade { atoms, index, .. } = self.cascade;
        let framed: SmallVec<[Framed; 1]> = words
            .iter()
            .map(|word| Framed::new(word.iter().map(|&symbol| atoms.of(symbol))))
            .collect();
        let cost = words.iter().map(|word| word.len() / 2 + 1).sum();
        while let Some(&first) = self.stages.get(step) {
            budget.spend(cost)?;
            let firing = framed.iter().fold(Stages::default(), |all, word| {
                all.or(&index.firing(first, word))
            });
            let end = (first / BLOCK + 1) * BLOCK;
            while let Some(&stage) = self.stages.get(step).filter(|&&stage| stage < end) {
                match firing.first_from(stage).unwrap_or(end) {
                    found if found == stage => return Ok(Some(step)),
                    found => step = self.step_from(found),
                }
            }
        }
        Ok(None)
    }

    /// The first step at `stage` or behind it.
    pub(super) fn step_from(&self, stage: usize) -> usize {
        match self.stages {
            [first, .., last] if last - first + 1 == self.stages.len() => {
                stage.saturating_sub(*first).min(self.stages.len())
            }
            stages => stages.partition_point(|&it| it < stage),
        }
    }

    /// The first of `words` that is an input and passes `test` on arrival.
    pub fn try_words(
        &self,
        words: impl IntoIterator<Item = Word>,
        test: Test,
        budget: &mut Budget,
    ) -> Result<Option<Witness>, OutOfBudget> {
        for input in words.into_iter().filter(|word| self.admits(word)) {
            for arrived in self.run(&input, budget, |_, _, _| ())? {
                if test(&arrived, budget)? {
                    return Ok(Some(Witness { input, arrived }));
                }
            }
        }
        Ok(None)
    }

    /// Drops the symbols that a witness does not need.
    pub fn shorten(&self, mut witness: Witness, test: Test, budget: &mut Budget) -> Witness {
        loop {
            let input = &witness.input;
            let (spelling, width) = (self.cascade.spelling, self.cascade.spelling.width());
            let without =
                |gap: usize, length: usize| [&input[..gap], &input[gap + length..]].concat();
            // A token that has to stay may still lose a feature.
            let plainer = (0..input.len())
                .filter(|_| width > 1)
                .map(|gap| spelling.complete(without(gap, 1)));
            let shorter = (0..input.len())
                .step_by(width)
                .map(|gap| without(gap, width))
                .chain(plainer.filter(|it| it != input));
            // The empty word makes a poor example.
            match self.try_words(shorter.filter(|word| !word.is_empty()), test, budget) {
                Ok(Some(shorter)) => witness = shorter,
                _ => return witness,
            }
        }
    }
}

/// The results of `words` at one stage, or about [`MOST_FOLLOWED`] of them.
pub fn some_results(
    machine: &Machine,
    words: &[Word],
    budget: &mut Budget,
) -> Result<Vec<Word>, OutOfBudget> {
    let stage = machine.stage();
    // The unchanged word is the likeliest to still be what it was made for.
    let may_stay = stage.order == Order::Single && stage.rules[0].optional;
    let mut results: Vec<Word> = words.iter().take(usize::from(may_stay)).cloned().collect();
    for word in words {
        if results.len() >= MOST_FOLLOWED {
            break;
        }
        let mut only = Word::new();
        let own = if machine.rewrite(word, &mut only, &mut Record::default()) {
            vec![only]
        } else {
            let lattice = machine.lattice(word, None, budget)?.map_weights(|_| 1.0);
            let lattice = remove_epsilon(&Boolean, lattice, budget).map_err(|_| OutOfBudget)?;
            let strings =
                best_strings(&Boolean, &lattice, MOST_FOLLOWED - results.len(), budget)?.strings;
            strings
                .into_iter()
                .map(|(labels, _)| Symbol::word(labels))
                .collect()
        };
        for result in own {
            if !results.contains(&result) {
                results.push(result);
            }
        }
    }
    Ok(results)
}
