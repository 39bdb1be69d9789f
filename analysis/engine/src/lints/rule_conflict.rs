//! `rule-conflict` and `rule-overlap`: two rules of a parallel block fire at one position.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use rulelint_fst::{Budget, OutOfBudget, Semiring};
use rulelint_rules::ir::{Context, Matching, Order, Pattern, Rule, RuleId, Stage};
use rulelint_rules::search::{Outcome, Outline, Witness};
use rulelint_rules::{Engine, Event, Machine, Runner, Symbol, Word};

use super::Reporter;
use super::analysis_incomplete::Question;
use super::no_effect::{MOST_COMPARED, are_same};
use crate::findings::Finding;
use crate::grammar::RuleRef;
use crate::inquiry::{GUESSES, Inquiry, SMALL_BLOCK};
use crate::semiring::{AnySemiring, Weight};
use crate::{Code, Diagnostic, wording};

/// What one rule does at a site.
#[derive(Debug)]
struct Action {
    focus: Range<usize>,
    outputs: Vec<(Word, Weight)>,
}

#[derive(Debug)]
pub(crate) struct Clash {
    earlier: RuleId,
    pub conflicting: bool,
    witness: Witness,
    /// Of the earlier rule and of the later one.
    actions: [Action; 2],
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

#[derive(Default)]
pub(crate) struct Clashes {
    /// Each is on the later rule of its pair.
    pub findings: Vec<(RuleRef, Finding)>,
    /// Whether two rules may conflict on some word, even one that never reaches the stage.
    pub are_possible: bool,
}

pub(crate) fn find(inquiry: &Inquiry, stage: usize) -> Clashes {
    let mut clashes = Clashes::default();
    if inquiry.machines[stage].stage().order != Order::Parallel {
        return clashes;
    }
    for rules in candidates(inquiry, stage) {
        let pair = Pair::new(inquiry, stage, rules);
        let finding = pair.as_ref().map_err(|&error| error).and_then(Pair::judge);
        clashes.are_possible |= !pair.is_ok_and(|pair| pair.never_conflicts.get());
        let finding = finding.unwrap_or(Some(Finding::Incomplete(Question::Clash(rules[0]))));
        clashes.findings.extend(finding.map(|finding| {
            (
                RuleRef {
                    stage,
                    rule: rules[1],
                },
                finding,
            )
        }));
    }
    clashes
}

/// Holds every pair that can fire together.
fn candidates(inquiry: &Inquiry, stage: usize) -> BTreeSet<[RuleId; 2]> {
    let ir = inquiry.machines[stage].stage();
    let mut pairs = BTreeSet::new();
    if let Ok(outline) = inquiry.outline(stage) {
        for event in outline.events() {
            let all = || {
                event
                    .ended
                    .iter()
                    .map(|ended| ended.0)
                    .chain(event.longer.iter().copied())
            };
            for &(rule, _) in &event.ended {
                pairs.extend(
                    all()
                        .filter(|&other| other != rule)
                        .map(|other| [rule.min(other), rule.max(other)]),
                );
            }
        }
        return pairs;
    }
    for later in ir.rule_ids() {
        let meets = |&earlier: &RuleId| ir.rule(earlier).may_start_like(ir.rule(later));
        pairs.extend(
            ir.rule_ids()
                .take(later.index())
                .filter(meets)
                .map(|earlier| [earlier, later]),
        );
    }
    pairs
}

/// Whether an event may show the two rules in conflict, or without `conflicting` in agreement.
fn may_show([first, second]: [RuleId; 2], conflicting: bool) -> impl Fn(&Event) -> bool {
    move |event| match (event.effect_of(first), event.effect_of(second)) {
        (Some(a), Some(b)) => !conflicting || a != b,
        (Some(_), None) => conflicting && event.longer.contains(&second),
        (None, Some(_)) => conflicting && event.longer.contains(&first),
        (None, None) => false,
    }
}

impl<'a, 'i> Pair<'a, 'i> {
    fn new(
        inquiry: &'a Inquiry<'i>,
        stage: usize,
        rules: [RuleId; 2],
    ) -> Result<Self, OutOfBudget> {
        let ir = inquiry.machines[stage].stage();
        let alone = |rule: RuleId| {
            let whole_word = vec![Context {
                left: Pattern::Edge,
                right: Pattern::Edge,
            }];
            let rule = Rule {
                contexts: whole_word,
                ..ir.rule(rule).clone()
            };
            let stage = Stage {
                rules: vec![rule],
                order: Order::Ranked,
                matching: Matching::Longest,
                ..*ir
            };
            Machine::new(Arc::new(stage), &|| ()).map(Arc::new)
        };
        let alone = Runner::new(
            inquiry.runner.semiring().clone(),
            &[alone(rules[0])?, alone(rules[1])?],
            Engine::Bimachine,
        );
        Ok(Self {
            inquiry,
            stage,
            rules,
            alone,
            never_conflicts: Cell::new(false),
        })
    }

