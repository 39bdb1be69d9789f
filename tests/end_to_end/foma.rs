//! foma scripts and lexc lexicons.

use crate::project::{Project, run};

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

fn of(script: &str) -> Project {
    Project::with("g.foma", script)
}

#[test]
fn a_morphology_runs_both_ways_from_its_source_and_compiled() {
    let project = morphology();
    let run = |arguments: &str| project.run(arguments);
    run("compile g.foma -o g.bin").expect(0, &[]);
    for file in ["g.foma", "g.bin"] {
        run(&format!("apply {file} index+N+Pl dog")).prints("index+N+Pl\tindexes\ndog\n");
        run(&format!("apply {file} --up cats")).prints("cats\tcat+N+Pl\n");
    }
    run("apply g.foma --net Latin ex^s").prints("ex^s\tice^s\n");
    run("apply g.foma --net Latn x").expect(2, &["did you mean `Latin`?"]);
    run("trace g.foma index+N+Pl")
        .expect(0, &["Epenthesis: ", "index[]^s → index[e]^s", "Cleanup: "]);
}

#[test]
fn rules_are_judged_on_what_the_lexicon_and_earlier_rules_give() {
    let project = morphology();
    project.finds(&["4 dead-rule <3"]);
    assert_eq!(project.diagnostics()[0]["witness"]["input"], "index+N+Pl");
    let edited = SCRIPT.replace("Epenthesis .o. Latin", "Latin .o. Epenthesis");
    project.write("g.foma", edited);
    project.finds(&["3 dead-rule <4"]);
    project.write("g.lexc", LEXICON.replace("cat", "fox"));
    project.finds(&[]);
}

#[test]
fn a_rule_is_alive_if_it_fires_in_any_place() {
    let rules = "define R a -> b;\ndefine S a -> c;\n";
    of(&format!("{rules}regex S .o. R;")).finds(&["1 dead-rule <2"]);
    of(&format!("{rules}regex [S .o. R] | R;")).finds(&[]);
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
        ("regex a -> b;\nregex _lm(a);", "2 unsupported"),
    ] {
        of(script).finds(&[expected]);
    }
    let found = of("regex h -> ∅ || _ .#.;").findings();
    assert!(found.contains(&"1 confusable-symbol".into()));
    of("# rulelint: allow(ambiguous-output)\nregex a | a b -> x;").finds(&[]);
}

#[test]
fn faults_of_a_lexicon() {
    let project = morphology();
    let script = "read lexc g.lexc\ndefine L\nregex L .o. \"^\" -> 0 || t _;";
    project.write("g.foma", script);
    let lexicon = format!("{LEXICON}+N+Du:^e Nuon ;\nLEXICON Verb\ngo # ;");
    project.write("g.lexc", lexicon);
    project.finds(&[
        "1 leaked-marker",
        "8 undeclared-tag",
        "8 undefined-name",
        "9 unused-definition",
    ]);
}

#[test]
fn a_flag_in_the_way_is_named_and_flags_are_exported() {
    let script = "regex i \"@P.F.x@\" k .o. i -> e || _ k;";
    let project = Project::with("g.foma", script);
    let ran = project.run("check");
    ran.expect(0, &["a flag diacritic is in the way", "\"i@P.F.x@k\""]);
    ran.expect(0, &["flag-is-epsilon"]);
    let ran = project.run("compile g.foma --to att -o -");
    ran.expect(0, &["\t@P.F.x@\t@P.F.x@\n"]);
    of(&format!("set flag-is-epsilon ON\n{script}")).finds(&[]);
}

#[test]
fn a_dead_upward_rule_is_not_said_to_be_removable() {
    let ran = Project::with("g.foma", "regex b -> a .o. b <- c;").run("check");
    ran.expect(0, &["dead-rule", "only refuses words"]);
    assert!(!ran.out.contains("remove"));
}

#[test]
fn a_broken_statement_leaves_the_rest_analysed() {
    of("define A [a | ;\nregex n -> m .o.\nn g -> x;").finds(&[
        "1 unused-definition",
        "1 syntax",
        "3 dead-rule <2",
    ]);
    let project = Project::with("g.foma", "source g.foma\n");
    let ran = project.run("apply g.foma a");
    ran.expect(2, &["already being read"]);
}

#[test]
fn a_script_starts_no_program_and_writes_no_file() {
    let script = "system touch ran\nregex a:b;\nsave stack s.bin\nwrite att s.att\nclear stack\nload stack s.bin\n";
    let project = Project::with("g.foma", script);
    project.run("apply g.foma a").prints("a\tb\n");
    project.finds(&[]);
    assert_eq!(project.path("").read_dir().unwrap().count(), 1);
}

#[test]
fn diff_finds_a_word_or_a_proof() {
    let project = morphology();
    project.write("same.foma", SCRIPT.replace(".o. Latin", ""));
    project.write("other.foma", SCRIPT.replace(".o. Epenthesis", ""));
    project.run("diff g.foma same.foma").expect(0, &["same"]);
    let ran = project.run("diff g.foma other.foma");
    ran.expect(1, &["index+N+Pl", "indices"]);
}

#[test]
fn a_lexicon_of_100_000_entries() {
    let mut random = fastrand::Rng::with_seed(1);
    let stem = |_| String::from_iter((0..8).map(|_| random.char('a'..='w')));
    let stems = Vec::from_iter((0..100_000).map(stem));
    let project = morphology();
    project.write("g.lexc", LEXICON.replace("cat", &stems.join(" Noun ;\n")));
    project.finds(&["4 dead-rule <3"]);
    let ran = project.run(&format!("apply g.foma --up {}s", stems[77_777]));
    ran.expect(0, &[&format!("\t{}+N+Pl", stems[77_777])]);
}

