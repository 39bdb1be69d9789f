//! `fmt` and `check --fix`, which change users' files.

use crate::project::{CLEAN_EXAMPLES, Project, run_in_repository};

#[test]
fn fmt_checks_and_then_formats() {
    let project = Project::new(&[
        ("g.rules", "x -> y;\n\na->b;"),
        ("broken.rules", "a->b;\nc -> (;"),
        ("notes.txt", "a  b"),
    ]);
    let run = |arguments: &str| project.run(arguments);
    run("fmt --check g.rules").expect(1, &["g.rules:3: not formatted"]);
    assert_eq!(project.read("g.rules"), "x -> y;\n\na->b;");
    let ran = run("fmt");
    ran.expect(1, &["Formatted g.rules", "broken.rules:2"]);
    ran.expect(1, &["broken.rules is left as it is"]);
    assert_eq!(project.read("g.rules"), "x -> y;\n\na -> b;\n");
    assert_eq!(project.read("broken.rules"), "a->b;\nc -> (;");
    assert_eq!(project.read("notes.txt"), "a  b");
    run("fmt --check g.rules").expect(0, &[]);
    run("fmt missing.rules").expect(2, &["no such file"]);
}

#[test]
fn the_examples_are_formatted() {
    for name in CLEAN_EXAMPLES.into_iter().chain(["faults"]) {
        run_in_repository(&format!("fmt --check examples/{name}.rules")).expect(0, &[]);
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
        let saved = std::fs::read(project.path("g.rules")).unwrap();
        assert_eq!(saved, encode("\u{feff}n -> ŋ;\r\n"));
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
    let parts = ["fixed: g.rules:2: removed `ng -> ŋ;`", "fixed: pre/e.txt:2"];
    ran.expect(0, &parts);
    let left = ran.diagnostics();
    assert!(left.iter().all(|found| found["line"] == 6), "{ran:?}");
    assert_eq!(
        project.read("g.rules"),
        "n -> m;\n// velar\nranked { c -> k; \n}\n@allow(dead-rule) nn -> x;\na | ab -> x;\n"
    );
    assert_eq!(project.read("pre/e.txt"), "n -> m / _\n");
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
        let ran = project.run("check --fix g.rules l.rules");
        assert!(ran.out.contains("can never apply"));
        for (name, before) in files {
            assert_eq!(project.read(name), *before, "{files:?}");
        }
    }
}
