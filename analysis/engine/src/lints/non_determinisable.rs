//! `non-determinisable`: a stage can't be run by a transducer that reads from the left and never
//! has a choice. This lint alone judges a stage by itself.

use std::sync::Arc;

use rulelint_fst::{Budget, Cause, Semiring};
use rulelint_rules::ir::{Direction, Order, Rule, RuleId, Stage};
use rulelint_rules::search::Cascade;
use rulelint_rules::transducer::{BuildError, Obstacle, obstacle};
use rulelint_rules::{Engine, Machine, Runner, Spelling, Symbol, SymbolSet, Word};

use super::Reporter;
use super::analysis_incomplete::Question;
use crate::db::{Db, machine};
use crate::findings::Finding;
use crate::grammar::RuleRef;
use crate::inquiry::{GUESSES, Inquiry, fired};
use crate::semiring::{AnySemiring, Weight};
use crate::{Code, Diagnostic, Repetition, Severity, quote};

/// How often the loop is repeated: in the example, and in the two runs that confirm it.
const SHOWN_ROUNDS: usize = 4;
const TESTED_ROUNDS: [usize; 2] = [12, 48];
const MOST_RESULTS: usize = 64;

#[derive(Clone, Debug)]
pub(crate) struct Proof {
    obstacle: Obstacle,
    /// The number of results grows with the word.
    multiplies: bool,
    /// A result and its weight for each ending.
    results: [(Word, Weight); 2],
    /// The context of the blamed rule that holds in the example.
    context: usize,
}

fn is_bounded(rule: &Rule) -> bool {
    rule.cases
        .iter()
        .map(|it| &it.focus)
        .chain(rule.contexts.iter().map(|it| &it.right))
        .all(|it| it.is_bounded())
}

/// A scan from the left that has one choice and sees it within a bounded distance is deterministic.
pub(crate) fn needs_a_test(machine: &Machine, may_conflict: bool) -> bool {
    let stage = machine.stage();
    let is_local = stage.direction != Direction::RightToLeft && stage.rules.iter().all(is_bounded);
    !machine.has_variants() && (!is_local || may_conflict || stage.may_be_ambiguous())
}

#[salsa::interned]
struct Asked<'db> {
    stage: Arc<Stage>,
    supplied: SymbolSet,
    semiring: AnySemiring,
    budget: u64,
}

pub(crate) fn find(
    db: &dyn Db,
    inquiry: &Inquiry,
    stage: &Arc<Stage>,
    supplied: &SymbolSet,
) -> Option<(RuleId, Finding)> {
    match judge(
        db,
        Asked::new(
            db,
            stage.clone(),
            supplied.clone(),
            inquiry.runner.semiring().clone(),
            inquiry.units,
        ),
    ) {
        Ok(found) => found
            .clone()
            .map(|(rule, proof)| (rule, Finding::NonDeterminisable(proof.into()))),
        Err(Obstruction::Plugin(fault)) => Some((RuleId(0), Finding::PluginFailed(fault.clone()))),
        Err(Obstruction::Undecided(need)) => {
            let suspect = stage
                .rule_ids()
                .find(|&rule| !is_bounded(stage.rule(rule)))
                .or(stage.rule_ids().next())?;
            Some((
                suspect,
                Finding::Incomplete(Question::Determinism(need.clone())),
            ))
        }
    }
}

#[derive(Clone, Debug)]
struct Undecided;

impl<E: std::error::Error> From<E> for Undecided {
    fn from(_: E) -> Self {
        Self
    }
}

enum Obstruction {
    /// With what a plugin lacks.
    Undecided(Option<String>),
    Plugin(rulelint_host::Fault),
}

#[salsa::tracked(no_eq)]
fn judge<'db>(db: &'db dyn Db, asked: Asked<'db>) -> Result<Option<(RuleId, Proof)>, Obstruction> {
    let (machine, semiring) = (machine(db, asked.stage(db)), asked.semiring(db).fresh());
    let interrupt = || db.unwind_if_revision_cancelled();
    let budget = &mut Budget::interruptible(*asked.budget(db), &interrupt);
    let mut need = None;
    let obstacle = match obstacle(&semiring, &machine, asked.supplied(db), budget) {
        Ok(obstacle) => Ok(obstacle),
        Err(BuildError::NotFiniteState) => moved_stretch(&machine, budget).map(Some),
        Err(BuildError::Algorithm(error)) => {
            need = semiring
                .session()
                .and_then(|session| crate::lack(session, &error));
            Err(Undecided)
        }
    };
    let budget = &mut budget.fork(*asked.budget(db));
    let verdict = obstacle.and_then(|found| {
        found
            .map(|it| prove(&machine, semiring.clone(), it, budget))
            .transpose()
    });
    match semiring.fault() {
        Some(fault) => Err(Obstruction::Plugin(fault.clone())),
        None => verdict.map_err(|Undecided| Obstruction::Undecided(need)),
    }
}

