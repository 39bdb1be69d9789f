//! What every command and the editor say about every example, word for word.
//!
//! After a change that is meant, `INSTA_UPDATE=always cargo test snapshots` writes them anew.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::editor::{Editor, place, uri};
use crate::project::{Project, list, text};

/// Longer outputs are pinned by their checksum.
const LONGEST_SHOWN: usize = 12_000;
/// The editor is asked about so many lines of a file.
const LINES_VISITED: usize = 40;

struct Example {
    /// The folder that is copied, from the root of the repository.
    folder: &'static str,
    grammar: &'static str,
    words: &'static [&'static str],
    /// A file of the grammar, a text in it, and what another version has in its place.
    edit: [&'static str; 3],
}

struct Transcript {
    project: Project,
    text: String,
}

fn checksum(bytes: &[u8]) -> String {
    let checksum = crc32fast::hash(bytes);
    format!("({} bytes, checksum {checksum:08x})\n", bytes.len())
}

impl Transcript {
    fn new(folder: &str) -> Self {
        Self {
            project: Project::copy_of(folder),
            text: String::new(),
        }
    }

    fn record(&mut self, text: &str) {
        let root = self.project.path("");
        let text = text.replace(root.to_str().unwrap(), "/");
        self.text += &if text.len() > LONGEST_SHOWN {
            checksum(text.as_bytes())
        } else {
            text
        };
    }

    fn run(&mut self, command: &str) {
        self.run_with(command, &[]);
    }

    /// `command` is split at spaces, and `words` are not.
    fn run_with(&mut self, command: &str, words: &[&str]) {
        let ran = crate::project::run(self.project.command(command).args(words), b"");

        let line = [&[command], words].concat().join(" ");
        writeln!(self.text, "\n$ rulelint {line}").unwrap();
        self.record(&ran.out);
        self.record(&ran.err);
        writeln!(self.text, "[status {}]", ran.status).unwrap();
    }

    fn record_file(&mut self, name: &str) {
        if let Ok(bytes) = std::fs::read(self.project.path(name)) {
            self.text += &format!("{name}: {}", checksum(&bytes));
        }
    }

    fn record_answer(&mut self, question: &str, answer: &Value) {
        let text = match answer["contents"]["value"].as_str() {
            Some(markdown) => format!("{}\n{markdown}\n", with_short_ranges(&answer["range"])),
            None => with_short_ranges(answer).to_string(),
        };
        self.record(&format!("{question}: {text}\n"));
    }
}

/// Writes each of the protocol's ranges as `"line:column-line:column"`.
fn with_short_ranges(answer: &Value) -> Value {
    let position = |end: &Value| format!("{}:{}", end["line"], end["character"]);
    match answer {
        Value::Object(range) if range.contains_key("start") => {
            format!("{}-{}", position(&range["start"]), position(&range["end"])).into()
        }
        Value::Object(fields) => fields
            .iter()
            .map(|(key, value)| (key.clone(), with_short_ranges(value)))
            .collect(),
        Value::Array(items) => items.iter().map(with_short_ranges).collect(),
        other => other.clone(),
    }
}

fn commands(example: &Example) -> String {
    let Example { grammar, words, .. } = example;
    let [edited, old_text, new_text] = example.edit;
    let mut transcript = Transcript::new(example.folder);

    for format in ["text", "json", "github"] {
        transcript.run(&format!("check {grammar} --format {format}"));
    }
    for command in [
        "test",
        "examples",
        "examples --up",
        "examples --format json",
        "fmt --check",
    ] {
        transcript.run(&format!("{command} {grammar}"));
    }
    for flags in [
        "--format json",
        "--nbest 2",
        "--up --nbest 3",
        "--align",
        "--strategy all",
        "--strategy viterbi",
    ] {
        transcript.run_with(&format!("apply {grammar} {flags}"), words);
    }
    for word in *words {
        transcript.run_with(&format!("trace {grammar}"), &[word]);
    }
    transcript.run_with(&format!("trace {grammar} --up"), &words[..1]);

    transcript.run(&format!("compile {grammar} --stats --budget 10000000"));
    for output in ["g.machine", "g.att", "g.fst", "g.dot", "g.svg"] {
        transcript.run(&format!("compile {grammar} --budget 10000000 -o {output}"));
        transcript.record_file(output);
    }
    transcript.run_with("apply g.machine", words);

    let text = transcript.project.read(edited);
    assert!(text.contains(old_text), "{edited} lacks {old_text}");
    transcript.project.copy(example.folder, "new");
    let new = text.replacen(old_text, new_text, 1);
    transcript.project.write(&format!("new/{edited}"), new);
    transcript.run(&format!("diff {grammar} {grammar}"));
    for format in ["text", "json"] {
        transcript.run(&format!(
            "diff {grammar} new/{grammar} --budget 40000000 --format {format}"
        ));
    }
    transcript.text
}

