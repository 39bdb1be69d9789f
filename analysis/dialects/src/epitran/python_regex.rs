//! Patterns in the syntax of Python's `regex` module. Rust's regex libraries can't stand in: they
//! have no lookaround, and read brackets and braces differently.

use std::sync::LazyLock;

use rulelint_fst::with_stack;
use rulelint_rules::SymbolSet;
use rulelint_rules::ir::{Part, Pattern, Side};

use super::alternatives::{choice, joined};
use crate::properties::unicode_class;
use crate::reading::LARGEST_PATTERN;

const DEEPEST: usize = 100;

pub(super) enum Refusal {
    /// Python refuses it too.
    Invalid(String),
    Unsupported(String),
}

type Read<T> = Result<T, Refusal>;

fn invalid<T>(cause: &str) -> Read<T> {
    Err(Refusal::Invalid(cause.into()))
}

fn unsupported<T>(what: &str) -> Read<T> {
    Err(Refusal::Unsupported(what.into()))
}

static WORD: LazyLock<SymbolSet> = LazyLock::new(|| unicode_class(r"\w").unwrap_or_default());

enum Escaped {
    Character(char),
    Set(SymbolSet),
    Assertion(Pattern),
}

struct Reader<'t> {
    rest: &'t str,
    depth: usize,
    in_lookbehind: bool,
    swaps: bool,
}

/// Whether a focus has the groups `sw1` and `sw2`, which then change places.
pub(super) fn is_metathesis(focus: &str) -> bool {
    let halves = focus.split_once("?P<sw1>");
    halves.is_some_and(|(_, rest)| rest.contains("?P<sw2>"))
}

pub(super) fn parse(text: &str, is_focus: bool) -> Read<Pattern> {
    let swaps = is_focus && is_metathesis(text);
    let mut reader = Reader {
        rest: text,
        depth: 0,
        in_lookbehind: false,
        swaps,
    };
    let pattern = reader.alternatives()?;
    if !reader.rest.is_empty() {
        return invalid("a `)` has no `(`");
    }
    if pattern.expanded_size() > 4 * LARGEST_PATTERN {
        return unsupported("patterns this large");
    }

    let mut parts = 0;
    pattern.walk(&mut |inner| parts += usize::from(matches!(inner, Pattern::Part(..))));
    if swaps && !(parts == 2 && matches!(pattern, Pattern::Sequence(_))) {
        return unsupported(
            "this metathesis: `sw1` and `sw2` must each stand once, in a row, in no other group",
        );
    }
    Ok(pattern)
}

fn look(side: Side, negated: bool, body: Pattern) -> Pattern {
    let body = Box::new(body);
    Pattern::Look {
        side,
        negated,
        body,
    }
}

fn is_lookahead(pattern: &Pattern) -> bool {
    matches!(pattern, Pattern::Look { side, .. } if *side == Side::Ahead)
}

fn negated_if(negated: bool, set: SymbolSet) -> SymbolSet {
    if negated { set.complement() } else { set }
}

/// Whether a word character stands before the position, and whether one stands behind it.
fn boundary(before: bool, after: bool) -> Pattern {
    let word = || Pattern::Set(WORD.clone());
    Pattern::Sequence(vec![
        look(Side::Behind, !before, word()),
        look(Side::Ahead, !after, word()),
    ])
}

impl<'t> Reader<'t> {
    fn eat(&mut self, text: &str) -> bool {
        let rest = self.rest.strip_prefix(text);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    fn next(&mut self) -> Option<char> {
        let character = self.rest.chars().next()?;
        self.rest = &self.rest[character.len_utf8()..];
        Some(character)
    }

    /// The text up to `end`, which is consumed too.
    fn until(&mut self, end: char) -> Option<&'t str> {
        let (inside, rest) = self.rest.split_once(end)?;
        self.rest = rest;
        Some(inside)
    }

    /// What stands between `open` and `close` at the start of the text, and what follows.
    fn between(&self, open: &str, close: &str) -> Option<(&'t str, &'t str)> {
        self.rest.strip_prefix(open)?.split_once(close)
    }

