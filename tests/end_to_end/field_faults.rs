//! The kinds of fault that users of other tools report.

use crate::project::{Project, check, run_on};

#[test]
fn a_short_rule_above_a_longer_one() {
    let project = Project::of("n -> m;\nng -> ŋ;");
    project.finds(&["2 dead-rule <1"]);
    project.run("check").expect(0, &["move it above line 1"]);
}

#[test]
fn keys_that_are_prefixes_of_each_other() {
    check("a | ab -> x;").expect(0, &["ambiguous-output", "\"x\"", "\"xb\"", "@longest"]);
}

#[test]
fn a_small_weight_beside_a_large_one() {
    let project = Project::of("a -> y <1.1001> | x <1.1>;\n0 -> z <5000> / _ #;");
    project.run("apply g.rules a").prints("a\txz\tyz\n");
    run_on(
        "a -> x <1.1001> | y <1.1>;\n0 -> z <5000> / _ #;",
        "apply g.rules a",
    )
    .prints("a\tyz\txz\n");
}

#[test]
fn a_machine_that_is_not_functional() {
    let ran = Project::with("m.att", "0\t1\ta\tx\n0\t1\ta\ty\n1\n")
        .run("fst determinize --functional m.att");
    ran.expect(2, &["\"a\"", "\"x\"", "\"y\""]);
}

#[test]
fn a_determinisation_that_would_never_end() {
    let machine =
        "0\t1\tp\tp\n0\t2\tp\tp\n1\t1\tk\tk\t1\n2\t2\tk\tk\t2\n1\t3\tx\tx\n2\t3\ty\ty\n3\n";
    let ran = Project::with("m.att", machine).run("fst determinize m.att");
    ran.expect(2, &["\"p\"", "\"k\""]);
}

#[test]
fn a_missing_space_makes_one_symbol() {
    let script = "define X x -> ts;\ndefine S s -> z;\nregex X .o. S;";
    let project = Project::with("g.foma", script);
    project.finds(&["1 glued-letters <2"]);
    let ran = project.run("check");
    ran.expect(0, &["`ts` is one symbol, which no later rule matches"]);
    for meant in [
        "regex s -> z .o. x -> ts;",
        "regex x -> \"ts\" .o. s -> z;",
        "regex x -> ts .o. [s | ts] -> z;",
    ] {
        Project::with("g.foma", meant).finds(&[]);
    }
}

#[test]
fn a_digraph_takes_a_letter_from_under_its_accent() {
    let ran = Project::with("pre/g.txt", "ca -> k / _").run("trace pre/g.txt cá");
    ran.expect(0, &["◌\u{301}"]);
}

#[test]
fn a_look_alike() {
    for (file, text) in [
        ("g.rules", "ɡ -> k;"),
        ("pre/g.txt", "ɡ -> k / _"),
        ("g.foma", "regex ɡ -> k;"),
        ("g.icu", "ɡ > k;"),
    ] {
        let config = "[samples]\n\"g.*\" = [\"words\"]";
        let project = Project::new(&[(file, text), ("rulelint.toml", config), ("words", "go")]);
        let ran = project.run("check");
        ran.expect(0, &["confusable-symbol", "U+0261", "U+0067"]);
        project.write("words", "ɡo");
        project.finds(&[]);
    }
}

#[test]
fn a_transliteration_has_look_alikes_on_purpose() {
    let project = Project::of("[б в г д ж з и] -> x;\nр -> r;\nｌ -> l;\nɑ -> o;\nsample \"pIa\";");
    project.finds(&[]);
    project.write("g.rules", "[б в г д ж з и] -> x;\nрh -> f;\nsample \"ph\";");
    project.finds(&["2 confusable-symbol"]);
}

#[test]
fn an_invisible_character() {
    for (file, text) in [
        ("g.rules", "a\u{200b}b -> k;"),
        ("pre/g.txt", "a\u{200b}b -> k / _"),
        ("g.icu", "a\u{200b}b > k;"),
    ] {
        let ran = Project::with(file, text).run("check");
        ran.expect(0, &["confusable-symbol", "U+200B"]);
    }
}

#[test]
fn a_mistyped_class() {
    let project = Project::with("pre/g.txt", "::vs:: = a|e\nb -> c / (::v::) _");
    project.finds(&["2 undefined-name"]);
    project.run("check").expect(1, &["did you mean `::vs::`?"]);
}
