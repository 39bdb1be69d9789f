//! "Never" must survive every short word, and "sometimes" must come with a word that shows it.

use std::collections::{BTreeMap, BTreeSet};

use rulelint_engine::{Code, Diagnostic, Dialect, Engine, Status};

use crate::grammar::{Grammar, Kind, Output, Stage};
use crate::interpreter::{Run, same_results, total};
use crate::{Opened, inputs, seeds};

/// How often each verdict was met, so that a test can tell that it has tested something.
type Tally = BTreeMap<&'static str, usize>;

struct Trial<'a> {
    grammar: &'a Grammar,
    text: String,
    /// For each stage, what the short inputs have become.
    arrivals: Vec<BTreeSet<String>>,
}

impl Trial<'_> {
    fn run(&self, stage: &Stage, word: &str) -> Run {
        stage.run(word, self.grammar.semiring)
    }

    fn shows(&self, stage: usize, input: &str, fault: impl Fn(&str) -> bool) -> bool {
        assert!(
            !self.grammar.has_alphabet || input.chars().all(|letter| "abc".contains(letter)),
            "{input:?}\n{}",
            self.text
        );
        let earlier = Grammar {
            stages: self.grammar.stages[..stage].to_vec(),
            ..*self.grammar
        };
        // A witness with too many variants for the interpreter is given the benefit of the doubt.
        earlier
            .levels(input, 1000)
            .get(stage)
            .is_none_or(|words| words.keys().any(|word| fault(word)))
    }

    /// A diagnostic is there if and only if a word shows its fault.
    fn expect(
        &self,
        stage: usize,
        reported: Option<&Diagnostic>,
        what: &str,
        fault: impl Fn(&str) -> bool,
    ) {
        match reported {
            Some(it) => assert!(
                it.witness
                    .as_ref()
                    .is_some_and(|word| self.shows(stage, word, fault)),
                "false alarm: {it:?}\n{}",
                self.text
            ),
            None => self.never(stage, &format!("missed {what}"), fault),
        }
    }

    fn never(&self, stage: usize, what: &str, happens: impl Fn(&str) -> bool) {
        let word = self.arrivals[stage].iter().find(|word| happens(word));
        assert!(
            word.is_none(),
            "{what}, but see {word:?} at stage {stage} of\n{}",
            self.text
        );
    }
}

