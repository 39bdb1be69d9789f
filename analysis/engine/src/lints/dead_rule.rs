//! `dead-rule`: nothing that a rule matches ever reaches it.
//!
//! The proof alone makes a poor accusation: it ends at the last stage that *would* remove a match,
//! even if none gets that far. So stages are blamed by running words that the rule was meant for.

use std::collections::{BTreeMap, BTreeSet};

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_rules::ir::{Order, Pattern, RuleId, Stage};
use rulelint_rules::search::{Outcome, Outline, Target, Witness};
use rulelint_rules::{Machine, Normalization, Symbol, SymbolSet, Word};
use rulelint_symbols::is_combining_mark;

use super::Reporter;
use crate::grammar::RuleRef;
use crate::inquiry::{GUESSES, Inquiry, ends_for, fired, fires, firing_in, guess};
use crate::{Code, Diagnostic, quote, wording};

const MOST_BLAMED: usize = 12;
const ONLY: RuleId = RuleId(0);

#[derive(Debug, Default)]
pub(crate) struct Dead {
    /// The rule matches nothing, whatever comes.
    impossible: bool,
    /// It has something to match, but never with the output or the steps that it asks for.
    is_for_its_history: bool,
    /// A word that the rule was meant for.
    meant: Option<Word>,
    example: Option<Example>,
    /// Each with a match that it removes.
    culprits: BTreeMap<RuleRef, Word>,
    /// Where the proof ended.
    obstacles: Vec<usize>,
}

/// An input that is a match on its way.
#[derive(Debug)]
struct Example {
    witness: Witness,
    /// The stage that undoes it gives what the rule would have given.
    is_done_anyway: bool,
    /// A letter and its accent, which that stage parts.
    parted: Option<Word>,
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
    alone: &'a Machine,
    target: &'a Target<'a>,
}

pub(crate) fn find(inquiry: &Inquiry, at: RuleRef, obstacles: Vec<usize>) -> Dead {
    let mut dead = Dead {
        obstacles,
        ..Dead::default()
    };
    let budget = &mut inquiry.budget();
    // The verdict stands without an explanation, so one that is cut short is still reported.
    let stage = inquiry.machines[at.stage].stage();
    let rule = stage.rule(at.rule);
    _ = Machine::within(
        Stage {
            rules: vec![rule.relaxed()],
            ..*stage
        },
        budget,
    )
    .and_then(|alone| {
        if rule.looks_back()
            && let Outcome::Reached(witness) =
                firing_in(&inquiry.cascade.route_to(at.stage), &alone, ONLY, budget)?
        {
            (dead.is_for_its_history, dead.meant) = (
                true,
                Some(
                    inquiry
                        .polished(at.stage, witness, &fires(&alone, ONLY))
                        .input,
                ),
            );
            return Ok(());
        }
        let target = Outline::new(&alone, budget)?.target(ends_for(ONLY), budget)?;
        dead.impossible = target.is_empty();
        if dead.impossible {
            Ok(())
        } else {
            Blaming {
                inquiry,
                at,
                alone: &alone,
                target: &target,
            }
            .explain(&mut dead, budget)
        }
    });
    dead
}

impl Blaming<'_, '_> {
    fn explain(&self, dead: &mut Dead, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let (cascade, test) = (&self.inquiry.cascade, fires(self.alone, ONLY));
        let route = cascade.route_to(self.at.stage);
        for word in route.samples(self.alone.stage().rule(ONLY)).take(GUESSES) {
            if dead.meant.is_none() && test(&word, budget)? {
                dead.meant = Some(word);
            }
        }
        let Some(input) = self.last_seen(&dead.obstacles, budget) else {
            return Ok(());
        };
        let Some(loss) = self.loss(&input, 0, budget)? else {
            return Ok(());
        };
        let mut stages = vec![loss.stage];
        self.accuse(&loss, dead, budget)?;
        dead.example = self.example(input, &loss);
        // More stages are blamed until those alone leave nothing.
        while stages.len() < MOST_BLAMED {
            let Outcome::Reached(survivor) = self.survivor(&stages, budget) else {
                break;
            };
            let is_new = |loss: &Loss| !stages.contains(&loss.stage);
            let from_start = self.loss(&survivor.input, 0, budget)?.filter(is_new);
            let Some(loss) = from_start.or(self
                .loss(&survivor.input, stages[0], budget)?
                .filter(is_new))
            else {
                break;
            };
            self.accuse(&loss, dead, budget)?;
            stages.insert(
                stages.partition_point(|&stage| stage < loss.stage),
                loss.stage,
            );
        }
        for stage in stages.clone().into_iter().rev() {
            let others: Vec<usize> = stages
                .iter()
                .copied()
                .filter(|&other| other != stage)
                .collect();
            if !others.is_empty() && matches!(self.survivor(&others, budget), Outcome::Never { .. })
            {
                stages = others;
                dead.culprits.retain(|culprit, _| culprit.stage != stage);
            }
        }
        self.complete_blocks(&stages, dead, budget)?;
        // The plainest word that shows the first of those blamed makes the best example.
        let removed = dead.culprits.values().cloned();
        for word in dead
            .meant
            .iter()
            .cloned()
            .chain(removed)
            .filter(|word| route.admits(word))
        {
            if let Some(loss) = self
                .loss(&word, 0, budget)?
                .filter(|loss| loss.stage == stages[0])
            {
                dead.example = self.example(word, &loss).or(dead.example.take());
                break;
            }
        }
        Ok(())
    }

