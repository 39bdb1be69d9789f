//! Each command's output and exit status.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use rulelint_engine::Code;
use serde_json::json;

use crate::project::{BINARY, Project};

#[test]
fn apply_prints_a_line_for_each_line() {
    let project = Project::of("a -> y <2> | x <2> | z <1>;");
    assert_eq!(
        project.pipe("apply g.rules", "a\r\n\nb").out,
        "a\tz\tx\ty\n\t\nb\tb\n"
    );
    assert_eq!(project.run("apply g.rules --nbest 2 a").out, "a\tz\tx\n");
    assert_eq!(
        project
            .run("apply g.rules --nbest 1 --format json a")
            .json(),
        json!({"input": "a", "outputs": [{"text": "z", "weight": "1"}]})
    );
}

#[test]
fn apply_reports_a_word_outside_the_alphabet_and_goes_on() {
    let ran = Project::of("alphabet [a b]; a -> b;").pipe("apply g.rules", "ax\na\n");
    ran.expect(1, &["line 1", "\"x\" is not in the grammar's alphabet"]);
    assert_eq!(ran.out, "ax\na\tb\n");
}

#[test]
fn the_best_of_a_huge_number_of_variants_come_at_once() {
    let (project, word) = (Project::of("a -> x <1> | y <2>;"), "a".repeat(200));
    let result = project
        .run(&format!("apply g.rules --format json --nbest 3 {word}"))
        .json();
    let weights = Vec::from_iter(
        result["outputs"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| &it["weight"]),
    );
    assert_eq!(weights, ["200", "201", "201"]);
}

#[test]
fn endless_outputs_are_cut_with_a_message() {
    let ran = Project::of("a -> b+;").run("apply g.rules a");
    ran.expect(0, &["only the first 100 outputs"]);
    assert!(ran.out.starts_with("a\tb\tbb\tbbb\t"));
}

#[test]
fn a_program_that_writes_one_line_and_waits_gets_its_answer() {
    let project = Project::of("a -> b;");
    let mut command = Command::new(BINARY);
    let mut child = command
        .arg("apply")
        .arg(project.path("g.rules"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdin.as_mut().unwrap().write_all(b"aa\n").unwrap();
    let mut answer = String::new();
    BufReader::new(child.stdout.as_mut().unwrap())
        .read_line(&mut answer)
        .unwrap();
    assert_eq!(answer, "aa\tbb\n");
    assert!(child.wait().unwrap().success());
}

#[test]
fn trace_shows_each_rule_that_fires() {
    let ran = Project::of("a -> b;\nx -> y;\nbc -> d;").run("trace g.rules ac");
    assert_eq!(
        ran.out,
        "\"ac\"\n  g.rules:1  a -> b;   [a]c → [b]c\n  g.rules:3  bc -> d;  [bc] → [d]\n  aligned: ac:d\n\"d\"\n"
    );
}

#[test]
fn examples_gives_a_word_or_a_verdict() {
    let ran = Project::of("c -> s / _ e;\nce -> x;").run("examples g.rules --format json");
    let expected = json!({"rules": [
        {"file": "g.rules", "line": 1, "status": "fires", "witness": {"input": "ce"}},
        {"file": "g.rules", "line": 2, "status": "dead"},
    ]});
    assert_eq!(ran.json(), expected);
}

#[test]
fn test_counts_and_fails() {
    Project::of("a -> b; test \"a\" => \"b\";")
        .run("test")
        .expect(0, &["1 passed, 0 failed"]);
    Project::of("a -> b; test \"a\" => \"c\";")
        .run("test")
        .expect(1, &["gives \"b\"", "0 passed, 1 failed"]);
}

#[test]
fn every_code_is_explained() {
    let project = Project::new(&[]);
    for code in Code::ALL {
        assert!(code.explanation().lines().count() > 2, "{code:?}");
        project
            .run(&format!("explain {}", code.name()))
            .expect(0, &[code.explanation()]);
    }
    project
        .run("explain dead-rul")
        .expect(2, &["did you mean `dead-rule`"]);
}

#[test]
fn a_folder_is_searched_as_gitignore_says() {
    let faulty = "a -> b; a -> c;";
    let project = Project::new(&[
        ("kept/g.rules", faulty),
        ("built/g.rules", faulty),
        (".gitignore", "built/"),
        ("notes.txt", "Nothing here is a rule."),
    ]);
    assert_eq!(
        Vec::from_iter(project.diagnostics().iter().map(|it| &it["file"])),
        ["kept/g.rules"]
    );
}