fn judge(grammar: &Grammar, longest: usize, tally: &mut Tally) {
    let (text, places) = grammar.text();
    let opened = &Opened::new(&text, Dialect::Rules);
    let mut arrivals = vec![BTreeSet::new(); grammar.stages.len()];
    for word in inputs(grammar, longest) {
        for (seen, level) in arrivals.iter_mut().zip(grammar.levels(&word, 12)) {
            seen.extend(
                level
                    .into_keys()
                    .filter(|word| word.len() <= longest + 2)
                    .take(12),
            );
        }
    }

    let trial = Trial {
        grammar,
        text,
        arrivals,
    };
    let (diagnostics, examples) = (
        opened.analysis.diagnostics(&opened.id),
        opened.analysis.examples(&opened.id),
    );
    diagnostics
        .iter()
        .for_each(|diagnostic| *tally.entry(diagnostic.code.name()).or_default() += 1);
    assert_eq!(examples.len(), places.len());
    for (&(line, number, index), example) in places.iter().zip(&examples) {
        *tally.entry("rules").or_default() += 1;
        let (stage, rule) = (
            &grammar.stages[number],
            &grammar.stages[number].rules[index],
        );
        let on_line = |code: Code| {
            diagnostics
                .iter()
                .filter(move |it| it.code == code && opened.line(&it.span) == line)
        };
        let found = |code: Code| on_line(code).next();
        if found(Code::AnalysisIncomplete).is_some() {
            continue;
        }
        let fires = |word: &str| trial.run(stage, word).fired.contains(&index);
        let related = |it: &Diagnostic| {
            Vec::from_iter(it.related.iter().map(|related| opened.line(&related.span)))
        };
        match (
            &example.status,
            found(Code::DeadRule),
            found(Code::ShadowedRule),
        ) {
            (Status::Fires(word), None, None) => {
                assert!(
                    trial.shows(number, word, fires),
                    "line {line}, {word:?}\n{}",
                    trial.text
                )
            }
            (Status::Dead, dead, shadowed)
                if rule.looks_back() && dead.is_some() != shadowed.is_some() =>
            {
                trial.never(number, &format!("line {line} never fires"), fires);
                let mut raised = stage.clone();
                raised.rules[..=index].rotate_right(1);
                let is_outranked = |word: &str| trial.run(&raised, word).fired.contains(&0);
                trial.never(number, &format!("line {line} is dead"), |word| {
                    dead.is_some() && is_outranked(word)
                });
            }
            (Status::Dead, Some(dead), None) => {
                trial.never(number, &format!("line {line} is dead"), |word| {
                    rule.matches_somewhere(word)
                });
                assert!(
                    related(dead).iter().all(|&blamed| blamed < line),
                    "{dead:?}\n{}",
                    trial.text
                );
            }
            (Status::Dead, None, Some(shadowed)) => {
                trial.never(number, &format!("line {line} is shadowed"), fires);
                if shadowed.witness.is_none() {
                    // The search has given up, so no short word may have been there to find.
                    trial.never(number, "no example", |word| rule.matches_somewhere(word));
                    assert!(!shadowed.related.is_empty(), "{shadowed:?}\n{}", trial.text);
                    continue;
                }
                trial.expect(number, Some(shadowed), "", |word| {
                    rule.matches_somewhere(word)
                });
                let winners: Vec<usize> = related(shadowed)
                    .iter()
                    .map(|blamed| blamed + index - line)
                    .collect();
                check_winners(&trial, number, index, &winners);
            }
            verdicts => panic!("line {line}: {verdicts:?}\n{}", trial.text),
        }

        let results =
            |stage: &Stage, word: &str| total(grammar.semiring, trial.run(stage, word).derivations);
        let without = stage.keeping(|other| other != index);
        let has_effect =
            |word: &str| !same_results(&results(stage, word), &results(&without, word));
        if found(Code::NoEffect).is_some() {
            trial.never(number, &format!("line {line} has no effect"), has_effect);
        } else if let Status::Fires(word) = &example.status {
            // The engine has run a word that shows an effect, but does not tell which.
            let is_confirmed = trial.arrivals[number].iter().any(|word| has_effect(word))
                || telling_input(grammar, number, &without, word)
                    .is_some_and(|input| trial.shows(number, &input, has_effect));
            *tally.entry("unconfirmed effect").or_default() += usize::from(!is_confirmed);
        }

        let has_one_output = !rule.optional
            && !matches!(&rule.output, Output::Strings(strings) if strings.len() > 1);
        let is_single = matches!(stage.kind, Kind::Single { .. });
        let is_ambiguous =
            |word: &str| is_single && has_one_output && results(stage, word).len() > 1;
        trial.expect(
            number,
            found(Code::AmbiguousOutput),
            "ambiguity",
            is_ambiguous,
        );

        for earlier in (0..index).filter(|_| stage.kind == Kind::Parallel) {
            let with =
                |code: Code| on_line(code).find(|it| related(it) == [line + earlier - index]);
            trial.expect(number, with(Code::RuleConflict), "conflict", |word| {
                trial.run(stage, word).conflicts.contains(&(earlier, index))
            });
            if with(Code::RuleConflict).is_none() {
                trial.expect(number, with(Code::RuleOverlap), "overlap", |word| {
                    trial.run(stage, word).overlaps.contains(&(earlier, index))
                });
            }
        }
    }
}

