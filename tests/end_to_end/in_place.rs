//! `fmt` and `check --fix`, which change users' files.

use crate::project::{Project, run_in_repository};

fn text(project: &Project, name: &str) -> String {
    std::fs::read_to_string(project.path(name)).unwrap()
}

#[test]
fn fmt_checks_and_then_formats() {
    let project = Project::new(&[
        ("g.rules", "x -> y;\n\na->b;"),
        ("broken.rules", "a->b;\nc -> (;"),
        ("notes.txt", "a  b"),
    ]);
    project
        .run("fmt --check g.rules")
        .expect(1, &["g.rules:3: not formatted"]);
    assert_eq!(text(&project, "g.rules"), "x -> y;\n\na->b;");
    project.run("fmt").expect(
        1,
        &[
            "Formatted g.rules",
            "broken.rules:2",
            "broken.rules is left as it is",
        ],
    );
    assert_eq!(
        ["g.rules", "broken.rules", "notes.txt"].map(|name| text(&project, name)),
        ["x -> y;\n\na -> b;\n", "a->b;\nc -> (;", "a  b"]
    );
    project.run("fmt --check g.rules").expect(0, &[]);
    project
        .run("fmt missing.rules")
        .expect(2, &["no such file"]);
}

#[test]
fn the_examples_are_formatted() {
    let names = [
        "spanish",
        "turkish",
        "english-plurals",
        "french",
        "homographs",
        "faults",
    ];
    for path in names.map(|name| format!("examples/{name}.rules")) {
        run_in_repository(&["fmt", "--check", &path]).expect(0, &[]);
    }
}

#[test]
fn a_file_keeps_its_encoding_and_its_line_ends() {
    let encodings: [fn(&str) -> Vec<u8>; 3] = [
        |text| text.into(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
    ];
    for encode in encodings {
        let project = Project::new(&[]);
        project.write("g.rules", encode("\u{feff}n->ŋ;\r\nng -> x;\r\n"));
        project.run("check --fix").expect(0, &["no faults"]);
        project.run("fmt").expect(0, &[]);
        assert_eq!(
            std::fs::read(project.path("g.rules")).unwrap(),
            encode("\u{feff}n -> ŋ;\r\n")
        );
    }
}

#[test]
fn fix_removes_what_can_never_apply_and_nothing_else() {
    let before = "n -> m;\nng -> ŋ; // velar\nranked { c -> k; c -> s / _ e; c -> z / _ i;\n}\n@allow(dead-rule) nn -> x;\na | ab -> x;\n";
    let project = Project::new(&[
        ("g.rules", before),
        ("pre/e.txt", "n -> m / _\nng -> ŋ / _\n"),
    ]);
    let ran = project.run("check --fix --format json");
    ran.expect(
        0,
        &["fixed: g.rules:2: removed `ng -> ŋ;`", "fixed: pre/e.txt:2"],
    );
    assert!(
        ran.json()["diagnostics"]
            .as_array()
            .unwrap()
            .iter()
            .all(|it| it["line"] == 6),
        "{ran:?}"
    );
    assert_eq!(
        text(&project, "g.rules"),
        "n -> m;\n// velar\nranked { c -> k; \n}\n@allow(dead-rule) nn -> x;\na | ab -> x;\n"
    );
    assert_eq!(text(&project, "pre/e.txt"), "n -> m / _\n");
}

#[test]
fn fix_leaves_a_rule_that_may_be_needed() {
    for files in [
        // It is alive in its own file.
        &[
            ("g.rules", "n -> m;\nimport \"l.rules\";"),
            ("l.rules", "n -> x;"),
        ][..],
        // It is alive in a file that is not being checked.
        &[
            ("l.rules", "alphabet [a b];\nc -> d;"),
            ("other.rules", "a -> c;\nimport \"l.rules\";"),
            ("g.rules", ""),
        ],
        &[("g.rules", "n -> m;\nn -> x;\n( -> ;"), ("l.rules", "")],
        // `--strategy viterbi` may choose it.
        &[
            ("g.rules", "ranked { a -> b <2>; a -> c <1>; }"),
            ("l.rules", ""),
        ],
    ] {
        let project = Project::new(files);
        assert!(
            project
                .run("check --fix g.rules l.rules")
                .out
                .contains("can never apply")
        );
        assert!(
            files
                .iter()
                .all(|(name, before)| text(&project, name) == *before),
            "{files:?}"
        );
    }
}