fn editor(example: &Example) -> String {
    let mut transcript = Transcript::new(example.folder);
    let file = example.edit[0];
    let text = transcript.project.read(file);
    let uri = uri(&transcript.project, file);
    let mut editor = Editor::start_in(&transcript.project, "");
    editor.open(&uri, &text);

    let whole = json!({"start": {"line": 0, "character": 0}, "end": {"line": LINES_VISITED, "character": 0}});
    let params = json!({"textDocument": {"uri": uri}, "range": whole, "word": example.words[0], "options": {"tabSize": 2, "insertSpaces": true}});
    for method in [
        "codeLens",
        "inlayHint",
        "documentSymbol",
        "foldingRange",
        "semanticTokens/full",
        "formatting",
    ] {
        let answer = editor.request(&format!("textDocument/{method}"), params.clone());
        transcript.record_answer(method, &answer);
    }
    for method in ["rulelint/tests", "rulelint/trace"] {
        let id = editor.ask(method, params.clone());
        transcript.record_answer(method, &editor.response(id)["result"]);
    }

    let mut seen = Vec::new();
    for (line, line_text) in text.lines().take(LINES_VISITED).enumerate() {
        let columns = (0..line_text.encode_utf16().count()).step_by(5);
        for column in columns {
            let mut params = place(&uri, line as u32, column as u32);
            params["context"] = json!({"includeDeclaration": true, "triggerKind": 1});
            for method in ["hover", "definition", "references"] {
                let answer = editor.request(&format!("textDocument/{method}"), params.clone());
                if !seen.contains(&answer) {
                    transcript
                        .record_answer(&format!("{}:{} {method}", line + 1, column + 1), &answer);
                    seen.push(answer);
                }
            }
        }
    }
    transcript.text
}

macro_rules! examples {
    ($($name:ident: $folder:expr, $grammar:expr, $words:expr, $edit:expr;)*) => {$(
        #[test]
        fn $name() {
            let example = Example { folder: $folder, grammar: $grammar, words: &$words, edit: $edit };
            insta::assert_snapshot!(stringify!($name), commands(&example));
            insta::assert_snapshot!(concat!(stringify!($name), "_in_the_editor"), editor(&example));
        }
    )*};
}

examples! {
    broken: "examples", "broken.rules", ["photo"], ["broken.rules", "h -> 0", "h -> x"];
    faults: "examples", "faults.rules", ["cita", "ahha"], ["faults.rules", "c -> s", "c -> z"];
    english: "examples", "english-plurals.rules", ["city+Pl", "cats"], ["english-plurals.rules", "-> ves", "-> vs"];
    french: "examples", "french.rules", ["oiseaux", "paille"], ["french.rules", "-> wa", "-> we"];
    homographs: "examples", "homographs.rules", ["they took the lead"], ["homographs.rules", "say=bæs", "say=bas"];
    spanish: "examples", "spanish.rules", ["guerra", "tʃiko"], ["spanish.rules", "-> θ", "-> s"];
    turkish: "examples", "turkish.rules", ["ev+lAr+DA"], ["turkish.rules", "-> t", "-> d"];
    plugin: "plugins/examples/confidence", "confidence.rules", ["cheat"], ["confidence.rules", "<90%>", "<80%>"];
    epitran: "examples/epitran", "rulelint.toml", ["Ciao", "ʃena"], ["pre/italian.txt", "-> ʃ", "-> s"];
    epitran_map: "examples/epitran", "map/italian.csv", ["gnomo"], ["map/italian.csv", ",k", ",g"];
    epitran_faults: "tests/end_to_end/grammars/epitran", "rulelint.toml", ["paille"], ["pre/faults.txt", "-> j", "-> i"];
    foma: "examples/foma", "nouns.foma", ["city+N+Pl", "foxes"], ["nouns.foma", "y -> i e", "y -> i"];
    lexc: "examples/foma", "nouns.lexc", ["city+N+Pl", "fox^s"], ["nouns.lexc", "day ", "way "];
    foma_faults: "tests/end_to_end/grammars/foma", "faults.foma", ["chati+N+Pl"], ["faults.foma", "n -> m", "n -> r"];
    foma_rules: "tests/end_to_end/grammars/foma", "rules.foma", ["keb", "sip"], ["rules.foma", "k -> s", "k -> c"];
    icu: "examples/icu", "spanish.icu", ["Cheque", "xa"], ["spanish.icu", "→ θ", "→ s"];
    icu_faults: "tests/end_to_end/grammars/icu", "faults.icu", ["azthang", "q"], ["faults.icu", "→ m", "→ r"];
    icu_called: "tests/end_to_end/grammars/icu", "Latin-Plain.icu", ["shaw"], ["Latin-Plain.icu", "→ v", "→ u"];
}