    fn alternatives(&mut self) -> Read<Pattern> {
        let mut alternatives = Vec::new();
        while alternatives.is_empty() || self.eat("|") {
            let mut items = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                let item = self.item()?;
                if self.in_lookbehind && item.contains(&is_lookahead) {
                    return unsupported("a lookahead, `\\b` or a word's end inside a lookbehind");
                }
                items.push(self.repeated(item)?);
            }
            alternatives.push(joined(items, Pattern::Sequence));
        }
        if self.swaps && self.depth == 0 && alternatives.len() > 1 {
            return unsupported("a metathesis with `|` outside its groups");
        }
        Ok(choice(alternatives))
    }

    fn quantifier(&mut self) -> Read<Option<(u32, Option<u32>)>> {
        for (sign, bounds) in [("*", (0, None)), ("+", (1, None)), ("?", (0, Some(1)))] {
            if self.eat(sign) {
                return Ok(Some(bounds));
            }
        }

        // Braces that hold no count are plain characters.
        let Some((inside, rest)) = self.between("{", "}") else {
            return Ok(None);
        };
        let is_fuzzy = |c: char| c.is_ascii_digit() || "deis<=+,".contains(c);
        if inside.contains(['d', 'e', 'i', 's']) && inside.chars().all(is_fuzzy) {
            return unsupported("fuzzy matching");
        }
        let (min, max) = inside.split_once(',').unwrap_or((inside, inside));
        if inside.is_empty() || !min.chars().chain(max.chars()).all(|c| c.is_ascii_digit()) {
            return Ok(None);
        }

        let count = |digits: &str| (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX));
        self.rest = rest;
        match (count(min).unwrap_or(0), count(max)) {
            (min, Some(max)) if max < min => invalid("a count has the larger number first"),
            bounds => Ok(Some(bounds)),
        }
    }

    fn repeated(&mut self, item: Pattern) -> Read<Pattern> {
        let Some((min, max)) = self.quantifier()? else {
            return Ok(item);
        };
        if self.eat("+") {
            return unsupported("possessive repetition");
        }
        let greedy = !self.eat("?");
        if self.quantifier()?.is_some() {
            return invalid("two repetition signs follow each other");
        }
        if matches!(item, Pattern::Part(..)) && (min, max) != (0, Some(1)) {
            return unsupported("a repeated `sw1` or `sw2`");
        }
        Ok(Pattern::Repeat {
            body: Box::new(item),
            min,
            max,
            greedy,
        })
    }

    fn item(&mut self) -> Read<Pattern> {
        if self.rest.starts_with(['*', '+', '?']) {
            return invalid(
                "a repetition sign has nothing before it; `\\` makes it a plain character",
            );
        }
        let line_break = || SymbolSet::single('\n');
        Ok(match self.next() {
            Some('(') => self.group()?,
            Some('[') => Pattern::Set(self.set()?),
            Some('.') => Pattern::Set(line_break().complement()),
            Some('^') => look(Side::Behind, false, Pattern::Edge),
            Some('$') => {
                let last_break = Pattern::Set(line_break()).repeat(0, Some(1));
                let end = Pattern::Sequence(vec![last_break, Pattern::Edge]);
                look(Side::Ahead, false, end)
            }
            Some('\\') => match self.escape(false)? {
                Escaped::Character(character) => Pattern::Set(SymbolSet::single(character)),
                Escaped::Set(set) => Pattern::Set(set),
                Escaped::Assertion(assertion) => assertion,
            },
            other => Pattern::Set(other.map(SymbolSet::single).unwrap_or_default()),
        })
    }

    fn group(&mut self) -> Read<Pattern> {
        let looks = [
            ("?=", Side::Ahead, false),
            ("?!", Side::Ahead, true),
            ("?<=", Side::Behind, false),
            ("?<!", Side::Behind, true),
        ];
        let around = looks.into_iter().find(|(opening, ..)| self.eat(opening));
        let is_named = around.is_none() && (self.eat("?P<") || self.eat("?<"));
        let name = if is_named { self.until('>') } else { None };
        if around.is_none() && name.is_none() && !self.eat("?:") && self.rest.starts_with('?') {
            let opening = String::from_iter(self.rest.chars().take(2));
            return unsupported(&format!("the group `({opening}…)`"));
        }

        let part = match name {
            Some("X" | "Y" | "a") => {
                return unsupported("groups with the names that Epitran uses itself");
            }
            Some("sw1" | "sw2") if self.swaps && self.depth > 0 => {
                return unsupported("`sw1` or `sw2` inside another group");
            }
            Some("sw1") if self.swaps => Some(Part::Moved),
            Some("sw2") if self.swaps => Some(Part::Kept),
            _ => None,
        };
        if self.depth == DEEPEST {
            return unsupported("groups nested this deep");
        }

        let outer = self.in_lookbehind;
        self.in_lookbehind |= around.is_some_and(|(_, side, _)| side == Side::Behind);
        self.depth += 1;
        let body = with_stack(|| self.alternatives())?;
        self.depth -= 1;
        self.in_lookbehind = outer;

        if !self.eat(")") {
            return invalid("a `(` is not closed; a space ends the pattern");
        }
        Ok(match (around, part) {
            (Some((_, side, negated)), _) => look(side, negated, body),
            (_, Some(part)) => Pattern::Part(part, Box::new(body)),
            _ => body,
        })
    }

    fn set(&mut self) -> Read<SymbolSet> {
        let negated = self.eat("^");
        let mut ranges = Vec::new();
        let mut is_first = true;
        while std::mem::take(&mut is_first) || !self.eat("]") {
            let first = self.member()?;
            let before_range = self.rest;
            let is_range = !self.rest.starts_with("-]") && self.eat("-");
            let last = is_range.then(|| self.member()).transpose()?;
            if let (&Escaped::Character(first), Some(Escaped::Character(last))) = (&first, last) {
                if first > last {
                    return invalid("a range runs backwards");
                }
                ranges.push((first.into(), last.into()));
                continue;
            }

            self.rest = before_range;
            match first {
                Escaped::Character(only) => ranges.push((only.into(), only.into())),
                Escaped::Set(set) => ranges.extend(set.ranges()),
                Escaped::Assertion(_) => {}
            }
        }
        Ok(negated_if(negated, SymbolSet::from_ranges(ranges)))
    }

    fn member(&mut self) -> Read<Escaped> {
        let is_word = |name: &str| name.chars().all(char::is_alphanumeric);
        if let Some((name, rest)) = self.between("[:", ":]")
            && is_word(name.trim_start_matches('^'))
        {
            self.rest = rest;
            return match name {
                "alpha" | "lower" | "upper" | "space" => property(name, false),
                _ => unsupported(&format!("the class `[:{name}:]`")),
            };
        }
        match self.next() {
            Some('\\') => self.escape(true),
            Some(character) => Ok(Escaped::Character(character)),
            None => invalid("a `[` is not closed; a space ends the pattern"),
        }
    }

    fn escape(&mut self, in_set: bool) -> Read<Escaped> {
        let Some(letter) = self.next() else {
            return invalid("it ends in `\\`");
        };
        let either = |a: Pattern, b: Pattern| Escaped::Assertion(Pattern::Choice(vec![a, b]));
        Ok(match letter {
            'w' | 'W' => Escaped::Set(negated_if(letter == 'W', WORD.clone())),
            's' | 'd' | 'S' | 'D' => {
                let class = unicode_class(&format!("\\{}", letter.to_ascii_lowercase()));
                Escaped::Set(negated_if(letter.is_uppercase(), class.unwrap_or_default()))
            }
            'p' | 'P' if self.eat("{") => property(self.until('}').unwrap_or(""), letter == 'P')?,
            'p' | 'P' => property(&String::from_iter(self.next()), letter == 'P')?,
            'x' => self.code_point(2)?,
            'u' => self.code_point(4)?,
            'U' => self.code_point(8)?,
            'b' if in_set => Escaped::Character('\u{8}'),
            'b' => either(boundary(true, false), boundary(false, true)),
            'B' if !in_set => either(boundary(true, true), boundary(false, false)),
            'm' if !in_set => Escaped::Assertion(boundary(false, true)),
            'M' if !in_set => Escaped::Assertion(boundary(true, false)),
            'A' if !in_set => Escaped::Assertion(look(Side::Behind, false, Pattern::Edge)),
            'Z' | 'z' if !in_set => Escaped::Assertion(look(Side::Ahead, false, Pattern::Edge)),
            'a' => Escaped::Character('\u{7}'),
            'f' => Escaped::Character('\u{c}'),
            'n' => Escaped::Character('\n'),
            'r' => Escaped::Character('\r'),
            't' => Escaped::Character('\t'),
            'v' => Escaped::Character('\u{b}'),
            '0'..='9' | 'g' => return unsupported("back-references and octal escapes"),
            'G' | 'K' | 'L' | 'N' | 'R' | 'X' | 'h' => {
                return unsupported(&format!("the escape `\\{letter}`"));
            }
            _ if letter.is_ascii_alphabetic() => {
                return invalid(&format!("`\\{letter}` is no escape"));
            }
            _ => Escaped::Character(letter),
        })
    }

    fn code_point(&mut self, length: usize) -> Read<Escaped> {
        let is_hex = |digits: &&str| digits.chars().all(|c| c.is_ascii_hexdigit());
        let digits = self.rest.get(..length).filter(is_hex);
        let number = digits.and_then(|digits| u32::from_str_radix(digits, 16).ok());
        let Some(character) = number.and_then(char::from_u32) else {
            return invalid(&format!(
                "an escape needs {length} hexadecimal digits (Epitran removes each `0` from a focus)"
            ));
        };
        self.rest = &self.rest[length..];
        Ok(Escaped::Character(character))
    }
}

fn property(written: &str, negated: bool) -> Read<Escaped> {
    let name = written.strip_prefix('^').unwrap_or(written);
    match unicode_class(&format!("\\p{{{name}}}")) {
        Some(set) => Ok(Escaped::Set(negated_if(negated != (name != written), set))),
        None => unsupported(&format!("the property `{name}`")),
    }
}
