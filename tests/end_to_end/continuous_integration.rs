//! What other people's CI relies on.

use std::process::Command;

use serde_json::json;

use crate::project::{BINARY, Project};

const DEAD: &str = "n -> m;\nng -> x;\n";

#[test]
fn a_baseline_survives_moved_lines_and_lets_new_findings_through() {
    let project = Project::new(&[("old/g.rules", DEAD), ("h.rules", DEAD)]);
    let check = || project.run("check --deny-warnings --baseline known.json");
    check().expect(2, &["--update-baseline"]);
    project
        .run("check --deny-warnings --baseline known.json --update-baseline")
        .expect(0, &["2 in the baseline"]);
    project.write(
        "old/g.rules",
        "// New.\r\nq -> k;\r\nn -> m;\r\nng  ->  x;\r\n",
    );
    check().expect(0, &["no faults"]);
    project
        .run("check h.rules --baseline known.json --update-baseline")
        .expect(0, &[]);
    check().expect(0, &["2 in the baseline"]);
    for new in ["nk -> x;", "ng -> x;"] {
        project.write("h.rules", format!("{DEAD}{new}"));
        check().expect(1, &["h.rules:3", "1 warning"]);
    }
}

#[test]
fn the_first_version_of_a_baseline_opens_and_a_later_one_is_refused() {
    let project = Project::of(DEAD);
    for (version, status, part) in [(1, 0, "1 in the baseline"), (2, 2, "version 2")] {
        let findings = json!([{"file": "../g.rules", "code": "dead-rule", "text": "ng->x;"}]);
        project.write(
            "ci/known.json",
            json!({"version": version, "findings": findings}).to_string(),
        );
        project
            .run("check --deny-warnings --baseline ci/known.json")
            .expect(status, &[part]);
    }
}

#[test]
fn sarif_has_places_and_keeps_text_as_text() {
    let project = Project::new(&[("a b#.rules", "\"{0}[x](y)\" -> m;\n\"{0}[x](y)\" -> x;")]);
    let result = project.run("check --format sarif").json()["runs"][0]["results"][0].clone();
    assert_eq!(
        (&result["ruleId"], &result["level"]),
        (&json!("dead-rule"), &json!("warning"))
    );
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(
        (
            &place["artifactLocation"]["uri"],
            &place["region"]["startLine"]
        ),
        (&json!("a%20b%23.rules"), &json!(2))
    );
    assert_eq!(
        result["relatedLocations"][0]["physicalLocation"]["region"]["startLine"],
        1
    );
    assert!(
        result["message"]["text"]
            .as_str()
            .unwrap()
            .contains(r"{{0}}\[x\](y)"),
        "{result}"
    );
}

#[test]
fn a_github_annotation_is_one_line_whatever_the_text() {
    let project = Project::new(&[("a,b.rules", "\"%0A::\" -> m;\n\"%0A::\" -> x;")]);
    let printed = project.run("check --format github").out;
    assert!(
        printed.starts_with("::warning file=a%2Cb.rules,line=2,endLine=2,col=1,"),
        "{printed}"
    );
    assert!(
        printed.lines().count() == 1 && printed.contains("%250A::"),
        "{printed}"
    );
}

#[test]
fn completions_for_each_shell() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        Project::new(&[])
            .run(&format!("completions {shell}"))
            .expect(0, &["update-baseline"]);
    }
}

#[test]
fn no_color_wins_over_a_terminal_that_wants_colour() {
    let project = Project::of(DEAD);
    let has_colour = |no_color: &str| {
        let mut command = Command::new(BINARY);
        command
            .arg("check")
            .arg(project.path("g.rules"))
            .env("CLICOLOR_FORCE", "1")
            .env("NO_COLOR", no_color);
        command.output().unwrap().stdout.contains(&0x1b)
    };
    assert_eq!(["", "1"].map(has_colour), [true, false]);
}
