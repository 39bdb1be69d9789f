//! Why nothing that a rule matches ever reaches it.
//!
//! The proof alone makes a poor accusation: it ends at the last stage that *would* remove a match,
//! even if none gets that far. So stages are blamed by running words that the rule was meant for.

use std::collections::{BTreeMap, BTreeSet};

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::ir::{Order, RuleId, Stage};
use rulelint_rules::search::{Outcome, Outline, Route, Target, Test, Witness};
use rulelint_rules::{Machine, Symbol, Word};
use rulelint_symbols::is_combining_mark;

use super::inquiry::{GUESSES, Inquiry, ends_for, fired, fires, firing_in, guess};
use crate::cascade::RuleRef;

pub(crate) const MOST_BLAMED: usize = 12;
/// The rule, in a stage that has no other.
const ONLY: RuleId = RuleId(0);
/// The fractions of what is left of the budget for one search.
const LAST_SEEN_SHARE: u64 = 4;
const SURVIVOR_SHARE: u64 = 2;

#[derive(Default)]
pub(crate) struct Dead {
    /// The rule matches nothing, whatever comes.
    pub is_impossible: bool,
    /// It has something to match, but never with the output or the steps that it asks for.
    pub is_for_its_history: bool,
    /// A word that the rule was meant for.
    pub meant: Option<Word>,
    pub example: Option<Example>,
    /// Each with a match that it removes.
    pub culprits: BTreeMap<RuleRef, Word>,
    /// The stages at which the proof ended.
    pub obstacles: Vec<usize>,
}

/// An input that is a match on its way.
pub(crate) struct Example {
    pub witness: Witness,
    /// The stage that undoes it gives what the rule would have given.
    pub is_done_anyway: bool,
    /// A letter and its accent, which that stage parts.
    pub parted: Option<[Symbol; 2]>,
}

/// The verdict stands without an explanation, so one that the budget cuts short is kept as it is.
pub(super) fn find(inquiry: &Inquiry, at: RuleRef, obstacles: Vec<usize>) -> Dead {
    let mut dead = Dead {
        obstacles,
        ..Dead::default()
    };
    _ = explain(inquiry, at, &mut dead, &mut inquiry.budget());
    dead
}

fn explain(
    inquiry: &Inquiry,
    at: RuleRef,
    dead: &mut Dead,
    budget: &mut Budget,
) -> Result<(), OutOfBudget> {
    let stage = inquiry.stage(at);
    let rules = vec![stage.rule(at.rule).relaxed()];
    let alone = &Machine::within(Stage { rules, ..*stage }, budget)?;
    let matches = &fires(alone, ONLY);

    let route = inquiry.routes.route_to(at.stage);
    if stage.rule(at.rule).looks_back()
        && let Outcome::Reached(witness) = firing_in(&route, alone, ONLY, budget)?
    {
        dead.is_for_its_history = true;
        dead.meant = Some(inquiry.shortened(at.stage, witness, matches).input);
        return Ok(());
    }

    let target = &Outline::new(alone, budget)?.target(ends_for(ONLY), budget)?;
    dead.is_impossible = target.is_empty();
    if dead.is_impossible {
        return Ok(());
    }
    Blaming {
        inquiry,
        at,
        route,
        alone,
        matches,
        target,
    }
    .blame(dead, budget)
}

/// A word on its way, and the last stage at which it ceases to match.
struct Loss {
    stage: usize,
    before: Word,
    arrived: Option<Word>,
}

struct Blaming<'a, 'i> {
    inquiry: &'a Inquiry<'i>,
    at: RuleRef,
    route: Route<'a>,
    /// The rule by itself, the test that it matches in a word, and all words in which it does.
    alone: &'a Machine,
    matches: Test<'a>,
    target: &'a Target<'a>,
}

impl Blaming<'_, '_> {
    fn blame(&self, dead: &mut Dead, budget: &mut Budget) -> Result<(), OutOfBudget> {
        for word in self.guesses() {
            if dead.meant.is_none() && (self.matches)(&word, budget)? {
                dead.meant = Some(word);
            }
        }

        let Some(input) = self.last_seen(&dead.obstacles, budget) else {
            return Ok(());
        };
        let Some(loss) = self.loss(&input, 0, budget)? else {
            return Ok(());
        };
        self.accuse(&loss, dead, budget)?;
        dead.example = self.example(input, &loss);
        let stages = self.enough_stages(loss.stage, dead, budget)?;
        self.complete_blocks(&stages, dead, budget)?;

        // The plainest word that shows the first of those blamed makes the best example.
        let candidates = dead.meant.iter().chain(dead.culprits.values());
        for word in candidates.filter(|word| self.route.admits(word)) {
            if let Some(loss) = self.loss(word, 0, budget)?
                && loss.stage == stages[0]
            {
                dead.example = self.example(word.clone(), &loss).or(dead.example.take());
                break;
            }
        }
        Ok(())
    }

