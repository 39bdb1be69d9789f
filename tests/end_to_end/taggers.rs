//! Taggers: sentences, CoNLL-U, lints and the other commands.

use serde_json::Value;

use crate::project::{Project, check, list};

/// The rules of Skut, Ulrich and Hammervold.
const SUSPECTS: &str = "tagger {
[name=suspects] -> [sense=2] / [name=that] _;
[name=suspects] -> [sense=1] / ([pos=dt|cd] | [name=terror]) _;
[name=suspects] -> [sense=2] / _ [name=that];
[name=suspects] -> [sense=1];
}";

fn line(id: &str, form: &str, rest: &str) -> String {
    format!("{id}\t{form}\t{}", rest.replace(' ', "\t"))
}

#[test]
fn the_terror_suspects_get_sense_one_by_the_second_rule() {
    let project = Project::of(SUSPECTS);
    let sentence = "the terror/pos=nn suspects that were in court";
    let tagged = "the terror/pos=nn suspects/sense=1 that were in court";
    let ran = project.pipe("apply g.rules", sentence);
    ran.prints(&format!("{sentence}\t{tagged}\n"));

    let all = project.pipe("apply g.rules --strategy all --format json", sentence);
    let show = |own: &Value| format!("{} {} {}", own["position"], own["line"], own["fires"]);
    let matches = Vec::from_iter(list(&all.json()["matches"]).iter().map(show));
    assert_eq!(matches, ["3 3 true", "3 4 false", "3 5 false"]);

    let trace = crate::project::run(project.command("trace g.rules").arg(sentence), b"");
    trace.expect(0, &["g.rules:3", "terror/pos=nn [suspects] that"]);
    trace.expect(0, &["[suspects/sense=1] that"]);
    project.finds(&[]);
}

#[test]
fn conllu_comes_back_with_only_the_assignments_changed() {
    let lines = |[first, second]: [&str; 2]| {
        let suspects = |rest: String| line("2", "suspects", &rest);
        [
            "\u{feff}# text = two suspects".into(),
            line("1-2", "twosuspects", "_ _ _ _ _ _ _ _"),
            line("1", "two", "two NUM cd NumType=Card 2 nummod _ _"),
            line("1.1", "that", "_ _ _ _ _ _ _ _"),
            suspects(format!("suspect NOUN nns _ 0 root _ {first}")),
            String::new(),
            String::new(),
            line("1", "that", "_ _ _ _ _ _ _ _"),
            suspects(format!("_ _ _ _ _ _ _ {second}")),
        ]
        .join("\r\n")
    };
    let ran = Project::of(SUSPECTS).pipe("apply g.rules", lines(["_", "sense=9|SpaceAfter=No"]));
    ran.expect(0, &[]);
    ran.prints(&lines(["sense=1", "sense=2|SpaceAfter=No"]));
}

#[test]
fn every_column_can_be_tested_and_a_later_tagger_sees_the_assignments() {
    let grammar = "tagger { [lemma=be upos=AUX Number[psor]!=Sing Tense=Past Note=x] -> [a=1]; }\ntagger { [a=1] -> [b=2 c=3]; }";
    let columns = "be AUX VBD Number[psor]=Plur|Tense=Past 0 root _";
    let word = |misc: &str| line("1", "was", &format!("{columns} {misc}\n"));
    let tag = |misc| Project::of(grammar).pipe("apply g.rules", word(misc));
    tag("Note=x").prints(&word("Note=x|a=1|b=2|c=3"));
    tag("Note=y").prints(&word("Note=y"));
}

