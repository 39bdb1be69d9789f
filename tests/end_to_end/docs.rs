//! The examples in the docs.

use std::path::Path;

use crate::project::{Project, run_in_repository};

fn page(name: &str) -> String {
    std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(name))
        .unwrap()
        .replace("\r\n", "\n")
}

fn blocks(language: &str) -> Vec<String> {
    let docs = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("docs")
        .read_dir()
        .unwrap();
    let names = docs
        .map(|it| format!("docs/{}", it.unwrap().file_name().display()))
        .filter(|it| it.ends_with(".md"));
    let pages = Vec::from_iter(names.chain(["README.md".into()]).map(|it| page(&it)));
    let fenced = pages
        .iter()
        .flat_map(|it| it.split("```").skip(1).step_by(2));
    let all = Vec::from_iter(
        fenced.filter_map(|it| Some(it.strip_prefix(language)?.strip_prefix('\n')?.to_owned())),
    );
    assert!(!all.is_empty(), "no block of {language}");
    all
}

#[test]
fn commands_print_what_is_shown() {
    for block in blocks("console") {
        for session in block.split("$ rulelint ").skip(1) {
            let (command, shown) = session.split_once('\n').unwrap();
            assert_eq!(
                run_in_repository(&Vec::from_iter(command.split(' '))).out,
                shown,
                "{command}"
            );
        }
    }
}

#[test]
fn commands_on_the_examples_run() {
    let blocks = blocks("sh");
    let lines = blocks
        .iter()
        .flat_map(|it| it.lines())
        .filter_map(|it| it.split('#').next()?.strip_prefix("rulelint "));
    let commands = Vec::from_iter(lines.filter(|it| it.contains("examples/")));
    assert!(commands.len() >= 3);
    for command in commands {
        let out = Project::new(&[]);
        let arguments = command.split_whitespace().map(|it| {
            if it.ends_with(".att") {
                out.path(it).display().to_string()
            } else {
                it.into()
            }
        });
        let ran = run_in_repository(&Vec::from_iter(
            Vec::from_iter(arguments).iter().map(|it| &**it),
        ));
        assert!(ran.status < 2, "{command}: {ran:?}");
    }
}

#[test]
fn grammars_pass_their_tests() {
    blocks("rules")
        .iter()
        .for_each(|it| Project::of(it).run("test").expect(0, &["1 passed"]));
}

#[test]
fn configurations_are_read() {
    for block in blocks("toml")
        .iter()
        .filter(|it| !it.contains("language-server"))
    {
        let complaints = Project::new(&[("rulelint.toml", block)])
            .run("check rulelint.toml --format json")
            .json();
        for complaint in complaints["diagnostics"].as_array().unwrap() {
            assert!(
                complaint["message"]
                    .as_str()
                    .unwrap()
                    .contains("no such file"),
                "{complaint}"
            );
        }
    }
}

#[test]
fn each_diagnostic_is_raised_by_its_example() {
    let reference = page("docs/diagnostics.md");
    for section in reference.split("\n## ").skip(1) {
        let code = section.lines().next().unwrap();
        let example =
            Vec::from_iter(section.lines().filter_map(|it| it.strip_prefix("    "))).join("\n");
        let file = match code {
            "semiring-law" | "plugin-error" | "analysis-incomplete" => continue,
            "ignored-text" | "unsupported" => "g.txt",
            "undeclared-tag" => "g.lexc",
            "endless-loop" => "g.icu",
            _ if example.contains("regex ") || example.contains("define ") => "g.foma",
            _ => "g.rules",
        };
        let project = Project::new(&[
            (file, &example),
            ("verbs.lexc", "LEXICON Root\nwalk^ed #;\nwalk^s #;"),
        ]);
        let printed = project.run(&format!("check {file}")).out;
        assert!(printed.contains(&format!("[{code}]")), "{code}: {printed}");
    }
}
