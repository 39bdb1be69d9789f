//! The rules that foma 0.10 compiles to something else than what they mean.

use super::Survey;
use crate::alphabet::OTHERS;
use crate::net::SAME;
use crate::replace::{mark, rule_of};
use crate::{Choice, Comparison, Net, Op, Symbol, TermId, Word};

#[derive(Clone, Debug)]
pub enum Miscompilation {
    /// Focus and replacement may both be empty, and there is a context.
    Crash { rule: usize },
    /// An optional rule starts by copying this symbol, which foma then drops from its alphabet. With a word on which
    /// the rule fires.
    Forgotten {
        rule: usize,
        symbol: Symbol,
        word: Word,
    },
    /// foma chooses other matches. With a word, its outputs, and foma's.
    Choice { word: Word, outputs: [Vec<Word>; 2] },
}

impl Survey<'_> {
    pub fn miscompilations(&self, stage: TermId) -> Vec<Miscompilation> {
        let mut all: Vec<Miscompilation> =
            self.evaluator
                .remembered(("habits", self.evaluator.terms.key(stage)), || {
                    (
                        self.crash(stage)
                            .into_iter()
                            .chain(self.forgotten(stage).unwrap_or_default())
                            .chain(self.other_choice(stage))
                            .collect(),
                        0,
                    )
                });
        for found in &mut all {
            match found {
                Miscompilation::Crash { .. } => {}
                Miscompilation::Forgotten { word, .. } => *word = self.concrete(word),
                Miscompilation::Choice { word, outputs } => {
                    outputs
                        .iter_mut()
                        .flatten()
                        .chain([word])
                        .for_each(|it| *it = self.concrete(it));
                }
            }
        }
        all
    }

    fn crash(&self, stage: TermId) -> Option<Miscompilation> {
        let (terms, (_, replace)) = (self.evaluator.terms, self.evaluator.terms.rules_of(stage)?);
        let has_context = |group: usize| {
            replace.groups[group]
                .contexts
                .iter()
                .flatten()
                .any(|&it| !matches!(&terms[it], Op::Word(word) if word.is_empty()))
        };
        let crashes = |rule: &crate::Rule| {
            has_context(rule.group)
                && self
                    .evaluator
                    .net(rule.pairs)
                    .is_ok_and(|it| it.is_final(0))
        };
        replace
            .rules
            .iter()
            .position(crashes)
            .map(|rule| Miscompilation::Crash { rule })
    }

    /// foma drops a symbol if, in each state, the last edge that copies it goes where `?` does.
    fn forgotten(&self, stage: TermId) -> Option<Vec<Miscompilation>> {
        let (terms, (_, replace)) = (self.evaluator.terms, self.evaluator.terms.rules_of(stage)?);
        replace
            .rules
            .iter()
            .any(|rule| rule.arrow.optional)
            .then_some(())?;
        let net = self.evaluator.marked(stage, None, false).ok()?;
        let outside = |state, class| {
            net.reading(state, class)
                .iter()
                .find(|it| it.mark == 0)
                .map(|it| it.target)
        };
        let mut found = Vec::new();
        for class in net.alphabet.ordinary().skip(1) {
            let is_like_others = net
                .edges
                .iter()
                .all(|it| it.lower == SAME || (it.upper != class && it.lower != class))
                && net.states().all(|state| {
                    outside(state, class) == outside(state, OTHERS)
                        && (net.reading(state, class).is_empty() || outside(state, class).is_some())
                });
            let Some(symbol) = net
                .alphabet
                .members(class)
                .find(|it| is_like_others && !it.is_multichar())
            else {
                continue;
            };
            let mut rules = Vec::from_iter(
                net.edges
                    .iter()
                    .filter(|it| it.upper == class)
                    .filter_map(|it| rule_of(it.mark)),
            );
            rules.sort_unstable();
            rules.dedup();
            for rule in rules
                .into_iter()
                .filter(|&it| matches!(terms[replace.rules[it].pairs], Op::Cross))
            {
                let holding = Net::<u32>::holding(&[symbol])
                    .language(1, &mut self.evaluator.budget())
                    .ok()?;
                let word = self.hits(&holding, &net)?.get(&mark(rule, true)).cloned();
                found.extend(word.map(|word| Miscompilation::Forgotten { rule, symbol, word }));
            }
        }
        Some(found)
    }

    fn other_choice(&self, stage: TermId) -> Option<Miscompilation> {
        const MOST: usize = 16;
        let (_, replace) = self.evaluator.terms.rules_of(stage)?;
        let directed = || {
            replace
                .rules
                .iter()
                .filter(|it| it.arrow.choice != Choice::All || it.once)
        };
        directed()
            .any(|it| it.arrow.from_the_right || replace.rules.len() > 1)
            .then_some(())?;
        let budget = &mut self.evaluator.budget();
        let (meant, made) = (
            self.evaluator.net(stage).ok()?,
            self.evaluator
                .marked(stage, None, true)
                .ok()?
                .unmarked()
                .optimised(budget)
                .ok()?,
        );
        Comparison::of([&meant, &made], budget)
            .ok()?
            .suspects
            .into_iter()
            .find_map(|word| {
                let mut outputs = [
                    meant.some_outputs(&word, MOST),
                    made.some_outputs(&word, MOST),
                ];
                outputs.iter_mut().for_each(|it| it.sort());
                (outputs[0] != outputs[1] && outputs[0].len() < MOST)
                    .then_some(Miscompilation::Choice { word, outputs })
            })
    }
}