#[test]
fn a_malformed_line_costs_only_its_sentence() {
    let good = |misc: &str| line("1", "suspects", &format!("_ _ _ _ _ _ _ {misc}\n\n"));
    let bad = [
        line("1", "suspects", "_ _\n\n"),
        line("one", "a", "_ _ _ _ _ _ _ _\n\n"),
        line("1", "a", "_ _ _ Plural _ _ _ _\n\n"),
    ]
    .concat();
    let input = [good("_"), bad.clone(), good("_")].concat();
    let ran = Project::of(SUSPECTS).pipe("apply g.rules", input);
    ran.expect(1, &["line 3 of the input: a word's line has 10 columns"]);
    ran.expect(1, &["line 5 of the input: its ID"]);
    ran.expect(1, &["line 7 of the input: \"Plural\""]);
    ran.prints(&[good("sense=1"), bad, good("sense=1")].concat());
}

#[test]
fn lints_speak_in_tokens() {
    let project = Project::of(
        "tagger {\nlead -> [s=1] / [pos=dt] _;\nlead -> [s=2] / [pos!=dt] _;\nlead -> [s=3] / [pos=cd] _;\n}",
    );
    project.finds(&["4 shadowed-rule <3"]);
    let witness = &project.diagnostics()[0]["witness"];
    assert_eq!(witness["input"], "x/pos=cd lead");
    Project::of("tagger {\nlead -> [s=1];\n}\ntagger {\n[name=lead s=2] -> [t=1];\n}")
        .finds(&["5 dead-rule <2"]);
    Project::of("tagger {\n[s=1] -> [s=1];\n}").finds(&["2 no-effect"]);
    Project::of("tagger {\nlead -> [s=1] / _ .* pipe;\n}").finds(&["2 non-determinisable <2"]);
    Project::of("tagger {\na -> [s=1 t=2];\n}\ntest \"b/k=v a\" => \"b/k=v a/t=2,s=1\";\ntest \"a\" => \"a\";").finds(&["5 test-failed <2"]);
}

#[test]
fn what_a_tagger_cannot_do_is_an_error() {
    for (grammar, message) in [
        ("tagger { a -> [s=1|2]; }", "one value"),
        ("tagger { a -> b; }", "can't change a token's `name`"),
        ("tagger { a -> [s=\"x|y=z\"]; }", "can't hold the value"),
        ("tagger { a -> [s=\"x\\u{9}\"]; }", "can't hold the value"),
        ("tagger { a -> [s=1] [s=2]; }", "neither adds nor removes"),
        ("tagger { a -> 0; }", "neither adds nor removes"),
        ("tagger { [a b] -> [s=1]; }", "such as `pos=nn`"),
        ("tagger { a -> [s=1]; }\nb -> c;", "works on tokens"),
    ] {
        check(grammar).expect(1, &[message]);
    }
}

#[test]
fn taggers_compile_and_compare() {
    let swapped = SUSPECTS.replace(
        "[pos=dt|cd] | [name=terror]",
        "terror | [pos=cd] | [pos=dt]",
    );
    let project = Project::new(&[
        ("g.rules", SUSPECTS),
        ("same.rules", &swapped),
        ("other.rules", &SUSPECTS.replace("|cd", "")),
    ]);
    let run = |arguments: &str| project.run(arguments);
    run("diff g.rules same.rules").expect(0, &["same"]);
    run("diff g.rules other.rules").expect(1, &["\"x/pos=cd suspects that\""]);
    run("compile g.rules -o m").expect(0, &[]);
    let ran = project.pipe("apply m", "he suspects that");
    ran.prints("he suspects that\the suspects/sense=2 that\n");
    run("compile g.rules -o - --to att").expect(0, &["name=suspects", "sense=*\tsense=2"]);
}

#[test]
fn a_witness_with_a_space_in_a_token_can_be_run() {
    let project = Project::of("tagger { \"New York\" -> [k=1] / _ a; }");
    let examples = project.run("examples g.rules --format json").json();
    assert_eq!(examples["rules"][0]["witness"]["input"], "New\u{a0}York a");
    let ran = project.pipe("apply g.rules", "New\u{a0}York a");
    ran.prints("New\u{a0}York a\tNew\u{a0}York/k=1 a\n");
}
