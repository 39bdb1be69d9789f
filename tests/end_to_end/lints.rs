//! Each diagnostic: where it points, whom it blames, and the word that it shows.

use std::collections::BTreeSet;

use serde_json::json;

use crate::project::{Project, run_in_repository};

#[track_caller]
pub fn finds(grammar: &str, expected: &[&str]) {
    assert_eq!(Project::of(grammar).findings(), expected, "{grammar}");
}

#[test]
fn a_dead_rule_in_full() {
    let project = Project::of("n -> m;\nng -> ŋ;\n");
    let expected = json!({
        "code": "dead-rule", "severity": "warning", "message": "this rule can never apply",
        "file": "g.rules", "line": 2, "column": 1, "end_line": 2, "end_column": 9,
        "related": [{
            "file": "g.rules", "line": 1, "column": 1, "end_line": 1, "end_column": 8,
            "message": "this rule has already rewritten every \"ng\"",
        }],
        "notes": [
            {"kind": "example", "text": "\"ng\" is \"mg\" by the time it gets here"},
            {"kind": "help", "text": "move it above line 1"},
        ],
        "witness": {"input": "ng"},
    });
    assert_eq!(project.diagnostics(), [expected]);
    project
        .run("check")
        .expect(0, &["warning[dead-rule]", "--> g.rules:2:1", "1 warning"]);
    project.run("check --deny-warnings").expect(1, &[]);
}

#[test]
fn dead_rules_through_a_cascade() {
    finds(
        "a -> x / _ b;\nq -> r;\na -> y / _ c;\na -> z / _ [b c];",
        &["4 dead-rule <1 <3"],
    );
    finds("n -> m;\nx -> n;\nng -> ŋ;", &[]);
    finds("ab -> x;\nh -> 0;\nab -> y;", &[]);
    finds("n ->? m;\nng -> ŋ;", &[]);
    finds(
        "alphabet [a b];\nc -> a;",
        &["2 unknown-symbol", "2 dead-rule <1"],
    );
}

#[test]
fn every_rule_of_a_long_cascade_is_decided() {
    let found =
        run_in_repository(&["check", "--format", "json", "bench/cascade-1000.rules"]).json();
    let found = Vec::from_iter(
        found["diagnostics"]
            .as_array()
            .unwrap()
            .iter()
            .map(crate::project::summary),
    );
    // The proof has to see through a deletion that can repeat.
    assert!(
        found.iter().any(|it| it.starts_with("857 dead-rule <530")),
        "{found:?}"
    );
    assert!(
        !found.iter().any(|it| it.contains("analysis-incomplete")),
        "{found:?}"
    );
}

#[test]
fn a_rule_that_needs_a_very_long_word_is_not_dead() {
    let project = Project::of(
        "alphabet [a b c d l r x y z w v u t];
        a -> c / l{16} _ x{15} d b{15} r{16};
        z -> c; y -> c; w -> c;
        v -> w / u _ t; t -> 0 / w _; u -> 0 / _ w;
        w -> y; y -> z; z -> a;
        b -> c / a _ b{15};
        ranked {
            q{17} -> 0 / a _ b;
            x{15} -> 0 / l{16} a _ d b{15} r{16};
            d -> b / l{16} a x{15} _ b{15} r{16};
        }
        a b b{15} -> c;",
    );
    let [left, right] = ["l", "r"].map(|it| it.repeat(16));
    let word = format!("{left}uvt{}d{}{right}", "x".repeat(15), "b".repeat(15));
    project
        .run(&format!("apply g.rules {word}"))
        .expect(0, &[&format!("\t{left}c{right}")]);
    let findings = project.findings();
    assert!(
        !findings.iter().any(|it| it.starts_with("12 dead-rule")),
        "{findings:?}"
    );
}

#[test]
fn shadowed_rules() {
    finds("ranked {\nc -> k;\nch -> S;\n}", &["3 shadowed-rule <2"]);
    finds(
        "ranked {\nc -> s / _ e;\nx -> y;\nc -> k / _ a;\nc -> t / _ [a e];\n}",
        &["5 shadowed-rule <2 <4"],
    );
    finds(
        "ranked {\nh -> x / c _;\nch -> S;\n}",
        &["2 shadowed-rule <3"],
    );
}

