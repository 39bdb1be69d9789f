//! Seeded random patterns and rules over `a` and `b`, against trying every way to cut a word.

use std::collections::HashSet;
use std::sync::Arc;

use fastrand::Rng;
use rulelint_fst::{Budget, Tropical};
use rulelint_rules::ir::*;
use rulelint_rules::search::{Cascade, Outline};
use rulelint_rules::transducer::Construction::{Bimachine, Markers, ParseMerge};
use rulelint_rules::transducer::{self, Transducer};
use rulelint_rules::{Engine, Machine, Runner, Spelling, Symbol, SymbolSet, Word};

fn budget() -> Budget<'static> {
    Budget::new(100_000_000)
}

fn word(text: &str) -> Word {
    text.chars().map(Symbol::from).collect()
}

fn all_words() -> impl Iterator<Item = Word> {
    let bits = |number: u32| format!("{number:b}")[1..].to_owned();
    let spell = move |number| bits(number).replace('0', "a").replace('1', "b");
    (1..128).map(move |number| word(&spell(number)))
}

fn random_pattern(rng: &mut Rng, depth: u32) -> Pattern {
    if depth == 0 {
        return Pattern::literal(word(rng.choice(["a", "b", "ab"]).unwrap()));
    }
    let [a, b] = [(); 2].map(|()| random_pattern(rng, depth - 1));
    match rng.u8(..6) {
        0 => Pattern::Sequence(vec![a, b]),
        1 => a.repeat(rng.u32(..2), rng.bool().then_some(2)),
        2 => Pattern::Difference([a, b].into()),
        3 => Pattern::Intersection([a.repeat(0, None), b].into()),
        _ => Pattern::Choice(vec![a, b]),
    }
}

fn matches(pattern: &Pattern, word: &[Symbol]) -> bool {
    let cut = |first: &Pattern, rest: Pattern, least: usize| {
        (least..=word.len()).any(|at| matches(first, &word[..at]) && matches(&rest, &word[at..]))
    };
    match pattern {
        Pattern::Set(set) => matches!(word, [only] if set.contains(*only)),
        Pattern::Choice(items) => items.iter().any(|item| matches(item, word)),
        Pattern::Difference(pair) => matches(&pair[0], word) && !matches(&pair[1], word),
        Pattern::Intersection(pair) => matches(&pair[0], word) && matches(&pair[1], word),
        Pattern::Repeat { body, min, max, .. } if !word.is_empty() || *min > 0 => {
            let rest = body.clone().repeat(0, max.map(|max| max.saturating_sub(1)));
            *max != Some(0) && cut(body, rest, usize::from(*min == 0))
        }
        Pattern::Sequence(items) if let [first, rest @ ..] = &items[..] => {
            cut(first, Pattern::Sequence(rest.to_vec()), 0)
        }
        _ => word.is_empty(),
    }
}

/// `from -> to / left _ right`, where both contexts read the input.
fn stage(from: &str, to: &str, [left, right]: [Pattern; 2]) -> Stage {
    let mut stage = Stage::table([(word(from), word(to))]);
    stage.rules[0].contexts = vec![Context { left, right }];
    stage.order = Order::Single;
    stage
}

/// The output of a stage whose focus is one symbol, and whether it has fired.
fn rewrite(stage: &Stage, input: &[Symbol]) -> (Word, bool) {
    let Case { focus, output } = &stage.rules[0].cases[0];
    let Context { left, right } = &stage.rules[0].contexts[0];
    let is_site = |at: usize| {
        matches(focus, &input[at..=at])
            && (0..=at).any(|start| matches(left, &input[start..at]))
            && (at + 1..=input.len()).any(|end| matches(right, &input[at + 1..end]))
    };
    let written = |at: usize| match is_site(at) {
        true => Word::from_iter(output.sets().into_iter().flat_map(SymbolSet::iter)),
        false => vec![input[at]],
    };
    let output = (0..input.len()).flat_map(written).collect();
    (output, (0..input.len()).any(is_site))
}

fn random_machine(rng: &mut Rng, depth: u32) -> Arc<Machine> {
    let from = rng.choice(["a", "b"]).unwrap();
    let to = rng.choice(["", "a", "b", "ba"]).unwrap();
    let stage = stage(from, to, [(); 2].map(|()| random_pattern(rng, depth)));
    Arc::new(Machine::within(stage, &mut budget()).unwrap())
}

#[test]
fn every_construction_rewrites_as_the_rule_says() {
    for mut rng in (0..100).map(Rng::with_seed) {
        let machine = random_machine(&mut rng, 2);
        for construction in [Markers, ParseMerge, Bimachine] {
            let built = Transducer::of_stage(&Tropical, &machine, construction, &mut budget());
            let transducers = [built.unwrap().0];
            for input in all_words() {
                let results = transducer::apply(&Tropical, &transducers, &input, 2, &mut budget());
                let (expected, _) = rewrite(machine.stage(), &input);
                let found = results.unwrap().words;
                assert_eq!(found, [(expected, 0.0)], "{construction:?}");
            }
        }
    }
}

#[test]
fn a_search_fails_only_where_no_word_makes_the_rule_fire() {
    let mut dead = 0;
    for mut rng in (0..200).map(Rng::with_seed) {
        let machines = [0, 0, 1].map(|depth| random_machine(&mut rng, depth));
        let arrival =
            |input: &Word| rewrite(machines[1].stage(), &rewrite(machines[0].stage(), input).0).0;
        let fires = |arrived: &[Symbol]| rewrite(machines[2].stage(), arrived).1;

        let outline = Outline::new(&machines[2], &mut budget()).unwrap();
        let target = outline.target(|_| true, &mut budget()).unwrap();
        let spelling = Spelling::default();
        let cascade = Cascade::new(&spelling, &machines);
        let route = cascade.route_to(2);
        let outcome = route.search(&target, &|word, _| Ok(fires(word)), &mut budget());
        if outcome.is_never() {
            assert!(!all_words().any(|input| fires(&arrival(&input))));
            dead += 1;
        } else {
            assert!(fires(&arrival(&outcome.reached().unwrap().input)));
        }
    }
    assert!((20..180).contains(&dead), "{dead}");
}

#[test]
fn the_deepest_and_the_longest_patterns_need_no_large_stack() {
    let work = || {
        let letter = |text| Pattern::literal(word(text));
        let nest = |inner, _| Pattern::Choice(vec![Pattern::Sequence(vec![inner]), letter("c")]);
        let deep = (0..2_000).fold(letter("b"), nest);
        assert!(deep == deep.clone() && format!("{deep:?}").len() > 2_000);
        assert_eq!(HashSet::from([&deep, &deep.clone()]).len(), 1);
        // Each of its parts can be passed without reading.
        let long = Pattern::Sequence(vec![letter("d").repeat(0, Some(1)); 60_000]);

        let looped = Pattern::Sequence(vec![long.repeat(0, None), letter("b")]);
        for right in [deep.clone(), looped] {
            let machine = Machine::within(stage("a", "x", [deep.clone(), right]), &mut budget());
            let machines = [Arc::new(machine.unwrap())];
            let runner = Runner::new(Tropical, &machines, Engine::Auto);
            let results = runner.apply(&word("bab"), 1, &mut budget()).unwrap();
            assert_eq!(results.words, [(word("bxb"), 0.0)]);
            let spelling = Spelling::default();
            let cascade = Cascade::new(&spelling, &machines);
            let rule = &machines[0].stage().rules[0];
            assert_eq!(cascade.route_to(0).samples(rule).next(), Some(word("bab")));
        }
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    thread.spawn(work).unwrap().join().unwrap();
}
