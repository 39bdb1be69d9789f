//! What is particular to Epitran's files. `tests/peers` compares their meaning with Epitran itself.

use crate::project::{Project, run};

fn project(rules: &str) -> Project {
    Project::with("pre/x.txt", rules)
}

#[test]
fn contexts_are_consumed() {
    let ran = project("t -> d / a _ a").run("apply pre/x.txt atatata");
    ran.prints("atatata\tadatada\n");
}

#[test]
fn a_rule_does_not_stop_after_32_replacements() {
    let ran = project("a -> b / _").run(&format!("apply pre/x.txt {}", "a".repeat(40)));
    let expected = format!("\t{}\n", "b".repeat(40));
    assert!(ran.out.ends_with(&expected), "{ran:?}");
}

#[test]
fn what_epitran_misreads_is_reported() {
    for (rule, message) in [
        ("n -> m / _ (p|b) #", "Epitran ignores `#`"),
        (
            "n -> m / a _ % after a",
            "reads this comment as the right context",
        ),
        ("n -> m / _ [::vowel]", "does not read `::vowel` as a class"),
        ("n -> 10 / _", "drops this `0`"),
        ("n -> m / [#a] _", "does not read `#` as the edge"),
        ("n -> m / _ ::vowel::s", "to only one of its members"),
    ] {
        let text = format!("::vowel:: = a|e\n{rule}\nx -> y / (::vowel::) _\n");
        let ran = project(&text).run("check");
        ran.expect(0, &["warning[ignored-text]", message, "pre/x.txt:2:"]);
    }
}

#[test]
fn a_mistyped_class_names_the_nearest() {
    let ran = project("::vs:: = a|e\nn -> m / _ (::v::)").run("check");
    ran.expect(1, &["undefined-name", "pre/x.txt:2:", "::vs::"]);
}

#[test]
fn nothing_is_claimed_behind_a_rule_that_is_not_understood() {
    project("n -> m / _\n(a)\\2 -> n / _\nng -> x / _")
        .finds(&["2 unsupported", "3 analysis-incomplete <2"]);
}

#[test]
fn a_comment_allows_a_code() {
    project("n -> m / _\n% rulelint: allow(dead-rule)\nng -> x / _\nnk -> x / _")
        .finds(&["4 dead-rule <1"]);
}

#[test]
fn trace_shows_a_stranded_accent() {
    let ran = project("ca -> k / _").run("trace pre/x.txt cá");
    ran.expect(0, &["[k]◌\u{301}"]);
}

#[test]
fn a_language_is_found_by_its_code() {
    let project = Project::new(&[
        ("data/strip/xyz-Latn.csv", "\u{301}\n"),
        ("data/pre/xyz-Latn.txt", "c -> s / _ e\n"),
        ("data/map/xyz-Latn.csv", "Orth,Phon\nce,x\ns,z\n"),
        ("data/post/xyz-Latn.txt", "e -> 0 / _ #\n"),
    ]);
    for folder in ["", "data", "data/map"] {
        let mut command = project.command("apply xyz-Latn ACÉ");
        run(command.current_dir(project.path(folder)), b"").prints("ACÉ\taz\n");
    }
    project
        .run("check data/xyz-Latn")
        .expect(0, &["dead-rule", "Checked 4 files"]);
    project.run("check").expect(0, &["no faults"]);
    project.run("apply abc-Latn a").expect(2, &["no such file"]);

    project.configure("[pipelines.xyz-Latn]\nfiles = [\"data/post/xyz-Latn.txt\"]");
    project.run("apply xyz-Latn ce").prints("ce\tc\n");
}

#[test]
fn determinism_is_reported_only_if_it_is_asked_for() {
    let project = Project::with("post/x.txt", "a -> b / _ c*d\n");
    project.finds(&[]);
    project.configure("[severity]\nnon-determinisable = \"info\"");
    project.finds(&["1 non-determinisable <1"]);
}
