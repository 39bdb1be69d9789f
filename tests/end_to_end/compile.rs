//! `rulelint compile`. The exports meet their real tools in `tests/peers`.

use crate::project::{Project, run_in_repository, run_on};

const GRAMMAR: &str =
    "symbols ch;\nlet V = [a e i];\nnasal: N -> m <1> | n <2> / _ p;\nranked { ch -> S / _ $V; }\n";

#[test]
fn a_machine_file_runs_without_its_grammar() {
    let project = Project::of(GRAMMAR);
    let apply = |file| project.run(&format!("apply {file} --format json aNpa cha cho é\u{301}"));
    let expected = apply("g.rules").out;
    project.run("compile g.rules -o g.machine").expect(0, &[]);
    std::fs::remove_file(project.path("g.rules")).unwrap();
    apply("g.machine").prints(&expected);
    let ran = project.run("trace g.machine cha");
    ran.expect(2, &["only `apply` runs"]);
}

#[test]
fn a_damaged_machine_file_is_refused() {
    let project = Project::of(GRAMMAR);
    project.run("compile g.rules -o g.machine").expect(0, &[]);
    let bytes = std::fs::read(project.path("g.machine")).unwrap();
    let refuses = |damaged: &[u8], message: &str| {
        project.write("bad", damaged);
        project.run("apply bad a").expect(2, &["bad: ", message]);
    };
    for length in [2, 11, 14, 20, 27, 28, bytes.len() - 1] {
        refuses(&bytes[..length], "cut short");
    }
    for at in (16..bytes.len()).step_by(7) {
        let mut damaged = bytes.clone();
        damaged[at] ^= 0x10;
        refuses(&damaged, "corrupt");
    }
    refuses(&[&bytes[..], b"\n"].concat(), "corrupt");
    let later = [&bytes[..12], &[2], &bytes[13..]].concat();
    refuses(&later, "format version 2");
}

#[test]
fn a_failure_leaves_the_old_output_and_nothing_else() {
    let project = Project::new(&[
        ("g.rules", GRAMMAR),
        ("g.att", "old"),
        ("main.rules", "import \"g.rules\";"),
    ]);
    let run = |arguments: &str| project.run(arguments);
    run("compile g.rules -o g.att --budget 10").expect(2, &["g.rules:3: the budget ran out"]);
    run("compile g.rules -o missing/g.att").expect(2, &["missing/g.att: cannot write it"]);
    run("compile main.rules -o g.rules").expect(2, &["the grammar is read from this file"]);
    assert_eq!(project.read("g.att"), "old");
    assert_eq!(std::fs::read_dir(project.path("")).unwrap().count(), 3);
}

#[test]
fn a_construction_says_what_it_does_not_cover() {
    let project = Project::of(GRAMMAR);
    let ran = project.run("compile g.rules -o m --construction parse-merge");
    ran.expect(0, &["line 4: built from a bimachine"]);
    assert_eq!(project.run("compile g.rules -o m").err, "");
    // Read from the left, this context takes millions of states.
    let project = Project::of("a -> b / _ .{22} c;");
    let ran = project.run("compile g.rules -o m --construction parse-merge --budget 2000000");
    ran.expect(2, &["the budget ran out"]);
}

#[test]
fn pictures_name_rules_and_classes() {
    let project = Project::of(GRAMMAR);
    let run = |arguments: &str| project.run(arguments);
    run("compile g.rules -o - --to dot")
        .expect(0, &["digraph", "N:m <1> (nasal)", ":S (line 4)", "$V"]);
    run("compile g.rules -o - --to svg").expect(0, &["<svg", "N:m &lt;1&gt; (nasal)", "$V"]);
    let large = run_in_repository("compile examples/spanish.rules -o - --to svg");
    large.expect(0, &["each stage is drawn by itself", "(rising)"]);
}

#[test]
fn an_export_says_what_it_leaves_out() {
    run_on("a -> b;", "compile g.rules -o g.fst")
        .expect(0, &["OpenFst has no \"any other symbol\""]);
    let as_text = |grammar| run_on(grammar, "compile g.rules -o g.att");
    as_text("a -> b / \\p{L} _;").expect(0, &["too large to write out"]);
    as_text("\" \" -> x;").expect(0, &["--literal-space"]);
    as_text("symbols \"@0@\";\na -> \"@0@\";").expect(2, &["no way to write"]);
    let ran = run_on("alphabet [a];\na -> b;", "compile g.rules -o g.fst");
    assert_eq!(ran.err, "");
}

#[test]
fn metathesis_compiles_unless_it_moves_a_stretch_of_any_length() {
    let project = Project::new(&[
        ("fixed.txt", "(?P<sw1>abc)(?P<sw2>k) -> 0 / _"),
        ("tone.txt", "(?P<sw1>t+)(?P<sw2>k) -> 0 / _"),
    ]);
    let run = |arguments: &str| project.run(arguments);
    run("compile fixed.txt -o m").expect(0, &[]);
    run("apply m abck").prints("abck\tkabc\n");
    run("compile tone.txt -o m")
        .expect(2, &["tone.txt:1: this rule moves a stretch of any length"]);
    project.configure("[severity]\nnon-determinisable = \"info\"");
    run("check tone.txt").expect(0, &["info[non-determinisable]", "1 note"]);
}
