//! Telling a file's dialect from its name and content.

use std::path::Path;

use crate::Source;
use crate::lower::epitran::{is_table_header, looks_like_a_line};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Dialect {
    Rules,
    /// Rule files and CSV tables.
    Epitran,
    /// Scripts of foma and xfst.
    Foma,
    Lexc,
    /// Transform rules, plain or in CLDR's XML.
    Icu,
}

impl std::str::FromStr for Dialect {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name {
            "rules" => Ok(Self::Rules),
            "epitran" => Ok(Self::Epitran),
            "foma" => Ok(Self::Foma),
            "lexc" => Ok(Self::Lexc),
            "icu" => Ok(Self::Icu),
            _ => Err(format!(
                "this version of rulelint reads the dialects `rules`, `epitran`, `foma`, `lexc` and `icu`, and not `{name}`"
            )),
        }
    }
}

pub(crate) fn extension(path: &Path) -> String {
    path.extension()
        .map_or(String::new(), |it| it.to_string_lossy().to_lowercase())
}

/// Whether a file in a folder is worth opening to find out.
pub(crate) fn may_be_a_grammar(path: &Path) -> bool {
    matches!(&*extension(path), "txt" | "csv" | "xml" | "script" | "") || of_name(path).is_some()
}

/// The dialect that an extension stands for.
pub(crate) fn of_name(path: &Path) -> Option<Dialect> {
    match &*extension(path) {
        "rules" => Some(Dialect::Rules),
        "foma" | "xfst" | "xfscript" => Some(Dialect::Foma),
        "lexc" => Some(Dialect::Lexc),
        "icu" | "translit" => Some(Dialect::Icu),
        _ => None,
    }
}

/// By the lines that start a definition or a sublexicon.
fn script_in(source: &Source, named: bool) -> Option<Dialect> {
    let count = |starts: &[&str]| {
        source
            .lines()
            .filter(|it| starts.iter().any(|start| it.1.starts_with(start)))
            .count()
    };
    let has_statements = source.text().contains(';');
    let is_whole = || {
        named
            || rulelint_syntax::foma::parse(source.text())
                .remarks
                .errors
                .len()
                <= count(&["define ", "def "]) / 10
    };
    if has_statements && count(&["define ", "def ", "regex ", "read regex "]) > 0 && is_whole() {
        return Some(Dialect::Foma);
    }
    (has_statements
        && count(if named {
            &["LEXICON "]
        } else {
            &["LEXICON Root"]
        }) > 0)
        .then_some(Dialect::Lexc)
}

/// By the lines that end a statement of ICU's.
fn is_transform(source: &Source, named: bool) -> bool {
    const MOST_EXAMINED: usize = 2_000;
    let lines = Vec::from_iter(
        source
            .lines()
            .map(|it| it.1.trim())
            .filter(|it| !it.is_empty() && !it.starts_with('#'))
            .take(MOST_EXAMINED),
    );
    let is_statement = |line: &&&str| {
        let is_ended = line.match_indices(';').any(|(at, _)| {
            line[at + 1..]
                .trim_start()
                .chars()
                .next()
                .is_none_or(|it| it == '#')
        });
        is_ended
            && !line.contains("->")
            && (line.starts_with("::")
                || line.starts_with('$')
                || line.contains(['>', '<', '→', '←', '↔']))
    };
    let count = lines.iter().filter(is_statement).count();
    let is_whole = || rulelint_syntax::icu::parse(source.text()).errors.len() <= count / 4;
    count > 0 && 2 * count >= lines.len() && (named || is_whole())
        || (named && count > 0 && is_whole())
}

/// A file that the user `named` needs less evidence than one that was met in a folder.
pub(crate) fn detect(path: &Path, source: Option<&Source>, named: bool) -> Option<Dialect> {
    if let Some(dialect) = of_name(path) {
        return Some(dialect);
    }
    let source = source?;
    if extension(path) == "xml" {
        return (source.text().contains("<tRule") || source.text().contains("<transform "))
            .then_some(Dialect::Icu);
    } else if let Some(dialect) = script_in(source, named) {
        return Some(dialect);
    } else if is_transform(source, named) {
        return Some(Dialect::Icu);
    }
    let folder = path
        .parent()
        .and_then(Path::file_name)
        .and_then(|name| name.to_str())
        .unwrap_or("");
    if extension(path) == "csv" {
        return (named
            || source
                .lines()
                .next()
                .is_some_and(|(_, line)| is_table_header(line)))
        .then_some(Dialect::Epitran);
    }
    let lines: Vec<&str> = source
        .lines()
        .map(|(_, line)| line.trim())
        .filter(|it| !it.is_empty() && !it.starts_with('%'))
        .collect();
    let fitting = lines.iter().filter(|line| looks_like_a_line(line)).count();
    let is_in_place = matches!(folder, "pre" | "post") && extension(path) == "txt";
    let is_epitran = match (fitting, named || is_in_place) {
        (0, false) => false,
        (0, true) => {
            lines.is_empty()
                || (is_in_place
                    && (named || source.fault.is_some() || source.text().contains("->")))
        }
        (_, likely) => likely || 2 * fitting >= lines.len(),
    };
    is_epitran.then_some(Dialect::Epitran)
}
