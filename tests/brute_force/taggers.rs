//! Taggers over two features. Their four kinds of token are four letters to the interpreter.

use fastrand::Rng;
use rulelint_engine::{Code, Dialect, Engine, Status};

use crate::grammar::{Expr, Grammar, Kind, Output, Rule, Stage, add_history, all_words, context};
use crate::{Opened, interpreted, seeds};

const LETTERS: [char; 4] = ['a', 'b', 'c', 'x'];
const TOKENS: [&str; 4] = ["w", "w/f=1", "w/g=1", "w/f=1/g=1"];
const TESTS: [&str; 4] = ["f!=1 g!=1", "f=1 g!=1", "f!=1 g=1", "f=1|2 f=1|3 g=1"];

fn random(rng: &mut Rng) -> Grammar {
    let rule = |rng: &mut Rng| Rule {
        focus: Expr::Sequence(Vec::from_iter(
            (0..1 + rng.usize(..5) / 4)
                .map(|_| Expr::Set(vec![LETTERS[rng.usize(..4)]], rng.u8(..3) == 0)),
        )),
        output: Output::Feature(['f', 'g'][rng.usize(..2)]),
        contexts: vec![(context(rng, 1, true), context(rng, 1, false))],
        optional: false,
        reads_output: false,
        after: None,
        label: None,
    };
    let stages = (0..rng.usize(1..3)).map(|_| {
        let mut stage = Stage {
            kind: Kind::Ranked,
            rules: (0..rng.usize(1..5)).map(|_| rule(rng)).collect(),
        };
        if rng.bool() {
            add_history(rng, &mut stage);
        }
        stage
    });
    Grammar {
        semiring: "tropical",
        has_alphabet: false,
        stages: stages.collect(),
    }
}

/// The rules stand on the lines that [`Grammar::text`] gives them.
fn text(grammar: &Grammar) -> String {
    let test = |&letter: &char| TESTS[index(letter)];
    let token = |letter| format!("[{}]", test(&letter));
    let tokens = |letters: &[char], negated: bool| match (letters, negated) {
        ([], true) => ".".into(),
        ([only], true) => format!("[^{}]", test(only)),
        _ => {
            let choices = Vec::from_iter(letters.iter().copied().map(token));
            format!("({})", choices.join(" | "))
        }
    };
    let mut text = String::from("\n");
    for stage in &grammar.stages {
        text += "tagger {\n";
        for rule in &stage.rules {
            let (Output::Feature(feature), (left, right)) = (&rule.output, &rule.contexts[0])
            else {
                panic!("expected an assignment")
            };
            let [focus, left, right] = [&rule.focus, left, right].map(|part| part.written(&tokens));
            text += &stage.attributes(rule);
            text += &format!("{focus} -> [{feature}=1] / {left} _ {right};\n");
        }
        text += "}\n";
    }
    text
}

fn index(letter: char) -> usize {
    LETTERS.iter().position(|&own| own == letter).unwrap()
}

fn sentence(word: &str) -> String {
    Vec::from_iter(word.chars().map(|letter| TOKENS[index(letter)])).join(" ")
}

fn letters(sentence: &str) -> String {
    let letter = |token: &str| {
        LETTERS[usize::from(token.contains("f=1")) + 2 * usize::from(token.contains("g=1"))]
    };
    sentence.split_whitespace().map(letter).collect()
}

#[test]
fn taggers_give_the_interpreters_results_and_verdicts() {
    let (mut firing, mut never, mut idle) = (0, 0, 0);
    let words = all_words(&LETTERS, 4);
    for mut rng in seeds(150) {
        let grammar = random(&mut rng);
        let text = text(&grammar);
        let opened = Opened::new(&text, Dialect::Rules);
        for engine in [Engine::Wfst, Engine::Bimachine] {
            let applier = opened.applier(engine);
            for word in rng.choose_multiple(&words, 20) {
                let outputs = applier.apply(&sentence(word), 2).unwrap().outputs;
                let expected = Vec::from_iter(interpreted(&grammar, word).unwrap().into_keys());
                let actual = Vec::from_iter(outputs.iter().map(|output| letters(&output.text)));
                assert_eq!(actual, expected, "{text}\n{word:?}");
            }
        }

        let diagnostics = opened.analysis.diagnostics(&opened.id);
        let examples = opened.analysis.examples(&opened.id);
        let (_, places) = grammar.text();
        for ((line, number, index), example) in places.into_iter().zip(examples) {
            let stage = &grammar.stages[number];
            let has = |code: Code| {
                let mut all = diagnostics.iter();
                all.any(|found| found.code == code && opened.line(&found.span) == line)
            };
            let run = |stage: &Stage, word: &str| {
                let arrived = &grammar.levels(word, 1000)[number];
                stage.run(arrived.keys().next().unwrap(), "tropical")
            };
            let fires = |word: &String| run(stage, word).fired.contains(&index);

            let is_never = has(Code::DeadRule) || has(Code::ShadowedRule);
            let is_right = match &example.status {
                Status::Fires(witness) => !is_never && fires(&letters(witness)),
                Status::Dead => is_never && !words.iter().any(fires),
                Status::Unknown => false,
            };
            assert!(is_right, "line {line}: {:?}\n{text}", example.status);
            if has(Code::NoEffect) {
                let without = stage.keeping(|other| other != index);
                for word in &words {
                    let [a, b] = [stage, &without].map(|stage| run(stage, word).derivations);
                    assert_eq!(a, b, "line {line}\n{text}");
                }
                idle += 1;
            }
            *if is_never { &mut never } else { &mut firing } += 1;
        }
    }
    assert!(
        firing > 200 && never > 30 && idle > 10,
        "{firing} {never} {idle}"
    );
}
