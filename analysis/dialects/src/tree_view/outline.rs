//! The structure of a file: its outline, and what can be folded.

use std::ops::Range;

use rulelint_base::Source;
use rulelint_base::view::{Fold, Item, ItemKind, OpenFile};
use rulelint_fst::with_stack;
use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, child, tokens};

use super::syntax::{is_statement, keyword, range};

pub(super) fn items(file: OpenFile, parent: &SyntaxNode) -> Vec<Item> {
    parent
        .children()
        .filter_map(|node| item(file, &node))
        .collect()
}

fn item(file: OpenFile, node: &SyntaxNode) -> Option<Item> {
    let name = tokens(&child(node, Label).unwrap_or(node.clone()), Name).next();
    let text = file.source.excerpt(range(node));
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
        span: file.span(range(node)),
        name_span: name.map(|name| file.span(name.text_range())),
        children: if kind == ItemKind::Block {
            with_stack(|| items(file, node))
        } else {
            Vec::new()
        },
    })
    .filter(|item| !item.name.is_empty())
}

/// Blocks, statements of several lines, and runs of comments, of definitions and of tests.
pub(super) fn folds(source: &Source, root: &SyntaxNode) -> Vec<Fold> {
    let mut folds = Vec::new();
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
                Some((earlier, (_, end))) if *earlier == kind && first <= *end + 1 => *end = last,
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
