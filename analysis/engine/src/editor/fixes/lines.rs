//! Cutting statements out of a text and putting them in, by whole lines where they stand alone.

use std::ops::Range;

use rulelint_syntax::{SyntaxKind, SyntaxNode};

use crate::Source;

pub(super) struct Lines<'a> {
    pub source: &'a Source,
    /// What starts a comment.
    pub comment: Option<&'static str>,
}

impl Lines<'_> {
    fn text_of(&self, line: usize) -> &str {
        self.source.text()[self.source.line_range(line)].trim()
    }

    fn is_comment(&self, text: &str) -> bool {
        self.comment.is_some_and(|sign| text.starts_with(sign))
    }

    fn start_of(&self, line: usize) -> usize {
        self.source.line_range(line).start
    }

    /// The white space before `offset`, if nothing else is there on its line.
    pub fn indent(&self, offset: usize) -> Option<&str> {
        Some(&self.source.text()[self.start_of(self.source.line(offset))..offset])
            .filter(|it| it.trim().is_empty())
    }

    /// The rest of the line.
    fn behind(&self, offset: usize) -> &str {
        &self.source.text()[offset
            ..self
                .source
                .line_range(self.source.line(offset))
                .end
                .max(offset)]
    }

    /// The comments in a part of a statement, each with a line break behind it.
    pub fn comments_in(&self, statement: &SyntaxNode, part: Range<usize>) -> String {
        let indent = self
            .indent(statement.text_range().start().into())
            .unwrap_or("");
        let all = statement
            .descendants_with_tokens()
            .filter(|it| it.kind() == SyntaxKind::Comment);
        let inside = all.filter(|it| part.contains(&it.text_range().start().into()));
        inside
            .map(|comment| format!("{comment}{}{indent}", self.source.line_break()))
            .collect()
    }

    /// What goes when a statement is removed, and its comments, which take its place.
    pub fn removal_of(&self, statement: &SyntaxNode) -> (Range<usize>, String) {
        let whole: Range<usize> = statement.text_range().into();
        let (comments, behind) = (
            self.comments_in(statement, whole.clone()),
            self.behind(whole.end),
        );
        match (comments.is_empty(), behind.trim().is_empty()) {
            (true, _) => (self.removal(whole), comments),
            (false, true) => (whole, comments.trim_end().into()),
            (false, false) => (whole.start..self.removal(whole).end, comments),
        }
    }

    /// A comment behind the statement stays.
    pub fn removal(&self, statement: Range<usize>) -> Range<usize> {
        let (text, behind) = (self.source.text(), self.behind(statement.end));
        match (self.indent(statement.start), behind.trim().is_empty()) {
            (Some(indent), true) => {
                statement.start - indent.len()..self.start_of(self.source.line(statement.end) + 1)
            }
            (None, true) => text[..statement.start].trim_end().len()..statement.end + behind.len(),
            (_, false) => statement.start..statement.end + behind.len() - behind.trim_start().len(),
        }
    }

    /// A statement's lines with the comments that are about it, if it has those lines to itself. Comments
    /// at the head of a paragraph of several statements are taken to be about them all.
    pub fn with_comments(&self, statement: Range<usize>) -> Option<Range<usize>> {
        let (first, last) = (
            self.source.line(statement.start),
            self.source.line(statement.end),
        );
        let behind = self.behind(statement.end).trim();
        self.indent(statement.start)
            .filter(|_| behind.is_empty() || self.is_comment(behind))?;
        let above = |test: &dyn Fn(&str) -> bool| {
            (1..first)
                .rev()
                .take_while(|&line| test(self.text_of(line)))
                .last()
        };
        let top = above(&|text| self.is_comment(text)).unwrap_or(first);
        let is_heading =
            top == 1 || (self.text_of(top - 1).is_empty() && !self.text_of(last + 1).is_empty());
        let allowances = above(&|text| self.is_comment(text) && text.contains("rulelint:"));
        Some(
            self.start_of(if is_heading {
                allowances.unwrap_or(first)
            } else {
                top
            })..self.start_of(last + 1),
        )
    }
}
