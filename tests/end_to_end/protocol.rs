//! `rulelint lsp` over standard input and output.

use std::process::Command;

use serde_json::{Value, json};

use crate::editor::{Editor, codes, document, frame, place, range, uri};
use crate::project::{BINARY, Project, list, text};

#[test]
fn open_edit_diagnostics_hover_shutdown_exit() {
    let mut editor = Editor::start();
    let sync = &editor.capabilities["textDocumentSync"];
    assert_eq!(sync["change"], 2, "incremental");

    let uri = &uri(&Project::new(&[]), "g.rules");
    let grammar = "𐐀 -> b; n -> m;\nng -> ŋ;\nsample \"tango\" \"mar\";\n";
    editor.open(uri, grammar);
    let [dead] = &editor.diagnostics(uri, 1)[..] else {
        panic!("one diagnostic")
    };
    assert_eq!(dead["code"], "dead-rule");
    assert_eq!(dead["severity"], 2);
    assert_eq!(dead["tags"], json!([1]));
    assert_eq!(dead["range"], range(1, 0, 8));
    let cause = &dead["relatedInformation"][0]["location"]["range"];
    assert_eq!(cause["start"], json!({"line": 0, "character": 9}));
    assert!(text(&dead["message"]).contains("\"ng\" is \"mg\""));

    editor.edit(uri, 2, 0, 15..15, " / _ (");
    assert_eq!(codes(&editor.diagnostics(uri, 2)), ["syntax"]);
    editor.edit(uri, 3, 0, 20..21, "p");
    assert_eq!(editor.diagnostics(uri, 3), [] as [Value; 0]);

    let hover = editor.request("textDocument/hover", place(uri, 1, 1));
    let shown = text(&hover["contents"]["value"]);
    let row = "| `tango` | `ta[ng]o` | `ta[ŋ]o` | `taŋo` |";
    assert!(shown.contains(row) && !shown.contains("mar"), "{shown}");
    assert!(shown.contains("`ng` *(generated)*"), "{shown}");
    let beyond = editor.request("textDocument/hover", place(uri, 99, 1));
    assert_eq!(beyond, Value::Null);

    editor.notify("textDocument/didClose", document(uri));
    assert_eq!(editor.diagnostics(uri, Value::Null), [] as [Value; 0]);
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    assert_eq!(editor.exit(), 0);
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    assert_eq!(Editor::start().exit(), 1);
}

