//! The examples in the docs.

use rulelint_engine::{Code, Dialect};
use serde_json::Value;

use crate::project::{Project, each, repository, repository_text, run_in_repository, run_on};

fn page(name: &str) -> String {
    repository_text(name).replace("\r\n", "\n")
}

fn blocks(language: &str) -> Vec<String> {
    let docs = repository("docs").read_dir().unwrap();
    let names = docs.map(|entry| format!("docs/{}", entry.unwrap().file_name().display()));
    let names = names.filter(|name| name.ends_with(".md"));
    let pages = Vec::from_iter(names.chain(["README.md".into()]).map(|name| page(&name)));

    let opening = format!("{language}\n");
    let fenced = pages
        .iter()
        .flat_map(|page| page.split("```").skip(1).step_by(2));
    let all = Vec::from_iter(fenced.filter_map(|block| Some(block.strip_prefix(&opening)?.into())));
    assert!(!all.is_empty(), "no block of {language}");
    all
}

#[test]
fn commands_print_what_is_shown() {
    for block in blocks("console") {
        for session in block.split("$ rulelint ").skip(1) {
            let (command, shown) = session.split_once('\n').unwrap();
            assert_eq!(run_in_repository(command).out, shown, "{command}");
        }
    }
}

#[test]
fn commands_on_the_examples_do_what_is_said_of_them() {
    // The status of each, and a part of what it prints or writes.
    let expected = [
        ("check examples/foma", 0, "[dead-rule]"),
        ("check examples/faults.rules", 1, "[rule-conflict]"),
        (
            "apply examples/spanish.rules guerra calle",
            0,
            "guerra\tɡera\n",
        ),
        ("trace examples/turkish.rules ev+lAr+DA", 0, "evlerde"),
        ("compile examples/spanish.rules -o es.att", 0, "\tc\tk"),
    ];
    let blocks = blocks("sh");
    let lines = blocks.iter().flat_map(|block| block.lines());
    let commands =
        lines.filter_map(|line| line.split('#').next()?.trim().strip_prefix("rulelint "));
    let shown = Vec::from_iter(commands.filter(|command| command.contains("examples/")));
    assert_eq!(shown, expected.map(|(command, ..)| command));

    let project = Project::new(&[]);
    project.copy("examples", "examples");
    for (command, status, part) in expected {
        let mut ran = project.run(command);
        ran.out += &std::fs::read_to_string(project.path("es.att")).unwrap_or_default();
        ran.expect(status, &[part]);
    }
}

#[test]
fn grammars_pass_their_tests() {
    for block in blocks("rules") {
        run_on(&block, "test").expect(0, &["1 passed"]);
    }
}

#[test]
fn configurations_are_read() {
    let blocks = blocks("toml").into_iter();
    for block in blocks.filter(|block| !block.contains("language-server")) {
        let ran = Project::with("rulelint.toml", &block).run("check rulelint.toml --format json");
        for message in each(&ran.json()["diagnostics"], "message") {
            assert!(message.contains("no such file"), "{message}");
        }
    }
}

/// Above its first section the page is written by hand. `UPDATE_DOCS=1` writes the rest.
#[test]
fn the_page_of_diagnostics_is_made_of_the_lints_manuals() {
    let name = "docs/diagnostics.md";
    let saved = page(name);
    let mut made = saved.split("\n## ").next().unwrap().to_owned();
    for code in Code::ALL {
        made += &format!("\n## {}\n\n{}\n", code.name(), code.explanation());
    }

    if std::env::var_os("UPDATE_DOCS").is_some() {
        std::fs::write(repository(name), made).unwrap();
    } else {
        let advice = "run this test with UPDATE_DOCS=1";
        assert!(saved == made, "{name} is out of date: {advice}");
    }
}

#[test]
fn the_editors_know_every_dialect() {
    let manifest: Value = serde_json::from_str(&page("editors/vscode/package.json")).unwrap();
    let in_code = each(&manifest["contributes"]["languages"], "id");
    let neovim = page("editors/neovim/lsp/rulelint.lua");
    let filetypes = neovim.lines().find(|line| line.contains("filetypes"));

    for ids in [in_code, filetypes.unwrap().split('"').collect()] {
        let known = Vec::from_iter(ids.into_iter().filter_map(Dialect::of_language));
        assert_eq!(known, Dialect::ALL);
    }
}
