#![no_main]

use std::path::Path;

use rulelint_engine::{Source, Workspace};

fn formatted(workspace: &Workspace, path: &Path) -> Option<String> {
    let analysis = workspace.snapshot();
    let document = analysis.document(path, None)?;
    Some(document.source().edited(&[document.format()?]))
}

fn without_blanks(text: &str) -> String {
    Source::new(text).text().split_whitespace().collect()
}

libfuzzer_sys::fuzz_target!(|text: &str| {
    for name in ["g.rules", "pre/g.txt"] {
        rulelint_fuzz::with_file(name, text, |workspace, path| {
            let Some(once) = formatted(workspace, path) else {
                return;
            };
            assert_eq!(without_blanks(&once), without_blanks(text));
            workspace.set_text(path, &once);
            let twice = formatted(workspace, path);
            assert_eq!(twice, None, "{once:?} is formatted again");
        });
    }
});
