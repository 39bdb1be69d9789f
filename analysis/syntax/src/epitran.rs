//! Epitran's rule files. The tree ends at lines: Epitran pastes definitions into a line as text
//! before it looks for the parts of a rule, so those parts have no fixed place in the file.

use rowan::GreenNodeBuilder;

use crate::{Parse, SyntaxKind};

pub fn parse(text: &str) -> Parse {
    let mut builder = GreenNodeBuilder::new();
    builder.start_node(SyntaxKind::File.into());
    for line in text.split_inclusive(['\n', '\r']) {
        let content = line.trim();
        let (before, rest) = line.split_at(line.len() - line.trim_start().len());
        token(&mut builder, SyntaxKind::Whitespace, before);
        if content.starts_with('%') {
            token(&mut builder, SyntaxKind::Comment, content);
        } else if let Some((name, sign, value)) = definition(content) {
            builder.start_node(SyntaxKind::Let.into());
            token(&mut builder, SyntaxKind::Name, name);
            token(&mut builder, SyntaxKind::Punctuation, sign);
            token(&mut builder, SyntaxKind::Text, value);
            builder.finish_node();
        } else if !content.is_empty() {
            builder.start_node(SyntaxKind::Rule.into());
            token(&mut builder, SyntaxKind::Text, content);
            builder.finish_node();
        }
        token(&mut builder, SyntaxKind::Whitespace, &rest[content.len()..]);
    }
    builder.finish_node();
    Parse {
        green: builder.finish(),
        errors: Vec::new(),
    }
}

fn token(builder: &mut GreenNodeBuilder, kind: SyntaxKind, text: &str) {
    if !text.is_empty() {
        builder.token(kind.into(), text);
    }
}

/// `::name::`, `=` with the spaces around it, and the value.
fn definition(line: &str) -> Option<(&str, &str, &str)> {
    let inner = line.strip_prefix("::")?.split_once("::")?.0;
    let is_name = !inner.is_empty()
        && !inner.contains(|c: char| c.is_whitespace() || (c.is_ascii_punctuation() && c != '_'));
    let (name, rest) = line.split_at(inner.len() + 4);
    let value = rest.trim_start().strip_prefix('=')?.trim_start();
    (is_name && !value.is_empty()).then(|| (name, &rest[..rest.len() - value.len()], value))
}
