//! `rulelint plugin`

use std::ffi::OsStr;
use std::io::Write;
use std::path::Path;

use rulelint_engine::{Session, escape};
use rulelint_fst::{Property, Semiring};

use crate::arguments::{Format, Plugin};
use crate::project::Project;
use crate::{Failure, Status, json, screen};

/// The files of a new plugin. It has its own copy of the SDK, so that it builds anywhere.
const PROJECT: [(&str, &str); 8] = [
    (
        "Cargo.toml",
        include_str!("../../plugins/template/Cargo.toml.in"),
    ),
    (
        "README.md",
        include_str!("../../plugins/template/README.md"),
    ),
    (
        "example.rules",
        include_str!("../../plugins/template/example.rules.in"),
    ),
    ("src/lib.rs", include_str!("../../plugins/template/lib.rs")),
    (
        "sdk/Cargo.toml",
        include_str!("../../plugins/sdk/Cargo.toml"),
    ),
    (
        "sdk/src/lib.rs",
        include_str!("../../plugins/sdk/src/lib.rs"),
    ),
    (
        "sdk/src/bytes.rs",
        include_str!("../../plugins/sdk/src/bytes.rs"),
    ),
    (
        "sdk/src/abi.rs",
        include_str!("../../plugins/sdk/src/abi.rs"),
    ),
];

pub fn run(command: &Plugin) -> Result<Status, Failure> {
    match command {
        Plugin::Check {
            file,
            weights,
            format,
        } => check(file, weights, *format),
        Plugin::New { name } => create(name),
    }
}

fn check(file: &Path, weights: &[String], format: Format) -> Result<Status, Failure> {
    let project = Project::open(&[file]);
    let report = project.analysis.check_plugin(file, weights);
    let report = report.map_err(|cause| Failure::in_file(file, cause))?;
    let status = Status::faults_if(!report.diagnostics.is_empty());

    let mut text = String::new();
    if format == Format::Json {
        text = format!("{}\n", json::diagnostics(&project, &report.diagnostics));
    } else if let Some(session) = report.semiring.filter(|_| status == Status::Success) {
        text = summary(&session, &report.weights);
    } else {
        for fault in &report.diagnostics {
            let name = escape(&project.name(&fault.span.file));
            text += &format!("error[{}]: {name}: {}\n", fault.code.name(), fault.message);
            for note in &fault.notes {
                text += &format!("  = {}: {}\n", note.kind.name(), note.text);
            }
        }
    }
    crate::ignoring_closed_pipe(screen::stdout().write_all(text.as_bytes()), status)
}

fn summary(session: &Session, weights: &[String]) -> String {
    let list = |items: Vec<&str>| match items[..] {
        [] => "none".into(),
        _ => items.join(", "),
    };
    let claims = [
        (Property::Commutative, "commutative"),
        (Property::Idempotent, "idempotent"),
        (Property::Path, "path"),
    ];
    let claimed = claims.iter().filter(|(claim, _)| session.has(*claim));
    let tried = String::from_iter(weights.iter().map(|text| format!(", <{}>", escape(text))));
    let advice = match weights {
        [] => " Name some weights with `--weight` to test more.",
        _ => "",
    };
    format!(
        "properties: {}\noptional exports: {}\nThe laws hold for zero <{}>, one <{}>{tried}, and their sums and products.{advice}\n",
        list(claimed.map(|(_, name)| *name).collect()),
        list(session.plugin().optional_exports()),
        session.format(&session.zero()),
        session.format(&session.one()),
    )
}

fn create(folder: &Path) -> Result<Status, Failure> {
    let name = folder.file_name().and_then(OsStr::to_str).unwrap_or("");
    let is_allowed = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
    let is_name = name.starts_with(char::is_alphabetic) && name.chars().all(is_allowed);
    let module = name.replace('-', "_");
    if !is_name || ["rulelint_sdk", "core", "alloc", "std", "test"].contains(&&*module) {
        let cause =
            "choose a name of ASCII letters, digits, `-` and `_` that is not one of Rust's own";
        return Err(Failure::in_file(folder, cause));
    }
    let is_empty = folder.read_dir().is_ok_and(|entries| entries.count() == 0);
    if folder.exists() && !is_empty {
        return Err(Failure::in_file(folder, "this exists already"));
    }

    for (file, template) in PROJECT.into_iter().chain([(".gitignore", "/target\n")]) {
        let path = folder.join(file);
        let text = template.replace("{name}", name);
        std::fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| std::fs::write(&path, text.replace("{module}", &module)))
            .map_err(|error| Failure::cannot_write(&path, &error))?;
    }

    let name = escape(&folder.display().to_string());
    let message = format!("Created {name}. Its README.md says how to build it.");
    crate::ignoring_closed_pipe(writeln!(screen::stdout(), "{message}"), Status::Success)
}
