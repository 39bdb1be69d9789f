//! `apply --nbest` and `apply --up`.

use crate::project::Project;

#[test]
fn the_three_best_of_two_to_the_two_hundred() {
    let project = Project::of("a -> b <1> | c <2>;\nc -> d / b _;\n[x y] -> z;");
    let (word, b) = ("a".repeat(200), |count: usize| "b".repeat(count));
    let best = project.run(&format!("apply g.rules --nbest 3 {word}"));
    assert_eq!(
        best.out,
        format!("{word}\t{}\t{}d\t{}db\n", b(200), b(199), b(198))
    );
    project.run("compile g.rules -o g.machine").expect(0, &[]);
    assert_eq!(
        project
            .run(&format!("apply g.machine --nbest 3 {word}"))
            .out,
        best.out
    );
    let (word, x) = ("z".repeat(200), "x".repeat(199));
    let inputs = project.run(&format!("apply g.rules --up --nbest 3 {word}"));
    assert_eq!(inputs.out, format!("{word}\t{x}x\t{x}y\t{x}z\n"));
}

#[test]
fn a_huge_or_endless_set_is_cut_with_a_message() {
    let project = Project::of("a -> b | c;\nh -> 0;");
    project
        .run(&format!("apply g.rules {}", "a".repeat(200)))
        .expect(0, &["only the first 10000 outputs", "--nbest"]);
    let endless = project.run("apply g.rules --up x");
    endless.expect(0, &["\thx\t", "\tx\t", "only the first 100 inputs"]);
    assert_eq!(
        project.run("apply g.rules --up --nbest 3 x").out,
        "x\thx\tx\txh\n"
    );
    assert_eq!(endless.out.split('\t').count(), 101);
}

#[test]
fn going_up_gives_each_input_with_its_weight() {
    let project = Project::of("N -> m <1> | n <2> / _ p;");
    let ran = project.run("apply g.rules --up --format json ampa");
    assert_eq!(
        ran.out,
        "{\"input\":\"ampa\",\"outputs\":[{\"text\":\"ampa\",\"weight\":\"0\"},{\"text\":\"aNpa\",\"weight\":\"1\"}]}\n"
    );
    assert_eq!(project.run("apply g.rules --up aNpa").out, "aNpa\n");
}

#[test]
fn going_up_keeps_to_the_alphabet_and_the_declared_symbols() {
    assert_eq!(
        Project::of("alphabet [a b];\na -> x;")
            .run("apply g.rules --up xb a")
            .out,
        "xb\tab\na\n"
    );
    assert_eq!(
        Project::of("symbols ch;\nk -> ch;\nq -> c;")
            .run("apply g.rules --up ch")
            .out,
        "ch\tch\tk\tqh\n"
    );
    Project::of(". -> x / _ #;")
        .run("apply g.rules --up x")
        .expect(0, &["\ta\t", "`alphabet`"]);
}

#[test]
fn a_tiny_probability_is_not_rounded_to_zero() {
    let project = Project::of("semiring probability;\na -> c <0.01> | b <0.001>;");
    let best = project
        .run(&format!(
            "apply g.rules --nbest 1 --format json {}",
            "a".repeat(200)
        ))
        .json();
    assert_eq!(
        best["outputs"],
        serde_json::json!([{"text": "c".repeat(200), "weight": "1e-400"}])
    );
}
