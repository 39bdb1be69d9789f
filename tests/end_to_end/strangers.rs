//! What a project from a stranger can't make rulelint do. `SECURITY.md` lists it.
#![cfg(unix)]

use std::os::unix::fs::symlink;
use std::process::Command;

use serde_json::{Value, json};

use crate::editor::{Editor, codes, document, place, uri, wait_until};
use crate::project::{BINARY, Project, Ran, run, text};

const SECRET: &str = "hunter2";
const UNTIDY: &str = "let V=a;n->m;\nng->$V;\n";

/// Each way to read a file: a grammar's name and text, and a configuration.
fn readers(file: &str) -> Vec<(&'static str, String, String)> {
    let listed = |key: &str| format!("[{key}]\n\"g.rules\" = [\"{file}\"]");
    let in_grammar = [
        ("g.rules", format!("import \"{file}\";")),
        ("g.rules", format!("samples \"{file}\";\nа -> b; һ -> c;")),
        ("g.rules", format!("semiring plugin(\"{file}\");")),
        ("g.foma", format!("source {file}")),
        ("g.foma", format!("read lexc {file}")),
        (
            "g.foma",
            format!("read text {file}\ndefine L\nregex L .o. h -> k .o. h -> x;"),
        ),
        ("g.foma", format!("regex @re\"{file}\" | @stxt\"{file}\";")),
    ];
    let in_configuration = [
        listed("tests"),
        listed("samples"),
        format!("[pipelines.p]\nfiles = [\"{file}\"]\nstrip = \"{file}\""),
    ];
    let own = in_grammar.map(|(name, text)| (name, text, String::new()));
    let configured = in_configuration.map(|text| ("g.rules", "h -> b;".into(), text));
    own.into_iter().chain(configured).collect()
}

/// A folder `clone`, with a secret beside it.
fn beside_a_secret(is_repository: bool) -> Project {
    let project = Project::with("outside/x", &format!("{SECRET} (\n{SECRET}\t{SECRET}!\n"));
    project.write("clone/README", "");
    if is_repository {
        project.write("clone/.git/config", SECRET);
    }
    project
}

fn in_clone(project: &Project, arguments: &str) -> Ran {
    let mut command = project.command(arguments);
    run(command.current_dir(project.path("clone")), b"")
}

#[track_caller]
fn keeps_the_secret(project: &Project) {
    let formats = ["text", "json", "sarif", "github"].map(|own| format!("check --format {own}"));
    let others = ["test", "check --baseline b.json --update-baseline"].map(String::from);
    for arguments in formats.iter().chain(&others) {
        let Ran { out, err, .. } = in_clone(project, arguments);
        assert!(!(out.clone() + &err).contains("unter2"), "{out}{err}");
    }
    assert!(!project.read("clone/b.json").contains("unter2"));
}

#[test]
fn nothing_outside_a_repository_is_read() {
    let project = beside_a_secret(true);
    symlink(project.path("outside"), project.path("clone/door")).unwrap();
    let absolute = project.path("outside/x").display().to_string();

    for file in ["../outside/x", "door/x", ".git/config", &absolute] {
        for (name, grammar, configuration) in readers(file) {
            project.write(&format!("clone/{name}"), grammar);
            project.write("clone/rulelint.toml", configuration);
            let real = project.path("clone").join(file).canonicalize().unwrap();
            let parts = ["[outside-project]", real.to_str().unwrap(), "--allow-path"];
            in_clone(&project, "check").expect(1, &parts);
            project.run("check clone").expect(1, &parts);
            keeps_the_secret(&project);
            std::fs::remove_file(project.path("clone").join(name)).unwrap();
        }
    }
}

#[test]
fn without_a_repository_a_relative_path_is_read_and_never_quoted() {
    for (name, grammar, configuration) in readers("../outside/x") {
        let project = beside_a_secret(false);
        project.write(&format!("clone/{name}"), grammar);
        project.write("clone/rulelint.toml", configuration);
        assert!(
            !in_clone(&project, "check")
                .out
                .contains("[outside-project]")
        );
        keeps_the_secret(&project);
    }

    let project = beside_a_secret(false);
    project.write("outside/v.rules", format!("n -> m; // {SECRET}"));
    project.write("clone/g.rules", "import \"../outside/v.rules\";\nng -> x;");
    in_clone(&project, "apply g.rules ng").prints("ng\tmg\n");
    in_clone(&project, "check").expect(0, &["dead-rule", "v.rules:1", "--allow-path"]);
    in_clone(&project, "trace g.rules n").expect(0, &["(outside the project)"]);
    keeps_the_secret(&project);
    project.run("check clone").expect(0, &[SECRET]);

    let absolute = project.path("outside/v.rules");
    project.write("clone/g.rules", format!("import {absolute:?};"));
    in_clone(&project, "check").expect(1, &["[outside-project]"]);
}

