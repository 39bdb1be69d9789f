//! What the fuzz targets share. `scripts/fuzz` runs them.

use std::path::Path;

use rulelint_engine::{Analysis, Engine, Workspace};

/// No such folder exists, so nothing on disk takes part.
const FOLDER: &str = "/rulelint-fuzz";

/// Gives `work` the only file of a project.
pub fn with_file(name: &str, text: &str, work: impl FnOnce(&mut Workspace, &Path)) {
    let mut workspace = Workspace::in_memory();
    let path = Path::new(FOLDER).join(name);
    workspace.set_text(&path.with_file_name("rulelint.toml"), "budget = 20000");
    workspace.set_text(&path, text);
    work(&mut workspace, &path);
}

/// Checks a grammar, runs it, and asks what an editor would.
pub fn grammar(name: &str, text: &str) {
    with_file(name, text, |workspace, path| {
        let analysis = workspace.snapshot();
        for id in analysis.grammars_of(path, None, true).unwrap_or_default() {
            for diagnostic in analysis.diagnostics(&id) {
                // It panics unless the place is a stretch of the text.
                analysis.excerpt(&diagnostic.span);
            }
            if analysis.errors(&id).is_empty() {
                _ = analysis.applier(&id, Engine::Auto).apply_all("abé", 3, 3);
            }
        }
        edit(&analysis, path);
    });
}

fn edit(analysis: &Analysis, path: &Path) {
    let Some(document) = analysis.document(path, None) else {
        return;
    };
    let text = document.source().text();
    let middle = text.floor_char_boundary(text.len() / 2);
    _ = (document.outline(), document.highlights());
    _ = (document.hover(middle), document.completions(middle));
}