fn prove(
    machine: &Arc<Machine>,
    semiring: AnySemiring,
    obstacle: Obstacle,
    budget: &mut Budget,
) -> Result<(RuleId, Proof), Undecided> {
    // Among many outputs, the best are hard to find where derivations add up, and any will do here.
    let semiring = if obstacle.cause == Cause::Outputs {
        AnySemiring::Unavailable
    } else {
        semiring
    };
    let runner = Runner::new(semiring, std::slice::from_ref(machine), Engine::Bimachine);
    let mut proof = confirm(
        &runner,
        obstacle.in_whole_tokens(machine.stage().width),
        budget,
    )?;
    while let Some(simpler) = simplifications(&proof.obstacle, machine.stage().width)
        .into_iter()
        .find_map(|it| {
            budget
                .lend(budget.left() / 8, |budget| confirm(&runner, it, budget))
                .ok()
                .filter(|it| it.multiplies == proof.multiplies && it.results[0] != it.results[1])
        })
    {
        proof = simpler;
    }
    let (rule, context) = blame(machine, &proof.obstacle, budget)?;
    Ok((rule, Proof { context, ..proof }))
}

/// A rule that moves a stretch of any length has no transducer to test. One of its matches shows
/// the fault, with a symbol of that stretch repeated, and without what follows it.
fn moved_stretch(machine: &Arc<Machine>, budget: &mut Budget) -> Result<Obstacle, Undecided> {
    let (spelling, machines) = (Spelling::default(), std::slice::from_ref(machine));
    let (cascade, runner) = (
        Cascade::new(&spelling, machines),
        Runner::new(AnySemiring::Unavailable, machines, Engine::Bimachine),
    );
    let route = cascade.route_to(0);
    let words = machine
        .stage()
        .rules
        .iter()
        .flat_map(|rule| route.samples(rule).take(GUESSES));
    let mut candidates = words.flat_map(|word| {
        (0..word.len()).map(move |at| Obstacle {
            cause: Cause::Outputs,
            prefix: word[..at].to_vec(),
            cycle: vec![word[at]],
            endings: [word[at + 1..].to_vec(), Word::new()],
        })
    });
    candidates
        .find(|it| confirm(&runner, it.clone(), budget).is_ok())
        .ok_or(Undecided)
}

/// Runs the words, and sees their results grow apart.
fn confirm(
    runner: &Runner<AnySemiring>,
    mut obstacle: Obstacle,
    budget: &mut Budget,
) -> Result<Proof, Undecided> {
    obstacle
        .endings
        .sort_by_key(|ending| std::cmp::Reverse(ending.len()));
    let mut run = |rounds: usize| {
        let [first, second] = obstacle
            .words(rounds)
            .map(|word| runner.apply(&word, MOST_RESULTS, budget));
        Ok::<_, Undecided>([first?.words, second?.words])
    };
    let (shown, few, many) = (
        run(SHOWN_ROUNDS)?,
        run(TESTED_ROUNDS[0])?,
        run(TESTED_ROUNDS[1])?,
    );
    let multiplies = few
        .iter()
        .zip(&many)
        .any(|(few, many)| few.len() < many.len() || many.len() == MOST_RESULTS);
    let furthest =
        |results| furthest_apart(runner.semiring(), obstacle.cause, results).ok_or(Undecided);
    let results = furthest(&shown)?.1;
    let ((near, [(_, a), (_, b)]), (far, [(_, c), (_, d)])) = (furthest(&few)?, furthest(&many)?);
    // A plugin's weights have no distance, but their ratio can be seen to change.
    let semiring = runner.semiring();
    let drifts = obstacle.cause == Cause::Weights
        && semiring.session().is_some()
        && !semiring.is_close(&semiring.times(&a, &d), &semiring.times(&b, &c));
    let grows = multiplies || drifts || far > near + 1e-9;
    grows
        .then_some(Proof {
            obstacle,
            multiplies,
            results,
            context: 0,
        })
        .ok_or(Undecided)
}

