//! `rulelint plugin`

use std::io::Write;
use std::path::{Path, PathBuf};

use rulelint_engine::{Session, Workspace, escape};
use rulelint_fst::{Property, Semiring};

use crate::arguments::{Format, Plugin};
use crate::paths::Names;
use crate::{Failure, Status, json, terminal};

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

fn check(file: &PathBuf, weights: &[String], format: Format) -> Result<Status, Failure> {
    let (analysis, names) = (
        Workspace::default().snapshot(),
        Names::new(std::slice::from_ref(file)),
    );
    let report = analysis
        .check_plugin(file, weights)
        .map_err(|cause| Failure::in_file(file, cause))?;
    let status = if report.diagnostics.is_empty() {
        Status::Success
    } else {
        Status::FaultsFound
    };
    let mut text = String::new();
    if format == Format::Json {
        let all = Vec::from_iter(
            report
                .diagnostics
                .iter()
                .map(|it| json::diagnostic(&analysis, &names, it)),
        );
        text = format!("{}\n", serde_json::json!({ "diagnostics": all }));
    } else if let Some(session) = report.semiring.filter(|_| status == Status::Success) {
        text = summary(&session, &report.weights);
    } else {
        for diagnostic in &report.diagnostics {
            text += &format!(
                "error[{}]: {}: {}\n",
                diagnostic.code.name(),
                escape(&names.of(&diagnostic.span.file)),
                diagnostic.message
            );
            text.extend(
                diagnostic
                    .notes
                    .iter()
                    .map(|note| format!("  = {}: {}\n", note.kind.name(), note.text)),
            );
        }
    }
    crate::ignoring_closed_pipe(std::io::stdout().write_all(text.as_bytes()), status)
}

fn summary(session: &Session, weights: &[String]) -> String {
    let list = |items: Vec<&str>| {
        if items.is_empty() {
            "none".into()
        } else {
            items.join(", ")
        }
    };
    let claims = [
        (Property::Commutative, "commutative"),
        (Property::Idempotent, "idempotent"),
        (Property::Path, "path"),
    ];
    let tried = String::from_iter(weights.iter().map(|text| format!(", <{}>", escape(text))));
    let advice = if weights.is_empty() {
        " Name some weights with `--weight` to test more."
    } else {
        ""
    };
    format!(
        "properties: {}\noptional exports: {}\nThe laws hold for zero <{}>, one <{}>{tried}, and their sums and products.{advice}\n",
        list(
            claims
                .iter()
                .filter(|claim| session.has(claim.0))
                .map(|claim| claim.1)
                .collect()
        ),
        list(session.plugin().optional_exports()),
        session.format(&session.zero()),
        session.format(&session.one()),
    )
}

fn create(folder: &Path) -> Result<Status, Failure> {
    let name = folder
        .file_name()
        .and_then(|name| name.to_str())
        .unwrap_or("");
    let is_name = name.starts_with(|it: char| it.is_ascii_alphabetic())
        && name
            .chars()
            .all(|it| it.is_ascii_alphanumeric() || "-_".contains(it));
    if !is_name
        || matches!(
            &*name.replace('_', "-"),
            "rulelint-sdk" | "core" | "alloc" | "std" | "test"
        )
    {
        return Err(Failure::in_file(
            folder,
            "choose a name of ASCII letters, digits, `-` and `_` that is not one of Rust's own",
        ));
    }
    if folder.exists()
        && folder
            .read_dir()
            .map_or(true, |mut entries| entries.next().is_some())
    {
        return Err(Failure::in_file(folder, "this exists already"));
    }
    for (file, template) in PROJECT.into_iter().chain([(".gitignore", "/target\n")]) {
        let (path, text) = (
            folder.join(file),
            template
                .replace("{name}", name)
                .replace("{module}", &name.replace('-', "_")),
        );
        let written = std::fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| std::fs::write(&path, text));
        written.map_err(|error| {
            Failure::in_file(
                &path,
                format!("cannot write it: {}", terminal::cause(&error)),
            )
        })?;
    }
    let message = format!(
        "Created {}. Its README.md says how to build it.",
        escape(&folder.display().to_string())
    );
    crate::ignoring_closed_pipe(writeln!(std::io::stdout(), "{message}"), Status::Success)
}