    fn example(&self, input: Word, loss: &Loss) -> Option<Example> {
        let (result, sites) = self.inquiry.machines[loss.stage]
            .only_derivation(&loss.before)
            .unwrap_or_default();
        let is_done_anyway = self
            .alone
            .only_derivation(&loss.before)
            .is_some_and(|(own, _)| own == result);
        let is_accent = |symbol: &Symbol| symbol.as_char().is_some_and(is_combining_mark);
        let ends = sites
            .iter()
            .filter(|site| !site.input.is_empty())
            .map(|site| site.input.end);
        let mut pairs = ends.filter_map(|end| loss.before.get(end - 1..=end));
        let parted = pairs
            .find(|pair| !is_accent(&pair[0]) && is_accent(&pair[1]))
            .map(<[Symbol]>::to_vec);
        Some(Example {
            witness: Witness {
                input,
                arrived: loss.arrived.clone()?,
            },
            is_done_anyway,
            parted,
        })
    }

    /// An input that still matches at the latest obstacle that any match reaches.
    fn last_seen(&self, obstacles: &[usize], budget: &mut Budget) -> Option<Word> {
        let test = fires(self.alone, ONLY);
        let mut candidates: BTreeSet<usize> = obstacles.iter().copied().collect();
        while let Some(stage) = candidates.pop_last() {
            let route = self.inquiry.cascade.route_to(stage);
            let guessed = guess(&route, self.alone, ONLY, &test, budget).map(Outcome::Reached);
            match guessed.unwrap_or_else(|| {
                budget.lend(budget.left() / 4, |budget| {
                    route.search(self.target, &test, budget)
                })
            }) {
                Outcome::Reached(witness) => {
                    return Some(route.shorten(witness, &test, budget).input);
                }
                Outcome::Never(obstacles) => candidates.extend(obstacles),
                Outcome::Unknown => {}
            }
        }
        None
    }

    /// Whether a match gets through these stages, if no other were there.
    fn survivor(&self, stages: &[usize], budget: &mut Budget) -> Outcome {
        let (route, test) = (
            self.inquiry.cascade.route_through(stages, self.at.stage),
            fires(self.alone, ONLY),
        );
        let guessed = guess(&route, self.alone, ONLY, &test, budget).map(Outcome::Reached);
        match guessed.unwrap_or_else(|| {
            budget.lend(budget.left() / 2, |budget| {
                route.search(self.target, &test, budget)
            })
        }) {
            Outcome::Reached(witness) => Outcome::Reached(route.shorten(witness, &test, budget)),
            other => other,
        }
    }

    fn loss(
        &self,
        word: &[Symbol],
        first_stage: usize,
        budget: &mut Budget,
    ) -> Result<Option<Loss>, OutOfBudget> {
        let stages: Vec<usize> = (first_stage..self.at.stage).collect();
        let mut changes = Vec::new();
        let route = self.inquiry.cascade.route_through(&stages, self.at.stage);
        let arrived = route.run(word, budget, |stage, before, after| {
            changes.extend((before != after).then(|| (stage, before.to_vec())));
        })?;
        for (stage, words) in changes.into_iter().rev() {
            for before in words {
                if fires(self.alone, ONLY)(&before, budget)? {
                    return Ok(Some(Loss {
                        stage,
                        before,
                        arrived: arrived.into_iter().next(),
                    }));
                }
            }
        }
        Ok(None)
    }

    /// Blames the rules of the stage that have a part in a loss.
    fn accuse(&self, loss: &Loss, dead: &mut Dead, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let machine = &self.inquiry.machines[loss.stage];
        let rules = match machine.only_derivation(&loss.before) {
            Some((output, sites)) => {
                let changing = sites
                    .into_iter()
                    .filter(|site| loss.before[site.input.clone()] != output[site.output.clone()]);
                changing.flat_map(|site| site.rules).collect()
            }
            None => fired(machine, &loss.before, budget)?,
        };
        for rule in rules {
            dead.culprits
                .entry(RuleRef {
                    stage: loss.stage,
                    rule,
                })
                .or_insert_with(|| loss.before.clone());
        }
        Ok(())
    }

