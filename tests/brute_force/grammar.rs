//! Random grammars, and their text.

use std::fmt::{self, Display, Formatter};

use fastrand::Rng;

pub const LETTERS: [char; 3] = ['a', 'b', 'c'];
/// A letter that no rule names.
pub const STRANGER: char = 'd';

#[derive(Clone, Debug)]
pub enum Expr {
    Set(Vec<char>, bool),
    Edge,
    Sequence(Vec<Expr>),
    Either(Box<Expr>, Box<Expr>),
    Both(Box<Expr>, Box<Expr>),
    Minus(Box<Expr>, Box<Expr>),
    Not(Box<Expr>),
    Repeat(Box<Expr>, usize, Option<usize>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Ltr,
    Rtl,
    Simultaneous,
}

#[derive(Clone, Debug)]
pub enum Output {
    /// Distinct strings, each with a cost.
    Strings(Vec<(String, f64)>),
    /// The focus is the first list.
    Mapping(Vec<char>, Vec<char>),
    /// The focus is a set, whose letters gain a feature: see [`with_feature`].
    Feature(char),
    /// The focus is a sequence of two groups. The digits `1` and `2` repeat them.
    Groups(String),
}

#[derive(Clone, Debug)]
pub struct Rule {
    pub focus: Expr,
    pub output: Output,
    pub contexts: Vec<(Expr, Expr)>,
    pub optional: bool,
    pub reads_output: bool,
    /// Labels are letters too.
    pub after: Option<Expr>,
    pub label: Option<char>,
}

/// `a` has no feature, `b` has `f`, `c` has `g`, and `x` has both.
pub fn with_feature(letter: char, feature: char) -> char {
    match (letter, feature) {
        ('a' | 'b', 'f') => 'b',
        ('a' | 'c', 'g') => 'c',
        _ => 'x',
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Single {
        mode: Mode,
        longest: bool,
    },
    Ranked,
    Parallel,
    /// A ranked block under the Viterbi strategy.
    Free,
}

#[derive(Clone, Debug)]
pub struct Stage {
    pub kind: Kind,
    pub rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub struct Grammar {
    pub semiring: &'static str,
    pub has_alphabet: bool,
    pub stages: Vec<Stage>,
}

fn letter(rng: &mut Rng) -> char {
    LETTERS[rng.usize(..LETTERS.len())]
}

fn symbol(rng: &mut Rng) -> Expr {
    match rng.u8(..10) {
        0 => Expr::Set(vec![], true),
        1 => Expr::Set(vec![letter(rng)], true),
        2 => Expr::Set(vec![letter(rng), letter(rng)], false),
        _ => Expr::Set(vec![letter(rng)], false),
    }
}

fn symbols(rng: &mut Rng, lengths: std::ops::Range<usize>) -> Expr {
    Expr::Sequence((0..rng.usize(lengths)).map(|_| symbol(rng)).collect())
}

pub fn expr(rng: &mut Rng, depth: usize) -> Expr {
    let choice = if depth == 0 { 0 } else { rng.u8(..16) };
    let mut inner = || Box::new(expr(rng, depth - 1));
    match choice {
        0..7 => symbols(rng, 1..3),
        7..9 => Expr::Sequence(vec![*inner(), *inner()]),
        9..11 => Expr::Either(inner(), inner()),
        11..14 => {
            let body = inner();
            let (min, max) = [(0, None), (1, None), (0, Some(1)), (1, Some(2))][rng.usize(..4)];
            Expr::Repeat(body, min, max)
        }
        14 => Expr::Minus(inner(), inner()),
        _ => Expr::Both(inner(), Box::new(Expr::Not(inner()))),
    }
}

pub fn context(rng: &mut Rng, depth: usize, is_left: bool) -> Expr {
    let inner = if rng.bool() {
        Expr::Sequence(vec![])
    } else {
        expr(rng, depth)
    };
    let edge = match rng.u8(..12) {
        0 | 1 => Expr::Edge,
        2 => Expr::Either(Box::new(Expr::Edge), Box::new(symbol(rng))),
        _ => return inner,
    };
    Expr::Sequence(if is_left {
        vec![edge, inner]
    } else {
        vec![inner, edge]
    })
}

pub fn string(rng: &mut Rng) -> String {
    (0..[0, 1, 1, 1, 2][rng.usize(..5)])
        .map(|_| if rng.u8(..8) == 0 { 'x' } else { letter(rng) })
        .collect()
}

/// `depth` 0 gives the plain, local rules of which long cascades are made.
fn rule(rng: &mut Rng, depth: usize, in_block: bool) -> Rule {
    let mut focus = if !in_block && rng.u8(..10) == 0 {
        Expr::Sequence(vec![])
    } else {
        expr(rng, depth)
    };
    if in_block && focus.matches(&[]) {
        focus = Expr::Sequence(vec![symbol(rng), focus]);
    }
    let cost = |rng: &mut Rng| {
        if depth > 0 && rng.u8(..4) == 0 {
            f64::from(rng.u8(1..8)) / 4.0
        } else {
            0.0
        }
    };
    let mut strings = vec![(string(rng), cost(rng))];
    let second = (string(rng), cost(rng));
    strings.extend((depth > 0 && rng.u8(..6) == 0 && second.0 != strings[0].0).then_some(second));
    let mut output = Output::Strings(strings);
    if rng.u8(..12) == 0 {
        let from = vec![LETTERS[rng.usize(..2)], 'c'];
        focus = Expr::Set(from.clone(), false);
        output = Output::Mapping(from, vec![letter(rng), letter(rng)]);
    }
    let pair = |rng: &mut Rng| Expr::Set(vec![LETTERS[rng.usize(..2)], 'c'], false);
    let (first, second, any) = (pair(rng), pair(rng), symbol(rng));
    let choice = rng.u8(..if depth == 0 { 200 } else { 40 });
    let mut groups = |parts: [Expr; 2], outputs: &[&str]| {
        let output = outputs[rng.usize(..outputs.len())];
        (Expr::Sequence(parts.into()), Output::Groups(output.into()))
    };
    let (focus, output) = match choice {
        0 => groups([first, second], &["21", "112", "2", "2x1"]),
        1 => groups(
            [Expr::Repeat(any.into(), 1, None), second],
            &["1", "21", "x1b", "12"],
        ),
        2 => groups([first, any], &["21", "2", "1a2"]),
        3 => (first, Output::Feature(['f', 'g'][rng.usize(..2)])),
        _ => (focus, output),
    };
    let count = if depth > 0 && rng.u8(..5) == 0 { 2 } else { 1 };
    let contexts = (0..count)
        .map(|_| (context(rng, depth, true), context(rng, depth, false)))
        .collect();
    let optional = depth > 0 && rng.u8(..8) == 0;
    Rule {
        focus,
        output,
        contexts,
        optional,
        reads_output: false,
        after: None,
        label: None,
    }
}

/// Lets some rules of a ranked block ask what the block has done so far.
pub fn add_history(rng: &mut Rng, stage: &mut Stage) {
    for rule in &mut stage.rules {
        rule.reads_output = rng.u8(..3) == 0;
        rule.after = (rng.u8(..3) == 0).then(|| context(rng, 1, true));
        rule.label = (rng.u8(..4) > 0).then(|| letter(rng));
    }
}

impl Grammar {
    pub fn random(rng: &mut Rng, stage_count: usize, depth: usize) -> Self {
        let semiring = ["tropical", "log", "log", "probability"][rng.usize(..4)];
        let has_alphabet = rng.bool();
        let stage = |_| {
            let mode = [Mode::Ltr, Mode::Rtl, Mode::Simultaneous][rng.usize(..3)];
            let (kind, count) = match rng.u8(..if depth == 0 { 16 } else { 5 }) {
                0 => (Kind::Ranked, rng.usize(2..5)),
                1 => (Kind::Parallel, rng.usize(2..4)),
                _ => {
                    let longest = rng.u8(..4) == 0;
                    (Kind::Single { mode, longest }, 1)
                }
            };
            let rules = (0..count).map(|_| rule(rng, depth, count > 1)).collect();
            let mut stage = Stage { kind, rules };
            if kind == Kind::Ranked && rng.bool() {
                add_history(rng, &mut stage);
            }
            stage
        };
        Self {
            semiring,
            has_alphabet,
            stages: (0..stage_count).map(stage).collect(),
        }
    }

    /// One block that is large enough to be searched a few rules at a time.
    pub fn large_block(rng: &mut Rng, kind: Kind) -> Self {
        let narrow = |_| Rule {
            contexts: vec![(symbols(rng, 0..3), symbols(rng, 1..3))],
            ..rule(rng, 0, true)
        };
        let rules = (0..28).map(narrow).collect();
        Self {
            semiring: "tropical",
            has_alphabet: false,
            stages: vec![Stage { kind, rules }],
        }
    }

    /// The text, and for each rule its line, stage and place in the stage.
    pub fn text(&self) -> (String, Vec<(usize, usize, usize)>) {
        let alphabet = self.has_alphabet.then_some("alphabet [a b c];");
        let head = format!("semiring {}; {}", self.semiring, alphabet.unwrap_or(""));
        let mut lines = vec![head + " feature f = [b x]; feature g = [c x];"];
        let mut places = Vec::new();
        for (number, stage) in self.stages.iter().enumerate() {
            let (opening, prefix) = match stage.kind {
                Kind::Ranked | Kind::Free => (Some("ranked {"), String::new()),
                Kind::Parallel => (Some("parallel {"), String::new()),
                Kind::Single { mode, longest } => (
                    None,
                    format!("@{mode:?} {}", if longest { "@longest " } else { "" }),
                ),
            };
            lines.extend(opening.map(String::from));
            for (index, rule) in stage.rules.iter().enumerate() {
                let attributes = prefix.to_lowercase() + &stage.attributes(rule);
                lines.push(attributes + &rule.text(self.semiring == "probability"));
                places.push((lines.len(), number, index));
            }
            lines.extend(opening.map(|_| "}".into()));
        }
        (lines.join("\n"), places)
    }
}

impl Stage {
    pub fn attributes(&self, rule: &Rule) -> String {
        let is_a_label =
            |letter: &char| self.rules.iter().any(|other| other.label == Some(*letter));
        let after = rule.after.as_ref().map(|after| {
            let steps = after.written(&|letters, negated| {
                let labels = Vec::from_iter(letters.iter().copied().filter(is_a_label));
                set(&labels, negated)
            });
            format!("@after({steps}) ")
        });
        let label = rule.label.map(|label| format!("{label}: "));
        let parts = [rule.reads_output.then(|| "@ltr ".into()), after, label];
        parts.into_iter().flatten().collect()
    }
}

impl Rule {
    pub fn looks_back(&self) -> bool {
        self.reads_output || self.after.is_some()
    }

    fn text(&self, as_probability: bool) -> String {
        let weighted = |(text, cost): &(String, f64)| match (*cost > 0.0, as_probability) {
            (false, _) => format!("\"{text}\""),
            (true, false) => format!("\"{text}\" <{cost}>"),
            (true, true) => format!("\"{text}\" <{}>", (-cost).exp()),
        };
        let (focus, output) = match &self.output {
            Output::Strings(strings) => (
                self.focus.to_string(),
                Vec::from_iter(strings.iter().map(weighted)).join(" | "),
            ),
            Output::Mapping(from, to) => (
                format!("[{}]", String::from_iter(from)),
                format!("[{}]", String::from_iter(to)),
            ),
            Output::Feature(feature) => (self.focus.to_string(), format!("[+{feature}]")),
            Output::Groups(output) => {
                let Expr::Sequence(parts) = &self.focus else {
                    panic!("expected two groups")
                };
                // The first part may have brackets of its own.
                let second = 2 + parts[0].to_string().matches('(').count();
                let output = output.replace('2', &format!("${second} "));
                let focus = format!("({}) ({})", parts[0], parts[1]);
                (focus, output.replace('1', "$1 "))
            }
        };
        let context = |(left, right): &(Expr, Expr)| format!("{left} _ {right}");
        let contexts = Vec::from_iter(self.contexts.iter().map(context)).join(", ");
        let arrow = if self.optional { "->?" } else { "->" };
        format!("{focus} {arrow} {output} / {contexts};")
    }
}

fn set(letters: &[char], negated: bool) -> String {
    match (letters, negated) {
        ([], true) => ".".into(),
        ([only], false) => only.to_string(),
        _ => format!(
            "[{}{}]",
            if negated { "^" } else { "" },
            Vec::from_iter(letters.iter().map(char::to_string)).join(" ")
        ),
    }
}

impl Expr {
    pub fn written(&self, set: &dyn Fn(&[char], bool) -> String) -> String {
        match self {
            Self::Set(letters, negated) => set(letters, *negated),
            Self::Edge => "#".into(),
            Self::Sequence(items) if items.is_empty() => "0".into(),
            Self::Sequence(items) => {
                Vec::from_iter(items.iter().map(|item| item.written(set))).join(" ")
            }
            Self::Either(a, b) => format!("({} | {})", a.written(set), b.written(set)),
            Self::Both(a, b) => format!("({} & {})", a.written(set), b.written(set)),
            Self::Minus(a, b) => format!("({} - {})", a.written(set), b.written(set)),
            Self::Not(inner) => format!("!({})", inner.written(set)),
            Self::Repeat(body, min, max) => format!(
                "({}){{{min},{}}}",
                body.written(set),
                max.map_or(String::new(), |max| max.to_string())
            ),
        }
    }
}

impl Display for Expr {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(&self.written(&set))
    }
}

/// Every word over `letters` up to `longest`, shortest first.
pub fn all_words(letters: &[char], longest: usize) -> Vec<String> {
    let mut words = vec![String::new()];
    for index in 0.. {
        if words[index].len() == longest {
            break;
        }
        let word = words[index].clone();
        words.extend(letters.iter().map(|letter| format!("{word}{letter}")));
    }
    words
}
