//! A tagger's tokens: `[name=suspects pos!=dt|cd]`.

use super::cursor::{Parsed, Parser, arrow_length, label_length};
use crate::SyntaxKind::*;

/// The length of a feature's name, such as `pos` or `Number[psor]`, if `=` or `!=` follows it.
fn feature_length(text: &str) -> Option<usize> {
    let mut length = label_length(text);
    if let Some(layer) = text[length..]
        .strip_prefix('[')
        .filter(|it| it[label_length(it)..].starts_with(']'))
    {
        length += label_length(layer) + 2;
    }
    let rest = text[length..].trim_start_matches([' ', '\t']);
    (text.starts_with(char::is_alphabetic) && (rest.starts_with('=') || rest.starts_with("!=")))
        .then_some(length)
}

/// Outside a tagger, `[a=b]` is a set of three symbols, and `[pos=dt]` is a token.
pub(super) fn is_a_token(text: &str) -> bool {
    let inside = text[1..].trim_start().trim_start_matches('^').trim_start();
    feature_length(inside).is_some_and(|length| {
        let value = inside[length..].trim_start().trim_start_matches(['!', '=']);
        inside[..length].chars().nth(1).is_some()
            && inside[length..].starts_with(['=', '!'])
            && !value.starts_with([']', ' '])
    })
}

impl Parser<'_> {
    pub(super) fn token_tests(&mut self) -> Parsed {
        self.expect("[", "")?;
        self.eat("^");
        while !self.eat("]") {
            if let Some(length) = arrow_length(self.peek()) {
                return self.fail(
                    length,
                    "expected `]` to close the token before the arrow".into(),
                    None,
                );
            }
            self.node(ValueTest, |p| {
                let Some(length) = feature_length(p.peek()) else {
                    return p.expected("a feature and its value, such as `pos=nn`, or `]`");
                };
                p.token(Name, length);
                _ = p.eat("!=")
                    || (p.peek()[1..].starts_with('!')
                        && !p.peek()[2..].starts_with([']', '|', ' '])
                        && p.eat("=!"))
                    || p.eat("=");
                p.value()?;
                while p.eat("|") {
                    p.value()?;
                }
                Ok(())
            })?;
            self.eat(",");
        }
        Ok(())
    }

    fn value(&mut self) -> Parsed {
        let rest = self.peek();
        let parts_tests = |at: usize| {
            at > 0
                && (rest[at + 1..].starts_with(char::is_whitespace)
                    || feature_length(&rest[at + 1..]).is_some())
        };
        let ends = |&(at, it): &(usize, char)| {
            it.is_whitespace() || "|];\"=".contains(it) || (it == ',' && parts_tests(at))
        };
        match rest
            .char_indices()
            .find(ends)
            .map_or(rest.len(), |(at, _)| at)
        {
            0 => self.quoted("a value"),
            length => {
                self.token(Letters, length);
                Ok(())
            }
        }
    }
}
