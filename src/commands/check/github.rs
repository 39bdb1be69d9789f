//! Annotations, as workflow commands of GitHub Actions.

use std::io::{self, Write};

use rulelint_engine::{Diagnostic, Severity};

use super::full_text;
use crate::project::Project;
use crate::screen::harmless;

pub fn annotate(out: &mut impl Write, project: &Project, all: &[Diagnostic]) -> io::Result<()> {
    let escaped = |text: &str| {
        let text = text.replace('%', "%25").replace('\r', "%0D");
        harmless(&text.replace('\n', "%0A"))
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
