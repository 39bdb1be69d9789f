//! Between the protocol's URIs and paths.
//!
//! `Uri` has conversions of its own, but they take `untitled:a` for a file, ignore the host, and
//! garble network shares and names that are not UTF-8. So `url` does that work.

use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};
use tower_lsp_server::ls_types::Uri;
use url::Url;

/// What `Uri` refuses in a path, beside all that is not ASCII.
const FORBIDDEN: &AsciiSet = &CONTROLS
    .add(b' ')
    .add(b'"')
    .add(b'<')
    .add(b'>')
    .add(b'[')
    .add(b'\\')
    .add(b']')
    .add(b'^')
    .add(b'`')
    .add(b'{')
    .add(b'|')
    .add(b'}');
/// For a text in which some `%` starts no escape.
const FORBIDDEN_OR_PERCENT: &AsciiSet = &FORBIDDEN.add(b'%');

/// Reads a URI, and percent-encodes what an editor should have encoded.
pub(crate) fn parse(text: &str) -> Option<Uri> {
    let encoded = |set| utf8_percent_encode(text, set).to_string().parse();
    let uri = text.parse().or_else(|_| encoded(FORBIDDEN));
    uri.or_else(|_| encoded(FORBIDDEN_OR_PERCENT)).ok()
}

/// The absolute path that a URI names on this machine, if it names one.
pub(crate) fn to_path(uri: &Uri) -> Option<PathBuf> {
    Url::parse(uri.as_str()).ok()?.to_file_path().ok()
}

/// The `file:` URI of an absolute path.
pub(crate) fn from_path(path: &Path) -> Option<Uri> {
    parse(Url::from_file_path(path).ok()?.as_str())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn path(uri: &str) -> Option<PathBuf> {
        to_path(&parse(uri).unwrap())
    }

    #[test]
    fn every_spelling_of_a_file_names_it() {
        let folder = if cfg!(windows) { "c:\\" } else { "/c:/" };
        for (uri, name) in [
            ("file:///c:/a%20b/%C5%8B%5B1%5D", "a b/ŋ[1]"),
            ("file:///c%3A/a b/ŋ[1]", "a b/ŋ[1]"),
            ("file://localhost/c:/%23%3F%2541", "#?%41"),
            ("file:///c:/100%", "100%"),
            ("untitled:/c:/new.rules", "new.rules"),
        ] {
            let file = Path::new(folder).join(name);
            assert_eq!(path(uri).as_ref(), Some(&file), "{uri}");
            assert_eq!(to_path(&from_path(&file).unwrap()), Some(file));
        }
    }

    #[test]
    fn some_uris_name_no_file() {
        assert_eq!(path("untitled:Untitled-1"), None);
        assert_eq!(path("file://server/a/b").is_some(), cfg!(windows));
    }

    #[test]
    #[cfg(unix)]
    fn a_name_need_not_be_utf_8() {
        let file = path("file:///caf%E9").unwrap();
        assert_eq!(from_path(&file).unwrap().as_str(), "file:///caf%E9");
    }
}