/// The obstacle with one symbol or token less, in each way.
fn simplifications(obstacle: &Obstacle, width: usize) -> Vec<Obstacle> {
    let parts = [
        &obstacle.prefix,
        &obstacle.cycle,
        &obstacle.endings[0],
        &obstacle.endings[1],
    ];
    let places = (0..parts.len()).flat_map(|part| {
        (0..parts[part].len())
            .step_by(width)
            .map(move |at| (part, at))
    });
    let without = places.map(|(part, at)| {
        let mut parts = parts.map(Clone::clone);
        parts[part].drain(at..at + width);
        let [prefix, cycle, first, second] = parts;
        Obstacle {
            cause: obstacle.cause,
            prefix,
            cycle,
            endings: [first, second],
        }
    });
    without
        .filter(|simpler| !simpler.cycle.is_empty())
        .collect()
}

/// A result for each ending, as far apart as any, and how far that is.
fn furthest_apart(
    semiring: &AnySemiring,
    cause: Cause,
    [first, second]: &[Vec<(Word, Weight)>; 2],
) -> Option<(f64, [(Word, Weight); 2])> {
    let gap = |[(a, v), (b, w)]: [&(Word, Weight); 2]| match cause {
        Cause::Outputs => {
            (a.len() + b.len() - 2 * a.iter().zip(b).take_while(|(a, b)| a == b).count()) as f64
        }
        Cause::Weights => match semiring.cost(v).zip(semiring.cost(w)) {
            Some((v, w)) => (v - w).abs(),
            None => f64::from(!semiring.is_close(v, w)),
        },
    };
    let pairs = first
        .iter()
        .flat_map(|a| second.iter().map(move |b| [a, b]));
    pairs
        .min_by(|a, b| gap(*b).total_cmp(&gap(*a)))
        .map(|pair| (gap(pair), pair.map(Clone::clone)))
}

/// The rule that the ending decides about, and the context through which it does.
fn blame(
    machine: &Machine,
    obstacle: &Obstacle,
    budget: &mut Budget,
) -> Result<(RuleId, usize), Undecided> {
    let (stage, words) = (machine.stage(), obstacle.words(TESTED_ROUNDS[0]));
    let mut rule = RuleId(0);
    if stage.order != Order::Single {
        let [first, second] = [
            machine.firings(&words[0], budget)?,
            machine.firings(&words[1], budget)?,
        ];
        let rank = |firing @ (site, rule): &(std::ops::Range<usize>, RuleId)| {
            let in_both = first.contains(firing) && second.contains(firing);
            let is_alone = !first
                .iter()
                .any(|(other, rival)| other.start == site.start && rival != rule);
            // Of two rules in conflict, the later one is named, as `rule-conflict` does.
            (
                in_both,
                is_bounded(stage.rule(*rule)),
                is_alone,
                site.start,
                std::cmp::Reverse(*rule),
            )
        };
        rule = first
            .iter()
            .chain(&second)
            .min_by_key(|firing| rank(firing))
            .ok_or(Undecided)?
            .1;
    }
    let whole = stage.rule(rule);
    for (index, context) in whole
        .contexts
        .iter()
        .enumerate()
        .filter(|(_, context)| !context.right.is_bounded())
    {
        let rules = vec![Rule {
            contexts: vec![context.clone()],
            ..whole.relaxed()
        }];
        let alone = Machine::new(Arc::new(Stage { rules, ..*stage }), &|| ())?;
        if words
            .iter()
            .any(|word| fired(&alone, word, budget).is_ok_and(|rules| !rules.is_empty()))
        {
            return Ok((rule, index));
        }
    }
    Ok((
        rule,
        whole
            .contexts
            .iter()
            .position(|context| context.right.fixed_length() != Some(0))
            .unwrap_or(0),
    ))
}

