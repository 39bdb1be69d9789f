#![no_main]

libfuzzer_sys::fuzz_target!(|text: &str| {
    rulelint_fuzz::with_file("list.txt", text, |workspace, list| {
        let grammar = list.with_file_name("g.rules");
        let configuration = "[tests]\n\"*\" = [\"list.txt\"]\n[samples]\n\"*\" = [\"list.txt\"]";
        workspace.set_text(&list.with_file_name("rulelint.toml"), configuration);
        workspace.set_text(&grammar, "a -> b;");

        let analysis = workspace.snapshot();
        let id = analysis.open(&grammar, None, true).expect("a grammar");
        for diagnostic in analysis.diagnostics(&id) {
            analysis.excerpt(&diagnostic.span);
        }
    });
});
