//! "Never" must survive every short word, and "sometimes" must come with a word that shows it.

use std::collections::{BTreeMap, BTreeSet};

use rulelint_engine::{Code, Diagnostic, Dialect, Engine, Status};

use crate::grammar::{Grammar, Kind, Output, Stage};
use crate::interpreter::{Run, same_results, total};
use crate::{Opened, inputs, pairs, seeds};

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
        let is_allowed = !self.grammar.has_alphabet || input.chars().all(|own| "abc".contains(own));
        assert!(is_allowed, "{input:?}\n{}", self.text);
        let earlier = Grammar {
            stages: self.grammar.stages[..stage].to_vec(),
            ..*self.grammar
        };
        // A witness with too many variants for the interpreter is given the benefit of the doubt.
        let arrived = earlier.levels(input, 1000).into_iter().nth(stage);
        arrived.is_none_or(|words| words.keys().any(|word| fault(word)))
    }

    /// A diagnostic is there if and only if a word shows its fault.
    fn expect(
        &self,
        stage: usize,
        reported: Option<&Diagnostic>,
        what: &str,
        fault: impl Fn(&str) -> bool,
    ) {
        let Some(found) = reported else {
            return self.never(stage, &format!("missed {what}"), fault);
        };
        let witness = found.witness.as_ref();
        let is_shown = witness.is_some_and(|word| self.shows(stage, word, fault));
        assert!(is_shown, "false alarm: {found:?}\n{}", self.text);
    }

    fn never(&self, stage: usize, what: &str, happens: impl Fn(&str) -> bool) {
        if let Some(word) = self.arrivals[stage].iter().find(|word| happens(word)) {
            panic!(
                "{what}, but see {word:?} at stage {stage} of\n{}",
                self.text
            );
        }
    }
}

/// The grammar up to stage `number`, with `last` in that stage's place.
fn ending_with(grammar: &Grammar, number: usize, last: &Stage) -> Opened {
    let stages = [&grammar.stages[..number], std::slice::from_ref(last)].concat();
    Opened::new(&Grammar { stages, ..*grammar }.text().0, Dialect::Rules)
}

