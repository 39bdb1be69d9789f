//! Findings that a project has accepted for now. They are known by their text, so their lines may move.

use std::collections::BTreeMap;
use std::path::{Component, Path};

use rulelint_engine::{Analysis, Diagnostic, absolute};
use serde::{Deserialize, Serialize};

use crate::{Failure, output_file, terminal};

const VERSION: u32 = 1;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
struct Finding {
    /// From the baseline's folder, with `/`.
    file: String,
    code: String,
    /// What the diagnostic points at, without white space.
    text: String,
}

#[derive(Deserialize, Serialize)]
struct Baseline<T> {
    version: u32,
    findings: T,
}

fn finding(analysis: &Analysis, baseline: &Path, diagnostic: &Diagnostic) -> Finding {
    let (span, baseline) = (&diagnostic.span, absolute(baseline));
    let folder = baseline.parent().unwrap_or(&baseline);
    let shared = folder
        .components()
        .zip(span.file.components())
        .take_while(|(a, b)| a == b)
        .count();
    let parts = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(span.file.components().skip(shared));
    Finding {
        file: Vec::from_iter(parts.map(|it| it.as_os_str().to_string_lossy())).join("/"),
        code: diagnostic.code.name().into(),
        text: analysis.source(&span.file).map_or(String::new(), |it| {
            it.text()[span.range()].split_whitespace().collect()
        }),
    }
}

fn read(path: &Path) -> Result<Vec<Finding>, Failure> {
    let refusal =
        |cause: String| Failure::in_file(path, format!("cannot read this baseline: {cause}"));
    let text = std::fs::read_to_string(path).map_err(|error| {
        refusal(format!(
            "{}; `--update-baseline` writes one",
            terminal::cause(&error)
        ))
    })?;
    let text = text.trim_start_matches('\u{feff}');
    let version = serde_json::from_str::<Baseline<serde::de::IgnoredAny>>(text)
        .map_err(|error| refusal(error.to_string()))?
        .version;
    if version != VERSION {
        return Err(refusal(format!(
            "it has version {version}, and this rulelint reads version {VERSION}"
        )));
    }
    serde_json::from_str::<Baseline<_>>(text)
        .map(|it| it.findings)
        .map_err(|error| refusal(error.to_string()))
}

/// What it says of files that have not been read stays, as long as they exist.
pub fn update(
    analysis: &Analysis,
    path: &Path,
    diagnostics: &[Diagnostic],
    is_checked: impl Fn(&Path) -> bool,
) -> Result<(), Failure> {
    let mut findings = if path.exists() {
        read(path)?
    } else {
        Vec::new()
    };
    findings.retain(|it| {
        Some(absolute(&path.with_file_name(&it.file)))
            .is_some_and(|file| file.exists() && !is_checked(&file))
    });
    let fresh = Vec::from_iter(diagnostics.iter().map(|it| finding(analysis, path, it)));
    findings.retain(|old| fresh.iter().all(|it| it.file != old.file));
    findings.extend(fresh);
    findings.sort();
    output_file::write(path, |out| {
        Ok(writeln!(
            out,
            "{:#}",
            serde_json::json!(Baseline {
                version: VERSION,
                findings
            })
        )?)
    })
}

/// Removes the diagnostics that the baseline has, each as often as it has it.
pub fn subtract(
    analysis: &Analysis,
    path: &Path,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<(), Failure> {
    let mut counts = BTreeMap::<Finding, usize>::new();
    read(path)?
        .into_iter()
        .for_each(|it| *counts.entry(it).or_default() += 1);
    diagnostics.retain(|it| {
        counts
            .get_mut(&finding(analysis, path, it))
            .filter(|count| **count > 0)
            .map(|count| *count -= 1)
            .is_none()
    });
    Ok(())
}
