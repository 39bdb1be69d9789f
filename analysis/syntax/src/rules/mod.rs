//! The `.rules` language. What a character means depends on where it stands, so the parser reads
//! characters and there is no separate lexer.

mod cursor;
mod expressions;
mod lookahead;
mod statements;
mod tokens;

pub use self::lookahead::{label_length, name_length};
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
    lookahead::KEYWORDS.map(|(word, _)| word).into()
}

/// What a quoted token stands for, unless it has an escape that can't be read.
pub fn unquote(quoted: &str) -> Option<String> {
    let mut rest = &quoted[1..quoted.len() - 1];
    let mut text = String::new();
    while let Some((before, escape)) = rest.split_once('\\') {
        let character;
        (character, rest) = match escape.chars().next()? {
            sign @ ('"' | '\\') => (sign, &escape[1..]),
            _ => {
                let (digits, rest) = escape.strip_prefix("u{")?.split_once('}')?;
                (char::from_u32(u32::from_str_radix(digits, 16).ok()?)?, rest)
            }
        };
        text.extend(before.chars().chain([character]));
    }
    Some(text + rest)
}
