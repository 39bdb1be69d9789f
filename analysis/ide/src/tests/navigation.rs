use std::collections::BTreeMap;

use rulelint_base::{Edit, Span};

use super::Fixture;

impl Fixture {
    fn place(&self, span: &Span) -> String {
        let name = span.file.strip_prefix(&self.folder).unwrap().display();
        let line = self.db().source(&span.file).unwrap().line(span.start);
        format!("{name}:{line}")
    }

    pub(super) fn definition(&self) -> Option<String> {
        Some(self.place(&self.document().definition(self.cursor, &[])?))
    }

    /// The new texts of the files that change, in the order of their paths.
    pub(super) fn renamed(&self, name: &str) -> Result<Vec<String>, String> {
        let folders = std::slice::from_ref(&self.folder);
        let mut by_file: BTreeMap<_, Vec<Edit>> = BTreeMap::new();
        for edit in self.document().rename(self.cursor, name, folders)? {
            let file = edit.span.file.clone();
            by_file.entry(file).or_default().push(edit);
        }
        let files = by_file.iter();
        let texts = files.map(|(file, edits)| self.db().source(file).unwrap().edited(edits));
        Ok(texts.collect())
    }
}

#[test]
fn definitions_are_found_across_imports() {
    let definition = |importer, library| {
        let fixture = Fixture::new(&[("g.rules", importer), ("l.rules", library)]);
        fixture.definition().unwrap()
    };
    let of_a_name = definition("import \"l.rules\";\nx -> y / $V‸ _", "\nlet V = a;");
    assert_eq!(of_a_name, "l.rules:2");
    let of_a_file = definition("import \"l.‸rules\";", "\nlet V = a;");
    assert_eq!(of_a_file, "l.rules:1");
    let in_the_importer = definition("\n\nlet C = c;\nimport \"l.rules\";", "‸$C -> x;");
    assert_eq!(in_the_importer, "g.rules:3");

    let redefined = Fixture::epitran("::v:: = a\n::v:: = b\n::‸v:: -> c / _\n::v:: = d");
    assert_eq!(redefined.definition().unwrap(), "pre/g.txt:2");
    assert_eq!(Fixture::rules("$‸W -> x;").definition(), None);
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
    assert_eq!(Fixture::new(&files).renamed("$Vowel").unwrap(), expected);
    let common = [
        ("a.rules", "import \"c.rules\";\nlet ‸V = a;"),
        ("b.rules", "import \"c.rules\";\nlet V = b;"),
        ("c.rules", ""),
    ];
    assert_eq!(
        Fixture::new(&common).renamed("W").unwrap(),
        ["import \"c.rules\";\nlet W = a;"]
    );
}

#[test]
fn features_labels_and_classes_are_renamed() {
    let features = "feature f = [a];\n[-‸f] -> x / [+f] _;\n) [+f -f] a-f";
    assert_eq!(
        Fixture::rules(features).renamed("g").unwrap(),
        ["feature g = [a];\n[-g] -> x / [+g] _;\n) [+g -g] a-f"]
    );
    let labels = "ranked { ‸x: a -> b; @after(x .) x -> c; }\nranked { x: a -> b; }";
    assert_eq!(
        Fixture::rules(labels).renamed("y-z").unwrap(),
        ["ranked { y-z: a -> b; @after(y-z .) x -> c; }\nranked { x: a -> b; }"]
    );
    let classes = "::‸v:: = a\n::w:: = ::v::|b\n% ::v::\nx -> y / ::v:: _";
    assert_eq!(
        Fixture::epitran(classes).renamed("::u::").unwrap(),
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
        let refusal = Fixture::rules("let ‸V = a;\nlet C = b;").renamed(name);
        assert!(refusal.unwrap_err().contains(message), "{name}");
    }
}

#[test]
fn a_rename_captures_no_other_name() {
    let class = Fixture::rules("let ‸V = a;\nb -> c / $Q _ $V;");
    assert!(class.renamed("Q").is_err());
    let label = Fixture::rules("ranked { ‸x: a -> b; @after(x) c -> d; }");
    assert!(label.renamed("0").is_err());
}

#[test]
fn references_include_the_definition() {
    let fixture = Fixture::new(&[
        ("g.rules", "import \"l.rules\";\n$V -> x;"),
        ("l.rules", "let ‸V = a;"),
    ]);
    let all = fixture.document().references(fixture.cursor, &[]);
    let places = Vec::from_iter(all.iter().map(|own| fixture.place(&own.span)));
    assert_eq!(places, ["g.rules:2", "l.rules:1"]);
    assert!(!all[0].is_definition && all[1].is_definition);
}