#[test]
fn fixes() {
    let mut all = String::new();
    let files = [
        ("examples", "faults.rules"),
        ("examples", "broken.rules"),
        ("tests/end_to_end/grammars/epitran", "pre/faults.txt"),
        ("tests/end_to_end/grammars/epitran", "map/faults.csv"),
    ];
    for (folder, file) in files {
        let mut transcript = Transcript::new(folder);
        let uri = uri(&transcript.project, file);
        let mut editor = Editor::start();
        editor.open(&uri, &transcript.project.read(file));

        let whole =
            json!({"start": {"line": 0, "character": 0}, "end": {"line": 99, "character": 0}});
        let params =
            json!({"textDocument": {"uri": uri}, "range": whole, "context": {"diagnostics": []}});
        for action in list(&editor.request("textDocument/codeAction", params)) {
            transcript.record_answer(text(&action["title"]), &action["edit"]);
        }

        transcript.run(&format!("check --fix --format github {file}"));
        transcript.record(&transcript.project.read(file));
        all += &transcript.text;
    }
    insta::assert_snapshot!(all);
}

#[test]
fn folders_and_dialects_together() {
    let mut transcript = Transcript::new("examples");
    transcript.run("check --format github");
    transcript.run("check icu --format sarif");
    transcript.run("check --baseline accepted.json --update-baseline");
    transcript.record_file("accepted.json");
    transcript.run("test");
    transcript.run("fmt");

    let grammars = [
        "spanish.rules",
        "epitran/rulelint.toml",
        "foma/nouns.foma",
        "icu/spanish.icu",
    ];
    for old in grammars {
        for new in grammars.into_iter().filter(|new| *new != old) {
            transcript.run(&format!("diff {old} {new} --budget 10000000 --format json"));
        }
    }
    for dialect in ["rules", "epitran", "foma", "lexc", "icu", "twolc"] {
        transcript.run(&format!(
            "check --format github --dialect {dialect} epitran foma icu"
        ));
    }
    transcript.run("apply foma/nouns.foma --net Glide city^s");
    transcript.run("apply spanish.rules --net Glide city");
    insta::assert_snapshot!(transcript.text);
}

#[test]
fn transducer_filters() {
    let mut transcript = Transcript::new("examples/alignment");
    let unary = "convert info closure reverse invert rmepsilon determinize push minimize optimize connect topsort arcsort functional shortestpath shortestdistance regex";
    for operation in unary.split(' ') {
        for file in ["edits.att", "phones.att"] {
            transcript.run(&format!("fst {operation} {file}"));
        }
    }
    for operation in "union concat compose intersect difference equivalent".split(' ') {
        transcript.run(&format!("fst {operation} phonemes.att phones.att"));
    }
    transcript.run("fst compose phonemes.att edits.att phones.att");
    insta::assert_snapshot!(transcript.text);
}

#[test]
fn manual() {
    let mut transcript = Transcript::new("plugins/examples/confidence");
    transcript.run("plugin check confidence.wat");
    transcript.run("plugin new trial");
    assert!(transcript.project.path("trial/src/lib.rs").exists());
    transcript.run("explain");
    for code in rulelint_engine::Code::ALL {
        transcript.run_with("explain", &[code.name()]);
    }
    transcript.run("explain dead-rules");
    for command in "check apply trace test examples diff compile fmt".split(' ') {
        transcript.run_with(command, &["-h"]);
    }
    insta::assert_snapshot!(transcript.text);
}
