//! Whether a stage can be run by a transducer that reads from the left and never has a choice. This
//! search alone judges a stage by itself.
//!
//! The proof that it can't is an *obstacle*: a prefix, a loop and two endings. For `a -> b / _ c* d`
//! those are "a", "c", and "d" or nothing: however many "c" are read, the first output is open.

use std::cmp::Reverse;
use std::ops::Range;
use std::sync::Arc;

use rulelint_base::Db;
use rulelint_fst::{Budget, Cause, Semiring};
use rulelint_host::Fault;
use rulelint_rules::ir::{Context, Direction, Order, Pattern, Rule, RuleId, Stage};
use rulelint_rules::transducer::{BuildError, Obstacle, obstacle};
use rulelint_rules::{Engine, Machine, Runner, Spelling, SymbolSet, Word, search};

use super::inquiry::{GUESSES, Inquiry, fired};
use super::{Findings, Question};
use crate::cascade::RuleRef;
use crate::cascade::machines::machine;
use crate::cascade::semiring::{AnySemiring, Weight};

/// How often the loop is repeated: in the example, and in the two runs that confirm it.
pub(crate) const SHOWN_ROUNDS: usize = 4;
const FEW_ROUNDS: usize = 12;
const MANY_ROUNDS: usize = 48;
const MOST_RESULTS: usize = 64;
/// The fraction of what is left of the budget for trying a simpler obstacle.
const SIMPLER_SHARE: u64 = 8;

/// An obstacle that has been run.
#[derive(Clone)]
pub(crate) struct Indeterminism {
    pub obstacle: Obstacle,
    /// The number of results grows with the word.
    pub multiplies: bool,
    /// A result and its weight for each ending.
    pub results: [(Word, Weight); 2],
    /// The context of the blamed rule that holds in the example.
    pub context: usize,
}

enum Judgement {
    Deterministic,
    Indeterministic(RuleId, Box<Indeterminism>),
    /// With what a plugin lacks.
    Undecided(Option<String>),
    PluginFailed(Fault),
}

/// A scan from the left that has one choice and sees it within a bounded distance is deterministic.
pub(super) fn needs_a_test(machine: &Machine, may_conflict: bool) -> bool {
    let stage = machine.stage();
    let is_local = stage.direction != Direction::RightToLeft && stage.rules.iter().all(is_bounded);
    !machine.has_variants() && (!is_local || may_conflict || stage.may_be_ambiguous())
}

fn is_bounded(rule: &Rule) -> bool {
    let mut rights = rule.contexts.iter().map(|context| &context.right);
    rule.cases.iter().all(|case| case.focus.is_bounded()) && rights.all(Pattern::is_bounded)
}

impl Findings {
    /// `supplied` has the symbols that can reach the stage.
    pub(super) fn add_indeterminism(
        &mut self,
        db: &dyn Db,
        inquiry: &Inquiry,
        stage: usize,
        ir: &Arc<Stage>,
        supplied: &SymbolSet,
    ) {
        let semiring = inquiry.runner.semiring().clone();
        let asked = Asked::new(db, ir.clone(), supplied.clone(), semiring, inquiry.units);
        let at = |rule| RuleRef { stage, rule };
        match judge(db, asked) {
            Judgement::Deterministic => {}
            Judgement::Indeterministic(rule, proof) => {
                self.indeterministic.push((at(*rule), *proof.clone()))
            }
            Judgement::PluginFailed(fault) => _ = self.plugin_fault.get_or_insert(fault.clone()),
            Judgement::Undecided(need) => {
                let suspect = ir.rule_ids().min_by_key(|&rule| is_bounded(ir.rule(rule)));
                let open = |rule| (at(rule), Question::Determinism(need.clone()));
                self.open.extend(suspect.map(open));
            }
        }
    }
}

/// So that an edit to another stage does not test this one again.
#[salsa::interned]
struct Asked<'db> {
    stage: Arc<Stage>,
    supplied: SymbolSet,
    semiring: AnySemiring,
    budget: u64,
}

