//! What a text starts with, and how long that is in bytes.

use crate::SyntaxKind::{self, *};

pub(super) const KEYWORDS: [(&str, SyntaxKind); 14] = [
    ("semiring", Semiring),
    ("normalize", Normalize),
    ("alphabet", Alphabet),
    ("symbols", Symbols),
    ("import", Import),
    ("let", Let),
    ("feature", Feature),
    ("test", Test),
    ("sample", Sample),
    ("samples", Samples),
    ("ranked", Block),
    ("parallel", Block),
    ("cascade", Block),
    ("tagger", Block),
];

/// The length up to the first character that `ends`, which is given its offset too.
pub(super) fn length_until(text: &str, ends: impl Fn(usize, char) -> bool) -> usize {
    let end = text.char_indices().find(|&(at, c)| ends(at, c));
    end.map_or(text.len(), |(at, _)| at)
}

pub(super) fn line_length(text: &str) -> usize {
    text.find(['\n', '\r']).unwrap_or(text.len())
}

/// The length of the string that `text` starts with, if it is closed on its line.
pub(super) fn quoted_length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    for (at, character) in text.char_indices().skip(1) {
        match character {
            '\n' | '\r' => break,
            '"' if !is_escaped => return Some(at + 1),
            _ => is_escaped = character == '\\' && !is_escaped,
        }
    }
    None
}

/// The length of a whole string, or else of one character.
pub(super) fn step_length(text: &str) -> usize {
    let quoted = text.starts_with('"').then(|| quoted_length(text));
    quoted.flatten().unwrap_or(text.ceil_char_boundary(1))
}

/// The length of what follows the opening brace of a count such as `{1,3}`.
pub(super) fn count_length(text: &str) -> Option<usize> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !", ".contains(c))?;
    text[end..].starts_with('}').then_some(end + 1)
}

pub(super) fn arrow_length(text: &str) -> Option<usize> {
    let rest = text.strip_prefix("->").or_else(|| text.strip_prefix('→'))?;
    Some(text.len() - rest.len() + usize::from(rest.starts_with('?')))
}

/// The length of a name: letters and digits, with single underscores between them. In `$V_$V` the
/// underscore is the site.
pub fn name_length(text: &str) -> usize {
    let is_letter = |c: char| c.is_alphanumeric() || ('\u{300}'..='\u{36f}').contains(&c);
    let joins = |at: usize| at > 0 && text[at + 1..].starts_with(is_letter);
    length_until(text, |at, c| !(is_letter(c) || (c == '_' && joins(at))))
}

/// The length of a name that may also hold hyphens.
pub fn label_length(text: &str) -> usize {
    let mut length = name_length(text);
    while length > 0
        && let Some(more @ 1..) = text[length..].strip_prefix(['-', '_']).map(name_length)
    {
        length += 1 + more;
    }
    length
}

/// Whether an arrow follows on this line, before the statement ends or a block opens.
pub(super) fn has_arrow(mut text: &str) -> bool {
    let is_digit = |c: char| c.is_ascii_digit();
    while arrow_length(text).is_none() {
        let opens_block = text.starts_with('{') && !text[1..].trim_start().starts_with(is_digit);
        let ends = text.is_empty() || text.starts_with([';', '\n', '\r']);
        if opens_block || ends || text.starts_with("//") {
            return false;
        }
        text = &text[step_length(text)..];
    }
    true
}

/// The keyword that `text` starts with. In `test -> x;` and `test: a -> b;` it is none.
pub(super) fn keyword(text: &str) -> Option<(&'static str, SyntaxKind)> {
    let (word, rest) = text.split_at(name_length(text));
    let found = KEYWORDS.into_iter().find(|(keyword, _)| *keyword == word)?;
    let is_mistyped_test = word == "test" && rest.trim_start().starts_with('"');
    (is_mistyped_test || !(has_arrow(rest) || rest.trim_start().starts_with(':'))).then_some(found)
}
