#![no_main]

use rulelint_engine::Engine;
use rulelint_engine::conllu::Sentence;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let tagger = "tagger { [upos=X] -> [s=1] / [Case=Nom] _; }";
    rulelint_fuzz::with_file("g.rules", tagger, |workspace, path| {
        let analysis = workspace.snapshot();
        let id = analysis.open(path, None, true).expect("a grammar");
        let lines = Vec::from_iter(text.lines());
        if let Ok(sentence) = Sentence::parse(&lines)
            && let Ok(tagged) = sentence.tagged(&analysis.applier(&id, Engine::Auto))
        {
            assert_eq!(tagged.len(), lines.len());
        }
    });
});
