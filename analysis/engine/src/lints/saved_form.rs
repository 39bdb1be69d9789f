//! `ignored-text`: a way to save a file that rulelint reads, and the dialect's own tool does not.

use std::path::Path;
use std::sync::Arc;

use rulelint_syntax::spaces::first_no_break;

use super::Reporter;
use crate::{Code, Diagnostic, Source, Span, dialect};

pub(crate) fn report(reporter: &Reporter) -> Vec<Diagnostic> {
    let grammar = reporter.grammar;
    let tool = match (&grammar.script, &grammar.transform) {
        _ if grammar.is_native => return Vec::new(),
        (Some(_), _) => "foma",
        (_, Some(_)) => "ICU",
        _ => "Epitran",
    };
    let sources = grammar
        .files
        .iter()
        .filter_map(|file| Some((file, reporter.source(file)?)));
    sources
        .filter(|it| it.1.is_text())
        .flat_map(|(file, source)| faults(tool, file, &source))
        .collect()
}

fn faults(tool: &str, file: &Arc<Path>, source: &Source) -> Vec<Diagnostic> {
    let warning = |range, form: &str, help: &str| {
        let message = format!("this file has {form}, which {tool} misreads");
        Diagnostic::new(Code::IgnoredText, Span::new(file, range), message).help(help)
    };
    // An XML parser sees to encodings and line ends, and so does Python to line ends.
    let (is_xml, is_python) = (dialect::extension(file) == "xml", tool == "Epitran");
    let encoding = source.encoding.filter(|_| !is_xml).map(|it| {
        let form = if it == encoding_rs::UTF_8 {
            "a byte-order mark"
        } else {
            "the encoding UTF-16"
        };
        warning(0..0, form, "save it as UTF-8 without a byte-order mark")
    });
    let line_ends = (source.line_break() == "\r" && !is_xml && !is_python).then(|| {
        warning(
            0..0,
            "lines that end in a carriage return",
            "save it with LF line ends",
        )
    });
    let spaces = first_no_break(source.text())
        .filter(|_| !is_python)
        .map(|at| {
            warning(
                at..at + 2,
                "no-break spaces (U+00A0) for spaces",
                "replace them by plain spaces",
            )
        });
    [encoding, line_ends, spaces]
        .into_iter()
        .flatten()
        .collect()
}
