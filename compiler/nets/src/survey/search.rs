//! Whether a word of a target arrives at a place: guesses first, then what may arrive at all, then a proof.
//! Behind a lexicon, languages are taken forward. Among rules alone that explodes, so the target is taken back.

use std::sync::Arc;

use super::target::Target;
use super::{Outcome, PlaceId, Survey, Witness};
use crate::{Key, Net, Reader, Symbol, TermId, Word, text_of};

/// How many words of a target are tried, where the first is not good enough.
const TRIED: usize = 24;
/// From this size of a language on, a witness is kept so that an edit need not build that again.
const WORTH_A_HINT: usize = 2_000;
/// A target is taken back while a language is this many times as large.
const SMALL_BESIDE: usize = 4;
/// For more questions it pays to build the languages, which serve them all.
const MOST_RETREATS: usize = 24;

/// A target that has been taken back to a place whose language is at hand.
struct Retreat {
    place: PlaceId,
    /// The words there that lead to the target.
    words: Arc<Net>,
    /// The stages on the way, the last first, each with the target behind it.
    stages: Vec<(TermId, Arc<Net>)>,
}

#[derive(Clone, Copy)]
pub(super) struct Question<'q> {
    pub place: PlaceId,
    pub target: &'q Target,
    pub mark: u32,
}

impl Question<'_> {
    fn hint_key(&self) -> Key {
        Key::of(("hint", self.target.key(), self.mark))
    }
}

