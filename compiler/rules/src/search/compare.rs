//! The shortest words on which two cascades differ, or the proof that there is none.
//!
//! The stages that both have are left out. If a word has different results, there is a first *hunk*
//! of other stages that treats it differently. So it is enough to take each hunk's contrast back
//! to the input. Where later stages undo what a hunk changes, it is widened until it takes them in.

use std::ops::Range;
use std::sync::Arc;

use rulelint_fst::{Budget, Intern, Interner, OutOfBudget, Outcome, Semiring};
use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::atoms::{AtomId, Paths};
use super::contrast::Contrast;
use super::language::Language;
use super::{Cascade, Route, Target, Test};
use crate::transducer::supplied_symbols;
use crate::{Done, Engine, Machine, Runner, Spelling, Symbol, SymbolSet, Word};

/// How many likely words are run for each rule that has changed.
const GUESSES: usize = 24;
const MOST_WORDS: usize = 3;
/// How many words of a language are run before the hunks are widened.
const MOST_TRIED: usize = 4_000;
/// Words that are longer than the shortest of their language by more than this are not tried.
const MOST_LENGTHS: usize = 12;
/// As the length below which no word differs: the proof that none does.
const ALL_LENGTHS: usize = usize::MAX;

/// Words on which two cascades differ.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Differences {
    /// The shortest first.
    pub words: Vec<Word>,
    /// Whether it has been shown that none is shorter than the first.
    pub shortest: bool,
}

pub struct Comparison<'a, S> {
    pub semiring: S,
    pub spelling: &'a Spelling,
    /// The old cascade and the new one.
    pub machines: [&'a [Arc<Machine>]; 2],
    /// Runs both on an input.
    pub differs: Test<'a>,
}

/// The stages of the old cascade, and those that stand in their place in the new one.
type Hunk = [Range<usize>; 2];

/// What is known of the words that some hunks make differ.
struct Findings {
    words: Vec<Word>,
    /// There is none below this length.
    clear_below: usize,
}

impl Findings {
    fn new(words: Vec<Word>, clear_below: usize) -> Self {
        Self { words, clear_below }
    }
}

struct Search<'a, S> {
    comparison: &'a Comparison<'a, S>,
    cascade: &'a Cascade<'a>,
    /// Through no stage, because `differs` runs the cascades itself.
    inputs: Route<'a>,
    supplied: Vec<SymbolSet>,
    /// The atoms of inputs, the most legible first.
    atoms: Vec<AtomId>,
}

