//! Contexts on the output, strategies, levels with variants, groups, features and statistics.

use serde_json::json;

use crate::project::{Project, check, run_in_repository, run_on};

impl Project {
    /// Both engines print these lines, each of which starts with its input.
    #[track_caller]
    fn rewrites(&self, lines: &str) {
        let words = lines.lines().filter_map(|line| line.split('\t').next());
        let words = Vec::from_iter(words).join(" ");
        for engine in ["wfst", "bimachine"] {
            let ran = self.run(&format!("apply g.rules --engine {engine} {words}"));
            assert_eq!(ran.out.trim_end(), lines, "by {engine}");
        }
    }
}

const LAPORTE: &str = "let V = [a e i o u];\nlet Cluster = [p b f v k g] [l r];
parallel { i -> ij / $Cluster _ $V; i -> j / $V l _ $V; }
parallel { i \"+\" -> j | ij <1> / _ $V; }";

#[test]
fn laportes_examples() {
    Project::of(LAPORTE).rewrites("plie\tplije\nalie\talje\nli+e\tlje\tlije");
    let french = run_in_repository("apply examples/french.rules plier allier lier");
    french.prints("plier\tplije\nallier\talje\nlier\tlje\tlije\n");
}

#[test]
fn the_alignment_goes_through_all_levels() {
    let project = Project::of("ph -> f;\nx -> ks;\n0 -> e / # _ s;\ne -> 0 / _ #;\nst -> S;");
    let run = |arguments: &str| project.run(arguments);
    run("apply g.rules --align sphaxte").prints("sphaxte\t0:e s ph:f a xt:kS e:0\n");
    let output = &run("apply g.rules --align --format json ax").json()["outputs"][0];
    let pairs = json!([{"input": "a", "output": "a"}, {"input": "x", "output": "ks"}]);
    assert_eq!(output["alignment"], pairs);
    run("trace g.rules phax").expect(0, &["aligned: ph:f a x:ks"]);
    run_on(LAPORTE, "apply g.rules --align li+e").prints("li+e\tl i+:j e\tl i+:ij e\n");
}

#[test]
fn a_block_may_read_its_output_and_its_steps() {
    Project::of("ranked { @ltr a -> b / a _; }").rewrites("aaaa\tabab");
    Project::of("ranked { c -> a; @ltr b -> x / a _; b -> y / c _; }").rewrites("cb\tax");
    Project::of("ranked { soft-c: c -> s / _ e; @after(soft-c .) t -> d; @after(#) t -> T; }")
        .rewrites("cet\tsed\ntset\tTset");
}

#[test]
fn shadowing_knows_the_output_and_the_steps() {
    Project::of("ranked {\nx: a -> b;\n@after(x) c -> d;\n@after(x) c -> e;\n}")
        .finds(&["4 shadowed-rule <3"]);
    Project::of("ranked {\nx: a -> b;\nc -> d / a _;\n@after(x) c -> e;\n}")
        .finds(&["4 shadowed-rule <3"]);
    Project::of("ranked {\nx: a -> b / _ c;\n@after(x) d -> e;\n}").finds(&["3 dead-rule"]);
    Project::of("ranked {\nx: a -> b / _ e;\n@after(x .) c -> d;\nc -> e;\n}").finds(&[]);
    Project::of("ranked {\n@after(nothing) c -> d;\n}").finds(&["2 undefined-name"]);
    Project::of("parallel {\n@ltr c -> d / a _;\n}\n@after(x) a -> b;")
        .finds(&["2 syntax", "4 syntax"]);
}

#[test]
fn viterbi_prefers_the_best_whole_to_the_first_rule() {
    let project = Project::of("ranked {\na -> x <1>;\nab -> y <3>;\nb -> z <5>;\n}");
    let run = |arguments: &str| project.run(arguments);
    run("apply g.rules ab").prints("ab\txz\n");
    run("apply g.rules ab --strategy viterbi").prints("ab\ty\n");
    let best = run("apply g.rules ab --strategy viterbi --nbest 2 --format json");
    let second = &best.json()["outputs"][1];
    assert_eq!(second["weight"], "6");
    assert_eq!(second["rules"][1]["line"], 4);
    run("apply g.rules ab --strategy all").expect(0, &["1  a   g.rules:2", "1  ab  g.rules:3"]);
}

#[test]
fn numbered_groups() {
    Project::of("let C = [p t];\nlet V = [a i];\n($C)($V) -> $2 $1 / _ #;").rewrites("pati\tpait");
    Project::of("([p t]) -> $1 $1 / a _ a;").rewrites("apata\tappatta");
    Project::of("alphabet [a-z];\n(.) -> $1 $1 / _ #;").rewrites("ab\tabb");
    Project::of("@longest (t+) (k) -> $2 $1;").rewrites("attk\taktt");
    Project::of("\"(\" ([^\")\"]*) \")\" -> $1;").rewrites("a(bé)c\tabéc");
    Project::of("(a | ab) (b | bb) -> $2 \"-\" $1;").rewrites("ab\tb-a");
    Project::of("([p t]) (a) -> $2 [b d];").rewrites("pata\tabad");
    for (grammar, message) in [
        ("(a+) -> $1 $1;", "no finite-state machine can"),
        ("(a+) (b+) -> $2 $1;", "no finite-state machine can"),
        ("(.) -> $1 $1;", "declare an `alphabet`"),
        ("(a) -> $2;", "no group 2"),
        ("(a)* b -> $1;", "does not match exactly once"),
        ("(a) -> b / $1 _;", "only in the output"),
    ] {
        check(grammar).expect(1, &[message]);
    }
}

#[test]
fn feature_change() {
    let features = "feature stop = [p t b d];\nfeature voice = [b d z];\nfeature labial = [p b];\nfeature hiss = [s z];\n";
    Project::of(&format!("{features}[+stop] -> [+voice] / a _;")).rewrites("apatabas\tabadabas");
    Project::of(&format!("{features}z -> [-voice] / _ #;")).rewrites("zaz\tzas");
    Project::of(&format!("{features}[+stop] -> [+voice];")).finds(&[]);
    check(&format!("{features}s -> [+labial];"))
        .expect(1, &["no symbol is `[+labial]` and otherwise like \"s\""]);
    check("feature stop = [p t b d];\nfeature voice = [b d];\n[+stop] -> [+voice];")
        .expect(1, &["several symbols", "like \"p\": \"b\" and \"d\""]);
}

#[test]
fn statistics_give_the_locality_and_the_sizes() {
    let stats = |grammar| run_on(grammar, "compile g.rules --stats");
    let parts = [
        "3 left, 2 right",
        "left automaton   4 states",
        "right automaton  4 states",
        "16 cells, kept as a table",
    ];
    stats("a -> b / ccc _ dd;").expect(0, &parts);
    stats("a -> b / d c* _ #;").expect(0, &["unbounded left, 1 right"]);
    stats("a -> b / _ c* d;").expect(0, &["0 left, unbounded right"]);
    stats("@rtl a -> b / ccc _ d;").expect(0, &["3 left, 1 right"]);
    stats("ranked { x: a -> b / e _; @after(x .) c -> d; }")
        .expect(0, &["1 left, 0 right, 2 of the steps", "step automaton"]);
    stats("tagger { a -> [s=1] / [pos=dt] . _ b; }").expect(0, &["2 left, 1 right"]);
    stats("a -> b / c .{8} _ .{8} c;").expect(0, &["computed from bitsets"]);
}