#[salsa::tracked(no_eq)]
fn judge<'db>(db: &'db dyn Db, asked: Asked<'db>) -> Judgement {
    let machine = machine(db, asked.stage(db));
    let semiring = asked.semiring(db).fresh();
    let interrupt = || db.stop_if_cancelled();
    let budget = || Budget::interruptible(*asked.budget(db), &interrupt);
    let proved = |obstacle: Option<Obstacle>| {
        let proof = obstacle.and_then(|found| prove(&machine, &semiring, found, &mut budget()));
        proof.unwrap_or(Judgement::Undecided(None))
    };

    let search_budget = &mut budget();
    let judgement = match obstacle(&semiring, &machine, asked.supplied(db), search_budget) {
        Ok(None) => Judgement::Deterministic,
        Ok(found) => proved(found),
        Err(BuildError::NotFiniteState) => proved(moved_stretch(&machine, search_budget)),
        Err(BuildError::Algorithm(error)) => Judgement::Undecided(semiring.lack(&error)),
    };
    let fault = semiring.fault().cloned();
    fault.map_or(judgement, Judgement::PluginFailed)
}

/// Runs an obstacle, makes it as simple as it can, and finds the rule behind it.
fn prove(
    machine: &Arc<Machine>,
    semiring: &AnySemiring,
    obstacle: Obstacle,
    budget: &mut Budget,
) -> Option<Judgement> {
    // Among many outputs, the best are hard to find where derivations add up, and any will do here.
    let semiring = match obstacle.cause {
        Cause::Outputs => AnySemiring::Unavailable,
        Cause::Weights => semiring.clone(),
    };
    let runner = Runner::new(semiring, std::slice::from_ref(machine), Engine::Bimachine);
    let width = machine.stage().width;
    let mut proof = confirm(&runner, obstacle.in_whole_tokens(width), budget)?;

    while let Some(simpler) = simplifications(&proof.obstacle, width)
        .into_iter()
        .find_map(|simpler| {
            let share = budget.left() / SIMPLER_SHARE;
            let found = budget.lend(share, |budget| confirm(&runner, simpler, budget))?;
            (found.multiplies == proof.multiplies && found.results[0] != found.results[1])
                .then_some(found)
        })
    {
        proof = simpler;
    }

    let words = proof.obstacle.words(FEW_ROUNDS);
    let rule = blamed_rule(machine, &words, budget)?;
    proof.context = blamed_context(machine.stage(), rule, &words, budget)?;
    Some(Judgement::Indeterministic(rule, proof.into()))
}

/// A rule that moves a stretch of any length has no transducer to test. One of its matches shows
/// the fault, with a symbol of that stretch repeated, and without what follows it.
fn moved_stretch(machine: &Arc<Machine>, budget: &mut Budget) -> Option<Obstacle> {
    let spelling = Spelling::default();
    let machines = std::slice::from_ref(machine);
    let routes = search::Cascade::new(&spelling, machines);
    let runner = Runner::new(AnySemiring::Unavailable, machines, Engine::Bimachine);

    let route = routes.route_to(0);
    let rules = machine.stage().rules.iter();
    let words = rules.flat_map(|rule| route.samples(rule).take(GUESSES));
    let mut candidates = words.flat_map(|word| {
        (0..word.len()).map(move |at| Obstacle {
            cause: Cause::Outputs,
            prefix: word[..at].to_vec(),
            cycle: vec![word[at]],
            endings: [word[at + 1..].to_vec(), Word::new()],
        })
    });
    candidates.find(|candidate| confirm(&runner, candidate.clone(), budget).is_some())
}

/// Runs the words, and sees their results grow apart.
fn confirm(
    runner: &Runner<AnySemiring>,
    mut obstacle: Obstacle,
    budget: &mut Budget,
) -> Option<Indeterminism> {
    obstacle.endings.sort_by_key(|ending| Reverse(ending.len()));
    let mut run = |rounds: usize| {
        let words = obstacle.words(rounds);
        let [first, second] = words.map(|word| runner.apply(&word, MOST_RESULTS, budget).ok());
        Some([first?.words, second?.words])
    };
    let [shown, few, many] = [run(SHOWN_ROUNDS)?, run(FEW_ROUNDS)?, run(MANY_ROUNDS)?];
    let mut by_ending = few.iter().zip(&many);
    let multiplies =
        by_ending.any(|(few, many)| few.len() < many.len() || many.len() == MOST_RESULTS);

    let semiring = runner.semiring();
    let (_, results) = furthest_apart(semiring, obstacle.cause, &shown)?;
    let (near, [(_, a), (_, b)]) = furthest_apart(semiring, obstacle.cause, &few)?;
    let (far, [(_, c), (_, d)]) = furthest_apart(semiring, obstacle.cause, &many)?;
    // A plugin's weights have no distance, but their ratio can be seen to change.
    let drifts = obstacle.cause == Cause::Weights
        && semiring.session().is_some()
        && !semiring.is_close(&semiring.times(&a, &d), &semiring.times(&b, &c));
    (multiplies || drifts || far > near + 1e-9).then_some(Indeterminism {
        obstacle,
        multiplies,
        results,
        context: 0,
    })
}