#[test]
fn a_repository_is_one_project_from_any_folder() {
    let project = Project::new(&[
        (".git/HEAD", ""),
        (".gitmodules", ""),
        ("common/v.rules", "n -> m;"),
        ("clone/.git", "gitdir: ../.git/modules/clone"),
        ("clone/g.rules", "import \"../common/v.rules\";\nng -> x;"),
    ]);
    in_clone(&project, "check").expect(0, &["dead-rule", "n -> m;"]);
    let elsewhere = Project::new(&[]).run(&format!(
        "check {}",
        project.path("clone/g.rules").display()
    ));
    elsewhere.expect(0, &["dead-rule", "n -> m;"]);
}

#[test]
fn only_the_user_can_allow_another_folder() {
    let project = beside_a_secret(true);
    project.write("outside/v.rules", "n -> m;");
    project.write("clone/g.rules", "import \"../outside/v.rules\";\nng -> x;");
    in_clone(&project, "check --allow-path ../outside").expect(0, &["n -> m;"]);
    in_clone(&project, "check . ../outside/v.rules").expect(0, &["n -> m;"]);

    let mut command = project.command("check clone");
    run(command.env("RULELINT_ALLOW_PATH", "/none::outside"), b"").expect(0, &["n -> m;"]);
    project.write("clone/rulelint.toml", "allow-path = [\"../outside\"]");
    in_clone(&project, "check").expect(1, &["[outside-project]"]);
}

#[test]
fn a_folder_of_transforms_is_confined_too() {
    let project = beside_a_secret(true);
    project.write("outside/Mine-Yours.icu", "a > b;");
    project.write("clone/g.icu", "::Mine-Yours;");
    project.write("clone/rulelint.toml", "transforms = [\"../outside\"]");
    in_clone(&project, "check").expect(1, &["[outside-project]", "1 error"]);
    in_clone(&project, "apply g.icu a --allow-path ../outside").prints("a\tb\n");
}

#[test]
fn a_link_that_leads_out_is_neither_quoted_nor_written() {
    for is_repository in [true, false] {
        let project = beside_a_secret(is_repository);
        let outside = format!("{UNTIDY}// {SECRET}\n\"{SECRET}n\" -> y;\n");
        project.write("outside/x.rules", &outside);
        for name in ["g.rules", "rulelint.toml", "out.att", "known.json"] {
            symlink("../outside/x.rules", project.path("clone").join(name)).unwrap();
        }
        keeps_the_secret(&project);
        std::fs::remove_file(project.path("clone/rulelint.toml")).unwrap();
        keeps_the_secret(&project);

        project.write("clone/own.rules", "alphabet [a b]; a -> b;");
        for command in [
            "fmt",
            "fmt g.rules",
            "check --fix g.rules",
            "compile own.rules -o out.att",
            "check own.rules --baseline known.json --update-baseline",
        ] {
            let ran = in_clone(&project, command);
            ran.expect(
                2,
                &["outside/x.rules is outside the project", "--allow-path"],
            );
            assert!(!ran.out.contains(SECRET), "{ran:?}");
        }
        in_clone(&project, "check --fix");
        assert_eq!(project.read("outside/x.rules"), outside);

        in_clone(&project, "apply g.rules n").prints("n\tm\n");
        in_clone(&project, "fmt ../outside/x.rules").expect(0, &["Formatted"]);
    }
}

#[test]
fn a_link_to_a_folder_or_another_repository_leads_out_too() {
    let project = beside_a_secret(true);
    let outside = format!("{UNTIDY}x -> ${SECRET};");
    project.write("outside/.git/HEAD", "");
    project.write("outside/x.rules", &outside);
    project.write("clone/g.rules", "alphabet [a b]; a -> b;");
    symlink("../outside", project.path("clone/door")).unwrap();

    for command in [
        "fmt door",
        "fmt door/x.rules",
        "check door",
        "check */*.rules",
        "compile g.rules -o door/new.att",
        "check g.rules --baseline door/new.json --update-baseline",
    ] {
        let ran = in_clone(&project, command);
        assert!(ran.status > 0 && !ran.out.contains(SECRET), "{ran:?}");
        ran.expect(ran.status, &["--allow-path"]);
    }
    assert_eq!(project.read("outside/x.rules"), outside);
    assert_eq!(project.path("outside").read_dir().unwrap().count(), 3);
}

