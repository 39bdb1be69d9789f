//! Diagnostics and messages for people. Colours are dropped where the output is no terminal.

use std::io::{self, Write};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
pub use rulelint_engine::count;
use rulelint_engine::{Analysis, Diagnostic, Segment, Severity, Source, Span, escape, quote};
use unicode_width::UnicodeWidthStr;

use crate::paths::Names;

pub fn complain(level: &str, message: &str) {
    // With standard error gone there is nobody to tell.
    _ = writeln!(io::stderr(), "{level}: {message}");
}

pub fn cause(error: &io::Error) -> String {
    if error.kind() == io::ErrorKind::NotFound {
        "there is no such file or folder".into()
    } else {
        error.kind().to_string()
    }
}

pub fn diagnostics(
    out: &mut impl Write,
    analysis: &Analysis,
    names: &Names,
    diagnostics: &[Diagnostic],
) -> io::Result<()> {
    diagnostics
        .iter()
        .try_for_each(|diagnostic| writeln!(out, "{}\n", render(analysis, names, diagnostic)))
}

/// `c:k a s:0`, where a symbol that stays stands alone.
pub fn alignment(segments: &[Segment]) -> String {
    let side = |text: &str| match text {
        "" => "0".into(),
        _ if text == "0" || text.contains([' ', ':', '"']) || escape(text) != text => quote(text),
        _ => text.to_owned(),
    };
    let pair = |it: &Segment| {
        if it.input == it.output {
            side(&it.input)
        } else {
            format!("{}:{}", side(&it.input), side(&it.output))
        }
    };
    Vec::from_iter(segments.iter().map(pair)).join(" ")
}

pub fn table<const N: usize>(
    out: &mut impl Write,
    indent: &str,
    rows: &[[String; N]],
) -> io::Result<()> {
    let widths: [usize; N] = std::array::from_fn(|column| {
        rows.iter()
            .map(|row| row[column].width())
            .max()
            .unwrap_or(0)
    });
    rows.iter().try_for_each(|row| {
        let cells = row
            .iter()
            .zip(widths)
            .map(|(cell, width)| format!("{cell}{}", " ".repeat(width + 2 - cell.width())));
        writeln!(out, "{indent}{}", cells.collect::<String>().trim_end())
    })
}

/// The lines of one file that a diagnostic points at.
struct Excerpt<'d> {
    name: String,
    source: Option<Arc<Source>>,
    /// A label for each but the diagnostic's own.
    marks: Vec<(&'d Span, Option<&'d str>)>,
}

fn render(analysis: &Analysis, names: &Names, diagnostic: &Diagnostic) -> String {
    let related = diagnostic
        .related
        .iter()
        .map(|related| (&related.span, Some(&*related.message)));
    let mut excerpts: Vec<Excerpt> = Vec::new();
    for mark @ (span, _) in [(&diagnostic.span, None)].into_iter().chain(related) {
        match excerpts
            .iter_mut()
            .find(|excerpt| excerpt.marks[0].0.file == span.file)
        {
            Some(excerpt) => excerpt.marks.push(mark),
            None => excerpts.push(Excerpt {
                name: escape(&names.of(&span.file)),
                source: analysis.source(&span.file),
                marks: vec![mark],
            }),
        }
    }
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Info => Level::INFO,
    };
    let mut group = Group::with_title(
        level
            .primary_title(&diagnostic.message)
            .id(diagnostic.code.name()),
    );
    for excerpt in &excerpts {
        group = excerpt.add_to(group);
    }
    let notes = diagnostic
        .notes
        .iter()
        .map(|note| Level::NOTE.with_name(note.kind.name()).message(&note.text));
    Renderer::styled().render(&[group.elements(notes)])
}

impl Excerpt<'_> {
    fn add_to<'g>(&'g self, group: Group<'g>) -> Group<'g> {
        let own = self.marks[0].0;
        let source = match &self.source {
            Some(source) if source.is_text() => source,
            Some(source) => {
                return group.element(Origin::path(&self.name).line(source.line(own.start)));
            }
            None => return group.element(Origin::path(&self.name)),
        };
        let lines = || {
            self.marks
                .iter()
                .flat_map(|(span, _)| [source.line(span.start), source.line(span.end)])
        };
        let (first, last) = (lines().min().unwrap_or(1), lines().max().unwrap_or(1));
        let (start, end) = (source.line_range(first).start, source.line_range(last).end);
        // The renderer does not know a lone carriage return as a line break.
        let mut text = source.text()[start..end].to_owned();
        if !text.contains('\n') {
            text = text.replace('\r', "\n");
        }
        let annotations = self.marks.iter().map(|&(span, label)| {
            let kind = if label.is_some() {
                AnnotationKind::Context
            } else {
                AnnotationKind::Primary
            };
            kind.span(span.start.min(end) - start..span.end.min(end) - start)
                .label(label)
        });
        group.element(
            Snippet::source(text)
                .line_start(first)
                .path(&self.name)
                .annotations(annotations),
        )
    }
}