#[test]
fn what_foma_drops_is_dropped_with_a_warning() {
    for (script, output, warnings) in [
        (
            "regex [ a -> b || _ c ] ,, [ [..] -> x || _ .#. ];",
            "bc",
            1,
        ),
        ("define R c -> x;\nregex R ,, a -> b;", "bc", 1),
        ("define N .# a c .# ;\nregex N;", "ac", 2),
        ("regex a .# b\nc;", "ac", 1),
    ] {
        let project = Project::with("g.foma", script);
        project
            .run("apply g.foma ac")
            .prints(&format!("ac\t{output}\n"));
        let found = project.diagnostics();
        let codes = Vec::from_iter(found.iter().map(|own| own["code"].clone()));
        assert_eq!(codes, vec!["ignored-text"; warnings], "{script}");
    }
}

#[test]
fn a_script_may_be_run_from_any_folder_of_its_project() {
    let project = Project::new(&[
        ("src/fst/x.lexc", "LEXICON Root\ncat # ;\n"),
        ("src/fst/t/g.xfscript", "read lexc src/fst/x.lexc\n"),
    ]);
    project
        .run("apply src/fst/t/g.xfscript cat")
        .prints("cat\tcat\n");
    let beside_it = || {
        let mut command = project.command("apply g.xfscript cat");
        run(command.current_dir(project.path("src/fst/t")), b"")
    };
    beside_it().prints("cat\tcat\n");

    project.write("src/fst/t/g.xfscript", "read lexc lex/x.lexc\n");
    project.write("lex/x.lexc", project.read("src/fst/x.lexc"));
    beside_it().expect(2, &["cannot read \"lex/x.lexc\""]);
    project.write(".git/HEAD", "");
    beside_it().prints("cat\tcat\n");
}

#[test]
fn reduplication_and_two_sided_flags() {
    let copies = "define L {ba} | {tiku};\nregex _eq(0:%< L 0:%> R:[%< [a|b|i|k|t|u]* %>], %<, %>) .o. %< | %> -> 0;";
    let project = Project::with("g.foma", copies);
    project.finds(&[]);
    project
        .run("apply g.foma baR tikuR")
        .prints("baR\tbaba\ntikuR\ttikutiku\n");
    project
        .run("apply g.foma --up baba batiku")
        .prints("baba\tbaR\nbatiku\n");

    let flags = "regex [\"@P.F.1@\":0 a | b] \"@R.F.1@\":0;\ntwosided flag-diacritics";
    let project = Project::with("g.foma", flags);
    project.finds(&[]);
    project.run("apply g.foma --up a b").prints("a\ta\nb\n");
}

#[test]
fn a_composition_without_its_dots_is_a_slip() {
    let names = "define L {cat};\ndefine R a -> e;\n";
    for slip in [
        "regex L o R;",
        "regex L o R.i;",
        "define F ~$a;\nregex L o F .o. R;",
    ] {
        let project = Project::with("g.foma", &format!("{names}{slip}"));
        project
            .run("check")
            .expect(0, &["[undefined-name]", "did you mean `.o.`?"]);
    }
    for meant in [
        "regex L o L .o. R;",
        "define S [L .o. R].l;\nregex S o S;",
        "regex L %o R;",
    ] {
        Project::with("g.foma", &format!("{names}{meant}")).finds(&[]);
    }
}

#[test]
fn a_bare_word_is_reported_only_if_it_looks_like_a_slip() {
    let undefined = |script: &str| {
        let found = Project::with("g.foma", script).findings();
        found
            .iter()
            .filter(|own| own.contains("undefined-name"))
            .count()
    };
    for meant in [
        "define Ser {es};\ndefine Verbs ser | soy | es;\nregex Verbs | Ser;",
        "define Verbs ser | soy | es;\ndefine soy Verbs a;\nregex soy;",
        "define Verbs Ser | Estar | Haber;\nregex Verbs;",
        "define A a -> Mark;\ndefine B b -> c || Mark _;\ndefine Mark Mark -> 0;\nregex A .o. B .o. Mark;",
        "regex a -> Mark .o. ?* Mark ?*;",
    ] {
        assert_eq!(undefined(meant), 0, "{meant}");
    }
    for (slip, count) in [
        ("define Vowel a;\nregex ch | sh | Vowl;", 1),
        (
            "define C Stops | Nasals;\ndefine Stops p;\ndefine Nasals m;\nregex C;",
            2,
        ),
        ("define vowel a;\nregex vowl | ch | ll;", 1),
        ("define S vowel | cons;\ndefine vowel a;\nregex S vowel;", 1),
        ("regex a -> b || _ Consonant;", 1),
        ("define Schwa e;\nregex a -> Shwa;", 1),
    ] {
        assert_eq!(undefined(slip), count, "{slip}");
    }
}

#[test]
fn nothing_that_follows_from_a_missing_file_is_reported() {
    let script = "read lexc gone.lexc\ndefine L;\nsource gone.foma\ndefine M;\npush Rules\nregex L .o. Cleanup .o. ts -> s .o. F(M);\ncompose net";
    Project::with("g.foma", script).finds(&["1 missing-file", "3 missing-file"]);

    let project = Project::with("g.foma", "regex a;");
    project.configure("[tests]\n\"g.foma\" = [\"gone.tsv\"]");
    project.run("test").expect(1, &["[missing-file]"]);
}
