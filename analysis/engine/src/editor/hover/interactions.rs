//! The later rules that a rule feeds and bleeds.
//!
//! Each is shown by a word that has been run with the rule and without it. The words are guesses,
//! made by laying a match of the later rule over one of this, so the list may be incomplete.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::ir::{Pattern, RuleId};
use rulelint_rules::search::{Cascade, MOST_FOLLOWED, some_results};
use rulelint_rules::{Machine, Symbol, Word};

use crate::grammar::RuleRef;
use crate::inquiry::fired;
use crate::lints::Reporter;

/// A hover must not keep anybody waiting.
const BUDGET: u64 = 250_000;
/// How many matches of the rule itself are built on.
const OWN_MATCHES: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Relation {
    /// The other fires only with this rule.
    Feeds,
    /// The other fires only without it.
    Bleeds,
    /// The same, within one block.
    Outranks,
}

type Found = BTreeMap<(Relation, RuleRef), Word>;

struct Search<'a> {
    cascade: Cascade<'a>,
    machines: &'a [Arc<Machine>],
    at: RuleRef,
    /// The rule's stage without it.
    without: Machine,
    later: Vec<usize>,
    found: Found,
}

/// `inputs` are tried first.
pub(super) fn find(
    reporter: &Reporter,
    machines: &[Arc<Machine>],
    at: RuleRef,
    inputs: Vec<Word>,
) -> Found {
    let interrupt = || reporter.db.unwind_if_revision_cancelled();
    let stage = machines[at.stage].stage();
    let others = stage.select(&Vec::from_iter(
        stage.rule_ids().filter(|&rule| rule != at.rule),
    ));
    let others = if others.rules.is_empty() {
        rulelint_rules::ir::Stage::table([])
    } else {
        others
    };
    let Ok(without) = Machine::new(Arc::new(others), &interrupt) else {
        return Found::new();
    };
    let mut search = Search {
        cascade: Cascade::new(&reporter.grammar.spelling, machines),
        machines,
        at,
        without,
        later: (at.stage + 1..machines.len()).collect(),
        found: Found::new(),
    };
    let budget = &mut Budget::interruptible(BUDGET, &interrupt);
    _ = inputs
        .iter()
        .try_for_each(|input| search.run(input, budget))
        .and_then(|()| search.guess(reporter, budget));
    search
        .found
        .retain(|&(_, other), _| !reporter.grammar.source(other).hidden);
    search.found
}

