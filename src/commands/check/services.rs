//! The formats that CI services read.

use std::io::{self, Write};
use std::path::{MAIN_SEPARATOR, Path};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rulelint_engine::{Code, Diagnostic, Severity, Span};
use serde_json::{Value, json};

use crate::project::Project;

const ESCAPED_IN_URIS: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_');

/// The message, and each note on a line of its own.
fn full_text(diagnostic: &Diagnostic) -> String {
    let mut text = diagnostic.message.clone();
    for note in &diagnostic.notes {
        text += &format!("\n{}: {}", note.kind.name(), note.text);
    }
    text
}

/// In SARIF, braces mark placeholders and `[…](…)` is a link.
fn message(text: &str) -> Value {
    let mut text = text.to_owned();
    if text.contains("](") {
        text = text
            .replace('\\', r"\\")
            .replace('[', r"\[")
            .replace(']', r"\]");
    }
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

fn location(project: &Project, span: &Span) -> Value {
    let name = project.name(&span.file);
    let path = name.replace(MAIN_SEPARATOR, "/");
    let mut uri = utf8_percent_encode(&path, ESCAPED_IN_URIS).to_string();
    if Path::new(&name).is_absolute() {
        uri = format!("file:///{}", uri.trim_start_matches('/'));
    }
    let at = project.region(span);
    json!({
        "artifactLocation": {"uri": uri},
        "region": {"startLine": at.line, "startColumn": at.column, "endLine": at.end_line, "endColumn": at.end_column},
    })
}

pub fn sarif(project: &Project, diagnostics: &[Diagnostic]) -> Value {
    let rule = |code: &Code| {
        let whole = code.explanation();
        let summary = whole.lines().next().unwrap_or("");
        json!({"id": code.name(), "shortDescription": message(summary), "help": message(whole)})
    };
    let result = |diagnostic: &Diagnostic| {
        let related = diagnostic.related.iter().zip(1..).map(|(other, id)| {
            let place = location(project, &other.span);
            json!({"id": id, "physicalLocation": place, "message": message(&other.message)})
        });
        json!({
            "ruleId": diagnostic.code.name(),
            "level": if diagnostic.severity == Severity::Info { "note" } else { diagnostic.severity.name() },
            "message": message(&full_text(diagnostic)),
            "locations": [{"physicalLocation": location(project, &diagnostic.span)}],
            "relatedLocations": Value::from_iter(related),
        })
    };
    let driver = json!({"name": "rulelint", "version": env!("CARGO_PKG_VERSION"), "rules": Value::from_iter(Code::ALL.iter().map(rule))});
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": Value::from_iter(diagnostics.iter().map(result))}],
    })
}

/// As workflow commands of GitHub Actions.
pub fn github(out: &mut impl Write, project: &Project, all: &[Diagnostic]) -> io::Result<()> {
    let escaped = |text: &str| {
        text.replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    for diagnostic in all {
        let level = match diagnostic.severity {
            Severity::Info => "notice",
            other => other.name(),
        };
        let file = escaped(&project.name(&diagnostic.span.file));
        let file = file.replace(':', "%3A").replace(',', "%2C");
        let at = project.region(&diagnostic.span);
        let mut place = format!("file={file},line={},endLine={}", at.line, at.end_line);
        if at.line == at.end_line {
            place += &format!(",col={},endColumn={}", at.column, at.end_column);
        }

        let mut text = full_text(diagnostic);
        for other in &diagnostic.related {
            text += &format!("\n{}: {}", project.place(&other.span), other.message);
        }
        let title = diagnostic.code.name();
        writeln!(out, "::{level} {place},title={title}::{}", escaped(&text))?;
    }
    Ok(())
}
