//! Epitran's rule files. Spaces end a rule's fields, so only those round the arrow are touched.

use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, tokens};

use super::layout::{Line, line_breaks, render};

pub(super) fn format(root: &SyntaxNode, line_break: &str) -> String {
    // Such a class is pasted in before Epitran looks for the arrow.
    let hides_arrow = root
        .children()
        .any(|it| it.kind() == Let && it.to_string().contains("->"));
    let (mut lines, mut space) = (Vec::new(), String::new());
    for part in root.children_with_tokens() {
        let text = part.to_string();
        if part.kind() == Whitespace {
            space += &text;
            continue;
        }
        if line_breaks(&std::mem::take(&mut space)) > 1 && !lines.is_empty() {
            lines.push(Line::blank());
        }
        let halves = text
            .split_once("->")
            .filter(|(focus, rest)| !focus.is_empty() && !rest.is_empty() && !rest.contains("->"));
        lines.push(match (part.as_node(), halves) {
            (Some(node), _) if node.kind() == Let => {
                let [name, value] = [Name, Text]
                    .map(|kind| String::from_iter(tokens(node, kind).map(|it| it.to_string())));
                Line {
                    text: format!("{name} = {value}"),
                    ..Line::blank()
                }
            }
            (Some(_), Some((focus, rest))) if !hides_arrow => {
                let (focus, rest) = (
                    focus.trim_end_matches([' ', '\t']),
                    rest.trim_start_matches([' ', '\t']),
                );
                Line {
                    text: format!("{focus} -> {rest}"),
                    arrow: Some(focus.len()),
                    ..Line::default()
                }
            }
            _ => Line {
                text,
                ..Line::default()
            },
        });
    }
    render(lines, line_break)
}
