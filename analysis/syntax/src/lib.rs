//! A lossless, error-tolerant syntax tree, and a parser for each dialect. This crate knows no meaning.
//!
//! It is a part of `rulelint`, and no stable interface of its own.

pub mod epitran;
pub mod foma;
pub mod icu;
mod kind;
pub mod rules;
pub mod spaces;

use std::ops::Range;

pub use kind::{Grammars, SyntaxKind};

pub type SyntaxNode = rowan::SyntaxNode<Grammars>;
pub type SyntaxToken = rowan::SyntaxToken<Grammars>;
pub type SyntaxElement = rowan::SyntaxElement<Grammars>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SyntaxError {
    /// In bytes.
    pub range: Range<usize>,
    pub message: String,
    pub help: Option<String>,
}

/// A tree whose text is exactly the text that was parsed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parse {
    green: rowan::GreenNode,
    pub errors: Vec<SyntaxError>,
}

impl Parse {
    pub fn tree(&self) -> SyntaxNode {
        SyntaxNode::new_root(self.green.clone())
    }
}

/// The children of `node` without white space and comments.
pub fn parts(node: &SyntaxNode) -> impl Iterator<Item = SyntaxElement> + use<> {
    node.children_with_tokens()
        .filter(|part| !matches!(part.kind(), SyntaxKind::Whitespace | SyntaxKind::Comment))
}

pub fn child(node: &SyntaxNode, kind: SyntaxKind) -> Option<SyntaxNode> {
    node.children().find(|child| child.kind() == kind)
}

/// The tokens of one kind that stand directly in `node`.
pub fn tokens(node: &SyntaxNode, kind: SyntaxKind) -> impl Iterator<Item = SyntaxToken> + use<> {
    node.children_with_tokens()
        .filter_map(SyntaxElement::into_token)
        .filter(move |token| token.kind() == kind)
}
