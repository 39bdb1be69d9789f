#![no_main]

use rulelint_engine::Engine;
use rulelint_engine::conllu::Sentence;

libfuzzer_sys::fuzz_target!(|text: &str| {
    rulelint_fuzz::with_file(
        "g.rules",
        "tagger { [upos=X] -> [s=1] / [Case=Nom] _; }",
        |workspace, path| {
            let (analysis, lines) = (workspace.snapshot(), Vec::from_iter(text.lines()));
            let applier = analysis.applier(
                &analysis.open(path, None, true).expect("a grammar"),
                Engine::Auto,
            );
            if let Some(tagged) = Sentence::parse(&lines)
                .ok()
                .and_then(|it| it.tagged(&applier).ok())
            {
                assert_eq!(tagged.len(), lines.len());
            }
        },
    );
});
