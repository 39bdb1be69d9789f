//! What the tests in the lints' files share. The files of a test are in memory.

use std::path::Path;

use rulelint_base::db::Database;
use rulelint_base::files::NoDisk;
use rulelint_base::{Code, Diagnostic, lint};

use crate::{lowering, selection};

/// Checks one file, and asserts where it has diagnostics of `code`. Each is given by its line,
/// and those of the places that it points at: `"3 <1 <2"`. Returns them.
#[track_caller]
pub fn finds(code: Code, name: &str, text: &str, expected: &[&str]) -> Vec<Diagnostic> {
    finds_among(code, &[(name, text)], expected)
}

/// The same for the first of several files, each with its name and its text.
#[track_caller]
pub fn finds_among(code: Code, files: &[(&str, &str)], expected: &[&str]) -> Vec<Diagnostic> {
    let mut database = Database::new(NoDisk);
    let path = |name: &str| rulelint_base::files::absolute(Path::new(name));
    for (name, text) in files {
        database.set_text(&path(name), text);
    }

    let db = database.as_dyn();
    let id = selection::open(db, &path(files[0].0), None, true).expect("a grammar");
    let mut found = lint::check(lowering::context(db, &id));
    found.retain(|diagnostic| diagnostic.code == code);

    let lines = |diagnostic: &Diagnostic| {
        let related = diagnostic.related.iter().map(|related| &related.span);
        let spans = [&diagnostic.span].into_iter().chain(related);
        let lines =
            spans.flat_map(|span| Some(db.source(&span.file)?.line(span.start).to_string()));
        Vec::from_iter(lines).join(" <")
    };
    assert_eq!(
        Vec::from_iter(found.iter().map(lines)),
        expected,
        "{found:#?}"
    );
    found
}

/// The indented lines of a code's entry in the manual.
pub fn example(code: Code) -> String {
    let lines = code.explanation().lines();
    Vec::from_iter(lines.filter_map(|line| line.strip_prefix("    "))).join("\n")
}