    /// A block may remove different matches by different rules.
    fn complete_blocks(
        &self,
        stages: &[usize],
        dead: &mut Dead,
        budget: &mut Budget,
    ) -> Result<(), OutOfBudget> {
        if stages
            .iter()
            .all(|&stage| self.inquiry.machines[stage].stage().order == Order::Single)
        {
            return Ok(());
        }
        let route = self.inquiry.cascade.route_to(self.at.stage);
        for word in route.samples(self.alone.stage().rule(ONLY)).take(GUESSES) {
            let start = self.inquiry.cascade.route_through(&[], self.at.stage);
            let shortest = start.shorten(
                Witness {
                    input: word.clone(),
                    arrived: word,
                },
                &fires(self.alone, ONLY),
                budget,
            );
            if let Some(loss) = self
                .loss(&shortest.input, 0, budget)?
                .filter(|loss| stages.contains(&loss.stage))
            {
                self.accuse(&loss, dead, budget)?;
            }
        }
        Ok(())
    }
}

/// `None` where mending a broken rule above may well bring this one to life.
pub(crate) fn report(reporter: &Reporter, at: RuleRef, dead: &Dead) -> Option<Diagnostic> {
    let (grammar, rule) = (reporter.grammar, reporter.rule(at));
    let diagnostic = Diagnostic::new(
        Code::DeadRule,
        grammar.span(at).clone(),
        format!("this {} can never apply", reporter.noun(at.stage)),
    );
    if dead.impossible {
        return Some(impossible(diagnostic, reporter, at));
    }
    if dead.is_for_its_history {
        let cause = match (rule.history.reads_output, &rule.history.after) {
            (true, None) => "the output so far never ends in its left context",
            (false, _) => "the steps before it never end as its `@after` asks",
            (true, Some(_)) => "the output so far and the steps before it are never as it asks",
        };
        let meant = dead.meant.clone().unwrap_or_default();
        let example = format!(
            "its focus is in {}, but wherever the scan finds that, {cause}",
            reporter.quote(&meant)
        );
        let is_whole = grammar.gaps.iter().all(|gap| gap.position > at.stage);
        return is_whole.then(|| diagnostic.example(reporter.text(&meant), example));
    }
    let earliest = dead
        .culprits
        .keys()
        .next()
        .map_or(0, |culprit| culprit.stage + 1);
    let named = || {
        rule.match_patterns()
            .flat_map(Pattern::sets)
            .filter(|set| !set.contains(char::MAX.into()))
    };
    let mut gaps = grammar
        .gaps
        .iter()
        .filter(|gap| (earliest..=at.stage).contains(&gap.position));
    // Writing what the culprits do not look at can't undo what they did.
    let culprit_sets = || {
        dead.culprits
            .keys()
            .flat_map(|&it| reporter.rule(it).match_patterns())
            .flat_map(Pattern::sets)
    };
    let matters = |symbols: SymbolSet| {
        !symbols.is_empty()
            && (dead.culprits.is_empty()
                || culprit_sets().any(|set| !set.intersection(&symbols).is_empty()))
    };
    if gaps.any(|gap| named().any(|set| matters(set.intersection(&gap.symbols)))) {
        return None;
    }
    let Some(&first) = dead.culprits.keys().next() else {
        return Some(unsupplied(diagnostic, reporter, at, dead));
    };

    let is_literal = |pattern: &Pattern| {
        !pattern.contains(&|part| {
            !matches!(part, Pattern::Sequence(_))
                && !matches!(part, Pattern::Set(set) if set.len() == 1)
        })
    };
    let has_one_match =
        rule.cases.len() == 1 && rule.contexts.len() == 1 && rule.match_patterns().all(is_literal);
    let mut diagnostic = diagnostic;
    for (&culprit, word) in &dead.culprits {
        let (noun, word) = (reporter.noun(culprit.stage), reporter.quote(word));
        let message = match (dead.culprits.len(), &dead.meant) {
            (1, Some(meant)) if has_one_match => {
                format!(
                    "this {noun} has already rewritten every {}",
                    reporter.quote(meant)
                )
            }
            (1, _) => format!("this {noun} has already rewritten everything that would match"),
            _ => format!(
                "this {noun} has already rewritten some of what would match, such as {word}"
            ),
        };
        diagnostic = diagnostic.related(grammar.span(culprit), message);
    }
    if let Some(Example {
        witness: Witness { input, arrived },
        is_done_anyway,
        parted,
    }) = &dead.example
    {
        let text = format!(
            "{} is {} by the time it gets here",
            reporter.quote(input),
            reporter.quote(arrived)
        );
        diagnostic = diagnostic.example(reporter.text(input), text);
        let whole = parted.as_ref().map(|pair| {
            (
                pair,
                Normalization::Nfc.apply(&reporter.text(pair)).into_owned(),
            )
        });
        if let Some((pair, letter)) = whole.filter(|(_, letter)| letter.chars().count() == 1) {
            let [base, accent] = [0, 1].map(|index| reporter.quote(&pair[index..=index]));
            diagnostic = diagnostic.note(format!(
                "words are decomposed, so {} is {base} and then {accent}",
                quote(&letter)
            ));
        }
        if *is_done_anyway && dead.culprits.len() == 1 && rule != reporter.rule(first) {
            let line = reporter.line(grammar.span(first), grammar.span(at));
            let noun = reporter.noun(at.stage);
            return Some(diagnostic.help(format!(
                "{line} already gives that word the same result; this {noun} can be removed"
            )));
        }
    }
    let is_other_block = grammar.stages[first.stage].ir.order != Order::Single
        && !grammar.stages[first.stage].is_table;
    Some(diagnostic.help(if is_other_block {
        format!(
            "move it above the block on {}",
            reporter.line(&grammar.stages[first.stage].span, grammar.span(at))
        )
    } else {
        reporter.advice(at, first)
    }))
}

