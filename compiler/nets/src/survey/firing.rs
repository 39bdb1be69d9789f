//! Whether rules fire, why they don't, and which symbols get to the end.

use std::sync::Arc;

use super::search::Question;
use super::{Outcome, Survey, Use, Witness};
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
    /// Whether one of some parallel rules fires in any of its uses.
    pub fn fires(&self, uses: &[Use], rule: usize) -> Outcome<Use> {
        self.fires_among(uses, rule, None)
    }

    /// With `only` some of the parallel rules, if given. All uses get a quick look before any gets a search.
    fn fires_among(&self, uses: &[Use], rule: usize, only: Option<&[usize]>) -> Outcome<Use> {
        let mut uses = uses.to_vec();
        uses.sort_by_key(|at| self.places[at.place.0].depth);
        let mut otherwise = Outcome::Never(());
        for is_thorough in [false, true] {
            for &at in &uses {
                let Ok(target) = &self.evaluator.marked(at.stage, only, false) else {
                    return Outcome::Unknown;
                };
                let question = Question::of_rule(at.place, target, rule);
                match is_thorough.then(|| self.reaches(question)) {
                    None if self.is_plainly_reached(question) => return Outcome::Reached(at),
                    Some(Outcome::Reached(())) => return Outcome::Reached(at),
                    Some(Outcome::Unknown) => otherwise = Outcome::Unknown,
                    None | Some(Outcome::Never(())) => {}
                }
            }
        }
        otherwise
    }

    /// An input on which `rule` fires in this use.
    pub fn example(&self, at: Use, rule: usize) -> Option<Witness> {
        self.example_among(at, rule, None)
    }

    fn example_among(&self, at: Use, rule: usize, only: Option<&[usize]>) -> Option<Witness> {
        let target = &self.evaluator.marked(at.stage, only, false).ok()?;
        let question = Question::of_rule(at.place, target, rule);
        self.find(question).reached()
    }

    /// What a stage does to a word, in one of the ways in which `rule` fires.
    pub fn effect(&self, stage: TermId, rule: usize, word: &[Symbol]) -> Option<Move> {
        self.outputs(stage, word).into_iter().find_map(|after| {
            let sites = self.evaluator.sites(stage, word, &after)?;
            sites.iter().any(|site| site.rule == rule).then(|| Move {
                stage,
                before: word.to_vec(),
                after,
                sites,
            })
        })
    }

    /// For a rule that never fires: a word that arrives, and on which it would if it saw no flags.
    pub fn blocked_by_flags(&self, uses: &[Use], rule: usize) -> Option<Word> {
        let evaluator = &self.evaluator;
        uses.iter().find_map(|&Use { place, stage }| {
            (evaluator.terms.get(stage).flags.is_none() && self.is_closed(place)).then_some(())?;
            let mut flags = self.letters(place).symbols_on(Side::Lower);
            flags.retain(|symbol| symbol.is_flag());
            (!flags.is_empty()).then_some(())?;

            let marked = evaluator.marked(stage, None, false).ok()?;
            let blind = || evaluator.built(stage, |budget| marked.passing(&flags, budget));
            let key = ("blind", marked.key(), &flags);
            let target = &evaluator.remembered_net(key, blind).ok()?;
            let found = self.find(Question::of_rule(place, target, rule));
            Some(found.reached()?.arrived)
        })
    }

    /// Why a rule fires in none of its `uses`.
    pub fn death(&self, uses: &[Use], rule: usize) -> Death {
        let parallel = self.evaluator.terms.rules_of(uses[0].stage);
        let count = parallel.map_or(1, |(_, replace)| replace.rules.len());
        let alone = (count > 1).then_some(std::slice::from_ref(&rule));
        if count > 1
            && let Outcome::Reached(at) = self.fires_among(uses, rule, alone)
        {
            let rivals = self.rivals(uses, rule, count);
            return Death::Shadowed(rivals, self.example_among(at, rule, alone));
        }

        let mut meant = None;
        for at in uses {
            let Ok(target) = &self.evaluator.marked(at.stage, alone, false) else {
                continue;
            };
            let question = Question::of_rule(at.place, target, rule);
            let Outcome::Reached(word) = self.hit(&self.everything, question) else {
                continue;
            };
            meant.get_or_insert(self.concrete(&word));
            if let Some(Use { place, stage }) = self.bleeder(question) {
                let witness = self.find(question.at(place)).reached();
                let after = |witness: &Witness| self.outputs(stage, &witness.arrived).pop();
                return Death::Bled(stage, witness.map(|found| (found.clone(), after(&found))));
            }
        }
        meant.map_or(Death::Impossible, Death::Unsupplied)
    }

    /// A stage before which words of the target arrive, and behind which none do, unless that is a lexicon.
    fn bleeder(&self, question: Question) -> Option<Use> {
        if self.is_closed(question.place) {
            return self.bleeder_behind_lexicon(question);
        }
        let mut steps = self.steps_back(question);
        let (last, _) = steps.find(|(_, words)| words.as_deref().is_some_and(Net::is_empty))?;
        // The stage at which the search ends may only have spoilt a detour.
        let way = self.way_back(question.place);
        let mut nearer = way.take_while(|at| at.place != last.place);
        let arrives = |at: &Use| self.reaches(question.at(at.place)).is_reached();
        nearer.find(arrives).or(Some(last))
    }

    /// A long way is probed in growing strides, because each look costs a product with the lexicon.
    fn bleeder_behind_lexicon(&self, question: Question) -> Option<Use> {
        const SHORT_WAY: usize = 12;
        let has_none = |at: &Use| self.reaches(question.at(at.place)).is_never();
        let may_have_some = |at: &Use| !self.hit(self.letters(at.place), question).is_never();
        let way = Vec::from_iter(self.closed_way_back(question.place).filter(may_have_some));
        let last = way.len().checked_sub(1)?;
        let growth = if last < SHORT_WAY { 1 } else { 8 };

        let mut near = 0;
        let mut far = 0;
        while has_none(&way[far]) {
            near = (far < last).then_some(far + 1)?;
            far = last.min(growth * near);
        }
        Some(way[near + way[near..far].partition_point(has_none)])
    }

    /// A minimal set of the parallel rules that keep `rule` from firing. Ever shorter runs are left out.
    fn rivals(&self, uses: &[Use], rule: usize, count: usize) -> Vec<usize> {
        let mut rivals = Vec::from_iter((0..count).filter(|&other| other != rule));
        let mut run = count;
        while run > 1 {
            run = run.div_ceil(2);
            let mut at = 0;
            while at < rivals.len() {
                let gap = at..rivals.len().min(at + run);
                let fewer = [&rivals[..at], &rivals[gap.end..], &[rule]].concat();
                if self.fires_among(uses, rule, Some(&fewer)).is_never() {
                    rivals.drain(gap);
                } else {
                    at += run;
                }
            }
        }
        rivals
    }

    /// For each symbol, an input to a root whose output holds it.
    pub fn leaks(&self, root: usize, symbols: &[Symbol]) -> Vec<Outcome> {
        let target = &Arc::new(Net::holding(symbols));
        let end = self.ends[root];
        let leak = |mark| match self.root_of(end) {
            Some(_) => self.find(Question::new(end, target, mark)),
            None => Outcome::Never(()),
        };
        (1..=symbols.len() as u32).map(leak).collect()
    }

    /// Those of `symbols` that may get to the end of a root. It takes no search.
    pub fn may_leak(&self, root: usize, symbols: &[Symbol]) -> Vec<Symbol> {
        let end = self.ends[root];
        let may_leak = |&symbol: &Symbol| self.is_closed(end) && self.may_arrive(end, symbol);
        symbols.iter().copied().filter(may_leak).collect()
    }

    /// Whether a rule applies to no string without `symbol`.
    pub fn needs(&self, stage: TermId, rule: usize, symbol: Symbol) -> bool {
        let budget = &mut self.evaluator.budget();
        let with = Net::holding(&[symbol]).language(1, budget);
        let without = with.and_then(|with| self.everything.filtered(&with, false, budget));
        let hits = without.ok().and_then(|without| {
            let target = self.evaluator.marked(stage, None, false).ok()?;
            self.hits(&without.trimmed(), &target)
        });
        hits.is_some_and(|hits| !hits.contains_key(&mark(rule, true)))
    }

    /// Whether a lexicon, or the like, limits the symbols that a root writes.
    pub fn ends_closed(&self, root: usize) -> bool {
        self.is_closed(self.ends[root])
    }

    /// Whether a rule writes just what it reads.
    pub fn copies(&self, pairs: TermId) -> bool {
        let net = self.evaluator.net(pairs);
        net.is_ok_and(|net| net.is_acceptor() && !net.is_empty())
    }

    /// Whether a rule can write something without reading.
    pub fn inserts(&self, pairs: TermId) -> bool {
        self.evaluator.net(pairs).is_ok_and(|net| {
            let paths = Net::word(&[]).composed(&net, &mut self.evaluator.budget());
            paths.is_ok_and(|paths| !paths.trimmed().symbols_on(Side::Lower).is_empty())
        })
    }
}
