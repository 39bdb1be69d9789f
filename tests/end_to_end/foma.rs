//! foma scripts and lexc lexicons.

use crate::project::Project;

const LEXICON: &str = "Multichar_Symbols +N +Sg +Pl
LEXICON Root
cat Noun ;
index Noun ;
LEXICON Noun
+N+Sg:0 # ;
+N+Pl:^s # ;
";

const SCRIPT: &str = "read lexc g.lexc
define Lexicon
define Epenthesis [..] -> e || x _ \"^\" s;
define Latin e x -> i c e || _ \"^\" s;
define Cleanup \"^\" -> 0;
regex Lexicon .o. Epenthesis .o. Latin .o. Cleanup;
";

fn morphology() -> Project {
    Project::new(&[("g.lexc", LEXICON), ("g.foma", SCRIPT)])
}

fn findings(script: &str) -> Vec<String> {
    Project::new(&[("g.foma", script)]).findings()
}

#[test]
fn a_morphology_runs_both_ways_from_its_source_and_compiled() {
    let project = morphology();
    project.run("compile g.foma -o g.bin").expect(0, &[]);
    for file in ["g.foma", "g.bin"] {
        assert_eq!(
            project.run(&format!("apply {file} index+N+Pl dog")).out,
            "index+N+Pl\tindexes\ndog\n"
        );
        assert_eq!(
            project.run(&format!("apply {file} --up cats")).out,
            "cats\tcat+N+Pl\n"
        );
    }
    assert_eq!(
        project.run("apply g.foma --net Latin ex^s").out,
        "ex^s\tice^s\n"
    );
    project
        .run("apply g.foma --net Latn x")
        .expect(2, &["did you mean `Latin`?"]);
    project
        .run("trace g.foma index+N+Pl")
        .expect(0, &["Epenthesis: ", "index[]^s → index[e]^s", "Cleanup: "]);
}

#[test]
fn rules_are_judged_on_what_the_lexicon_and_earlier_rules_give() {
    let project = morphology();
    assert_eq!(project.findings(), ["4 dead-rule <3"]);
    assert_eq!(project.diagnostics()[0]["witness"]["input"], "index+N+Pl");
    project.write(
        "g.foma",
        SCRIPT.replace("Epenthesis .o. Latin", "Latin .o. Epenthesis"),
    );
    assert_eq!(project.findings(), ["3 dead-rule <4"]);
    project.write("g.lexc", LEXICON.replace("cat", "fox"));
    assert_eq!(project.findings(), [""; 0]);
}

#[test]
fn a_rule_is_alive_if_it_fires_in_any_place() {
    let rules = "define R a -> b;\ndefine S a -> c;\n";
    assert_eq!(
        findings(&format!("{rules}regex S .o. R;")),
        ["1 dead-rule <2"]
    );
    assert_eq!(findings(&format!("{rules}regex [S .o. R] | R;")), [""; 0]);
}

#[test]
fn each_trap_has_its_diagnostic() {
    for (script, expected) in [
        (
            "regex a -> b || c _ ,,\na -> d || _ e;",
            "2 rule-conflict <1",
        ),
        ("regex a -> b,\na -> c;", "2 rule-conflict <1"),
        ("regex a -> b || _ “c”;", "1 confusable-symbol"),
        ("regex a | a b -> x;", "1 ambiguous-output"),
        ("regex 0 -> x || a _;", "1 ambiguous-output"),
        ("regex a -> b || _ c* d;", "1 non-determinisable"),
        (
            "define Vowel a | e;\nregex Vowel b -> c || _ Vowl;",
            "2 undefined-name",
        ),
        (
            "define V a | e;\nregex [B | C | D | V | W] -> x;",
            "2 captured-letter <1",
        ),
        ("regex x -> ts .o.\ns -> z;", "1 glued-letters <2"),
        ("regex a\u{200b} -> b;", "1 confusable-symbol"),
        ("regex d e (->) d a;", "1 foma-miscompiles"),
        ("define A a;\ndefine B b;\nregex A;", "2 unused-definition"),
        ("regex a -> b;\nregex _eq(a, b, c);", "2 unsupported"),
    ] {
        assert_eq!(findings(script), [expected], "{script}");
    }
    assert!(findings("regex h -> ∅ || _ .#.;").contains(&"1 confusable-symbol".into()));
    assert_eq!(
        findings("# rulelint: allow(ambiguous-output)\nregex a | a b -> x;"),
        [""; 0]
    );
}

