//! `apply` fuses stages for a list on standard input. That must give what each word gives by itself.

use std::io::{BufRead, BufReader, Write};
use std::process::{Command, Stdio};

use crate::project::{BINARY, Project};

/// JSON is printed by the way that runs stage by stage.
fn agrees(file: &str, text: &str, letters: &str) {
    let (project, mut rng) = (Project::new(&[(file, text)]), fastrand::Rng::with_seed(0));
    let letters = Vec::from_iter(letters.chars());
    let word = |_| {
        String::from_iter((0..rng.usize(..9)).map(|_| letters[rng.usize(..letters.len())])) + "\n"
    };
    let words = String::from_iter((0..30_000).map(word));
    let printed = project
        .pipe(&format!("apply {file} --format json"), &words)
        .out;
    let expected = Vec::from_iter(printed.lines().map(|line| {
        let row: serde_json::Value = serde_json::from_str(line).unwrap();
        let outputs = row["outputs"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| &it["text"]);
        Vec::from_iter(
            [&row["input"]]
                .into_iter()
                .chain(outputs)
                .map(|it| it.as_str().unwrap()),
        )
        .join("\t")
    }));
    assert_eq!(expected.len(), 30_000);
    for threads in [1, 3] {
        let printed = project
            .pipe(&format!("apply {file} --threads {threads}"), &words)
            .out;
        assert_eq!(printed.lines().count(), expected.len());
        printed
            .lines()
            .zip(&expected)
            .for_each(|(fused, plain)| assert_eq!(fused, plain, "{text}"));
    }
}

#[test]
fn cascades_give_the_same_fused() {
    agrees(
        "g.rules",
        include_str!("../../bench/cascade-100.rules"),
        "aeiourstlnmc",
    );
    agrees(
        "g.rules",
        include_str!("../../examples/french.rules"),
        "aeéiouclnstgE\u{301}'",
    );
    agrees(
        "g.rules",
        "symbols ch;\na -> b / _ c* d;\n@rtl b -> ch / _ ch;\n0 -> e / # _ .* #;\nd -> a | b / a _ #;",
        "abcdh",
    );
    agrees("g.csv", "Orth,Phon\nabc,x\nab,\nb,yy\nbca,z\ncc,a", "abcd");
    agrees(
        "g.rules",
        "ranked { a -> b; ab -> c; bab -> 0; ba -> a | d; }\nb -> a / _ #;",
        "abc",
    );
    agrees(
        "pre/g.txt",
        include_str!("../../examples/epitran/pre/italian.txt"),
        "scghilneaè",
    );
}

#[test]
fn transforms_give_the_same_fused() {
    agrees(
        "g.icu",
        "::NFD;\n::Lower;\n$v = [a e];\n$v { b } $v > | c;\nc+ } e > k;\n^ a > x;\n(b) \\u0301 > $1 $1;\n::NFC;",
        "abceéAΣ\u{301}\u{323} ",
    );
    agrees(
        "g.icu",
        "::[a-d];\n::Null;\nab > | @ a;\n[^a] { c } [^b] > d;\n::[cd] Upper;\nD $ > é;",
        "abcde",
    );
}

#[test]
fn a_program_that_writes_a_line_and_waits_gets_its_answer() {
    let project = Project::of("a -> b;");
    for threads in ["1", "2"] {
        let mut command = Command::new(BINARY);
        command
            .args(["apply", "--threads", threads])
            .arg(project.path("g.rules"));
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut answers = BufReader::new(child.stdout.take().unwrap()).lines();
        for (line, answer) in [("a\n", "a\tb"), ("ca\r\n", "ca\tcb"), ("\n", "\t")] {
            child
                .stdin
                .as_ref()
                .unwrap()
                .write_all(line.as_bytes())
                .unwrap();
            assert_eq!(answers.next().unwrap().unwrap(), answer);
        }
        assert!(child.wait().unwrap().success());
    }
}
