//! The structure of a file: its outline, and what can be folded.

use std::ops::Range;
use std::path::PathBuf;

use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, child, tokens};

use super::Document;
use super::syntax::{is_statement, keyword, range};
use crate::{Analysis, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ItemKind {
    Definition,
    Feature,
    Block,
    Rule,
    Test,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Item {
    pub kind: ItemKind,
    /// Its text, if it has no name.
    pub name: String,
    pub detail: String,
    pub span: Span,
    pub name_span: Option<Span>,
    pub children: Vec<Item>,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fold {
    /// From 1. The first stays in sight.
    pub first_line: usize,
    pub last_line: usize,
    pub is_comment: bool,
}

impl Document<'_> {
    pub fn outline(&self) -> Vec<Item> {
        let own = self.syntax.root().map(|root| self.items(root));
        own.or_else(|| Some(self.foreign()?.outline()))
            .unwrap_or_default()
    }

    fn items(&self, parent: &SyntaxNode) -> Vec<Item> {
        parent
            .children()
            .filter_map(|node| self.item(&node))
            .collect()
    }

    fn item(&self, node: &SyntaxNode) -> Option<Item> {
        let name = tokens(&child(node, Label).unwrap_or(node.clone()), Name).next();
        let text = self.source.excerpt(range(node));
        let (kind, text) = match node.kind() {
            Let if name.is_some() => (
                ItemKind::Definition,
                text.split_once('=').map_or("", |it| it.1).into(),
            ),
            Feature if name.is_some() => (
                ItemKind::Feature,
                text.split_once('=').map_or("", |it| it.1).into(),
            ),
            Block => (ItemKind::Block, keyword(node)?.text().into()),
            Rule if name.is_some() => (
                ItemKind::Rule,
                text.split_once(':').map_or("", |it| it.1).into(),
            ),
            Rule if !text.is_empty() => (ItemKind::Rule, text),
            Test => (ItemKind::Test, text),
            _ => return None,
        };
        let text = text.trim().trim_end_matches(';');
        Some(Item {
            kind,
            name: name.as_ref().map_or(text, |name| name.text()).into(),
            detail: if name.is_some() {
                text.into()
            } else {
                String::new()
            },
            span: self.span(range(node)),
            name_span: name.map(|name| self.span(name.text_range())),
            children: if kind == ItemKind::Block {
                self.items(node)
            } else {
                Vec::new()
            },
        })
        .filter(|item| !item.name.is_empty())
    }

    /// Blocks, statements of several lines, and runs of comments, of definitions and of tests.
    pub fn folds(&self) -> Vec<Fold> {
        let Some(root) = self.syntax.root() else {
            return self.folds_of(&self.outline());
        };
        let (source, mut folds) = (&self.source, Vec::new());
        let lines = |range: Range<usize>| {
            (
                source.line(range.start),
                source.line(range.start + source.text()[range].trim_end().len()),
            )
        };
        let mut add = |(first_line, last_line), is_comment| {
            folds.push(Fold {
                first_line,
                last_line,
                is_comment,
            })
        };
        for parent in root
            .descendants()
            .filter(|node| matches!(node.kind(), File | Block))
        {
            let parts = parent
                .children_with_tokens()
                .filter(|it| it.kind() != Whitespace);
            let mut runs: Vec<(_, (usize, usize))> = Vec::new();
            for part in parts {
                let (kind, (first, last)) = (part.kind(), lines(part.text_range().into()));
                if part.as_node().is_some_and(is_statement) {
                    // A block's closing brace stays in sight.
                    add(
                        (first, last - usize::from(kind == Block && last > first)),
                        false,
                    );
                }
                match runs.last_mut() {
                    Some((_, (_, end))) if kind == Comment && first == *end => {}
                    Some((earlier, (_, end))) if *earlier == kind && first <= *end + 1 => {
                        *end = last
                    }
                    _ => runs.push((kind, (first, last))),
                }
            }
            for (kind, run) in runs
                .into_iter()
                .filter(|it| matches!(it.0, Comment | Let | Feature | Test))
            {
                add(run, kind == Comment);
            }
        }
        folds.retain(|fold| fold.first_line < fold.last_line);
        folds.sort();
        folds.dedup_by_key(|fold| fold.first_line);
        folds
    }
}

impl Analysis {
    /// The named items of the grammars in `places` whose names hold the letters of `query`, in order.
    pub fn find_items(&self, query: &str, places: &[PathBuf]) -> Vec<Item> {
        const MOST: usize = 1000;
        let query = query.trim_matches(['$', ':', ' ']).to_lowercase();
        let fits = |item: &Item| {
            let mut letters = item.name.chars().flat_map(char::to_lowercase);
            item.name_span.is_some()
                && query
                    .chars()
                    .all(|wanted| letters.any(|letter| letter == wanted))
        };
        let mut found = Vec::new();
        for document in self
            .candidates(places, None)
            .iter()
            .filter_map(|path| self.document(path, None))
        {
            let mut waiting = Vec::from_iter(document.outline().into_iter().rev());
            while let Some(mut item) = waiting.pop() {
                waiting.extend(item.children.drain(..).rev());
                found.extend(fits(&item).then_some(item));
            }
            if found.len() >= MOST {
                break;
            }
        }
        found
    }
}