/// An input for which another stage in the place of stage `number` gives other results. The engine looks
/// for it, because the interpreter is too slow for so many words.
fn telling_input(grammar: &Grammar, number: usize, other: &Stage, hint: &str) -> Option<String> {
    let opened = [&grammar.stages[number], other].map(|last| {
        let stages = [&grammar.stages[..number], std::slice::from_ref(last)].concat();
        Opened::new(&Grammar { stages, ..*grammar }.text().0, Dialect::Rules)
    });
    let [a, b] = opened
        .each_ref()
        .map(|it| it.analysis.applier(&it.id, Engine::Auto));
    let short = inputs(grammar, 4);
    let around = short.iter().flat_map(|left| {
        short
            .iter()
            .map(move |right| format!("{left}{hint}{right}"))
    });
    around
        .chain(inputs(grammar, 8))
        .find(|word| a.apply(word, 8) != b.apply(word, 8))
}

/// The blamed rules are enough to keep a rule from firing, and none of them can be spared.
fn check_winners(trial: &Trial, number: usize, index: usize, winners: &[usize]) {
    let among = |others: &[usize]| {
        let stage =
            trial.grammar.stages[number].keeping(|rule| rule == index || others.contains(&rule));
        (stage, others.iter().filter(|&&other| other < index).count())
    };
    let (stage, place) = among(winners);
    trial.never(
        number,
        &format!("rules {winners:?} shadow {index}"),
        |word| trial.run(&stage, word).fired.contains(&place),
    );
    for spared in winners {
        let (stage, place) = among(&Vec::from_iter(
            winners.iter().copied().filter(|winner| winner != spared),
        ));
        let stages = [
            &trial.grammar.stages[..number],
            std::slice::from_ref(&stage),
        ]
        .concat();
        let opened = Opened::new(
            &Grammar {
                stages,
                ..*trial.grammar
            }
            .text()
            .0,
            Dialect::Rules,
        );
        let examples = opened.analysis.examples(&opened.id);
        let status = &examples[examples.len() - stage.rules.len() + place].status;
        let revives = matches!(status, Status::Fires(word) if trial.shows(number, word, |it| trial.run(&stage, it).fired.contains(&place)));
        assert!(
            revives,
            "rule {spared} of {winners:?} is not needed to shadow {index}\n{}",
            trial.text
        );
    }
}

fn assert_covers(tally: &Tally, codes: &[&str]) {
    let count = |name: &str| tally.get(name).copied().unwrap_or(0);
    assert!(codes.iter().all(|code| count(code) >= 5), "{tally:?}");
    assert!(
        100 * count("analysis-incomplete") <= count("rules"),
        "{tally:?}"
    );
    assert!(
        200 * count("unconfirmed effect") <= count("rules"),
        "{tally:?}"
    );
    println!("{tally:?}");
}

#[test]
fn short_cascades_of_every_kind_of_stage() {
    let mut tally = Tally::new();
    for mut rng in seeds(300) {
        let stages = rng.usize(1..4);
        judge(&Grammar::random(&mut rng, stages, 2), 5, &mut tally);
    }
    assert_covers(
        &tally,
        &[
            "dead-rule",
            "shadowed-rule",
            "rule-conflict",
            "no-effect",
            "ambiguous-output",
        ],
    );
}

#[test]
fn long_cascades_of_local_rules() {
    let mut tally = Tally::new();
    for mut rng in seeds(80) {
        judge(&Grammar::random(&mut rng, 14, 0), 6, &mut tally);
    }
    assert_covers(
        &tally,
        &["dead-rule", "shadowed-rule", "rule-conflict", "no-effect"],
    );
}

#[test]
fn large_blocks() {
    let mut tally = Tally::new();
    for (mut rng, kind) in seeds(8).zip([Kind::Ranked, Kind::Parallel].into_iter().cycle()) {
        judge(&Grammar::large_block(&mut rng, kind), 5, &mut tally);
    }
    assert_covers(&tally, &["shadowed-rule", "rule-conflict", "rule-overlap"]);
}
