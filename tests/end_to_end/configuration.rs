//! `rulelint.toml`

use crate::project::Project;

const DEAD: &str = "n -> m;\nng -> ŋ;";

#[test]
fn severities() {
    let with = |level: &str| {
        let configuration = format!("[severity]\ndead-rule = \"{level}\"");
        Project::new(&[("sub/g.rules", DEAD), ("rulelint.toml", &configuration)])
    };
    with("error").run("check").expect(1, &["error[dead-rule]"]);
    with("allow").run("check").expect(0, &["no faults"]);
}

#[test]
fn dialects_and_tests_by_pattern() {
    let project = Project::new(&[("g.phon", DEAD), ("words.tsv", "na\tma\nan\tan\n")]);
    project.configure("[dialects]\n\"*.phon\" = \"rules\"\n[tests]\n\"g.phon\" = [\"words.tsv\"]");
    project.finds(&["2 dead-rule <1", "2 test-failed <1"]);
}

#[test]
fn a_mistake_in_it_has_a_line_and_a_cause() {
    let with = |text: &str| {
        Project::new(&[("g.rules", DEAD), ("rulelint.toml", text)]).run("check g.rules")
    };
    with("\nbuget = 5").expect(1, &["rulelint.toml:2", "buget", "dead-rule"]);
    with("[severity]\ndead-rul = \"allow\"")
        .expect(1, &["rulelint.toml:2", "did you mean `dead-rule`"]);
}

#[test]
fn a_pipeline_is_applied_and_checked_as_a_whole() {
    let project = Project::new(&[
        ("pre/x.txt", "c -> s / _ e\n"),
        ("map/x.csv", "Orth,Phon\nc,k\nch,ʃ\nce,θe\n"),
        ("post/x.txt", "k -> ɡ / a _\n"),
    ]);
    project.configure("[pipelines.x]\nfiles = [\"pre/x.txt\", \"map/x.csv\", \"post/x.txt\"]");
    project.run("apply x Acchece").prints("Acchece\taɡʃese\n");
    let [dead] = &project.diagnostics()[..] else {
        panic!("{:?}", project.findings())
    };
    assert_eq!(dead["file"], "map/x.csv");
    assert_eq!(dead["line"], 4);
    assert_eq!(dead["related"][0]["file"], "pre/x.txt");
}
