//! A rule's line as Epitran sees it: decomposed, with classes pasted in, and cut into four fields.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;
use rulelint_base::{Code, Diagnostic, Span, wording};
use rulelint_rules::Normalization;
use rulelint_symbols::starts_cluster;

use super::python_regex::is_metathesis;
use crate::reading::{Fault, LARGEST_PATTERN};

const MOST_EXPANSIONS: usize = 1000;

fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the pattern is a constant")
}

static CLASS_NAME: LazyLock<Regex> = LazyLock::new(|| regex(r"::\w+::"));

/// No field holds a space, and nothing anchors the end.
static FIELDS: LazyLock<Regex> =
    LazyLock::new(|| regex(r"^(\S+)\s*->\s*(\S+)\s*/\s*(\S*)\s*_\s*(\S*)"));

/// Whether a line looks like a definition or a rule of Epitran's.
pub(super) fn is_likely(line: &str) -> bool {
    let name = CLASS_NAME.find(line).filter(|name| name.start() == 0);
    let is_definition = name.is_some_and(|name| line[name.end()..].trim_start().starts_with('='));
    is_definition || (!line.ends_with(';') && FIELDS.is_match(&line.replace('→', "->")))
}

/// Where a rule has `→` in place of `->`.
pub(super) fn typographic_arrow(written: &str) -> Option<usize> {
    written.find('→').filter(|_| !written.contains("->"))
}

/// Where `text` names classes, with their colons.
pub(crate) fn class_names(text: &str) -> impl Iterator<Item = Range<usize>> {
    CLASS_NAME.find_iter(text).map(|name| name.range())
}

pub(super) fn decompose(text: &str) -> String {
    Normalization::Nfd.apply(text).into_owned()
}

/// What `::vowel:: = a|e` defines.
pub(super) struct Class {
    pub value: String,
    pub span: Span,
    pub used: bool,
}

/// By name, colons included.
pub(super) type Classes = BTreeMap<String, Class>;

pub(super) struct Line {
    pub text: String,
    /// For each byte of `text`, the part of the file that it comes from.
    origins: Vec<Range<usize>>,
    whole: Span,
    written: String,
}

/// Ranges of the line's text.
pub(super) struct Fields {
    pub focus: Range<usize>,
    pub output: Range<usize>,
    pub left: Range<usize>,
    pub right: Range<usize>,
}

impl Fields {
    /// Whether the rule is a metathesis.
    pub fn swaps(&self, line: &Line) -> bool {
        is_metathesis(&line.text[self.focus.clone()])
    }
}

impl Line {
    pub fn expand(written: &str, span: &Span, classes: &mut Classes) -> Result<Self, Fault> {
        let mut line = Self::decomposed(written, span);
        let mut rounds = 0;
        while let Some(found) = CLASS_NAME.find(&line.text) {
            let name = found.as_str().to_owned();
            let span = line.span(&found.range());
            let Some(class) = classes.get_mut(&name) else {
                return Err(undefined(&name, span, classes));
            };
            class.used = true;

            let places = Vec::from_iter(line.text.match_indices(&name).map(|(at, _)| at));
            let grown = line.text.len() + places.len() * class.value.len();
            if rounds == MOST_EXPANSIONS || grown > LARGEST_PATTERN {
                let message =
                    format!("`{name}` grows without end, or too large, when it is written out");
                let error = Diagnostic::syntax(span, message);
                return Err(error.related(&class.span, "it is defined here").into());
            }
            for range in places.into_iter().rev().map(|at| at..at + name.len()) {
                let origins = std::iter::repeat_n(line.span(&range).range(), class.value.len());
                line.origins.splice(range.clone(), origins);
                line.text.replace_range(range, &class.value);
            }
            rounds += 1;
        }
        Ok(line)
    }

