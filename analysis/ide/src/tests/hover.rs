use super::Fixture;

impl Fixture {
    /// The hover at the cursor, which must hold all the parts.
    #[track_caller]
    pub(super) fn shows(&self, parts: &[&str]) -> String {
        let markdown = self.document().hover(self.cursor).unwrap().markdown;
        for part in parts {
            assert!(markdown.contains(part), "{part:?} is not in\n{markdown}");
        }
        markdown
    }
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
    Fixture::rules(text).shows(&rows);
    Fixture::rules("n -> m;\nng ‸-> ŋ;").shows(&["can never apply"]);
    Fixture::rules("a ‸-> b;\nc -> (;").shows(&["`[b]`", "has errors"]);
    Fixture::epitran("a ‸-> b / c _").shows(&["| `ca` *(generated)* | `c[a]` | `c[b]` | `cb` |"]);
    Fixture::rules("tagger { lead ‸-> [s=1] / [pos=dt] _; }").shows(&["`x/pos=dt [lead/s=1]`"]);
}

#[test]
fn a_rule_tells_what_it_feeds_and_bleeds() {
    let text = "e ‸-> i / _ #;\nt -> s / _ i;\nk -> g / _ e;\nx -> y;\ni -> j / _ a;";
    let markdown = Fixture::rules(text).shows(&[
        "**Feeds** line 2 (in `te`).",
        "**Bleeds** line 3 (in `ke`).",
    ]);
    assert!(!markdown.contains("line 4"), "{markdown}");
    assert!(!markdown.contains("line 5"), "{markdown}");
    Fixture::rules("ranked {\na ‸-> b;\n@ltr d -> e / b _;\n}\nsample \"ad\";")
        .shows(&["**Feeds** line 3 (in `ad`)"]);
    Fixture::rules("h ‸-> 0;\naa -> a;").shows(&["**Feeds** line 2 (in `aha`)"]);
    Fixture::rules("0 ‸-> e / s _ s;\nss -> s;").shows(&["**Bleeds** line 2 (in `ss`)"]);
    Fixture::rules("ranked {\nc ‸-> s / _ e;\nc -> k;\n}")
        .shows(&["**Wins over** line 3 (in `ce`)"]);
    Fixture::rules("tagger { a ‸-> [s=1]; }\ntagger { b -> [s=2] / [s=1] _; }")
        .shows(&["**Feeds** line 2 (in `a b`)"]);
}

#[test]
fn a_word_shows_its_derivation() {
    let rows = [
        "`ac` → `d`",
        "| line 1 | `a -> b;` | `[a]c` | `[b]c` |",
        "| line 3 | `bc -> d;` | `[bc]` | `[d]` |",
    ];
    Fixture::rules("a -> b;\nx -> y;\nbc -> d;\nsample \"x\" \"‸ac\";").shows(&rows);
    Fixture::rules("a -> b;\nx -> y;\nbc -> d;\ntest \"a‸c\" => \"x\";").shows(&rows);
}

#[test]
fn a_name_shows_its_members() {
    Fixture::rules("let V = [a-c] - b;\nx -> y / $‸V _;").shows(&[
        "`let V = [a-c] - b;`",
        "2 symbols: `a` `c`",
        "`a[y]`",
    ]);
    Fixture::rules("let ‸C = [^a];").shows(&["every symbol but `a`"]);
    let features = "feature stop = [p b];\nfeature voice = [b z];\n[+stop -v‸oice] -> x;";
    Fixture::rules(features).shows(&["2 symbols: `b` `z`", "`[+stop -voice]` has 1 symbol: `p`"]);
    Fixture::epitran("::v:: = a|ei\nx -> y / (::‸v::) _").shows(&["2 members: `a` `ei`"]);
}

#[test]
fn a_block_shows_its_sizes_and_locality() {
    Fixture::rules("r‸anked { a -> b / cc _ d; }").shows(&[
        "1 rule,",
        "| locality | 2 left, 1 right |",
        "| left automaton | 3 states",
    ]);
    Fixture::rules("c‸ascade { a -> b; b -> c; }").shows(&["2 stages"]);
}

#[test]
fn a_symbol_shows_its_unicode_name() {
    Fixture::rules("symbols ch;\nac‸h -> x;")
        .shows(&["`ch` is one declared symbol: U+0063 LATIN SMALL LETTER C, U+0068"]);
    Fixture::rules("n -> ‸ŋ;").shows(&["`ŋ` U+014B LATIN SMALL LETTER ENG (IPA: velar nasal)"]);
    Fixture::rules("let N = [‸ɑ\u{303}];").shows(&[
        "LATIN SMALL LETTER ALPHA",
        "`◌\u{303}` U+0303 COMBINING TILDE",
    ]);
    Fixture::new(&[("m.csv", "Orth,Phon\ng,‸ɡ")]).shows(&["LATIN SMALL LETTER SCRIPT G", "`[ɡ]`"]);
}

#[test]
fn users_text_stays_text() {
    let markdown =
        Fixture::rules("\"|\" ‸-> \"`<b>\";").shows(&["| `\\|` *(generated)* |", "`` [`<b>] ``"]);
    assert_eq!(markdown.lines().count(), 3, "{markdown}");
    let files = [
        ("g.rules", "a ‸-> b;\nimport \"[x](y).rules\";"),
        ("[x](y).rules", "b -> c;"),
    ];
    Fixture::new(&files).shows(&["line 1 of \\[x\\](y).rules"]);
}
