//! `rulelint fst`. Its results meet OpenFst's in `tests/peers`.

use crate::project::{Project, Ran};

fn fst(operation: &str, machine: impl AsRef<[u8]>) -> Ran {
    Project::new(&[]).pipe(&format!("fst {operation}"), machine)
}

#[test]
fn the_alignment_of_the_manual() {
    let project = Project::copy_of("examples/alignment");
    let all = project
        .run("fst compose phonemes.att edits.att phones.att")
        .out;
    let best = project.pipe("fst shortestpath", &all).out;
    let manual = include_str!("../../docs/transducers.md");
    assert!(manual.contains(&best), "{best}");
    let ran = project.pipe("fst shortestdistance --total", all);
    ran.prints("4\n");
}

#[test]
fn a_compiled_grammar_goes_through_the_filters() {
    let project = Project::new(&[
        ("a.rules", "a -> b / _ c;"),
        ("b.rules", "b -> d;\nx -> y;"),
        ("both.rules", "import \"a.rules\";\nimport \"b.rules\";"),
    ]);
    for name in ["a", "b", "both"] {
        let ran = project.run(&format!("compile {name}.rules -o {name}.att"));
        ran.expect(0, &[]);
    }
    let composed = project.run("fst compose a.att b.att").out;
    let ran = project.pipe("fst equivalent - both.att", &composed);
    ran.expect(0, &["equivalent"]);
    let deterministic = project.pipe("fst determinize", composed).out;
    let minimal = project.pipe("fst minimize", deterministic).out;
    let ran = project.pipe("fst apply - acxaé", minimal);
    ran.prints("acxaé\tdcyaé\t0\n");
    let ran = project.run("fst equivalent a.att both.att");
    ran.expect(1, &["they differ on \"b\""]);
}

#[test]
fn a_const_file_is_looked_up_where_it_lies() {
    let project = Project::with("m.att", "0 1 ch S 0.5\n1 2 a a\n2\n");
    let run = |arguments: &str| project.run(arguments);
    run("fst convert m.att --to const -o m.fst").expect(0, &[]);
    run("fst apply m.fst cha ca").prints("cha\tSa\t0.5\nca\n");
    run("fst convert m.fst --to att").prints("0\t1\tch\tS\t0.5\n1\t2\ta\ta\n2\n");
    let bytes = std::fs::read(project.path("m.fst")).unwrap();
    project.write("cut.fst", &bytes[..bytes.len() - 5]);
    run("fst apply cut.fst cha").expect(2, &["cut.fst: the file ends too early"]);
}

#[test]
fn a_refusal_comes_with_a_word() {
    let project = Project::of("alphabet [a b c d];\na -> b / _ c* d;");
    let machine = project.run("compile g.rules -o - --to att").out;
    fst("determinize", machine).expect(2, &["after \"a\"", "each \"c\"", "\"d\""]);

    let doubtful = "0 1 a a\n0 2 a a 1\n1 1 b b 1\n2 2 b b 2\n1 3 c c\n2 3 c c\n2 3 d d\n3\n";
    fst("determinize --budget 1000000", doubtful).expect(2, &["looks endless", "each \"b\""]);
    fst("convert", "0 1 a 0.5\n1\n").expect(0, &["--acceptor"]);
    let two = "0 1 a a\n1 2 b x\n1 2 b y\n2\n";
    fst("functional", two).expect(1, &["\"ab\" gives both \"ax\" and \"ay\""]);
    fst("minimize", "0 1 a a\n1 2 b b\n1 1 b b\n2\n").expect(2, &["after \"a\"", "determinize"]);
    fst("topsort", "0 0 a a\n0\n").expect(2, &["cycle"]);
    fst("shortestdistance --semiring log", "0 0 a a\n0\n").expect(2, &["no finite sum"]);
    fst("convert", "0 1 a b\n1 x\n").expect(2, &["standard input: line 2"]);
    fst("convert", b"0 1 \xff b\n").expect(2, &["line 1", "UTF-8"]);
}

#[test]
fn text_results() {
    let machine = "2 0 a a 1\n0 0 b x 2\n0 1 c c\n1 3\n";
    fst("regex", machine).prints("a <1> (b:x <2>)* c <3>\n");
    fst("shortestdistance", machine).prints("0\t1\n1\t1\n2\t0\n");
    fst("shortestdistance --reverse", machine).prints("0\t3\n1\t3\n2\t4\n");
    fst("shortestdistance --all-pairs", machine)
        .prints("0\t0\t0\n0\t1\t0\n1\t1\t0\n2\t0\t1\n2\t1\t1\n2\t2\t0\n");
    fst("info", machine).expect(0, &["states               3", "cyclic               yes"]);
}

#[test]
fn symbol_tables_are_matched_by_name() {
    let project = Project::new(&[
        ("a.att", "0 1 x ng\n1\n"),
        ("b.att", "0 1 sh y\n0 1 ng z\n1\n"),
        ("table", "<eps> 0\nx 1\nng 2\n"),
    ]);
    let run = |arguments: &str| project.run(arguments);
    run("fst compose a.att b.att").prints("0\t1\tx\tz\n1\n");
    run("fst convert a.att --isymbols table --osymbols table --numeric").prints("0\t1\t1\t2\n1\n");
    run("fst convert b.att --isymbols table")
        .expect(2, &["line 1: the symbol \"sh\" is not in the table"]);
}

#[test]
fn a_table_settles_what_the_letter_epsilon_is() {
    let project = Project::new(&[
        ("t.syms", "ε 0\na 1\nb 2\n"),
        ("m.att", "0\t1\tε\tb\n1\t2\ta\tε\n2\n"),
    ]);
    let ran = project.run("fst apply --isymbols t.syms --osymbols t.syms m.att a");
    assert_eq!((&*ran.out, &*ran.err), ("a\tb\t0\n", ""));
}
