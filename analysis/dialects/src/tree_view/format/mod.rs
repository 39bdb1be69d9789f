//! The formatter. It changes only white space, and leaves a broken statement as it is.

mod epitran;
mod layout;
mod rules;

use super::syntax::Syntax;

pub(super) fn formatted(syntax: &Syntax, line_break: &str) -> Option<String> {
    match syntax {
        Syntax::Rules(root) => rules::format(root, line_break),
        Syntax::Epitran(root) => Some(epitran::format(root, line_break)),
        Syntax::Plain => None,
    }
}
