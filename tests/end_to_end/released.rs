//! What users have stored with a released version still opens, and still holds.
//!
//! The files in `released/` were written or accepted by commit d2d1550. They are never written
//! again: a change that breaks one of these tests needs a migration.

use serde_json::Value;

use crate::project::Project;

fn project() -> Project {
    Project::copy_of("tests/end_to_end/released")
}

/// Whether `new` has all that `old` has. Objects may have gained fields.
fn keeps(new: &Value, old: &Value) -> bool {
    match (new, old) {
        (Value::Object(new), Value::Object(old)) => old
            .iter()
            .all(|(key, old)| new.get(key).is_some_and(|new| keeps(new, old))),
        (Value::Array(new), Value::Array(old)) => {
            new.len() == old.len() && new.iter().zip(old).all(|(new, old)| keeps(new, old))
        }
        _ => new == old,
    }
}

/// `answers.json` has commands on each machine file, the plugin and the configuration.
#[test]
fn json_answers_keep_every_field() {
    let project = project();
    let answers = project.read("answers.json");
    let answers: serde_json::Map<String, Value> = serde_json::from_str(&answers).unwrap();

    assert_eq!(answers.len(), 18);
    for (command, old) in &answers {
        let new = project.run(&format!("{command} --format json")).json();
        assert!(keeps(&new, old), "{command}\nwas: {old}\nis:  {new}");
    }
}

#[test]
fn a_baseline_still_accepts_its_findings() {
    let project = project();
    let run = |arguments: &str| project.run(arguments);
    let command = "check project --baseline baseline.json --deny-warnings";
    run(command).expect(0, &["no faults, beside 7 in the baseline"]);

    let edited = "h -> 0 / _\nph -> f / _\nth -> t / _\n";
    project.write("project/legacy/old.dat", edited);
    run(command).expect(1, &["th -> t", "1 warning, beside 7 in the baseline"]);
}

#[test]
fn a_configuration_still_names_its_tests() {
    let ran = project().run("test project");
    ran.expect(1, &["\"ca\" gives \"ka\"", "3 passed, 1 failed"]);
}
