//! Expressions. A node is made only where an operator stands.

use super::cursor::{
    Parsed, Parser, Setting, arrow_length, label_length, line_length, name_length, quoted_length,
};
use super::tokens::is_a_token;
use crate::SyntaxKind::{self, *};

/// The characters that mean something outside sets and quotes.
const SIGNS: &str = ";/_,()[]|&-!*+?{}#.<\"$@\\0∅→";
const SIGNS_IN_SETS: &str = ";[]-#\"$\\0∅";
/// The signs that start an item.
const OPENERS: &str = "([!#.<\"$\\0∅";

fn run_length(text: &str, signs: &str) -> usize {
    let ends = |&(at, c): &(usize, char)| {
        c.is_whitespace() || signs.contains(c) || text[at..].starts_with("//")
    };
    text.char_indices()
        .find(ends)
        .map_or(text.len(), |(at, _)| at)
}

impl Parser<'_> {
    pub(super) fn is_at_item(&self) -> bool {
        self.peek()
            .starts_with(|c| !SIGNS.contains(c) || OPENERS.contains(c))
    }

    pub(super) fn expression(&mut self, what: &str) -> Parsed {
        if !self.is_at_item() {
            return self.expected(what);
        }
        self.chain(Choice, |p| p.eat("|"), Self::operation)
    }

    fn operation(&mut self) -> Parsed {
        let operator =
            |p: &mut Self| p.eat("&") || (arrow_length(p.peek()).is_none() && p.eat("-"));
        self.chain(Operation, operator, |p| {
            p.chain(Sequence, |p| p.is_at_item(), Self::complement)
        })
    }

    /// One operand, or a node of `kind` with several.
    fn chain(
        &mut self,
        kind: SyntaxKind,
        goes_on: fn(&mut Self) -> bool,
        operand: fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let start = self.checkpoint();
        operand(self)?;
        if !goes_on(self) {
            return Ok(());
        }
        self.builder.start_node_at(start, kind.into());
        let mut parsed = operand(self);
        while parsed.is_ok() && goes_on(self) {
            parsed = operand(self);
        }
        self.builder.finish_node();
        parsed
    }

    fn checkpoint(&mut self) -> rowan::Checkpoint {
        if !self.peek().is_empty() {
            self.trivia();
        }
        self.builder.checkpoint()
    }

    fn complement(&mut self) -> Parsed {
        if !self.peek().starts_with('!') {
            return self.repetition();
        }
        self.nested(|p| p.node(Not, |p| p.expect("!", "").and_then(|()| p.complement())))
    }

    fn repetition(&mut self) -> Parsed {
        let start = self.checkpoint();
        self.item()?;
        if !self.peek().starts_with(['*', '+', '?', '{']) {
            return Ok(());
        }
        self.builder.start_node_at(start, Repeat.into());
        let mut parsed = Ok(());
        while parsed.is_ok() && self.peek().starts_with(['*', '+', '?', '{']) {
            parsed = self.quantifier();
        }
        self.builder.finish_node();
        parsed
    }

    fn quantifier(&mut self) -> Parsed {
        let rest = self.peek();
        let Some(inside) = rest.strip_prefix('{') else {
            self.token(Quantifier, 1);
            return Ok(());
        };
        match inside.find(|c: char| !c.is_ascii_digit() && !", ".contains(c)) {
            Some(end) if inside[end..].starts_with('}') => self.token(Quantifier, end + 2),
            _ => return self.fail(1, "expected a count such as `{2}` or `{1,3}`".into(), None),
        }
        Ok(())
    }

    fn item(&mut self) -> Parsed {
        match self.peek().chars().next() {
            Some('(') => self.nested(|p| {
                p.node(Group, |p| {
                    p.expect("(", "")?;
                    p.expression("an expression")?;
                    p.expect(")", "to close the group")
                })
            }),
            Some('[')
                if self.setting == Setting::Tagger
                    || (self.setting == Setting::Definition && is_a_token(self.peek())) =>
            {
                self.node(Token, Self::token_tests)
            }
            Some('[') => self.node(Set, Self::set),
            Some('<') => self.weight(),
            Some('.') => {
                self.token(Any, 1);
                Ok(())
            }
            _ => self.member(SIGNS, "a symbol (`0` is the empty string)"),
        }
    }

    /// What can stand both in a sequence and in a set.
    fn member(&mut self, signs: &str, what: &str) -> Parsed {
        let rest = self.peek();
        let (kind, length) = match rest.chars().next() {
            Some('"') => return self.quoted(what),
            Some('#') => (Edge, 1),
            Some(empty @ ('0' | '∅')) => (Empty, empty.len_utf8()),
            Some('$') if name_length(&rest[1..]) == 0 => {
                let help = "the edge of the word is `#`, and the dollar sign is \"$\"".into();
                return self.fail(1, "expected a name after `$`".into(), Some(help));
            }
            Some('$') => (Reference, 1 + name_length(&rest[1..])),
            Some('\\') => match rest[..line_length(rest)].find('}') {
                Some(end) if rest.starts_with("\\p{") || rest.starts_with("\\P{") => {
                    (Property, end + 1)
                }
                _ => {
                    let help = "put other signs in quotes, as in \"+\" or \"\\u{301}\"".into();
                    return self.fail(
                        1,
                        "outside quotes, `\\` only starts a property such as `\\p{L}`".into(),
                        Some(help),
                    );
                }
            },
            _ if self.setting == Setting::Steps => (Letters, label_length(rest)),
            _ => (Letters, run_length(rest, signs)),
        };
        if length == 0 {
            return self.expected(what);
        }
        self.token(kind, length);
        Ok(())
    }

    fn set(&mut self) -> Parsed {
        self.expect("[", "")?;
        self.eat("^");
        let is_feature =
            |text: &str| text.starts_with(['+', '-']) && text[1..].starts_with(char::is_alphabetic);
        let of_features = is_feature(self.peek());
        while !self.eat("]") {
            let rest = self.peek();
            if arrow_length(rest).is_some() {
                return self.fail(
                    2,
                    "expected `]` to close the set before the arrow".into(),
                    None,
                );
            } else if of_features && is_feature(rest) {
                self.token(FeatureTest, 1 + name_length(&rest[1..]));
            } else if of_features {
                if !self.eat(",") {
                    return self.expected("a feature such as `+voice`, or `]`");
                }
            } else if rest.starts_with('+') && is_feature(rest) {
                let help = "combine them with `&`, as in `[a e i] & [+high]`".into();
                return self.fail(
                    1,
                    "a set lists either symbols or features".into(),
                    Some(help),
                );
            } else if !self.eat("-") {
                self.member(SIGNS_IN_SETS, "`]` to close the set")?;
            }
        }
        Ok(())
    }

    pub(super) fn quoted(&mut self, what: &str) -> Parsed {
        let rest = self.peek();
        if !rest.starts_with('"') {
            return self.expected(what);
        }
        let Some(length) = quoted_length(rest) else {
            return self.fail(
                line_length(rest),
                "this quotation is not closed on its line".into(),
                None,
            );
        };
        self.token(Quoted, length);
        Ok(())
    }

    pub(super) fn weight(&mut self) -> Parsed {
        let rest = self.peek();
        match rest.find(['>', ';', '\n', '\r']) {
            Some(end) if rest[end..].starts_with('>') && !rest[..end].ends_with('-') => {
                self.token(Weight, end + 1)
            }
            _ => {
                return self.fail(
                    1,
                    "this weight is not closed with `>`".into(),
                    Some("the symbol is written \"<\"".into()),
                );
            }
        }
        Ok(())
    }
}
