//! What the language reference says, done in the slowest and plainest way. No automaton is built.

use std::collections::{BTreeMap, BTreeSet};

use crate::grammar::{Expr, Grammar, Kind, Mode, Output, Rule, STRANGER, Stage, with_feature};

impl Expr {
    /// Whether the whole of `text` matches. `#` in it is the edge.
    pub fn matches(&self, text: &[u8]) -> bool {
        match self {
            Self::Set(letters, negated) => {
                matches!(text, [one] if *one != b'#' && letters.contains(&char::from(*one)) != *negated)
            }
            Self::Edge => text == b"#",
            Self::Sequence(items) => in_a_row(items, text),
            Self::Either(a, b) => a.matches(text) || b.matches(text),
            Self::Both(a, b) => a.matches(text) && b.matches(text),
            Self::Minus(a, b) => a.matches(text) && !b.matches(text),
            Self::Not(inner) => !text.contains(&b'#') && !inner.matches(text),
            Self::Repeat(body, min, max) => repeats(body, *min, max.unwrap_or(usize::MAX), text),
        }
    }
}

fn in_a_row(items: &[Expr], text: &[u8]) -> bool {
    let Some((first, rest)) = items.split_first() else {
        return text.is_empty();
    };
    (0..=text.len()).any(|cut| first.matches(&text[..cut]) && in_a_row(rest, &text[cut..]))
}

fn repeats(body: &Expr, min: usize, max: usize, text: &[u8]) -> bool {
    if text.is_empty() {
        return min == 0 || body.matches(text);
    }
    max > 0
        && (1..=text.len()).any(|cut| {
            body.matches(&text[..cut])
                && repeats(body, min.saturating_sub(1), max - 1, &text[cut..])
        })
}

/// Strings with costs.
type Variants = Vec<(String, f64)>;

impl Rule {
    pub fn applies(&self, before: &str, focus: &str, after: &str) -> bool {
        let holds = |(left, right): &(Expr, Expr)| {
            let before = format!("#{before}").into_bytes();
            let after = format!("{after}#").into_bytes();
            (0..=before.len()).any(|cut| left.matches(&before[cut..]))
                && (0..=after.len()).any(|cut| right.matches(&after[..cut]))
        };
        self.focus.matches(focus.as_bytes()) && self.contexts.iter().any(holds)
    }

    pub fn matches_somewhere(&self, word: &str) -> bool {
        (0..=word.len()).any(|start| {
            (start..=word.len())
                .any(|end| self.applies(&word[..start], &word[start..end], &word[end..]))
        })
    }

    fn outputs(&self, focus: &str) -> Variants {
        match &self.output {
            Output::Strings(strings) => strings.clone(),
            Output::Mapping(from, to) => {
                let index = from.iter().position(|letter| letter.to_string() == focus);
                vec![(to[index.unwrap()].to_string(), 0.0)]
            }
            Output::Feature(feature) => {
                let changed = focus.chars().map(|letter| with_feature(letter, *feature));
                vec![(changed.collect(), 0.0)]
            }
            Output::Groups(output) => {
                let (first, second) = focus.split_at(focus.len() - 1);
                vec![(output.replace('1', first).replace('2', second), 0.0)]
            }
        }
    }
}

/// Everything that happens to one word in one stage.
#[derive(Default)]
pub struct Run {
    semiring: &'static str,
    /// One entry for each derivation.
    pub derivations: Variants,
    pub fired: BTreeSet<usize>,
    pub conflicts: BTreeSet<(usize, usize)>,
    pub overlaps: BTreeSet<(usize, usize)>,
}

impl Stage {
    pub fn run(&self, word: &str, semiring: &'static str) -> Run {
        let mut run = Run {
            semiring,
            ..Run::default()
        };
        match self.kind {
            Kind::Single { mode, longest } => Scan {
                rule: &self.rules[0],
                mode,
                longest,
                word,
            }
            .go(0, String::new(), 0.0, true, &mut run),
            _ => self.scan_block(word, 0, [String::new(), "#".into()], 0.0, &mut run),
        }
        run
    }

    pub fn keeping(&self, keep: impl Fn(usize) -> bool) -> Self {
        let kept = (0..self.rules.len()).filter(|&index| keep(index));
        let rules = Vec::from_iter(kept.map(|index| self.rules[index].clone()));
        let kind = rules.first().map_or(Kind::Ranked, |_| self.kind);
        Self { kind, rules }
    }

    /// The rules that match at a position, each with the end of its longest focus.
    pub fn matching(&self, word: &str, at: usize, [done, steps]: [&str; 2]) -> Vec<(usize, usize)> {
        let longest = |rule: &Rule| {
            let before = if rule.reads_output { done } else { &word[..at] };
            let ends_steps =
                |after: &Expr| (0..=steps.len()).any(|cut| after.matches(&steps.as_bytes()[cut..]));
            let is_due = rule.after.as_ref().is_none_or(ends_steps);
            (at + 1..=word.len())
                .rfind(|&end| is_due && rule.applies(before, &word[at..end], &word[end..]))
        };
        let rules = self.rules.iter().enumerate();
        Vec::from_iter(rules.filter_map(|(index, rule)| Some((index, longest(rule)?))))
    }

