//! Where two rules of a parallel block fire at one position. With different effects that is a
//! *conflict*, and with the same an *overlap*.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::ir::{Context, Matching, Order, Pattern, RuleId, Stage};
use rulelint_rules::search::{Outcome, Outline, Test, Witness};
use rulelint_rules::{Engine, Event, Machine, Runner, Symbol, Word};

use super::effect::{MOST_COMPARED, are_same};
use super::inquiry::{GUESSES, Inquiry, SMALL_BLOCK, on_half_if};
use super::{Findings, Question};
use crate::cascade::RuleRef;
use crate::cascade::semiring::{AnySemiring, Weight};

pub(crate) struct Clash {
    pub earlier: RuleId,
    pub is_conflict: bool,
    pub witness: Witness,
    /// Of the earlier rule and of the later one.
    pub actions: [Action; 2],
}

/// What one rule does at a site.
pub(crate) struct Action {
    pub focus: Range<usize>,
    pub outputs: Vec<(Word, Weight)>,
}

impl Findings {
    /// Returns whether two rules may conflict on some word, even one that never reaches the stage.
    pub(super) fn add_clashes(&mut self, inquiry: &Inquiry, stage: usize) -> bool {
        if inquiry.machines[stage].stage().order != Order::Parallel {
            return false;
        }

        let mut may_conflict = false;
        for [earlier, rule] in candidates(inquiry, stage) {
            let at = RuleRef { stage, rule };
            let pair = Pair::new(inquiry, stage, [earlier, rule]);
            match pair.as_ref().map(Pair::judge) {
                Ok(Ok(clash)) => self.clashes.extend(clash.map(|clash| (at, clash))),
                _ => self.open.push((at, Question::Clash(earlier))),
            }
            may_conflict |= !pair.is_ok_and(|pair| pair.never_conflicts.get());
        }
        may_conflict
    }
}

/// Holds every pair that can fire together, the earlier rule first.
fn candidates(inquiry: &Inquiry, stage: usize) -> BTreeSet<[RuleId; 2]> {
    let mut pairs = BTreeSet::new();
    let Ok(outline) = inquiry.outline(stage) else {
        let block = inquiry.machines[stage].stage();
        for later in block.rule_ids() {
            let meets = |&earlier: &RuleId| block.rule(earlier).may_start_like(block.rule(later));
            let earlier = block.rule_ids().take(later.index()).filter(meets);
            pairs.extend(earlier.map(|earlier| [earlier, later]));
        }
        return pairs;
    };

    for event in outline.events() {
        let ended = || event.ended.iter().map(|(rule, _)| rule);
        for &rule in ended() {
            let others = ended().chain(&event.longer).filter(|&&other| other != rule);
            pairs.extend(others.map(|&other| [rule.min(other), rule.max(other)]));
        }
    }
    pairs
}

/// Whether an event may show the two rules in conflict, or else overlapping.
fn may_show([first, second]: [RuleId; 2], conflict: bool) -> impl Fn(&Event) -> bool {
    move |event| match (event.effect_of(first), event.effect_of(second)) {
        (Some(a), Some(b)) => !conflict || a != b,
        (Some(_), None) => conflict && event.longer.contains(&second),
        (None, Some(_)) => conflict && event.longer.contains(&first),
        (None, None) => false,
    }
}

struct Pair<'a, 'i> {
    inquiry: &'a Inquiry<'i>,
    stage: usize,
    rules: [RuleId; 2],
    /// Each rule by itself, on a word that is just its focus.
    alone: Runner<AnySemiring>,
    /// Set once their contexts are known to rule a conflict out.
    never_conflicts: Cell<bool>,
}

impl<'a, 'i> Pair<'a, 'i> {
    fn new(
        inquiry: &'a Inquiry<'i>,
        stage: usize,
        rules: [RuleId; 2],
    ) -> Result<Self, OutOfBudget> {
        let block = inquiry.machines[stage].stage();
        let [first, second] = rules.map(|rule| {
            let mut rule = block.rule(rule).clone();
            rule.contexts = vec![Context {
                left: Pattern::Edge,
                right: Pattern::Edge,
            }];
            let stage = Stage {
                rules: vec![rule],
                order: Order::Ranked,
                matching: Matching::Longest,
                ..*block
            };
            Machine::new(Arc::new(stage), &|| ()).map(Arc::new)
        });
        let semiring = inquiry.runner.semiring().clone();
        let alone = Runner::new(semiring, &[first?, second?], Engine::Bimachine);
        Ok(Self {
            inquiry,
            stage,
            rules,
            alone,
            never_conflicts: Cell::new(false),
        })
    }

