//! The language server under bursts of edits, long analyses, changes on disk and bad messages.

use std::process::Command;

use serde_json::{Value, json};

use crate::editor::{Editor, codes, document, frame, place, range, uri};
use crate::project::BINARY;
use crate::project::{Project, list, text};

/// The line and the UTF-16 column of a byte.
fn position(text: &str, offset: usize) -> (u32, u32) {
    let lines = Vec::from_iter(text[..offset].split('\n'));
    let column = lines[lines.len() - 1].encode_utf16().count();
    (lines.len() as u32 - 1, column as u32)
}

/// What `check` says of a grammar, in the form of [`comparable`].
fn cold(project: &Project, grammar: &str) -> Vec<Value> {
    project.write("g.rules", grammar);
    let at = |span: &Value, line: &str, column: &str| {
        let [line, column] = [line, column].map(|key| span[key].as_u64().unwrap() as usize - 1);
        let before = grammar.split('\n').nth(line).unwrap().chars().take(column);
        json!({"line": line, "character": before.map(char::len_utf16).sum::<usize>()})
    };
    let range = |span: &Value| json!({"start": at(span, "line", "column"), "end": at(span, "end_line", "end_column")});
    let convert = |found: &Value| {
        let mut message = text(&found["message"]).to_owned();
        for note in list(&found["notes"]) {
            message += &format!("\n{}: {}", text(&note["kind"]), text(&note["text"]));
        }
        let other = |other: &Value| json!([range(other), other["message"]]);
        let related = Value::from_iter(list(&found["related"]).iter().map(other));
        json!([found["code"], range(found), message, related])
    };
    project.diagnostics().iter().map(convert).collect()
}

/// The code, range, message and related places of each of the server's diagnostics.
fn comparable(shown: &[Value]) -> Vec<Value> {
    let convert = |found: &Value| {
        let related = found["relatedInformation"].as_array().into_iter().flatten();
        let related = related.map(|other| json!([other["location"]["range"], other["message"]]));
        let related = Value::from_iter(related);
        json!([found["code"], found["range"], found["message"], related])
    };
    shown.iter().map(convert).collect()
}

