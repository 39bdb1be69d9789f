//! Each diagnostic: where it points, whom it blames, and the word that it shows.

use std::collections::BTreeSet;

use serde_json::json;

use crate::project::{CLEAN_EXAMPLES, Project, repository_text, run_in_repository, summary, text};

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
    let ran = project.run("check");
    ran.expect(0, &["warning[dead-rule]", "--> g.rules:2:1", "1 warning"]);
    project.run("check --deny-warnings").expect(1, &[]);
}

#[test]
fn dead_rules_through_a_cascade() {
    Project::of("a -> x / _ b;\nq -> r;\na -> y / _ c;\na -> z / _ [b c];")
        .finds(&["4 dead-rule <1 <3"]);
    Project::of("n -> m;\nx -> n;\nng -> ŋ;").finds(&[]);
    Project::of("ab -> x;\nh -> 0;\nab -> y;").finds(&[]);
    Project::of("n ->? m;\nng -> ŋ;").finds(&[]);
    Project::of("alphabet [a b];\nc -> a;").finds(&["2 unknown-symbol", "2 dead-rule <1"]);
}

#[test]
fn every_rule_of_a_long_cascade_is_decided() {
    let ran = run_in_repository("check --format json bench/cascade-1000.rules");
    let found = Vec::from_iter(ran.diagnostics().iter().map(summary)).join("\n");
    // The proof has to see through a deletion that can repeat.
    assert!(found.contains("\n857 dead-rule <530"), "{found}");
    assert!(!found.contains("analysis-incomplete"), "{found}");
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
    let [left, right] = ["l", "r"].map(|letter| letter.repeat(16));
    let word = format!("{left}uvt{}d{}{right}", "x".repeat(15), "b".repeat(15));
    let ran = project.run(&format!("apply g.rules {word}"));
    ran.expect(0, &[&format!("\t{left}c{right}")]);
    let findings = project.findings();
    let calls_it_dead = |found: &String| found.starts_with("12 dead-rule");
    assert!(!findings.iter().any(calls_it_dead), "{findings:?}");
}

#[test]
fn shadowed_rules() {
    Project::of("ranked {\nc -> k;\nch -> S;\n}").finds(&["3 shadowed-rule <2"]);
    Project::of("ranked {\nc -> s / _ e;\nx -> y;\nc -> k / _ a;\nc -> t / _ [a e];\n}")
        .finds(&["5 shadowed-rule <2 <4"]);
    Project::of("ranked {\nh -> x / c _;\nch -> S;\n}").finds(&["2 shadowed-rule <3"]);
}

#[test]
fn conflicts_and_overlaps() {
    Project::of("parallel {\nt -> d / a _;\nt -> s / _ i;\n}")
        .finds(&["3 rule-conflict <2", "3 non-determinisable"]);
    Project::of("parallel {\nt -> d / a _;\nt -> d / _ i;\n}").finds(&["3 rule-overlap <2"]);
    Project::of("parallel {\nt -> d / _ a;\nt -> s / _ i;\n}").finds(&[]);
    Project::of("ati -> x;\nparallel {\nt -> d / a _;\nt -> s / _ i;\n}")
        .finds(&["4 non-determinisable"]);
}

#[test]
fn ambiguity_and_no_effect() {
    Project::of("a | ab -> x;").finds(&["1 ambiguous-output", "1 non-determinisable <1"]);
    Project::of("@longest a | ab -> x;").finds(&[]);
    Project::of("ranked {\nc -> k / _ a;\nc -> k;\n}").finds(&["2 no-effect"]);
    Project::of("ranked {\nc -> c / _ a;\nc -> k;\n}").finds(&[]);
}

#[test]
fn a_failed_test_points_at_the_rule() {
    Project::of("a -> b;\nc -> d;\ntest \"ac\" => \"bc\";").finds(&["3 test-failed <2"]);
    Project::of("a -> b <1>;\ntest \"a\" => \"b\" <2>;").finds(&["2 test-failed <1"]);
    Project::of("a ->? b;\ntest \"a\" => \"a\", \"b\";").finds(&[]);
}

#[test]
fn one_broken_rule_leaves_the_others_analysed() {
    Project::of("n -> m;\nk -> (g / a _;\nng -> ŋ;").finds(&["2 syntax", "3 dead-rule <1"]);
    Project::of("n -> m;\nk -> (n / a _;\nng -> ŋ;").finds(&["2 syntax"]);
}

#[test]
fn allow_silences_one_code_in_one_place() {
    Project::of("n -> m;\n@allow(dead-rule) ng -> ŋ;\nnk -> ŋ;").finds(&["3 dead-rule <1"]);
    Project::of("@allow(shadowed-rule) ranked { c -> k; ch -> S; }").finds(&[]);
}

#[test]
fn what_the_budget_leaves_open_is_said_aloud() {
    let project = Project::of("n -> m;\nng -> ŋ;");
    project.configure("budget = 50");
    let found = project.findings();
    assert!(found.contains(&"2 analysis-incomplete".into()), "{found:?}");
    let examples = project.run("examples g.rules --format json").json();
    assert_eq!(examples["rules"][1]["status"], "unknown");
}

#[test]
fn the_planted_faults_are_found_and_no_others() {
    for file in ["examples/faults.rules", "examples/broken.rules"] {
        let grammar = repository_text(file);
        let lines = (1..).zip(grammar.lines());
        let planted = lines.filter_map(|(number, line)| Some((number, line.split_once(" // ")?.1)));
        let report = run_in_repository(&format!("check {file} --format json")).diagnostics();
        let found = report
            .iter()
            .map(|found| (found["line"].as_u64().unwrap(), text(&found["code"])));
        assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(planted));
    }
}

#[test]
fn the_other_examples_are_clean() {
    for name in CLEAN_EXAMPLES {
        run_in_repository(&format!("check examples/{name}.rules")).expect(0, &["no faults"]);
        let tested = run_in_repository(&format!("test examples/{name}.rules"));
        tested.expect(0, &[]);
        assert!(!tested.out.starts_with("0 passed"), "{tested:?}");
    }
}

#[test]
fn the_epitran_example_has_its_two_faults() {
    run_in_repository("check examples/epitran")
        .expect(0, &["dead-rule", "ignored-text", "2 warnings"]);
    run_in_repository("test examples/epitran").expect(0, &["5 passed"]);
}

#[test]
fn a_name_that_only_an_importer_uses_is_used() {
    let project = Project::new(&[
        ("l.rules", "let V = [a];\nlet W = [b];\nx -> y;"),
        ("g.rules", "import \"l.rules\";\n$V -> c;"),
    ]);
    project.finds(&["2 unused-definition"]);
}
