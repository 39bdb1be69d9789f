//! The kinds of fault that users of other tools report.

use crate::project::Project;

#[test]
fn a_short_rule_above_a_longer_one() {
    let project = Project::of("n -> m;\nng -> ŋ;");
    assert_eq!(project.findings(), ["2 dead-rule <1"]);
    project.run("check").expect(0, &["move it above line 1"]);
}

#[test]
fn keys_that_are_prefixes_of_each_other() {
    Project::of("a | ab -> x;")
        .run("check")
        .expect(0, &["ambiguous-output", "\"x\"", "\"xb\"", "@longest"]);
}

#[test]
fn a_small_weight_beside_a_large_one() {
    let project = Project::of("a -> y <1.1001> | x <1.1>;\n0 -> z <5000> / _ #;");
    assert_eq!(project.run("apply g.rules a").out, "a\txz\tyz\n");
    assert_eq!(
        Project::of("a -> x <1.1001> | y <1.1>;\n0 -> z <5000> / _ #;")
            .run("apply g.rules a")
            .out,
        "a\tyz\txz\n"
    );
}

#[test]
fn a_machine_that_is_not_functional() {
    let ran = Project::new(&[("m.att", "0\t1\ta\tx\n0\t1\ta\ty\n1\n")])
        .run("fst determinize --functional m.att");
    ran.expect(2, &["\"a\"", "\"x\"", "\"y\""]);
}

#[test]
fn a_determinisation_that_would_never_end() {
    let machine =
        "0\t1\tp\tp\n0\t2\tp\tp\n1\t1\tk\tk\t1\n2\t2\tk\tk\t2\n1\t3\tx\tx\n2\t3\ty\ty\n3\n";
    Project::new(&[("m.att", machine)])
        .run("fst determinize m.att")
        .expect(2, &["\"p\"", "\"k\""]);
}

#[test]
fn a_missing_space_makes_one_symbol() {
    let project = Project::new(&[(
        "g.foma",
        "define X x -> ts;\ndefine S s -> z;\nregex X .o. S;",
    )]);
    assert_eq!(project.findings(), ["1 glued-letters <2"]);
    project
        .run("check")
        .expect(0, &["`ts` is one symbol, which no later rule matches"]);
    for meant in [
        "regex s -> z .o. x -> ts;",
        "regex x -> \"ts\" .o. s -> z;",
        "regex x -> ts .o. [s | ts] -> z;",
    ] {
        assert_eq!(
            Project::new(&[("g.foma", meant)]).findings(),
            [""; 0],
            "{meant}"
        );
    }
}

#[test]
fn a_digraph_takes_a_letter_from_under_its_accent() {
    Project::new(&[("pre/g.txt", "ca -> k / _")])
        .run("trace pre/g.txt cá")
        .expect(0, &["◌\u{301}"]);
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
        project
            .run("check")
            .expect(0, &["confusable-symbol", "U+0261", "U+0067"]);
        project.write("words", "ɡo");
        assert_eq!(project.findings(), [""; 0], "{file}");
    }
}

#[test]
fn a_transliteration_has_look_alikes_on_purpose() {
    let project = Project::of("[б в г д ж з и] -> x;\nр -> r;\nｌ -> l;\nɑ -> o;\nsample \"pIa\";");
    assert_eq!(project.findings(), [""; 0]);
    project.write("g.rules", "[б в г д ж з и] -> x;\nрh -> f;\nsample \"ph\";");
    assert_eq!(project.findings(), ["2 confusable-symbol"]);
}

#[test]
fn an_invisible_character() {
    for (file, text) in [
        ("g.rules", "a\u{200b}b -> k;"),
        ("pre/g.txt", "a\u{200b}b -> k / _"),
        ("g.icu", "a\u{200b}b > k;"),
    ] {
        Project::new(&[(file, text)])
            .run("check")
            .expect(0, &["confusable-symbol", "U+200B"]);
    }
}

#[test]
fn a_mistyped_class() {
    let project = Project::new(&[("pre/g.txt", "::vs:: = a|e\nb -> c / (::v::) _")]);
    assert_eq!(project.findings(), ["2 undefined-name"]);
    project.run("check").expect(1, &["did you mean `::vs::`?"]);
}