#[test]
fn a_configuration_above_the_project_is_the_users() {
    let project = beside_a_secret(true);
    project.write("clone/g.rules", "a -> b;");
    project.write("words.tsv", "a\tc");
    project.configure("[tests]\n\"*.rules\" = [\"words.tsv\"]");
    in_clone(&project, "check").expect(1, &["but the test expects \"c\""]);
}

#[test]
fn cldrs_tests_are_quoted_unless_the_project_has_led_there() {
    let transform = r#"<supplementalData><transforms><transform source="A" target="B" direction="forward" alias="b-t-a"><tRule>a > b;</tRule></transform></transforms></supplementalData>"#;
    let project = Project::new(&[
        ("clone/A-B.xml", transform),
        ("testData/transforms/b-t-a.txt", &format!("{SECRET}\tx")),
    ]);
    in_clone(&project, "test").expect(1, &[SECRET]);

    std::fs::remove_file(project.path("clone/A-B.xml")).unwrap();
    project.write("clone/transforms/A-B.xml", transform);
    symlink("../testData", project.path("clone/testData")).unwrap();
    in_clone(&project, "test").expect(1, &["1 failed"]);
    keeps_the_secret(&project);
}

#[test]
fn a_released_baseline_still_covers_a_file_outside() {
    let project = beside_a_secret(false);
    project.write("outside/v.rules", "n -> m;\nng -> x;");
    project.write(
        "clone/g.rules",
        "import \"../outside/v.rules\";\nimport \"gone.rules\";",
    );
    let findings = json!([
        {"file": "../outside/v.rules", "code": "dead-rule", "text": "ng->x;"},
        {"file": "g.rules", "code": "syntax", "text": "\"gone.rules\""},
    ]);
    project.write(
        "clone/b.json",
        json!({"version": 1, "findings": findings}).to_string(),
    );
    for update in ["", " --update-baseline", ""] {
        let ran = in_clone(
            &project,
            &format!("check --deny-warnings --baseline b.json{update}"),
        );
        ran.expect(0, &["2 in the baseline"]);
    }
}

#[test]
fn the_server_neither_shows_nor_renames_outside_its_workspace() {
    for is_repository in [true, false] {
        let project = beside_a_secret(is_repository);
        project.write("outside/v.rules", format!("let V = \"{SECRET}\";"));
        let main = &uri(&project, "clone/g.rules");
        let mut editor = Editor::start_in(&project, "clone");
        editor.open(
            main,
            "import \"../outside/v.rules\";\nx -> $V;\nsample \"x\";",
        );
        let expected: &[&str] = if is_repository {
            &["outside-project"]
        } else {
            &[]
        };
        assert_eq!(codes(&editor.pull(main)), expected);

        let mut params = place(main, 1, 6);
        params["newName"] = "W".into();
        params["range"] =
            json!({"start": {"line": 0, "character": 0}, "end": {"line": 3, "character": 0}});
        for method in ["hover", "completion", "inlayHint", "rename"] {
            let id = editor.ask(&format!("textDocument/{method}"), params.clone());
            let answer = editor.response(id).to_string();
            assert!(!answer.contains(SECRET), "{answer}");
            assert!(
                !answer.contains(&uri(&project, "outside/v.rules")),
                "{answer}"
            );
        }
    }
}

#[test]
fn only_the_user_can_lift_the_ceiling_of_the_budget() {
    let project = Project::of("n -> m;\nng -> x;");
    project.configure("budget = 9000000000");
    project
        .run("check")
        .expect(0, &["stays at 20000000 steps", "--max-budget 9000000000"]);
    assert!(
        !project
            .run("check --max-budget 9000000000")
            .out
            .contains("budget")
    );

    let mut command = project.command("check");
    let ran = run(command.env("RULELINT_MAX_BUDGET", "50"), b"");
    ran.expect(0, &["its budget of 50 steps", "--max-budget 500"]);
}

