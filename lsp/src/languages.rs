//! All that the server knows about kinds of files.

use rulelint_engine::Dialect;

/// The glob of the files whose changes the editor is asked to report.
pub(crate) fn watched_files() -> String {
    let extensions = ["rules", "txt", "csv", "tsv", "toml", "wasm", "wat"];
    format!("**/*.{{{}}}", extensions.join(","))
}

/// The dialect that an editor means by a language's id.
pub(crate) fn dialect(language_id: &str) -> Option<Dialect> {
    match language_id {
        "rulelint" => Some(Dialect::Rules),
        name => name.parse().ok(),
    }
}
