//! Files that would take any time or memory. The binary runs under a cap on both, and must end by itself.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::project::{BINARY, Project, Ran};

/// `$0` in the script is the binary.
fn capped(project: &Project, script: &str) -> Ran {
    let script = format!("ulimit -d 3000000; ulimit -t 120; {script}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, BINARY]);
    Ran::from(shell.current_dir(project.path("")).output().unwrap())
}

impl Project {
    /// Checking `file` names the `cause`, and applying it ends too.
    #[track_caller]
    fn ends_with(&self, file: &str, cause: &str) {
        let checked = capped(self, &format!("\"$0\" check {file}"));
        assert!(checked.status < 2, "{file}: {checked:?}");
        assert!(checked.out.contains(cause), "{file}: {checked:?}");
        let applied = capped(self, &format!("\"$0\" apply {file} ca"));
        assert!((0..=2).contains(&applied.status), "{file}: {applied:?}");
    }
}

#[track_caller]
fn ends_with(file: &str, text: &str, cause: &str) {
    Project::with(file, text).ends_with(file, cause);
}

#[test]
fn files_that_read_each_other() {
    let rules = [
        ("a.rules", "import \"b.rules\";"),
        ("b.rules", "import \"a.rules\";"),
    ];
    Project::new(&rules).ends_with("a.rules", "error[syntax]");
    let scripts = [("a.foma", "source b.foma"), ("b.foma", "source a.foma")];
    Project::new(&scripts).ends_with("a.foma", "never end");
    let transforms = [("A-B.icu", "::C-D;"), ("C-D.icu", "::A-B;")];
    Project::new(&transforms).ends_with("A-B.icu", "error[syntax]");
}

#[test]
fn definitions_that_double_sixty_times() {
    // The middle line is there for each number `N` from 1 to 60, and `M` is the one before.
    for (file, lines) in [
        ("g.rules", "let A0 = a;\nlet AN = $AM $AM;\n$A60 -> b;"),
        (
            "g.txt",
            "::a0:: = a\n::aN:: = ::aM::::aM::\n::a60:: -> b / _",
        ),
        ("g.icu", "$a0 = a;\n$aN = $aM $aM;\n$a60 > b;"),
        ("g.foma", "define A0 a;\ndefine AN AM AM;\nregex A60 -> b;"),
        (
            "g.foma",
            "define F0(X) X;\ndefine FN(X) FM(X) FM(X);\nregex F60(a);",
        ),
    ] {
        let middle = lines.lines().nth(1).unwrap();
        let with_own = |n: usize| middle.replace('N', &n.to_string());
        let all = (1..=60).map(|n| with_own(n).replace('M', &(n - 1).to_string()));
        let text = lines.replace(middle, &Vec::from_iter(all).join("\n"));
        ends_with(file, &text, "large");
    }
}

#[test]
fn files_that_double_sixty_times() {
    for (extension, twice, last) in [
        (
            "rules",
            "import \"A-Bx.rules\"; import \"A-Bx.rules\";",
            "a -> b;",
        ),
        ("foma", "source A-Bx.foma\nsource A-Bx.foma", "regex a;"),
        ("icu", "::A-Bx; ::A-Bx;", "a > b;"),
    ] {
        let name = |number| format!("A-B{number}.{extension}");
        let project = Project::with(&name(60), last);
        for next in 1..=60 {
            project.write(&name(next - 1), twice.replace("Bx", &format!("B{next}")));
        }
        project.ends_with(&name(0), "error[");
    }
}

#[test]
fn nesting_without_end() {
    let deep = |bracket: &str| bracket.repeat(100_000);
    for (file, start, opener) in [
        ("g.foma", "regex ", "["),
        ("g.foma", "regex ", "~"),
        ("g.foma", "define F(X) X;\nregex ", "F("),
        ("g.lexc", "LEXICON Root\n<", "("),
        ("g.icu", "", "("),
        ("g.icu", "a > ", "&Upper("),
    ] {
        ends_with(file, &format!("{start}{}a;", deep(opener)), "error[syntax]");
    }
    let sets = format!("{}a{} > b;", deep("["), deep("]"));
    ends_with("g.icu", &sets, "error[syntax]");
    let groups = format!("a -> b / _ {}", deep("("));
    ends_with("g.txt", &groups, "nested this deep");
    ends_with("g.foma", &format!("regex a{};", deep("*")), "error[syntax]");
}

#[test]
fn a_context_with_two_to_the_forty_states() {
    let project = Project::of("a -> b / c .{40} _;\n@simultaneous a -> d / c [^a]{40} _;");
    let word = format!("c{}", "x".repeat(40));
    capped(&project, &format!("\"$0\" apply g.rules {word}a")).expect(0, &[&format!("\t{word}b")]);
    capped(&project, "\"$0\" check").expect(0, &["analysis-incomplete"]);
    capped(&project, "\"$0\" compile g.rules -o g.att").expect(2, &["g.rules:1", "--budget"]);
    let script = "regex a -> b || c ?^40 _;";
    ends_with("g.foma", script, "analysis-incomplete");
}

#[test]
fn a_pass_that_grows_on_every_character() {
    let passes = "(.+) > | $1 $1; ::Null; d > x; ::Null;\n".repeat(8);
    ends_with("g.icu", &passes, "endless-loop");
}

#[test]
fn samples_that_are_a_device_or_a_pipe() {
    let project = Project::of("a -> b;");
    capped(&project, "mkfifo pipe").expect(0, &[]);
    for name in ["/dev/zero", "pipe"] {
        project.configure(&format!("[samples]\n\"g.rules\" = [\"{name}\"]"));
        capped(&project, "\"$0\" check g.rules --allow-path /dev")
            .expect(1, &["rulelint.toml:2", "not a regular file"]);
    }
}

#[test]
fn a_file_beyond_the_largest_size() {
    let project = Project::new(&[]);
    let file = std::fs::File::create(project.path("g.rules")).unwrap();
    file.set_len(1 << 33).unwrap();
    capped(&project, "\"$0\" check g.rules").expect(2, &["larger than 64 MB"]);
}

#[test]
fn an_endless_list_ends_quietly_when_the_reader_leaves() {
    let project = Project::of("a -> b;");
    for threads in [1, 2] {
        let script = format!("yes a | \"$0\" apply g.rules --threads {threads} | head -n 1");
        let ran = capped(&project, &script);
        assert_eq!((&*ran.out, &*ran.err), ("a\tb\n", ""));
    }
}

#[test]
fn a_line_of_ten_megabytes() {
    for (file, text) in [
        ("g.rules", "a -> b / _ c* d;"),
        ("g.foma", "regex a -> b || _ c* d;"),
        ("g.icu", "a } c* d > b;"),
    ] {
        let project = Project::new(&[(file, text), ("line", &"accd".repeat(2_500_000))]);
        let ran = capped(&project, &format!("\"$0\" apply {file} < line"));
        let expected = format!("\t{}\n", "bccd".repeat(2_500_000));
        assert!(ran.out.ends_with(&expected), "{file}: {}", ran.err);
    }
}

#[test]
fn behind_many_undecided_rules_the_budget_shrinks_and_says_so() {
    let rules = "b -> c / a _;\n".to_owned() + &"b -> d / a _;\n".repeat(60);
    let project = Project::new(&[("g.rules", &rules), ("rulelint.toml", "budget = 64")]);
    let notes = project.run("check").out;
    let reason = "it got only 32 of them, because many rules above are undecided too";
    assert!(notes.contains(reason), "{notes}");
    let count = |part| notes.matches(part).count();
    assert_eq!(count("its budget of 64 steps") - count("it got only"), 32);
}