    fn scan_block(
        &self,
        word: &str,
        at: usize,
        [done, steps]: [String; 2],
        cost: f64,
        run: &mut Run,
    ) {
        if at == word.len() {
            return run.derivations.push((done, cost));
        }
        let mut firing = self.matching(word, at, [&done, &steps]);
        if self.kind == Kind::Ranked {
            firing.truncate(1);
        }
        if firing.is_empty() {
            let history = [done + &word[at..=at], format!("{steps}{STRANGER}")];
            return self.scan_block(word, at + 1, history, cost, run);
        }

        let together = if self.kind == Kind::Free {
            1
        } else {
            firing.len()
        };
        for firing in firing.chunks(together) {
            let label = self.rules[firing[0].0].label.unwrap_or(STRANGER);
            for (end, (text, more)) in self.fire(word, at, firing, run) {
                let history = [format!("{done}{text}"), format!("{steps}{label}")];
                self.scan_block(word, end, history, cost + more, run);
            }
        }
    }

    /// What rules that fire together may write, each with the end of its focus.
    fn fire(
        &self,
        word: &str,
        at: usize,
        firing: &[(usize, usize)],
        run: &mut Run,
    ) -> Vec<(usize, (String, f64))> {
        let stay = |index: usize, end: usize| {
            self.rules[index]
                .optional
                .then(|| (word[at..end].to_owned(), 0.0))
        };
        let effect = |&(index, end): &(usize, usize)| {
            let mut variants = self.rules[index].outputs(&word[at..end]);
            variants.extend(stay(index, end));
            (end, variants)
        };
        // The same string with the same weight at the same site is one derivation, whichever rules give it.
        let mut choices: Vec<(usize, bool, (String, f64))> = Vec::new();
        for (position, fires @ &(index, end)) in firing.iter().enumerate() {
            run.fired.insert(index);
            for earlier in &firing[..position] {
                let (a, b) = (effect(earlier), effect(fires));
                let agree = a.0 == b.0
                    && same_results(&total(run.semiring, a.1), &total(run.semiring, b.1));
                match agree {
                    true => run.overlaps.insert((earlier.0, index)),
                    false => run.conflicts.insert((earlier.0, index)),
                };
            }
            let outputs = self.rules[index].outputs(&word[at..end]);
            let rewritten = outputs.into_iter().map(|variant| (end, false, variant));
            for choice in rewritten.chain(stay(index, end).map(|variant| (end, true, variant))) {
                choices.extend((!choices.contains(&choice)).then_some(choice));
            }
        }
        Vec::from_iter(choices.into_iter().map(|(end, _, variant)| (end, variant)))
    }
}

struct Scan<'a> {
    rule: &'a Rule,
    mode: Mode,
    longest: bool,
    word: &'a str,
}

impl Scan<'_> {
    /// `passed` symbols have been turned into `done`, counted from the side at which the scan starts.
    fn go(&self, passed: usize, done: String, cost: f64, may_be_empty: bool, run: &mut Run) {
        let (word, left) = (self.word, self.word.len() - passed);
        let site = |length: usize| match self.mode {
            Mode::Rtl => left - length..left,
            _ => passed..passed + length,
        };
        let join = |text: &str| match self.mode {
            Mode::Rtl => format!("{text}{done}"),
            _ => format!("{done}{text}"),
        };
        let applies = |&length: &usize| {
            let (before, after) = (&word[..site(length).start], &word[site(length).end..]);
            let (before, after) = match self.mode {
                Mode::Ltr => (&*done, after),
                Mode::Rtl => (before, &*done),
                Mode::Simultaneous => (before, after),
            };
            self.rule.applies(before, &word[site(length)], after)
        };

        let lengths = Vec::from_iter((usize::from(!may_be_empty)..=left).filter(applies));
        let most = if self.longest { 1 } else { usize::MAX };
        for &length in lengths.iter().rev().take(most) {
            run.fired.insert(0);
            for (text, more) in self.rule.outputs(&word[site(length)]) {
                self.go(passed + length, join(&text), cost + more, false, run);
            }
        }
        if lengths.is_empty() || self.rule.optional {
            match left {
                0 => run.derivations.push((done, cost)),
                _ => self.go(passed + 1, join(&word[site(1)]), cost, true, run),
            }
        }
    }
}

/// For each string, the cost of all its derivations together.
pub type Results = BTreeMap<String, f64>;

pub fn total(semiring: &str, derivations: Variants) -> Results {
    let mut results = Results::new();
    for (text, cost) in derivations {
        let sum = results.entry(text).or_insert(f64::INFINITY);
        *sum = if semiring == "tropical" {
            sum.min(cost)
        } else {
            -((-*sum).exp() + (-cost).exp()).ln()
        };
    }
    results
}

pub fn same_results(a: &Results, b: &Results) -> bool {
    let mut pairs = a.iter().zip(b);
    a.len() == b.len() && pairs.all(|(a, b)| a.0 == b.0 && (a.1 - b.1).abs() < 1e-7)
}

impl Grammar {
    /// The words before each stage and after the last, as far as they stay few and short enough to follow.
    pub fn levels(&self, word: &str, most: usize) -> Vec<Results> {
        let mut levels = vec![Results::from([(word.to_owned(), 0.0)])];
        for stage in &self.stages {
            let last = &levels[levels.len() - 1];
            if last.len() > most || last.keys().any(|word| word.len() > 9 + most / 100) {
                break;
            }
            let onward = |(word, cost): (&String, &f64)| {
                let derivations = stage.run(word, self.semiring).derivations.into_iter();
                Vec::from_iter(derivations.map(|(text, more)| (text, more + cost)))
            };
            levels.push(total(self.semiring, last.iter().flat_map(onward).collect()));
        }
        levels
    }
}
