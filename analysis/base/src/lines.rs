//! Cutting statements out of a text and putting them in, by whole lines where they stand alone.

use std::ops::Range;

use crate::Source;

/// A file's text, with its comments.
pub struct Lines<'a> {
    pub source: &'a Source,
    /// What starts a comment, in a file that can have any.
    pub comment_sign: Option<&'static str>,
    comments: Vec<Range<usize>>,
}

impl<'a> Lines<'a> {
    pub fn new(
        source: &'a Source,
        comment_sign: Option<&'static str>,
        comments: Vec<Range<usize>>,
    ) -> Self {
        Self {
            source,
            comment_sign,
            comments,
        }
    }

    /// The white space before `offset`, if nothing else is there on its line.
    pub fn indent(&self, offset: usize) -> Option<&str> {
        let before = &self.source.text()[self.source.line_around(offset).start..offset];
        before.trim().is_empty().then_some(before)
    }

    /// The comments in `part`, each with a line break and the indent of `statement` behind it.
    pub fn comments_in(&self, statement: usize, part: Range<usize>) -> String {
        let indent = self.indent(statement).unwrap_or("");
        let mut kept = String::new();
        for comment in &self.comments {
            if part.contains(&comment.start) {
                let text = &self.source.text()[comment.clone()];
                kept.extend([text, self.source.line_break(), indent]);
            }
        }
        kept
    }

    /// What goes when a statement is removed, and its comments, which take its place.
    pub fn removal(&self, statement: Range<usize>) -> (Range<usize>, String) {
        let comments = self.comments_in(statement.start, statement.clone());
        let cut = self.with_spaces(statement.clone());
        if comments.is_empty() {
            (cut, comments)
        } else if self.behind(statement.end).trim().is_empty() {
            (statement, comments.trim_end().into())
        } else {
            (statement.start..cut.end, comments)
        }
    }

    /// A statement with the white space that is needless without it. A comment behind it stays.
    pub fn with_spaces(&self, statement: Range<usize>) -> Range<usize> {
        let Range { start, end } = statement;
        let behind = self.behind(end);
        if !behind.trim().is_empty() {
            return start..end + behind.len() - behind.trim_start().len();
        }
        match self.indent(start) {
            Some(indent) => start - indent.len()..self.start_of(self.source.line(end) + 1),
            None => self.source.text()[..start].trim_end().len()..end + behind.len(),
        }
    }

    /// A statement's lines with the comments that are about it, if it has those lines to itself.
    pub fn with_comments(&self, statement: Range<usize>) -> Option<Range<usize>> {
        let behind = self.behind(statement.end).trim();
        if self.indent(statement.start).is_none() || !(behind.is_empty() || self.is_comment(behind))
        {
            return None;
        }

        let first = self.source.line(statement.start);
        let last = self.source.line(statement.end);
        let top_of_run = |belongs: &dyn Fn(&str) -> bool| {
            let above = (1..first).rev();
            let run = above.take_while(|&line| belongs(self.text_of(line)));
            run.last().unwrap_or(first)
        };

        // Comments at the head of a paragraph of several statements are about them all.
        let mut top = top_of_run(&|text| self.is_comment(text));
        if top == 1 || (self.text_of(top - 1).is_empty() && !self.text_of(last + 1).is_empty()) {
            top = top_of_run(&|text| self.is_comment(text) && text.contains("rulelint:"));
        }
        Some(self.start_of(top)..self.start_of(last + 1))
    }

    fn text_of(&self, line: usize) -> &str {
        self.source.text()[self.source.line_range(line)].trim()
    }

    fn is_comment(&self, text: &str) -> bool {
        self.comment_sign.is_some_and(|sign| text.starts_with(sign))
    }

    fn start_of(&self, line: usize) -> usize {
        self.source.line_range(line).start
    }

    /// The rest of the line.
    fn behind(&self, offset: usize) -> &str {
        &self.source.text()[offset..self.source.line_around(offset).end.max(offset)]
    }
}
