//! `rulelint lsp` over standard input and output.

use serde_json::{Value, json};

use crate::editor::{Editor, codes, place, uri};
use crate::project::Project;

#[test]
fn open_edit_diagnostics_hover_shutdown_exit() {
    let (project, mut editor) = (Project::new(&[]), Editor::start());
    assert_eq!(
        editor.capabilities["textDocumentSync"]["change"], 2,
        "incremental"
    );
    let uri = &uri(&project, "g.rules");
    editor.open(
        uri,
        "𐐀 -> b; n -> m;\nng -> ŋ;\nsample \"tango\" \"mar\";\n",
    );
    let [dead] = &editor.diagnostics(uri, 1)[..] else {
        panic!("one diagnostic")
    };
    assert_eq!(
        (&dead["code"], &dead["severity"], &dead["tags"]),
        (&json!("dead-rule"), &json!(2), &json!([1]))
    );
    assert_eq!(
        dead["range"],
        json!({"start": {"line": 1, "character": 0}, "end": {"line": 1, "character": 8}})
    );
    assert_eq!(
        dead["relatedInformation"][0]["location"]["range"]["start"],
        json!({"line": 0, "character": 9})
    );
    assert!(
        dead["message"]
            .as_str()
            .unwrap()
            .contains("\"ng\" is \"mg\"")
    );

    editor.edit(uri, 2, 0, 15..15, " / _ (");
    assert_eq!(codes(&editor.diagnostics(uri, 2)), ["syntax"]);
    editor.edit(uri, 3, 0, 20..21, "p");
    assert_eq!(editor.diagnostics(uri, 3), [] as [Value; 0]);

    let hover = editor.request("textDocument/hover", place(uri, 1, 1));
    let text = hover["contents"]["value"].as_str().unwrap();
    assert!(
        text.contains("| `tango` | `ta[ng]o` | `ta[ŋ]o` | `taŋo` |"),
        "{text}"
    );
    assert!(
        text.contains("`ng` *(generated)*") && !text.contains("mar"),
        "{text}"
    );
    assert_eq!(
        editor.request("textDocument/hover", place(uri, 99, 1)),
        Value::Null
    );

    editor.notify(
        "textDocument/didClose",
        json!({"textDocument": {"uri": uri}}),
    );
    assert_eq!(editor.diagnostics(uri, Value::Null), [] as [Value; 0]);
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
    assert_eq!(editor.exit(), 0);
}

#[test]
fn exit_without_shutdown_is_a_failure() {
    assert_eq!(Editor::start().exit(), 1);
}

#[test]
fn an_unsaved_edit_to_an_import_reaches_the_file_that_imports_it() {
    let main = "import \"first.rules\";\nng -> ŋ;";
    let (project, mut editor) = (Project::new(&[("first.rules", "x -> m;")]), Editor::start());
    let (main_uri, first_uri) = (&uri(&project, "g.rules"), &uri(&project, "first.rules"));
    editor.open(main_uri, main);
    assert!(editor.diagnostics(main_uri, 1).is_empty());
    editor.open(first_uri, "n -> m;");
    assert_eq!(codes(&editor.diagnostics(main_uri, 1)), ["dead-rule"]);
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({"start": {"line": line, "character": start}, "end": {"line": line, "character": end}})
}

#[test]
fn positions_count_in_the_editors_encoding() {
    let text = "\u{feff}let V = \"𐐀e\u{301}\"; x -> $V;\r\n𐐀 -> $V;";
    for (encodings, chosen, first, second) in [
        (["utf-32", "utf-8"], "utf-8", 28, 9),
        (["utf-16", "utf-8"], "utf-16", 23, 7),
    ] {
        let mut editor = Editor::start_with(json!({"general": {"positionEncodings": encodings}}));
        assert_eq!(editor.capabilities["positionEncoding"], chosen);
        let uri = &uri(&Project::new(&[]), "g.rules");
        editor.open(uri, text);
        let mut rename = place(uri, 1, second);
        rename["newName"] = "W".into();
        let edits = &editor.request("textDocument/rename", rename)["changes"][uri];
        assert_eq!(
            [&edits[1]["range"], &edits[2]["range"]],
            [&range(0, first, first + 1), &range(1, second, second + 1)]
        );
        let tokens = editor.request(
            "textDocument/semanticTokens/full",
            json!({"textDocument": {"uri": uri}}),
        );
        let starts = tokens["data"]
            .as_array()
            .unwrap()
            .chunks(5)
            .take_while(|token| token[0] == 0);
        assert_eq!(
            starts.map(|token| token[1].as_u64().unwrap()).sum::<u64>(),
            u64::from(first) - 1
        );
        editor.edit(uri, 2, 0, first..first + 1, "Q");
        assert_eq!(
            editor.diagnostics(uri, 2)[0]["range"],
            range(0, first - 1, first + 1)
        );
    }
}