impl Survey<'_> {
    /// A word of the target in `language`.
    pub(super) fn hit(&self, language: &Net, question: Question) -> Outcome<Word> {
        match self.hits(language, question.target) {
            None => Outcome::Unknown,
            Some(hits) => hits
                .get(&question.mark)
                .map_or(Outcome::Never(()), |word| Outcome::Reached(word.clone())),
        }
    }

    /// The words of the target as which `input` arrives.
    fn tried(&self, question: Question, input: &[Symbol]) -> impl Iterator<Item = Word> {
        self.arrivals(question.place, input)
            .into_iter()
            .filter(move |word| question.target.holds(question.mark, word))
    }

    fn guesses(&self, question: Question) -> Vec<Word> {
        let Outcome::Reached(word) = self.hit(&self.everything, question) else {
            return Vec::new();
        };
        let padded = [(0, 0), (1, 1), (1, 0), (0, 1)].map(|(left, right)| {
            [&[Symbol::OTHER][..left], &word, &[Symbol::OTHER][..right]].concat()
        });
        padded
            .into_iter()
            .take(if self.is_closed(question.place) { 1 } else { 4 })
            .collect()
    }

    /// Whether a witness from before an edit, or a guess, answers the question.
    pub(super) fn is_plainly_reached(&self, question: Question) -> bool {
        let works = |input: &Word| self.tried(question, input).next().is_some();
        self.hint(question).iter().any(works) || self.guesses(question).iter().any(works)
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

    /// The last place before this one at which the language is at hand, if that is large.
    fn last_known(&self, place: PlaceId) -> Option<(PlaceId, Arc<Net>)> {
        let is_known = |place: PlaceId| self.places[place.0].language.get().is_some();
        (!is_known(place)).then_some(())?;
        let closed = Vec::from_iter(
            self.way_back(place)
                .map(|it| it.0)
                .take_while(|&it| self.is_closed(it)),
        );
        let place = closed
            .iter()
            .copied()
            .find(|&it| is_known(it))
            .or(closed.last().copied())?;
        Some((
            place,
            self.language(place)
                .ok()
                .filter(|it| it.size() >= WORTH_A_HINT)?,
        ))
    }

    /// Answers from the last known language, which spares those in between: by a word that is one of the target
    /// there already, or else by taking the target back to there, as long as it stays small beside that language.
    fn reaches_from_afar(&self, question: Question) -> Option<Outcome<()>> {
        let (known, language) = self.last_known(question.place)?;
        let remember = |word: Word| {
            let input = self.input_for(known, &word)?;
            self.tried(question, &input).next()?;
            self.remember(question, input);
            Some(Outcome::Reached(()))
        };
        self.hit(&language, question)
            .reached()
            .and_then(remember)
            .or_else(|| {
                (self.retreats.replace(self.retreats.get() + 1) < MOST_RETREATS).then_some(())?;
                let word = self
                    .retreat_to(question, known, &language)?
                    .words
                    .shortest();
                Some(word.map_or(Outcome::Never(()), |word| {
                    remember(word).unwrap_or(Outcome::Reached(()))
                }))
            })
    }

    /// Nothing unless the target stays small beside the `language` of `place`.
    fn retreat_to(&self, question: Question, place: PlaceId, language: &Net) -> Option<Retreat> {
        let mut at = Retreat {
            place: question.place,
            words: self.wanted(question)?,
            stages: Vec::new(),
        };
        let mut steps = self.steps_back(question);
        while at.place != place {
            let (before, stage, words) = steps.next()?;
            let words = words.filter(|it| it.size() <= language.size() / SMALL_BESIDE)?;
            at.stages
                .push((stage, std::mem::replace(&mut at.words, words)));
            at.place = before;
        }
        Some(Retreat {
            words: self.shared(&at.words, language)?,
            ..at
        })
    }

    fn shared(&self, words: &Net, language: &Net) -> Option<Arc<Net>> {
        self.evaluator
            .remembered(("shared", words.key(), language.key()), || {
                let shared = words
                    .filtered(language, true, &mut self.evaluator.budget())
                    .ok()
                    .map(Net::trimmed);
                let size = shared.as_ref().map_or(0, Net::size);
                (shared.map(Arc::new), size)
            })
    }

    /// Like [`Self::search`], without the work of finding an input.
    pub(super) fn reaches(&self, question: Question) -> Outcome<()> {
        if self.hit(self.letters(question.place), question).is_never() {
            return Outcome::Never(());
        }
        if let Some(outcome) = self.reaches_from_afar(question) {
            return outcome;
        }
        if let Some(Ok(language)) = self
            .is_closed(question.place)
            .then(|| self.language(question.place))
        {
            match self.hit(&language, question) {
                Outcome::Reached(word) => {
                    let hint = (language.size() >= WORTH_A_HINT)
                        .then(|| self.input_for(question.place, &word));
                    hint.into_iter()
                        .flatten()
                        .for_each(|it| self.remember(question, it));
                    return Outcome::Reached(());
                }
                Outcome::Never(()) => return Outcome::Never(()),
                Outcome::Unknown => {}
            }
        }
        self.retreat(question, true).map(drop)
    }

    pub(super) fn wanted(&self, question: Question) -> Option<Arc<Net>> {
        self.evaluator
            .remembered(("wanted", question.target.key(), question.mark), || {
                let language = question
                    .target
                    .language(question.mark, &mut self.evaluator.budget())
                    .ok();
                let size = language.as_ref().map_or(0, Net::size);
                (language.map(Arc::new), size)
            })
    }

    /// The steps of taking a target back: the place before each stage, the stage, and the target there.
    pub(super) fn steps_back(
        &self,
        question: Question,
    ) -> impl Iterator<Item = (PlaceId, TermId, Option<Arc<Net>>)> {
        // All stages together get the work of a few questions.
        let mut left = self.evaluator.limit as usize / 4;
        self.way_back(question.place)
            .scan(self.wanted(question), move |wanted, (before, stage)| {
                left = left.saturating_sub(wanted.as_ref()?.size());
                *wanted = self
                    .evaluator
                    .preimage(stage, wanted.as_ref()?)
                    .ok()
                    .filter(|_| left > 0);
                Some((before, stage, wanted.clone()))
            })
    }

    /// If `any_input` will do, it ends as soon as a guess works, and then has no words.
    fn retreat(&self, question: Question, any_input: bool) -> Outcome<Retreat> {
        let Some(words) = self.wanted(question) else {
            return Outcome::Unknown;
        };
        let (mut at, mut steps) = (
            Retreat {
                place: question.place,
                words,
                stages: Vec::new(),
            },
            self.steps_back(question),
        );
        let mut last_guess = None;
        while !at.words.is_empty() {
            let is_at_hand = self.places[at.place.0].from.is_none() || self.is_closed(at.place);
            if let Some(Ok(language)) = is_at_hand.then(|| self.language(at.place)) {
                let Some(shared) = self.shared(&at.words, &language) else {
                    return Outcome::Unknown;
                };
                at.words = shared;
                return if at.words.is_empty() {
                    Outcome::Never(())
                } else {
                    Outcome::Reached(at)
                };
            }
            if let Some(guess) = any_input
                .then(|| at.words.shortest())
                .flatten()
                .filter(|it| Some(it) != last_guess.as_ref())
            {
                if self.tried(question, &guess).next().is_some() {
                    self.remember(question, guess);
                    return Outcome::Reached(at);
                }
                last_guess = Some(guess);
            }
            let Some((before, stage, Some(words))) = steps.next() else {
                return Outcome::Unknown;
            };
            at.stages
                .push((stage, std::mem::replace(&mut at.words, words)));
            at.place = before;
        }
        Outcome::Never(())
    }

    /// An input to a root that arrives as a word of the target of which `confirms` holds.
    pub(super) fn search(
        &self,
        question: Question,
        confirms: &dyn Fn(&[Symbol]) -> bool,
    ) -> Outcome {
        let shown = |input: &[Symbol], arrived: Word| {
            confirms(&arrived)
                .then_some(())
                .and_then(|()| self.witness(question.place, input, arrived))
        };
        let run = |input: &[Symbol]| {
            self.tried(question, input)
                .find_map(|arrived| shown(input, arrived))
        };
        if self.hit(self.letters(question.place), question).is_never() {
            return Outcome::Never(());
        } else if let Some(witness) = self
            .guesses(question)
            .iter()
            .find_map(|guess| run(&self.concrete(guess)))
        {
            return Outcome::Reached(witness);
        }
        // Which languages are at hand depends on earlier edits, and a witness must not. So it starts at the lexicon.
        let first = self
            .way_back(question.place)
            .map(|it| it.0)
            .take_while(|&it| self.is_closed(it))
            .last();
        if let Some(place) = first
            && let Some(language) = self
                .language(place)
                .ok()
                .filter(|it| it.size() >= WORTH_A_HINT)
        {
            let as_it_is = self
                .hit(&language, question)
                .reached()
                .and_then(|it| self.input_for(place, &it));
            if let Some(witness) = as_it_is.and_then(|input| run(&self.concrete(&input))) {
                return Outcome::Reached(witness);
            }
            match self.retreat_to(question, place, &language) {
                Some(retreat) if retreat.words.is_empty() => return Outcome::Never(()),
                Some(retreat) if let Some(witness) = self.follow(&retreat, &shown) => {
                    return Outcome::Reached(witness);
                }
                _ => {}
            }
        }
        if let Some(Ok(language)) = self
            .is_closed(question.place)
            .then(|| self.language(question.place))
        {
            let traced = |word: Word| {
                shown(
                    &self.concrete(&self.input_for(question.place, &word)?),
                    word,
                )
            };
            match self.hit(&language, question) {
                Outcome::Never(()) => return Outcome::Never(()),
                Outcome::Reached(word) if let Some(witness) = traced(word.clone()) => {
                    return Outcome::Reached(witness);
                }
                _ => {}
            }
        }
        self.retreat(question, false).and_then(|retreat| {
            let witness = self.follow(&retreat, &shown);
            witness.map_or(Outcome::Unknown, Outcome::Reached)
        })
    }

    /// Runs some words of a retreat forward again, until `shown` takes an input and what it arrives as.
    fn follow(
        &self,
        retreat: &Retreat,
        shown: &impl Fn(&[Symbol], Word) -> Option<Witness>,
    ) -> Option<Witness> {
        let followed = |word: &Word| {
            let word = self.concrete(word);
            let input = self.concrete(&self.input_for(retreat.place, &word)?);
            let arrived = retreat
                .stages
                .iter()
                .try_rfold(word.clone(), |word, (stage, wanted)| {
                    let outputs = self
                        .evaluator
                        .image(*stage, &Arc::new(Net::word(&word)))
                        .ok()?;
                    let fitting = outputs
                        .filtered(wanted, true, &mut self.evaluator.budget())
                        .ok()?;
                    Some(self.concrete(&fitting.trimmed().shortest()?))
                });
            shown(&input, arrived?)
        };
        let words = [false, true]
            .into_iter()
            .flat_map(|all_members| retreat.words.words(TRIED, all_members).words);
        words.into_iter().find_map(|word| followed(&word))
    }

    /// Nothing unless the input can be typed: its text must be cut into the same symbols, and its flags must agree.
    fn witness(&self, place: PlaceId, input: &[Symbol], arrived: Word) -> Option<Witness> {
        let root = self.root_of(place)?;
        let (term, is_inverted) = self.upright(root);
        let input = if is_inverted {
            self.evaluator.some_outputs(term, input).pop()?
        } else {
            input.to_vec()
        };
        let multichars = self.evaluator.multichars(term).unwrap_or_else(|_| {
            let stages = self
                .way_back(place)
                .filter_map(|(_, stage)| self.evaluator.multichars(stage).ok());
            stages
                .flat_map(|it| it.to_vec())
                .chain(input.iter().copied().filter(|it| it.is_multichar()))
                .collect()
        });
        let reader = self.evaluator.remembered(("reader", &multichars), || {
            (
                Arc::new(Reader::new(multichars.iter().copied())),
                4 * multichars.len(),
            )
        });
        let text = text_of(&input);
        let is_typed = reader
            .read(&text)
            .iter()
            .eq(input.iter().filter(|it| !it.is_flag()));
        let obeys = || {
            Net::word(&input)
                .obeying(None, &mut self.evaluator.budget())
                .is_ok_and(|it| !it.is_empty())
        };
        (is_typed && obeys()).then_some(Witness {
            root,
            input: text,
            arrived,
        })
    }
}
