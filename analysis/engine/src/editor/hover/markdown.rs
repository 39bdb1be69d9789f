//! Markdown in which users' text stays text.

use crate::wording;

/// A code span that shows `text` as it is.
pub(crate) fn code(text: &str) -> String {
    if text.is_empty() {
        return "∅".into();
    }
    let longest_run = text
        .split(|character| character != '`')
        .map(str::len)
        .max()
        .unwrap_or(0);
    let fence = "`".repeat(longest_run + 1);
    let padding = if longest_run > 0 || text.starts_with(' ') {
        " "
    } else {
        ""
    };
    format!("{fence}{padding}{text}{padding}{fence}")
}

/// The same inside a table.
pub(crate) fn cell(text: &str) -> String {
    // A table is cut at its bars before code spans are read, and a backslash could undo the escape.
    code(&text.replace("\\|", "\\\u{200b}|").replace('|', "\\|"))
}

/// Running text that holds users' text, such as a file's name.
pub(crate) fn prose(text: &str) -> String {
    let escaped = |it: char| {
        "\\`*_[]<>|&~!#$:@"
            .contains(it)
            .then_some('\\')
            .into_iter()
            .chain([it])
    };
    wording::escape(text).chars().flat_map(escaped).collect()
}

pub(crate) fn weighted(markdown: String, weight: Option<&str>) -> String {
    weight.map_or(markdown.clone(), |weight| {
        format!("{markdown} ⟨{}⟩", prose(weight))
    })
}

pub(crate) fn table<const N: usize>(
    header: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let all = [header, [":--"; N]]
        .map(|row| row.map(String::from))
        .into_iter()
        .chain(rows);
    Vec::from_iter(all.map(|row| format!("| {} |", row.join(" | ")))).join("\n")
}