    /// A conflict, or else an overlap.
    fn judge(&self) -> Result<Option<Clash>, OutOfBudget> {
        let inquiry = self.inquiry;
        for is_conflict in [true, false] {
            let meeting =
                |word: &[Symbol], budget: &mut Budget| self.meeting(word, is_conflict, budget);
            let test = |word: &[Symbol], budget: &mut Budget| Ok(meeting(word, budget)?.is_some());
            let witness = match self.search(is_conflict, &test, &mut inquiry.budget())? {
                Outcome::Reached(witness) => inquiry.shortened(self.stage, witness, &test),
                Outcome::Never(_) => continue,
                Outcome::Unknown => return Err(OutOfBudget),
            };
            let actions = meeting(&witness.arrived, &mut inquiry.budget())?.ok_or(OutOfBudget)?;
            return Ok(Some(Clash {
                earlier: self.rules[0],
                is_conflict,
                witness,
                actions,
            }));
        }
        Ok(None)
    }

    fn search(
        &self,
        conflict: bool,
        test: Test,
        budget: &mut Budget,
    ) -> Result<Outcome, OutOfBudget> {
        let Self { stage, rules, .. } = *self;
        let inquiry = self.inquiry;
        let machine = &inquiry.machines[stage];
        let route = inquiry.routes.route_to(stage);

        // Where the contexts of the two do not intersect, the rest of the block does not matter.
        let part = machine.select(&rules, budget)?;
        let in_part = may_show([RuleId(0), RuleId(1)], conflict);
        let target = Outline::of_part(&part, budget)?.target(in_part, budget)?;
        if target.is_empty() {
            self.never_conflicts.update(|known| known || conflict);
            return Ok(Outcome::Never(Vec::new()));
        }

        let guesses = |&rule: &RuleId| route.samples(machine.stage().rule(rule)).take(GUESSES / 4);
        if let Some(witness) = route.try_words(rules.iter().flat_map(guesses), test, budget)? {
            return Ok(Outcome::Reached(witness));
        }
        let is_large = machine.stage().rules.len() > SMALL_BLOCK;
        let outcome = on_half_if(is_large, budget, |budget| {
            Ok(route.search(&target, test, budget))
        });
        let outcome =
            outcome.or_else(|| inquiry.search(stage, may_show(rules, conflict), test, budget));
        let [_, rule] = rules;
        Ok(inquiry.or_by_chance(outcome, RuleRef { stage, rule }, test))
    }

    /// What the two rules do at a position of `word` at which they conflict, or else overlap.
    fn meeting(
        &self,
        word: &[Symbol],
        conflict: bool,
        budget: &mut Budget,
    ) -> Result<Option<[Action; 2]>, OutOfBudget> {
        let firings = self.inquiry.machines[self.stage].firings(word, budget)?;
        let sites = |own: RuleId| firings.iter().filter(move |(_, rule)| *rule == own);
        let Self { alone, rules, .. } = self;
        let mut action = |own: usize, focus: &Range<usize>| {
            let results = alone.apply_stage(own, &word[focus.clone()], None, MOST_COMPARED, budget);
            let outputs = results.or(Err(OutOfBudget))?.words;
            let focus = focus.clone();
            Ok(Action { focus, outputs })
        };

        for (first, _) in sites(rules[0]) {
            for (second, _) in sites(rules[1]).filter(|(second, _)| second.start == first.start) {
                let [a, b] = [action(0, first)?, action(1, second)?];
                let agree = first == second && are_same(alone.semiring(), &a.outputs, &b.outputs);
                if agree != conflict {
                    return Ok(Some([a, b]));
                }
            }
        }
        Ok(None)
    }
}
