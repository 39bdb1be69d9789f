//! Epitran's rule files. Spaces end a rule's fields, so only those round the arrow are touched.

use rulelint_syntax::SyntaxKind::*;
use rulelint_syntax::{SyntaxNode, tokens};

use super::layout::{Line, line_breaks, render};

pub(super) fn format(root: &SyntaxNode, line_break: &str) -> String {
    let text = root.to_string();
    if crate::epitran::is_prose(&text) {
        return text;
    }

    // Such a class is pasted in before Epitran looks for the arrow.
    let mut classes = root.children().filter(|node| node.kind() == Let);
    let hides_arrow = classes.any(|class| class.to_string().contains("->"));

    let mut lines = Vec::new();
    let mut space = String::new();
    for part in root.children_with_tokens() {
        let text = part.to_string();
        if part.kind() == Whitespace {
            space += &text;
            continue;
        }
        if line_breaks(&std::mem::take(&mut space)) > 1 && !lines.is_empty() {
            lines.push(Line::new(0, true));
        }

        let mut line = Line::new(0, part.kind() == Let);
        let (focus, rest) = text.split_once("->").unwrap_or_default();
        let has_one_arrow = !focus.is_empty() && !rest.is_empty() && !rest.contains("->");
        line.text = match part.as_node() {
            Some(node) if node.kind() == Let => {
                let text = |kind| String::from_iter(tokens(node, kind).map(|own| own.to_string()));
                format!("{} = {}", text(Name), text(Text))
            }
            Some(_) if has_one_arrow && !hides_arrow => {
                let focus = focus.trim_end_matches([' ', '\t']);
                line.arrow = Some(focus.len());
                format!("{focus} -> {}", rest.trim_start_matches([' ', '\t']))
            }
            _ => text,
        };
        lines.push(line);
    }
    render(lines, line_break)
}
