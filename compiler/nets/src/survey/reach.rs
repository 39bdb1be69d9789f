//! What arrives at a place.

use std::sync::Arc;

use rulelint_fst::with_stack;

use super::target::{Hits, Target};
use super::{PlaceId, Survey};
use crate::evaluate::Built;
use crate::{Net, Op, Side, Symbol, TermId, Word};

impl Survey<'_> {
    /// It holds all that arrives, and is cheap.
    pub(super) fn letters(&self, place: PlaceId) -> &Arc<Net> {
        let own = &self.places[place.0];
        own.letters.get_or_init(|| {
            let after = |(before, stage)| self.letters_after(stage, self.letters(before)).ok();
            with_stack(|| own.from.and_then(after)).unwrap_or_else(|| self.everything.clone())
        })
    }

    fn letters_after(&self, id: TermId, before: &Arc<Net>) -> Built {
        let (evaluator, term) = (&self.evaluator, self.evaluator.terms.get(id));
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
                term.operands
                    .iter()
                    .map(|&it| self.letters_after(it, before))
                    .collect::<Result<_, _>>()?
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

    pub fn may_arrive(&self, place: PlaceId, symbol: Symbol) -> bool {
        self.letters(place).accepts(&[symbol])
    }

    /// Exactly what arrives, but that flags may be left unchecked where checking them is too much work.
    pub(super) fn language(&self, place: PlaceId) -> Built {
        let own = &self.places[place.0];
        let build = || match own.from {
            None => Ok(self.everything.clone()),
            Some((before, stage)) => self.evaluator.image(stage, &self.inputs_of(before, stage)?),
        };
        own.language.get_or_init(|| with_stack(build)).clone()
    }

    /// What arrives at a stage. At the start of a root, that is only what the flags allow.
    fn inputs_of(&self, place: PlaceId, stage: TermId) -> Built {
        let (evaluator, own) = (&self.evaluator, &self.places[place.0]);
        let is_checked = own.root.is_some_and(|root| {
            !self.upright(root).1 && evaluator.terms.get(self.roots[root]).flags.is_some()
        });
        if own.from.is_some() || !is_checked || evaluator.terms.get(stage).flags.is_none() {
            return self.language(place);
        }
        let allowed = evaluator.remembered_net(("allowed", evaluator.terms.key(stage)), || {
            let budget = &mut evaluator.budget();
            let inputs = evaluator
                .net(stage)?
                .projected(Side::Upper)
                .optimised(budget);
            evaluator.blaming(stage, inputs.and_then(|it| it.obeying(None, budget)))
        });
        allowed.or_else(|_| self.language(place))
    }

    pub(super) fn hits(&self, language: &Net, target: &Target) -> Option<Arc<Hits>> {
        self.evaluator
            .remembered(("hits", language.key(), target.key()), || {
                let hits = target.hits(language, &mut self.evaluator.building()).ok();
                let size = hits.iter().flat_map(Hits::values).map(Vec::len).sum();
                (hits.map(Arc::new), size)
            })
    }

    /// An input that arrives as `word`, which is in the language of the place.
    pub(super) fn input_for(&self, place: PlaceId, word: &[Symbol]) -> Option<Word> {
        self.way_back(place)
            .try_fold(word.to_vec(), |word, (before, stage)| {
                self.evaluator
                    .origin(stage, &self.inputs_of(before, stage).ok()?, &word, None)
            })
    }

    /// Some of the words as which an input arrives.
    pub(super) fn arrivals(&self, place: PlaceId, input: &[Symbol]) -> Vec<Word> {
        let stages = Vec::from_iter(self.way_back(place).map(|(_, stage)| stage));
        self.evaluator
            .some_outputs_of_all(stages.into_iter().rev(), input)
    }
}
