//! Lines, and the alignment of arrows and comments among neighbours.

use unicode_width::UnicodeWidthStr;

/// An arrow or a comment further right does not pull its neighbours along.
const FURTHEST_ARROW: usize = 40;
const FURTHEST_COMMENT: usize = 64;

#[derive(Default)]
pub(super) struct Line {
    pub indent: usize,
    pub text: String,
    /// Where the space before a rule's arrow stands in `text`.
    pub arrow: Option<usize>,
    /// Whether it parts the rules above it from those below.
    pub is_boundary: bool,
    /// One that follows `text`.
    pub comment: Option<String>,
}

impl Line {
    /// An empty line.
    pub fn new(indent: usize, is_boundary: bool) -> Self {
        Self {
            indent,
            is_boundary,
            ..Self::default()
        }
    }

    fn width_to(&self, end: usize) -> usize {
        self.indent + self.text[..end].width()
    }
}

/// The number of line breaks in white space.
pub(super) fn line_breaks(space: &str) -> usize {
    space.matches('\n').count() + space.matches('\r').count() - space.matches("\r\n").count()
}

pub(super) fn render(mut lines: Vec<Line>, line_break: &str) -> String {
    let column =
        |line: &Line| Some(line.width_to(line.arrow?)).filter(|&own| own <= FURTHEST_ARROW);
    for run in lines.split_mut(|line| line.is_boundary) {
        let furthest = run.iter().filter_map(column).max().unwrap_or(0);
        for line in run {
            if let Some((at, own)) = line.arrow.zip(column(line)) {
                line.text.insert_str(at, &" ".repeat(furthest - own));
            }
        }
    }

    let mut text = String::new();
    for run in lines.chunk_by(|a, b| a.comment.is_some() && b.comment.is_some()) {
        let width = |line: &Line| line.width_to(line.text.len());
        let widths = run.iter().map(width).filter(|&own| own <= FURTHEST_COMMENT);
        let furthest = widths.max().unwrap_or(0);
        for line in run {
            text.extend([&" ".repeat(line.indent), &*line.text]);
            if let Some(comment) = &line.comment {
                text += &" ".repeat(furthest.saturating_sub(width(line)) + 1);
                text += comment;
            }
            text += line_break;
        }
    }
    text
}
