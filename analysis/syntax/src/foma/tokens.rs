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
    let next = || match characters.next()? {
        '%' => characters.next().or(Some('%')),
        other => Some(other),
    };
    std::iter::from_fn(next).collect()
}

/// Resolves `\uXXXX`, which is the only escape between quotes.
fn unquote(mut text: &str) -> String {
    let is_hex = |digits: &&str| digits.bytes().all(|digit| digit.is_ascii_hexdigit());
    let decode = |digits| char::from_u32(u32::from_str_radix(digits, 16).ok()?);
    let mut plain = String::new();
    while let Some((before, rest)) = text.split_once("\\u") {
        let character = rest.get(..4).filter(is_hex).and_then(decode);
        plain += before;
        plain += &character.map_or("\\u".into(), String::from);
        text = character.map_or(rest, |_| &rest[4..]);
    }
    plain + text
}

/// Each with its [`Arrow::sides`], [`Arrow::longest`] and [`Arrow::from_the_right`].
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

const TWO_LEVEL: Token = Token::Unsupported("the two-level direction `|||`");
const LOGIC: Token = Token::Unsupported("first-order logic");

/// A longer spelling stands before its beginnings.
const FIXED: &[(&[&str], Token)] = &[
    (&[".#."], Token::Atom(Kind::Boundary)),
    (&["\"\"", "[]", "ε"], Token::Atom(Kind::EmptyString)),
    (&["∅"], Token::Atom(Kind::EmptySet)),
    (&["Σ"], Token::Atom(Kind::Any)),
    (&["|||"], TWO_LEVEL),
    (&["∀", "∃", "∈", "≠"], LOGIC),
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
    /// To behind the closing sign, or to where reading is to go on.
    pub range: Range<usize>,
    pub error: Option<SyntaxError>,
}

pub(super) fn error(range: Range<usize>, message: &str, help: Option<&str>) -> SyntaxError {
    SyntaxError {
        range,
        message: message.into(),
        help: help.map(String::from),
    }
}

impl Remarks {
    pub(super) fn ignore(&mut self, range: Range<usize>, message: &str, help: Option<&str>) {
        self.ignored.push(error(range, message, help));
    }
}

pub(super) fn line_end(text: &str, at: usize) -> usize {
    let length = text[at..].find(['\n', '\r']);
    length.map_or(text.len(), |length| at + length)
}

/// Reads from `start` to `closer`. A line that `starts_anew` ends an expression whose closer is missing.
pub(super) fn read(
    text: &str,
    start: usize,
    closer: char,
    starts_anew: fn(&str) -> bool,
    remarks: &mut Remarks,
) -> Tokens {
    let mut all: Vec<(Token, Range<usize>)> = Vec::new();
    let mut fault = None;
    let mut at = start;
    let end = loop {
        let rest = &text[at..];
        let is_cut_off = rest.strip_prefix(['\n', '\r']).is_some_and(starts_anew);
        let Some(first) = rest.chars().next().filter(|_| !is_cut_off) else {
            let last = all.last().map_or(start..start, |(_, last)| last.clone());
            let message = format!("expected `{closer}` behind this");
            fault.get_or_insert(error(last, &message, None));
            break at;
        };

        if first.is_ascii_whitespace() {
            at += 1;
        } else if matches!(first, '#' | '!') {
            remarks.comments.push(at..line_end(text, at));
            at = line_end(text, at);
        } else if first == closer && !rest.starts_with(">@") {
            break at + 1;
        } else if let Some((token, length)) = token(rest) {
            if matches!(token, Token::Arrow(_)) && rest[..length].contains('→') {
                let message =
                    "foma reads `→` as logical implication, and not as the arrow of a rule";
                remarks.ignore(at..at + length, message, Some("write `->`"));
            }
            all.push((token, at..at + length));
            at += length;
        } else if rest.starts_with(".#") {
            at = half_boundary(text, at, closer, remarks);
        } else if matches!(first, '"' | '{') {
            let message = format!("this `{first}` is not closed on its line");
            let help = format!("for the character itself, write `%{first}`");
            fault.get_or_insert(error(at..at + 1, &message, Some(&help)));
            at += 1;
        } else {
            let shown = first.escape_debug();
            let message = format!("foma drops this `{shown}`");
            let help = format!("for the symbol, write `%{shown}` or `\"{shown}\"`");
            remarks.ignore(at..at + first.len_utf8(), &message, Some(&help));
            at += first.len_utf8();
        }
    };
    Tokens {
        all,
        range: start..end,
        error: fault,
    }
}

/// Passes over a `.#` that lacks its second dot, and returns where to go on. Its `#` starts a comment
/// only if the statement goes on in the next line.
fn half_boundary(text: &str, start: usize, closer: char, remarks: &mut Remarks) -> usize {
    let behind = start + ".#".len();
    let (end, message) = match is_closed_on_line(&text[behind..], closer) {
        true => (behind, "foma drops this `.#`"),
        false => (
            line_end(text, start),
            "foma drops this `.#`, and the rest of its line",
        ),
    };
    let help = "the end of a word is `.#.`";
    remarks.ignore(start..end, message, Some(help));
    end
}

