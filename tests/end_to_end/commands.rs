//! Each command's output and exit status.

use rulelint_engine::Code;
use serde_json::json;

use crate::project::{Project, each, run_on};

#[test]
fn apply_prints_a_line_for_each_line() {
    let project = Project::of("a -> y <2> | x <2> | z <1>;");
    let ran = project.pipe("apply g.rules", "a\r\n\nb");
    ran.prints("a\tz\tx\ty\n\t\nb\tb\n");
    project.run("apply g.rules --nbest 2 a").prints("a\tz\tx\n");
    let best = project.run("apply g.rules --nbest 1 --format json a");
    let expected = json!({"input": "a", "outputs": [{"text": "z", "weight": "1"}]});
    assert_eq!(best.json(), expected);
}

#[test]
fn apply_reports_a_word_outside_the_alphabet_and_goes_on() {
    let ran = Project::of("alphabet [a b]; a -> b;").pipe("apply g.rules", "ax\na\n");
    ran.expect(1, &["line 1", "\"x\" is not in the grammar's alphabet"]);
    ran.prints("ax\na\tb\n");
}

#[test]
fn the_best_of_a_huge_number_of_variants_come_at_once() {
    let command = format!("apply g.rules --format json --nbest 3 {}", "a".repeat(200));
    let result = run_on("a -> x <1> | y <2>;", &command).json();
    assert_eq!(each(&result["outputs"], "weight"), ["200", "201", "201"]);
}

#[test]
fn endless_outputs_are_cut_with_a_message() {
    let ran = run_on("a -> b+;", "apply g.rules a");
    ran.expect(0, &["only the first 100 outputs"]);
    assert!(ran.out.starts_with("a\tb\tbb\tbbb\t"));
}

#[test]
fn a_program_that_writes_one_line_and_waits_gets_its_answer() {
    Project::of("a -> b;").converse("apply g.rules", &[("aa\n", "aa\tbb\n")]);
}

#[test]
fn trace_shows_each_rule_that_fires() {
    let ran = run_on("a -> b;\nx -> y;\nbc -> d;", "trace g.rules ac");
    ran.prints("\"ac\"\n  g.rules:1  a -> b;   [a]c → [b]c\n  g.rules:3  bc -> d;  [bc] → [d]\n  aligned: ac:d\n\"d\"\n");
}

#[test]
fn examples_gives_a_word_or_a_verdict() {
    let ran = run_on("c -> s / _ e;\nce -> x;", "examples g.rules --format json");
    let expected = json!({"rules": [
        {"file": "g.rules", "line": 1, "status": "fires", "witness": {"input": "ce"}},
        {"file": "g.rules", "line": 2, "status": "dead"},
    ]});
    assert_eq!(ran.json(), expected);
}

#[test]
fn test_counts_and_fails() {
    run_on("a -> b; test \"a\" => \"b\";", "test").expect(0, &["1 passed, 0 failed"]);
    run_on("a -> b; test \"a\" => \"c\";", "test")
        .expect(1, &["gives \"b\"", "0 passed, 1 failed"]);
}

#[test]
fn every_code_is_explained() {
    let project = Project::new(&[]);
    let run = |arguments: &str| project.run(arguments);
    for code in Code::ALL {
        assert!(code.explanation().lines().count() > 2, "{code:?}");
        run(&format!("explain {}", code.name())).expect(0, &[code.explanation()]);
    }
    run("explain dead-rul").expect(2, &["did you mean `dead-rule`"]);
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
    let report = project.run("check --format json").json();
    assert_eq!(each(&report["diagnostics"], "file"), ["kept/g.rules"]);
}
