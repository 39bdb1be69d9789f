//! The way to a stage: the stages before it, and running words through them.

use rulelint_fst::{Boolean, Budget, OutOfBudget, remove_epsilon};
use smallvec::SmallVec;

use super::Cascade;
use super::atoms::{AtomId, Paths, View};
use super::bits::Bits;
use super::index::{BLOCK, Framed, Stages};
use crate::bimachine::{Effect, Record};
use crate::ir::Order;
use crate::transducer::lattice::list;
use crate::{Done, Machine, Symbol, Word};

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
pub type Test<'t> = &'t dyn Fn(&[Symbol], &mut Budget) -> Done<bool>;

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

    pub(super) fn view(&self, step: usize) -> &View {
        let view = || self.cascade.atoms.view(&self.machine(step).classes);
        self.cascade.views[self.stages[step]].get_or_init(view)
    }

    pub(super) fn paths(&self, step: usize, budget: &Budget) -> Paths<'_> {
        let graph = &Effect::of(self.machine(step), budget).graph;
        let view = self.view(step);
        Paths { graph, view }
    }

    /// The atoms that the route can start with, the most legible first.
    pub(super) fn starting_atoms(&self) -> Vec<AtomId> {
        let all = self.cascade.atoms.by_legibility.iter().copied();
        all.filter(|&atom| self.allowed.contains(atom)).collect()
    }

    pub(super) fn is_idle(&self, step: usize) -> bool {
        self.from_text && self.cascade.idle[self.stages[step]].get()
    }

    /// Whether the route can start with `word`.
    pub fn admits(&self, word: &[Symbol]) -> bool {
        let spelling = self.cascade.spelling;
        let is_allowed = |&symbol: &Symbol| self.allowed.contains(self.cascade.atoms.of(symbol));
        word.iter().all(is_allowed)
            && (!self.from_text || spelling.is_readable(word))
            && (spelling.width() == 1 || spelling.complete(word.to_vec()) == word)
    }

    /// Some of the words that `input` becomes. `watch` sees each stage that may change them, with
    /// the words before and after.
    pub fn run(
        &self,
        input: &[Symbol],
        budget: &mut Budget,
        watch: impl FnMut(usize, &[Word], &[Word]),
    ) -> Done<Vec<Word>> {
        self.run_from(0, input, budget, watch)
    }

    fn run_from(
        &self,
        mut step: usize,
        input: &[Symbol],
        budget: &mut Budget,
        mut watch: impl FnMut(usize, &[Word], &[Word]),
    ) -> Done<Vec<Word>> {
        let mut words = vec![input.to_vec()];
        let mut next = vec![Word::new()];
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
    ) -> Done<Option<usize>> {
        let Cascade { atoms, index, .. } = self.cascade;
        let frame = |word: &Word| Framed::new(word.iter().map(|&symbol| atoms.of(symbol)));
        let framed: SmallVec<[Framed; 1]> = words.iter().map(frame).collect();
        let cost = words.iter().map(|word| word.len() / 2 + 1).sum();
        while let Some(&first) = self.stages.get(step) {
            budget.spend(cost)?;
            let each = framed.iter().map(|word| index.firing(first, word));
            let firing = each.fold(Stages::default(), |all, own| all.or(&own));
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
            stages => stages.partition_point(|&earlier| earlier < stage),
        }
    }

    /// The first of `words` that is an input and passes `test` on arrival.
    pub fn try_words(
        &self,
        words: impl IntoIterator<Item = Word>,
        test: Test,
        budget: &mut Budget,
    ) -> Done<Option<Witness>> {
        for input in words.into_iter().filter(|word| self.admits(word)) {
            if let Some(arrived) = self.arrival(0, &input, test, budget)? {
                return Ok(Some(Witness { input, arrived }));
            }
        }
        Ok(None)
    }

    /// The first word that passes `test`, of those that `word` becomes from `step` on.
    pub(super) fn arrival(
        &self,
        step: usize,
        word: &[Symbol],
        test: Test,
        budget: &mut Budget,
    ) -> Done<Option<Word>> {
        for arrived in self.run_from(step, word, budget, |_, _, _| ())? {
            if test(&arrived, budget)? {
                return Ok(Some(arrived));
            }
        }
        Ok(None)
    }

    /// Drops the symbols that a witness does not need.
    pub fn shorten(&self, mut witness: Witness, test: Test, budget: &mut Budget) -> Witness {
        let spelling = self.cascade.spelling;
        let width = spelling.width();
        loop {
            let input = &witness.input;
            let without = |gap: usize, length| [&input[..gap], &input[gap + length..]].concat();
            let tokens = (0..input.len()).step_by(width);
            let shorter = tokens.map(|gap| without(gap, width));
            // A token that has to stay may still lose a feature.
            let features = (0..input.len()).filter(|_| width > 1);
            let plainer = features.map(|gap| spelling.complete(without(gap, 1)));
            let shorter = shorter.chain(plainer.filter(|word| word != input));
            // The empty word makes a poor example.
            match self.try_words(shorter.filter(|word| !word.is_empty()), test, budget) {
                Ok(Some(shorter)) => witness = shorter,
                _ => return witness,
            }
        }
    }
}

/// The results of `words` at one stage, or about [`MOST_FOLLOWED`] of them.
pub fn some_results(machine: &Machine, words: &[Word], budget: &mut Budget) -> Done<Vec<Word>> {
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
            let listed = list(&Boolean, &lattice, MOST_FOLLOWED - results.len(), budget)?;
            listed.words.into_iter().map(|(word, _)| word).collect()
        };
        for result in own {
            if !results.contains(&result) {
                results.push(result);
            }
        }
    }
    Ok(results)
}