fn impossible(diagnostic: Diagnostic, reporter: &Reporter, at: RuleRef) -> Diagnostic {
    let has = |test: fn(&Pattern) -> bool| {
        reporter
            .rule(at)
            .match_patterns()
            .any(|pattern| pattern.contains(&test))
    };
    let help = if has(|part| {
        matches!(part, Pattern::Difference(_) | Pattern::Intersection(_))
            || matches!(part, Pattern::Set(set) if set.is_empty())
    }) {
        Some(
            "a part of it leaves no string; if `-` or `&` is meant as a symbol, write it in quotes",
        )
    } else {
        has(|part| matches!(part, Pattern::Edge))
            .then_some("it looks for something beyond the edge of the word")
    };
    diagnostic
        .note("no word at all matches its focus and context")
        .maybe_help(help.map(String::from))
}

/// No stage removes a match, because none ever exists.
fn unsupplied(
    mut diagnostic: Diagnostic,
    reporter: &Reporter,
    at: RuleRef,
    dead: &Dead,
) -> Diagnostic {
    let (grammar, spelling) = (reporter.grammar, &reporter.grammar.spelling);
    let meant = dead.meant.clone().unwrap_or_default();
    let is_input =
        |word: &[Symbol]| spelling.outsider(word).is_none() && spelling.is_readable(word);
    let foreign: SymbolSet = meant
        .iter()
        .copied()
        .filter(|&symbol| !is_input(&[symbol]))
        .collect();
    let writers = grammar.rules().filter(|&it| {
        it.stage < at.stage
            && !reporter
                .rule(it)
                .written()
                .intersection(&foreign)
                .is_empty()
    });
    let writers: Vec<RuleRef> = writers.take(MOST_BLAMED).collect();
    let names = wording::list(foreign.iter().map(|symbol| reporter.quote(&[symbol])));
    let cause = if spelling.outsider(&meant).is_some() {
        if let Some(alphabet) = &grammar.alphabet_span {
            diagnostic =
                diagnostic.related(alphabet, format!("the alphabet does not have {names}"));
        }
        format!("no input has {names}")
    } else if !is_input(&meant) {
        let read = spelling.read(&spelling.text(&meant));
        let symbols = |word: &[Symbol]| {
            let list = wording::list(word.iter().map(|&symbol| reporter.quote(&[symbol])));
            if word.len() == 1 {
                format!("the one symbol {list}")
            } else {
                list
            }
        };
        if spelling.lowercase && spelling.text(&meant).to_lowercase() != spelling.text(&meant) {
            "every input is put in lower case first".into()
        } else {
            format!(
                "an input's {} is read as {}, and not as {}",
                reporter.quote(&meant),
                symbols(&read),
                symbols(&meant)
            )
        }
    } else {
        for &stage in dead.obstacles.iter().take(MOST_BLAMED) {
            diagnostic =
                diagnostic.related(&grammar.stages[stage].span, "this stage has a part in that");
        }
        return diagnostic.note("the stages above leave it nothing to match");
    };
    for &writer in &writers {
        diagnostic = diagnostic.related(
            grammar.span(writer),
            format!(
                "what this {} writes never stands where it is needed",
                reporter.noun(writer.stage)
            ),
        );
    }
    let rest = if writers.is_empty() {
        "no rule above supplies it"
    } else {
        "the rules above do not supply it either"
    };
    diagnostic.example(
        reporter.text(&meant),
        format!(
            "it is meant for {}, but {cause}, and {rest}",
            reporter.quote(&meant)
        ),
    )
}