fn is_closed_on_line(mut rest: &str, closer: char) -> bool {
    while let Some(first) = rest.chars().next() {
        if first == closer || matches!(first, '#' | '!' | '\n' | '\r') {
            return first == closer;
        }
        let length = match rest.starts_with(".#") {
            true => ".#".len(),
            false => token(rest).map_or(first.len_utf8(), |(_, length)| length),
        };
        rest = &rest[length..];
    }
    false
}

/// The token with which `text` starts, and its length. So it is with the functions below.
fn token(text: &str) -> Option<(Token, usize)> {
    word(text)
        .or_else(|| enclosed(text))
        .or_else(|| arrow(text))
        .or_else(|| power(text))
        .or_else(|| built_in(text))
        .or_else(|| fixed(text))
        .or_else(|| sign(text))
}

fn word(text: &str) -> Option<(Token, usize)> {
    let (word, rest) = text.split_at(word_length(text));
    let is_escaped = word.contains('%');
    let kind = match word {
        _ if word.is_empty() || text.starts_with("=>") => return None,
        _ if rest.starts_with('(') && !is_escaped => {
            return Some((Token::Function(word.into()), word.len() + 1));
        }
        "0" => Kind::EmptyString,
        "?" => Kind::Any,
        _ => Kind::Word {
            text: unescape(word),
            is_escaped,
        },
    };
    Some((Token::Atom(kind), word.len()))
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
    let between = |opener: &str, closer: char, kind: &dyn Fn(&str) -> Kind| {
        let rest = text.strip_prefix(opener)?;
        let end = rest.find([closer, '\n', '\r'])?;
        let is_closed = end > 0 && rest[end..].starts_with(closer);
        is_closed.then(|| (Token::Atom(kind(&rest[..end])), opener.len() + end + 1))
    };
    let file = |(opener, kind)| between(opener, '"', &|name| Kind::File(kind, name.into()));
    between("\"", '"', &|inside| Kind::Quoted(unquote(inside)))
        .or_else(|| between("{", '}', &|inside| Kind::Braced(inside.into())))
        .or_else(|| FILES.into_iter().find_map(file))
}

fn arrow(text: &str) -> Option<(Token, usize)> {
    let optional = text.starts_with('(');
    let inner = &text[usize::from(optional)..];
    let spelt_as = |(spelling, sides, longest, from_the_right): (&str, _, _, _)| {
        let typographic = || {
            let (before, after) = spelling.split_once("->")?;
            let rest = inner.strip_prefix(before)?;
            rest.strip_prefix('→')?.strip_prefix(after)
        };
        let rest = inner.strip_prefix(spelling).or_else(typographic)?;
        let rest = rest.strip_prefix(if optional { ")" } else { "" })?;
        let arrow = Arrow {
            sides,
            optional,
            longest,
            from_the_right,
        };
        Some((Token::Arrow(arrow), text.len() - rest.len()))
    };
    ARROWS.into_iter().find_map(spelt_as)
}

/// `^2`, `^>2`, `^<2` or `^{2,3}`.
fn power(text: &str) -> Option<(Token, usize)> {
    fn number(text: &str) -> Option<(u32, &str)> {
        let (digits, rest) = text.split_at(text.bytes().take_while(u8::is_ascii_digit).count());
        (!digits.is_empty()).then(|| (digits.parse().unwrap_or(u32::MAX), rest))
    }

    let rest = text.strip_prefix('^')?;
    let (count, behind) = number(rest.strip_prefix(['>', '<', '{']).unwrap_or(rest))?;
    let (least, most, rest) = match rest.chars().next()? {
        '>' => (count.saturating_add(1), None, behind),
        '<' => (0, Some(count.saturating_sub(1)), behind),
        '{' => {
            let second = behind.trim_start_matches(' ').strip_prefix(',')?;
            let (most, rest) = number(second.trim_start_matches(' '))?;
            (count.min(most), Some(most), rest.strip_prefix('}')?)
        }
        _ => (count, Some(count), behind),
    };
    let repeat = Token::Postfix(Unary::Repeat(least, most));
    Some((repeat, text.len() - rest.len()))
}

fn built_in(text: &str) -> Option<(Token, usize)> {
    let rest = text.strip_prefix('_')?;
    let is_called = |name: &&str| rest.starts_with(name) && rest[name.len()..].starts_with('(');
    let name = BUILT_IN.split(' ').find(is_called)?;
    Some((Token::Function(format!("_{name}")), name.len() + 2))
}

fn fixed(text: &str) -> Option<(Token, usize)> {
    FIXED.iter().find_map(|(spellings, token)| {
        let spelling = spellings.iter().find(|&own| text.starts_with(own))?;
        Some((token.clone(), spelling.len()))
    })
}

fn sign(text: &str) -> Option<(Token, usize)> {
    let fits = |&sign: &&str| text.starts_with(sign) && (sign != "[." || !text.starts_with("[.#"));
    let sign = SIGNS.into_iter().find(fits)?;
    Some((Token::Sign(sign), sign.len()))
}
