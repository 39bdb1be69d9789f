//! The shortest words on which two cascades differ, or the proof that there is none.
//!
//! The stages that both have are left out. If a word has different results, there is a first *hunk*
//! of other stages that treats it differently. So it is enough to take each hunk's contrast back
//! to the input. Where later stages undo what a hunk changes, it is widened until it takes them in.

use std::ops::Range;
use std::sync::Arc;

use rulelint_fst::{Budget, Interner, OutOfBudget, Outcome, Semiring};
use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::atoms::AtomId;
use super::contrast::Contrast;
use super::language::Language;
use super::{Cascade, Effect, Route, Target, Test};
use crate::transducer::supplied_symbols;
use crate::{Engine, Machine, Runner, Spelling, Symbol, SymbolSet, Word};

/// How many likely words are run for each rule that has changed.
const GUESSES: usize = 24;
const MOST_WORDS: usize = 3;
/// How many words of a language are run before the hunks are widened.
const MOST_TRIED: usize = 4_000;
/// Words that are longer than the shortest of their language by more than this are not tried.
const MOST_LENGTHS: usize = 12;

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
    /// There is none below this length. At `usize::MAX`, there is none at all.
    clear_below: usize,
}

struct Search<'a, S> {
    comparison: &'a Comparison<'a, S>,
    cascade: Cascade<'a>,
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
        let cascade = Cascade::new(self.spelling, &all);
        let atoms = cascade
            .atoms
            .by_legibility
            .iter()
            .copied()
            .filter(|&it| cascade.atoms.in_inputs.contains(it))
            .collect();
        let supplied = supplied_symbols(&self.spelling.input_symbols(), self.machines[0]);
        let search = Search {
            comparison: self,
            cascade,
            supplied,
            atoms,
        };
        let mut words = budget.lend(budget.left() / 8, |budget| search.guess(&hunks, budget));
        let mut clear_below = 1;
        for hunks in self.widenings(hunks) {
            let found = budget.lend(budget.left() / 2, |budget| search.among(&hunks, budget));
            words.extend(found.words);
            clear_below = clear_below.max(found.clear_below);
            if !words.is_empty() || clear_below == usize::MAX {
                break;
            }
        }
        let longest = words
            .iter()
            .map(Vec::len)
            .min()
            .map_or(MOST_LENGTHS, |shortest| shortest - 1);
        if clear_below <= longest
            && let Ok(everything) = Language::nonempty(search.cascade.atoms.count(), budget)
        {
            let found = search.list(
                &everything,
                clear_below..longest + 1,
                64 * MOST_TRIED,
                budget,
            );
            words.extend(found.words);
            clear_below = found.clear_below;
        }
        let mut words = Vec::from_iter(Interner::from_iter(words));
        words.sort_by_key(Vec::len);
        match words.first() {
            Some(first) => Outcome::Reached(Differences {
                shortest: first.len() <= clear_below,
                words,
            }),
            None if clear_below == usize::MAX => Outcome::Never(()),
            None => Outcome::Unknown,
        }
    }

    fn hunks(&self) -> Vec<Hunk> {
        let mut stages = Interner::default();
        let [old, new] = self
            .machines
            .map(|all| Vec::from_iter(all.iter().map(|it| stages.insert_full(it.stage()).0)));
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
        let wider =
            growing.map(|more| vec![[0, 1].map(|side| first[side].start..last[side].end + more)]);
        let mut all: Vec<_> = [hunks]
            .into_iter()
            .chain(wider)
            .chain([vec![self.machines.map(|it| 0..it.len())]])
            .collect();
        all.dedup();
        all
    }
}

