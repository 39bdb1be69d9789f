//! `rulelint diff`.

use serde_json::{Value, json};

use crate::project::Project;

fn diff(files: &[(&str, &str); 2]) -> Value {
    let ran = Project::new(files).run(&format!("diff {} {} --format json", files[0].0, files[1].0));
    let verdicts = ["same", "different", "unknown"];
    assert_eq!(ran.json()["verdict"], verdicts[ran.status as usize]);
    ran.json()
}

#[track_caller]
fn same(old: &str, new: &str) {
    let diff = diff(&[("old.rules", old), ("new.rules", new)]);
    assert_eq!(diff["verdict"], "same", "{diff}");
}

#[track_caller]
fn differ(old: &str, new: &str, word: &str) {
    let diff = diff(&[("old.rules", old), ("new.rules", new)]);
    assert_eq!(diff["witnesses"][0]["input"], word);
}

#[test]
fn a_difference_in_full() {
    let files = [
        ("old.rules", "x -> y;\nc -> s / _ [e i];\nc -> k;"),
        ("new.rules", "x -> y;\nc -> s / _ i;\nc -> k;"),
    ];
    let place =
        json!({"file": "old.rules", "line": 2, "column": 1, "end_line": 2, "end_column": 18});
    let witness = json!({
        "input": "ce",
        "old": {"outputs": [{"text": "se", "weight": "0"}], "rules": [place]},
        "new": {"outputs": [{"text": "ke", "weight": "0"}], "rules": []},
    });
    assert_eq!(
        diff(&files),
        json!({"verdict": "different", "witnesses": [witness], "notes": [], "shortest": true})
    );
    let ran = Project::new(&files).run("diff old.rules new.rules");
    ran.expect(1, &["old: \"se\"", "old.rules:2", "new: \"ke\""]);
}

#[test]
fn refactorings_are_proved_to_change_nothing() {
    same("p -> b / a _;\nt -> d / a _;", "[p t] -> [b d] / a _;");
    same("a -> x;\nb -> y;\nc -> z;", "c -> z;\nb -> y;\na -> x;");
    same("c -> s / _ e;\nc -> k;", "ranked { ce -> se; c -> k; }");
    same("n -> m;\nng -> ŋ;", "n -> m;");
    same("a -> x;\n[x y] -> b;", "a -> y;\n[x y] -> b;");
    same("a -> b / _ c* d;", "a -> b / _ d, _ c+ d;");
    let ranked = "ranked { a -> a <1> / _ a* b; }";
    same(ranked, "@simultaneous a -> a <1> / _ a* b;");
    same("a ->? b;", "a -> a | b;");
    same("symbols ch;\nch -> S;", "ch -> S;");
    same("a -> b;", "semiring log;\na -> b;");
    same("", "a -> a;");
}

#[test]
fn the_word_is_the_shortest_however_long() {
    differ("a -> b / c{9} _;", "a -> b / c{10} _;", "ccccccccca");
    let old = "x -> cc;\na -> b / c{8} _;";
    differ(old, "x -> cc;\na -> b / c{9} _;", "xxxxa");
    differ("0 -> x / # _ #;", "", "");
}

#[test]
fn weights_symbols_and_alphabets_count() {
    differ("a -> b <1>;", "a -> b <2>;", "a");
    differ("a -> b | c;", "a -> b;", "a");
    differ("symbols ch;\nc -> k;", "c -> k;", "ch");
    let old = "alphabet [a b];\na -> b;";
    differ(old, "alphabet [a b c];\na -> b;", "c");
    differ("a -> b;", "normalize none;\na -> b;", "a\u{301}");
    differ("a -> b;", "normalize nfd;\na -> b;", "á");
}

#[test]
fn what_cannot_be_decided_is_unknown() {
    let files = [
        ("old.rules", "ab ->? x;\nb ->? 0 / x _;"),
        ("new.rules", "a ->? xq / _ b;\nqb -> 0;\nb ->? 0 / x _;"),
    ];
    let ran = Project::new(&files).run("diff old.rules new.rules --budget 300");
    ran.expect(2, &["unknown", "budget of 300"]);
}

#[test]
fn it_works_across_dialects() {
    let epitran = "::front:: = e|i\nc -> s / _ (::front::)\nñ -> ɲ / _\n";
    let compare = |old: &str, new: &str| diff(&[("old.txt", old), ("new.rules", new)]);
    for head in ["normalize nfd;", "alphabet [a-z ñ];"] {
        let native = format!("{head}\nc -> s / _ [e i];\nñ -> ɲ;");
        assert_eq!(compare(epitran, &native)["verdict"], "same");
    }
    // Epitran consumes its contexts.
    let diff = compare("a -> b / _ a\n", "a -> b / _ a;");
    assert_eq!(diff["witnesses"][0]["input"], "aaa");
}

#[test]
fn one_edit_among_a_thousand_rules_is_found_without_composing_them() {
    let old = include_str!("../../bench/cascade-1000.rules");
    let line = old.lines().nth(506).unwrap();
    let edited = |new_line: &str| old.replacen(line, new_line, 1);
    let diff = diff(&[("old.rules", old), ("new.rules", &edited(""))]);
    let blamed = &diff["witnesses"][0]["old"]["rules"][0];
    assert_eq!(blamed["line"], 507, "{diff}");
    same(old, &edited(&line.replace(" -> ", " | (a & b) -> ")));
}

#[test]
fn grammars_of_two_kinds_differ_only_where_their_results_do() {
    let project = Project::with("a.icu", "a > b;");
    for (rules, status, shown) in [
        ("semiring probability; a -> b;", 2, "unknown"),
        ("semiring probability; a -> b <0.5>;", 1, "new: \"b\" <0.5>"),
        ("a -> b; c -> d;", 1, "new: \"d\""),
        (
            "alphabet [b c]; c -> c;",
            1,
            "not in the grammar's alphabet",
        ),
    ] {
        project.write("g.rules", rules);
        project.run("diff a.icu g.rules").expect(status, &[shown]);
        project.run("diff g.rules a.icu").expect(status, &[]);
    }
}

#[test]
fn a_word_that_never_ends_is_a_difference() {
    let project = Project::new(&[("old.icu", "c > d;"), ("new.icu", "c > | c;")]);
    let ran = project.run("diff old.icu new.icu");
    ran.expect(
        1,
        &[
            "old: \"d\"",
            "new: refused, because it never gets to its end",
        ],
    );
    let witness = &project.run("diff new.icu old.icu --format json").json()["witnesses"][0];
    assert!(witness["old"]["error"].is_string(), "{witness}");
}
