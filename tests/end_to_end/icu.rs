//! ICU's transform rules.

use crate::project::Project;

fn of(rules: &str) -> Project {
    Project::with("g.icu", rules)
}

fn xml(attributes: &str, rules: &str) -> String {
    format!(
        "<?xml version=\"1.0\"?>\n<supplementalData><transforms>\n<transform {attributes}><tRule>\n{rules}\n</tRule></transform></transforms></supplementalData>\n"
    )
}

#[test]
fn rules_run_in_both_directions() {
    let project = of(
        "::NFD (NFC);\n$v = [aeiou];\nsh ↔ ш;\n$v { s } $v → z;\nx → | ks;\nk ↔ к;\n(\\u0301) → &Hex($1);",
    );
    let run = |arguments: &str| project.run(arguments);
    run("apply g.icu asash xh é").prints("asash\tazaш\nxh\tкш\né\te\\u0301\n");
    run("apply g.icu --up кш").prints("кш\tksh\n");
    run("trace g.icu xh").expect(0, &["[x]h → [ks]h", "к[sh] → к[ш]"]);
    run("trace g.icu --up ш").expect(0, &["g.icu:3", "[ш] → [sh]"]);
    let examples = run("examples g.icu --up --format json").json();
    assert_eq!(examples["rules"][1]["witness"]["input"], "к");
}

#[test]
fn each_way_to_be_dead_is_proved_and_blamed() {
    for (rules, expected) in [
        ("[ab] > x;\na > y;", "2 shadowed-rule <1"),
        (
            "x } [ae$] > k;\nq > r;\nx } [^ae$] > s;\nx > z;",
            "4 shadowed-rule <1 <3",
        ),
        ("ab > x;\na { b > y;", "2 shadowed-rule <1"),
        ("a > x;\na { b > y;", "2 dead-rule <1"),
        ("a* a > x;", "1 dead-rule"),
        ("::[a-c];\nd > x;", "1 ignored-text"),
        ("::[a-c]; ::Null;\nd > x;", "2 dead-rule <1"),
        ("::NFD;\né > x;", "2 dead-rule <1"),
        ("::NFC;\ne\\u0301 > x;", "2 dead-rule <1"),
        ("::Lower;\nA > x;", "2 dead-rule <1"),
        ("n } g > m;\n::Null;\nng > ŋ;", "3 dead-rule <1"),
        ("[xy] < [xy];", "1 syntax"),
        ("a < [xy];\nb <> x;", "2 shadowed-rule <1"),
        ("$v = [a];\nb > c;", "1 unused-definition"),
        ("b > c;\na > | ba;", "2 endless-loop"),
    ] {
        of(rules).finds(&[expected]);
    }
    for alive in [
        "::[a-c]; ::Null;\na > | d;\nd > x;",
        "a > x;\nc > a;\na { b > y;",
        "::[b]; ::Null;\na { b > y;",
        "# rulelint: allow(dead-rule)\na* a > x;",
    ] {
        of(alive).finds(&[]);
    }
}

#[test]
fn the_way_back_has_icus_order() {
    for (end, expected, found) in [
        ("", "b\tA\n", &["1 ignored-text"][..]),
        ("::Null;", "b\ta\n", &[]),
    ] {
        let project = of(&format!("::Lower (Lower);\nA < b;{end}"));
        project.run("apply g.icu --up b").prints(expected);
        project.finds(found);
    }
}

#[test]
fn a_rule_that_icu_calls_masked_is_an_error() {
    let ran = of("a > x;\nab > y;").run("check");
    ran.expect(1, &["error[shadowed-rule]", "ICU refuses these rules"]);
}

#[test]
fn a_broken_rule_leaves_the_others_analysed() {
    of("a > b\n[cd] > x;\nc > y;\ne > $f;").finds(&[
        "1 syntax",
        "3 shadowed-rule <2",
        "4 undefined-name",
    ]);
    of("::[a]; ::Null;\na > [;\nb > c;").finds(&["2 syntax", "3 analysis-incomplete"]);
}

#[test]
fn loops_and_circles_end_with_an_error() {
    let ran = of("a > | a;").run("apply g.icu b a");
    ran.expect(1, &["b\tb\n", "line 1 keeps the cursor from moving on"]);
    let ran = of("(.+) > | $1 $1;").run("apply g.icu abc");
    ran.expect(1, &["keeps growing"]);
    let circle = Project::new(&[("A-B.txt", "::B-C;"), ("B-C.txt", "::A-B;")]);
    let ran = circle.run("apply A-B.txt a");
    ran.expect(2, &["A-B.txt → B-C.txt → A-B.txt"]);
    let doubling = String::from_iter((0..60).map(|n| format!("$v{} = $v{n} $v{n};\n", n + 1)));
    let ran = of(&format!("$v0 = a;\n{doubling}$v60 > b;")).run("check");
    ran.expect(1, &["too large"]);
}

#[test]
fn steps_are_found_by_name_alias_and_inverse() {
    let attributes = r#"source="Latn" target="Grek" direction="both" alias="Old-New""#;
    let steps = "::Latin-Greek;\n::Upper;\n::Lower;\n::Grek-Latn;\n::old-new;\n::Any-Latin;";
    let project = Project::new(&[("lib/x.xml", &xml(attributes, "a ↔ α;")), ("g.icu", steps)]);
    let run = |arguments: &str| project.run(arguments);
    run("apply g.icu a").expect(2, &["there is no transform `Latin-Greek`"]);
    project.configure("transforms = [\"lib\"]");
    run("trace g.icu a").expect(0, &["[a] → [α]", "[α] → [Α]", "[α] → [a]\n\"a\""]);
}

#[test]
fn places_point_into_the_xml_and_cldrs_tests_are_found() {
    let attributes = r#"source="x" target="y" direction="forward" alias="y-t-x""#;
    let rules = xml(attributes, "[ab] &gt; x; a &#x2192; y;");
    let tests = "# A comment.\nab\txx\nc\td\n";
    let project = Project::new(&[
        ("transforms/x-y.xml", &rules),
        ("testData/transforms/y-t-X.txt", tests),
    ]);
    let found = project.diagnostics();
    let place = ["line", "column", "end_column"].map(|key| &found[0][key]);
    assert_eq!(place, [4, 14, 27]);
    project.run("test").expect(1, &["1 passed, 1 failed"]);
    project.write("transforms/x-y.xml", rules.replace("&gt;", "<"));
    let ran = project.run("check");
    ran.expect(1, &["this is not XML", "x-y.xml:4"]);
}

#[test]
fn diff_finds_a_word_or_says_that_it_has_no_proof() {
    let project = Project::new(&[
        ("a.icu", "a > b; c > d;"),
        ("b.icu", "a → b;\nc → d;"),
        ("c.icu", "c > d; a > b;"),
        ("d.icu", "ac > x; a > b; c > d;"),
    ]);
    let status = |other| project.run(&format!("diff a.icu {other}.icu")).status;
    assert_eq!(["b", "c", "d"].map(status), [0, 2, 1]);
}
