//! Seeded random passes over `a` and `b`, against trying each rule at each position.

use std::sync::Arc;

use fastrand::Rng;
use rulelint_rules::Symbol;
use rulelint_transforms::survey::{Outcome, judge};
use rulelint_transforms::{Element, Pass, Piece, Rule, Set, Step, Text, all_characters};

/// `before { key } after > output`
type Plain = [&'static str; 4];

fn all_texts() -> impl Iterator<Item = String> {
    (1..256).map(|number| {
        format!("{number:b}")[1..]
            .replace('0', "a")
            .replace('1', "b")
    })
}

fn rule([before, key, after, output]: Plain) -> Rule {
    let elements = |text: &str| text.chars().map(Element::Char).collect();
    Rule {
        before: elements(before),
        key: elements(key),
        after: elements(after),
        output: output.chars().map(Piece::Char).collect(),
        cursor: output.len(),
        ..Rule::default()
    }
}

fn pass(tag: usize, rules: Vec<Rule>) -> Step {
    Step::Pass(Arc::new(Pass::new(tag, rules, false)))
}

/// The output, and the pass and the place of each rule that has applied.
fn run(passes: &[[Plain; 3]], input: &str) -> (String, Vec<(usize, usize)>) {
    let mut text = input.to_owned();
    let mut fired = Vec::new();
    for (tag, rules) in passes.iter().enumerate() {
        let mut ahead = &std::mem::take(&mut text)[..];
        while !ahead.is_empty() {
            let applies = |[before, key, after, _]: &Plain| {
                text.ends_with(before) && ahead.starts_with(&[*key, after].concat())
            };
            let winner = rules.iter().position(applies);
            let copy = ["", &ahead[..1], "", &ahead[..1]];
            let [_, key, _, output] = winner.map_or(copy, |winner| rules[winner]);
            text += output;
            ahead = &ahead[key.len()..];
            fired.extend(winner.map(|winner| (tag, winner)));
        }
    }
    (text, fired)
}

#[test]
fn running_and_judging_agree_with_trying_every_text() {
    let mut verdicts = [0; 3];
    for mut rng in (0..100).map(Rng::with_seed) {
        let mut pick = |least: usize| ["", "", "a", "b", "ab"][rng.usize(least..5)];
        let passes = [(); 2].map(|()| [(); 3].map(|()| [0, 2, 0, 1].map(&mut pick)));
        let steps = [0, 1].map(|tag| pass(tag, passes[tag].map(rule).into()));
        let whole = Step::Chain(steps.into());

        let mut fused = whole.fused().unwrap();
        let mut fired = Vec::new();
        for input in all_texts() {
            let (expected, own) = run(&passes, &input);
            let output = Text::default()
                .apply(&whole, input.chars())
                .map(String::from_iter);
            assert_eq!(output.unwrap(), expected, "{passes:?} on {input}");
            let expected = Vec::from_iter(expected.chars().map(Symbol::from));
            assert_eq!(
                fused.rewrite(input.chars().map(Symbol::from)).unwrap(),
                expected
            );
            fired.extend(own);
        }
        for judgement in judge(&whole, 1_000_000, &|| ()) {
            let id = (judgement.tag, judgement.rule);
            let (kind, holds) = match judgement.verdict {
                Outcome::Reached(input) => (0, run(&passes, &input).1.contains(&id)),
                Outcome::Never(_) => (1, !fired.contains(&id)),
                Outcome::Unknown => (2, true),
            };
            assert!(holds, "{id:?} of {passes:?}");
            verdicts[kind] += 1;
        }
    }
    let [reached, never, unknown] = verdicts;
    assert!(reached > 300 && never > 50 && unknown < 10, "{verdicts:?}");
}

#[test]
fn the_deepest_and_the_longest_chains_need_no_large_stack() {
    let work = || {
        let filter = Arc::new(Set::new(&all_characters(), Default::default()));
        let nest = |inner: Step, level: usize| match level % 1_000 {
            0 => {
                let mut calling = rule(["", "a", "", "x"]);
                calling.output = vec![Piece::Call(inner.into(), vec![Piece::Char('a')])];
                pass(level, vec![calling])
            }
            1..500 => Step::Filtered(filter.clone(), inner.into()),
            _ => Step::Chain(vec![inner]),
        };
        let deep = (1..10_000).fold(pass(0, vec![rule(["", "a", "", "b"])]), nest);
        assert!(deep == deep.clone() && format!("{deep:?}").len() > 10_000);
        assert!(!deep.normalizes() && deep.fused().is_some());

        let mut steps = vec![Step::Chain(Vec::new()); 10_000];
        steps.extend([deep, pass(1, vec![rule(["", "a", "", "c"])])]);
        let whole = Step::Chain(steps);
        assert_eq!(Text::default().apply(&whole, ['a']), Ok(&['b'][..]));
        assert!(judge(&whole, 1_000_000, &|| ())[0].verdict.is_never());
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    thread.spawn(work).unwrap().join().unwrap();
}
