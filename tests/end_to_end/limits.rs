//! Files that would take any time or memory. The binary runs under a cap on both, and must end by itself.
#![cfg(target_os = "linux")]

use std::process::Command;

use crate::project::{BINARY, Project, Ran};

/// `$0` in the script is the binary.
fn capped(project: &Project, script: &str) -> Ran {
    let script = format!("ulimit -d 3000000; ulimit -t 120; {script}");
    let output = Command::new("sh")
        .args(["-c", &script, BINARY])
        .current_dir(project.path(""))
        .output()
        .unwrap();
    let [out, err] =
        [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
    Ran {
        status: output.status.code().unwrap_or(-1),
        out,
        err,
    }
}

#[track_caller]
fn ends_with(files: &[(&str, &str)], cause: &str) {
    let project = Project::new(files);
    let checked = capped(&project, &format!("\"$0\" check {}", files[0].0));
    assert!(
        checked.status < 2 && checked.out.contains(cause),
        "{}: {checked:?}",
        files[0].0
    );
    let applied = capped(&project, &format!("\"$0\" apply {} ca", files[0].0));
    assert!(
        (0..=2).contains(&applied.status),
        "{}: {applied:?}",
        files[0].0
    );
}

fn doubling(first: &str, next: fn(usize, usize) -> String, last: &str) -> String {
    format!(
        "{first}\n{}\n{last}",
        Vec::from_iter((1..=60).map(|it| next(it, it - 1))).join("\n")
    )
}

#[test]
fn files_that_read_each_other() {
    ends_with(
        &[
            ("a.rules", "import \"b.rules\";"),
            ("b.rules", "import \"a.rules\";"),
        ],
        "error[syntax]",
    );
    ends_with(
        &[("a.foma", "source b.foma"), ("b.foma", "source a.foma")],
        "never end",
    );
    ends_with(
        &[("A-B.icu", "::C-D;"), ("C-D.icu", "::A-B;")],
        "error[syntax]",
    );
}

#[test]
fn definitions_that_double_sixty_times() {
    for (file, text) in [
        (
            "g.rules",
            doubling(
                "let A0 = a;",
                |n, m| format!("let A{n} = $A{m} $A{m};"),
                "$A60 -> b;",
            ),
        ),
        (
            "g.txt",
            doubling(
                "::a0:: = a",
                |n, m| format!("::a{n}:: = ::a{m}::::a{m}::"),
                "::a60:: -> b / _",
            ),
        ),
        (
            "g.icu",
            doubling(
                "$a0 = a;",
                |n, m| format!("$a{n} = $a{m} $a{m};"),
                "$a60 > b;",
            ),
        ),
        (
            "g.foma",
            doubling(
                "define A0 a;",
                |n, m| format!("define A{n} A{m} A{m};"),
                "regex A60 -> b;",
            ),
        ),
        (
            "g.foma",
            doubling(
                "define F0(X) X;",
                |n, m| format!("define F{n}(X) F{m}(X) F{m}(X);"),
                "regex F60(a);",
            ),
        ),
    ] {
        ends_with(&[(file, &text)], "large");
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
        let text = |number| {
            if number < 60 {
                twice.replace("Bx", &format!("B{}", number + 1))
            } else {
                last.into()
            }
        };
        let files = Vec::from_iter((0..=60).map(|it| (format!("A-B{it}.{extension}"), text(it))));
        ends_with(
            &Vec::from_iter(files.iter().map(|it| (&*it.0, &*it.1))),
            "error[",
        );
    }
}

#[test]
fn nesting_without_end() {
    for (file, start, opener) in [
        ("g.foma", "regex ", "["),
        ("g.foma", "regex ", "~"),
        ("g.foma", "define F(X) X;\nregex ", "F("),
        ("g.lexc", "LEXICON Root\n<", "("),
        ("g.icu", "", "("),
        ("g.icu", "a > ", "&Upper("),
    ] {
        ends_with(
            &[(file, &format!("{start}{}a;", opener.repeat(100_000)))],
            "error[syntax]",
        );
    }
    ends_with(
        &[(
            "g.icu",
            &format!("{}a{} > b;", "[".repeat(100_000), "]".repeat(100_000)),
        )],
        "error[syntax]",
    );
    ends_with(
        &[("g.txt", &format!("a -> b / _ {}", "(".repeat(100_000)))],
        "nested this deep",
    );
    ends_with(
        &[("g.foma", &format!("regex a{};", "*".repeat(100_000)))],
        "error[syntax]",
    );
}

#[test]
fn a_context_with_two_to_the_forty_states() {
    let project = Project::of("a -> b / c .{40} _;\n@simultaneous a -> d / c [^a]{40} _;");
    let word = format!("c{}", "x".repeat(40));
    capped(&project, &format!("\"$0\" apply g.rules {word}a")).expect(0, &[&format!("\t{word}b")]);
    capped(&project, "\"$0\" check").expect(0, &["analysis-incomplete"]);
    capped(&project, "\"$0\" compile g.rules -o g.att").expect(2, &["g.rules:1", "--budget"]);
    ends_with(
        &[("g.foma", "regex a -> b || c ?^40 _;")],
        "analysis-incomplete",
    );
}

#[test]
fn a_pass_that_grows_on_every_character() {
    ends_with(
        &[(
            "g.icu",
            &"(.+) > | $1 $1; ::Null; d > x; ::Null;\n".repeat(8),
        )],
        "endless-loop",
    );
}

#[test]
fn samples_that_are_a_device_or_a_pipe() {
    let project = Project::of("a -> b;");
    capped(&project, "mkfifo pipe").expect(0, &[]);
    for name in ["/dev/zero", "pipe"] {
        project.write(
            "rulelint.toml",
            format!("[samples]\n\"g.rules\" = [\"{name}\"]"),
        );
        capped(&project, "\"$0\" check g.rules")
            .expect(1, &["rulelint.toml:2", "not a regular file"]);
    }
}

#[test]
fn a_file_beyond_the_largest_size() {
    let project = Project::new(&[]);
    std::fs::File::create(project.path("g.rules"))
        .unwrap()
        .set_len(1 << 33)
        .unwrap();
    capped(&project, "\"$0\" check g.rules").expect(2, &["larger than 64 MB"]);
}

#[test]
fn an_endless_list_ends_quietly_when_the_reader_leaves() {
    let project = Project::of("a -> b;");
    for threads in [1, 2] {
        let ran = capped(
            &project,
            &format!("yes a | \"$0\" apply g.rules --threads {threads} | head -n 1"),
        );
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
        assert!(
            ran.out
                .ends_with(&format!("\t{}\n", "bccd".repeat(2_500_000))),
            "{file}: {}",
            ran.err
        );
    }
}

#[test]
fn behind_many_undecided_rules_the_budget_shrinks_and_says_so() {
    let rules = "b -> c / a _;\n".to_owned() + &"b -> d / a _;\n".repeat(60);
    let project = Project::new(&[("g.rules", &rules), ("rulelint.toml", "budget = 64")]);
    let notes = project.run("check").out;
    assert!(
        notes.contains("it got only 32 of them, because many rules above are undecided too"),
        "{notes}"
    );
    assert_eq!(
        notes.matches("its budget of 64 steps").count() - notes.matches("it got only").count(),
        32
    );
}
