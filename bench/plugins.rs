//! `rulelint apply` with the tropical semiring as a plugin, beside the built-in one. Whole processes.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

const ROUNDS: usize = 7;
const WORD_LIST: &str = "/usr/share/dict/french";

fn seconds(grammar: &Path) -> f64 {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rulelint"));
    let words = File::open(WORD_LIST).expect("scripts/setup installs the word list");
    command.arg("apply").arg(grammar);
    command.stdin(words).stdout(Stdio::null());
    let start = Instant::now();
    assert!(command.status().expect("the binary is built").success());
    start.elapsed().as_secs_f64()
}

fn compare(name: &str, rules: &str) {
    let folder = tempfile::tempdir().expect("there is a folder for temporary files");
    let write = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).expect("the folder can be written");
        folder.path().join(name)
    };
    let module = include_str!("../tests/plugins/tropical.wat");
    write("tropical.wat", module);
    let plugged = format!("semiring plugin(\"tropical.wat\");\n{rules}");
    let grammars = [write("own.rules", rules), write("plugin.rules", &plugged)];

    let rounds = [(); ROUNDS].map(|()| grammars.each_ref().map(|grammar| seconds(grammar)));
    let [own, plugin] = [0, 1].map(|side| {
        let mut times = rounds.map(|round| round[side]);
        times.sort_by(f64::total_cmp);
        times[ROUNDS / 2]
    });
    let ratio = plugin / own;
    let verdict = if ratio <= 2.0 { "met   " } else { "MISSED" };
    let times = format!("built in {own:.2} s, plugin {plugin:.2} s");
    println!("{verdict} {name}: {times}, ratio {ratio:.2} (goal: at most 2)");
}

fn main() {
    compare("french.rules", include_str!("../examples/french.rules"));
    let letters = ('a'..='z')
        .zip(1..)
        .map(|(letter, place)| format!("{letter} -> {letter} <0.{}>;\n", place * 37));
    compare(
        "a weight on every letter",
        &format!("ranked {{\n{}}}", String::from_iter(letters)),
    );
    compare(
        "weighted variants",
        "e -> e <0.3> | ə <1.1> / _ .;\ns -> s <0.25> | z <0.7> / [a e i o u] _;\nt -> d <0.5> / n _;",
    );
}
