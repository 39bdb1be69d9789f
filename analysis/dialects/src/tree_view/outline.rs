//! The structure of a file: its outline, and what can be folded.

use rulelint_base::Source;
use rulelint_base::view::{Fold, Item, ItemKind, OpenFile};
use rulelint_fst::with_stack;
use rulelint_syntax::SyntaxKind::{self, *};
use rulelint_syntax::{SyntaxNode, child, tokens};

use super::syntax::{is_statement, keyword, range};

pub(super) fn items(file: OpenFile, parent: &SyntaxNode) -> Vec<Item> {
    let items = parent.children().filter_map(|node| item(file, &node));
    items.filter(|item| !item.name.is_empty()).collect()
}

fn item(file: OpenFile, node: &SyntaxNode) -> Option<Item> {
    let name = tokens(&child(node, Label).unwrap_or(node.clone()), Name).next();
    let text = file.source.excerpt(range(node));
    let behind = |sign: char| text.split_once(sign).map_or("", |(_, rest)| rest);
    let keyword = keyword(node);
    let (kind, text) = match node.kind() {
        Let if name.is_some() => (ItemKind::Definition, behind('=')),
        Feature if name.is_some() => (ItemKind::Feature, behind('=')),
        Block => (ItemKind::Block, keyword.as_ref()?.text()),
        Rule if name.is_some() => (ItemKind::Rule, behind(':')),
        Rule => (ItemKind::Rule, &*text),
        Test => (ItemKind::Test, &*text),
        _ => return None,
    };

    let text = text.trim().trim_end_matches(';');
    let mut item = Item::new(kind, text.into(), file.span(range(node)));
    if let Some(name) = name {
        item.detail = std::mem::replace(&mut item.name, name.to_string());
        item.name_span = Some(file.span(name.text_range()));
    }
    if kind == ItemKind::Block {
        item.children = with_stack(|| items(file, node));
    }
    Some(item)
}

/// Blocks, statements of several lines, and runs of comments, of definitions and of tests.
pub(super) fn folds(source: &Source, root: &SyntaxNode) -> Vec<Fold> {
    let mut folds = Vec::new();
    let has_statements = |node: &SyntaxNode| matches!(node.kind(), File | Block);
    for parent in root.descendants().filter(has_statements) {
        let mut runs: Vec<(SyntaxKind, Fold)> = Vec::new();
        let parts = parent.children_with_tokens();
        for part in parts.filter(|part| part.kind() != Whitespace) {
            let kind = part.kind();
            let start = usize::from(part.text_range().start());
            let length = source.text()[part.text_range()].trim_end().len();
            let [first, last] = [start, start + length].map(|offset| source.line(offset));
            let fold_to = |last_line| Fold {
                first_line: first,
                last_line,
                is_comment: kind == Comment,
            };

            if part.as_node().is_some_and(is_statement) {
                // A block's closing brace stays in sight.
                folds.push(fold_to(last - usize::from(kind == Block && last > first)));
            }
            match runs.last_mut() {
                Some((_, run)) if kind == Comment && first == run.last_line => {}
                Some((own, run)) if *own == kind && first <= run.last_line + 1 => {
                    run.last_line = last
                }
                _ => runs.push((kind, fold_to(last))),
            }
        }
        runs.retain(|(kind, _)| matches!(kind, Comment | Let | Feature | Test));
        folds.extend(runs.into_iter().map(|(_, run)| run));
    }

    folds.retain(|fold| fold.first_line < fold.last_line);
    folds.sort();
    folds.dedup_by_key(|fold| fold.first_line);
    folds
}
