//! A rule's line as Epitran sees it: decomposed, with classes pasted in, and cut into four fields.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;
use rulelint_rules::Normalization;
use rulelint_symbols::starts_cluster;

use crate::reading::{Fault, LARGEST_PATTERN};
use rulelint_base::{Code, Diagnostic, Span, wording};

const MOST_EXPANSIONS: usize = 1000;

fn regex(pattern: &str) -> Regex {
    Regex::new(pattern).expect("the pattern is a constant")
}

static CLASS_NAME: LazyLock<Regex> = LazyLock::new(|| regex(r"::\w+::"));

/// No field holds a space, and nothing anchors the end.
static FIELDS: LazyLock<Regex> =
    LazyLock::new(|| regex(r"^(\S+)\s*->\s*(\S+)\s*/\s*(\S*)\s*_\s*(\S*)"));

pub(crate) fn looks_like_a_line(line: &str) -> bool {
    let is_definition = CLASS_NAME
        .find(line)
        .is_some_and(|name| name.start() == 0 && line[name.end()..].trim_start().starts_with('='));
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

pub(super) struct Class {
    pub value: String,
    pub span: Span,
    pub used: bool,
}

impl Class {
    pub fn new(value: &str, span: Span) -> Self {
        Self {
            value: decompose(value),
            span,
            used: false,
        }
    }
}

/// Where a class that the line itself names has been pasted in.
pub(super) struct Pasted {
    pub name: String,
    pub range: Range<usize>,
}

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
        line.text[self.focus.clone()]
            .split_once("?P<sw1>")
            .is_some_and(|(_, rest)| rest.contains("?P<sw2>"))
    }
}

impl Line {
    pub fn expand(
        written: &str,
        span: &Span,
        classes: &mut BTreeMap<String, Class>,
    ) -> Result<Self, Fault> {
        let mut line = Self {
            text: String::new(),
            origins: Vec::new(),
            whole: span.clone(),
            written: written.to_owned(),
        };
        // Decomposition reorders marks, but never across a character that starts with a base.

        let starts = written
            .char_indices()
            .filter(|&(at, c)| at == 0 || starts_cluster(c))
            .map(|(at, _)| at);
        let bounds: Vec<usize> = starts.chain([written.len()]).collect();
        let arrow = typographic_arrow(written);
        for pair in bounds.windows(2) {
            let cluster = &written[pair[0]..pair[1]];
            if arrow == Some(pair[0]) {
                line.text += &cluster.replacen('→', "->", 1);
            } else {
                line.text += &Normalization::Nfd.apply(cluster);
            }
            line.origins
                .resize(line.text.len(), span.start + pair[0]..span.start + pair[1]);
        }
        for round in 0.. {
            let Some(found) = CLASS_NAME.find(&line.text).map(|found| found.range()) else {
                break;
            };
            let name = line.text[found.clone()].to_owned();
            let Some(class) = classes.get_mut(&name) else {
                return Err(undefined(&name, line.span(&found), classes));
            };
            class.used = true;
            let grown = line.text.len() + line.text.matches(&name).count() * class.value.len();
            if round == MOST_EXPANSIONS || grown > LARGEST_PATTERN {
                let error = Diagnostic::syntax(
                    line.span(&found),
                    format!("`{name}` grows without end, or too large, when it is written out"),
                );
                return Err(error.related(&class.span, "it is defined here").into());
            }
            let places: Vec<usize> = line.text.match_indices(&name).map(|(at, _)| at).collect();
            for range in places.into_iter().rev().map(|at| at..at + name.len()) {
                let origin = line.span(&range).range();
                line.origins.splice(
                    range.clone(),
                    std::iter::repeat_n(origin, class.value.len()),
                );
                line.text.replace_range(range, &class.value);
            }
        }
        Ok(line)
    }

    /// Where a part of the text is written.
    pub fn span(&self, range: &Range<usize>) -> Span {
        let start = self
            .origins
            .get(range.start)
            .map_or(self.whole.end, |origin| origin.start);
        let end = if range.is_empty() {
            start
        } else {
            self.origins[range.end - 1].end
        };
        Span::new(&self.whole.file, start..end)
    }

    /// A part of the text as it is written.
    pub fn written(&self, range: &Range<usize>) -> &str {
        let span = self.span(range);
        &self.written[span.start - self.whole.start..span.end - self.whole.start]
    }

    pub fn pasted(&self) -> Vec<Pasted> {
        let mut start = 0;
        let runs = self
            .origins
            .chunk_by(|a, b| a == b)
            .map(|run| (start..start + run.len(), start += run.len()).0);
        let named = runs.map(|range| Pasted {
            name: self.written(&range).to_owned(),
            range,
        });
        named
            .filter(|pasted| pasted.name.starts_with("::"))
            .collect()
    }

    pub fn fields(&self) -> Result<Fields, Fault> {
        let captures = FIELDS
            .captures(&self.text)
            .ok_or_else(|| self.unreadable())?;
        let field = |number: usize| captures.get(number).map_or(0..0, |field| field.range());
        Ok(Fields {
            focus: field(1),
            output: field(2),
            left: field(3),
            right: field(4),
        })
    }

    fn unreadable(&self) -> Diagnostic {
        let parts = self
            .text
            .split_once("->")
            .map(|(focus, rest)| (focus, rest.split_once('/')));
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
        Diagnostic::syntax(
            self.whole.clone(),
            format!("Epitran can't read this line: {cause}"),
        )
        .help(help)
    }
}

fn undefined(name: &str, span: Span, classes: &mut BTreeMap<String, Class>) -> Fault {
    let nearest = wording::nearest(
        name.trim_matches(':'),
        classes.keys().map(|known| known.trim_matches(':')),
    );
    let nearest = nearest.map(|bare| format!("::{bare}::"));
    let help = nearest
        .as_ref()
        .map_or(format!("define it above with `{name} = …`"), |it| {
            format!("did you mean `{it}`?")
        });
    if let Some(class) = nearest.as_ref().and_then(|it| classes.get_mut(it)) {
        class.used = true;
    }
    let error = Diagnostic::new(
        Code::UndefinedName,
        span.clone(),
        format!("`{name}` is not defined"),
    );
    error.help(help).corrected(span, nearest).into()
}
