//! `ignored-text`. The dialects raise it as they read a line. This file looks at how files are saved.

use std::path::Path;
use std::sync::Arc;

use rulelint_base::files::extension;
use rulelint_base::grammar::Tool;
use rulelint_base::{Code, Context, Diagnostic, Source, Span, lint};
use rulelint_syntax::spaces::first_no_break;

lint!(IgnoredText, MANUAL, check);

const MANUAL: &str = r"
The file's own tool drops or misreads a part of this line, or the way in which the file is saved.

A warning. rulelint runs the line as that tool does, and the message says what that is. A byte-order mark, `→` and
the like are read as they are meant. Epitran, for one, ends a context at the first space:

    n -> ŋ / _ (k|g) #      the # is lost
";

fn check(cx: Context) -> Vec<Diagnostic> {
    let mut all = Vec::new();
    for file in &cx.grammar.files {
        if let Some((tool, source)) = cx.grammar.tool.zip(cx.source(file))
            && source.is_text()
        {
            add_misread_forms(tool, file, source, &mut all);
        }
    }
    all
}

fn add_misread_forms(tool: Tool, file: &Arc<Path>, source: &Source, all: &mut Vec<Diagnostic>) {
    let mut warn = |range, form: &str, help: &str| {
        let message = format!("this file has {form}, which {} misreads", tool.name);
        all.push(Diagnostic::new(Code::IgnoredText, Span::new(file, range), message).help(help));
    };

    // An XML parser sees to encodings and line ends.
    let is_xml = extension(file) == "xml";
    if let Some(encoding) = source.encoding().filter(|_| !is_xml) {
        let is_utf8 = encoding == encoding_rs::UTF_8;
        let form = if is_utf8 {
            "a byte-order mark"
        } else {
            "the encoding UTF-16"
        };
        warn(0..0, form, "save it as UTF-8 without a byte-order mark");
    }
    if tool.reads_any_white_space {
        return;
    }
    if source.line_break() == "\r" && !is_xml {
        let form = "lines that end in a carriage return";
        warn(0..0, form, "save it with LF line ends");
    }
    if let Some(at) = first_no_break(source.text()) {
        let form = "no-break spaces (U+00A0) for spaces";
        warn(at..at + 2, form, "replace them by plain spaces");
    }
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::IgnoredText;

    use crate::testing::{example, finds};

    #[test]
    fn it_depends_on_the_tool_what_is_misread() {
        finds(IgnoredText, "g.txt", &example(IgnoredText), &["1"]);
        finds(IgnoredText, "g.foma", "regex a;\rregex b;", &["1"]);
        finds(IgnoredText, "g.txt", "a -> b / _\rc -> d / _", &[]);
        finds(IgnoredText, "g.rules", "a -> b;\rc -> d;", &[]);
    }
}