#[test]
fn faults_of_a_lexicon() {
    let project = morphology();
    project.write(
        "g.foma",
        "read lexc g.lexc\ndefine L\nregex L .o. \"^\" -> 0 || t _;",
    );
    project.write(
        "g.lexc",
        format!("{LEXICON}+N+Du:^e Nuon ;\nLEXICON Verb\ngo # ;"),
    );
    assert_eq!(
        project.findings(),
        [
            "1 leaked-marker",
            "8 undeclared-tag",
            "8 undefined-name",
            "9 unused-definition"
        ]
    );
}

#[test]
fn a_flag_in_the_way_is_named_and_flags_are_exported() {
    let script = "regex i \"@P.F.x@\" k .o. i -> e || _ k;";
    let project = Project::new(&[("g.foma", script)]);
    project.run("check").expect(
        0,
        &[
            "a flag diacritic is in the way",
            "\"i@P.F.x@k\"",
            "flag-is-epsilon",
        ],
    );
    project
        .run("compile g.foma --to att -o -")
        .expect(0, &["\t@P.F.x@\t@P.F.x@\n"]);
    assert_eq!(
        findings(&format!("set flag-is-epsilon ON\n{script}")),
        [""; 0]
    );
}

#[test]
fn a_dead_upward_rule_is_not_said_to_be_removable() {
    let ran = Project::new(&[("g.foma", "regex b -> a .o. b <- c;")]).run("check");
    ran.expect(0, &["dead-rule", "only refuses words"]);
    assert!(!ran.out.contains("remove"));
}

#[test]
fn a_broken_statement_leaves_the_rest_analysed() {
    assert_eq!(
        findings("define A [a | ;\nregex n -> m .o.\nn g -> x;"),
        ["1 unused-definition", "1 syntax", "3 dead-rule <2"]
    );
    let project = Project::new(&[("g.foma", "source g.foma\n")]);
    project
        .run("apply g.foma a")
        .expect(2, &["already being read"]);
}

#[test]
fn a_script_starts_no_program_and_writes_no_file() {
    let script = "system touch ran\nregex a:b;\nsave stack s.bin\nwrite att s.att\nclear stack\nload stack s.bin\n";
    let project = Project::new(&[("g.foma", script)]);
    assert_eq!(project.run("apply g.foma a").out, "a\tb\n");
    assert_eq!(project.findings(), [""; 0]);
    assert_eq!(project.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn diff_finds_a_word_or_a_proof() {
    let project = morphology();
    project.write("same.foma", SCRIPT.replace(".o. Latin", ""));
    project.write("other.foma", SCRIPT.replace(".o. Epenthesis", ""));
    project.run("diff g.foma same.foma").expect(0, &["same"]);
    project
        .run("diff g.foma other.foma")
        .expect(1, &["index+N+Pl", "indices"]);
}

#[test]
fn a_lexicon_of_100_000_entries() {
    let mut random = fastrand::Rng::with_seed(1);
    let stems = Vec::from_iter(
        (0..100_000).map(|_| String::from_iter((0..8).map(|_| random.char('a'..='w')))),
    );
    let project = morphology();
    project.write("g.lexc", LEXICON.replace("cat", &stems.join(" Noun ;\n")));
    assert_eq!(project.findings(), ["4 dead-rule <3"]);
    project
        .run(&format!("apply g.foma --up {}s", stems[77_777]))
        .expect(0, &[&format!("\t{}+N+Pl", stems[77_777])]);
}
