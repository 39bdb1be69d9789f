//! The later rules that a rule feeds and bleeds.
//!
//! Each is shown by a word that has been run with the rule and without it. The words are guesses,
//! made by laying a match of the later rule over one of this, so the list may be incomplete.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rulelint_base::Context;
use rulelint_base::preview::{Interaction, Relation};
use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::ir::{Pattern, RuleId, Stage};
use rulelint_rules::search::{self, MOST_FOLLOWED, some_results};
use rulelint_rules::{Machine, Symbol, Word};

use super::search::{fired, fires};
use super::{Cascade, RuleRef};

/// A hover must not keep anybody waiting.
const BUDGET: u64 = 250_000;
/// How many matches of the rule itself are built on.
const OWN_MATCHES: usize = 3;

struct Search<'a> {
    cascade: &'a Cascade,
    routes: search::Cascade<'a>,
    at: RuleRef,
    own: &'a Machine,
    /// The rule's stage without it.
    without: Machine,
    later_stages: Vec<usize>,
    found: BTreeMap<(Relation, RuleRef), Word>,
}

/// `inputs` are tried first.
pub(super) fn find(
    cx: Context,
    cascade: &Cascade,
    at: RuleRef,
    inputs: Vec<Word>,
) -> Vec<Interaction> {
    let interrupt = cx.interrupt();
    let machines = cascade.machines();
    let stage = machines[at.stage].stage();
    let others = match &Vec::from_iter(stage.rule_ids().filter(|&rule| rule != at.rule))[..] {
        [] => Stage::table([]),
        others => stage.select(others),
    };
    let Ok(without) = Machine::new(Arc::new(others), &interrupt) else {
        return Vec::new();
    };

    let mut search = Search {
        cascade,
        routes: search::Cascade::new(&cascade.spelling, machines),
        at,
        own: &machines[at.stage],
        without,
        later_stages: (at.stage + 1..machines.len()).collect(),
        found: BTreeMap::new(),
    };
    // What has been found when the budget ends is still true.
    let budget = &mut Budget::interruptible(BUDGET, &interrupt);
    if inputs.iter().all(|input| search.run(input, budget).is_ok()) {
        _ = search.guess(budget);
    }

    search
        .found
        .retain(|&(_, other), _| !cascade.source(other).hidden);
    let interaction = |((relation, other), word): (_, Word)| Interaction {
        relation,
        rule: cascade.span(other).clone(),
        word: cascade.text(&word),
    };
    search.found.into_iter().map(interaction).collect()
}

