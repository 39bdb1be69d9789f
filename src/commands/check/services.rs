//! The formats that CI services read.

use std::io::{self, Write};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rulelint_engine::{Analysis, Code, Diagnostic, Severity, Span};
use serde_json::{Value, json};

use crate::paths::{Names, position};

const ESCAPED_IN_URIS: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_');

/// The message, and each note on a line of its own.
fn full_text(diagnostic: &Diagnostic) -> String {
    diagnostic
        .notes
        .iter()
        .fold(diagnostic.message.clone(), |all, note| {
            format!("{all}\n{}: {}", note.kind.name(), note.text)
        })
}

/// In SARIF, braces mark placeholders and `[…](…)` is a link.
fn message(text: &str) -> Value {
    let text = if text.contains("](") {
        text.replace('\\', "\\\\")
            .replace('[', "\\[")
            .replace(']', "\\]")
    } else {
        text.into()
    };
    json!({"text": text.replace('{', "{{").replace('}', "}}")})
}

fn location(analysis: &Analysis, names: &Names, span: &Span) -> Value {
    let (name, [start, end]) = (
        names.of(&span.file),
        [span.start, span.end].map(|it| position(analysis, span, it)),
    );
    let path = utf8_percent_encode(
        &name.replace(std::path::MAIN_SEPARATOR, "/"),
        ESCAPED_IN_URIS,
    )
    .to_string();
    let uri = if std::path::Path::new(&name).is_absolute() {
        format!("file:///{}", path.trim_start_matches('/'))
    } else {
        path
    };
    json!({"artifactLocation": {"uri": uri}, "region": {"startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1}})
}

pub fn sarif(analysis: &Analysis, names: &Names, diagnostics: &[Diagnostic]) -> Value {
    let rule = |code: &Code| {
        let (whole, summary) = (
            code.explanation(),
            code.explanation().lines().next().unwrap_or(""),
        );
        json!({"id": code.name(), "shortDescription": message(summary), "help": message(whole)})
    };
    let result = |diagnostic: &Diagnostic| {
        let related = diagnostic.related.iter().zip(1..).map(|(it, id)| {
            json!({"id": id, "physicalLocation": location(analysis, names, &it.span), "message": message(&it.message)})
        });
        json!({
            "ruleId": diagnostic.code.name(),
            "level": if diagnostic.severity == Severity::Info { "note" } else { diagnostic.severity.name() },
            "message": message(&full_text(diagnostic)),
            "locations": [{"physicalLocation": location(analysis, names, &diagnostic.span)}],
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
pub fn github(
    out: &mut impl Write,
    analysis: &Analysis,
    names: &Names,
    diagnostics: &[Diagnostic],
) -> io::Result<()> {
    let data = |text: &str| {
        text.replace('%', "%25")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    diagnostics
        .iter()
        .try_for_each(|diagnostic @ Diagnostic { span, .. }| {
            let level = if diagnostic.severity == Severity::Info {
                "notice"
            } else {
                diagnostic.severity.name()
            };
            let file = data(&names.of(&span.file))
                .replace(':', "%3A")
                .replace(',', "%2C");
            let [(line, column), (end_line, end_column)] =
                [span.start, span.end].map(|it| position(analysis, span, it));
            let columns = if line == end_line {
                format!(",col={column},endColumn={end_column}")
            } else {
                String::new()
            };
            let related = diagnostic
                .related
                .iter()
                .map(|it| format!("\n{}: {}", names.place(analysis, &it.span), it.message));
            let text = data(&related.fold(full_text(diagnostic), |all, it| all + &it));
            writeln!(
                out,
                "::{level} file={file},line={line},endLine={end_line}{columns},title={}::{text}",
                diagnostic.code.name()
            )
        })
}
