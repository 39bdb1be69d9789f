//! `apply --nbest` and `apply --up`.

use crate::project::{Project, run_on};

#[test]
fn the_three_best_of_two_to_the_two_hundred() {
    let project = Project::of("a -> b <1> | c <2>;\nc -> d / b _;\n[x y] -> z;");
    let word = "a".repeat(200);
    let b = |count: usize| "b".repeat(count);
    let best = project.run(&format!("apply g.rules --nbest 3 {word}"));
    best.prints(&format!("{word}\t{}\t{}d\t{}db\n", b(200), b(199), b(198)));
    project.run("compile g.rules -o g.machine").expect(0, &[]);
    let ran = project.run(&format!("apply g.machine --nbest 3 {word}"));
    ran.prints(&best.out);
    let (word, x) = ("z".repeat(200), "x".repeat(199));
    let inputs = project.run(&format!("apply g.rules --up --nbest 3 {word}"));
    inputs.prints(&format!("{word}\t{x}x\t{x}y\t{x}z\n"));
}

#[test]
fn a_huge_or_endless_set_is_cut_with_a_message() {
    let project = Project::of("a -> b | c;\nh -> 0;");
    let run = |arguments: &str| project.run(arguments);
    run(&format!("apply g.rules {}", "a".repeat(200)))
        .expect(0, &["only the first 10000 outputs", "--nbest"]);
    let endless = run("apply g.rules --up x");
    endless.expect(0, &["\thx\t", "\tx\t", "only the first 100 inputs"]);
    run("apply g.rules --up --nbest 3 x").prints("x\thx\tx\txh\n");
    assert_eq!(endless.out.split('\t').count(), 101);
}

#[test]
fn going_up_gives_each_input_with_its_weight() {
    let project = Project::of("N -> m <1> | n <2> / _ p;");
    let ran = project.run("apply g.rules --up --format json ampa");
    ran.prints("{\"input\":\"ampa\",\"outputs\":[{\"text\":\"ampa\",\"weight\":\"0\"},{\"text\":\"aNpa\",\"weight\":\"1\"}]}\n");
    project.run("apply g.rules --up aNpa").prints("aNpa\n");
}

#[test]
fn going_up_keeps_to_the_alphabet_and_the_declared_symbols() {
    run_on("alphabet [a b];\na -> x;", "apply g.rules --up xb a").prints("xb\tab\na\n");
    run_on("symbols ch;\nk -> ch;\nq -> c;", "apply g.rules --up ch").prints("ch\tch\tk\tqh\n");
    run_on(". -> x / _ #;", "apply g.rules --up x").expect(0, &["\ta\t", "`alphabet`"]);
}

#[test]
fn a_tiny_probability_is_not_rounded_to_zero() {
    let grammar = "semiring probability;\na -> c <0.01> | b <0.001>;";
    let command = format!("apply g.rules --nbest 1 --format json {}", "a".repeat(200));
    let expected = serde_json::json!([{"text": "c".repeat(200), "weight": "1e-400"}]);
    assert_eq!(run_on(grammar, &command).json()["outputs"], expected);
}
