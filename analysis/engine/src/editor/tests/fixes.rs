use super::Fixture;

/// Each fix at the cursor: its description, and the text afterwards.
fn fixes(fixture: &Fixture) -> Vec<(String, String)> {
    let (id, source) = (
        &fixture.document().grammars[0].clone(),
        fixture.analysis.source(&fixture.path).unwrap(),
    );
    let found = fixture
        .analysis
        .fixes(id, &fixture.path, fixture.cursor..fixture.cursor, &[]);
    found
        .iter()
        .flat_map(|it| &it.1)
        .map(|fix| (fix.description(), source.edited(&fix.edits)))
        .collect()
}

#[track_caller]
fn offers(fixture: Fixture, description: &str, after: &str) {
    let all = fixes(&fixture);
    assert!(
        all.contains(&(description.into(), after.into())),
        "{all:#?}"
    );
}

#[track_caller]
fn withholds(fixture: Fixture, title: &str) {
    let all = fixes(&fixture);
    assert!(
        !all.is_empty() && all.iter().all(|fix| !fix.0.starts_with(title)),
        "{all:#?}"
    );
}

#[test]
fn a_dead_rule_has_four_fixes() {
    let expected = [
        (
            "Move this rule above line 1 (changes \"ng\" from \"mg\" to \"ŋ\")",
            "ng -> ŋ;\nn -> m;\n",
        ),
        ("Remove this rule (changes no results)", "n -> m;\n"),
        (
            "Add \"ng\" as a test (changes no results)",
            "n -> m;\nng -> ŋ;\ntest \"ng\" => \"mg\";\n",
        ),
        (
            "Allow `dead-rule` here (changes no results)",
            "n -> m;\n@allow(dead-rule)\nng -> ŋ;",
        ),
    ];
    assert_eq!(
        fixes(&Fixture::rules("n -> m;\n‸ng -> ŋ;")),
        expected.map(|(a, b)| (a.into(), b.into()))
    );
}

#[test]
fn a_moved_rule_takes_its_comments_and_its_line_ends_along() {
    let moved = "Move this rule above line 4 (changes \"ng\" from \"mg\" to \"ŋ\")";
    offers(
        Fixture::rules(
            "// Nasals.\r\nx -> y;\r\n// M.\r\nn -> m;\r\n// Eng.\r\n‸ng -> ŋ; // velar\r\n",
        ),
        moved,
        "// Nasals.\r\nx -> y;\r\n// Eng.\r\nng -> ŋ; // velar\r\n// M.\r\nn -> m;\r\n",
    );
    offers(
        Fixture::epitran("\n\n\nn -> m / _\n‸ng -> ŋ / _\n"),
        moved,
        "\n\n\nng -> ŋ / _\nn -> m / _\n",
    );
    offers(
        Fixture::rules("\n\n\nranked {\n  n -> m;\n}\n‸ng -> ŋ;"),
        &moved.replace("line", "the block on line"),
        "\n\n\nng -> ŋ;\nranked {\n  n -> m;\n}\n",
    );
    offers(
        Fixture::rules("\n\nranked {\n  n -> m;\n  ‸ng -> ŋ;\n}"),
        moved,
        "\n\nranked {\n  ng -> ŋ;\n  n -> m;\n}",
    );
}

#[test]
fn a_fix_that_does_not_work_is_not_offered() {
    withholds(Fixture::rules("n -> m;\nlet G = g;\n‸n $G -> ŋ;"), "Move");
    withholds(Fixture::rules("alphabet [a b];\n‸c -> d;"), "Move");
    withholds(
        Fixture::rules("ranked {\na -> b;\n‸x: a -> c;\n@after(x | #) d -> e;\n}"),
        "Remove",
    );
    assert_eq!(fixes(&Fixture::rules("let Vs = ab;\n[$‸V] -> x;")), []);
}

