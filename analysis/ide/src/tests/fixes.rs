use rulelint_base::Span;

use super::Fixture;

/// Each fix at the cursor: its description, and the text afterwards.
fn fixes(fixture: &Fixture) -> Vec<(String, String)> {
    let document = fixture.document();
    let cursor = document.span(fixture.cursor..fixture.cursor);
    let found = crate::fixes(fixture.db(), &document.grammars()[0], &cursor, &[]);
    let all = found.iter().flat_map(|(_, fixes)| fixes);
    all.map(|fix| (fix.description(), document.source().edited(&fix.edits)))
        .collect()
}

/// The text after `check --fix`.
fn safely_fixed(name: &str, text: &str) -> String {
    let fixture = Fixture::new(&[(name, text)]);
    let document = fixture.document();
    let removals = crate::safe_fixes(fixture.db(), document.grammars()).into_values();
    let edits = Vec::from_iter(removals.flatten().map(|(_, edit)| edit));
    document.source().edited(&edits)
}

impl Fixture {
    #[track_caller]
    fn offers(&self, description: &str, after: &str) {
        let all = fixes(self);
        let expected = (description.into(), after.into());
        assert!(all.contains(&expected), "{all:#?}");
    }

    /// There are fixes, and none starts with `title`.
    #[track_caller]
    fn withholds(&self, title: &str) {
        let all = fixes(self);
        let has_title = all.iter().any(|(own, _)| own.starts_with(title));
        assert!(!all.is_empty() && !has_title, "{all:#?}");
    }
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
    let found = fixes(&Fixture::rules("n -> m;\n‸ng -> ŋ;"));
    assert_eq!(found, expected.map(|(a, b)| (a.into(), b.into())));
}

#[test]
fn a_moved_rule_takes_its_comments_and_its_line_ends_along() {
    let moved = "Move this rule above line 4 (changes \"ng\" from \"mg\" to \"ŋ\")";
    Fixture::rules(
        "// Nasals.\r\nx -> y;\r\n// M.\r\nn -> m;\r\n// Eng.\r\n‸ng -> ŋ; // velar\r\n",
    )
    .offers(
        moved,
        "// Nasals.\r\nx -> y;\r\n// Eng.\r\nng -> ŋ; // velar\r\n// M.\r\nn -> m;\r\n",
    );
    Fixture::epitran("\n\n\nn -> m / _\n‸ng -> ŋ / _\n")
        .offers(moved, "\n\n\nng -> ŋ / _\nn -> m / _\n");
    Fixture::rules("\n\n\nranked {\n  n -> m;\n}\n‸ng -> ŋ;").offers(
        &moved.replace("line", "the block on line"),
        "\n\n\nng -> ŋ;\nranked {\n  n -> m;\n}\n",
    );
    Fixture::rules("\n\nranked {\n  n -> m;\n  ‸ng -> ŋ;\n}")
        .offers(moved, "\n\nranked {\n  ng -> ŋ;\n  n -> m;\n}");
}

#[test]
fn a_fix_that_does_not_work_is_not_offered() {
    Fixture::rules("n -> m;\nlet G = g;\n‸n $G -> ŋ;").withholds("Move");
    Fixture::rules("alphabet [a b];\n‸c -> d;").withholds("Move");
    Fixture::rules("ranked {\na -> b;\n‸x: a -> c;\n@after(x | #) d -> e;\n}").withholds("Remove");
    assert_eq!(fixes(&Fixture::rules("let Vs = ab;\n[$‸V] -> x;")), []);
}

#[test]
fn a_fix_says_what_else_it_causes() {
    Fixture::rules("a -> b;\n‸a -> c;").offers(
        "Move this rule above line 1 (changes \"a\" from \"b\" to \"c\"; raises dead-rule)",
        "a -> c;\na -> b;\n",
    );
    let tested = "n -> m;\n‸ng -> ŋ;\ntest \"ng\" => \"mg\";";
    let (description, _) = &fixes(&Fixture::rules(tested))[0];
    assert!(description.ends_with("; raises test-failed)"));
}

