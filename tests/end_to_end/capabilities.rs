//! The server sends an editor only what that has said it can take.

use serde_json::{Value, json};

use crate::editor::{Editor, document, place, range, uri};
use crate::project::{Project, each, list, text};

const GRAMMAR: &str = "import \"l.rules\";\nranked r { ng -> \"*\"; }\ntest \"a\" => \"a\";";

fn opened(capabilities: Value) -> (Project, Editor, String) {
    let project = Project::with("l.rules", "n -> m;");
    let main = uri(&project, "g.rules");
    let mut editor = Editor::start_with(capabilities);
    editor.open(&main, GRAMMAR);
    (project, editor, main)
}

fn actions(editor: &mut Editor, uri: &str) -> Value {
    let mut params = document(uri);
    params["range"] = range(1, 12, 12);
    params["context"] = json!({"diagnostics": []});
    editor.request("textDocument/codeAction", params)
}

#[test]
fn an_editor_that_declares_nothing_gets_the_plainest_forms() {
    let (project, mut editor, main) = opened(json!({}));
    assert_eq!(editor.capabilities["renameProvider"], true);
    assert_eq!(editor.capabilities["codeActionProvider"], true);

    let report = editor.request("textDocument/diagnostic", document(&main));
    assert_eq!(report.get("relatedDocuments"), None);
    let dead = &report["items"][0];
    for field in ["tags", "relatedInformation", "codeDescription"] {
        assert_eq!(dead.get(field), None, "{field}");
    }
    assert!(text(&dead["message"]).contains("\nl.rules:1: "), "{dead}");

    let hover = editor.request("textDocument/hover", place(&uri(&project, "l.rules"), 0, 2));
    assert_eq!(hover["contents"]["kind"], "plaintext");
    let shown = text(&hover["contents"]["value"]);
    assert!(
        shown.contains("[n]\t[m]") && !shown.contains(['`', '|']),
        "{shown}"
    );

    let symbols = editor.request("textDocument/documentSymbol", document(&main));
    assert_eq!(symbols[1]["containerName"], "r");
    assert!(
        list(&symbols)
            .iter()
            .all(|own| own["kind"].as_u64() <= Some(18))
    );
    assert_eq!(actions(&mut editor, &main), json!([]));
}

#[test]
fn a_fix_is_a_command_where_code_actions_have_no_edits() {
    let (_project, mut editor, main) = opened(json!({"workspace": {"applyEdit": true}}));
    let command = actions(&mut editor, &main)[0].clone();
    let offered = &editor.capabilities["executeCommandProvider"]["commands"];
    assert_eq!(command["command"], offered[0]);

    editor.ask("workspace/executeCommand", command);
    let request = editor.wait_for(|message| message["method"] == "workspace/applyEdit");
    assert_eq!(
        each(&request["params"]["edit"]["changes"][&main], "newText"),
        [""]
    );
}

#[test]
fn edits_name_the_version_that_they_are_for() {
    let (_project, mut editor, main) = opened(json!({
        "textDocument": {"codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": []}}}},
        "workspace": {"workspaceEdit": {"documentChanges": true}},
    }));
    let action = &actions(&mut editor, &main)[0];
    assert_eq!(action.get("isPreferred"), None);
    let edited = &action["edit"]["documentChanges"][0]["textDocument"];
    assert_eq!(*edited, json!({"uri": main, "version": 1}));
}

#[test]
fn an_unknown_optional_request_is_refused_and_a_notification_ignored() {
    let mut editor = Editor::start();
    editor.notify("$/unknown", json!({}));
    let id = editor.ask("$/unknown", json!({}));
    let answer = editor.wait_for(|_| true);
    assert_eq!(
        (&answer["id"], &answer["error"]["code"]),
        (&json!(id), &json!(-32601))
    );
}

#[test]
#[cfg(unix)]
fn rename_finds_the_readers_that_know_a_file_by_another_name() {
    let project = Project::new(&[
        ("lib/v.rules", "let V = a;"),
        ("by-link.rules", "import \"alias.rules\";\nx -> $V;"),
        ("by-folder.rules", "import \"door/v.rules\";\nx -> $V;"),
        ("BY-CASE.RULES", "import \"lib/V.rules\";\nx -> $V;"),
        ("lib/v.foma", "define V a;"),
        ("by-link.foma", "source door/v.foma\nregex V;"),
    ]);
    std::os::unix::fs::symlink("lib/v.rules", project.path("alias.rules")).unwrap();
    std::os::unix::fs::symlink("lib", project.path("door")).unwrap();

    let mut editor = Editor::start_in(&project, "");
    for (file, column, readers) in [
        (
            "lib/v.rules",
            4,
            &["BY-CASE.RULES", "by-folder.rules", "by-link.rules"][..],
        ),
        ("lib/v.foma", 7, &["by-link.foma"]),
    ] {
        editor.open(&uri(&project, file), &project.read(file));
        let mut params = place(&uri(&project, file), 0, column);
        params["newName"] = "W".into();
        let answer = editor.request("textDocument/rename", params);

        let mut edited = Vec::from_iter(answer["changes"].as_object().unwrap().keys().cloned());
        edited.sort();
        let expected = readers
            .iter()
            .chain([&file])
            .map(|name| uri(&project, name));
        assert_eq!(edited, Vec::from_iter(expected));
    }
}
