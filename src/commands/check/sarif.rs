//! SARIF 2.1.0, as code scanning reads it.

use std::collections::BTreeMap;
use std::path::{MAIN_SEPARATOR, Path};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rulelint_engine::{Code, Diagnostic, Severity, Span};
use serde_json::{Value, json};
use xxhash_rust::xxh3::xxh3_64;

use super::baseline::bare_text;
use super::full_text;
use crate::project::Project;

const ESCAPED_IN_URIS: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_');

pub fn report(project: &Project, diagnostics: &[Diagnostic]) -> Value {
    let mut repeats = BTreeMap::<u64, usize>::new();
    let results = Value::from_iter(diagnostics.iter().map(|diagnostic| {
        let hash = fingerprint(project, diagnostic);
        let number = repeats.entry(hash).or_default();
        *number += 1;
        result(project, diagnostic, &format!("{hash:016x}:{number}"))
    }));
    let driver = json!({
        "name": "rulelint",
        "version": env!("CARGO_PKG_VERSION"),
        "rules": Value::from_iter(Code::ALL.iter().copied().map(rule)),
    });
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{"tool": {"driver": driver}, "columnKind": "unicodeCodePoints", "results": results}],
    })
}

fn rule(code: Code) -> Value {
    let manual = code.explanation();
    // GitHub takes 1,024 characters, which the first two paragraphs don't reach.
    let start = Vec::from_iter(manual.split("\n\n").take(2)).join(" ");
    json!({
        "id": code.name(),
        "shortDescription": message(code.summary()),
        "fullDescription": message(&start.replace('\n', " ")),
        "help": message(manual),
    })
}

fn result(project: &Project, diagnostic: &Diagnostic, fingerprint: &str) -> Value {
    let mut text = full_text(diagnostic);
    if !diagnostic.related.is_empty() || text.contains("](") {
        text = without_links(&text);
    }
    // Code scanning shows another place only if the message links to it.
    let mut related = Vec::new();
    for (other, id) in diagnostic.related.iter().zip(1..) {
        let [place, label] =
            [&project.place(&other.span), &other.message].map(|own| without_links(own));
        text += &format!("\n[{place}]({id}): {label}");
        let place = location(project, &other.span);
        related
            .push(json!({"id": id, "physicalLocation": place, "message": message(&other.message)}));
    }

    let level = match diagnostic.severity {
        Severity::Info => "note",
        other => other.name(),
    };
    json!({
        "ruleId": diagnostic.code.name(),
        "level": level,
        "message": {"text": without_placeholders(&text)},
        "locations": [{"physicalLocation": location(project, &diagnostic.span)}],
        "relatedLocations": related,
        // The one key that GitHub looks at.
        "partialFingerprints": {"primaryLocationLineHash": fingerprint},
    })
}

/// Of what a baseline knows a finding by, so that it stays the same when lines move.
fn fingerprint(project: &Project, Diagnostic { code, span, .. }: &Diagnostic) -> u64 {
    // The hash of a short secret gives it away.
    let text = project
        .quotable(&span.file)
        .map(|_| bare_text(&project.analysis, span));
    let parts = [code.name(), &uri(project, span), &text.unwrap_or_default()];
    xxh3_64(parts.join("\n").as_bytes())
}

fn message(text: &str) -> Value {
    let text = match text.contains("](") {
        true => &without_links(text),
        false => text,
    };
    json!({"text": without_placeholders(text)})
}

/// In SARIF, `[…](…)` is a link.
fn without_links(text: &str) -> String {
    let text = text.replace('\\', r"\\");
    text.replace('[', r"\[").replace(']', r"\]")
}

fn without_placeholders(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

fn uri(project: &Project, span: &Span) -> String {
    let name = project.name(&span.file);
    let path = name.replace(MAIN_SEPARATOR, "/");
    let uri = utf8_percent_encode(&path, ESCAPED_IN_URIS).to_string();
    match Path::new(&name).is_absolute() {
        true => format!("file:///{}", uri.trim_start_matches('/')),
        false => uri,
    }
}

fn location(project: &Project, span: &Span) -> Value {
    let at = project.region(span);
    json!({
        "artifactLocation": {"uri": uri(project, span)},
        "region": {"startLine": at.line, "startColumn": at.column, "endLine": at.end_line, "endColumn": at.end_column},
    })
}