#[test]
fn longest_names_and_tests() {
    let longest = "Add `@longest` (changes \"ab\" from \"x\" and \"xb\" to \"x\")";
    Fixture::rules("x: ‸a | ab -> x;").offers(longest, "@longest x: a | ab -> x;");
    Fixture::rules("let Vowel = a;\n$‸Vowl -> x;").offers(
        "Change to `Vowel` (changes \"a\" from \"a\" to \"x\")",
        "let Vowel = a;\n$Vowel -> x;",
    );
    Fixture::epitran("::vs:: = a\n::‸v:: -> x / _").offers(
        "Change to `::vs::` (changes \"a\" from \"a\" to \"x\")",
        "::vs:: = a\n::vs:: -> x / _",
    );
    Fixture::rules("a -> b | \"\\\"\" <2>;\n‸test \"a\" => \"c\" <0>; // kept").offers(
        "Accept \"b\" and \"\\\"\" as the test's output (changes no results)",
        "a -> b | \"\\\"\" <2>;\ntest \"a\" => \"b\" <0>, \"\\\"\" <2>; // kept",
    );
    Fixture::epitran("n -> m / _\n‸n -> ŋ / _").offers(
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
    let id = fixture.document().grammars()[0].clone();
    let library = Span::new(&fixture.folder.join("l.rules").into(), 0..0);
    let found = crate::fixes(fixture.db(), &id, &library, &[]);
    let description = "Remove this rule (changes \"a\" from \"b\" to \"a\")";
    assert_eq!(found[0].1[0].description(), description);
    assert!(crate::safe_fixes(fixture.db(), &[id]).is_empty());
}

#[test]
fn a_fix_is_tried_in_every_grammar_that_reads_its_file() {
    let importer = (
        "m.rules",
        "symbols ch;\nimport \"l.rules\";\n$V -> b;\ntest \"ch\" => \"x\";",
    );
    Fixture::new(&[("l.rules", "let ‸V = [a];\nc -> k;\nch -> x;"), importer]).withholds("Remove");
    Fixture::new(&[("l.rules", "let V = [a];\nc -> k;\n‸ch -> x;"), importer]).offers(
        "Remove this rule (in m.rules, changes \"ch\" from \"x\" to \"ch\"; raises test-failed)",
        "let V = [a];\nc -> k;\n",
    );
}

#[test]
fn no_fix_loses_a_comment() {
    let removal = "Remove this rule (changes no results)";
    Fixture::rules("a -> b;\n‸a // one\n -> c // two\n / _ d; // three")
        .offers(removal, "a -> b;\n// one\n// two\n// three");
    Fixture::rules("a -> b;\n@rtl // why\n‸a -> c;\nx -> y;")
        .offers(removal, "a -> b;\n// why\nx -> y;");
    let accepted = "Accept \"b\" as the test's output (changes no results)";
    Fixture::rules("a -> b;\n‸test \"a\" => \"c\", // Smith\n \"d\";")
        .offers(accepted, "a -> b;\ntest \"a\" => // Smith\n\"b\";");
}

#[test]
fn a_rule_of_a_script_moves_within_its_composition() {
    let names = "define M n -> m;\ndefine N ‸n g -> ŋ;\n";
    let moved = "Move this rule before `M` (changes \"ng\" from \"mg\" to \"ŋ\")";
    for (before, after) in [
        ("M .o. N", "N .o. M"),
        ("M .o. [N] .o. x -> y", "[N] .o. M .o. x -> y"),
        ("M\n  .o. N\n  .o. x -> y", "N\n  .o. M\n  .o. x -> y"),
        (
            "M .o. # m\n  N .o. # n\n  x -> y",
            "N .o. # n\n  M .o. # m\n  x -> y",
        ),
        ("M .o. # m\n  N", "N .o. M # m\n  "),
    ] {
        let fixed = format!("{}regex {after};", names.replace('‸', ""));
        Fixture::foma(&format!("{names}regex {before};")).offers(moved, &fixed);
    }
}

#[test]
fn a_rule_of_a_script_goes_with_its_name_or_its_operator() {
    let removal = "Remove this rule (changes no results)";
    Fixture::foma("define R ‸a -> c;\nregex a -> b .o. R;").offers(removal, "regex a -> b;");
    Fixture::foma("regex a -> b .o. [‸a -> c] .o. x -> y;")
        .offers(removal, "regex a -> b .o. x -> y;");
    Fixture::foma("regex a -> b .o. x -> y, ‸a -> c || _ z;")
        .offers(removal, "regex a -> b .o. x -> y || _ z;");
    Fixture::foma("regex a -> b .o. ‸a -> c || _ z ,, x -> y;")
        .offers(removal, "regex a -> b .o. x -> y;");

    let in_a_union = "define R ‸a -> c;\nregex a -> b .o. [R | x];";
    Fixture::foma(in_a_union).withholds("Remove");
}

#[test]
fn a_rule_of_a_transform_is_moved_and_removed() {
    let masked = "n > m;\n‸ng > ŋ; # velar\n";
    let all = fixes(&Fixture::new(&[("g.icu", masked)]));
    let after = |title| {
        let found = all.iter().find(|(own, _)| own.starts_with(title));
        &found.unwrap().1
    };
    let moved = after("Move this rule above line 1");
    assert_eq!(moved, "ng > ŋ; # velar\nn > m;\n");
    assert_eq!(after("Remove this rule"), "n > m;\n# velar\n");

    let alive_on_the_way_back = "a > b;\n::Null;\nx > y;\n‸a <> c;";
    Fixture::new(&[("g.icu", alive_on_the_way_back)]).withholds("Remove");
}

#[test]
fn only_rules_that_make_no_difference_are_removed_unasked() {
    let fixed = safely_fixed("g.rules", "a -> b; a -> c; a -> d; x -> y;");
    assert_eq!(fixed, "a -> b; x -> y;");
    let fixed = safely_fixed("g.foma", "regex a -> b .o. a -> c .o. x -> y;");
    assert_eq!(fixed, "regex a -> b .o. x -> y;");
    let fixed = safely_fixed("g.icu", "a > b;\n::Null;\na > c;\nx > y;\n");
    assert_eq!(fixed, "a > b;\n::Null;\nx > y;\n");

    // Both want the operator between them, so the second waits for the next run.
    let fixed = safely_fixed("g.foma", "regex a -> b .o. a -> c .o. a -> d;");
    assert_eq!(fixed, "regex a -> b .o. a -> d;");

    // The dead rule makes one symbol of "ch", which keeps the last rule from its "c".
    let names_a_symbol = "regex a -> b .o. a -> \"ch\" .o. c -> k;";
    assert_eq!(safely_fixed("g.foma", names_a_symbol), names_a_symbol);
}