#[test]
fn thousands_of_random_edits_end_with_the_diagnostics_of_a_cold_check() {
    let original = include_str!("../../examples/faults.rules").replace("alphabet", "// alphabet");
    let lines = Vec::from_iter(original.split_inclusive('\n'));
    let pieces = [
        "a", "n", "g", "𝔞", "e\u{301}", " ", ";", "\n", "$V", "|", "_", "",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    let pick = |rng: &mut fastrand::Rng, from: &[&str]| from[rng.usize(..from.len())].to_owned();

    let project = Project::new(&[]);
    let uri = &uri(&project, "g.rules");
    let mut editor = Editor::start();
    let mut text = original.clone();
    let mut version = 1;
    let mut seen = std::collections::BTreeSet::new();
    editor.open(uri, &text);
    for _burst in 0..40 {
        let mut undo = Vec::new();
        for step in 0..100 {
            let start = text.floor_char_boundary(rng.usize(..=text.len()));
            let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
            let up_to = |length| start..text.floor_char_boundary(start + length);

            // Most of a burst is taken back, so that the text stays a grammar with something to find.
            let (range, new) = match (step, rng.u8(..4)) {
                (52.., _) => undo.pop().unwrap(),
                (0..2, _) | (_, 0) => (line_start..line_start, pick(&mut rng, &lines)),
                (_, 1) => (up_to(rng.usize(..30)), String::new()),
                _ => (up_to(rng.usize(..3)), pick(&mut rng, &pieces)),
            };
            if step < 52 {
                let written = range.start..range.start + new.len();
                undo.push((written, text[range.clone()].to_owned()));
            }

            version += 1;
            let ends = [range.start, range.end].map(|offset| position(&text, offset));
            editor.replace(uri, version, ends, &new);
            text.replace_range(range, &new);
            if rng.u8(..10) == 0 {
                let (line, character) = position(&text, text.floor_char_boundary(start));
                editor.ask("textDocument/hover", place(uri, line, character));
            }
        }

        let expected = cold(&project, &text);
        let pushed = editor.wait_for(|message| {
            let error = &message["error"];
            assert!(error.is_null() || error["code"] == -32801, "{message}");
            // Syntax errors may come ahead of the rest.
            let params = &message["params"];
            params["version"] == version && list(&params["diagnostics"]).len() >= expected.len()
        });
        let pushed = list(&pushed["params"]["diagnostics"]);
        assert_eq!(comparable(pushed), expected, "{text}");
        assert_eq!(comparable(&editor.pull(uri)), expected, "{text}");
        seen.extend(expected.iter().map(|found| found[0].to_string()));
    }
    assert!(seen.len() >= 6, "{seen:?}");
}

#[test]
fn nothing_waits_behind_a_long_analysis_and_an_edit_ends_it() {
    let project = Project::with("rulelint.toml", &format!("budget = {}", i64::MAX));
    let uri = &uri(&project, "g.rules");
    let mut binary = Command::new(BINARY);
    binary.env("RULELINT_MAX_BUDGET", i64::MAX.to_string());
    let mut editor = Editor::launch(&mut binary, json!({"window": {"workDoneProgress": true}}));
    // Proving the third rule dead takes about 2^40 states.
    let grammar = "x -> y;\na -> b / c .{40} _;\n@simultaneous a -> d / c [^a]{40} _;\n(";
    editor.open(uri, grammar);
    let pulls = [(); 8].map(|()| editor.ask("textDocument/diagnostic", document(uri)));
    assert_eq!(codes(&editor.diagnostics(uri, 1)), ["syntax"]);
    editor.wait_for(|message| message["params"]["value"]["kind"] == "begin");

    let hover = editor.request("textDocument/hover", place(uri, 0, 2));
    assert!(hover.to_string().contains("[y]"));
    let context = json!({"diagnostics": [], "triggerKind": 2});
    let moved = json!({"textDocument": {"uri": uri}, "range": range(0, 0, 0), "context": context});
    assert_eq!(editor.request("textDocument/codeAction", moved), json!([]));
    editor.notify("$/cancelRequest", json!({"id": pulls[0]}));
    assert_eq!(editor.response(pulls[0])["error"]["code"], -32800);

    editor.replace(uri, 2, [(1, 0), (9, 0)], "x -> z;");
    let last = editor.response(pulls[7]);
    assert_eq!(codes(list(&last["result"]["items"])), ["dead-rule"]);
}

#[test]
fn changes_on_disk_take_effect_unless_a_buffer_hides_them() {
    let project = Project::new(&[("l.rules", "x -> m;"), ("w.txt", "a")]);
    let main = &uri(&project, "g.rules");
    let library = &uri(&project, "l.rules");
    let capabilities = json!({"workspace": {"codeLens": {"refreshSupport": true}}});
    let mut editor = Editor::start_with(capabilities);
    editor.open(main, "import \"l.rules\";\nng -> ŋ;\nsamples \"w.txt\";");
    assert!(editor.diagnostics(main, 1).is_empty());

    // The server finds these without being told.
    project.write("l.rules", "n -> m;");
    assert_eq!(codes(&editor.diagnostics(main, 1)), ["dead-rule"]);
    project.configure("[severity]\ndead-rule = \"error\"");
    assert_eq!(editor.pull(main)[0]["severity"], 1);

    editor.open(library, "x -> m;");
    project.write("l.rules", "g -> k;");
    assert!(editor.pull(main).is_empty());

    project.write("w.txt", "ng\nb");
    let changes = json!({"changes": [{"uri": uri(&project, "w.txt"), "type": 2}]});
    editor.notify("workspace/didChangeWatchedFiles", changes);
    editor.wait_for(|message| message["method"] == "workspace/codeLens/refresh");
    let lenses = editor.request("textDocument/codeLens", document(main));
    assert_eq!(lenses[0]["command"]["title"], "changes 1 of 2 samples");

    editor.notify("textDocument/didClose", document(library));
    assert_eq!(codes(&editor.pull(main)), ["dead-rule"]);
}

#[test]
fn a_bad_message_costs_one_request() {
    let uri = &uri(&Project::new(&[]), "g.rules");
    let mut editor = Editor::start();
    editor.open(uri, "n -> m;\n");

    let empty = r#"{"jsonrpc": "2.0", "id": "b", "method": "textDocument/hover", "params": {}}"#;
    for (body, code) in [
        ("{\"jsonrpc\": ", -32700),
        ("[]", -32600),
        (r#"{"jsonrpc": "2.0", "id": "a", "method": 5}"#, -32600),
        (empty, -32602),
        (r#"{"jsonrpc": "2.0", "id": "c", "method": "none"}"#, -32601),
    ] {
        editor.send_bytes(frame(body));
        let refusal = editor.wait_for(|message| !message["error"].is_null());
        assert_eq!(refusal["error"]["code"], code, "{body}");
    }

    editor.send_bytes(b"Content-Length: many\r\n\r\n{\xff}");
    editor.send_bytes("Content-Length: 2\r\n\r\n{\"too\": \"long\"}");
    editor.replace(uri, 2, [(99, 7), (3, 1)], "ng -> x; // ");
    editor.edit("file:///never-opened.rules", 2, 0, 0..0, "a");
    let half_a_pair = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": {
        "textDocument": {"uri": uri, "version": 3},
        "contentChanges": [{"range": range(9, 0, 0), "text": "HALF\nnn -> y;"}],
    }});
    editor.send_bytes(frame(&half_a_pair.to_string().replace("HALF", "\\ud835")));
    assert_eq!(codes(&editor.pull(uri)), ["dead-rule", "dead-rule"]);
}
