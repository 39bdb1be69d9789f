//! The language server under bursts of edits, long analyses, changes on disk and bad messages.

use serde_json::{Value, json};

use crate::editor::{Editor, codes, place, uri};
use crate::project::Project;

/// The line and the UTF-16 column of a byte.
fn position(text: &str, offset: usize) -> (u32, u32) {
    let lines = Vec::from_iter(text[..offset].split('\n'));
    (
        lines.len() as u32 - 1,
        lines[lines.len() - 1].encode_utf16().count() as u32,
    )
}

/// What `check` says of `text`, as the server would say it.
fn cold(project: &Project, text: &str) -> Vec<Value> {
    project.write("g.rules", text);
    let at = |it: &Value, line: &str, column: &str| {
        let [line, column] = [line, column].map(|key| it[key].as_u64().unwrap() as usize - 1);
        let before = text.split('\n').nth(line).unwrap().chars().take(column);
        json!({"line": line, "character": before.map(char::len_utf16).sum::<usize>()})
    };
    let range = |it: &Value| json!({"start": at(it, "line", "column"), "end": at(it, "end_line", "end_column")});
    let convert = |it: &Value| {
        let notes = it["notes"].as_array().unwrap().iter().map(|note| {
            format!(
                "\n{}: {}",
                note["kind"].as_str().unwrap(),
                note["text"].as_str().unwrap()
            )
        });
        let related = it["related"]
            .as_array()
            .unwrap()
            .iter()
            .map(|other| json!([range(other), other["message"]]));
        json!([
            it["code"],
            range(it),
            format!(
                "{}{}",
                it["message"].as_str().unwrap(),
                String::from_iter(notes)
            ),
            Value::from_iter(related)
        ])
    };
    project.diagnostics().iter().map(convert).collect()
}

fn comparable(shown: &[Value]) -> Vec<Value> {
    let convert = |it: &Value| {
        let related = it["relatedInformation"].as_array().into_iter().flatten();
        json!([
            it["code"],
            it["range"],
            it["message"],
            Value::from_iter(
                related.map(|other| json!([other["location"]["range"], other["message"]]))
            )
        ])
    };
    shown.iter().map(convert).collect()
}

#[test]
fn thousands_of_random_edits_end_with_the_diagnostics_of_a_cold_check() {
    let original = include_str!("../../examples/faults.rules").replace("alphabet", "// alphabet");
    let (lines, pieces) = (
        Vec::from_iter(original.split_inclusive('\n')),
        [
            "a", "n", "g", "𝔞", "e\u{301}", " ", ";", "\n", "$V", "|", "_", "",
        ],
    );
    let (project, mut editor, mut rng) = (
        Project::new(&[]),
        Editor::start(),
        fastrand::Rng::with_seed(1),
    );
    let (uri, mut text, mut version) = (&uri(&project, "g.rules"), original.clone(), 1);
    let mut seen = std::collections::BTreeSet::new();
    editor.open(uri, &text);
    for _burst in 0..40 {
        let mut undo = Vec::new();
        for step in 0..100 {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
            // Most of a burst is taken back, so that the text stays a grammar with something to find.
            let (range, new) = match (step, rng.u8(..4)) {
                (52.., _) => undo.pop().unwrap(),
                (0..2, _) | (_, 0) => (
                    line_start..line_start,
                    lines[rng.usize(..lines.len())].to_owned(),
                ),
                (_, 1) => (
                    start..text.floor_char_boundary(start + rng.usize(..30)),
                    String::new(),
                ),
                _ => (
                    start..text.floor_char_boundary(start + rng.usize(..3)),
                    pieces[rng.usize(..pieces.len())].to_owned(),
                ),
            };
            undo.extend((step < 52).then(|| {
                (
                    range.start..range.start + new.len(),
                    text[range.clone()].to_owned(),
                )
            }));
            version += 1;
            editor.replace(
                uri,
                version,
                [range.start, range.end].map(|offset| position(&text, offset)),
                &new,
            );
            text.replace_range(range, &new);
            if rng.u8(..10) == 0 {
                let (line, character) = position(&text, text.floor_char_boundary(start));
                editor.ask("textDocument/hover", place(uri, line, character));
            }
        }
        let expected = cold(&project, &text);
        editor.wait_for(|it| {
            assert!(
                it["error"].is_null() || it["error"]["code"] == -32801,
                "{it}"
            );
            let pushed = it["params"]["diagnostics"]
                .as_array()
                .filter(|_| it["params"]["version"] == version);
            // Syntax errors may come ahead of the rest.
            let whole = pushed.filter(|all| all.len() >= expected.len());
            whole
                .inspect(|all| assert_eq!(comparable(all), expected, "{text}"))
                .is_some()
        });
        assert_eq!(comparable(&editor.pull(uri)), expected, "{text}");
        seen.extend(expected.iter().map(|it| it[0].to_string()));
    }
    assert!(seen.len() >= 6, "{seen:?}");
}