impl<S: Semiring + Clone> Comparison<'_, S> {
    pub fn run(&self, budget: &mut Budget) -> Outcome<Differences> {
        let hunks = self.hunks();
        if (self.differs)(&[], budget) == Ok(true) {
            return Outcome::Reached(Differences {
                words: vec![Word::new()],
                shortest: true,
            });
        }

        let all = self.machines.concat();
        let cascade = &Cascade::new(self.spelling, &all);
        let inputs = cascade.route_to(0);
        let search = Search {
            comparison: self,
            cascade,
            supplied: supplied_symbols(&self.spelling.input_symbols(), self.machines[0]),
            atoms: inputs.starting_atoms(),
            inputs,
        };
        let mut words = budget.lend(budget.left() / 8, |budget| search.guess(&hunks, budget));
        let mut clear_below = 1;
        for hunks in self.widenings(hunks) {
            let found = budget.lend(budget.left() / 2, |budget| search.among(&hunks, budget));
            words.extend(found.words);
            clear_below = clear_below.max(found.clear_below);
            if !words.is_empty() || clear_below == ALL_LENGTHS {
                break;
            }
        }

        // The shorter lengths that are still open are tried word by word.
        let shortest = words.iter().map(Vec::len).min();
        let open = clear_below..shortest.unwrap_or(MOST_LENGTHS + 1);
        if !open.is_empty()
            && let Ok(everything) = Language::nonempty(cascade.atoms.count(), budget)
        {
            let found = search.list(&everything, open, 64 * MOST_TRIED, budget);
            words.extend(found.words);
            clear_below = found.clear_below;
        }

        let mut words = Vec::from_iter(Interner::from_iter(words));
        words.sort_by_key(Vec::len);
        match words.first().map(|first| first.len() <= clear_below) {
            Some(shortest) => Outcome::Reached(Differences { words, shortest }),
            None if clear_below == ALL_LENGTHS => Outcome::Never(()),
            None => Outcome::Unknown,
        }
    }

    fn hunks(&self) -> Vec<Hunk> {
        let mut stages = Interner::default();
        let [old, new] = self
            .machines
            .map(|machines| Vec::from_iter(machines.iter().map(|own| stages.intern(own.stage()))));
        let edits = capture_diff_slices(Algorithm::Myers, &old, &new);
        // Only the lengths of the edits are used: an empty range need not say where it stands.
        let mut at = [0, 0];
        let hunks = edits.iter().filter_map(|edit| {
            let lengths = [edit.old_range().len(), edit.new_range().len()];
            let hunk = [0, 1].map(|side| at[side]..at[side] + lengths[side]);
            at = [hunk[0].end, hunk[1].end];
            (edit.tag() != DiffTag::Equal).then_some(hunk)
        });
        hunks.collect()
    }

    /// The hunks one by one; as one; with ever more of the stages behind them; and with all stages.
    fn widenings(&self, hunks: Vec<Hunk>) -> Vec<Vec<Hunk>> {
        let (Some(first), Some(last)) = (hunks.first().cloned(), hunks.last().cloned()) else {
            return vec![hunks];
        };
        let behind = self.machines[0].len() - last[0].end;
        let growing = std::iter::successors(Some(0), |&more| {
            (more < behind).then(|| (4 * more + 1).min(behind))
        });
        let widened = |more| vec![[0, 1].map(|side| first[side].start..last[side].end + more)];
        let mut all = vec![hunks];
        all.extend(growing.map(widened));
        all.push(vec![self.machines.map(|machines| 0..machines.len())]);
        all.dedup();
        all
    }
}

