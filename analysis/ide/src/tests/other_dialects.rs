//! Scripts, lexicons and transforms.

use super::Fixture;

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
    ];
    let (_, text) = files.iter().find(|(name, _)| *name == file).unwrap();
    let marked = text.replacen(place, &format!("‸{place}"), 1);
    Fixture::new(&files.map(|(name, text)| (name, if name == file { &marked } else { text })))
}

#[test]
fn hovers_preview_rules_names_and_entries() {
    at("n.foma", "-> {ie}")
        .shows(&["| `city+Pl` *(generated)* | `cit[y]^s` | `cit[ie]^s` | `cities` |"]);
    at("n.foma", "V a").shows(&["2 members: `a` `i`"]);
    at("n.lexc", "+Pl:").shows(&["Upper side: `+Pl`  \nLower side: `^` `s`"]);
    at("a-b.xml", "v {").shows(&["2 members: `a` `e`"]);
    at("a-b.xml", "b &gt;").shows(&["| `a[b]` | `a[c]` | `ac` |"]);
    at("a-b.xml", "B-C").shows(&["`B-C.xml`"]);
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
        assert_eq!(at(file, place).definition().unwrap(), expected, "{place}");
    }
}

#[test]
fn names_are_renamed_in_every_file_that_has_them() {
    let lexicons = at("n.lexc", "Noun ;").renamed("N").unwrap();
    assert_eq!(lexicons, [LEXICON.replace("Noun", "N")]);
    let transforms = at("a-b.xml", "v {").renamed("vowel").unwrap();
    assert_eq!(transforms, [XML.replace("$v", "$vowel")]);

    let files = [
        ("a.foma", "source b.foma\nregex V -> \"V\" || ‸V _;"),
        ("b.foma", "define V a;\n# V"),
    ];
    assert_eq!(
        Fixture::new(&files).renamed("Vowel").unwrap(),
        [
            "source b.foma\nregex Vowel -> \"V\" || Vowel _;",
            "define Vowel a;\n# V"
        ]
    );
}

#[test]
fn a_rename_may_not_capture_a_letter_or_another_name() {
    for name in ["y", "L", "a b", "0"] {
        assert!(at("n.foma", "V a").renamed(name).is_err(), "{name}");
    }
    assert!(at("n.lexc", "Noun ;").renamed("Root").is_err());
}

#[test]
fn a_word_that_a_script_tries_shows_its_output() {
    let fixture = Fixture::foma("regex a -> b;\ndown cat\nup b");
    assert_eq!(fixture.hints(), ["→ \"cbt\"", "→ \"a\", \"b\""]);
}
