//! Every kind of file, in the ways in which people save it.

use crate::editor::codes;
use crate::project::{Project, run_on, summary, text};

type Form = (&'static str, fn(&str) -> Vec<u8>);

fn utf16(text: &str, order: fn(u16) -> [u8; 2]) -> Vec<u8> {
    Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(order))
}

const FORMS: [Form; 9] = [
    ("bom", |text| format!("\u{feff}{text}").into()),
    ("utf16le", |text| utf16(text, u16::to_le_bytes)),
    ("utf16be", |text| utf16(text, u16::to_be_bytes)),
    ("crlf", |text| text.replace('\n', "\r\n").into()),
    ("cr", |text| text.replace('\n', "\r").into()),
    ("tab", |text| text.replace(' ', "\t").into()),
    ("nbsp", |text| text.replace(' ', "\u{a0}").into()),
    ("arrow", |text| text.replace("->", "→").into()),
    ("unended", |text| text.trim_end().into()),
];

/// Each file, the grammar that reads it, its text, and the forms that its own tool misreads.
const FILES: [(&str, &str, &str, &str); 9] = [
    (
        "g.rules",
        "g.rules",
        "// c\nlet V = [a é];\nb -> c / $V _;\n",
        "",
    ),
    (
        "pre/g.txt",
        "pre/g.txt",
        "% c\n::v:: = a|é\nb -> c / (::v::) _\n",
        "bom utf16le utf16be arrow",
    ),
    (
        "map.csv",
        "map.csv",
        "Orth,Phon\nab,ac\néb,éc\n",
        "bom utf16le utf16be",
    ),
    (
        "g.foma",
        "g.foma",
        "# c\ndefine V a | é;\nread lexc g.lexc\ndefine L\nregex L .o. b -> c || V _;\n",
        "bom utf16le utf16be crlf cr nbsp arrow",
    ),
    (
        "g.lexc",
        "g.foma",
        "! c\nLEXICON Root\nab X ;\néb X ;\nLEXICON X\n# ;\n",
        "bom utf16le utf16be cr nbsp",
    ),
    (
        "g.icu",
        "g.icu",
        "# c\n$v = [a é];\n$v { b > c; # d\n",
        "bom utf16le utf16be cr nbsp",
    ),
    (
        "g.xml",
        "g.xml",
        "<transform source=\"a\" target=\"b\" direction=\"forward\"><tRule>\n# c\n[a é] { b → c;\n</tRule></transform>\n",
        "nbsp",
    ),
    (
        "rulelint.toml",
        "g.rules",
        "# c\n[tests]\n\"g.rules\" = [\"g.tsv\"]\n",
        "",
    ),
    ("g.tsv", "g.rules", "ab\tac\néb\téc\n", ""),
];

fn project() -> Project {
    Project::new(&FILES.map(|(file, _, text, _)| (file, text)))
}

#[test]
fn every_form_gives_the_same_result_and_a_warning_where_the_own_tool_fails() {
    for (file, grammar, text, misread) in FILES {
        for (form, save) in FORMS {
            let project = project();
            project.write(file, save(text));
            let printed = project.run(&format!("apply {grammar} ab éb")).out;
            let composed = printed.replace("e\u{301}", "é");
            assert_eq!(composed, "ab\tac\néb\téc\n", "{file} {form}");

            let found = project.run(&format!("check --format json {grammar}"));
            let is_misread = misread.split(' ').any(|name| name == form);
            let expected = Vec::from_iter(is_misread.then_some("ignored-text"));
            assert_eq!(codes(&found.diagnostics()), expected, "{file} {form}");
            if grammar == "g.rules" {
                project.run("test g.rules").expect(0, &["2 passed"]);
            }
        }
    }
}

#[test]
fn a_list_of_words_in_every_form() {
    for (form, save) in FORMS {
        for threads in [1, 2] {
            let command = format!("apply g.rules --threads {threads}");
            let ran = project().pipe(&command, save("ab\néb\n"));
            assert_eq!(ran.out, "ab\tac\néb\téc\n", "{form}");
        }
    }
}

#[test]
fn conllu_in_every_form() {
    let project = Project::of("tagger { [name=é] -> [s=1]; }");
    let sentence = |tag: &str| {
        format!("1\té\t_\t_\t_\t_\t0\troot\t_\t{tag}\n2\tb\t_\t_\t_\t_\t1\tdep\t_\t_\n\n")
    };
    for (form, save) in FORMS {
        let printed = project.pipe("apply g.rules", save(&sentence("_"))).out;
        let lines = |text: &str| {
            let all = text.split(['\u{feff}', '\r', '\n']);
            Vec::from_iter(all.filter(|line| !line.is_empty())).join("\n")
        };
        assert_eq!(lines(&printed), lines(&sentence("s=1")), "{form}");
    }
}

#[test]
fn rules_and_words_in_different_normal_forms() {
    for (file, text) in [
        ("g.foma", "regex é -> x;"),
        ("g.icu", "é > x;"),
        ("g.rules", "normalize none; é -> x;"),
    ] {
        for (text, word) in [
            (text.to_owned(), "e\u{301}"),
            (text.replace('é', "e\u{301}"), "é"),
        ] {
            let project = Project::with(file, &text);
            let ran = project.run(&format!("apply {file} {word}"));
            ran.expect(0, &["so they don't match"]);
            project.configure("[samples]\n\"g.*\" = [\"words\"]");
            project.write("words", word);
            project.finds(&["1 confusable-symbol"]);
        }
    }
    for text in ["é -> x;", "e\u{301} -> x;"] {
        let ran = run_on(text, "apply g.rules é e\u{301}");
        assert_eq!((&*ran.out, &*ran.err), ("é\tx\ne\u{301}\tx\n", ""));
    }
}

#[test]
fn a_legacy_code_page_is_named_with_its_line() {
    for (file, grammar, source, _) in FILES {
        let Some(line) = source.lines().position(|line| line.contains('é')) else {
            continue;
        };
        let project = project();
        let byte = |letter| u8::try_from(letter).unwrap_or(b'>');
        project.write(file, Vec::from_iter(source.chars().map(byte)));

        let ran = project.run(&format!("check --format json {grammar}"));
        let mut found = ran.diagnostics().into_iter();
        let error = found.find(|found| found["file"] == file).unwrap();
        assert_eq!(summary(&error), format!("{} syntax", line + 1), "{file}");
        assert!(text(&error["message"]).contains("Latin-1"));
    }
}

#[test]
fn a_stray_no_break_space_is_a_letter_as_in_foma() {
    let project = Project::with("g.foma", "regex a\u{a0} -> b || _ c;");
    project.run("apply g.foma ac").prints("ac\tac\n");
    project.finds(&["1 confusable-symbol"]);
}
