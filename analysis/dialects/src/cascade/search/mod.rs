//! What holds of a cascade's rules. Nothing here knows a position, so an edit that only moves or
//! comments rules finds it all ready. Each finding is put into words by its lint.

mod ambiguity;
mod clash;
mod dead;
mod determinism;
mod effect;
mod inquiry;
mod recall;
mod shadowed;

use std::cell::LazyCell;
use std::sync::{Arc, OnceLock};

use rulelint_base::verdict::Status;
use rulelint_base::{Context, Db};
use rulelint_fst::Outcome;
use rulelint_host::Fault;
use rulelint_rules::Spelling;
use rulelint_rules::ir::{RuleId, Stage};
use rulelint_rules::search::Witness;
use rulelint_rules::transducer::supplied_symbols;

pub(crate) use self::ambiguity::Ambiguity;
pub(crate) use self::clash::Clash;
pub(super) use self::dead::{Dead, MOST_BLAMED};
pub(crate) use self::determinism::{Indeterminism, SHOWN_ROUNDS};
use self::inquiry::Inquiry;
pub(super) use self::inquiry::{fired, fires};
use self::recall::Recall;
pub(super) use self::shadowed::Shadowed;
use super::semiring::AnySemiring;
use super::{Cascade, LoweredStage, RuleRef};

#[derive(Default)]
pub(crate) struct Findings {
    pub(super) dead: Vec<(RuleRef, Dead)>,
    pub(super) shadowed: Vec<(RuleRef, Shadowed)>,
    pub(super) open: Vec<(RuleRef, Question)>,
    /// Each with a word on which it fires.
    pub without_effect: Vec<(RuleRef, Witness)>,
    pub ambiguous: Vec<(RuleRef, Ambiguity)>,
    /// Each is on the later rule of its pair.
    pub clashes: Vec<(RuleRef, Clash)>,
    pub indeterministic: Vec<(RuleRef, Indeterminism)>,
    pub plugin_fault: Option<Fault>,
}

/// What has been left open about a rule.
pub(super) enum Question {
    /// With the budget that it had.
    Firing(u64),
    Effect,
    Ambiguity,
    /// Of the rule's stage, with what a plugin lacks for it.
    Determinism(Option<String>),
    /// With this earlier rule.
    Clash(RuleId),
}

/// All that the findings depend on.
#[salsa::interned]
struct Searched<'db> {
    spelling: Spelling,
    semiring: AnySemiring,
    budget: u64,
    /// Each with its written rules, and whether it is a table.
    stages: Vec<(Arc<Stage>, Vec<RuleId>, bool)>,
}

#[derive(Default)]
struct Known {
    exact: OnceLock<Arc<Findings>>,
    /// Those that owe something to witnesses from before an edit.
    recalled: OnceLock<Arc<Findings>>,
}

/// Where the findings of equal cascades are kept.
#[salsa::tracked(no_eq)]
fn findings<'db>(_db: &'db dyn Db, _key: Searched<'db>) -> Known {
    Known::default()
}

impl Cascade {
    pub fn findings(&self, cx: Context) -> Arc<Findings> {
        Arc::clone(&cx.once(|| {
            let key = |stage: &LoweredStage| {
                (stage.ir.clone(), stage.written().collect(), stage.is_table)
            };
            let stages = Vec::from_iter(self.stages.iter().map(key));
            let spelling = self.spelling.clone();
            let key = Searched::new(cx.db, spelling, self.weights.fresh(), cx.budget(), stages);
            let known = findings(cx.db, key);

            let recall = Recall::new(cx);
            let search = || Arc::new(self.search(cx, &recall));
            if !cx.may_recall || known.exact.get().is_some() {
                return known.exact.get_or_init(search).clone();
            }
            let recalled = known.recalled.get_or_init(|| {
                let found = search();
                if !recall.has_spared_a_search() {
                    _ = known.exact.set(found.clone());
                }
                found
            });
            recalled.clone()
        }))
    }

    /// For each of `rules`, a short input on which it fires, if there is one.
    pub(super) fn statuses(
        &self,
        cx: Context,
        rules: impl IntoIterator<Item = RuleRef>,
    ) -> Vec<Status> {
        let interrupt = cx.interrupt();
        let inquiry = Inquiry::new(self, self.weights.fresh(), cx.budget(), &interrupt);
        let status = |at: RuleRef| {
            let outcome = inquiry.firing(at, &mut inquiry.budget_for_firing());
            let shown = |witness| self.text(&inquiry.shortened_firing(at, witness).input);
            Status::from(outcome.map(shown))
        };
        rules.into_iter().map(status).collect()
    }