#[test]
fn a_script_that_waits_for_no_answer_gets_them_all() {
    let project = Project::of("a -> b;");
    let hover = place(&uri(&project, "g.rules"), 0, 2);
    let script = [
        json!({"jsonrpc": "2.0", "id": 1, "method": "initialize", "params": {"capabilities": {}}}),
        json!({"jsonrpc": "2.0", "id": 2, "method": "textDocument/hover", "params": hover}),
        json!({"jsonrpc": "2.0", "id": 3, "method": "shutdown", "params": {}}),
        json!({"jsonrpc": "2.0", "method": "exit"}),
    ];
    let input = script.map(|message| frame(&message.to_string())).concat();
    let ran = project.pipe("lsp", input);
    ran.expect(0, &["[b]", r#""result":null,"id":3"#]);
    assert_eq!(ran.err, "", "nothing is logged unless that is asked for");
}

#[test]
fn an_unsaved_edit_to_an_import_reaches_the_file_that_imports_it() {
    let project = Project::with("first.rules", "x -> m;");
    let main = &uri(&project, "g.rules");
    let mut editor = Editor::start();
    editor.open(main, "import \"first.rules\";\nng -> ŋ;");
    assert!(editor.diagnostics(main, 1).is_empty());
    editor.open(&uri(&project, "first.rules"), "n -> m;");
    assert_eq!(codes(&editor.diagnostics(main, 1)), ["dead-rule"]);
}

#[test]
fn a_document_keeps_its_uri_and_a_loose_one_is_encoded() {
    let project = Project::with("ŋ [1]/l.rules", "n -> m;");
    let mut editor = Editor::start();
    for (sent, answered) in [
        ("%c5%8b%20%5b1%5d/a.rules", "%c5%8b%20%5b1%5d/a.rules"),
        ("ŋ [1]/b.rules", "%C5%8B%20%5B1%5D/b.rules"),
    ] {
        editor.open(&uri(&project, sent), "import \"l.rules\";\nng -> ŋ;");
        let dead = &editor.diagnostics(&uri(&project, answered), 1)[0];
        let cause = &dead["relatedInformation"][0]["location"];
        assert_eq!(cause["uri"], uri(&project, "%C5%8B%20%5B1%5D/l.rules"));
    }
    editor.open("untitled:Untitled-1", "n -> m;\nng -> ŋ;");
    assert_eq!(codes(&editor.pull("untitled:Untitled-1")), ["dead-rule"]);
}

#[test]
fn positions_count_in_the_editors_encoding() {
    for (encodings, chosen, first, second) in [
        (["utf-32", "utf-8"], "utf-8", 28, 9),
        (["utf-16", "utf-8"], "utf-16", 23, 7),
    ] {
        let mut editor = Editor::start_with(json!({"general": {"positionEncodings": encodings}}));
        assert_eq!(editor.capabilities["positionEncoding"], chosen);
        let uri = &uri(&Project::new(&[]), "g.rules");
        editor.open(uri, "\u{feff}let V = \"𐐀e\u{301}\"; x -> $V;\r\n𐐀 -> $V;");

        let mut rename = place(uri, 1, second);
        rename["newName"] = "W".into();
        let edits = &editor.request("textDocument/rename", rename)["changes"][uri];
        assert_eq!(edits[1]["range"], range(0, first, first + 1));
        assert_eq!(edits[2]["range"], range(1, second, second + 1));

        let tokens = editor.request("textDocument/semanticTokens/full", document(uri));
        let tokens = list(&tokens["data"]).chunks(5);
        let first_line = tokens.take_while(|token| token[0] == 0);
        let last_start: u64 = first_line.map(|token| token[1].as_u64().unwrap()).sum();
        assert_eq!(last_start, u64::from(first) - 1);

        editor.edit(uri, 2, 0, first..first + 1, "Q");
        let undefined = &editor.diagnostics(uri, 2)[0];
        assert_eq!(undefined["range"], range(0, first - 1, first + 1));
    }
}

#[test]
fn each_request_is_answered_in_the_protocols_terms() {
    let project = Project::with("l.rules", "let V = [a e];");
    let library = uri(&project, "l.rules");
    let uri = &uri(&project, "g.rules");
    let mut editor = Editor::start();
    editor.open(uri, "import \"l.rules\";\nranked spell {\n  n->m / $V _;\n  n -> ŋ / a _;\n}\nsample \"an\";\ntest \"en\" => \"em\";");

    let link = text(&editor.pull(uri)[0]["codeDescription"]["href"]).replace("file://", "");
    let page = std::fs::read_to_string(link).unwrap();
    assert!(page.starts_with("# shadowed-rule\n\nA rule never fires"));

    let mut params = place(uri, 2, 10);
    params["range"] =
        json!({"start": {"line": 3, "character": 2}, "end": {"line": 9, "character": 0}});
    params["context"] = json!({"diagnostics": [], "includeDeclaration": true, "triggerKind": 1});
    params["options"] = json!({"tabSize": 2, "insertSpaces": true});
    params["query"] = "spl".into();
    params["word"] = "an".into();
    let mut ask = |method: &str| editor.request(method, params.clone());

    assert_eq!(ask("textDocument/definition")["uri"], library);
    let name = range(2, 10, 11);
    assert_eq!(ask("textDocument/references")[0]["range"], name);
    assert_eq!(ask("textDocument/documentHighlight")[0]["range"], name);
    assert_eq!(ask("textDocument/prepareRename"), name);
    let edit = json!({"range": range(2, 9, 10), "newText": "$V"});
    assert_eq!(ask("textDocument/completion")["items"][0]["textEdit"], edit);
    let hint = json!({"position": {"line": 5, "character": 11}, "label": "→ \"am\"", "paddingLeft": true, "paddingRight": true});
    assert_eq!(ask("textDocument/inlayHint")[0], hint);
    let lens = &ask("textDocument/codeLens")[2];
    assert_eq!(lens["command"]["title"], "✓ passes");
    let action = &ask("textDocument/codeAction")[1];
    assert_eq!(action["title"], "Remove this rule (changes no results)");
    let block = &ask("textDocument/documentSymbol")[0];
    assert_eq!(block["children"][1]["name"], "n -> ŋ / a _");
    let symbol = &ask("workspace/symbol")[0];
    assert_eq!(symbol["location"]["range"], range(1, 7, 12));
    let fold = json!({"startLine": 1, "endLine": 3});
    assert_eq!(ask("textDocument/foldingRange")[0], fold);
    let edit = &ask("textDocument/formatting")[0];
    assert_eq!(edit["range"]["start"]["line"], 2);

    let derivation = &ask("rulelint/trace")["derivations"][0];
    assert_eq!(derivation["steps"][0]["after"], "a[m]");
    assert_eq!(ask("rulelint/tests")[0]["input"], "en");
    assert!(text(&ask("rulelint/automaton")["svg"]).contains("n:m"));
}

#[test]
fn an_editor_that_pulls_is_no_longer_pushed_to() {
    let mut editor = Editor::start_with(json!({
        "textDocument": {"diagnostic": {}},
        "workspace": {"diagnostics": {"refreshSupport": true}},
    }));
    let uri = &uri(&Project::new(&[]), "g.rules");
    editor.open(uri, "n -> m;\nng -> ŋ;");
    let pushed = editor.diagnostics(uri, 1);
    assert_eq!(codes(&pushed), ["dead-rule"]);

    editor.ask("textDocument/diagnostic", document(uri));
    assert_eq!(editor.diagnostics(uri, Value::Null), [] as [Value; 0]);
    assert_eq!(editor.pull(uri), pushed);
    editor.notify("textDocument/didClose", document(uri));
    editor.wait_for(|message| message["method"] == "workspace/diagnostic/refresh");
}

#[test]
fn a_quick_answer_is_followed_by_that_of_a_cold_check() {
    let uri = &uri(&Project::new(&[]), "g.rules");
    // The last rule's word is soon found here, and not behind the detour, though it still works.
    let grammar = "a -> z;\nb -> a;\na{100} -> x;";
    let detour = "b -> q; q -> r; r -> b;\n".repeat(300);

    let mut pushed_to = Editor::start();
    pushed_to.open(uri, grammar);
    assert!(pushed_to.diagnostics(uri, 1).is_empty());
    pushed_to.edit(uri, 2, 1, 0..0, &detour);
    assert!(pushed_to.diagnostics(uri, 2).is_empty());
    assert_eq!(
        codes(&pushed_to.diagnostics(uri, 2)),
        ["analysis-incomplete"]
    );

    let mut pulling = Editor::start_with(json!({
        "textDocument": {"diagnostic": {}},
        "workspace": {"diagnostics": {"refreshSupport": true}},
    }));
    pulling.open(uri, grammar);
    assert!(pulling.pull(uri).is_empty());
    pulling.edit(uri, 2, 1, 0..0, &detour);
    if pulling.pull(uri).is_empty() {
        pulling.wait_for(|message| message["method"] == "workspace/diagnostic/refresh");
    }
    assert_eq!(codes(&pulling.pull(uri)), ["analysis-incomplete"]);
}

#[test]
fn a_missing_transform_is_found_once_its_file_is_created() {
    let project = Project::new(&[]);
    let uri = &uri(&project, "g.icu");
    let mut editor = Editor::start();
    editor.open(uri, "::Mine-Yours;");
    assert_eq!(editor.diagnostics(uri, 1).len(), 1);

    project.write("Mine-Yours.icu", "a > b;");
    assert!(editor.diagnostics(uri, 1).is_empty());
}

#[test]
fn a_pull_brings_the_faults_of_imports_that_are_not_open() {
    let project = Project::with("l.rules", "c -> k;");
    let main = &uri(&project, "g.rules");
    let pulls = json!({"diagnostic": {"relatedDocumentSupport": true}});
    let mut editor = Editor::start_with(json!({"textDocument": pulls}));
    editor.open(main, "c -> s;\nimport \"l.rules\";");

    let report = editor.request("textDocument/diagnostic", document(main));
    let imported = &report["relatedDocuments"][uri(&project, "l.rules")];
    let message = text(&imported["items"][0]["message"]);
    let note = "that is so where g.rules imports this file";
    assert!(message.ends_with(note), "{message}");
}

#[test]
fn the_log_names_requests_failures_and_reloads() {
    let project = Project::of("a -> b;");
    let log = std::fs::File::create(project.path("log")).unwrap();
    let mut binary = Command::new(BINARY);
    let mut editor = Editor::launch(binary.env("RULELINT_LOG", "debug").stderr(log), json!({}));
    editor.pull(&uri(&project, "g.rules"));
    project.write("g.rules", "a -> cd;");
    editor.ask("nothing", Value::Null);
    editor.pull(&uri(&project, "g.rules"));

    let log = project.read("log");
    let request = "handled textDocument/diagnostic id=2 took=";
    for part in ["version=", request, "error=Method not found", "reloaded"] {
        assert!(log.contains(part) && !log.contains("salsa"), "{log}");
    }
}

#[test]
fn the_log_leaves_standard_output_alone_and_a_bad_level_is_a_warning() {
    let warning = "warning: RULELINT_LOG is \"loud\", but must be off, error, warn, info, debug";
    let usual = Project::new(&[]).run("explain").out;
    for (level, expected) in [("trace", "started"), ("loud", warning)] {
        let mut binary = Command::new(BINARY);
        let ran = binary.arg("explain").env("RULELINT_LOG", level).output();
        let ran = ran.unwrap();
        assert!(ran.status.success() && ran.stdout == usual.as_bytes());
        assert!(String::from_utf8_lossy(&ran.stderr).contains(expected));
    }
}