#[test]
fn nothing_waits_behind_a_long_analysis_and_an_edit_ends_it() {
    let project = Project::new(&[("rulelint.toml", &format!("budget = {}", i64::MAX))]);
    let (uri, mut editor) = (
        &uri(&project, "g.rules"),
        Editor::start_with(json!({"window": {"workDoneProgress": true}})),
    );
    // Proving the third rule dead takes about 2^40 states.
    editor.open(
        uri,
        "x -> y;\na -> b / c .{40} _;\n@simultaneous a -> d / c [^a]{40} _;\n(",
    );
    let pulls = [(); 8].map(|()| {
        editor.ask(
            "textDocument/diagnostic",
            json!({"textDocument": {"uri": uri}}),
        )
    });
    assert_eq!(codes(&editor.diagnostics(uri, 1)), ["syntax"]);
    editor.wait_for(|it| it["params"]["value"]["kind"] == "begin");
    assert!(
        editor
            .request("textDocument/hover", place(uri, 0, 2))
            .to_string()
            .contains("`[y]`")
    );
    let start = json!({"line": 0, "character": 0});
    let moved = json!({"textDocument": {"uri": uri}, "range": {"start": start, "end": start}, "context": {"diagnostics": [], "triggerKind": 2}});
    assert_eq!(editor.request("textDocument/codeAction", moved), json!([]));
    editor.replace(uri, 2, [(1, 0), (9, 0)], "x -> z;");
    assert_eq!(
        codes(
            editor.response(pulls[7])["result"]["items"]
                .as_array()
                .unwrap()
        ),
        ["dead-rule"]
    );
}

#[test]
fn changes_on_disk_take_effect_unless_a_buffer_hides_them() {
    let project = Project::new(&[("l.rules", "x -> m;"), ("w.txt", "a")]);
    let mut editor =
        Editor::start_with(json!({"workspace": {"codeLens": {"refreshSupport": true}}}));
    let (main, library) = (&uri(&project, "g.rules"), &uri(&project, "l.rules"));
    editor.open(main, "import \"l.rules\";\nng -> ŋ;\nsamples \"w.txt\";");
    assert!(editor.diagnostics(main, 1).is_empty());
    project.write("l.rules", "n -> m;");
    assert_eq!(
        codes(&editor.diagnostics(main, 1)),
        ["dead-rule"],
        "found without being told"
    );
    project.write("rulelint.toml", "[severity]\ndead-rule = \"error\"");
    assert_eq!(editor.pull(main)[0]["severity"], 1);
    editor.open(library, "x -> m;");
    project.write("l.rules", "g -> k;");
    assert!(editor.pull(main).is_empty());
    project.write("w.txt", "ng\nb");
    editor.notify(
        "workspace/didChangeWatchedFiles",
        json!({"changes": [{"uri": uri(&project, "w.txt"), "type": 2}]}),
    );
    editor.wait_for(|it| it["method"] == "workspace/codeLens/refresh");
    let lenses = editor.request(
        "textDocument/codeLens",
        json!({"textDocument": {"uri": main}}),
    );
    assert_eq!(lenses[0]["command"]["title"], "changes 1 of 2 samples");
    editor.notify(
        "textDocument/didClose",
        json!({"textDocument": {"uri": library}}),
    );
    assert_eq!(codes(&editor.pull(main)), ["dead-rule"]);
}

#[test]
fn a_bad_message_costs_one_request() {
    let (uri, mut editor) = (&uri(&Project::new(&[]), "g.rules"), Editor::start());
    editor.open(uri, "n -> m;\n");
    for (body, code) in [
        ("{\"jsonrpc\": ", -32700),
        ("[]", -32600),
        (r#"{"jsonrpc": "2.0", "id": "a", "method": 5}"#, -32600),
        (
            r#"{"jsonrpc": "2.0", "id": "b", "method": "textDocument/hover", "params": {}}"#,
            -32602,
        ),
        (
            r#"{"jsonrpc": "2.0", "id": "c", "method": "nothing"}"#,
            -32601,
        ),
    ] {
        editor.send_body(body);
        assert_eq!(
            editor.wait_for(|it| !it["error"].is_null())["error"]["code"],
            code,
            "{body}"
        );
    }
    editor.send_bytes(
        b"Content-Length: many\r\n\r\n{\xff}Content-Length: 2\r\n\r\n{\"too\": \"long\"}",
    );
    editor.replace(uri, 2, [(99, 7), (3, 1)], "ng -> x; // ");
    editor.edit("file:///never-opened.rules", 2, 0, 0..0, "a");
    let half_a_pair = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": {
        "textDocument": {"uri": uri, "version": 3},
        "contentChanges": [{"range": {"start": {"line": 9, "character": 0}, "end": {"line": 9, "character": 0}}, "text": "HALF\nnn -> y;"}],
    }});
    editor.send_body(&half_a_pair.to_string().replace("HALF", "\\ud835"));
    assert_eq!(codes(&editor.pull(uri)), ["dead-rule", "dead-rule"]);
}