#[test]
fn a_fix_says_what_else_it_causes() {
    offers(
        Fixture::rules("a -> b;\n‸a -> c;"),
        "Move this rule above line 1 (changes \"a\" from \"b\" to \"c\"; raises dead-rule)",
        "a -> c;\na -> b;\n",
    );
    let tested = "n -> m;\n‸ng -> ŋ;\ntest \"ng\" => \"mg\";";
    assert!(
        fixes(&Fixture::rules(tested))[0]
            .0
            .ends_with("; raises test-failed)")
    );
}

#[test]
fn longest_names_and_tests() {
    let longest = "Add `@longest` (changes \"ab\" from \"x\" and \"xb\" to \"x\")";
    offers(
        Fixture::rules("x: ‸a | ab -> x;"),
        longest,
        "@longest x: a | ab -> x;",
    );
    offers(
        Fixture::rules("let Vowel = a;\n$‸Vowl -> x;"),
        "Change to `Vowel` (changes \"a\" from \"a\" to \"x\")",
        "let Vowel = a;\n$Vowel -> x;",
    );
    offers(
        Fixture::epitran("::vs:: = a\n::‸v:: -> x / _"),
        "Change to `::vs::` (changes \"a\" from \"a\" to \"x\")",
        "::vs:: = a\n::vs:: -> x / _",
    );
    offers(
        Fixture::rules("a -> b | \"\\\"\" <2>;\n‸test \"a\" => \"c\" <0>; // kept"),
        "Accept \"b\" and \"\\\"\" as the test's output (changes no results)",
        "a -> b | \"\\\"\" <2>;\ntest \"a\" => \"b\" <0>, \"\\\"\" <2>; // kept",
    );
    offers(
        Fixture::epitran("n -> m / _\n‸n -> ŋ / _"),
        "Allow `dead-rule` here (changes no results)",
        "n -> m / _\n% rulelint: allow(dead-rule)\nn -> ŋ / _",
    );
}

#[test]
fn a_rule_that_is_dead_in_only_one_import_is_not_said_to_be_idle() {
    let fixture = Fixture::new(&[
        ("g.rules", "import \"l.rules\";\nimport \"l.rules\";"),
        ("l.rules", "a -> b;"),
    ]);
    let (id, library) = (
        fixture.document().grammars[0].clone(),
        fixture.folder.path().join("l.rules"),
    );
    let found = fixture.analysis.fixes(&id, &library, 0..0, &[]);
    assert_eq!(
        found[0].1[0].description(),
        "Remove this rule (changes \"a\" from \"b\" to \"a\")"
    );
    assert!(fixture.analysis.safe_fixes(&[id]).is_empty());
}

#[test]
fn a_fix_is_tried_in_every_grammar_that_reads_its_file() {
    let importer = (
        "m.rules",
        "symbols ch;\nimport \"l.rules\";\n$V -> b;\ntest \"ch\" => \"x\";",
    );
    withholds(
        Fixture::new(&[("l.rules", "let ‸V = [a];\nc -> k;\nch -> x;"), importer]),
        "Remove",
    );
    offers(
        Fixture::new(&[("l.rules", "let V = [a];\nc -> k;\n‸ch -> x;"), importer]),
        "Remove this rule (in m.rules, changes \"ch\" from \"x\" to \"ch\"; raises test-failed)",
        "let V = [a];\nc -> k;\n",
    );
}

#[test]
fn no_fix_loses_a_comment() {
    let removal = "Remove this rule (changes no results)";
    offers(
        Fixture::rules("a -> b;\n‸a // one\n -> c // two\n / _ d; // three"),
        removal,
        "a -> b;\n// one\n// two\n// three",
    );
    offers(
        Fixture::rules("a -> b;\n@rtl // why\n‸a -> c;\nx -> y;"),
        removal,
        "a -> b;\n// why\nx -> y;",
    );
    let accepted = "Accept \"b\" as the test's output (changes no results)";
    offers(
        Fixture::rules("a -> b;\n‸test \"a\" => \"c\", // Smith\n \"d\";"),
        accepted,
        "a -> b;\ntest \"a\" => // Smith\n\"b\";",
    );
}
