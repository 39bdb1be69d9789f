//! `apply` fuses stages for a list on standard input. That must give what each word gives by itself.

use crate::project::{Project, each, text};

/// JSON is printed by the way that runs stage by stage.
fn agrees(file: &str, grammar: &str, letters: &str) {
    let mut rng = fastrand::Rng::with_seed(0);
    let letters = Vec::from_iter(letters.chars());
    let word = |_| {
        String::from_iter((0..rng.usize(..9)).map(|_| letters[rng.usize(..letters.len())])) + "\n"
    };
    let words = String::from_iter((0..30_000).map(word));
    let project = Project::with(file, grammar);
    let apply = |flags: &str| project.pipe(&format!("apply {file} {flags}"), &words).out;

    let expected = Vec::from_iter(apply("--format json").lines().map(|line| {
        let row: serde_json::Value = serde_json::from_str(line).unwrap();
        let columns = [vec![text(&row["input"])], each(&row["outputs"], "text")];
        columns.concat().join("\t")
    }));
    assert_eq!(expected.len(), 30_000);

    for threads in [1, 3] {
        let printed = apply(&format!("--threads {threads}"));
        assert_eq!(printed.lines().count(), expected.len());
        for (fused, plain) in printed.lines().zip(&expected) {
            assert_eq!(fused, plain, "{grammar}");
        }
    }
}

#[test]
fn cascades_give_the_same_fused() {
    let long = include_str!("../../bench/cascade-100.rules");
    agrees("g.rules", long, "aeiourstlnmc");
    let french = include_str!("../../examples/french.rules");
    agrees("g.rules", french, "aeéiouclnstgE\u{301}'");
    let far_sighted = "symbols ch;\na -> b / _ c* d;\n@rtl b -> ch / _ ch;\n0 -> e / # _ .* #;\nd -> a | b / a _ #;";
    agrees("g.rules", far_sighted, "abcdh");
    agrees("g.csv", "Orth,Phon\nabc,x\nab,\nb,yy\nbca,z\ncc,a", "abcd");
    let ranked = "ranked { a -> b; ab -> c; bab -> 0; ba -> a | d; }\nb -> a / _ #;";
    agrees("g.rules", ranked, "abc");
    let italian = include_str!("../../examples/epitran/pre/italian.txt");
    agrees("pre/g.txt", italian, "scghilneaè");
}

#[test]
fn transforms_give_the_same_fused() {
    let normalising = "::NFD;\n::Lower;\n$v = [a e];\n$v { b } $v > | c;\nc+ } e > k;\n^ a > x;\n(b) \\u0301 > $1 $1;\n::NFC;";
    agrees("g.icu", normalising, "abceéAΣ\u{301}\u{323} ");
    let filtered = "::[a-d];\n::Null;\nab > | @ a;\n[^a] { c } [^b] > d;\n::[cd] Upper;\nD $ > é;";
    agrees("g.icu", filtered, "abcde");
}

#[test]
fn a_program_that_writes_a_line_and_waits_gets_its_answer() {
    let turns = [("a\n", "a\tb\n"), ("ca\r\n", "ca\tcb\n"), ("\n", "\t\n")];
    for threads in [1, 2] {
        Project::of("a -> b;").converse(&format!("apply --threads {threads} g.rules"), &turns);
    }
}
