//! Findings that a project has accepted for now. They are known by their text, so their lines may move.

use std::collections::BTreeMap;
use std::path::{Component, Path};

use rulelint_engine::{Analysis, Diagnostic, Span, absolute};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

use crate::{Failure, output_file, terminal};

const VERSION: u32 = 1;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
struct Finding {
    /// From the baseline's folder, with `/`.
    file: String,
    code: String,
    /// What the diagnostic points at, without white space. Empty for a file outside the project.
    text: String,
}

#[derive(Deserialize, Serialize)]
struct Baseline<T> {
    version: u32,
    findings: T,
}

fn finding(analysis: &Analysis, baseline: &Path, diagnostic: &Diagnostic) -> Finding {
    let span = &diagnostic.span;
    let baseline = absolute(baseline);
    let folder = baseline.parent().unwrap_or(&baseline).components();
    let pairs = folder.clone().zip(span.file.components());
    let shared = pairs.take_while(|(a, b)| a == b).count();
    let way_up = folder.skip(shared).map(|_| Component::ParentDir);
    let parts = way_up.chain(span.file.components().skip(shared));

    Finding {
        file: Vec::from_iter(parts.map(|part| part.as_os_str().to_string_lossy())).join("/"),
        code: diagnostic.code.name().into(),
        text: bare_text(analysis, span),
    }
}

/// The same as it may be written down.
fn discreet_finding(analysis: &Analysis, baseline: &Path, diagnostic: &Diagnostic) -> Finding {
    let mut finding = finding(analysis, baseline, diagnostic);
    if analysis.require_inside(&diagnostic.span.file).is_err() {
        finding.text.clear();
    }
    finding
}

/// What stands at `span`, without white space.
pub fn bare_text(analysis: &Analysis, span: &Span) -> String {
    analysis.source(&span.file).map_or(String::new(), |source| {
        source.text()[span.range()].split_whitespace().collect()
    })
}

fn read(path: &Path) -> Result<Vec<Finding>, Failure> {
    let advice = |error| terminal::cause(&error) + "; `--update-baseline` writes one";
    std::fs::read_to_string(path)
        .map_err(advice)
        .and_then(|text| parse(text.trim_start_matches('\u{feff}')))
        .map_err(|cause| Failure::in_file(path, format!("cannot read this baseline: {cause}")))
}

fn parse(text: &str) -> Result<Vec<Finding>, String> {
    let cause = |error: serde_json::Error| error.to_string();
    let Baseline::<IgnoredAny> { version, .. } = serde_json::from_str(text).map_err(cause)?;
    if version != VERSION {
        return Err(format!(
            "it has version {version}, and this rulelint reads version {VERSION}"
        ));
    }
    let Baseline { findings, .. } = serde_json::from_str(text).map_err(cause)?;
    Ok(findings)
}

/// What it says of files that have not been read stays, as long as they exist.
pub fn update(
    analysis: &Analysis,
    path: &Path,
    diagnostics: &[Diagnostic],
    is_checked: impl Fn(&Path) -> bool,
) -> Result<(), Failure> {
    let old = path.exists().then(|| read(path)).transpose()?;
    let mut findings = old.unwrap_or_default();
    let fresh = Vec::from_iter(
        diagnostics
            .iter()
            .map(|new| discreet_finding(analysis, path, new)),
    );
    findings.retain(|old| {
        let file = absolute(&path.with_file_name(&old.file));
        file.exists() && !is_checked(&file) && fresh.iter().all(|new| new.file != old.file)
    });
    findings.extend(fresh);
    findings.sort();

    let version = VERSION;
    let baseline = serde_json::json!(Baseline { version, findings });
    output_file::write(path, |out| Ok(writeln!(out, "{baseline:#}")?))
}

/// Removes the diagnostics that the baseline has, each as often as it has it.
pub fn subtract(
    analysis: &Analysis,
    path: &Path,
    diagnostics: &mut Vec<Diagnostic>,
) -> Result<(), Failure> {
    let mut counts = BTreeMap::<Finding, usize>::new();
    for accepted in read(path)? {
        *counts.entry(accepted).or_default() += 1;
    }
    diagnostics.retain(|found| {
        let released = Finding {
            code: found.code.former().name().into(),
            ..finding(analysis, path, found)
        };
        let spellings = [discreet_finding(analysis, path, found), released];
        let listed = spellings.iter().find(|own| counts.get(*own) > Some(&0));
        let left = listed.and_then(|own| counts.get_mut(own));
        left.map(|left| *left -= 1).is_none()
    });
    Ok(())
}
