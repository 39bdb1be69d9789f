//! `non-determinisable`.

use serde_json::json;

use crate::project::Project;

#[test]
fn an_unbounded_right_context_is_reported_with_its_loop() {
    let project = Project::of("a -> b / _ c* d;");
    let [found] = &project.diagnostics()[..] else {
        panic!("expected one diagnostic")
    };
    assert_eq!(found["code"], "non-determinisable");
    assert_eq!(found["severity"], "warning");
    let witness = json!({"input": "accccd", "prefix": "a", "loop": "c", "endings": ["d", ""]});
    assert_eq!(found["witness"], witness);
    assert_eq!(found["related"][0]["column"], 12);
    assert_eq!(found["related"][0]["end_column"], 14);

    let example = "\"accccd\" gives \"bccccd\", but \"acccc\" gives \"acccc\"";
    project.run("check").expect(0, &[example, "as a bimachine"]);
}

#[test]
fn what_needs_no_unbounded_delay_is_not_reported() {
    Project::of("a -> b / d c* _;").finds(&[]);
    Project::of("a -> a / _ c* d;").finds(&["1 no-effect"]);
    Project::of("a -> b / _ .* #;").finds(&[]);
    Project::of("a -> b / _ c{0,9} d;").finds(&[]);
    Project::of("@longest a+ -> b;").finds(&[]);
    Project::of("@rtl a -> b / _ c;").finds(&[]);
    Project::of("c -> 0 / _ c* d;\nc -> c / _ c* e;")
        .finds(&["1 non-determinisable <1", "2 no-effect"]);
    Project::of("alphabet [a b];\na -> b / _ [a b]* #;").finds(&[]);
}

#[test]
fn stages_with_variants_are_left_out() {
    Project::of("a ->? b / _ c* d;").finds(&[]);
    Project::of("a -> b | e / _ c* d;").finds(&[]);
}

#[test]
fn weights_are_judged_too() {
    let project = Project::of("ranked { a -> a <1> / _ a* b; }");
    project.finds(&["1 non-determinisable <1"]);
    let ran = project.run("check");
    ran.expect(0, &["the weights of", "\"aaaab\" <4>", "\"aaaa\" <0>"]);
    Project::of("ranked { a -> a <1> / _ c* b; }").finds(&[]);
}

#[test]
fn the_rule_and_the_context_at_fault_are_named() {
    let project = Project::of("ranked {\ns -> t / _ u;\ns -> v / _ x, _ w* y;\ns -> z;\n}");
    project.finds(&["3 non-determinisable <3"]);
    assert_eq!(project.diagnostics()[0]["related"][0]["column"], 17);
    Project::of("@rtl a -> b / _ b;").finds(&["1 non-determinisable <1"]);
    Project::of("@longest a+ b -> c;").finds(&["1 non-determinisable <1"]);
}

#[test]
fn the_stage_is_judged_by_itself() {
    Project::of("c -> x;\na -> b / _ c* d;").finds(&["2 non-determinisable <2"]);
}

#[test]
fn in_another_tools_dialect_it_is_information() {
    let project = Project::with("g.foma", "regex a -> b || _ c* d;");
    let found = &project.run("check g.foma --format json").json()["diagnostics"][0];
    assert_eq!(found["code"], "non-determinisable");
    assert_eq!(found["severity"], "info");
}