#[test]
fn conflicts_and_overlaps() {
    finds(
        "parallel {\nt -> d / a _;\nt -> s / _ i;\n}",
        &["3 rule-conflict <2", "3 non-determinisable"],
    );
    finds(
        "parallel {\nt -> d / a _;\nt -> d / _ i;\n}",
        &["3 rule-overlap <2"],
    );
    finds("parallel {\nt -> d / _ a;\nt -> s / _ i;\n}", &[]);
    finds(
        "ati -> x;\nparallel {\nt -> d / a _;\nt -> s / _ i;\n}",
        &["4 non-determinisable"],
    );
}

#[test]
fn ambiguity_and_no_effect() {
    finds(
        "a | ab -> x;",
        &["1 ambiguous-output", "1 non-determinisable <1"],
    );
    finds("@longest a | ab -> x;", &[]);
    finds("ranked {\nc -> k / _ a;\nc -> k;\n}", &["2 no-effect"]);
    finds("ranked {\nc -> c / _ a;\nc -> k;\n}", &[]);
}

#[test]
fn a_failed_test_points_at_the_rule() {
    finds(
        "a -> b;\nc -> d;\ntest \"ac\" => \"bc\";",
        &["3 test-failed <2"],
    );
    finds(
        "a -> b <1>;\ntest \"a\" => \"b\" <2>;",
        &["2 test-failed <1"],
    );
    finds("a ->? b;\ntest \"a\" => \"a\", \"b\";", &[]);
}

#[test]
fn one_broken_rule_leaves_the_others_analysed() {
    finds(
        "n -> m;\nk -> (g / a _;\nng -> ŋ;",
        &["2 syntax", "3 dead-rule <1"],
    );
    finds("n -> m;\nk -> (n / a _;\nng -> ŋ;", &["2 syntax"]);
}

#[test]
fn allow_silences_one_code_in_one_place() {
    finds(
        "n -> m;\n@allow(dead-rule) ng -> ŋ;\nnk -> ŋ;",
        &["3 dead-rule <1"],
    );
    finds("@allow(shadowed-rule) ranked { c -> k; ch -> S; }", &[]);
}

#[test]
fn what_the_budget_leaves_open_is_said_aloud() {
    let project = Project::new(&[
        ("g.rules", "n -> m;\nng -> ŋ;"),
        ("rulelint.toml", "budget = 50"),
    ]);
    assert!(
        project
            .findings()
            .contains(&"2 analysis-incomplete".to_owned()),
        "{:?}",
        project.findings()
    );
    assert_eq!(
        project.run("examples g.rules --format json").json()["rules"][1]["status"],
        "unknown"
    );
}

#[test]
fn the_planted_faults_are_found_and_no_others() {
    for file in ["examples/faults.rules", "examples/broken.rules"] {
        let text =
            std::fs::read_to_string(format!("{}/{file}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        let planted = (1..)
            .zip(text.lines())
            .filter_map(|(number, line)| Some((number, line.split_once(" // ")?.1)));
        let planted: BTreeSet<(u64, &str)> = planted.collect();
        let report = run_in_repository(&["check", file, "--format", "json"]).json();
        let found = report["diagnostics"].as_array().unwrap().iter();
        let found = found.map(|it| (it["line"].as_u64().unwrap(), it["code"].as_str().unwrap()));
        assert_eq!(BTreeSet::from_iter(found), planted);
    }
}

#[test]
fn the_other_examples_are_clean() {
    let examples = [
        "spanish.rules",
        "turkish.rules",
        "english-plurals.rules",
        "french.rules",
        "homographs.rules",
    ];
    for example in examples.map(|name| format!("examples/{name}")) {
        run_in_repository(&["check", &example]).expect(0, &["no faults"]);
        let tested = run_in_repository(&["test", &example]);
        assert!(
            tested.status == 0 && !tested.out.starts_with("0 passed"),
            "{tested:?}"
        );
    }
}

#[test]
fn the_epitran_example_has_its_two_faults() {
    run_in_repository(&["check", "examples/epitran"])
        .expect(0, &["dead-rule", "ignored-text", "2 warnings"]);
    run_in_repository(&["test", "examples/epitran"]).expect(0, &["5 passed"]);
}

#[test]
fn a_name_that_only_an_importer_uses_is_used() {
    let project = Project::new(&[
        ("l.rules", "let V = [a];\nlet W = [b];\nx -> y;"),
        ("g.rules", "import \"l.rules\";\n$V -> c;"),
    ]);
    assert_eq!(project.findings(), ["2 unused-definition"]);
}
