//! Files that have no-break spaces for spaces, as word processors and web pages leave them.

use std::borrow::Cow;

const NO_BREAK: char = '\u{a0}';

/// Where the first no-break space is, if they outnumber the plain spaces. Fewer are symbols, as for
/// the dialects' own tools.
pub fn first_no_break(text: &str) -> Option<usize> {
    let first = text.find(NO_BREAK)?;
    (text.matches(NO_BREAK).count() > text.matches(' ').count().max(1)).then_some(first)
}

/// Makes them plain spaces of the same length, except behind `escape` and between one of the pairs of `quotes`.
pub fn made_plain(text: &str, escape: char, quotes: &[[char; 2]]) -> String {
    let mut plain = String::with_capacity(text.len());
    let mut closer = None;
    let mut is_escaped = false;
    for character in text.chars() {
        if character == NO_BREAK && closer.is_none() && !is_escaped {
            plain += "  ";
            continue;
        }
        plain.push(character);
        if matches!(character, '\n' | '\r') || closer == Some(character) {
            closer = None;
        } else if closer.is_none() && !is_escaped {
            let pair = quotes.iter().find(|[open, _]| *open == character);
            closer = pair.map(|&[_, close]| close);
        }
        is_escaped = character == escape && !is_escaped;
    }
    plain
}

pub(crate) fn as_meant<'a>(text: &'a str, escape: char, quotes: &[[char; 2]]) -> Cow<'a, str> {
    first_no_break(text).map_or(text.into(), |_| made_plain(text, escape, quotes).into())
}
