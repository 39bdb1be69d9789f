//! The `.rules` language. What a character means depends on where it stands, so the parser reads
//! characters and there is no separate lexer.

mod cursor;
mod expressions;
mod statements;
mod tokens;

pub use self::cursor::{label_length, name_length};
use crate::{Parse, SyntaxKind};

pub fn parse(text: &str) -> Parse {
    let mut parser = cursor::Parser::new(text);
    parser.builder.start_node(SyntaxKind::File.into());
    parser.statements(false);
    parser.builder.finish_node();
    Parse {
        green: parser.builder.finish(),
        errors: parser.errors,
    }
}

/// The words that start a declaration or a block.
pub fn keywords() -> Vec<&'static str> {
    cursor::KEYWORDS.iter().map(|keyword| keyword.0).collect()
}

/// What a quoted token stands for, unless it has an escape that can't be read.
pub fn unquote(quoted: &str) -> Option<String> {
    let (mut rest, mut text) = (&quoted[1..quoted.len() - 1], String::new());
    while let Some((before, after)) = rest.split_once('\\') {
        let code_point = || {
            let (digits, rest) = after.strip_prefix("u{")?.split_once('}')?;
            Some((char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest))
        };
        let plain = after
            .chars()
            .next()
            .filter(|it| matches!(it, '"' | '\\'))
            .map(|it| (it, &after[1..]));
        let (character, after) = plain.or_else(code_point)?;
        text.extend(before.chars().chain([character]));
        rest = after;
    }
    Some(text + rest)
}
