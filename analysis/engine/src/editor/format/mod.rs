//! The formatter. It changes only white space.

mod epitran;
mod layout;
mod rules;

use super::Document;
use super::syntax::Syntax;
use crate::Edit;

impl Document<'_> {
    /// One edit, of whole lines, unless the file is formatted already. A broken statement stays as it is.
    pub fn format(&self) -> Option<Edit> {
        let (old, line_break) = (self.source.text(), self.source.line_break());
        let new = match &self.syntax {
            _ if !self.source.is_text() => return None,
            Syntax::Rules(root) => rules::format(root, line_break)?,
            Syntax::Epitran(root) => epitran::format(root, line_break),
            Syntax::Plain => return None,
        };
        let [old_lines, new_lines] =
            [old, &new].map(|text| Vec::from_iter(text.split_inclusive('\n')));
        let same = |(a, b): (&&str, &&str)| (a == b).then_some(a.len());
        let start: usize = old_lines.iter().zip(&new_lines).map_while(same).sum();
        let ends = old_lines
            .iter()
            .rev()
            .zip(new_lines.iter().rev())
            .map_while(same);
        let room = old.len().min(new.len()) - start;
        let sums = ends.scan(0, |sum, length| {
            Some(std::mem::replace(sum, *sum + length) + length)
        });
        let end = sums.take_while(|&sum| sum <= room).last().unwrap_or(0);
        (old != new).then(|| Edit {
            span: self.span(start..old.len() - end),
            text: new[start..new.len() - end].into(),
        })
    }

    /// Whether some statement can't be read, and so is not formatted.
    pub fn is_broken(&self) -> bool {
        let has_errors = || {
            !rulelint_syntax::rules::parse(self.source.text())
                .errors
                .is_empty()
        };
        !self.source.is_text() || (matches!(self.syntax, Syntax::Rules(_)) && has_errors())
    }
}
