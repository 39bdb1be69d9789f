//! What holds of a cascade's rules. Nothing here knows a position, so an edit that only moves or
//! comments rules finds it all ready.

use std::cell::OnceCell;
use std::hash::BuildHasher;
use std::sync::Arc;

use rulelint_host::Fault;
use rulelint_rules::ir::{RuleId, Stage};
use rulelint_rules::search::{Outcome, Witness};
use rulelint_rules::transducer::supplied_symbols;
use rulelint_rules::{Machine, Spelling};
use rustc_hash::FxBuildHasher;

use crate::db::{Db, Remembered, machine};
use crate::grammar::{Grammar, RuleRef};
use crate::inquiry::{Inquiry, fires};
use crate::lints::analysis_incomplete::Question;
use crate::lints::{
    ambiguous_output, dead_rule, no_effect, non_determinisable, rule_conflict, shadowed_rule,
};
use crate::semiring::AnySemiring;

const MOST_REMEMBERED: usize = 100_000;
/// A witness is recalled only if it took at most this fraction of the budget. So memory saves
/// time, and does not settle what a fresh search could not.
const EASY: u64 = 64;

#[derive(Debug)]
pub(crate) enum Finding {
    Dead(dead_rule::Dead),
    Shadowed(shadowed_rule::Shadowed),
    Clash(rule_conflict::Clash),
    Ambiguous(ambiguous_output::Ambiguous),
    NoEffect(Witness),
    NonDeterminisable(Box<non_determinisable::Proof>),
    Incomplete(Question),
    /// Of the whole grammar.
    PluginFailed(Fault),
}

impl Finding {
    /// Whether it may be wrong where the weights are not known.
    fn needs_weights(&self) -> bool {
        match self {
            Self::Clash(clash) => !clash.conflicting,
            Self::NoEffect(_) | Self::Incomplete(Question::Effect | Question::Clash(_)) => true,
            _ => false,
        }
    }
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct JudgedStage {
    ir: Arc<Stage>,
    rules: Vec<RuleId>,
    is_table: bool,
}

#[salsa::interned]
pub(crate) struct CascadeKey<'db> {
    spelling: Spelling,
    semiring: AnySemiring,
    budget: u64,
    stages: Vec<JudgedStage>,
}

pub(crate) fn of<'db>(db: &'db dyn Db, grammar: &Grammar) -> &'db [(RuleRef, Finding)] {
    let judged = |stage: &crate::grammar::LoweredStage| JudgedStage {
        ir: stage.ir.clone(),
        rules: stage
            .ir
            .rule_ids()
            .filter(|rule| !stage.rules[rule.index()].hidden)
            .collect(),
        is_table: stage.is_table,
    };
    let stages: Vec<JudgedStage> = grammar.stages.iter().map(judged).collect();
    findings(
        db,
        CascadeKey::new(
            db,
            grammar.spelling.clone(),
            grammar.semiring(),
            grammar.config.budget(),
            stages,
        ),
    )
}

#[salsa::tracked(no_eq)]
fn findings<'db>(db: &'db dyn Db, key: CascadeKey<'db>) -> Vec<(RuleRef, Finding)> {
    let semiring = key.semiring(db).fresh();
    let mut findings = search(db, key, semiring.clone());
    let own = findings.iter().find_map(|(_, it)| {
        if let Finding::PluginFailed(fault) = it {
            Some(fault)
        } else {
            None
        }
    });
    let fault = semiring.fault().or(own).cloned();
    if fault.is_some() {
        findings = search(db, key, AnySemiring::Unavailable);
    }
    if fault.is_some() || semiring == AnySemiring::Unavailable {
        findings.retain(|(_, finding)| !finding.needs_weights());
    }
    findings.extend(fault.map(|fault| {
        (
            RuleRef {
                stage: 0,
                rule: RuleId(0),
            },
            Finding::PluginFailed(fault),
        )
    }));
    findings
}

