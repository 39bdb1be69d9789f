//! Files that are missing, broken, or saved in other ways.

use crate::project::{Project, check, repository_text, run_on};

const GRAMMAR: &str = "// é\nn -> m;\nng -> ŋ;\n";

#[test]
fn a_missing_file() {
    let project = Project::new(&[]);
    for command in ["apply", "trace"] {
        let ran = project.run(&format!("{command} gone.rules a"));
        ran.expect(2, &["gone.rules", "no such file"]);
    }
    for command in ["check", "test", "examples"] {
        let ran = project.run(&format!("{command} gone.rules"));
        ran.expect(2, &["gone.rules", "no such file"]);
    }
}

#[test]
fn other_ways_to_save_a_file_give_the_same_result() {
    let expected = Project::of(GRAMMAR).diagnostics();
    let utf16 = |order: fn(u16) -> [u8; 2]| {
        Vec::from_iter(format!("\u{feff}{GRAMMAR}").encode_utf16().flat_map(order))
    };
    for bytes in [
        format!("\u{feff}{GRAMMAR}").into_bytes(),
        GRAMMAR.replace('\n', "\r\n").into_bytes(),
        GRAMMAR.replace('\n', "\r").into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        let project = Project::new(&[]);
        project.write("g.rules", &bytes);
        assert_eq!(project.diagnostics(), expected, "{bytes:?}");
    }
}

#[test]
fn one_bad_file_does_not_stop_the_others() {
    let project = Project::with("c.rules", GRAMMAR);
    project.write("a.rules", b"a -> b;\n\xe9 -> e;");
    project.write("b.rules", b"\x7fELF\0\0\x01");
    let ran = project.run("check");
    ran.expect(1, &["a.rules:2", "Latin-1", "b.rules:1", "not a text file"]);
    ran.expect(1, &["dead-rule"]);
}

#[test]
fn input_that_is_not_utf8_costs_one_line() {
    let ran = Project::of(GRAMMAR).pipe("apply g.rules", b"\xe9\nn\n");
    ran.expect(1, &["line 1", "not UTF-8"]);
    assert!(ran.out.ends_with("\nn\tm\n"));
}

#[test]
fn grammars_that_would_fill_the_stack_or_the_memory() {
    let doubling = String::from_iter((1..60).map(|n| format!("let A{n} = $A{0} $A{0};", n - 1)));
    for grammar in [
        format!("a -> b / {}c _;", "(".repeat(100_000)),
        format!("{}a -> b;", "!".repeat(100_000)),
        "cascade {".repeat(100_000),
        "a{1000}{1000}{1000} -> b;".into(),
        "a{99999999999999999999} -> b;".into(),
        format!("let A0 = a; {doubling} $A59 -> b;"),
    ] {
        run_on(&grammar, "check --format json").expect(1, &["\"syntax\""]);
    }
}

#[test]
fn control_characters_do_not_reach_the_terminal() {
    let ran = check("\"\u{1b}[2J\" -> a;\n\"\u{1b}[2J\" -> b;");
    ran.expect(0, &["dead-rule", "\\u{1b}"]);
    assert!(!ran.out.contains('\u{1b}'));
}

#[test]
fn damaged_grammars_never_panic() {
    let examples = [
        "faults.rules",
        "turkish.rules",
        "epitran/pre/italian.txt",
        "epitran/map/italian.csv",
        "foma/nouns.foma",
        "foma/nouns.lexc",
        "icu/spanish.icu",
    ];
    let project = Project::new(&[]);
    let mut rng = fastrand::Rng::with_seed(0);
    let signs = Vec::from_iter("()[]{}<>\"\\$@#_/,;|&-!*+?^0.:%\n é\u{301}😀".chars());
    for (number, example) in examples.into_iter().cycle().take(210).enumerate() {
        let mut text = Vec::from_iter(repository_text(&format!("examples/{example}")).chars());
        for _ in 0..8 {
            let start = rng.usize(..text.len());
            let end = text.len().min(start + rng.usize(..3));
            text.splice(start..end, rng.choice(&signs).copied());
        }
        let (_, extension) = example.split_once('.').unwrap();
        let name = format!("pre/{number}.{extension}");
        project.write(&name, String::from_iter(text));
    }
    project.run("check").expect(1, &["Checked"]);
}