    /// Blames more stages than `first` until those alone leave nothing, then spares those it can.
    fn enough_stages(
        &self,
        first: usize,
        dead: &mut Dead,
        budget: &mut Budget,
    ) -> Result<Vec<usize>, OutOfBudget> {
        let mut stages = vec![first];
        while stages.len() < MOST_BLAMED
            && let Outcome::Reached(Witness { input, .. }) = self.survivor(&stages, budget)
        {
            let is_new = |loss: &Loss| !stages.contains(&loss.stage);
            let from_start = self.loss(&input, 0, budget)?.filter(is_new);
            let from_first = self.loss(&input, stages[0], budget)?.filter(is_new);
            let Some(loss) = from_start.or(from_first) else {
                break;
            };
            self.accuse(&loss, dead, budget)?;
            stages.push(loss.stage);
            stages.sort_unstable();
        }

        for stage in stages.clone().into_iter().rev() {
            let others = Vec::from_iter(stages.iter().copied().filter(|&other| other != stage));
            if !others.is_empty() && self.survivor(&others, budget).is_never() {
                stages = others;
                dead.culprits.retain(|culprit, _| culprit.stage != stage);
            }
        }
        Ok(stages)
    }

    /// A block may remove different matches by different rules.
    fn complete_blocks(
        &self,
        stages: &[usize],
        dead: &mut Dead,
        budget: &mut Budget,
    ) -> Result<(), OutOfBudget> {
        let is_single =
            |&stage: &usize| self.inquiry.machines[stage].stage().order == Order::Single;
        if stages.iter().all(is_single) {
            return Ok(());
        }

        let no_stages = self.inquiry.routes.route_through(&[], self.at.stage);
        for input in self.guesses() {
            let arrived = input.clone();
            let shortest = no_stages.shorten(Witness { input, arrived }, self.matches, budget);
            if let Some(loss) = self.loss(&shortest.input, 0, budget)?
                && stages.contains(&loss.stage)
            {
                self.accuse(&loss, dead, budget)?;
            }
        }
        Ok(())
    }

    fn guesses(&self) -> impl Iterator<Item = Word> {
        let rule = self.alone.stage().rule(ONLY);
        self.route.samples(rule).take(GUESSES)
    }

    /// An input that still matches at the latest obstacle that any match reaches.
    fn last_seen(&self, obstacles: &[usize], budget: &mut Budget) -> Option<Word> {
        let mut candidates = BTreeSet::from_iter(obstacles.iter().copied());
        while let Some(stage) = candidates.pop_last() {
            let route = self.inquiry.routes.route_to(stage);
            match self.match_behind(&route, LAST_SEEN_SHARE, budget) {
                Outcome::Reached(witness) => return Some(witness.input),
                Outcome::Never(obstacles) => candidates.extend(obstacles),
                Outcome::Unknown => {}
            }
        }
        None
    }

    /// Whether a match gets through these stages, if no other were there.
    fn survivor(&self, stages: &[usize], budget: &mut Budget) -> Outcome {
        let route = self.inquiry.routes.route_through(stages, self.at.stage);
        self.match_behind(&route, SURVIVOR_SHARE, budget)
    }

    /// A short input that is a match at the end of `route`.
    fn match_behind(&self, route: &Route, share: u64, budget: &mut Budget) -> Outcome {
        let search = |budget: &mut Budget| route.search(self.target, self.matches, budget);
        guess(route, self.alone, ONLY, self.matches, budget)
            .or_else(|| budget.lend(budget.left() / share, search))
            .map(|witness| route.shorten(witness, self.matches, budget))
    }

    fn loss(
        &self,
        word: &[Symbol],
        first_stage: usize,
        budget: &mut Budget,
    ) -> Result<Option<Loss>, OutOfBudget> {
        let stages = Vec::from_iter(first_stage..self.at.stage);
        let route = self.inquiry.routes.route_through(&stages, self.at.stage);
        let mut changes = Vec::new();
        let arrivals = route.run(word, budget, |stage, before, after| {
            changes.extend((before != after).then(|| (stage, before.to_vec())));
        })?;

        for (stage, words) in changes.into_iter().rev() {
            for before in words {
                if (self.matches)(&before, budget)? {
                    let arrived = arrivals.into_iter().next();
                    return Ok(Some(Loss {
                        stage,
                        before,
                        arrived,
                    }));
                }
            }
        }
        Ok(None)
    }

    /// Blames the rules of the stage that have a part in a loss.
    fn accuse(&self, loss: &Loss, dead: &mut Dead, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let Loss {
            stage, ref before, ..
        } = *loss;
        let machine = &self.inquiry.machines[stage];
        let rules = match machine.only_derivation(before) {
            Some((after, mut sites)) => {
                sites.retain(|site| before[site.input.clone()] != after[site.output.clone()]);
                sites.into_iter().flat_map(|site| site.rules).collect()
            }
            None => fired(machine, before, budget)?,
        };
        for culprit in rules.into_iter().map(|rule| RuleRef { stage, rule }) {
            dead.culprits.entry(culprit).or_insert(before.clone());
        }
        Ok(())
    }

    fn example(&self, input: Word, loss: &Loss) -> Option<Example> {
        let culprit = &self.inquiry.machines[loss.stage];
        let (result, sites) = culprit.only_derivation(&loss.before).unwrap_or_default();
        let own = self.alone.only_derivation(&loss.before);

        let is_accent = |symbol: Symbol| symbol.as_char().is_some_and(is_combining_mark);
        let ends = sites
            .iter()
            .filter_map(|site| site.input.clone().next_back());
        let mut pairs = ends.filter_map(|last| loss.before[last..].first_chunk().copied());
        let arrived = loss.arrived.clone()?;
        Some(Example {
            witness: Witness { input, arrived },
            is_done_anyway: own.is_some_and(|(own, _)| own == result),
            parted: pairs.find(|&[letter, next]| !is_accent(letter) && is_accent(next)),
        })
    }
}