    fn judge(&self) -> Result<Option<Finding>, OutOfBudget> {
        for conflicting in [true, false] {
            let test = |word: &[Symbol], budget: &mut Budget| {
                Ok(self.meeting(word, conflicting, budget)?.is_some())
            };
            let witness = match self.search(conflicting, &test, &mut self.inquiry.budget())? {
                Outcome::Reached(witness) => self.inquiry.polished(self.stage, witness, &test),
                Outcome::Never { .. } => continue,
                Outcome::Unknown => return Err(OutOfBudget),
            };
            let actions = self
                .meeting(&witness.arrived, conflicting, &mut self.inquiry.budget())?
                .ok_or(OutOfBudget)?;
            return Ok(Some(Finding::Clash(Clash {
                earlier: self.rules[0],
                conflicting,
                witness,
                actions,
            })));
        }
        Ok(None)
    }

    fn search(
        &self,
        conflicting: bool,
        test: rulelint_rules::search::Test,
        budget: &mut Budget,
    ) -> Result<Outcome, OutOfBudget> {
        let (machine, route) = (
            &self.inquiry.machines[self.stage],
            self.inquiry.cascade.route_to(self.stage),
        );
        // Where the contexts of the two do not intersect, the rest of the block does not matter.
        let part = machine.select(&self.rules, budget)?;
        let target = Outline::of_part(&part, budget)?
            .target(may_show([RuleId(0), RuleId(1)], conflicting), budget)?;
        if target.is_empty() {
            self.never_conflicts.update(|known| known || conflicting);
            return Ok(Outcome::Never(Vec::new()));
        }
        let guesses = self
            .rules
            .iter()
            .flat_map(|&rule| route.samples(machine.stage().rule(rule)).take(GUESSES / 4));
        if let Some(witness) = route.try_words(guesses, test, budget)? {
            return Ok(Outcome::Reached(witness));
        }
        if machine.stage().rules.len() > SMALL_BLOCK {
            match budget.lend(budget.left() / 2, |budget| {
                route.search(&target, test, budget)
            }) {
                Outcome::Unknown => {}
                outcome => return Ok(outcome),
            }
        }
        let at = RuleRef {
            stage: self.stage,
            rule: self.rules[1],
        };
        Ok(self.inquiry.or_by_chance(
            self.inquiry
                .search(self.stage, may_show(self.rules, conflicting), test, budget),
            at,
            test,
        ))
    }

    /// What the two rules do at a position of `word` at which they conflict, or agree.
    fn meeting(
        &self,
        word: &[Symbol],
        conflicting: bool,
        budget: &mut Budget,
    ) -> Result<Option<[Action; 2]>, OutOfBudget> {
        let firings = self.inquiry.machines[self.stage].firings(word, budget)?;
        let sites = |index: usize| {
            firings
                .iter()
                .filter(move |(_, rule)| *rule == self.rules[index])
                .map(|(site, _)| site)
        };
        for (first, second) in
            sites(0).flat_map(|first| sites(1).map(move |second| (first, second)))
        {
            if first.start != second.start {
                continue;
            }
            let mut action = |index: usize, focus: &Range<usize>| {
                let results = self.alone.apply_stage(
                    index,
                    &word[focus.clone()],
                    None,
                    MOST_COMPARED,
                    budget,
                );
                results
                    .map(|results| Action {
                        focus: focus.clone(),
                        outputs: results.words,
                    })
                    .map_err(|_| OutOfBudget)
            };
            let actions = [action(0, first)?, action(1, second)?];
            let agree = first == second
                && are_same(
                    self.alone.semiring(),
                    &actions[0].outputs,
                    &actions[1].outputs,
                );
            if agree != conflicting {
                return Ok(Some(actions));
            }
        }
        Ok(None)
    }
}

pub(crate) fn report(reporter: &Reporter, at: RuleRef, clash: &Clash) -> Diagnostic {
    let (grammar, word) = (reporter.grammar, &clash.witness.arrived);
    let (span, other) = (
        grammar.span(at),
        grammar.span(RuleRef {
            rule: clash.earlier,
            ..at
        }),
    );
    let line = reporter.line(other, span);
    let is_weighted = clash
        .actions
        .iter()
        .flat_map(|it| &it.outputs)
        .any(|(_, weight)| *weight != grammar.weights.one());
    let [theirs, own] = clash.actions.each_ref().map(|Action { focus, outputs }| {
        let result = |(output, weight): &(Word, Weight)| {
            let whole =
                reporter.quote(&[&word[..focus.start], output, &word[focus.end..]].concat());
            if is_weighted {
                format!("{whole} <{}>", grammar.format(weight))
            } else {
                whole
            }
        };
        (
            reporter.quote(&word[focus.clone()]),
            wording::list(outputs.iter().map(result)),
        )
    });
    let (arrival, input) = (
        reporter.arrival(&clash.witness),
        reporter.text(&clash.witness.input),
    );
    if !clash.conflicting {
        return Diagnostic::new(
            Code::RuleOverlap,
            span.clone(),
            format!("this rule and {line} apply at the same place, with the same effect"),
        )
        .related(other, "this rule applies there too")
        .example(
            input,
            format!("in {arrival}, both rewrite {} and give {}", own.0, own.1),
        );
    }
    Diagnostic::new(
        Code::RuleConflict,
        span.clone(),
        format!("this rule and {line} apply at the same place, with different effects"),
    )
    .related(other, "this rule applies there too")
    .example(
        input,
        format!(
            "in {arrival}, {line} rewrites {} and gives {}; this rule rewrites {} and gives {}",
            theirs.0, theirs.1, own.0, own.1
        ),
    )
    .help("narrow the context of one, or make the block `ranked` so that the first wins")
}
