//! Diagnostics and messages for people. Colours are dropped where the output is no terminal.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use rulelint_engine::{Diagnostic, Segment, Severity, Source, Span, escape, quote};
use unicode_width::UnicodeWidthStr;

use crate::project::Project;
use crate::screen::harmless;

pub fn complain(level: &str, message: impl Display) {
    // With standard error gone there is nobody to tell.
    _ = writeln!(io::stderr(), "{level}: {}", harmless(&message.to_string()));
}

pub fn warn(message: impl Display) {
    complain("warning", message);
}

pub fn cause(error: &io::Error) -> String {
    match error.kind() {
        io::ErrorKind::NotFound => "there is no such file or folder".into(),
        other => other.to_string(),
    }
}

pub fn diagnostics(out: &mut impl Write, project: &Project, all: &[Diagnostic]) -> io::Result<()> {
    let mut rendered = all.iter().map(|diagnostic| render(project, diagnostic));
    rendered.try_for_each(|text| writeln!(out, "{text}\n"))
}

/// `"text" <weight>`, or only the text.
pub fn output(text: &str, weight: &str, shows_weight: bool) -> String {
    match shows_weight {
        true => format!("{} <{}>", quote(text), escape(weight)),
        false => quote(text),
    }
}

/// `c:k a s:0`, where a symbol that stays stands alone.
pub fn alignment(segments: &[Segment]) -> String {
    let side = |text: &str| match text {
        "" => "0".into(),
        _ if text == "0" || text.contains([' ', ':', '"']) || escape(text) != text => quote(text),
        _ => text.to_owned(),
    };
    let pair = |Segment { input, output, .. }: &Segment| match input == output {
        true => side(input),
        false => format!("{}:{}", side(input), side(output)),
    };
    Vec::from_iter(segments.iter().map(pair)).join(" ")
}

pub fn table<const N: usize>(
    out: &mut impl Write,
    indent: &str,
    rows: impl IntoIterator<Item = [String; N]>,
) -> io::Result<()> {
    let rows = Vec::from_iter(rows);
    let widest = |column: usize| rows.iter().map(|row| row[column].width()).max();
    let widths: [usize; N] = std::array::from_fn(|column| widest(column).unwrap_or(0));

    for row in &rows {
        let mut line = String::new();
        for (cell, width) in row.iter().zip(widths) {
            line = line + cell + &" ".repeat(width + 2 - cell.width());
        }
        writeln!(out, "{indent}{}", line.trim_end())?;
    }
    Ok(())
}

/// The lines of one file that a diagnostic points at.
struct Excerpt<'d> {
    name: String,
    /// Nothing where it can't be read, or may not be shown.
    source: Option<Arc<Source>>,
    /// That of the first mark, if the file can be read.
    line: Option<usize>,
    /// A label for each but the diagnostic's own.
    marks: Vec<(&'d Span, Option<&'d str>)>,
}

fn render(project: &Project, diagnostic: &Diagnostic) -> String {
    let related = diagnostic.related.iter();
    let related = related.map(|other| (&other.span, Some(&*other.message)));
    let mut excerpts: Vec<Excerpt> = Vec::new();
    for mark @ (span, _) in [(&diagnostic.span, None)].into_iter().chain(related) {
        let has_file = |excerpt: &&mut Excerpt| excerpt.marks[0].0.file == span.file;
        match excerpts.iter_mut().find(has_file) {
            Some(excerpt) => excerpt.marks.push(mark),
            None => excerpts.push(Excerpt {
                name: escape(&project.name(&span.file)),
                source: project.quotable(&span.file).filter(|own| own.is_text()),
                line: project
                    .analysis
                    .source(&span.file)
                    .map(|own| own.line(span.start)),
                marks: vec![mark],
            }),
        }
    }

    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Info => Level::INFO,
    };
    let title = level.primary_title(harmless(&diagnostic.message));
    let mut group = Group::with_title(title.id(diagnostic.code.name()));
    for excerpt in &excerpts {
        group = excerpt.add_to(group);
    }
    let notes = diagnostic.notes.iter();
    let notes = notes.map(|note| {
        Level::NOTE
            .with_name(note.kind.name())
            .message(harmless(&note.text))
    });
    Renderer::styled().render(&[group.elements(notes)])
}

impl Excerpt<'_> {
    fn add_to<'g>(&'g self, group: Group<'g>) -> Group<'g> {
        let origin = Origin::path(&self.name);
        let source = match (&self.source, self.line) {
            (Some(source), _) => source,
            (None, Some(line)) => return group.element(origin.line(line)),
            (None, None) => return group.element(origin),
        };

        let spans = self.marks.iter().map(|(span, _)| span);
        let lines = spans.flat_map(|span| [source.line(span.start), source.line(span.end)]);
        let first = lines.clone().min().unwrap_or(1);
        let start = source.line_range(first).start;
        let end = source.line_range(lines.max().unwrap_or(1)).end;
        // The renderer does not know a lone carriage return as a line break, and it passes on the controls
        // above ASCII. An escape would shift the column that it prints, so they get its sign for the others.
        let shown = |until: usize| {
            let text = source.text()[start..until.min(end)].replace("\r\n", "\n");
            let is_passed_on = |own: char| own.is_control() && !own.is_ascii();
            text.replace('\r', "\n").replace(is_passed_on, "\u{fffd}")
        };

        let annotations = self.marks.iter().map(|&(span, label)| {
            let kind = label.map_or(AnnotationKind::Primary, |_| AnnotationKind::Context);
            let range = shown(span.start).len()..shown(span.end).len();
            kind.span(range).label(label.map(harmless))
        });
        let snippet = Snippet::source(shown(end))
            .line_start(first)
            .path(&self.name);
        group.element(snippet.annotations(annotations))
    }
}
