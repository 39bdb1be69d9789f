//! The edits that remove and move parts of a file. They lose no comment.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use rulelint_base::lines::Lines;
use rulelint_base::view::{Joint, Part, Reordering};
use rulelint_base::{Edit, Span, wording};

pub(super) struct Surgeon<'a> {
    pub file: &'a Arc<Path>,
    pub lines: Lines<'a>,
}

impl Surgeon<'_> {
    pub fn edit(&self, range: Range<usize>, text: impl Into<String>) -> Edit {
        Edit::new(Span::new(self.file, range), text)
    }

    pub fn remove(&self, part: &Part) -> Edit {
        let Some(Joint { cut, .. }) = &part.joint else {
            let (range, comments) = self.lines.removal(part.range.clone());
            return self.edit(range, comments);
        };
        let comments = self.lines.comments_in(part.range.start, cut.clone());
        let follows_operand = cut.start < part.range.start && !comments.is_empty();
        self.edit(
            cut.clone(),
            wording::when(follows_operand, " ").to_owned() + &comments,
        )
    }

    /// The edit that puts a part in its new place, and the one that takes it from its old one.
    pub fn reorder(&self, Reordering { moved, target, .. }: &Reordering) -> [Edit; 2] {
        match &moved.joint {
            Some(joint) => self.move_operand(moved.range.clone(), joint, target.start),
            None => self.move_statement(moved.range.clone(), target.clone()),
        }
    }

    /// It takes its operator along as that is laid out, so a list of one to a line stays that.
    fn move_operand(
        &self,
        operand: Range<usize>,
        Joint { operator, cut }: &Joint,
        target: usize,
    ) -> [Edit; 2] {
        let text = self.lines.source.text();
        let before = cut.start..operand.start;
        // A comment before the operand is about the one before it, and stays.
        let comments = self.lines.comments_in(operand.start, before.clone());
        let (joint, kept) = if comments.is_empty() {
            (
                [&text[before], &text[operand.end..cut.end]].concat(),
                comments,
            )
        } else {
            (format!(" {operator} "), format!(" {comments}"))
        };
        [
            self.edit(target..target, text[operand].to_owned() + &joint),
            self.edit(cut.clone(), kept),
        ]
    }

    /// It takes its comments along, and gets the indent of the target.
    fn move_statement(&self, statement: Range<usize>, target: Range<usize>) -> [Edit; 2] {
        let text = self.lines.source.text();
        let line_break = self.lines.source.line_break();
        let (taken, moved) = match self.lines.with_comments(statement.clone()) {
            Some(lines) => (lines.clone(), text[lines].trim_end()),
            None => (
                self.lines.with_spaces(statement.clone()),
                &text[statement.clone()],
            ),
        };
        let removal = self.edit(taken, "");
        let Some(indent) = self.lines.indent(target.start) else {
            return [
                self.edit(target.start..target.start, format!("{moved}{line_break}")),
                removal,
            ];
        };

        let old_indent = self.lines.indent(statement.start).unwrap_or("");
        let mut indented = String::new();
        for line in moved.split(['\n', '\r']).filter(|line| !line.is_empty()) {
            indented.extend([
                indent,
                line.strip_prefix(old_indent).unwrap_or(line),
                line_break,
            ]);
        }
        let above = self.lines.with_comments(target.clone());
        let start = above.map_or(target.start - indent.len(), |lines| lines.start);
        [self.edit(start..start, indented), removal]
    }
}

/// Two parts that go may both claim what is between them. Of edits in order, the first keeps that.
pub(super) fn end_overlaps<'e>(edits: impl IntoIterator<Item = &'e mut Edit>) {
    let mut done = 0;
    for Edit { span, .. } in edits {
        span.start = span.start.max(done);
        span.end = span.end.max(done);
        done = span.end;
    }
}

/// Where `range` stands after `edits`, with what they put at its ends.
pub(super) fn shifted(range: Range<usize>, edits: &[Edit]) -> Range<usize> {
    let mut shifted = range.clone();
    for Edit { span, text } in edits.iter().rev() {
        let moved = |offset: usize| offset.max(span.end) + text.len() - span.range().len();
        if span.start < range.start {
            shifted.start = moved(shifted.start);
        }
        if span.start <= range.end {
            shifted.end = moved(shifted.end);
        }
    }
    shifted
}