pub(crate) fn report(reporter: &Reporter, at: RuleRef, proof: &Proof) -> Diagnostic {
    let (
        grammar,
        Obstacle {
            cause,
            prefix,
            cycle,
            endings,
        },
    ) = (reporter.grammar, &proof.obstacle);
    let (stage, source) = (&grammar.stages[at.stage].ir, grammar.source(at));
    let subject = if stage.order == Order::Single {
        "this rule"
    } else {
        "this rule's block"
    };
    let message = match cause {
        Cause::Weights => format!("no deterministic transducer can give the weights of {subject}"),
        Cause::Outputs => format!("no deterministic transducer can do what {subject} does"),
    };
    let mut diagnostic = Diagnostic::new(Code::NonDeterminisable, source.span.clone(), message);
    if !grammar.is_native {
        diagnostic.severity = Severity::Info;
    }
    let words = proof.obstacle.words(SHOWN_ROUNDS);
    let [first, second] = proof
        .results
        .each_ref()
        .map(|(result, weight)| match cause {
            Cause::Weights => format!("{} <{}>", reporter.quote(result), grammar.format(weight)),
            Cause::Outputs => reporter.quote(result),
        });
    let example = if words[0] == words[1] {
        format!(
            "{} gives both {first} and {second}",
            reporter.quote(&words[0])
        )
    } else {
        format!(
            "{} gives {first}, but {} gives {second}",
            reporter.quote(&words[0]),
            reporter.quote(&words[1])
        )
    };
    diagnostic.repetition = Some(Repetition {
        prefix: reporter.text(prefix),
        cycle: reporter.text(cycle),
        endings: endings.each_ref().map(|ending| reporter.text(ending)),
    });
    let diagnostic = diagnostic
        .example(reporter.text(&words[0]), example)
        .note(pattern(reporter, proof));
    let diagnostic = diagnostic.note(
        "rulelint still runs it, as a bimachine; determinising its transducer would never end",
    );
    explain(diagnostic, reporter, at, proof)
}

/// The prefix, the loop and the endings in words.
fn pattern(
    reporter: &Reporter,
    Proof {
        obstacle,
        multiplies,
        ..
    }: &Proof,
) -> String {
    let start = if obstacle.prefix.is_empty() {
        String::new()
    } else {
        format!("{} and ", reporter.quote(&obstacle.prefix))
    };
    let start = format!("{start}any number of {}", reporter.quote(&obstacle.cycle));
    let ending = |word: &[Symbol]| {
        if word.is_empty() {
            "the end of the word".into()
        } else {
            quote(&reporter.text(word))
        }
    };
    let [first, second] = obstacle.endings.each_ref().map(|word| ending(word));
    match obstacle.cause {
        _ if *multiplies => {
            format!("a word may have {start}, and the more it has, the more results it gives")
        }
        _ if first == second => {
            format!("after {start}, two results are still open, and they grow apart without limit")
        }
        Cause::Outputs => {
            format!(
                "after {start}, what to write still depends on whether {first} or {second} follows"
            )
        }
        Cause::Weights => format!(
            "after {start}, the weight of each one still depends on whether {first} or {second} follows"
        ),
    }
}

/// Points at the part of the rule that causes it.
fn explain(diagnostic: Diagnostic, reporter: &Reporter, at: RuleRef, proof: &Proof) -> Diagnostic {
    let (stage, rule, reach) = (
        &reporter.grammar.stages[at.stage].ir,
        reporter.rule(at),
        &reporter.grammar.source(at).reach,
    );
    let right = reach.rights.get(proof.context).and_then(Option::as_ref);
    let or_allow = "if the transducer need not be deterministic, allow `non-determinisable`";
    let limit = format!("put a limit on the repetition, such as `{{0,5}}` for `*`; {or_allow}");
    let (part, label, help) = if proof.multiplies && stage.order == Order::Parallel {
        (
            None,
            "",
            "keep the rules of the block from applying at the same place".into(),
        )
    } else if proof.multiplies {
        (
            reach.focus.as_ref(),
            "this matches at several lengths",
            "write `@longest` before the rule".into(),
        )
    } else if !rule.contexts[proof.context].right.is_bounded() {
        (right, "the rule must look past any number of these", limit)
    } else if !rule.cases.iter().all(|case| case.focus.is_bounded()) {
        (
            reach.focus.as_ref(),
            "the rule must read any number of these before it knows whether it applies",
            limit,
        )
    } else if stage.direction == Direction::RightToLeft {
        let help = format!("with `@simultaneous` the rule no longer feeds itself; {or_allow}");
        (
            right.or(reach.focus.as_ref()),
            "from the right, each site decides about the one before it",
            help,
        )
    } else {
        (None, "", or_allow.into())
    };
    part.into_iter()
        .fold(diagnostic, |diagnostic, span| {
            diagnostic.related(span, label)
        })
        .help(help)
}
