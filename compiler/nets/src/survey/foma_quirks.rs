//! The rules that foma 0.10 compiles to something else than what they mean.

use std::collections::BTreeSet;

use super::Survey;
use crate::alphabet::OTHERS;
use crate::net::{Edge, SAME};
use crate::replace::{mark, rule_of};
use crate::{Choice, Comparison, Net, Op, Replace, Rule, Symbol, TermId, Word};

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
        let key = ("quirks", self.evaluator.terms.key(stage));
        let mut all = self.evaluator.remembered(key, || {
            let mut all = Vec::new();
            if let Some((_, replace)) = &self.evaluator.terms.rules_of(stage) {
                all.extend(self.crash(replace));
                all.extend(self.forgotten(stage, replace).unwrap_or_default());
                all.extend(self.other_choice(stage, replace));
            }
            (all, 0)
        });

        for found in &mut all {
            match found {
                Miscompilation::Crash { .. } => {}
                Miscompilation::Forgotten { word, .. } => *word = self.concrete(word),
                Miscompilation::Choice { word, outputs } => {
                    for word in outputs.iter_mut().flatten().chain([word]) {
                        *word = self.concrete(word);
                    }
                }
            }
        }
        all
    }

    fn crash(&self, replace: &Replace) -> Option<Miscompilation> {
        let evaluator = &self.evaluator;
        let is_empty =
            |&side: &TermId| matches!(&evaluator.terms[side], Op::Word(word) if word.is_empty());
        let rule = replace.rules.iter().position(|rule| {
            let mut sides = replace.groups[rule.group].contexts.iter().flatten();
            !sides.all(is_empty) && evaluator.net(rule.pairs).is_ok_and(|net| net.is_final(0))
        })?;
        Some(Miscompilation::Crash { rule })
    }

    /// foma drops a symbol if, in each state, the last edge that copies it goes where `?` does.
    fn forgotten(&self, stage: TermId, replace: &Replace) -> Option<Vec<Miscompilation>> {
        replace.rules.iter().find(|rule| rule.arrow.optional)?;
        let net = self.evaluator.marked(stage, None, false).ok()?;
        let outside = |state, class| {
            let mut edges = net.reading(state, class).iter();
            Some(edges.find(|edge| edge.mark == 0)?.target)
        };

        let mut found = Vec::new();
        for class in net.alphabet.ordinary().skip(1) {
            let keeps = |edge: &Edge<u32>| {
                edge.lower == SAME || (edge.upper != class && edge.lower != class)
            };
            let goes_like_others = |state| {
                let own = outside(state, class);
                own == outside(state, OTHERS)
                    && (own.is_some() || net.reading(state, class).is_empty())
            };
            let is_dropped = net.edges.iter().all(keeps) && net.states().all(goes_like_others);
            let mut members = net.alphabet.members(class);
            let Some(symbol) = members.find(|symbol| is_dropped && !symbol.is_multichar()) else {
                continue;
            };

            let reading = net.edges.iter().filter(|edge| edge.upper == class);
            for rule in BTreeSet::from_iter(reading.filter_map(|edge| rule_of(edge.mark))) {
                if let Op::Cross = self.evaluator.terms[replace.rules[rule].pairs] {
                    let holding = Net::holding(&[symbol]).language(1, &mut self.evaluator.budget());
                    let hits = self.hits(&holding.ok()?, &net)?;
                    let word = hits.get(&mark(rule, true)).cloned();
                    found.extend(word.map(|word| Miscompilation::Forgotten { rule, symbol, word }));
                }
            }
        }
        Some(found)
    }

    /// Compares the stage with the one that has foma's faults in choosing among matches.
    fn other_choice(&self, stage: TermId, replace: &Replace) -> Option<Miscompilation> {
        const MOST: usize = 16;
        let chooses = |rule: &&Rule| rule.arrow.choice != Choice::All || rule.once;
        let mut choosing = replace.rules.iter().filter(chooses);
        choosing.find(|rule| rule.arrow.from_the_right || replace.rules.len() > 1)?;

        let budget = &mut self.evaluator.budget();
        let meant = self.evaluator.net(stage).ok()?;
        let made = self.evaluator.marked(stage, None, true).ok()?;
        let both = [&*meant, &made.unmarked().optimised(budget).ok()?];
        let suspects = Comparison::of(both, budget).ok()?.suspects;
        suspects.into_iter().find_map(|word| {
            let mut outputs = both.map(|net| net.some_outputs(&word, MOST));
            outputs.iter_mut().for_each(|words| words.sort());
            let differ = outputs[0] != outputs[1] && outputs[0].len() < MOST;
            differ.then_some(Miscompilation::Choice { word, outputs })
        })
    }
}
