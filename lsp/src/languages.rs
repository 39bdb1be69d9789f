//! Which files the server cares about.

use std::collections::BTreeSet;

use rulelint_engine::Dialect;

/// Of rules without an extension of their own, lists of words, the configuration, and plugins.
const OTHER_EXTENSIONS: [&str; 5] = ["txt", "tsv", "toml", "wasm", "wat"];

/// The glob of the files whose changes the editor is asked to report.
pub(crate) fn watched_files() -> String {
    let of_dialects = Dialect::ALL.iter().flat_map(|dialect| dialect.extensions());
    let all = BTreeSet::from_iter(of_dialects.chain(OTHER_EXTENSIONS));
    format!("**/*.{{{}}}", Vec::from_iter(all).join(","))
}
