//! The tokens of a regular expression, as foma cuts them.

use std::ops::Range;

use super::tree::{Arrow, Binary, FileKind, Kind, Remarks, Unary};
use crate::SyntaxError;

#[derive(Clone, Debug)]
pub(super) enum Token {
    Atom(Kind),
    /// A name with its `(`.
    Function(String),
    Prefix(Unary),
    Postfix(Unary),
    Infix(Binary),
    Arrow(Arrow),
    /// Whether each context is read on the lower side.
    Direction([bool; 2]),
    Sign(&'static str),
    Unsupported(&'static str),
}

const OPERATOR_LETTERS: &str = "¬×Σε∅∘∥∨∪∧∩₁₂≺≻→↔∀∃∈≠≤≥⁻";

fn is_word_character(character: char) -> bool {
    match character {
        '?' | '\'' | '=' => true,
        _ if character.is_ascii() => character.is_ascii_alphanumeric(),
        _ => !OPERATOR_LETTERS.contains(character),
    }
}

/// Whether it can be written without an escape.
pub fn is_plain_name(name: &str) -> bool {
    !matches!(name, "" | "0" | "?") && name.chars().all(is_word_character)
}

/// Without the `%` before escaped characters.
pub fn unescape(text: &str) -> String {
    let mut characters = text.chars();
    std::iter::from_fn(|| {
        characters.next().map(|it| {
            if it == '%' {
                characters.next().unwrap_or(it)
            } else {
                it
            }
        })
    })
    .collect()
}

/// `\uXXXX` is the only escape between quotes.
fn unquote(mut text: &str) -> String {
    let mut plain = String::new();
    while let Some((before, rest)) = text.split_once("\\u") {
        let digits = rest
            .get(..4)
            .filter(|it| it.bytes().all(|it| it.is_ascii_hexdigit()));
        let character = digits.and_then(|it| char::from_u32(u32::from_str_radix(it, 16).ok()?));
        plain += before;
        plain += &character.map_or("\\u".into(), String::from);
        text = if character.is_some() {
            &rest[4..]
        } else {
            rest
        };
    }
    plain + text
}

const ARROWS: [(&str, [bool; 2], Option<bool>, bool); 11] = [
    ("<->", [true, true], None, false),
    ("@->", [true, false], Some(true), false),
    ("->@", [true, false], Some(true), true),
    ("<-@", [false, true], Some(true), false),
    ("@<-", [false, true], Some(true), true),
    ("->", [true, false], None, false),
    ("<-", [false, true], None, false),
    ("@>", [true, false], Some(false), false),
    (">@", [true, false], Some(false), true),
    ("<@", [false, true], Some(false), false),
    ("@<", [false, true], Some(false), true),
];

/// A longer spelling stands before its beginnings.
const FIXED: &[(&[&str], Token)] = &[
    (&[".#."], Token::Atom(Kind::Boundary)),
    (&["\"\"", "[]", "ε"], Token::Atom(Kind::EmptyString)),
    (&["∅"], Token::Atom(Kind::EmptySet)),
    (&["Σ"], Token::Atom(Kind::Any)),
    (
        &["|||"],
        Token::Unsupported("the two-level direction `|||`"),
    ),
    (
        &["∀", "∃", "∈", "≠"],
        Token::Unsupported("first-order logic"),
    ),
    (&["///"], Token::Infix(Binary::RightQuotient)),
    (&["\\\\\\"], Token::Infix(Binary::LeftQuotient)),
    (&["/\\/"], Token::Infix(Binary::InterleaveQuotient)),
    (&["||"], Token::Direction([false, false])),
    (&["//"], Token::Direction([true, false])),
    (&["\\\\"], Token::Direction([false, true])),
    (&["\\/"], Token::Direction([true, true])),
    (&[".o.", "∘"], Token::Infix(Binary::Compose)),
    (&[".O."], Token::Infix(Binary::Lenient)),
    (&[".x.", "×"], Token::Infix(Binary::Cross)),
    (&[".P."], Token::Infix(Binary::PreferUpper)),
    (&[".p."], Token::Infix(Binary::PreferLower)),
    (&["./."], Token::Infix(Binary::IgnoreInside)),
    (&["<>", "∥"], Token::Infix(Binary::Shuffle)),
    (&["<", "≺"], Token::Infix(Binary::Precedes)),
    (&[">", "≻"], Token::Infix(Binary::Follows)),
    (&["|", "∨", "∪"], Token::Infix(Binary::Union)),
    (&["&", "∧", "∩"], Token::Infix(Binary::Intersect)),
    (&["-"], Token::Infix(Binary::Minus)),
    (&["↔"], Token::Infix(Binary::Equivalent)),
    (&["/"], Token::Infix(Binary::Ignore)),
    (&[".u", ".1", "₁"], Token::Postfix(Unary::Upper)),
    (&[".l", ".2", "₂"], Token::Postfix(Unary::Lower)),
    (&[".i", "⁻¹"], Token::Postfix(Unary::Invert)),
    (&[".r"], Token::Postfix(Unary::Reverse)),
    (&[".f"], Token::Postfix(Unary::EliminateFlags)),
    (&["*"], Token::Postfix(Unary::Repeat(0, None))),
    (&["+"], Token::Postfix(Unary::Repeat(1, None))),
    (&["~", "¬"], Token::Prefix(Unary::Complement)),
    (&["$?"], Token::Prefix(Unary::ContainsAtMostOne)),
    (&["$."], Token::Prefix(Unary::ContainsOne)),
    (&["$"], Token::Prefix(Unary::Contains)),
];

const SIGNS: [&str; 14] = [
    "...", ".]", "[.", "=>", ",,", ",", "[", "]", "(", ")", "_", ":", "`", "\\",
];
const FILES: [(&str, FileKind); 4] = [
    ("@\"", FileKind::Binary),
    ("@re\"", FileKind::Regex),
    ("@txt\"", FileKind::Text),
    ("@stxt\"", FileKind::SpacedText),
];
const BUILT_IN: &str = "S isunambiguous isidentity isfunctional notid lm loweruniq loweruniqeps allfinal unambpart \
    ambpart ambdom eq marktail addfinalloop addnonfinalloop addloop addsink leftrewr flatten sublabel close closeu";

pub(super) struct Tokens {
    pub all: Vec<(Token, Range<usize>)>,
    /// Behind the closing sign, or where reading is to go on.
    pub end: usize,
    pub error: Option<SyntaxError>,
}

pub(super) fn error(
    range: Range<usize>,
    message: impl Into<String>,
    help: Option<&str>,
) -> SyntaxError {
    SyntaxError {
        range,
        message: message.into(),
        help: help.map(String::from),
    }
}

pub(super) fn line_end(text: &str, at: usize) -> usize {
    text[at..]
        .find(['\n', '\r'])
        .map_or(text.len(), |it| at + it)
}

/// Reads from `at` to `closer`. A line that `starts_anew` ends an expression whose closer is missing.
pub(super) fn read(
    text: &str,
    mut at: usize,
    closer: char,
    starts_anew: fn(&str) -> bool,
    remarks: &mut Remarks,
) -> Tokens {
    let (mut all, mut fault, start) = (Vec::<(Token, Range<usize>)>::new(), None, at);
    loop {
        let rest = &text[at..];
        let Some(first) = rest
            .chars()
            .next()
            .filter(|&it| !matches!(it, '\n' | '\r') || !starts_anew(&rest[1..]))
        else {
            let last = all.last().map_or(start..start, |it| it.1.clone());
            let missing = error(last, format!("expected `{closer}` behind this"), None);
            return Tokens {
                all,
                end: at,
                error: fault.or(Some(missing)),
            };
        };
        if first.is_ascii_whitespace() {
            at += 1;
        } else if matches!(first, '#' | '!') {
            remarks.comments.push(at..line_end(text, at));
            at = line_end(text, at);
        } else if first == closer && !rest.starts_with(">@") {
            return Tokens {
                all,
                end: at + 1,
                error: fault,
            };
        } else if let Some((token, length)) = token(rest) {
            if matches!(token, Token::Arrow(_)) && rest[..length].contains('→') {
                let message =
                    "foma reads `→` as logical implication, and not as the arrow of a rule";
                remarks
                    .ignored
                    .push(error(at..at + length, message, Some("write `->`")));
            }
            all.push((token, at..at + length));
            at += length;
        } else {
            let range = at..at + first.len_utf8();
            at = range.end;
            if matches!(first, '"' | '{') {
                let help = format!("for the character itself, write `%{first}`");
                fault = fault.or(Some(error(
                    range,
                    format!("this `{first}` is not closed on its line"),
                    Some(&help),
                )));
            } else {
                let shown = first.escape_debug();
                let help = format!("for the symbol, write `%{shown}` or `\"{shown}\"`");
                remarks.ignored.push(error(
                    range,
                    format!("foma drops this `{shown}`"),
                    Some(&help),
                ));
            }
        }
    }
}

fn token(text: &str) -> Option<(Token, usize)> {
    let length = word_length(text);
    if length > 0 && !text.starts_with("=>") {
        let word = &text[..length];
        return Some(match word {
            _ if text[length..].starts_with('(') && !word.contains('%') => {
                (Token::Function(word.into()), length + 1)
            }
            "0" => (Token::Atom(Kind::EmptyString), 1),
            "?" => (Token::Atom(Kind::Any), 1),
            _ => (
                Token::Atom(Kind::Word {
                    text: unescape(word),
                    is_escaped: word.contains('%'),
                }),
                length,
            ),
        });
    }
    let fixed = || {
        let mut all = FIXED
            .iter()
            .flat_map(|(spellings, token)| spellings.iter().map(move |it| (it, token)));
        all.find(|it| text.starts_with(it.0))
            .map(|(spelling, token)| (token.clone(), spelling.len()))
    };
    let sign = || {
        let sign = SIGNS
            .iter()
            .find(|&&it| text.starts_with(it) && (it != "[." || !text.starts_with("[.#")))?;
        Some((Token::Sign(sign), sign.len()))
    };
    enclosed(text)
        .or_else(|| arrow(text))
        .or_else(|| power(text))
        .or_else(|| built_in(text))
        .or_else(fixed)
        .or_else(sign)
}

fn word_length(text: &str) -> usize {
    let mut characters = text.char_indices();
    while let Some((at, character)) = characters.next() {
        if !is_word_character(character) && (character != '%' || characters.next().is_none()) {
            return at;
        }
    }
    text.len()
}

fn enclosed(text: &str) -> Option<(Token, usize)> {
    let inside = |opener: &str, closer: char| {
        let rest = text.strip_prefix(opener)?;
        let end = rest
            .find([closer, '\n', '\r'])
            .filter(|&it| it > 0 && rest[it..].starts_with(closer))?;
        Some((&rest[..end], opener.len() + end + 1))
    };
    let file = || {
        FILES.iter().find_map(|&(opener, kind)| {
            inside(opener, '"').map(|it| (Kind::File(kind, it.0.into()), it.1))
        })
    };
    let quoted = inside("\"", '"').map(|it| (Kind::Quoted(unquote(it.0)), it.1));
    let (kind, length) = quoted
        .or_else(|| inside("{", '}').map(|it| (Kind::Braced(it.0.into()), it.1)))
        .or_else(file)?;
    Some((Token::Atom(kind), length))
}

fn arrow(text: &str) -> Option<(Token, usize)> {
    let (optional, inner) = text
        .strip_prefix('(')
        .map_or((false, text), |it| (true, it));
    let behind = |spelling: &str| {
        let typographic = || {
            let (before, after) = spelling.split_once("->")?;
            inner
                .strip_prefix(before)?
                .strip_prefix('→')?
                .strip_prefix(after)
        };
        let rest = inner.strip_prefix(spelling).or_else(typographic)?;
        if optional {
            rest.strip_prefix(')')
        } else {
            Some(rest)
        }
    };
    ARROWS
        .iter()
        .find_map(|&(spelling, sides, longest, from_the_right)| {
            let length = text.len() - behind(spelling)?.len();
            Some((
                Token::Arrow(Arrow {
                    sides,
                    optional,
                    longest,
                    from_the_right,
                }),
                length,
            ))
        })
}

fn power(text: &str) -> Option<(Token, usize)> {
    fn number(text: &str) -> Option<(u32, &str)> {
        let rest = text.trim_start_matches(|it: char| it.is_ascii_digit());
        (rest.len() < text.len()).then(|| {
            (
                text[..text.len() - rest.len()].parse().unwrap_or(u32::MAX),
                rest,
            )
        })
    }
    let rest = text.strip_prefix('^')?;
    let (least, most, rest) = match rest.split_at_checked(1) {
        Some((">", rest)) => number(rest).map(|(it, rest)| (it.saturating_add(1), None, rest))?,
        Some(("<", rest)) => {
            number(rest).map(|(it, rest)| (0, Some(it.saturating_sub(1)), rest))?
        }
        Some(("{", rest)) => {
            let (least, rest) = number(rest)?;
            let (most, rest) = number(
                rest.trim_start_matches(' ')
                    .strip_prefix(',')?
                    .trim_start_matches(' '),
            )?;
            (least.min(most), Some(most), rest.strip_prefix('}')?)
        }
        _ => number(rest).map(|(it, rest)| (it, Some(it), rest))?,
    };
    Some((
        Token::Postfix(Unary::Repeat(least, most)),
        text.len() - rest.len(),
    ))
}

fn built_in(text: &str) -> Option<(Token, usize)> {
    let rest = text.strip_prefix('_')?;
    let name = BUILT_IN.split(' ').find(|name| {
        rest.strip_prefix(name)
            .is_some_and(|it| it.starts_with('('))
    })?;
    Some((Token::Function(format!("_{name}")), name.len() + 2))
}
