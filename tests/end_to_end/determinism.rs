//! `non-determinisable`.

use serde_json::json;

use crate::lints::finds;
use crate::project::Project;

#[test]
fn an_unbounded_right_context_is_reported_with_its_loop() {
    let project = Project::of("a -> b / _ c* d;");
    let [found] = &project.diagnostics()[..] else {
        panic!("expected one diagnostic")
    };
    assert_eq!(
        (&found["code"], &found["severity"]),
        (&json!("non-determinisable"), &json!("warning"))
    );
    assert_eq!(
        found["witness"],
        json!({"input": "accccd", "prefix": "a", "loop": "c", "endings": ["d", ""]})
    );
    assert_eq!(
        (
            &found["related"][0]["column"],
            &found["related"][0]["end_column"]
        ),
        (&json!(12), &json!(14))
    );
    project.run("check").expect(
        0,
        &[
            "\"accccd\" gives \"bccccd\", but \"acccc\" gives \"acccc\"",
            "as a bimachine",
        ],
    );
}

#[test]
fn what_needs_no_unbounded_delay_is_not_reported() {
    finds("a -> b / d c* _;", &[]);
    finds("a -> a / _ c* d;", &["1 no-effect"]);
    finds("a -> b / _ .* #;", &[]);
    finds("a -> b / _ c{0,9} d;", &[]);
    finds("@longest a+ -> b;", &[]);
    finds("@rtl a -> b / _ c;", &[]);
    finds(
        "c -> 0 / _ c* d;\nc -> c / _ c* e;",
        &["1 non-determinisable <1", "2 no-effect"],
    );
    finds("alphabet [a b];\na -> b / _ [a b]* #;", &[]);
}

#[test]
fn stages_with_variants_are_left_out() {
    finds("a ->? b / _ c* d;", &[]);
    finds("a -> b | e / _ c* d;", &[]);
}

#[test]
fn weights_are_judged_too() {
    let project = Project::of("ranked { a -> a <1> / _ a* b; }");
    assert_eq!(project.findings(), ["1 non-determinisable <1"]);
    project
        .run("check")
        .expect(0, &["the weights of", "\"aaaab\" <4>", "\"aaaa\" <0>"]);
    finds("ranked { a -> a <1> / _ c* b; }", &[]);
}

#[test]
fn the_rule_and_the_context_at_fault_are_named() {
    let project = Project::of("ranked {\ns -> t / _ u;\ns -> v / _ x, _ w* y;\ns -> z;\n}");
    assert_eq!(project.findings(), ["3 non-determinisable <3"]);
    assert_eq!(project.diagnostics()[0]["related"][0]["column"], 17);
    finds("@rtl a -> b / _ b;", &["1 non-determinisable <1"]);
    finds("@longest a+ b -> c;", &["1 non-determinisable <1"]);
}

#[test]
fn the_stage_is_judged_by_itself() {
    finds("c -> x;\na -> b / _ c* d;", &["2 non-determinisable <2"]);
}

#[test]
fn in_another_tools_dialect_it_is_information() {
    let project = Project::new(&[("g.txt", "a -> b / _ c*d\n")]);
    let found = &project.run("check g.txt --format json").json()["diagnostics"][0];
    assert_eq!(
        (&found["code"], &found["severity"]),
        (&json!("non-determinisable"), &json!("info"))
    );
}
