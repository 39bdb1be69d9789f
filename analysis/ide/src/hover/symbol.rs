//! What a letter is: its code points, their names, and their sounds in the IPA.

use std::ops::Range;

use rulelint_base::ipa;
use rulelint_base::markdown::{self, MOST_MEMBERS};
use rulelint_base::view::{OpenFile, SymbolAt, View};
use rulelint_symbols::is_combining_mark;

use super::Hover;

pub(super) fn section(file: OpenFile, view: &dyn View, offset: usize) -> Option<Hover> {
    let text = file.source.text();
    let (range, markdown) = match view.symbol(offset, letter_at(text, offset)?)? {
        SymbolAt::Letter(range) => {
            let lines = text[range.clone()]
                .chars()
                .take(MOST_MEMBERS)
                .map(explained);
            (range, Vec::from_iter(lines).join("  \n"))
        }
        SymbolAt::Declared(range) => {
            let name = &text[range.clone()];
            let parts = Vec::from_iter(name.chars().map(code_point)).join(", ");
            (
                range,
                format!("{} is one declared symbol: {parts}", markdown::word(name)),
            )
        }
    };
    Some(Hover {
        span: file.span(range),
        markdown,
    })
}

/// The character at `offset`, with the letter that it is an accent of, and all accents of that.
fn letter_at(text: &str, offset: usize) -> Option<Range<usize>> {
    let behind = offset + text[offset..].chars().next()?.len_utf8();
    let base = text[..behind]
        .char_indices()
        .rfind(|&(_, own)| !is_combining_mark(own));
    let letter = base.filter(|(_, base)| base.is_alphabetic());

    let start = letter.map_or(offset, |(start, _)| start);
    let end = text.len() - text[behind..].trim_start_matches(is_combining_mark).len();
    Some(start..end)
}

fn explained(character: char) -> String {
    let symbol = character.to_string();
    let sound = ipa::description(&symbol).map_or(String::new(), |sound| format!(" (IPA: {sound})"));
    format!(
        "{} {}{sound}",
        markdown::word(&symbol),
        code_point(character)
    )
}

/// Its number, and its name if it has one.
fn code_point(character: char) -> String {
    let name = unicode_names2::name(character).map_or(String::new(), |name| format!(" {name}"));
    format!("U+{:04X}{name}", u32::from(character))
}