#[test]
fn each_request_is_answered_in_the_protocols_terms() {
    let (project, mut editor) = (
        Project::new(&[("l.rules", "let V = [a e];")]),
        Editor::start(),
    );
    let (uri, library) = (&uri(&project, "g.rules"), uri(&project, "l.rules"));
    editor.open(uri, "import \"l.rules\";\nranked spell {\n  n->m / $V _;\n  n -> ŋ / a _;\n}\nsample \"an\";\ntest \"en\" => \"em\";");
    let link = editor.pull(uri)[0]["codeDescription"]["href"]
        .as_str()
        .unwrap()
        .replace("file://", "");
    assert!(
        std::fs::read_to_string(link)
            .unwrap()
            .starts_with("# shadowed-rule\n\nA rule never fires")
    );
    let mut params = place(uri, 2, 10);
    params["range"] =
        json!({"start": {"line": 3, "character": 2}, "end": {"line": 9, "character": 0}});
    params["context"] = json!({"diagnostics": [], "includeDeclaration": true, "triggerKind": 1});
    params["options"] = json!({"tabSize": 2, "insertSpaces": true});
    (params["query"], params["word"]) = ("spl".into(), "an".into());
    for (method, pointer, expected) in [
        ("textDocument/definition", "/uri", json!(library)),
        ("textDocument/references", "/0/range", range(2, 10, 11)),
        (
            "textDocument/documentHighlight",
            "/0/range",
            range(2, 10, 11),
        ),
        ("textDocument/prepareRename", "", range(2, 10, 11)),
        (
            "textDocument/completion",
            "/items/0/textEdit",
            json!({"range": range(2, 9, 10), "newText": "$V"}),
        ),
        (
            "textDocument/inlayHint",
            "/0",
            json!({"position": {"line": 5, "character": 11}, "label": "→ \"am\"", "paddingLeft": true, "paddingRight": true}),
        ),
        (
            "textDocument/codeLens",
            "/2/command/title",
            json!("✓ passes"),
        ),
        (
            "textDocument/codeAction",
            "/1/title",
            json!("Remove this rule (changes no results)"),
        ),
        (
            "textDocument/documentSymbol",
            "/0/children/1/name",
            json!("n -> ŋ / a _"),
        ),
        ("workspace/symbol", "/0/location/range", range(1, 7, 12)),
        (
            "textDocument/foldingRange",
            "/0",
            json!({"startLine": 1, "endLine": 3}),
        ),
        ("textDocument/formatting", "/0/range/start/line", json!(2)),
        (
            "rulelint/trace",
            "/derivations/0/steps/0/after",
            json!("a[m]"),
        ),
        ("rulelint/tests", "/0/input", json!("en")),
    ] {
        let answer = editor.request(method, params.clone());
        assert_eq!(
            answer.pointer(pointer),
            Some(&expected),
            "{method}: {answer}"
        );
    }
    assert!(
        editor.request("rulelint/automaton", params)["svg"]
            .as_str()
            .unwrap()
            .contains("n:m")
    );
}

#[test]
fn an_editor_that_pulls_is_no_longer_pushed_to() {
    let mut editor = Editor::start_with(json!({"textDocument": {"diagnostic": {}}}));
    let uri = &uri(&Project::new(&[]), "g.rules");
    editor.open(uri, "n -> m;\nng -> ŋ;");
    let pushed = editor.diagnostics(uri, 1);
    editor.ask(
        "textDocument/diagnostic",
        json!({"textDocument": {"uri": uri}}),
    );
    assert_eq!(editor.diagnostics(uri, Value::Null), [] as [Value; 0]);
    assert_eq!(
        (codes(&pushed), editor.pull(uri)),
        (vec!["dead-rule"], pushed.clone())
    );
}

#[test]
fn a_pull_brings_the_faults_of_imports_that_are_not_open() {
    let (project, mut editor) = (Project::new(&[("l.rules", "c -> k;")]), Editor::start());
    let main = &uri(&project, "g.rules");
    editor.open(main, "c -> s;\nimport \"l.rules\";");
    let report = editor.request(
        "textDocument/diagnostic",
        json!({"textDocument": {"uri": main}}),
    );
    let message = report["relatedDocuments"][uri(&project, "l.rules")]["items"][0]["message"]
        .as_str()
        .unwrap();
    assert!(
        message.ends_with("that is so where g.rules imports this file"),
        "{message}"
    );
}
