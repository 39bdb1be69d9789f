//! Whether rules fire, why they don't, and which symbols get to the end.

use std::sync::Arc;

use super::search::Question;
use super::{Outcome, PlaceId, Survey, Use, Witness};
use crate::replace::mark;
use crate::{Move, Net, Side, Symbol, TermId, Word};

/// Why a rule never fires.
#[derive(Debug)]
pub enum Death {
    /// It matches no string at all.
    Impossible,
    /// These rules, which stand in parallel with it, always win. With a word on which it would fire alone.
    Shadowed(Vec<usize>, Option<Witness>),
    /// This stage leaves it nothing. With a word as it arrives there, and as it leaves.
    Bled(TermId, Option<(Witness, Option<Word>)>),
    /// Nothing ever has the form that it looks for. With a word that has.
    Unsupplied(Word),
}

impl Survey<'_> {
    /// With `only` some of the parallel rules, if given.
    fn fires_among(&self, uses: &[Use], rule: usize, only: Option<&[usize]>) -> Outcome<Use> {
        let mut uses = uses.to_vec();
        uses.sort_by_key(|it| self.places[it.place.0].depth);
        let mut is_unknown = false;
        for is_thorough in [false, true] {
            for &at in &uses {
                let Ok(target) = &self.evaluator.marked(at.stage, only, false) else {
                    return Outcome::Unknown;
                };
                let question = Question {
                    place: at.place,
                    target,
                    mark: mark(rule, true),
                };
                match is_thorough.then(|| self.reaches(question)) {
                    None if self.is_plainly_reached(question) => return Outcome::Reached(at),
                    Some(Outcome::Reached(())) => return Outcome::Reached(at),
                    Some(Outcome::Unknown) => is_unknown = true,
                    None | Some(Outcome::Never(())) => {}
                }
            }
        }
        if is_unknown {
            Outcome::Unknown
        } else {
            Outcome::Never(())
        }
    }

    /// Whether one of some parallel rules fires in any of its uses.
    pub fn fires(&self, uses: &[Use], rule: usize) -> Outcome<Use> {
        self.fires_among(uses, rule, None)
    }

    fn example_among(&self, at: Use, rule: usize, only: Option<&[usize]>) -> Option<Witness> {
        let target = &self.evaluator.marked(at.stage, only, false).ok()?;
        self.search(
            Question {
                place: at.place,
                target,
                mark: mark(rule, true),
            },
            &|_| true,
        )
        .reached()
    }

    pub fn example(&self, at: Use, rule: usize) -> Option<Witness> {
        self.example_among(at, rule, None)
    }

    /// What a stage does to a word, in one of the ways in which `rule` fires.
    pub fn effect(&self, stage: TermId, rule: usize, word: &[Symbol]) -> Option<Move> {
        self.evaluator
            .some_outputs(stage, word)
            .into_iter()
            .find_map(|after| {
                let sites = self.evaluator.sites(stage, word, &after)?;
                sites.iter().any(|it| it.rule == rule).then(|| Move {
                    stage,
                    before: word.to_vec(),
                    after,
                    sites,
                })
            })
    }

    /// For a rule that never fires: a word that arrives, and on which it would if it saw no flags.
    pub fn blocked_by_flags(&self, uses: &[Use], rule: usize) -> Option<Word> {
        let (terms, evaluator) = (self.evaluator.terms, &self.evaluator);
        let mut seeing = uses
            .iter()
            .filter(|it| terms.get(it.stage).flags.is_none() && self.is_closed(it.place));
        seeing.find_map(|at| {
            let flags = Vec::from_iter(
                self.letters(at.place)
                    .symbols_on(Side::Lower)
                    .into_iter()
                    .filter(|it| it.is_flag()),
            );
            (!flags.is_empty()).then_some(())?;
            let marked = evaluator.marked(at.stage, None, false).ok()?;
            let blind =
                || evaluator.blaming(at.stage, marked.passing(&flags, &mut evaluator.building()));
            let target = &evaluator
                .remembered_net(("blind", marked.key(), &flags), blind)
                .ok()?;
            Some(
                self.search(
                    Question {
                        place: at.place,
                        target,
                        mark: mark(rule, true),
                    },
                    &|_| true,
                )
                .reached()?
                .arrived,
            )
        })
    }

    /// For a rule that fires in none of its `uses`.
    pub fn death(&self, uses: &[Use], rule: usize) -> Death {
        let count = self
            .evaluator
            .terms
            .rules_of(uses[0].stage)
            .map_or(1, |it| it.1.rules.len());
        let alone = (count > 1).then_some([rule]);
        let alone = alone.as_ref().map(|it| &it[..]);
        if let Some(Outcome::Reached(at)) = alone.map(|_| self.fires_among(uses, rule, alone)) {
            return Death::Shadowed(
                self.rivals(uses, rule, count),
                self.example_among(at, rule, alone),
            );
        }
        let mut meant = None;
        for at in uses {
            let Ok(target) = &self.evaluator.marked(at.stage, alone, false) else {
                continue;
            };
            let question = Question {
                place: at.place,
                target,
                mark: mark(rule, true),
            };
            let Outcome::Reached(word) = self.hit(&self.everything, question) else {
                continue;
            };
            meant.get_or_insert(self.concrete(&word));
            if let Some((place, stage)) = self.bleeder(question) {
                let witness = self
                    .search(Question { place, ..question }, &|_| true)
                    .reached();
                let after = |it: &Witness| self.evaluator.some_outputs(stage, &it.arrived).pop();
                return Death::Bled(stage, witness.map(|it| (it.clone(), after(&it))));
            }
        }
        meant.map_or(Death::Impossible, Death::Unsupplied)
    }

    /// A stage before which words of the target arrive, and behind which none do, unless that is a lexicon.
    fn bleeder(&self, question: Question) -> Option<(PlaceId, TermId)> {
        if self.is_closed(question.place) {
            return self.bleeder_behind_lexicon(question);
        }
        // The stage at which the search ends may only have spoilt a detour.
        let (place, stage, _) = self
            .steps_back(question)
            .find(|it| it.2.as_ref().is_some_and(|it| it.is_empty()))?;
        let arrives = |it: &(PlaceId, TermId)| {
            let place = it.0;
            self.reaches(Question { place, ..question }).is_reached()
        };
        self.way_back(question.place)
            .take_while(|it| it.0 != place)
            .find(arrives)
            .or(Some((place, stage)))
    }

    /// A long way is probed in growing strides, because each look costs a product with the lexicon.
    fn bleeder_behind_lexicon(&self, question: Question) -> Option<(PlaceId, TermId)> {
        const SHORT_WAY: usize = 12;
        let has_some = |place| !self.reaches(Question { place, ..question }).is_never();
        let closed = self
            .way_back(question.place)
            .take_while(|it| self.is_closed(it.0));
        let may_have_some = |place| !self.hit(self.letters(place), question).is_never();
        let way = Vec::from_iter(closed.filter(|&(place, _)| may_have_some(place)));
        let (mut near, mut far, last) = (0, 0, way.len().checked_sub(1)?);
        while !has_some(way[far].0) {
            (near, far) = (
                far + 1,
                if last < SHORT_WAY {
                    far + 1
                } else {
                    8 * (far + 1)
                }
                .min(last),
            );
            (near <= last).then_some(())?;
        }
        Some(way[near + way[near..far].partition_point(|it| !has_some(it.0))])
    }

    /// A minimal set of the parallel rules that keep `rule` from firing.
    fn rivals(&self, uses: &[Use], rule: usize, count: usize) -> Vec<usize> {
        let silence = |others: &[usize]| {
            let together = [others, &[rule]].concat();
            self.fires_among(uses, rule, Some(&together)).is_never()
        };
        let (mut rivals, mut step) = (
            Vec::from_iter((0..count).filter(|&it| it != rule)),
            count.div_ceil(2),
        );
        loop {
            let mut at = 0;
            while at < rivals.len() {
                let fewer = [&rivals[..at], &rivals[(at + step).min(rivals.len())..]].concat();
                if silence(&fewer) {
                    rivals = fewer
                } else {
                    at += step
                }
            }
            if step == 1 {
                return rivals;
            }
            step = step.div_ceil(2);
        }
    }

    /// For each symbol, an input to a root whose output holds it.
    pub fn leaks(&self, root: usize, symbols: &[Symbol]) -> Vec<Outcome> {
        let (target, place) = (&Arc::new(Net::holding(symbols)), self.ends[root]);
        let leak = |mark| {
            self.search(
                Question {
                    place,
                    target,
                    mark,
                },
                &|_| true,
            )
        };
        (1..=symbols.len() as u32)
            .map(|mark| {
                if self.root_of(place).is_some() {
                    leak(mark)
                } else {
                    Outcome::Never(())
                }
            })
            .collect()
    }

    /// Those of `symbols` that may get to the end of a root. It takes no search.
    pub fn may_leak(&self, root: usize, symbols: &[Symbol]) -> Vec<Symbol> {
        let end = self.ends[root];
        symbols
            .iter()
            .copied()
            .filter(|&it| self.is_closed(end) && self.may_arrive(end, it))
            .collect()
    }

    /// Whether a rule applies to no string without `symbol`.
    pub fn needs(&self, stage: TermId, rule: usize, symbol: Symbol) -> bool {
        let budget = &mut self.evaluator.budget();
        let mut hits = || {
            let without = self
                .everything
                .filtered(
                    &Net::holding(&[symbol]).language(1, budget).ok()?,
                    false,
                    budget,
                )
                .ok()?;
            self.hits(
                &without.trimmed(),
                &self.evaluator.marked(stage, None, false).ok()?,
            )
        };
        hits().is_some_and(|hits| !hits.contains_key(&mark(rule, true)))
    }

    /// Whether a lexicon, or the like, limits the symbols that a root writes.
    pub fn ends_closed(&self, root: usize) -> bool {
        self.is_closed(self.ends[root])
    }

    /// Whether a rule writes just what it reads.
    pub fn copies(&self, pairs: TermId) -> bool {
        self.evaluator
            .net(pairs)
            .is_ok_and(|net| net.is_acceptor() && !net.is_empty())
    }

    /// Whether a rule can write something without reading.
    pub fn inserts(&self, pairs: TermId) -> bool {
        let from_nothing = |net: Arc<Net>| {
            Net::word(&[])
                .composed(&net, &mut self.evaluator.budget())
                .ok()
        };
        self.evaluator
            .net(pairs)
            .ok()
            .and_then(from_nothing)
            .is_some_and(|it| !it.trimmed().symbols_on(Side::Lower).is_empty())
    }
}
