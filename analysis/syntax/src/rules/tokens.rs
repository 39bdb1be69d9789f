//! A tagger's tokens: `[name=suspects pos!=dt|cd]`.

use super::cursor::{Parsed, Parser};
use super::lookahead::{arrow_length, label_length, length_until};
use crate::SyntaxKind::*;

/// The length of a feature's name, such as `pos` or `Number[psor]`, if `=` or `!=` follows it.
fn feature_length(text: &str) -> Option<usize> {
    let mut length = label_length(text);
    if let Some(layer) = text[length..].strip_prefix('[')
        && layer[label_length(layer)..].starts_with(']')
    {
        length += label_length(layer) + 2;
    }
    let rest = text[length..].trim_start_matches([' ', '\t']);
    (text.starts_with(char::is_alphabetic) && (rest.starts_with('=') || rest.starts_with("!=")))
        .then_some(length)
}

/// Whether the bracket at the start of `text` opens a token, where no tagger says so.
/// `[a=b]` is a set of three symbols, and `[pos=dt]` is a token.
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
                return self.fail(length, "expected `]` to close the token before the arrow");
            }
            self.node(ValueTest, Self::value_test)?;
            self.eat(",");
        }
        Ok(())
    }

    fn value_test(&mut self) -> Parsed {
        let what = "a feature and its value, such as `pos=nn`, or `]`";
        self.required(Name, feature_length(self.peek()).unwrap_or(0), what)?;

        // In `[name=!]` the `!` is a value.
        let value = self.peek().strip_prefix("=!");
        let is_negated = value.is_some_and(|value| !value.starts_with([']', '|', ' ']));
        _ = self.eat("!=") || (is_negated && self.eat("=!")) || self.eat("=");

        self.value()?;
        while self.eat("|") {
            self.value()?;
        }
        Ok(())
    }

    fn value(&mut self) -> Parsed {
        let rest = self.peek();
        // Any other comma is a part of the value.
        let starts_next_test =
            |text: &str| text.starts_with(char::is_whitespace) || feature_length(text).is_some();
        let ends = |at: usize, c: char| {
            let parts_tests = c == ',' && at > 0 && starts_next_test(&rest[at + 1..]);
            c.is_whitespace() || "|];\"=".contains(c) || parts_tests
        };
        self.letters_or_quoted(length_until(rest, ends), "a value")
    }
}