impl Search<'_> {
    /// Notes what an input shows.
    fn run(&mut self, input: &[Symbol], budget: &mut Budget) -> Result<(), OutOfBudget> {
        let Self { at, own, .. } = *self;
        let route = self.routes.route_to(at.stage);
        if !route.admits(input) {
            return Ok(());
        }

        for arrived in route.run(input, budget, |_, _, _| ())? {
            let winners = fired(own, &arrived, budget)?;
            let with = self.firing_behind(own, &arrived, budget)?;
            let without = self.firing_behind(&self.without, &arrived, budget)?;
            let Some((with, without)) = with.zip(without).filter(|_| winners.contains(&at.rule))
            else {
                continue;
            };
            let mut note = |relation, other| {
                self.found.entry((relation, other)).or_insert(input.into());
            };
            for &other in with.difference(&without) {
                note(Relation::Feeds, other);
            }
            for &other in without.difference(&with) {
                note(Relation::Bleeds, other);
            }

            // The rules of its own block.
            let renumbered = |rule: RuleId| RuleId(rule.0 + u32::from(rule >= at.rule));
            let rivals = fired(&self.without, &arrived, budget)?.into_iter();
            let rivals = Vec::from_iter(rivals.map(renumbered));
            for &rule in rivals.iter().filter(|rule| !winners.contains(rule)) {
                note(Relation::Outranks, RuleRef { rule, ..at });
            }
            for rule in winners {
                if rule != at.rule && !rivals.contains(&rule) && own.stage().rule(rule).looks_back()
                {
                    note(Relation::Feeds, RuleRef { rule, ..at });
                }
            }
        }
        Ok(())
    }

    /// The later rules that fire once `first` has had `word`, unless it has too many variants.
    fn firing_behind(
        &self,
        first: &Machine,
        word: &[Symbol],
        budget: &mut Budget,
    ) -> Result<Option<BTreeSet<RuleRef>>, OutOfBudget> {
        let route = self
            .routes
            .route_through(&self.later_stages, self.at.stage + 1);
        let results = some_results(first, &[word.to_vec()], budget)?;
        let mut is_whole = results.len() < MOST_FOLLOWED;
        let mut arrivals = Vec::new();
        for result in &results {
            route.run(result, budget, |stage, before, after| {
                is_whole &= after.len() < MOST_FOLLOWED;
                arrivals.extend(before.iter().map(|word| (stage, word.clone())));
            })?;
        }

        let mut rules = BTreeSet::new();
        for (stage, word) in arrivals {
            let own = fired(&self.cascade.machines()[stage], &word, budget)?;
            rules.extend(own.into_iter().map(|rule| RuleRef { stage, rule }));
        }
        Ok(is_whole.then_some(rules))
    }

    /// Lays a match of each later rule over a few matches of this one.
    fn guess(&mut self, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let Self { cascade, at, .. } = *self;
        let width = cascade.spelling.width();
        for word in self.samples(at, OWN_MATCHES) {
            let results = some_results(self.own, std::slice::from_ref(&word), budget)?;
            let Some(result) = results.into_iter().find(|result| *result != word) else {
                continue;
            };
            let [taken, given] = changed_parts(&word, &result, width);
            let changed = [&word[taken.clone()], &result[given.clone()]].concat();

            for other in cascade.written().filter(|other| other.stage > at.stage) {
                // An insertion or a deletion concerns any rule, and else only one that names a symbol.
                let mut sets = cascade.rule(other).match_patterns().flat_map(Pattern::sets);
                let is_replacement = !taken.is_empty() && !given.is_empty();
                if is_replacement
                    && !sets.any(|set| changed.iter().any(|&symbol| set.contains(symbol)))
                {
                    continue;
                }
                let theirs = self.samples(other, 1).concat();
                for length in [given.len(), taken.len()] {
                    for input in overlays(&word, taken.clone(), length, &theirs, width) {
                        if self.may_show_news(&input, other, budget)? {
                            self.run(&input, budget)?;
                        }
                    }
                }
            }
        }
        Ok(())
    }

    fn samples(&self, at: RuleRef, count: usize) -> Vec<Word> {
        let route = self.routes.route_to(at.stage);
        route.samples(self.cascade.rule(at)).take(count).collect()
    }

    /// Tries the two rules alone, which is much cheaper than the whole cascade.
    fn may_show_news(
        &self,
        input: &[Symbol],
        other: RuleRef,
        budget: &mut Budget,
    ) -> Result<bool, OutOfBudget> {
        let is_news = |relation| !self.found.contains_key(&(relation, other));
        let fires = fires(&self.cascade.machines()[other.stage], other.rule);
        let (changed, _) = self.own.only_derivation(input).unwrap_or_default();
        Ok(match (fires(input, budget)?, fires(&changed, budget)?) {
            _ if self.own.has_variants() => is_news(Relation::Feeds) && is_news(Relation::Bleeds),
            (false, true) => is_news(Relation::Feeds),
            (true, false) => is_news(Relation::Bleeds),
            _ => false,
        })
    }
}

/// What is left of two words without their common beginning and end, in whole tokens.
fn changed_parts(word: &[Symbol], result: &[Symbol], width: usize) -> [Range<usize>; 2] {
    let from_start = word.chunks(width).zip(result.chunks(width));
    let start = width * from_start.take_while(|(a, b)| a == b).count();
    let from_end = word[start..]
        .rchunks(width)
        .zip(result[start..].rchunks(width));
    let end = width * from_end.take_while(|(a, b)| a == b).count();
    [start..word.len() - end, start..result.len() - end]
}

/// `theirs` laid over the `site` of `word`, which counts as `length` symbols, in each way in which
/// they meet. Beside the site, first the one word keeps its symbols and then the other.
fn overlays(
    word: &[Symbol],
    site: Range<usize>,
    length: usize,
    theirs: &[Symbol],
    width: usize,
) -> Vec<Word> {
    let join = |near: [&[Symbol]; 2], far: [&[Symbol]; 2]| {
        let far_left = &far[0][..far[0].len().saturating_sub(near[0].len())];
        let far_right = far[1].get(near[1].len()..).unwrap_or(&[]);
        [far_left, near[0], &word[site.clone()], near[1], far_right].concat()
    };

    let own_sides = [&word[..site.start], &word[site.end..]];
    let mut all = Vec::new();
    for site_end in (width..theirs.len() + length).step_by(width) {
        let before = &theirs[..site_end.saturating_sub(length)];
        let their_sides = [before, &theirs[site_end.min(theirs.len())..]];
        all.extend([join(own_sides, their_sides), join(their_sides, own_sides)]);
    }
    all.dedup();
    all
}
