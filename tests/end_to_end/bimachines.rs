//! Contexts on the output, strategies, levels with variants, groups, features and statistics.

use serde_json::json;

use crate::lints::finds;
use crate::project::{Project, run_in_repository};

#[track_caller]
fn rewrites(grammar: &str, lines: &str) {
    let words = Vec::from_iter(lines.lines().filter_map(|line| line.split('\t').next())).join(" ");
    for engine in ["wfst", "bimachine"] {
        assert_eq!(
            Project::of(grammar)
                .run(&format!("apply g.rules --engine {engine} {words}"))
                .out
                .trim_end(),
            lines,
            "{grammar}"
        );
    }
}

const LAPORTE: &str = "let V = [a e i o u];\nlet Cluster = [p b f v k g] [l r];
parallel { i -> ij / $Cluster _ $V; i -> j / $V l _ $V; }
parallel { i \"+\" -> j | ij <1> / _ $V; }";

#[test]
fn laportes_examples() {
    rewrites(LAPORTE, "plie\tplije\nalie\talje\nli+e\tlje\tlije");
    let french = run_in_repository(&["apply", "examples/french.rules", "plier", "allier", "lier"]);
    assert_eq!(french.out, "plier\tplije\nallier\talje\nlier\tlje\tlije\n");
}

#[test]
fn the_alignment_goes_through_all_levels() {
    let project = Project::of("ph -> f;\nx -> ks;\n0 -> e / # _ s;\ne -> 0 / _ #;\nst -> S;");
    assert_eq!(
        project.run("apply g.rules --align sphaxte").out,
        "sphaxte\t0:e s ph:f a xt:kS e:0\n"
    );
    let output = &project.run("apply g.rules --align --format json ax").json()["outputs"][0];
    assert_eq!(
        output["alignment"],
        json!([{"input": "a", "output": "a"}, {"input": "x", "output": "ks"}])
    );
    project
        .run("trace g.rules phax")
        .expect(0, &["aligned: ph:f a x:ks"]);
    assert_eq!(
        Project::of(LAPORTE).run("apply g.rules --align li+e").out,
        "li+e\tl i+:j e\tl i+:ij e\n"
    );
}

#[test]
fn a_block_may_read_its_output_and_its_steps() {
    rewrites("ranked { @ltr a -> b / a _; }", "aaaa\tabab");
    rewrites(
        "ranked { c -> a; @ltr b -> x / a _; b -> y / c _; }",
        "cb\tax",
    );
    rewrites(
        "ranked { soft-c: c -> s / _ e; @after(soft-c .) t -> d; @after(#) t -> T; }",
        "cet\tsed\ntset\tTset",
    );
}

#[test]
fn shadowing_knows_the_output_and_the_steps() {
    finds(
        "ranked {\nx: a -> b;\n@after(x) c -> d;\n@after(x) c -> e;\n}",
        &["4 shadowed-rule <3"],
    );
    finds(
        "ranked {\nx: a -> b;\nc -> d / a _;\n@after(x) c -> e;\n}",
        &["4 shadowed-rule <3"],
    );
    finds(
        "ranked {\nx: a -> b / _ c;\n@after(x) d -> e;\n}",
        &["3 dead-rule"],
    );
    finds(
        "ranked {\nx: a -> b / _ e;\n@after(x .) c -> d;\nc -> e;\n}",
        &[],
    );
    finds(
        "ranked {\n@after(nothing) c -> d;\n}",
        &["2 undefined-name"],
    );
    finds(
        "parallel {\n@ltr c -> d / a _;\n}\n@after(x) a -> b;",
        &["2 syntax", "4 syntax"],
    );
}

#[test]
fn viterbi_prefers_the_best_whole_to_the_first_rule() {
    let project = Project::of("ranked {\na -> x <1>;\nab -> y <3>;\nb -> z <5>;\n}");
    assert_eq!(project.run("apply g.rules ab").out, "ab\txz\n");
    assert_eq!(
        project.run("apply g.rules ab --strategy viterbi").out,
        "ab\ty\n"
    );
    let best = project
        .run("apply g.rules ab --strategy viterbi --nbest 2 --format json")
        .json();
    assert_eq!(
        (
            &best["outputs"][1]["weight"],
            &best["outputs"][1]["rules"][1]["line"]
        ),
        (&json!("6"), &json!(4))
    );
    project
        .run("apply g.rules ab --strategy all")
        .expect(0, &["1  a   g.rules:2", "1  ab  g.rules:3"]);
}

#[test]
fn numbered_groups() {
    rewrites(
        "let C = [p t];\nlet V = [a i];\n($C)($V) -> $2 $1 / _ #;",
        "pati\tpait",
    );
    rewrites("([p t]) -> $1 $1 / a _ a;", "apata\tappatta");
    rewrites("alphabet [a-z];\n(.) -> $1 $1 / _ #;", "ab\tabb");
    rewrites("@longest (t+) (k) -> $2 $1;", "attk\taktt");
    rewrites("\"(\" ([^\")\"]*) \")\" -> $1;", "a(bé)c\tabéc");
    rewrites("(a | ab) (b | bb) -> $2 \"-\" $1;", "ab\tb-a");
    rewrites("([p t]) (a) -> $2 [b d];", "pata\tabad");
    for (grammar, message) in [
        ("(a+) -> $1 $1;", "no finite-state machine can"),
        ("(a+) (b+) -> $2 $1;", "no finite-state machine can"),
        ("(.) -> $1 $1;", "declare an `alphabet`"),
        ("(a) -> $2;", "no group 2"),
        ("(a)* b -> $1;", "does not match exactly once"),
        ("(a) -> b / $1 _;", "only in the output"),
    ] {
        Project::of(grammar).run("check").expect(1, &[message]);
    }
}

#[test]
fn feature_change() {
    let features = "feature stop = [p t b d];\nfeature voice = [b d z];\nfeature labial = [p b];\nfeature hiss = [s z];\n";
    rewrites(
        &format!("{features}[+stop] -> [+voice] / a _;"),
        "apatabas\tabadabas",
    );
    rewrites(&format!("{features}z -> [-voice] / _ #;"), "zaz\tzas");
    finds(&format!("{features}[+stop] -> [+voice];"), &[]);
    Project::of(&format!("{features}s -> [+labial];"))
        .run("check")
        .expect(1, &["no symbol is `[+labial]` and otherwise like \"s\""]);
    let vague =
        Project::of("feature stop = [p t b d];\nfeature voice = [b d];\n[+stop] -> [+voice];");
    vague
        .run("check")
        .expect(1, &["several symbols", "like \"p\": \"b\" and \"d\""]);
}

#[test]
fn statistics_give_the_locality_and_the_sizes() {
    let stats = |grammar: &str, parts: &[&str]| {
        Project::of(grammar)
            .run("compile g.rules --stats")
            .expect(0, parts)
    };
    stats(
        "a -> b / ccc _ dd;",
        &[
            "3 left, 2 right",
            "left automaton   4 states",
            "right automaton  4 states",
            "16 cells, kept as a table",
        ],
    );
    stats("a -> b / d c* _ #;", &["unbounded left, 1 right"]);
    stats("a -> b / _ c* d;", &["0 left, unbounded right"]);
    stats("@rtl a -> b / ccc _ d;", &["3 left, 1 right"]);
    stats(
        "ranked { x: a -> b / e _; @after(x .) c -> d; }",
        &["1 left, 0 right, 2 of the steps", "step automaton"],
    );
    stats(
        "tagger { a -> [s=1] / [pos=dt] . _ b; }",
        &["2 left, 1 right"],
    );
    stats("a -> b / c .{8} _ .{8} c;", &["computed from bitsets"]);
}
