//! What arrives at a place.

use std::sync::Arc;

use rulelint_fst::with_stack;

use super::target::{Hits, Target};
use super::{PlaceId, Survey, Use};
use crate::evaluate::Built;
use crate::{Net, Op, Side, Symbol, TermId, Word};

impl Survey<'_> {
    /// Any string of the symbols that may arrive. It holds all that does, and is cheap.
    pub(super) fn letters(&self, place: PlaceId) -> &Arc<Net> {
        let own = &self.places[place.0];
        own.letters.get_or_init(|| {
            let after = |at: Use| self.letters_after(at.stage, self.letters(at.place)).ok();
            with_stack(|| own.from.and_then(after)).unwrap_or_else(|| self.everything.clone())
        })
    }

    fn letters_after(&self, id: TermId, before: &Arc<Net>) -> Built {
        let evaluator = &self.evaluator;
        let term = evaluator.terms.get(id);
        if term.is_cascade() {
            let step = |letters, &stage| with_stack(|| self.letters_after(stage, &letters));
            return term.operands.iter().try_fold(before.clone(), step);
        }
        if matches!(term.op, Op::Minus | Op::Intersect) && term.has_rules {
            // The first operand has all that is left of it, and need not be built where it is a composition.
            let first = with_stack(|| self.letters_after(term.operands[0], before))?;
            if !first.is_open(Side::Lower) {
                return Ok(first);
            }
        }
        evaluator.remembered_net(("letters", term.key, before.key()), || {
            let nets = if term.is_staged() {
                let after = |&branch: &TermId| self.letters_after(branch, before);
                term.operands.iter().map(after).collect::<Result<_, _>>()?
            } else if before.is_open(Side::Lower) {
                vec![evaluator.net(id)?]
            } else {
                let through = before.composed(&*evaluator.net(id)?, &mut evaluator.building());
                vec![evaluator.blaming(id, through.map(Net::trimmed))?]
            };
            if nets.iter().any(|net| net.is_open(Side::Lower)) {
                return Ok(self.everything.clone());
            }
            let symbols = Vec::from_iter(nets.iter().flat_map(|net| net.symbols_on(Side::Lower)));
            Ok(Arc::new(Net::any_of(&symbols, true)))
        })
    }

    /// Whether a lexicon, or the like, limits the symbols that arrive.
    pub fn is_closed(&self, place: PlaceId) -> bool {
        !self.letters(place).is_open(Side::Lower)
    }

    /// The stages between a place and the lexicon before it, the nearest first.
    pub(super) fn closed_way_back(&self, place: PlaceId) -> impl Iterator<Item = Use> {
        let way = self.way_back(place);
        way.take_while(|at| self.is_closed(at.place))
    }

    pub fn may_arrive(&self, place: PlaceId, symbol: Symbol) -> bool {
        self.letters(place).accepts(&[symbol])
    }

    /// Exactly what arrives, but that flags may be left unchecked where checking them is too much work.
    pub(super) fn language(&self, place: PlaceId) -> Built {
        let own = &self.places[place.0];
        let build = || match own.from {
            None => Ok(self.everything.clone()),
            Some(at) => self.evaluator.image(at.stage, &self.inputs_of(at)?),
        };
        own.language.get_or_init(|| with_stack(build)).clone()
    }

    /// What arrives at a stage. At the start of a root, that is only what the flags allow.
    fn inputs_of(&self, Use { place, stage }: Use) -> Built {
        let evaluator = &self.evaluator;
        let has_flags = |term| evaluator.terms.get(term).flags.is_some();
        let is_checked = |root| !self.upright(root).1 && has_flags(self.roots[root]);
        let own = &self.places[place.0];
        if own.from.is_some() || !own.root.is_some_and(is_checked) || !has_flags(stage) {
            return self.language(place);
        }

        let allowed = evaluator.remembered_net(("allowed", evaluator.terms.key(stage)), || {
            let budget = &mut evaluator.budget();
            let inputs = evaluator.net(stage)?.inputs(budget);
            evaluator.blaming(stage, inputs.and_then(|net| net.obeying(None, budget)))
        });
        allowed.or_else(|_| self.language(place))
    }

    /// Nothing where it takes too much work to tell which marks of `target` the words of `language` have.
    pub(super) fn hits(&self, language: &Net, target: &Target) -> Option<Arc<Hits>> {
        let key = ("hits", language.key(), target.key());
        self.evaluator.remembered(key, || {
            let hits = target.hits(language, &mut self.evaluator.building()).ok();
            let size = hits.iter().flat_map(Hits::values).map(Vec::len).sum();
            (hits.map(Arc::new), size)
        })
    }

    /// All that a stage makes of one word.
    pub(super) fn image_of_word(&self, stage: TermId, word: &[Symbol]) -> Option<Arc<Net>> {
        self.evaluator.image(stage, &Arc::new(Net::word(word))).ok()
    }

    /// An input that arrives as `word`, which is in the language of the place.
    pub(super) fn input_for(&self, place: PlaceId, word: &[Symbol]) -> Option<Word> {
        self.way_back(place).try_fold(word.to_vec(), |word, at| {
            let inputs = self.inputs_of(at).ok()?;
            self.evaluator.origin(at.stage, &inputs, &word, None)
        })
    }

    /// Some of the words as which an input arrives.
    pub(super) fn arrivals(&self, place: PlaceId, input: &[Symbol]) -> Vec<Word> {
        let way = Vec::from_iter(self.way_back(place));
        let stages = way.iter().rev().map(|at| at.stage);
        self.evaluator.some_outputs_of_all(stages, input)
    }
}
