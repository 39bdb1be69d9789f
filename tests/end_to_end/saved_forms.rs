//! Every kind of file, in the ways in which people save it.

use crate::project::{Project, summary};

type Form = (&'static str, fn(&str) -> Vec<u8>);

const FORMS: [Form; 9] = [
    ("bom", |it| format!("\u{feff}{it}").into()),
    ("utf16le", |it| {
        format!("\u{feff}{it}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()
    }),
    ("utf16be", |it| {
        format!("\u{feff}{it}")
            .encode_utf16()
            .flat_map(u16::to_be_bytes)
            .collect()
    }),
    ("crlf", |it| it.replace('\n', "\r\n").into()),
    ("cr", |it| it.replace('\n', "\r").into()),
    ("tab", |it| it.replace(' ', "\t").into()),
    ("nbsp", |it| it.replace(' ', "\u{a0}").into()),
    ("arrow", |it| it.replace("->", "→").into()),
    ("unended", |it| it.trim_end().into()),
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
    Project::new(&FILES.map(|it| (it.0, it.2)))
}

#[test]
fn every_form_gives_the_same_result_and_a_warning_where_the_own_tool_fails() {
    for (file, grammar, text, misread) in FILES {
        for (form, save) in FORMS {
            let project = project();
            project.write(file, save(text));
            let printed = project
                .run(&format!("apply {grammar} ab éb"))
                .out
                .replace("e\u{301}", "é");
            assert_eq!(printed, "ab\tac\néb\téc\n", "{file} {form}");
            let found = project
                .run(&format!("check --format json {grammar}"))
                .json();
            let codes = Vec::from_iter(
                found["diagnostics"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(|it| &it["code"]),
            );
            let expected = Vec::from_iter(
                misread
                    .split(' ')
                    .find(|&it| it == form)
                    .map(|_| "ignored-text"),
            );
            assert_eq!(codes, expected, "{file} {form}");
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
            let ran = project().pipe(
                &format!("apply g.rules --threads {threads}"),
                save("ab\néb\n"),
            );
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
            Vec::from_iter(
                text.split(['\u{feff}', '\r', '\n'])
                    .filter(|it| !it.is_empty()),
            )
            .join("\n")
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
            let project = Project::new(&[(file, &text)]);
            project
                .run(&format!("apply {file} {word}"))
                .expect(0, &["so they don't match"]);
            project.write("rulelint.toml", "[samples]\n\"g.*\" = [\"words\"]");
            project.write("words", word);
            assert_eq!(project.findings(), ["1 confusable-symbol"], "{text}");
        }
    }
    for text in ["é -> x;", "e\u{301} -> x;"] {
        let ran = Project::of(text).run("apply g.rules é e\u{301}");
        assert_eq!((&*ran.out, &*ran.err), ("é\tx\ne\u{301}\tx\n", ""));
    }
}

#[test]
fn a_legacy_code_page_is_named_with_its_line() {
    for (file, grammar, text, _) in FILES.into_iter().filter(|it| it.2.contains('é')) {
        let project = project();
        project.write(
            file,
            Vec::from_iter(text.chars().map(|it| u8::try_from(it).unwrap_or(b'>'))),
        );
        let line = text.lines().position(|it| it.contains('é')).unwrap() + 1;
        let found = project
            .run(&format!("check --format json {grammar}"))
            .json();
        let error = found["diagnostics"]
            .as_array()
            .unwrap()
            .iter()
            .find(|it| it["file"] == file)
            .unwrap();
        assert_eq!(summary(error), format!("{line} syntax"), "{file}");
        assert!(error["message"].as_str().unwrap().contains("Latin-1"));
    }
}

#[test]
fn a_stray_no_break_space_is_a_letter_as_in_foma() {
    let project = Project::new(&[("g.foma", "regex a\u{a0} -> b || _ c;")]);
    assert_eq!(project.run("apply g.foma ac").out, "ac\tac\n");
    assert_eq!(project.findings(), ["1 confusable-symbol"]);
}
