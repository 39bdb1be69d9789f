//! What each form of the language means.

use crate::project::Project;

impl Project {
    /// `expected` lists the outputs, each with `:weight` where that is not 0.
    #[track_caller]
    fn gives(&self, word: &str, expected: &[&str]) {
        for engine in ["auto", "wfst", "bimachine"] {
            let command = format!("apply g.rules --format json --engine {engine}");
            let outputs = self.pipe(&command, format!("{word}\n")).outputs(":");
            let short = outputs
                .iter()
                .map(|full| full.strip_suffix(":0").unwrap_or(full));
            assert_eq!(Vec::from_iter(short), expected, "{word} by {engine}");
        }
    }

    #[track_caller]
    fn refuses(&self, code: &str, cause: &str) {
        let checked = self.run("check g.rules");
        checked.expect(1, &[&format!("error[{code}]"), cause, "g.rules:1:"]);
        self.run("apply g.rules a").expect(2, &[cause]);
    }
}

#[test]
fn directions() {
    Project::of("a -> b / a _;").gives("aaa", &["aba"]);
    Project::of("@rtl a -> b / a _;").gives("aaa", &["abb"]);
    Project::of("@simultaneous a -> b / a _;").gives("aaa", &["abb"]);
    Project::of("@rtl a -> e / _ [^a e]* e;").gives("atate", &["etete"]);
}

#[test]
fn a_focus_of_several_lengths() {
    Project::of("a+ -> b;").gives("aa", &["b", "bb"]);
    Project::of("@longest a+ -> b;").gives("aa", &["b"]);
}

#[test]
fn insertion_deletion_and_several_contexts() {
    Project::of("0 -> e / # _ s [p t k];").gives("stata", &["estata"]);
    Project::of("h ->? 0 / _ #, # _;").gives("hah", &["a", "ah", "ha", "hah"]);
    Project::of("a -> ∅; b -> \"\"; c -> \"0\";").gives("abc", &["0"]);
}

#[test]
fn the_nasal_assimilation_of_mohri_and_sproat() {
    let grammar = "feature labial = [p b m]; N -> m <0.105> | n <2.303> / _ [+labial];";
    Project::of(grammar).gives("aNpa", &["ampa:0.105", "anpa:2.303"]);
    Project::of(grammar).gives(
        "NbNm",
        &["mbmm:0.21", "mbnm:2.408", "nbmm:2.408", "nbnm:4.606"],
    );
    Project::of(grammar).gives("aNta", &["aNta"]);
}

#[test]
fn derivations_add_up_as_the_semiring_says() {
    Project::of("semiring probability; a -> x <0.25> | y <0.5>; [x y] -> z;")
        .gives("a", &["z:0.75"]);
    Project::of("semiring tropical; a -> x <1> | y <2>; [x y] -> z;").gives("a", &["z:1"]);
    Project::of("semiring log; a -> x <1> | y <1>; [x y] -> z;").gives("a", &["z:0.30685281944"]);
    Project::of("semiring boolean; a -> x | y; [x y] -> z;").gives("a", &["z:1"]);
    Project::of("semiring probability; (a | a | [a b]) -> x <0.5> / _ c, _ .;")
        .gives("ac", &["xc:0.5"]);
}

#[test]
fn a_small_weight_is_not_lost_beside_a_large_one() {
    Project::of("a -> y <1.1001> | x <1.1>; 0 -> z <5000> / _ #;")
        .gives("a", &["xz:5001.1", "yz:5001.1001"]);
}

#[test]
fn sets_and_features() {
    Project::of("let V = [a e]; [p t k] -> [b d g] / $V _ $V;").gives("apetak", &["abedak"]);
    Project::of("feature stop = [p b]; feature voice = [b m]; [+stop -voice] -> x;")
        .gives("pbm", &["xbm"]);
    Project::of(r"\p{Lu} -> x; [b-d] -> y; [^x y] -> z;").gives("AcÉe", &["xyxz"]);
    Project::of("([a-e] - [b c]) & !d -> x;").gives("abcde", &["xbcdx"]);
    Project::of("a -> x / b{2} _; c -> y / _ d{1,2} #;").gives("babbacdd", &["babbxydd"]);
}

#[test]
fn symbols_and_normalisation() {
    Project::of("symbols ch \"+Pl\"; c -> k; \"+Pl\" -> s;").gives("chic+Pl", &["chiks"]);
    Project::of("é -> x;").gives("e\u{301}", &["x"]);
    Project::of("normalize nfd; \"\\u{301}\" -> x;").gives("é", &["ex"]);
    Project::of("normalize none; é -> x;").gives("e\u{301}é", &["e\u{301}x"]);
}

#[test]
fn blocks() {
    Project::of("ranked { ch -> S; c -> s / _ [e i]; c -> k; }").gives("chicece c", &["Sisese k"]);
    Project::of("ranked { a -> b; b -> a; }").gives("ab", &["ba"]);
    Project::of("parallel { a -> x; ab -> y; }").gives("ab", &["xb", "y"]);
    Project::of("cascade both { a -> b; b -> c; }").gives("ab", &["cc"]);
}

#[test]
fn an_import_puts_its_declarations_and_stages_in_place() {
    let project = Project::new(&[
        ("g.rules", "a -> b; import \"lib/common.rules\"; $V -> x;"),
        ("lib/common.rules", "let V = [e]; b -> e;"),
    ]);
    project.run("apply g.rules a").prints("a\tx\n");
}

#[test]
fn what_can_not_be_meant_is_an_error() {
    Project::of("[p t k] -> [b d];").refuses("syntax", "3");
    Project::of("ranked { a? -> b; }").refuses("syntax", "must not be able to be empty");
    Project::of("let Vowel = [a]; a -> b / $Vowl _ $Vowel;").refuses("undefined-name", "$Vowel");
    Project::of("a -> b <heavy>;").refuses("syntax", "heavy");
    Project::of("# -> a;").refuses("syntax", "only in a context");
    Project::of("import \"g.rules\";").refuses("syntax", "circle");
    Project::of("import \"gone.rules\";").refuses("missing-file", "no such file");
}
