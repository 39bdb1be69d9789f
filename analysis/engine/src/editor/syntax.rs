//! A file's syntax tree, whatever its dialect.

use std::ops::Range;
use std::path::{Path, PathBuf};

use rulelint_syntax::{SyntaxKind, SyntaxNode, SyntaxToken, rules};

use crate::db::Db;
use crate::lower::{self, epitran};
use crate::{Dialect, absolute};

#[derive(Clone)]
pub(super) enum Syntax {
    Rules(SyntaxNode),
    Epitran(SyntaxNode),
    /// A table, a word list or a configuration.
    Plain,
}

pub(super) fn range(node: &SyntaxNode) -> Range<usize> {
    node.text_range().into()
}

impl Syntax {
    pub fn of(db: &dyn Db, path: &Path, dialect: Option<Dialect>) -> Self {
        let file = db.file(path);
        match (dialect, file.content(db)) {
            (Some(Dialect::Rules), Ok(_)) => Self::Rules(lower::rules::parse(db, file).tree()),
            (Some(Dialect::Epitran), Ok(source)) if !epitran::is_table(path, source) => {
                Self::Epitran(epitran::parse(db, file).tree())
            }
            _ => Self::Plain,
        }
    }

    pub fn root(&self) -> Option<&SyntaxNode> {
        match self {
            Self::Rules(root) | Self::Epitran(root) => Some(root),
            Self::Plain => None,
        }
    }

    pub fn tokens(&self) -> impl Iterator<Item = SyntaxToken> + use<> {
        let elements = self
            .root()
            .map(SyntaxNode::descendants_with_tokens)
            .into_iter()
            .flatten();
        elements.filter_map(|element| element.into_token())
    }

    /// The token that holds the byte at `offset`.
    pub fn token_at(&self, offset: usize) -> Option<SyntaxToken> {
        self.root()
            .filter(|root| offset < range(root).end)?
            .token_at_offset((offset as u32).into())
            .last()
    }

    /// The statements that hold the byte at `offset`, the innermost first.
    pub fn statements_at(&self, offset: usize) -> impl Iterator<Item = SyntaxNode> + use<> {
        self.token_at(offset)
            .into_iter()
            .flat_map(|token| token.parent_ancestors())
            .filter(is_statement)
    }

    /// The files that this one names: the kind of statement, where the name stands, and the file.
    pub fn links(&self, own: &Path) -> Vec<(SyntaxKind, Range<usize>, PathBuf)> {
        use SyntaxKind::*;
        let link = |token: SyntaxToken| {
            let kind = token.parent()?.kind();
            let name = rules::unquote(token.text())
                .filter(|_| matches!(kind, Import | Samples | Semiring))?;
            Some((
                kind,
                token.text_range().into(),
                absolute(&own.parent()?.join(name)),
            ))
        };
        self.tokens()
            .filter(|token| token.kind() == Quoted)
            .filter_map(link)
            .collect()
    }
}

pub(super) fn is_statement(node: &SyntaxNode) -> bool {
    node.kind() != SyntaxKind::Attribute
        && node
            .parent()
            .is_some_and(|parent| matches!(parent.kind(), SyntaxKind::File | SyntaxKind::Block))
}

/// `ranked`, `let`, and so on.
pub(super) fn keyword(statement: &SyntaxNode) -> Option<SyntaxToken> {
    rulelint_syntax::tokens(statement, SyntaxKind::Keyword).next()
}
