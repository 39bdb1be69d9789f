//! Seeded random terms over `a` and `b`, against the sets of strings that they stand for.

use std::collections::BTreeSet;

use fastrand::Rng;
use rulelint_nets::survey::{Outcome, Survey};
use rulelint_nets::*;

/// Strings are followed up to this length.
const LONGEST: usize = 6;

type Language = BTreeSet<String>;

fn word(text: &str) -> Word {
    text.chars().map(Symbol::of_char).collect()
}

fn all_words() -> Language {
    let bits = |number: u32| format!("{number:b}")[1..].to_owned();
    let spell = |number| bits(number).replace('0', "a").replace('1', "b");
    (1..2 << LONGEST).map(spell).collect()
}

fn evaluator<'a>(terms: &'a Terms, store: &'a Store) -> Evaluator<'a> {
    Evaluator {
        terms,
        store,
        limit: 10_000_000,
        interrupt: &|| (),
    }
}

fn outputs(evaluator: &Evaluator, term: TermId, input: &str) -> Vec<String> {
    let listing = evaluator.outputs(term, &word(input), false, 100);
    listing.unwrap().into_texts().words
}

fn concatenation(first: &Language, second: &Language) -> Language {
    let joined = |a: &String| Vec::from_iter(second.iter().map(|b| a.clone() + b));
    let pairs = first.iter().flat_map(joined);
    pairs.filter(|text| text.len() <= LONGEST).collect()
}

fn random_language(terms: &mut Terms, rng: &mut Rng, depth: u32) -> (TermId, Language) {
    if depth == 0 {
        let text = rng.choice(["", "a", "b", "ab", "ba"]).unwrap();
        return (terms.add(Op::Word(word(text)), &[]), [text.into()].into());
    }
    let [(a, first), (b, second)] = [(); 2].map(|()| random_language(terms, rng, depth - 1));
    match rng.u8(..8) {
        0 | 1 => (terms.add(Op::Union, &[a, b]), &first | &second),
        2 => (terms.add(Op::Intersect, &[a, b]), &first & &second),
        3 => (terms.add(Op::Minus, &[a, b]), &first - &second),
        4 | 5 => (
            terms.add(Op::Concatenate, &[a, b]),
            concatenation(&first, &second),
        ),
        _ => {
            let longer = |all: Language, _| &all | &concatenation(&all, &first);
            let star = (0..LONGEST).fold([String::new()].into(), longer);
            (terms.add(Op::Repeat(0, None), &[a]), star)
        }
    }
}

/// `from -> to || left _`
fn rule(terms: &mut Terms, parts: [&str; 3]) -> TermId {
    let [focus, to, left] = parts.map(|text| terms.add(Op::Word(word(text)), &[]));
    let arrow = Arrow {
        choice: Choice::All,
        optional: false,
        upward: false,
        from_the_right: false,
    };
    let rule = Rule {
        pairs: terms.add(Op::Cross, &[focus, to]),
        focus,
        arrow,
        once: false,
        group: 0,
    };
    let group = Group {
        contexts: vec![[left, terms.empty_string()]],
        sides: [Side::Upper; 2],
    };
    terms.replace(&Replace {
        rules: vec![rule],
        groups: vec![group],
    })
}

/// What such a rule makes of `text`, and whether it fires.
fn rewrite(text: &str, [from, to, left]: [&str; 3]) -> (String, bool) {
    let is_site = |at: usize| text[at..].starts_with(from) && text[..at].ends_with(left);
    let written = |at: usize| if is_site(at) { to } else { &text[at..=at] };
    let output = (0..text.len()).map(written).collect();
    (output, (0..text.len()).any(is_site))
}

#[test]
fn a_net_has_the_strings_of_its_term_and_no_state_to_spare() {
    for mut rng in (0..200).map(Rng::with_seed) {
        let mut terms = Terms::default();
        let (term, language) = random_language(&mut terms, &mut rng, 4);
        // Determinising the reverse of a deterministic automaton gives a minimal one (Brzozowski).
        let reversed = terms.add(Op::Reverse, &[term]);
        let again = terms.add(Op::Reverse, &[reversed]);

        let store = Store::default();
        let [net, again] = [term, again].map(|id| evaluator(&terms, &store).net(id).unwrap());
        let mut found = net.members(2 << LONGEST).unwrap().into_texts().words;
        found.retain(|text| text.len() <= LONGEST);
        assert_eq!(found, Vec::from_iter(language));
        assert_eq!(net.key(), again.key());
    }
}

#[test]
fn a_rule_is_found_to_fire_exactly_if_some_word_makes_it() {
    let mut dead = 0;
    for mut rng in (0..60).map(Rng::with_seed) {
        let choices: [&[&str]; 3] = [&["a", "b"], &["", "a", "b", "bb"], &["", "a", "b"]];
        let rules = [(); 3].map(|()| choices.map(|all| *rng.choice(all).unwrap()));
        let mut terms = Terms::default();
        let stages = rules.map(|parts| rule(&mut terms, parts));
        let whole = terms.compose(&stages, false);
        let store = Store::default();
        let evaluator = evaluator(&terms, &store);

        // The output, and whether the last rule has fired.
        let step = |(text, _): (String, bool), rule| rewrite(&text, rule);
        let run = |input: &str| rules.into_iter().fold((input.into(), false), step);
        for input in all_words() {
            let (expected, _) = run(&input);
            assert_eq!(outputs(&evaluator, whole, &input), [expected], "{rules:?}");
        }
        let survey = Survey::new(evaluator, &[whole]);
        match survey.fires(survey.uses(stages[2]), 0) {
            Outcome::Reached(at) => assert!(run(&survey.example(at, 0).unwrap().input).1),
            outcome => {
                assert!(outcome.is_never() && all_words().iter().all(|input| !run(input).1));
                dead += 1;
            }
        }
    }
    assert!((5..55).contains(&dead), "{dead}");
}

#[test]
fn the_deepest_terms_need_no_large_stack() {
    let work = || {
        let mut terms = Terms::default();
        let [idle, last] = [["c", "d", ""], ["a", "b", ""]].map(|parts| rule(&mut terms, parts));
        let lexicon = terms.add(Op::Word(word("a")), &[]);
        let inverted = (0..19_000).fold(lexicon, |inner, _| terms.add(Op::Invert, &[inner]));
        let chain = (0..19_000).fold(last, |rest, _| terms.compose(&[idle, rest], false));
        let whole = terms.compose(&[inverted, chain], false);

        let store = Store::default();
        let evaluator = evaluator(&terms, &store);
        assert_eq!(evaluator.net(whole).unwrap().state_count(), 2);
        assert_eq!(outputs(&evaluator, whole, "a"), ["b"]);
        let moves = evaluator.derive(whole, &word("a"), &word("b"));
        assert_eq!(moves.unwrap().len(), 1);
        let survey = Survey::new(evaluator, &[whole]);
        let at = survey.fires(survey.uses(last), 0).reached().unwrap();
        assert_eq!(survey.example(at, 0).unwrap().input, "a");
    };
    let thread = std::thread::Builder::new().stack_size(128 << 10);
    thread.spawn(work).unwrap().join().unwrap();
}
