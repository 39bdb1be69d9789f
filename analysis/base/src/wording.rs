//! Putting users' text into messages, so that it stays text and all of it can be seen.

use std::fmt::Write;
use std::ops::Range;
use std::path::Path;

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
pub fn standing_alone(text: &str) -> String {
    when(text.starts_with(is_combining_mark), "◌").to_owned() + &escape(text)
}

/// A word in quotes.
pub fn quote(text: &str) -> String {
    let text = text.replace('\\', "\\\\").replace('"', "\\\"");
    format!("\"{}\"", standing_alone(&text))
}

/// A character in quotes, with its code point.
pub fn numbered(character: char) -> String {
    let number = u32::from(character);
    format!("{} (U+{number:04X})", quote(&character.to_string()))
}

/// A piece of a grammar in backticks, cut short if it is long.
pub fn code(text: &str) -> String {
    format!("`{}`", standing_alone(&shortened(text, 60)))
}

/// The last part of a path.
pub fn file_name(path: &Path) -> String {
    escape(&path.file_name().unwrap_or_default().to_string_lossy())
}

pub(crate) fn shortened(text: &str, characters: usize) -> String {
    match text.char_indices().nth(characters) {
        Some((cut, _)) => format!("{}…", &text[..cut]),
        None => text.into(),
    }
}

/// A part of a message that is there only under a condition.
pub fn when(condition: bool, text: &str) -> &str {
    if condition { text } else { "" }
}

/// "1 rule", "2 rules".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", when(number != 1, "s"))
}

/// "a", "a and b", "a, b and c"; a long list is cut short.
pub fn list(items: impl IntoIterator<Item = String>) -> String {
    const MOST: usize = 6;
    let mut items = Vec::from_iter(items);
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

/// The items with `separator` between them, and "…" behind them unless they are `complete`.
pub fn series(items: impl Iterator<Item = String>, separator: &str, complete: bool) -> String {
    Vec::from_iter(items.chain((!complete).then(|| "…".into()))).join(separator)
}

/// An input, and what it has become on its way to a rule. Both are in quotes already.
pub fn arrival(input: String, arrived: String) -> String {
    if input == arrived {
        return input;
    }
    format!("{input} ({arrived} by the time it gets here)")
}

/// A word of `length` symbols with brackets around each site: `c[a]t`. `spell` gives the text of a
/// stretch. An accent that a bracket parts from its letter gets a dotted circle.
pub fn marked(
    length: usize,
    sites: impl IntoIterator<Item = Range<usize>>,
    separator: &str,
    spell: impl Fn(Range<usize>) -> String,
) -> String {
    let part = |range| standing_alone(&spell(range));
    let mut parts = Vec::new();
    let mut done = 0;
    for site in sites {
        parts.extend([part(done..site.start), format!("[{}]", part(site.clone()))]);
        done = site.end;
    }
    parts.push(part(done..length));

    parts.retain(|part| !part.is_empty());
    parts.join(separator)
}

/// The candidate that `name` is most likely a slip for.
pub fn nearest<'c>(name: &str, candidates: impl IntoIterator<Item = &'c str>) -> Option<&'c str> {
    let lower = name.to_lowercase();
    let scored = candidates.into_iter().filter_map(|candidate| {
        let other = candidate.to_lowercase();
        let distance = strsim::osa_distance(&lower, &other);
        let is_prefix = lower.starts_with(&other) || other.starts_with(&lower);
        (is_prefix || distance <= name.chars().count() / 3).then_some((distance, candidate))
    });
    scored.min().map(|(_, candidate)| candidate)
}

pub fn did_you_mean(name: &str) -> String {
    format!("did you mean {}?", code(name))
}