    fn decomposed(written: &str, span: &Span) -> Self {
        let arrow = typographic_arrow(written);
        let mut text = String::new();
        let mut origins = Vec::new();
        let mut start = 0;
        // Decomposition reorders marks, but never across a character that starts with a base.
        let ends = written.match_indices(starts_cluster).map(|(at, _)| at);
        for end in ends.filter(|&at| at > 0).chain([written.len()]) {
            if arrow == Some(start) {
                text += &written[start..end].replacen('→', "->", 1);
            } else {
                text += &Normalization::Nfd.apply(&written[start..end]);
            }
            origins.resize(text.len(), span.start + start..span.start + end);
            start = end;
        }
        Self {
            text,
            origins,
            whole: span.clone(),
            written: written.to_owned(),
        }
    }

    /// Where a part of the text is written.
    pub fn span(&self, range: &Range<usize>) -> Span {
        let first = self.origins.get(range.start);
        let start = first.map_or(self.whole.end, |origin| origin.start);
        let end = range
            .clone()
            .next_back()
            .map_or(start, |last| self.origins[last].end);
        Span::new(&self.whole.file, start..end)
    }

    /// A part of the text as it is written.
    pub fn written(&self, range: &Range<usize>) -> &str {
        let span = self.span(range);
        &self.written[span.start - self.whole.start..span.end - self.whole.start]
    }

    /// Where the classes that the line itself names have been pasted in.
    pub fn pasted(&self) -> impl Iterator<Item = Range<usize>> {
        let mut end = 0;
        let runs = self.origins.chunk_by(|a, b| a == b).map(move |run| {
            end += run.len();
            end - run.len()..end
        });
        runs.filter(|run| self.written(run).starts_with("::"))
    }

    pub fn fields(&self) -> Result<Fields, Fault> {
        let captures = FIELDS.captures(&self.text);
        let captures = captures.ok_or_else(|| self.unreadable())?;
        let field = |number: usize| captures.get(number).map_or(0..0, |field| field.range());
        Ok(Fields {
            focus: field(1),
            output: field(2),
            left: field(3),
            right: field(4),
        })
    }

    fn unreadable(&self) -> Diagnostic {
        let halves = self.text.split_once("->");
        let parts = halves.map(|(focus, rest)| (focus, rest.split_once('/')));
        let (cause, help) = match parts {
            _ if self.text.starts_with(['#', '/']) && !self.text.contains("->") => {
                ("it is no rule", "a comment starts with `%`")
            }
            None if self.written.starts_with("::") => (
                "it is no definition",
                "a definition looks like `::vowel:: = a|e|i`",
            ),
            None => ("it has no `->`", "a rule looks like `a -> b / X _ Y`"),
            Some((_, None)) => (
                "it has no context",
                "a rule that applies everywhere ends in `/ _`",
            ),
            Some((_, Some((_, context)))) if !context.contains('_') => (
                "its context has no `_`",
                "`_` stands for the place of the focus",
            ),
            Some((focus, Some((output, _))))
                if focus.trim().is_empty() || output.trim().is_empty() =>
            {
                ("one side of its arrow is empty", "`0` stands for nothing")
            }
            Some(_) => (
                "there is a space inside one of its parts, or in a class that it uses",
                "take the space out, or write `\\s` for it",
            ),
        };
        let message = format!("Epitran can't read this line: {cause}");
        Diagnostic::syntax(self.whole.clone(), message).help(help)
    }
}

fn undefined(name: &str, span: Span, classes: &mut Classes) -> Fault {
    let message = format!("`{name}` is not defined");
    let error = Diagnostic::new(Code::UndefinedName, span.clone(), message);
    let known = classes.keys().map(|known| known.trim_matches(':'));
    let Some(nearest) = wording::nearest(name.trim_matches(':'), known) else {
        return Box::new(error.help(format!("define it above with `{name} = …`")));
    };

    // The name that was meant should not also be reported as unused.
    let meant = format!("::{nearest}::");
    classes
        .entry(meant.clone())
        .and_modify(|own| own.used = true);
    let help = format!("did you mean `{meant}`?");
    Box::new(error.help(help).corrected(span, Some(meant)))
}
