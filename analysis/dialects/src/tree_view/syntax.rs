//! A file's syntax tree, in either dialect.

use std::ops::Range;
use std::path::Path;

use rulelint_base::{Db, Link, Span};
use rulelint_syntax::SyntaxKind::{self, *};
use rulelint_syntax::{SyntaxNode, SyntaxToken, rules};

use crate::epitran;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Language {
    Rules,
    Epitran,
    Plain,
}

/// A file that another names.
pub(super) struct Mention {
    pub link: Link,
    pub is_import: bool,
}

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
    pub fn of(db: &dyn Db, path: &Path, language: Language) -> Self {
        let file = db.file(path);
        match (language, file.content(db)) {
            (Language::Rules, Ok(_)) => Self::Rules(crate::rules::parse(db, file).tree()),
            (Language::Epitran, Ok(source)) if !epitran::is_table(path, source) => {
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
        let root = self.root().cloned().into_iter();
        let elements = root.flat_map(|root| root.descendants_with_tokens());
        elements.filter_map(|element| element.into_token())
    }

    /// The token that holds the byte at `offset`.
    pub fn token_at(&self, offset: usize) -> Option<SyntaxToken> {
        let root = self.root().filter(|root| offset < range(root).end)?;
        root.token_at_offset((offset as u32).into()).last()
    }

    /// The statements that hold the byte at `offset`, the innermost first.
    pub fn statements_at(&self, offset: usize) -> impl Iterator<Item = SyntaxNode> + use<> {
        let parent = self.token_at(offset).and_then(|token| token.parent());
        std::iter::successors(parent, SyntaxNode::parent).filter(is_statement)
    }

    /// The files that the one at `own` names.
    pub fn links(&self, db: &dyn Db, own: &Path) -> Vec<Mention> {
        let link = |token: SyntaxToken| {
            let kind = token.parent()?.kind();
            let name = rules::unquote(token.text())
                .filter(|_| matches!(kind, Import | Samples | Semiring))?;
            let span = Span::new(&own.into(), token.text_range());
            Some(Mention {
                link: Link::new(db, own.parent()?, &name, span),
                is_import: kind == Import,
            })
        };
        let quoted = self.tokens().filter(|token| token.kind() == Quoted);
        quoted.filter_map(link).collect()
    }
}

pub(super) fn is_statement(node: &SyntaxNode) -> bool {
    let parent = node.parent().map(|parent| parent.kind());
    node.kind() != Attribute && matches!(parent, Some(File | Block))
}

/// Whether `token` stands directly in a node of one of these kinds.
pub(super) fn stands_in(token: &SyntaxToken, kinds: &[SyntaxKind]) -> bool {
    let parent = token.parent();
    parent.is_some_and(|parent| kinds.contains(&parent.kind()))
}

/// `ranked`, `let`, and so on.
pub(super) fn keyword(statement: &SyntaxNode) -> Option<SyntaxToken> {
    rulelint_syntax::tokens(statement, Keyword).next()
}
