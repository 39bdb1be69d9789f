use std::collections::BTreeMap;

use rulelint_base::{Edit, Span};

use super::Fixture;

fn place(fixture: &Fixture, span: &Span) -> String {
    let name = span.file.strip_prefix(&fixture.folder).unwrap().display();
    format!(
        "{name}:{}",
        fixture.db().source(&span.file).unwrap().line(span.start)
    )
}

pub(super) fn definition(fixture: Fixture) -> Option<String> {
    Some(place(
        &fixture,
        &fixture.document().definition(fixture.cursor, &[])?,
    ))
}

/// The new texts of the files that change, in the order of their paths.
pub(super) fn renamed(fixture: Fixture, name: &str) -> Result<Vec<String>, String> {
    let mut by_file: BTreeMap<_, Vec<Edit>> = BTreeMap::new();
    for edit in
        fixture
            .document()
            .rename(fixture.cursor, name, std::slice::from_ref(&fixture.folder))?
    {
        by_file
            .entry(edit.span.file.clone())
            .or_default()
            .push(edit);
    }
    Ok(by_file
        .iter()
        .map(|(file, edits)| fixture.db().source(file).unwrap().edited(edits))
        .collect())
}

#[test]
fn definitions_are_found_across_imports() {
    let library = ("l.rules", "\nlet V = a;");
    assert_eq!(
        definition(Fixture::new(&[
            ("g.rules", "import \"l.rules\";\nx -> y / $V‸ _"),
            library
        ]))
        .unwrap(),
        "l.rules:2"
    );
    assert_eq!(
        definition(Fixture::new(&[
            ("g.rules", "import \"l.‸rules\";"),
            library
        ]))
        .unwrap(),
        "l.rules:1"
    );
    let importer = ("g.rules", "\n\nlet C = c;\nimport \"l.rules\";");
    assert_eq!(
        definition(Fixture::new(&[importer, ("l.rules", "‸$C -> x;")])).unwrap(),
        "g.rules:3"
    );
    assert_eq!(
        definition(Fixture::epitran(
            "::v:: = a\n::v:: = b\n::‸v:: -> c / _\n::v:: = d"
        ))
        .unwrap(),
        "pre/g.txt:2"
    );
    assert_eq!(definition(Fixture::rules("$‸W -> x;")), None);
}

#[test]
fn a_rename_reaches_every_importer_and_no_stranger() {
    let files = [
        (
            "a.rules",
            "import \"lib/l.rules\";\nx -> y / $V_$‸V, $Vx _; // $V\nsample \"$V\";",
        ),
        (
            "b.rules",
            "import \"lib/l.rules\";\nfeature V = [v];\n) $V [+V] -> broken",
        ),
        ("lib/l.rules", "let V = a;"),
        ("stranger.rules", "let V = b;\n$V -> c;"),
    ];
    let expected = [
        "import \"lib/l.rules\";\nx -> y / $Vowel_$Vowel, $Vx _; // $V\nsample \"$V\";",
        "import \"lib/l.rules\";\nfeature V = [v];\n) $Vowel [+V] -> broken",
        "let Vowel = a;",
    ];
    assert_eq!(renamed(Fixture::new(&files), "$Vowel").unwrap(), expected);
    let common = [
        ("a.rules", "import \"c.rules\";\nlet ‸V = a;"),
        ("b.rules", "import \"c.rules\";\nlet V = b;"),
        ("c.rules", ""),
    ];
    assert_eq!(
        renamed(Fixture::new(&common), "W").unwrap(),
        ["import \"c.rules\";\nlet W = a;"]
    );
}

#[test]
fn features_labels_and_classes_are_renamed() {
    let features = "feature f = [a];\n[-‸f] -> x / [+f] _;\n) [+f -f] a-f";
    assert_eq!(
        renamed(Fixture::rules(features), "g").unwrap(),
        ["feature g = [a];\n[-g] -> x / [+g] _;\n) [+g -g] a-f"]
    );
    let labels = "ranked { ‸x: a -> b; @after(x .) x -> c; }\nranked { x: a -> b; }";
    assert_eq!(
        renamed(Fixture::rules(labels), "y-z").unwrap(),
        ["ranked { y-z: a -> b; @after(y-z .) x -> c; }\nranked { x: a -> b; }"]
    );
    let classes = "::‸v:: = a\n::w:: = ::v::|b\n% ::v::\nx -> y / ::v:: _";
    assert_eq!(
        renamed(Fixture::epitran(classes), "::u::").unwrap(),
        ["::u:: = a\n::w:: = ::u::|b\n% ::v::\nx -> y / ::u:: _"]
    );
}

#[test]
fn a_rename_that_would_break_the_grammar_is_refused() {
    for (name, message) in [
        ("C", "already stands on line 2"),
        ("a b", "can't be a name"),
        ("1", "can't be a name"),
        ("", "can't be a name"),
    ] {
        assert!(
            renamed(Fixture::rules("let ‸V = a;\nlet C = b;"), name)
                .unwrap_err()
                .contains(message),
            "{name}"
        );
    }
}

#[test]
fn a_rename_captures_no_other_name() {
    assert!(renamed(Fixture::rules("let ‸V = a;\nb -> c / $Q _ $V;"), "Q").is_err());
    assert!(
        renamed(
            Fixture::rules("ranked { ‸x: a -> b; @after(x) c -> d; }"),
            "0"
        )
        .is_err()
    );
}

#[test]
fn references_include_the_definition() {
    let fixture = Fixture::new(&[
        ("g.rules", "import \"l.rules\";\n$V -> x;"),
        ("l.rules", "let ‸V = a;"),
    ]);
    let all = fixture.document().references(fixture.cursor, &[]);
    let all = Vec::from_iter(
        all.iter()
            .map(|it| (place(&fixture, &it.span), it.is_definition)),
    );
    assert_eq!(
        all,
        [("g.rules:2".into(), false), ("l.rules:1".into(), true)]
    );
}
