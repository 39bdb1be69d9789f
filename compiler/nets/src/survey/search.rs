//! Whether a word of a target arrives at a place: guesses first, then what may arrive at all, then a proof.
//!
//! Behind a lexicon, languages are taken forward. Among rules alone that explodes, so the target is
//! *pulled back*. In `[a -> b] .o. [b -> c || _ d]`, the second rule fires on the words with `bd`.
//! Before the first, those are the words with `ad` or `bd`. Any of them is an input, and a witness.

use std::sync::Arc;

use super::target::Target;
use super::{Outcome, PlaceId, Survey, Use, Witness};
use crate::replace::mark;
use crate::{Key, Net, Reader, Symbol, TermId, Word, text_of};

/// How many words of a target are tried, where the first is not good enough.
const TRIED: usize = 24;
/// From this size of a language on, a witness is kept so that an edit need not build that again.
const WORTH_A_HINT: usize = 2_000;
/// A target is pulled back while a language is this many times as large.
const SMALL_BESIDE: usize = 4;
/// For more questions it pays to build the languages, which serve them all.
const MOST_PULL_BACKS: usize = 24;

/// Whether a word on which `target` has a path with `mark` arrives at `place`.
#[derive(Clone, Copy)]
pub(super) struct Question<'q> {
    pub place: PlaceId,
    target: &'q Target,
    mark: u32,
}

impl<'q> Question<'q> {
    pub fn new(place: PlaceId, target: &'q Target, mark: u32) -> Self {
        Self {
            place,
            target,
            mark,
        }
    }

    /// Whether `rule` fires, where `target` is the marked net of its stage.
    pub fn of_rule(place: PlaceId, target: &'q Target, rule: usize) -> Self {
        Self::new(place, target, mark(rule, true))
    }

    pub fn at(self, place: PlaceId) -> Self {
        Self { place, ..self }
    }

    fn hint_key(&self) -> Key {
        Key::of(("hint", self.target.key(), self.mark))
    }
}

/// A target on its way back.
struct PulledBack {
    place: PlaceId,
    /// The words there that lead to the target.
    words: Arc<Net>,
    /// The stages on the way, the last first, each with the target behind it.
    stages: Vec<(TermId, Arc<Net>)>,
}

impl PulledBack {
    fn new(place: PlaceId, words: Arc<Net>) -> Self {
        Self {
            place,
            words,
            stages: Vec::new(),
        }
    }

    /// Moves on to the place before a stage, where the target is `words`.
    fn pass(&mut self, at: Use, words: Arc<Net>) {
        let behind = std::mem::replace(&mut self.words, words);
        self.stages.push((at.stage, behind));
        self.place = at.place;
    }
}

/// Makes a witness of an input and what it arrives as, if they are good enough.
type Show<'s> = &'s dyn Fn(&[Symbol], Word) -> Option<Witness>;

