//! Scripts, lexicons and transforms.

use super::Fixture;
use super::navigation::{definition, renamed};

const LEXICON: &str =
    "Multichar_Symbols +Pl\nLEXICON Root\ncity Noun ;\nLEXICON Noun\n+Pl:^s # ;\n";
const SCRIPT: &str = "read lexc n.lexc\ndefine L;\ndefine V a | i;\ndefine Y y -> {ie} || _ \"^\";\nregex L .o. Y .o. \"^\" -> 0;\n";
const XML: &str = "<transform source=\"a\" target=\"b\" direction=\"forward\"><tRule>\n$v = [a e];\n::B-C;\n$v { b &gt; c;\n</tRule></transform>";
const CALLED: &str = "<transform source=\"B\" target=\"C\" direction=\"forward\"><tRule>\n\nq → b;\n</tRule></transform>";

/// The cursor stands before the first `place` in `file`.
fn at(file: &str, place: &str) -> Fixture {
    let files = [
        ("n.foma", SCRIPT),
        ("n.lexc", LEXICON),
        ("a-b.xml", XML),
        ("B-C.xml", CALLED),
    ]
    .map(|(name, text)| {
        (
            name,
            if name == file {
                text.replacen(place, &format!("‸{place}"), 1)
            } else {
                text.into()
            },
        )
    });
    Fixture::new(&files.each_ref().map(|it| (it.0, &*it.1)))
}

#[test]
fn hovers_preview_rules_names_and_entries() {
    for (file, place, expected) in [
        (
            "n.foma",
            "-> {ie}",
            "| `city+Pl` *(generated)* | `cit[y]^s` | `cit[ie]^s` | `cities` |",
        ),
        ("n.foma", "V a", "2 members: `a` `i`"),
        ("n.lexc", "+Pl:", "Upper side: `+Pl`  \nLower side: `^` `s`"),
        ("a-b.xml", "v {", "2 members: `a` `e`"),
        ("a-b.xml", "b &gt;", "| `a[b]` | `a[c]` | `ac` |"),
        ("a-b.xml", "B-C", "`B-C.xml`"),
    ] {
        let fixture = at(file, place);
        let markdown = fixture.document().hover(fixture.cursor).unwrap().markdown;
        assert!(markdown.contains(expected), "{place}: {markdown}");
    }
}

#[test]
fn definitions_are_found_across_files() {
    for (file, place, expected) in [
        ("n.foma", "Y .o.", "n.foma:4"),
        ("n.foma", "n.lexc", "n.lexc:1"),
        ("n.lexc", "Noun ;", "n.lexc:4"),
        ("a-b.xml", "v {", "a-b.xml:2"),
        ("a-b.xml", "B-C", "B-C.xml:3"),
    ] {
        assert_eq!(
            definition(at(file, place)).as_deref(),
            Some(expected),
            "{place}"
        );
    }
}

#[test]
fn names_are_renamed_in_every_file_that_has_them() {
    assert_eq!(
        renamed(at("n.lexc", "Noun ;"), "N").unwrap(),
        [LEXICON.replace("Noun", "N")]
    );
    assert_eq!(
        renamed(at("a-b.xml", "v {"), "vowel").unwrap(),
        [XML.replace("$v", "$vowel")]
    );
    let files = [
        ("a.foma", "source b.foma\nregex V -> \"V\" || ‸V _;"),
        ("b.foma", "define V a;\n# V"),
    ];
    assert_eq!(
        renamed(Fixture::new(&files), "Vowel").unwrap(),
        [
            "source b.foma\nregex Vowel -> \"V\" || Vowel _;",
            "define Vowel a;\n# V"
        ]
    );
}

#[test]
fn a_rename_may_not_capture_a_letter_or_another_name() {
    for name in ["y", "L", "a b", "0"] {
        assert!(renamed(at("n.foma", "V a"), name).is_err(), "{name}");
    }
    assert!(renamed(at("n.lexc", "Noun ;"), "Root").is_err());
}

#[test]
fn a_word_that_a_script_tries_shows_its_output() {
    let fixture = Fixture::new(&[("g.foma", "regex a -> b;\ndown cat\nup b")]);
    let hints = Vec::from_iter(
        fixture
            .document()
            .hints(0..usize::MAX)
            .into_iter()
            .map(|it| it.text),
    );
    assert_eq!(hints, ["→ \"cbt\"", "→ \"a\", \"b\""]);
}