fn judge(grammar: &Grammar, longest: usize, tally: &mut Tally) {
    let (text, places) = grammar.text();
    let opened = &Opened::new(&text, Dialect::Rules);
    let mut arrivals = vec![BTreeSet::new(); grammar.stages.len()];
    for word in inputs(grammar, longest) {
        for (seen, level) in arrivals.iter_mut().zip(grammar.levels(&word, 12)) {
            let short = level.into_keys().filter(|word| word.len() <= longest + 2);
            seen.extend(short.take(12));
        }
    }

    let trial = Trial {
        grammar,
        text,
        arrivals,
    };
    let text = &trial.text;
    let diagnostics = opened.analysis.diagnostics(&opened.id);
    let examples = opened.analysis.examples(&opened.id);
    for diagnostic in diagnostics {
        *tally.entry(diagnostic.code.name()).or_default() += 1;
    }
    assert_eq!(examples.len(), places.len());

    for (&(line, number, index), example) in places.iter().zip(&examples) {
        *tally.entry("rules").or_default() += 1;
        let stage = &grammar.stages[number];
        let rule = &stage.rules[index];
        let on_line = |code: Code| {
            let all = diagnostics.iter();
            all.filter(move |found| found.code == code && opened.line(&found.span) == line)
        };
        let found = |code: Code| on_line(code).next();
        if found(Code::AnalysisIncomplete).is_some() {
            continue;
        }

        let fires = |word: &str| trial.run(stage, word).fired.contains(&index);
        let matches = |word: &str| rule.matches_somewhere(word);
        let related = |found: &Diagnostic| {
            Vec::from_iter(found.related.iter().map(|other| opened.line(&other.span)))
        };
        let status = &example.status;
        match (status, found(Code::DeadRule), found(Code::ShadowedRule)) {
            (Status::Fires(word), None, None) => {
                let is_shown = trial.shows(number, word, fires);
                assert!(is_shown, "line {line}, {word:?}\n{text}");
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
                trial.never(number, &format!("line {line} is dead"), matches);
                let blames_earlier = related(dead).iter().all(|&blamed| blamed < line);
                assert!(blames_earlier, "{dead:?}\n{text}");
            }
            (Status::Dead, None, Some(shadowed)) => {
                trial.never(number, &format!("line {line} is shadowed"), fires);
                if shadowed.witness.is_none() {
                    // The search has given up, so no short word may have been there to find.
                    trial.never(number, "no example", matches);
                    assert!(!shadowed.related.is_empty(), "{shadowed:?}\n{text}");
                    continue;
                }
                trial.expect(number, Some(shadowed), "", matches);
                let winners = related(shadowed).into_iter().map(|own| own + index - line);
                check_winners(&trial, number, index, &Vec::from_iter(winners));
            }
            verdicts => panic!("line {line}: {verdicts:?}\n{text}"),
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
        let ambiguity = found(Code::AmbiguousOutput);
        trial.expect(number, ambiguity, "ambiguity", is_ambiguous);

        for earlier in (0..index).filter(|_| stage.kind == Kind::Parallel) {
            let with = |code| on_line(code).find(|own| related(own) == [line + earlier - index]);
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
    let opened = [&grammar.stages[number], other].map(|last| ending_with(grammar, number, last));
    let [a, b] = opened.each_ref().map(|own| own.applier(Engine::Auto));
    let short = inputs(grammar, 4);
    let around = pairs(&short, &short).map(|(left, right)| format!("{left}{hint}{right}"));
    let mut words = around.chain(inputs(grammar, 8));
    words.find(|word| a.apply(word, 8) != b.apply(word, 8))
}

/// The blamed rules are enough to keep a rule from firing, and none of them can be spared.
fn check_winners(trial: &Trial, number: usize, index: usize, winners: &[usize]) {
    let among = |others: &[usize]| {
        let stage =
            trial.grammar.stages[number].keeping(|rule| rule == index || others.contains(&rule));
        (stage, others.iter().filter(|&&other| other < index).count())
    };
    let (stage, place) = among(winners);
    let fires = |word: &str| trial.run(&stage, word).fired.contains(&place);
    trial.never(number, &format!("rules {winners:?} shadow {index}"), fires);

    for spared in winners {
        let others = winners.iter().copied().filter(|winner| winner != spared);
        let (stage, place) = among(&Vec::from_iter(others));
        let opened = ending_with(trial.grammar, number, &stage);
        let examples = opened.analysis.examples(&opened.id);
        let status = &examples[examples.len() - stage.rules.len() + place].status;
        let fires = |word: &str| trial.run(&stage, word).fired.contains(&place);
        assert!(
            matches!(status, Status::Fires(word) if trial.shows(number, word, fires)),
            "rule {spared} of {winners:?} is not needed to shadow {index}\n{}",
            trial.text
        );
    }
}

fn assert_covers(tally: &Tally, codes: &[&str]) {
    let count = |name: &str| tally.get(name).copied().unwrap_or(0);
    assert!(codes.iter().all(|code| count(code) >= 5), "{tally:?}");
    let rules = count("rules");
    assert!(100 * count("analysis-incomplete") <= rules, "{tally:?}");
    assert!(200 * count("unconfirmed effect") <= rules, "{tally:?}");
    println!("{tally:?}");
}

#[test]
fn short_cascades_of_every_kind_of_stage() {
    let mut tally = Tally::new();
    for mut rng in seeds(300) {
        let stages = rng.usize(1..4);
        judge(&Grammar::random(&mut rng, stages, 2), 5, &mut tally);
    }
    assert_covers(&tally, &["dead-rule", "shadowed-rule", "rule-conflict"]);
    assert_covers(&tally, &["no-effect", "ambiguous-output"]);
}

#[test]
fn long_cascades_of_local_rules() {
    let mut tally = Tally::new();
    for mut rng in seeds(80) {
        judge(&Grammar::random(&mut rng, 14, 0), 6, &mut tally);
    }
    let codes = ["dead-rule", "shadowed-rule", "rule-conflict", "no-effect"];
    assert_covers(&tally, &codes);
}

#[test]
fn large_blocks() {
    let mut tally = Tally::new();
    for (mut rng, kind) in seeds(8).zip([Kind::Ranked, Kind::Parallel].into_iter().cycle()) {
        judge(&Grammar::large_block(&mut rng, kind), 5, &mut tally);
    }
    assert_covers(&tally, &["shadowed-rule", "rule-conflict", "rule-overlap"]);
}