impl Survey<'_> {
    /// An input to a root that arrives as any word of the target.
    pub(super) fn find(&self, question: Question) -> Outcome {
        self.search(question, &|_| true)
    }

    /// An input to a root that arrives as a word of the target of which `confirms` holds.
    pub(super) fn search(
        &self,
        question: Question,
        confirms: &dyn Fn(&[Symbol]) -> bool,
    ) -> Outcome {
        let show = |input: &[Symbol], arrived: Word| {
            confirms(&arrived).then(|| self.witness(question.place, input, arrived))?
        };
        let run = |input: Word| {
            let input = self.concrete(&input);
            self.tried(question, &input)
                .find_map(|arrived| show(&input, arrived))
        };
        if self.hit(self.letters(question.place), question).is_never() {
            return Outcome::Never(());
        } else if let Some(witness) = self.guesses(question).into_iter().find_map(run) {
            return Outcome::Reached(witness);
        }

        // Which languages are at hand depends on earlier edits, and a witness must not. So it starts at the lexicon.
        if let Some(first) = self.closed_way_back(question.place).last()
            && let Some(language) = self.large_language(first.place)
        {
            let unchanged = self.hit(&language, question).reached();
            let input = unchanged.and_then(|word| self.input_for(first.place, &word));
            if let Some(witness) = input.and_then(run) {
                return Outcome::Reached(witness);
            }
            if let Some(pulled) = self.pull_back_to(question, first.place, &language) {
                if pulled.words.is_empty() {
                    return Outcome::Never(());
                } else if let Some(witness) = self.follow(&pulled, &show) {
                    return Outcome::Reached(witness);
                }
            }
        }

        let trace = |word: Word| {
            let input = self.input_for(question.place, &word)?;
            show(&self.concrete(&input), word)
        };
        let forward = self.closed_language(question.place);
        let hit = forward.map_or(Outcome::Unknown, |language| self.hit(&language, question));
        hit.and_then(|word| or_unknown(trace(word))).or_else(|| {
            let pulled = self.pull_back(question, false);
            pulled.and_then(|pulled| or_unknown(self.follow(&pulled, &show)))
        })
    }

    /// Like [`Self::search`], without the work of finding an input.
    pub(super) fn reaches(&self, question: Question) -> Outcome<()> {
        if self.hit(self.letters(question.place), question).is_never() {
            return Outcome::Never(());
        } else if let Some(outcome) = self.reaches_from_afar(question) {
            return outcome;
        }

        let forward = self.closed_language(question.place).map(|language| {
            self.hit(&language, question).map(|word| {
                if language.size() >= WORTH_A_HINT
                    && let Some(input) = self.input_for(question.place, &word)
                {
                    self.remember(question, input);
                }
            })
        });
        let backward = || self.pull_back(question, true).map(drop);
        forward.unwrap_or(Outcome::Unknown).or_else(backward)
    }

    /// Whether a witness from before an edit, or a guess, answers the question.
    pub(super) fn is_plainly_reached(&self, question: Question) -> bool {
        let works = |input: &Word| self.tried(question, input).next().is_some();
        self.hint(question).iter().any(works) || self.guesses(question).iter().any(works)
    }

    /// A word of the target in `language`.
    pub(super) fn hit(&self, language: &Net, question: Question) -> Outcome<Word> {
        or_unknown(self.hits(language, question.target)).and_then(|hits| {
            let word = hits.get(&question.mark).cloned();
            word.map_or(Outcome::Never(()), Outcome::Reached)
        })
    }

    /// The words of the target as which `input` arrives.
    fn tried(&self, question: Question, input: &[Symbol]) -> impl Iterator<Item = Word> {
        let arrivals = self.arrivals(question.place, input).into_iter();
        arrivals.filter(move |word| question.target.holds(question.mark, word))
    }

    /// A short word of the target, and where any symbol may arrive, the same with neighbours.
    fn guesses(&self, question: Question) -> Vec<Word> {
        let Outcome::Reached(word) = self.hit(&self.everything, question) else {
            return Vec::new();
        };
        if self.is_closed(question.place) {
            return vec![word];
        }
        let others = |count| vec![Symbol::OTHER; count];
        let padded = |(left, right)| [others(left), word.clone(), others(right)].concat();
        [(0, 0), (1, 1), (1, 0), (0, 1)].map(padded).into()
    }

    /// An input that has answered this question before, though maybe in another place.
    fn hint(&self, question: Question) -> Option<Word> {
        let key = question.hint_key();
        let earlier = || self.may_recall.then(|| self.evaluator.store.get(key))?;
        self.hints.get(key).or_else(earlier)
    }

    fn remember(&self, question: Question, input: Word) {
        for store in [&self.hints, self.evaluator.store] {
            store.put(question.hint_key(), input.clone(), 0);
        }
    }

    fn closed_language(&self, place: PlaceId) -> Option<Arc<Net>> {
        self.is_closed(place).then(|| self.language(place).ok())?
    }

    fn large_language(&self, place: PlaceId) -> Option<Arc<Net>> {
        let language = self.language(place).ok()?;
        (language.size() >= WORTH_A_HINT).then_some(language)
    }

    /// Answers from the last known language, which spares those in between: by a word that is one of the target
    /// there already, or else by pulling the target back to there, as long as it stays small beside that language.
    fn reaches_from_afar(&self, question: Question) -> Option<Outcome<()>> {
        let is_known = |place: &PlaceId| self.places[place.0].language.get().is_some();
        (!is_known(&question.place)).then_some(())?;
        let closed = || self.closed_way_back(question.place).map(|at| at.place);
        let known = closed().find(is_known).or_else(|| closed().last())?;
        let language = self.large_language(known)?;
        let remember = |word: Word| {
            let input = self.input_for(known, &word)?;
            self.tried(question, &input).next()?;
            self.remember(question, input);
            Some(Outcome::Reached(()))
        };
        if let Some(outcome) = self.hit(&language, question).reached().and_then(remember) {
            return Some(outcome);
        }

        (self.pull_backs.replace(self.pull_backs.get() + 1) < MOST_PULL_BACKS).then_some(())?;
        let pulled = self.pull_back_to(question, known, &language)?;
        Some(match pulled.words.shortest() {
            Some(word) => remember(word).unwrap_or(Outcome::Reached(())),
            None => Outcome::Never(()),
        })
    }

    /// The words of the target.
    fn wanted(&self, Question { target, mark, .. }: Question) -> Option<Arc<Net>> {
        let key = ("wanted", target.key(), mark);
        self.evaluator
            .attempted(key, |budget| target.language(mark, budget))
    }

    /// The `words` that are in `language`.
    fn shared(&self, words: &Net, language: &Net) -> Option<Arc<Net>> {
        let key = ("shared", words.key(), language.key());
        self.evaluator.attempted(key, |budget| {
            Ok(words.filtered(language, true, budget)?.trimmed())
        })
    }

    /// The stages on a target's way back, each with the target before it unless that is too large.
    pub(super) fn steps_back(
        &self,
        question: Question,
    ) -> impl Iterator<Item = (Use, Option<Arc<Net>>)> {
        // All stages together get the work of a few questions.
        let mut left = self.evaluator.limit as usize / 4;
        let mut wanted = self.wanted(question);
        self.way_back(question.place).map_while(move |at| {
            let behind = wanted.take()?;
            left = left.saturating_sub(behind.size());
            let before = self.evaluator.preimage(at.stage, &behind);
            wanted = before.ok().filter(|_| left > 0);
            Some((at, wanted.clone()))
        })
    }

    /// Nothing unless the target stays small beside the `language` of `place`.
    fn pull_back_to(
        &self,
        question: Question,
        place: PlaceId,
        language: &Net,
    ) -> Option<PulledBack> {
        let is_small = |words: &Arc<Net>| words.size() <= language.size() / SMALL_BESIDE;
        let mut pulled = PulledBack::new(question.place, self.wanted(question)?);
        let mut steps = self.steps_back(question);
        while pulled.place != place {
            let (at, words) = steps.next()?;
            pulled.pass(at, words.filter(is_small)?);
        }
        pulled.words = self.shared(&pulled.words, language)?;
        Some(pulled)
    }

    /// Pulls the target back to a lexicon or a start. If `any_input` will do, a guess that works ends it sooner.
    fn pull_back(&self, question: Question, any_input: bool) -> Outcome<PulledBack> {
        let Some(words) = self.wanted(question) else {
            return Outcome::Unknown;
        };
        let mut pulled = PulledBack::new(question.place, words);
        let mut steps = self.steps_back(question);
        let mut last_guess = None;
        while !pulled.words.is_empty() {
            let place = pulled.place;
            let is_at_hand = self.places[place.0].from.is_none() || self.is_closed(place);
            if is_at_hand && let Ok(language) = self.language(place) {
                return match self.shared(&pulled.words, &language) {
                    Some(words) if words.is_empty() => Outcome::Never(()),
                    Some(words) => Outcome::Reached(PulledBack { words, ..pulled }),
                    None => Outcome::Unknown,
                };
            }

            if any_input
                && let Some(guess) = pulled.words.shortest()
                && last_guess.as_ref() != Some(&guess)
            {
                if self.tried(question, &guess).next().is_some() {
                    self.remember(question, guess);
                    return Outcome::Reached(pulled);
                }
                last_guess = Some(guess);
            }
            let Some((at, Some(words))) = steps.next() else {
                return Outcome::Unknown;
            };
            pulled.pass(at, words);
        }
        Outcome::Never(())
    }

    /// Runs some words that have been pulled back forward again, until one makes a witness.
    fn follow(&self, pulled: &PulledBack, show: Show) -> Option<Witness> {
        let step = |word: Word, (stage, wanted): &(TermId, Arc<Net>)| {
            let outputs = self.image_of_word(*stage, &word)?;
            let fitting = outputs.filtered(wanted, true, &mut self.evaluator.budget());
            Some(self.concrete(&fitting.ok()?.trimmed().shortest()?))
        };
        let listed = |all_members| pulled.words.words(TRIED, all_members).words;
        [false, true].into_iter().flat_map(listed).find_map(|word| {
            let word = self.concrete(&word);
            let input = self.concrete(&self.input_for(pulled.place, &word)?);
            show(&input, pulled.stages.iter().try_rfold(word, step)?)
        })
    }

    /// Nothing unless the input can be typed: its text must be cut into the same symbols, and its flags must agree.
    fn witness(&self, place: PlaceId, input: &[Symbol], arrived: Word) -> Option<Witness> {
        let evaluator = &self.evaluator;
        let root = self.root_of(place)?;
        let (term, is_inverted) = self.upright(root);
        let word = match is_inverted {
            true => evaluator.some_outputs(term, input).pop()?,
            false => input.to_vec(),
        };
        let multichars = evaluator.multichars(term).unwrap_or_else(|_| {
            let of_stage = |at: Use| evaluator.multichars(at.stage).unwrap_or_default().to_vec();
            let own = word.iter().copied().filter(|symbol| symbol.is_multichar());
            self.way_back(place).flat_map(of_stage).chain(own).collect()
        });
        let reader = evaluator.remembered(("reader", &multichars), || {
            let reader = Reader::new(multichars.iter().copied());
            (Arc::new(reader), 4 * multichars.len())
        });

        let input = text_of(&word);
        let visible = word.iter().filter(|symbol| !symbol.is_flag());
        visible.eq(&reader.read(&input)).then_some(())?;
        let obeying = Net::word(&word).obeying(None, &mut evaluator.budget());
        (!obeying.ok()?.is_empty()).then_some(Witness {
            root,
            input,
            arrived,
        })
    }
}

fn or_unknown<T>(found: Option<T>) -> Outcome<T> {
    found.map_or(Outcome::Unknown, Outcome::Reached)
}