/// The obstacle with one symbol or token less, in each way.
fn simplifications(obstacle: &Obstacle, width: usize) -> Vec<Obstacle> {
    let [first, second] = &obstacle.endings;
    let parts = [&obstacle.prefix, &obstacle.cycle, first, second];
    let mut all = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        for at in (0..part.len()).step_by(width) {
            let mut simpler = obstacle.clone();
            let [first, second] = &mut simpler.endings;
            [&mut simpler.prefix, &mut simpler.cycle, first, second][index].drain(at..at + width);
            all.extend((!simpler.cycle.is_empty()).then_some(simpler));
        }
    }
    all
}

/// A result for each ending, as far apart as any, and how far that is.
fn furthest_apart(
    semiring: &AnySemiring,
    cause: Cause,
    [first, second]: &[Vec<(Word, Weight)>; 2],
) -> Option<(f64, [(Word, Weight); 2])> {
    let gap = |[(a, v), (b, w)]: [&(Word, Weight); 2]| match cause {
        Cause::Outputs => {
            let shared = a.iter().zip(b).take_while(|(a, b)| a == b).count();
            (a.len() + b.len() - 2 * shared) as f64
        }
        Cause::Weights => match semiring.cost(v).zip(semiring.cost(w)) {
            Some((v, w)) => (v - w).abs(),
            None => f64::from(!semiring.is_close(v, w)),
        },
    };
    let pairs = first
        .iter()
        .flat_map(|a| second.iter().map(move |b| [a, b]));
    let pair = pairs.min_by(|a, b| gap(*b).total_cmp(&gap(*a)))?;
    Some((gap(pair), pair.map(Clone::clone)))
}

/// The rule that the endings of the two `words` decide about.
fn blamed_rule(machine: &Machine, words: &[Word; 2], budget: &mut Budget) -> Option<RuleId> {
    let stage = machine.stage();
    if stage.order == Order::Single {
        return Some(RuleId(0));
    }

    let first = machine.firings(&words[0], budget).ok()?;
    let second = machine.firings(&words[1], budget).ok()?;
    let rank = |&firing @ (site, rule): &&(Range<usize>, RuleId)| {
        let is_in_both = first.contains(firing) && second.contains(firing);
        let mut here = first.iter().filter(|(other, _)| other.start == site.start);
        let is_alone = here.all(|(_, other)| other == rule);
        let is_bounded = is_bounded(stage.rule(*rule));
        // Of two rules in conflict, the later one is named, as `rule-conflict` does.
        (is_in_both, is_bounded, is_alone, site.start, Reverse(*rule))
    };
    let (_, rule) = first.iter().chain(&second).min_by_key(rank)?;
    Some(*rule)
}

/// The context through which they do.
fn blamed_context(
    stage: &Stage,
    rule: RuleId,
    words: &[Word; 2],
    budget: &mut Budget,
) -> Option<usize> {
    let contexts = &stage.rule(rule).contexts;
    for (index, context) in contexts.iter().enumerate() {
        if context.right.is_bounded() {
            continue;
        }
        let mut rules = vec![stage.rule(rule).relaxed()];
        rules[0].contexts = vec![context.clone()];
        let alone = Machine::new(Arc::new(Stage { rules, ..*stage }), &|| ()).ok()?;
        let fires = |word: &Word| fired(&alone, word, budget).is_ok_and(|rules| !rules.is_empty());
        if words.iter().any(fires) {
            return Some(index);
        }
    }

    let looks_ahead = |context: &Context| context.right.fixed_length() != Some(0);
    Some(contexts.iter().position(looks_ahead).unwrap_or(0))
}