fn search(db: &dyn Db, key: CascadeKey, semiring: AnySemiring) -> Vec<(RuleRef, Finding)> {
    let machines: Vec<Arc<Machine>> = key
        .stages(db)
        .iter()
        .map(|stage| machine(db, &stage.ir))
        .collect();
    let interrupt = || db.unwind_if_revision_cancelled();
    let inquiry = Inquiry::new(
        key.spelling(db),
        semiring,
        &machines,
        *key.budget(db),
        &interrupt,
    );
    let (mut findings, supplied) = (Vec::new(), OnceCell::new());
    let (mut done, all) = (
        0,
        key.stages(db).iter().map(|stage| stage.rules.len()).sum(),
    );
    for (stage, judged) in key.stages(db).iter().enumerate() {
        if machines[stage].stage().opaque {
            continue;
        }
        for at in judged.rules.iter().map(|&rule| RuleRef { stage, rule }) {
            db.set_progress(done, all);
            done += 1;
            findings.extend(
                judge(db, &inquiry, at, judged.is_table)
                    .into_iter()
                    .map(|finding| (at, finding)),
            );
        }
        let is_dead =
            |it: &&(RuleRef, Finding)| it.0.stage == stage && matches!(it.1, Finding::Dead(_));
        if findings.iter().rev().take_while(is_dead).count() == judged.ir.rules.len() {
            inquiry.cascade.set_idle(stage);
        }
        let clashes = rule_conflict::find(&inquiry, stage);
        findings.extend(clashes.findings);
        if non_determinisable::needs_a_test(&machines[stage], clashes.are_possible) {
            let supplied = supplied
                .get_or_init(|| supplied_symbols(&inquiry.spelling.input_symbols(), &machines));
            let (rule, finding) =
                non_determinisable::find(db, &inquiry, &judged.ir, &supplied[stage]).unzip();
            findings.extend(rule.map(|rule| RuleRef { stage, rule }).zip(finding));
        }
    }
    findings
}

fn judge(db: &dyn Db, inquiry: &Inquiry, at: RuleRef, is_table: bool) -> Vec<Finding> {
    let mut budget = inquiry.budget_for_firing();
    let units = budget.left();
    let machine = &inquiry.machines[at.stage];
    let hash = FxBuildHasher.hash_one(machine.stage().rule(at.rule));
    let remembered = db
        .witnesses()
        .get(&hash)
        .filter(|it| it.cost <= units / EASY)
        .map(|it| it.input.clone());
    let test = fires(machine, at.rule);
    let still_holds =
        inquiry
            .cascade
            .route_to(at.stage)
            .try_words(remembered, &test, &mut inquiry.budget());
    // A remembered witness never shows in a message, which could then differ from a fresh check's.
    let has_effect = |witness: &Witness| {
        is_table
            || no_effect::has_effect(inquiry, at, &witness.arrived, &mut inquiry.budget())
                == Ok(true)
    };
    if !still_holds.is_ok_and(|witness| witness.as_ref().is_some_and(has_effect)) {
        let witness = match inquiry.firing(at, &mut budget) {
            Outcome::Reached(witness) => witness,
            Outcome::Never(obstacles) => return vec![why_never(inquiry, at, obstacles)],
            Outcome::Unknown => return vec![Finding::Incomplete(Question::Firing(units))],
        };
        if !has_effect(&witness) {
            return no_effect::find(inquiry, at, witness)
                .into_iter()
                .chain(ambiguous_output::find(inquiry, at))
                .collect();
        }
        let mut witnesses = db.witnesses();
        if witnesses.len() >= MOST_REMEMBERED {
            witnesses.clear();
        }
        witnesses.insert(
            hash,
            Remembered {
                input: witness.input,
                cost: units - budget.left(),
            },
        );
    }
    Vec::from_iter(ambiguous_output::find(inquiry, at))
}

fn why_never(inquiry: &Inquiry, at: RuleRef, obstacles: Vec<usize>) -> Finding {
    match shadowed_rule::find(inquiry, at, obstacles) {
        Ok(shadowed) => Finding::Shadowed(shadowed),
        Err(obstacles) => Finding::Dead(dead_rule::find(inquiry, at, obstacles)),
    }
}
