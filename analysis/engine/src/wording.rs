//! Putting users' text into messages, so that it stays text and all of it can be seen.

use std::fmt::Write;

use rulelint_symbols::is_combining_mark;

/// `text` with control and invisible characters written as escapes.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        let is_format = matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}'..='\u{2069}' | '\u{feff}');
        if is_format || character.is_control() || (character.is_whitespace() && character != ' ') {
            _ = write!(escaped, "\\u{{{:x}}}", u32::from(character));
        } else {
            escaped.push(character);
        }
    }
    escaped
}

/// Like [`escape`], with a dotted circle under an accent that has no letter.
pub(crate) fn standing_alone(text: &str) -> String {
    format!(
        "{}{}",
        if text.starts_with(is_combining_mark) {
            "◌"
        } else {
            ""
        },
        escape(text)
    )
}

/// A word in quotes.
pub fn quote(text: &str) -> String {
    format!(
        "\"{}\"",
        standing_alone(&text.replace('\\', "\\\\").replace('"', "\\\""))
    )
}

/// A character in quotes, with its code point.
pub(crate) fn numbered(character: char) -> String {
    format!(
        "{} (U+{:04X})",
        quote(&character.to_string()),
        u32::from(character)
    )
}

/// A piece of a grammar in backticks, cut short if it is long.
pub(crate) fn code(text: &str) -> String {
    const LONGEST: usize = 60;
    match text.char_indices().nth(LONGEST) {
        Some((cut, _)) => format!("`{}…`", standing_alone(&text[..cut])),
        None => format!("`{}`", standing_alone(text)),
    }
}

/// "1 rule", "2 rules".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "a", "a and b", "a, b and c"; a long list is cut short.
pub(crate) fn list(items: impl IntoIterator<Item = String>) -> String {
    const MOST: usize = 6;
    let mut items: Vec<String> = items.into_iter().collect();
    if items.len() > MOST {
        let more = items.split_off(MOST - 1).len();
        items.push(format!("{more} more"));
    }
    match items.split_last() {
        None => "nothing".into(),
        Some((only, [])) => only.clone(),
        Some((last, rest)) => format!("{} and {last}", rest.join(", ")),
    }
}

/// The candidate that `name` is most likely a slip for.
pub(crate) fn nearest<'c>(
    name: &str,
    candidates: impl IntoIterator<Item = &'c str>,
) -> Option<&'c str> {
    let lower = name.to_lowercase();
    let scored = candidates.into_iter().filter_map(|candidate| {
        let other = candidate.to_lowercase();
        let distance = strsim::osa_distance(&lower, &other);
        let is_close = distance <= name.chars().count() / 3
            || lower.starts_with(&other)
            || other.starts_with(&lower);
        is_close.then_some((distance, candidate))
    });
    scored.min().map(|(_, candidate)| candidate)
}
