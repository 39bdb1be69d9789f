//! The pages that diagnostics link to. They are files in the user's cache, so that they fit this
//! version and need no network.

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use rulelint_engine::Code;
use tower_lsp_server::ls_types::Uri;

use crate::uris;

static WRITTEN: Mutex<BTreeMap<Code, Option<Uri>>> = Mutex::new(BTreeMap::new());

/// The page that describes a code, or nothing where there is no cache to write to.
pub(crate) fn link(code: Code) -> Option<Uri> {
    let mut written = WRITTEN.lock().unwrap_or_else(PoisonError::into_inner);
    written.entry(code).or_insert_with(|| write(code)).clone()
}

fn write(code: Code) -> Option<Uri> {
    let cache = dirs::cache_dir()?;
    let folder = cache.join("rulelint").join(env!("CARGO_PKG_VERSION"));
    let path = folder.join(format!("{}.md", code.name()));
    let page = format!("# {}\n\n{}\n", code.name(), code.explanation());

    if std::fs::read_to_string(&path).ok().as_ref() != Some(&page) {
        std::fs::create_dir_all(folder).ok()?;
        std::fs::write(&path, page).ok()?;
    }
    uris::from_path(&path)
}