    /// If the plugin fails, all is searched again without weights.
    fn search(&self, cx: Context, recall: &Recall) -> Findings {
        let semiring = self.weights.fresh();
        let mut findings = self.search_with(cx, semiring.clone(), recall);
        let fault = semiring.fault().or(findings.plugin_fault.as_ref()).cloned();
        if fault.is_some() {
            findings = self.search_with(cx, AnySemiring::Unavailable, recall);
        }

        if fault.is_some() || semiring == AnySemiring::Unavailable {
            let needs_weights =
                |open: &Question| matches!(open, Question::Effect | Question::Clash(_));
            findings.without_effect.clear();
            findings.clashes.retain(|(_, clash)| clash.is_conflict);
            findings.open.retain(|(_, open)| !needs_weights(open));
        }
        findings.plugin_fault = fault;
        findings
    }

    fn search_with(&self, cx: Context, semiring: AnySemiring, recall: &Recall) -> Findings {
        let interrupt = cx.interrupt();
        let inquiry = Inquiry::new(self, semiring, cx.budget(), &interrupt);
        let machines = self.machines();
        let supplied = LazyCell::new(|| supplied_symbols(&self.spelling.input_symbols(), machines));

        let mut findings = Findings::default();
        let mut done = 0;
        let all = self.written().count();
        for (stage, lowered) in self.stages.iter().enumerate() {
            if machines[stage].stage().opaque {
                continue;
            }

            let dead_before = findings.dead.len();
            for rule in lowered.written() {
                cx.db.set_progress(done, all);
                done += 1;
                findings.judge(&inquiry, recall, RuleRef { stage, rule }, lowered.is_table);
            }
            if findings.dead.len() - dead_before == lowered.ir.rules.len() {
                inquiry.routes.set_idle(stage);
            }

            let may_conflict = findings.add_clashes(&inquiry, stage);
            if determinism::needs_a_test(&machines[stage], may_conflict) {
                findings.add_indeterminism(cx.db, &inquiry, stage, &lowered.ir, &supplied[stage]);
            }
        }
        findings
    }
}

impl Findings {
    pub(super) fn never_fires(&self, rule: RuleRef) -> bool {
        let dead = self.dead.iter().map(|(at, _)| *at);
        let shadowed = self.shadowed.iter().map(|(at, _)| *at);
        dead.chain(shadowed).any(|at| at == rule)
    }

    /// Asks whether a rule fires, whether that has an effect, and whether it gives one result.
    fn judge(&mut self, inquiry: &Inquiry, recall: &Recall, at: RuleRef, is_table: bool) {
        let has_effect = |witness: &Witness| {
            is_table
                || effect::shows_on(inquiry, at, &witness.arrived, &mut inquiry.budget())
                    == Ok(true)
        };

        if !recall.settles(inquiry, at, has_effect) {
            let budget = &mut inquiry.budget_for_firing();
            let units = budget.left();
            match inquiry.firing(at, budget) {
                Outcome::Unknown => return self.open.push((at, Question::Firing(units))),
                Outcome::Never(obstacles) => return self.explain(inquiry, at, obstacles),
                Outcome::Reached(witness) if has_effect(&witness) => {
                    recall.keep(inquiry, at, witness.input, units - budget.left());
                }
                Outcome::Reached(witness) => match effect::find(inquiry, at) {
                    Outcome::Reached(_) => {}
                    Outcome::Unknown => self.open.push((at, Question::Effect)),
                    Outcome::Never(_) => {
                        let witness = inquiry.shortened_firing(at, witness);
                        self.without_effect.push((at, witness));
                    }
                },
            }
        }

        match ambiguity::find(inquiry, at) {
            Outcome::Reached(ambiguity) => self.ambiguous.push((at, ambiguity)),
            Outcome::Unknown => self.open.push((at, Question::Ambiguity)),
            Outcome::Never(_) => {}
        }
    }

    /// Tells a rule that never fires to be shadowed or dead.
    fn explain(&mut self, inquiry: &Inquiry, at: RuleRef, obstacles: Vec<usize>) {
        match shadowed::find(inquiry, at, obstacles) {
            Ok(shadowed) => self.shadowed.push((at, shadowed)),
            Err(obstacles) => self.dead.push((at, dead::find(inquiry, at, obstacles))),
        }
    }
}