/// A plugin that takes long to compile.
fn plugin_of(kb: usize) -> Project {
    let step = "(if (local.get 0) (then (local.set 0 (i32.load (local.get 0)))))";
    let function = format!("(func (param i32) {})", step.repeat(kb * 1000 / 12));
    let module = include_str!("../plugins/tropical.wat").trim_end();
    let module = format!("{}{function})", module.strip_suffix(')').unwrap());
    Project::new(&[
        ("p.wat", &module),
        ("g.rules", "semiring plugin(\"p.wat\");\na -> b <1>;"),
    ])
}

#[test]
fn a_plugin_has_a_size_limit_and_can_be_turned_off() {
    plugin_of(300)
        .run("check")
        .expect(1, &["the limit is 256 kB", "--max-plugin-kb"]);

    let project = plugin_of(2);
    let module = project.read("p.wat");
    let with_empty_functions =
        module.replacen("(func", &format!("{}(func", "(func)".repeat(9000)), 1);
    project.write("many.wat", with_empty_functions);
    project
        .run("plugin check many.wat")
        .expect(1, &["the limit is 256 kB"]);
    project
        .run("check --max-plugin-kb 1")
        .expect(1, &["the limit is 1 kB"]);
    project.run("check").expect(0, &["no faults"]);
    let mut command = project.command("check");
    run(command.env("RULELINT_NO_PLUGINS", "1"), b"").expect(1, &["plugins are turned off"]);
}

#[test]
fn an_edit_does_not_wait_for_a_plugin_to_compile() {
    let project = plugin_of(250);
    let mut binary = Command::new(BINARY);
    let empty_cache = project.path("cache");
    let mut editor = Editor::initialised(&mut binary, &empty_cache, json!({"capabilities": {}}));
    let [slow, quick] = ["g.rules", "h.rules"].map(|name| uri(&project, name));
    editor.open(&slow, &project.read("g.rules"));
    // The cache's folder appears as compiling starts, and the plugin in it as that ends.
    let plugins = empty_cache.join("rulelint/plugins");
    wait_until(|| plugins.exists());

    editor.open(&quick, "a -> b;");
    let hover = editor.request("textDocument/hover", place(&quick, 0, 2));
    assert!(text(&hover["contents"]["value"]).contains("[b]"));
    let mut cached = ignore::Walk::new(plugins).flatten();
    assert!(!cached.any(|entry| entry.path().is_file()));
}

#[test]
fn a_cancelled_request_stops_its_work() {
    let project = Project::with("g.foma", "regex [?* a ?^30] .o. a -> b;");
    let log = std::fs::File::create(project.path("log")).unwrap();
    let mut binary = Command::new(BINARY);
    let mut editor = Editor::launch(binary.env("RULELINT_LOG", "debug").stderr(log), json!({}));

    let slow = editor.ask(
        "textDocument/diagnostic",
        document(&uri(&project, "g.foma")),
    );
    editor.request(
        "textDocument/foldingRange",
        document(&uri(&project, "none")),
    );
    editor.notify("$/cancelRequest", json!({"id": slow}));
    assert_eq!(editor.response(slow)["error"]["code"], -32800);
    wait_until(|| project.read("log").contains("a query has stopped early"));
    assert_eq!(editor.request("shutdown", Value::Null), Value::Null);
}

#[test]
fn no_message_has_a_control_character() {
    let controls = "\u{9b}2J\u{1b}]0;x\u{7}\u{202e}";
    let project = Project::new(&[
        (
            "g.rules",
            &format!("/* {controls} */ n -> m; // {controls}\nng -> (x; // {controls}"),
        ),
        (
            &format!("{controls}.foma"),
            &format!("regex a ] ; # {controls}\nsource {controls}"),
        ),
        (
            "sub/rulelint.toml",
            "[severity]\n\"\\u009b2J\\u001b\" = \"allow\"",
        ),
    ]);
    for command in [
        "check",
        "check --format github",
        "test",
        "fmt",
        "apply g.rules a",
    ] {
        let Ran { out, err, .. } = project.run(command);
        let all = out + &err;
        assert!(
            all.contains("\\u{9b}2J") || all.contains("\u{fffd}2J"),
            "{all}"
        );
        assert!(
            !all.contains(['\u{9b}', '\u{1b}', '\u{7}', '\u{202e}']),
            "{all:?}"
        );
    }
}