impl Search<'_> {
    /// The rules of later stages that fire once `first` has had `word`, unless it has too many variants to tell.
    fn firing_behind(
        &self,
        first: &Machine,
        word: &[Symbol],
        budget: &mut Budget,
    ) -> Result<Option<BTreeSet<RuleRef>>, OutOfBudget> {
        let route = self.cascade.route_through(&self.later, self.at.stage + 1);
        let (results, mut arrivals) = (some_results(first, &[word.to_vec()], budget)?, Vec::new());
        let mut is_whole = results.len() < MOST_FOLLOWED;
        for result in &results {
            route.run(result, budget, |stage, before, after| {
                is_whole &= after.len() < MOST_FOLLOWED;
                arrivals.extend(before.iter().map(|word| (stage, word.clone())));
            })?;
        }
        let mut rules = BTreeSet::new();
        for (stage, word) in arrivals {
            rules.extend(
                fired(&self.machines[stage], &word, budget)?
                    .into_iter()
                    .map(|rule| RuleRef { stage, rule }),
            );
        }
        Ok(is_whole.then_some(rules))
    }

    /// Notes what an input shows.
    fn run(&mut self, input: &[Symbol], budget: &mut Budget) -> Result<(), OutOfBudget> {
        let (route, own, at) = (
            self.cascade.route_to(self.at.stage),
            &self.machines[self.at.stage],
            self.at,
        );
        if !route.admits(input) {
            return Ok(());
        }
        for arrived in route.run(input, budget, |_, _, _| ())? {
            let winners = fired(own, &arrived, budget)?;
            let (Some(with), Some(without), true) = (
                self.firing_behind(own, &arrived, budget)?,
                self.firing_behind(&self.without, &arrived, budget)?,
                winners.contains(&at.rule),
            ) else {
                continue;
            };
            let renumbered = |rule: RuleId| RuleId(rule.0 + u32::from(rule >= at.rule));
            let rivals = Vec::from_iter(
                fired(&self.without, &arrived, budget)?
                    .into_iter()
                    .map(renumbered),
            );
            let losers = rivals
                .iter()
                .filter(|rule| !winners.contains(rule))
                .map(|&rule| (Relation::Outranks, RuleRef { rule, ..at }));
            let helped = winners.iter().filter(|&&rule| {
                rule != at.rule && !rivals.contains(&rule) && own.stage().rule(rule).looks_back()
            });
            let losers =
                losers.chain(helped.map(|&rule| (Relation::Feeds, RuleRef { rule, ..at })));
            let fed = with
                .difference(&without)
                .map(|&other| (Relation::Feeds, other));
            let bled = without
                .difference(&with)
                .map(|&other| (Relation::Bleeds, other));
            for key in fed.chain(bled).chain(losers) {
                self.found.entry(key).or_insert_with(|| input.to_vec());
            }
        }
        Ok(())
    }

    fn guess(&mut self, reporter: &Reporter, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let (own, width) = (
            &self.machines[self.at.stage],
            reporter.grammar.spelling.width(),
        );
        let matches = Vec::from_iter(
            self.cascade
                .route_to(self.at.stage)
                .samples(reporter.rule(self.at))
                .take(OWN_MATCHES),
        );
        for word in matches {
            let Some(result) = some_results(own, std::slice::from_ref(&word), budget)?
                .into_iter()
                .find(|result| *result != word)
            else {
                continue;
            };
            let [taken, given] = changed_parts(&word, &result, width);
            let symbols = [&word[taken.clone()], &result[given.clone()]].concat();
            for other in reporter
                .grammar
                .rules()
                .filter(|other| other.stage > self.at.stage)
                .collect::<Vec<_>>()
            {
                let mut sets = reporter
                    .rule(other)
                    .match_patterns()
                    .flat_map(Pattern::sets);
                if !taken.is_empty()
                    && !given.is_empty()
                    && !sets.any(|set| symbols.iter().any(|&it| set.contains(it)))
                {
                    continue;
                }
                let theirs = self
                    .cascade
                    .route_to(other.stage)
                    .samples(reporter.rule(other))
                    .next()
                    .unwrap_or_default();
                let overlays = [given.len(), taken.len()]
                    .map(|length| overlays(&word, taken.clone(), length, &theirs, width));
                for input in overlays.into_iter().flatten() {
                    let is_known = |relation| self.found.contains_key(&(relation, other));
                    let mut fires = |word: &[Symbol]| {
                        Ok(fired(&self.machines[other.stage], word, budget)?.contains(&other.rule))
                    };
                    let (changed, _) = own.only_derivation(&input).unwrap_or_default();
                    let is_promising = match (fires(&input)?, fires(&changed)?) {
                        _ if own.has_variants() => {
                            !is_known(Relation::Feeds) && !is_known(Relation::Bleeds)
                        }
                        (false, true) => !is_known(Relation::Feeds),
                        (true, false) => !is_known(Relation::Bleeds),
                        _ => false,
                    };
                    if is_promising {
                        self.run(&input, budget)?;
                    }
                }
            }
        }
        Ok(())
    }
}

/// What is left of two words without their common beginning and end, in whole tokens.
fn changed_parts(word: &[Symbol], result: &[Symbol], width: usize) -> [Range<usize>; 2] {
    let start = word
        .chunks(width)
        .zip(result.chunks(width))
        .take_while(|(a, b)| a == b)
        .count()
        * width;
    let end = word[start..]
        .rchunks(width)
        .zip(result[start..].rchunks(width))
        .take_while(|(a, b)| a == b)
        .count()
        * width;
    [start..word.len() - end, start..result.len() - end]
}

/// `theirs` laid over the `site` of `word`, which counts as `length` symbols, in each way in which they
/// meet. Beside the site, first the one word keeps its symbols and then the other.
fn overlays(
    word: &[Symbol],
    site: Range<usize>,
    length: usize,
    theirs: &[Symbol],
    width: usize,
) -> Vec<Word> {
    let (left, right, mut all) = (&word[..site.start], &word[site.end..], Vec::new());
    for site_end in (width..theirs.len() + length).step_by(width) {
        let (before, after) = (
            &theirs[..site_end.saturating_sub(length)],
            &theirs[site_end.min(theirs.len())..],
        );
        let join = |near: [&[Symbol]; 2], far: [&[Symbol]; 2]| {
            let outer = [
                &far[0][..far[0].len().saturating_sub(near[0].len())],
                far[1].get(near[1].len()..).unwrap_or(&[]),
            ];
            [outer[0], near[0], &word[site.clone()], near[1], outer[1]].concat()
        };
        all.extend([
            join([left, right], [before, after]),
            join([before, after], [left, right]),
        ]);
    }
    all.dedup();
    all
}