impl<S: Semiring + Clone> Search<'_, S> {
    /// For each hunk, a word for which one of its rules makes a difference, if one is easy to find.
    fn guess(&self, hunks: &[Hunk], budget: &mut Budget) -> Vec<Word> {
        let (route, differs) = (self.cascade.route_to(0), self.comparison.differs);
        let guess = |hunk: &Hunk| {
            let [old, new] = [0, 1].map(|side| {
                let stages = &self.comparison.machines[side][hunk[side].clone()];
                Interner::from_iter(stages.iter().flat_map(|machine| &machine.stage().rules))
            });
            let changed = old.symmetric_difference(&new).chain(old.intersection(&new));
            let words = changed
                .flat_map(|rule| route.samples(rule).take(GUESSES))
                .filter(|word| !word.is_empty());
            let witness = route.try_words(words, differs, budget).ok()??;
            Some(route.shorten(witness, differs, budget).input)
        };
        hunks.iter().filter_map(guess).collect()
    }

    fn among(&self, hunks: &[Hunk], budget: &mut Budget) -> Findings {
        let mut all = Findings {
            words: Vec::new(),
            clear_below: usize::MAX,
        };
        for (done, hunk) in hunks.iter().enumerate() {
            let share = budget.left() / (hunks.len() - done).min(4) as u64;
            let found = budget.lend(share, |budget| self.within(hunk, budget));
            all.words.extend(found.words);
            all.clear_below = all.clear_below.min(found.clear_below);
        }
        all
    }

    fn within(&self, hunk: &Hunk, budget: &mut Budget) -> Findings {
        let Comparison {
            semiring,
            machines,
            differs,
            ..
        } = self.comparison;
        let runs = [0, 1].map(|side| &machines[side][hunk[side].clone()]);
        let Ok(contrast) = Contrast::new(semiring, runs, &self.supplied[hunk[0].start], budget)
        else {
            return Findings {
                words: Vec::new(),
                clear_below: 0,
            };
        };
        let (target, route) = (contrast.target(), self.cascade.route_to(hunk[0].start));
        let rest = &machines[1][hunk[1].end..];
        let runners =
            runs.map(|run| Runner::new(semiring.clone(), &[run, rest].concat(), Engine::Auto));
        let shows = |arrived: &[Symbol], budget: &mut Budget| {
            let [old, new] = runners
                .each_ref()
                .map(|runner| runner.apply(arrived, 64, budget).map(|it| it.words));
            Ok(old.map_err(|_| OutOfBudget)? != new.map_err(|_| OutOfBudget)?)
        };
        let mut words = Vec::new();
        match budget.lend(budget.left() / 2, |budget| {
            route.search(&target, &shows, budget)
        }) {
            Outcome::Never(_) => {
                return Findings {
                    words,
                    clear_below: usize::MAX,
                };
            }
            Outcome::Reached(witness) => {
                let whole = self.cascade.route_to(0);
                let witness = whole
                    .try_words([witness.input], differs, budget)
                    .ok()
                    .flatten();
                words.extend(witness.map(|witness| whole.shorten(witness, differs, budget).input));
            }
            Outcome::Unknown => {}
        }
        let language = budget.lend(budget.left() / 2, |budget| {
            self.inputs_for(&route, &target, budget)
        });
        let Ok(language) = language else {
            return Findings {
                words,
                clear_below: 0,
            };
        };
        let Some(shortest) = language.shortest(&self.atoms).map(|word| word.len()) else {
            return Findings {
                words,
                clear_below: usize::MAX,
            };
        };
        let found = self.list(
            &language,
            shortest..shortest + MOST_LENGTHS,
            MOST_TRIED,
            budget,
        );
        Findings {
            words: if found.words.is_empty() {
                words
            } else {
                found.words
            },
            ..found
        }
    }

    /// Holds every input that arrives as a word of `target`.
    fn inputs_for(
        &self,
        route: &Route,
        target: &Target,
        budget: &mut Budget,
    ) -> Result<Language, OutOfBudget> {
        let (atoms, graph) = (
            &self.cascade.atoms,
            target.graph.as_ref().ok_or(OutOfBudget)?,
        );
        let arriving = Language::nonempty(atoms.count(), budget)?.preimage(
            graph,
            &atoms.view(target.classes),
            budget,
        )?;
        route
            .stages
            .iter()
            .rev()
            .try_fold(arriving, |language, &stage| {
                let graph = &Effect::of(&self.cascade.machines[stage], budget).graph;
                language.preimage(graph, self.cascade.view(stage), budget)
            })
    }

    /// Runs the words of `language` in the order of their lengths, until one length shows a difference.
    fn list(
        &self,
        language: &Language,
        lengths: Range<usize>,
        most: usize,
        budget: &mut Budget,
    ) -> Findings {
        let (route, mut words, mut tried) = (self.cascade.route_to(0), Vec::new(), 0);
        for length in lengths.clone() {
            let visited = language.visit(&self.atoms, length, budget, |word, budget| {
                let found =
                    route.try_words(self.spellings(word), self.comparison.differs, budget)?;
                words.extend(found.map(|witness| witness.input));
                tried += 1;
                Ok(words.len() < MOST_WORDS && tried < most)
            });
            if visited.is_err() || !words.is_empty() || tried >= most {
                return Findings {
                    words,
                    clear_below: length,
                };
            }
        }
        Findings {
            words,
            clear_below: lengths.end,
        }
    }

    /// A word for `atoms`, and for each atom that recurs, one in which that one is another symbol.
    fn spellings(&self, word: &[AtomId]) -> impl Iterator<Item = Word> {
        let example = |atom: AtomId, variant: usize| self.cascade.atoms.example(atom, variant);
        let varies = move |&at: &usize| {
            example(word[at], 0) != example(word[at], 1)
                && word.iter().filter(|&&it| it == word[at]).count() > 1
        };
        [usize::MAX]
            .into_iter()
            .chain((0..word.len()).filter(varies))
            .map(move |varied| {
                word.iter()
                    .enumerate()
                    .filter_map(|(at, &atom)| example(atom, usize::from(at == varied)))
                    .collect()
            })
    }
}
