//! Markdown in which users' text stays text.

use crate::wording;

/// How many members of a set are shown.
pub const MOST_MEMBERS: usize = 120;

/// A code span that shows `text` as it is.
pub fn code(text: &str) -> String {
    if text.is_empty() {
        return "∅".into();
    }
    let backticks = text.split(|character| character != '`');
    let longest_run = backticks.map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run + 1);
    let padding = wording::when(longest_run > 0 || text.starts_with(' '), " ");
    format!("{fence}{padding}{text}{padding}{fence}")
}

/// A code span for a word, in which all of it can be seen.
pub fn word(text: &str) -> String {
    code(&wording::standing_alone(text))
}

/// A code span inside a table.
pub fn cell(text: &str) -> String {
    // A table is cut at its bars before code spans are read, and a backslash could undo the escape.
    code(&text.replace("\\|", "\\\u{200b}|").replace('|', "\\|"))
}

/// Running text that holds users' text, such as a file's name.
pub fn prose(text: &str) -> String {
    let mut escaped = String::new();
    for character in wording::escape(text).chars() {
        escaped += wording::when("\\`*_[]<>|&~!#$:@".contains(character), "\\");
        escaped.push(character);
    }
    escaped
}

pub fn weighted(markdown: String, weight: Option<&str>) -> String {
    match weight {
        Some(weight) => format!("{markdown} ⟨{}⟩", prose(weight)),
        None => markdown,
    }
}

/// The first members of a set that has `count`.
pub fn members(members: impl Iterator<Item = String>, count: usize) -> String {
    let shown = members.take(MOST_MEMBERS).map(|member| word(&member));
    wording::series(shown, " ", count <= MOST_MEMBERS)
}

pub fn table<const N: usize>(header: [&str; N], rows: Vec<[String; N]>) -> String {
    let head = [header, [":--"; N]].map(|row| row.map(String::from));
    let all = head.into_iter().chain(rows);
    Vec::from_iter(all.map(|row| format!("| {} |", row.join(" | ")))).join("\n")
}
