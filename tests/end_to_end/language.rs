//! What each form of the language means.

use crate::project::Project;

/// `expected` lists the outputs, each with `:weight` where that is not 0.
#[track_caller]
pub fn gives(grammar: &str, word: &str, expected: &[&str]) {
    let project = Project::of(grammar);
    for engine in ["auto", "wfst", "bimachine"] {
        let result = project
            .pipe(
                &format!("apply g.rules --format json --engine {engine}"),
                format!("{word}\n"),
            )
            .json();
        let outputs = result["outputs"].as_array().unwrap().iter();
        let outputs = outputs.map(|it| {
            format!(
                "{}:{}",
                it["text"].as_str().unwrap(),
                it["weight"].as_str().unwrap()
            )
        });
        let outputs =
            Vec::from_iter(outputs.map(|it| it.strip_suffix(":0").unwrap_or(&it).to_owned()));
        assert_eq!(outputs, expected, "{grammar} on {word} by {engine}");
    }
}

#[track_caller]
pub fn refuses(grammar: &str, code: &str, cause: &str) {
    let project = Project::of(grammar);
    project
        .run("check g.rules")
        .expect(1, &[&format!("error[{code}]"), cause, "g.rules:1:"]);
    project.run("apply g.rules a").expect(2, &[cause]);
}

#[test]
fn directions() {
    gives("a -> b / a _;", "aaa", &["aba"]);
    gives("@rtl a -> b / a _;", "aaa", &["abb"]);
    gives("@simultaneous a -> b / a _;", "aaa", &["abb"]);
    gives("@rtl a -> e / _ [^a e]* e;", "atate", &["etete"]);
}

#[test]
fn a_focus_of_several_lengths() {
    gives("a+ -> b;", "aa", &["b", "bb"]);
    gives("@longest a+ -> b;", "aa", &["b"]);
}

#[test]
fn insertion_deletion_and_several_contexts() {
    gives("0 -> e / # _ s [p t k];", "stata", &["estata"]);
    gives("h ->? 0 / _ #, # _;", "hah", &["a", "ah", "ha", "hah"]);
    gives("a -> ∅; b -> \"\"; c -> \"0\";", "abc", &["0"]);
}

#[test]
fn the_nasal_assimilation_of_mohri_and_sproat() {
    let grammar = "feature labial = [p b m]; N -> m <0.105> | n <2.303> / _ [+labial];";
    gives(grammar, "aNpa", &["ampa:0.105", "anpa:2.303"]);
    gives(
        grammar,
        "NbNm",
        &["mbmm:0.21", "mbnm:2.408", "nbmm:2.408", "nbnm:4.606"],
    );
    gives(grammar, "aNta", &["aNta"]);
}

#[test]
fn derivations_add_up_as_the_semiring_says() {
    gives(
        "semiring probability; a -> x <0.25> | y <0.5>; [x y] -> z;",
        "a",
        &["z:0.75"],
    );
    gives(
        "semiring tropical; a -> x <1> | y <2>; [x y] -> z;",
        "a",
        &["z:1"],
    );
    gives(
        "semiring log; a -> x <1> | y <1>; [x y] -> z;",
        "a",
        &["z:0.30685281944"],
    );
    gives("semiring boolean; a -> x | y; [x y] -> z;", "a", &["z:1"]);
    gives(
        "semiring probability; (a | a | [a b]) -> x <0.5> / _ c, _ .;",
        "ac",
        &["xc:0.5"],
    );
}

#[test]
fn a_small_weight_is_not_lost_beside_a_large_one() {
    gives(
        "a -> y <1.1001> | x <1.1>; 0 -> z <5000> / _ #;",
        "a",
        &["xz:5001.1", "yz:5001.1001"],
    );
}

#[test]
fn sets_and_features() {
    gives(
        "let V = [a e]; [p t k] -> [b d g] / $V _ $V;",
        "apetak",
        &["abedak"],
    );
    gives(
        "feature stop = [p b]; feature voice = [b m]; [+stop -voice] -> x;",
        "pbm",
        &["xbm"],
    );
    gives(r"\p{Lu} -> x; [b-d] -> y; [^x y] -> z;", "AcÉe", &["xyxz"]);
    gives("([a-e] - [b c]) & !d -> x;", "abcde", &["xbcdx"]);
    gives(
        "a -> x / b{2} _; c -> y / _ d{1,2} #;",
        "babbacdd",
        &["babbxydd"],
    );
}

#[test]
fn symbols_and_normalisation() {
    gives(
        "symbols ch \"+Pl\"; c -> k; \"+Pl\" -> s;",
        "chic+Pl",
        &["chiks"],
    );
    gives("é -> x;", "e\u{301}", &["x"]);
    gives("normalize nfd; \"\\u{301}\" -> x;", "é", &["ex"]);
    gives("normalize none; é -> x;", "e\u{301}é", &["e\u{301}x"]);
}

#[test]
fn blocks() {
    gives(
        "ranked { ch -> S; c -> s / _ [e i]; c -> k; }",
        "chicece c",
        &["Sisese k"],
    );
    gives("ranked { a -> b; b -> a; }", "ab", &["ba"]);
    gives("parallel { a -> x; ab -> y; }", "ab", &["xb", "y"]);
    gives("cascade both { a -> b; b -> c; }", "ab", &["cc"]);
}

#[test]
fn an_import_puts_its_declarations_and_stages_in_place() {
    let project = Project::new(&[
        ("g.rules", "a -> b; import \"lib/common.rules\"; $V -> x;"),
        ("lib/common.rules", "let V = [e]; b -> e;"),
    ]);
    assert_eq!(project.run("apply g.rules a").out, "a\tx\n");
}

#[test]
fn what_can_not_be_meant_is_an_error() {
    refuses("[p t k] -> [b d];", "syntax", "3");
    refuses(
        "ranked { a? -> b; }",
        "syntax",
        "must not be able to be empty",
    );
    refuses(
        "let Vowel = [a]; a -> b / $Vowl _ $Vowel;",
        "undefined-name",
        "$Vowel",
    );
    refuses("a -> b <heavy>;", "syntax", "heavy");
    refuses("# -> a;", "syntax", "only in a context");
    refuses("import \"g.rules\";", "syntax", "circle");
    refuses("import \"gone.rules\";", "syntax", "no such file");
}