impl<S: Semiring + Clone> Search<'_, S> {
    /// For each hunk, a word for which one of its rules makes a difference, if one is easy to find.
    fn guess(&self, hunks: &[Hunk], budget: &mut Budget) -> Vec<Word> {
        let guess = |hunk: &Hunk| {
            let [old, new] = [0, 1].map(|side| {
                let stages = &self.comparison.machines[side][hunk[side].clone()];
                Interner::from_iter(stages.iter().flat_map(|machine| &machine.stage().rules))
            });
            let changed = old.symmetric_difference(&new).chain(old.intersection(&new));
            let words = changed.flat_map(|rule| self.inputs.samples(rule).take(GUESSES));
            self.shortened(words.filter(|word| !word.is_empty()), budget)
        };
        hunks.iter().filter_map(guess).collect()
    }

    /// The first of `words` on which the cascades differ, without the symbols that it does not need.
    fn shortened(
        &self,
        words: impl IntoIterator<Item = Word>,
        budget: &mut Budget,
    ) -> Option<Word> {
        let differs = self.comparison.differs;
        let witness = self.inputs.try_words(words, differs, budget).ok()??;
        Some(self.inputs.shorten(witness, differs, budget).input)
    }

    fn among(&self, hunks: &[Hunk], budget: &mut Budget) -> Findings {
        let mut all = Findings::new(Vec::new(), ALL_LENGTHS);
        for (done, hunk) in hunks.iter().enumerate() {
            let share = budget.left() / (hunks.len() - done).min(4) as u64;
            let found = budget.lend(share, |budget| self.within(hunk, budget));
            all.words.extend(found.words);
            all.clear_below = all.clear_below.min(found.clear_below);
        }
        all
    }

    fn within(&self, hunk: &Hunk, budget: &mut Budget) -> Findings {
        let semiring = &self.comparison.semiring;
        let machines = self.comparison.machines;
        let runs = [0, 1].map(|side| &machines[side][hunk[side].clone()]);
        let supplied = &self.supplied[hunk[0].start];
        let Ok(contrast) = Contrast::new(semiring, runs, supplied, budget) else {
            return Findings::new(Vec::new(), 0);
        };
        let target = contrast.target();
        let route = self.cascade.route_to(hunk[0].start);

        // First for any word on which the difference lasts to the end.
        let rest = &machines[1][hunk[1].end..];
        let runners =
            runs.map(|run| Runner::new(semiring.clone(), &[run, rest].concat(), Engine::Auto));
        let shows = |arrived: &[Symbol], budget: &mut Budget| {
            let [old, new] = [0, 1].map(|side| runners[side].apply(arrived, 64, budget));
            Ok(old.or(Err(OutOfBudget))?.words != new.or(Err(OutOfBudget))?.words)
        };
        let search = |budget: &mut Budget| route.search(&target, &shows, budget);
        let words = match budget.lend(budget.left() / 2, search) {
            Outcome::Never(_) => return Findings::new(Vec::new(), ALL_LENGTHS),
            Outcome::Reached(witness) => Vec::from_iter(self.shortened([witness.input], budget)),
            Outcome::Unknown => Vec::new(),
        };

        // Then for the shortest.
        let take_back = |budget: &mut Budget| inputs_for(&route, &target, budget);
        let Ok(language) = budget.lend(budget.left() / 2, take_back) else {
            return Findings::new(words, 0);
        };
        let Some(shortest) = language.shortest(&self.atoms) else {
            return Findings::new(words, ALL_LENGTHS);
        };
        let lengths = shortest.len()..shortest.len() + MOST_LENGTHS;
        let mut found = self.list(&language, lengths, MOST_TRIED, budget);
        if found.words.is_empty() {
            found.words = words;
        }
        found
    }

    /// Runs the words of `language` in the order of their lengths, until one length shows a difference.
    fn list(
        &self,
        language: &Language,
        lengths: Range<usize>,
        most: usize,
        budget: &mut Budget,
    ) -> Findings {
        let differs = self.comparison.differs;
        let mut words = Vec::new();
        let mut tried = 0;
        for length in lengths.clone() {
            let visited = language.visit(&self.atoms, length, budget, |word, budget| {
                let spellings = self.spellings(word);
                let found = self.inputs.try_words(spellings, differs, budget)?;
                words.extend(found.map(|witness| witness.input));
                tried += 1;
                Ok(words.len() < MOST_WORDS && tried < most)
            });
            if visited.is_err() || !words.is_empty() || tried >= most {
                return Findings::new(words, length);
            }
        }
        Findings::new(words, lengths.end)
    }

    /// A spelling of `word`, and for each atom that recurs, one in which that one is another symbol.
    fn spellings(&self, word: &[AtomId]) -> impl Iterator<Item = Word> {
        let example = |at: usize, varies| self.cascade.atoms.example(word[at], usize::from(varies));
        let recurs = |at: usize| word.iter().filter(|&&atom| atom == word[at]).count() > 1;
        let can_vary = move |&at: &usize| example(at, false) != example(at, true) && recurs(at);
        let varied = (0..word.len()).filter(can_vary).map(Some);
        [None].into_iter().chain(varied).map(move |varied| {
            let symbols = (0..word.len()).filter_map(|at| example(at, Some(at) == varied));
            symbols.collect()
        })
    }
}

/// A language that holds every input that arrives as a word of `target`.
fn inputs_for(route: &Route, target: &Target, budget: &mut Budget) -> Done<Language> {
    let graph = target.graph.as_ref().ok_or(OutOfBudget)?;
    let view = &route.cascade.atoms.view(target.classes);
    let arriving = Language::of_target(Paths { graph, view }, budget)?;
    (0..route.stages.len()).try_rfold(arriving, |language, step| {
        language.preimage(route.paths(step, budget), budget)
    })
}
