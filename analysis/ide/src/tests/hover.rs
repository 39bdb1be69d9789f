use super::Fixture;

#[track_caller]
fn shows(fixture: Fixture, parts: &[&str]) -> String {
    let markdown = fixture.document().hover(fixture.cursor).unwrap().markdown;
    assert!(
        parts.iter().all(|part| markdown.contains(part)),
        "{parts:?} in\n{markdown}"
    );
    markdown
}

#[test]
fn a_rule_shows_the_samples_that_it_changes() {
    let text = "c -> k;\nN ‸-> m <1> | n / _ p;\np -> b;\nsample \"caNpa\" \"x\";\ntest \"Npp\" => \"nbb\";";
    let rows = [
        "This rule changes 1 of 2 samples.",
        "| `caNpa` | `ka[N]pa` | `ka[n]pa`, `ka[m]pa` ⟨1⟩ | `kanba`, `kamba` ⟨1⟩ |",
        "| `Npp` *(test)* |",
        "| `Np` *(generated)* |",
    ];
    shows(Fixture::rules(text), &rows);
    shows(Fixture::rules("n -> m;\nng ‸-> ŋ;"), &["can never apply"]);
    shows(
        Fixture::rules("a ‸-> b;\nc -> (;"),
        &["`[b]`", "has errors"],
    );
    shows(
        Fixture::epitran("a ‸-> b / c _"),
        &["| `ca` *(generated)* | `c[a]` | `c[b]` | `cb` |"],
    );
    shows(
        Fixture::rules("tagger { lead ‸-> [s=1] / [pos=dt] _; }"),
        &["`x/pos=dt [lead/s=1]`"],
    );
}

#[test]
fn a_rule_tells_what_it_feeds_and_bleeds() {
    let text = "e ‸-> i / _ #;\nt -> s / _ i;\nk -> g / _ e;\nx -> y;\ni -> j / _ a;";
    let markdown = shows(
        Fixture::rules(text),
        &[
            "**Feeds** line 2 (in `te`).",
            "**Bleeds** line 3 (in `ke`).",
        ],
    );
    assert!(
        !markdown.contains("line 4") && !markdown.contains("line 5"),
        "{markdown}"
    );
    shows(
        Fixture::rules("ranked {\na ‸-> b;\n@ltr d -> e / b _;\n}\nsample \"ad\";"),
        &["**Feeds** line 3 (in `ad`)"],
    );
    shows(
        Fixture::rules("h ‸-> 0;\naa -> a;"),
        &["**Feeds** line 2 (in `aha`)"],
    );
    shows(
        Fixture::rules("0 ‸-> e / s _ s;\nss -> s;"),
        &["**Bleeds** line 2 (in `ss`)"],
    );
    shows(
        Fixture::rules("ranked {\nc ‸-> s / _ e;\nc -> k;\n}"),
        &["**Wins over** line 3 (in `ce`)"],
    );
    shows(
        Fixture::rules("tagger { a ‸-> [s=1]; }\ntagger { b -> [s=2] / [s=1] _; }"),
        &["**Feeds** line 2 (in `a b`)"],
    );
}

#[test]
fn a_word_shows_its_derivation() {
    let rows = [
        "`ac` → `d`",
        "| line 1 | `a -> b;` | `[a]c` | `[b]c` |",
        "| line 3 | `bc -> d;` | `[bc]` | `[d]` |",
    ];
    shows(
        Fixture::rules("a -> b;\nx -> y;\nbc -> d;\nsample \"x\" \"‸ac\";"),
        &rows,
    );
    shows(
        Fixture::rules("a -> b;\nx -> y;\nbc -> d;\ntest \"a‸c\" => \"x\";"),
        &rows,
    );
}

#[test]
fn a_name_shows_its_members() {
    shows(
        Fixture::rules("let V = [a-c] - b;\nx -> y / $‸V _;"),
        &["`let V = [a-c] - b;`", "2 symbols: `a` `c`", "`a[y]`"],
    );
    shows(Fixture::rules("let ‸C = [^a];"), &["every symbol but `a`"]);
    let features = "feature stop = [p b];\nfeature voice = [b z];\n[+stop -v‸oice] -> x;";
    shows(
        Fixture::rules(features),
        &["2 symbols: `b` `z`", "`[+stop -voice]` has 1 symbol: `p`"],
    );
    shows(
        Fixture::epitran("::v:: = a|ei\nx -> y / (::‸v::) _"),
        &["2 members: `a` `ei`"],
    );
}

#[test]
fn a_block_shows_its_sizes_and_locality() {
    shows(
        Fixture::rules("r‸anked { a -> b / cc _ d; }"),
        &[
            "1 rule,",
            "| locality | 2 left, 1 right |",
            "| left automaton | 3 states",
        ],
    );
    shows(
        Fixture::rules("c‸ascade { a -> b; b -> c; }"),
        &["2 stages"],
    );
}

#[test]
fn a_symbol_shows_its_unicode_name() {
    shows(
        Fixture::rules("symbols ch;\nac‸h -> x;"),
        &["`ch` is one declared symbol: U+0063 LATIN SMALL LETTER C, U+0068"],
    );
    shows(
        Fixture::rules("n -> ‸ŋ;"),
        &["`ŋ` U+014B LATIN SMALL LETTER ENG (IPA: velar nasal)"],
    );
    shows(
        Fixture::rules("let N = [‸ɑ\u{303}];"),
        &[
            "LATIN SMALL LETTER ALPHA",
            "`◌\u{303}` U+0303 COMBINING TILDE",
        ],
    );
    shows(
        Fixture::new(&[("m.csv", "Orth,Phon\ng,‸ɡ")]),
        &["LATIN SMALL LETTER SCRIPT G", "`[ɡ]`"],
    );
}

#[test]
fn users_text_stays_text() {
    let markdown = shows(
        Fixture::rules("\"|\" ‸-> \"`<b>\";"),
        &["| `\\|` *(generated)* |", "`` [`<b>] ``"],
    );
    assert_eq!(markdown.lines().count(), 3, "{markdown}");
    let files = [
        ("g.rules", "a ‸-> b;\nimport \"[x](y).rules\";"),
        ("[x](y).rules", "b -> c;"),
    ];
    shows(Fixture::new(&files), &["line 1 of \\[x\\](y).rules"]);
}
