//! What other people's CI relies on.

use serde_json::{Value, json};

use crate::project::{Project, list, text};

const DEAD: &str = "n -> m;\nng -> x;\n";

#[test]
fn a_baseline_survives_moved_lines_and_lets_new_findings_through() {
    let project = Project::new(&[("old/g.rules", DEAD), ("h.rules", DEAD)]);
    let run = |arguments: &str| project.run(arguments);
    let check = || run("check --deny-warnings --baseline known.json");
    check().expect(2, &["--update-baseline"]);
    run("check --deny-warnings --baseline known.json --update-baseline")
        .expect(0, &["2 in the baseline"]);
    let edited = "// New.\r\nq -> k;\r\nn -> m;\r\nng  ->  x;\r\n";
    project.write("old/g.rules", edited);
    check().expect(0, &["no faults"]);
    run("check h.rules --baseline known.json --update-baseline").expect(0, &[]);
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
        let baseline = json!({"version": version, "findings": findings});
        project.write("ci/known.json", baseline.to_string());
        let ran = project.run("check --deny-warnings --baseline ci/known.json");
        ran.expect(status, &[part]);
    }
}

#[test]
fn sarif_has_places_and_keeps_text_as_text() {
    let project = Project::with("a b#.rules", "\"{0}[x](y)\" -> m;\n\"{0}[x](y)\" -> x;");
    let result = project.run("check --format sarif").json()["runs"][0]["results"][0].clone();
    assert_eq!(result["ruleId"], "dead-rule");
    assert_eq!(result["level"], "warning");
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "a%20b%23.rules");
    assert_eq!(place["region"]["startLine"], 2);
    let cause = &result["relatedLocations"][0]["physicalLocation"];
    assert_eq!(cause["region"]["startLine"], 1);
    let message = text(&result["message"]["text"]);
    assert!(message.contains(r"{{0}}\[x\](y)"), "{result}");
}

#[test]
fn a_github_annotation_is_one_line_whatever_the_text() {
    let project = Project::with("a,b.rules", "\"%0A::\" -> m;\n\"%0A::\" -> x;");
    let printed = project.run("check --format github").out;
    let start = "::warning file=a%2Cb.rules,line=2,endLine=2,col=1,";
    assert!(printed.starts_with(start), "{printed}");
    assert!(printed.contains("%250A::"), "{printed}");
    assert_eq!(printed.lines().count(), 1, "{printed}");
}

#[test]
fn completions_for_each_shell() {
    for shell in ["bash", "zsh", "fish", "powershell"] {
        let ran = Project::new(&[]).run(&format!("completions {shell}"));
        ran.expect(0, &["update-baseline"]);
    }
}

#[test]
fn no_color_wins_over_a_terminal_that_wants_colour() {
    let project = Project::of(DEAD);
    let has_colour = |no_color: &str| {
        let mut command = project.command("check g.rules");
        command.env("CLICOLOR_FORCE", "1").env("NO_COLOR", no_color);
        command.output().unwrap().stdout.contains(&0x1b)
    };
    assert_eq!(["", "1"].map(has_colour), [true, false]);
}

#[test]
fn sarif_has_what_code_scanning_shows_and_tracks() {
    let run =
        |grammar: &str| Project::of(grammar).run("check --format sarif").json()["runs"][0].clone();
    let first = run(&format!("{DEAD}ng -> x;"));
    for rule in list(&first["tool"]["driver"]["rules"]) {
        let [short, full] =
            ["shortDescription", "fullDescription"].map(|key| text(&rule[key]["text"]));
        assert!(
            short.len() < full.len() && full.chars().count() <= 1024,
            "{rule}"
        );
    }
    let result = &first["results"][0];
    assert_eq!(result["relatedLocations"][0]["id"], 1);
    assert!(
        text(&result["message"]["text"]).contains("\n[g.rules:1](1): "),
        "{result}"
    );

    let moved = run(&format!("\n\n{DEAD}ng  ->  x;"));
    let prints = |run: &Value| [0, 1].map(|at| run["results"][at]["partialFingerprints"].clone());
    assert_eq!(prints(&first), prints(&moved));
    assert_ne!(prints(&first)[0], prints(&first)[1]);
}
