//! Expressions. A node is made only where an operator stands.

use super::cursor::{Parsed, Parser, Setting};
use super::lookahead::{
    arrow_length, count_length, label_length, length_until, line_length, name_length, quoted_length,
};
use super::tokens::is_a_token;
use crate::SyntaxKind::{self, *};

/// The characters that mean something outside sets and quotes.
const SIGNS: &str = ";/_,()[]|&-!*+?{}#.<\"$@\\0∅→";
const SIGNS_IN_SETS: &str = ";[]-#\"$\\0∅";
/// The signs that start an item.
const OPENERS: &str = "([!#.<\"$\\0∅";
const QUANTIFIERS: [char; 4] = ['*', '+', '?', '{'];

/// The length of a run of letters, which ends at any of `signs`.
fn run_length(text: &str, signs: &str) -> usize {
    let ends = |at, c: char| c.is_whitespace() || signs.contains(c) || text[at..].starts_with("//");
    length_until(text, ends)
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
        self.node_at(start, kind, |p| {
            operand(p)?;
            while goes_on(p) {
                operand(p)?;
            }
            Ok(())
        })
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
        if !self.peek().starts_with(QUANTIFIERS) {
            return Ok(());
        }
        self.node_at(start, Repeat, |p| {
            while p.peek().starts_with(QUANTIFIERS) {
                match p.peek().strip_prefix('{').map_or(Some(0), count_length) {
                    Some(count) => p.token(Quantifier, 1 + count),
                    None => return p.fail(1, "expected a count such as `{2}` or `{1,3}`"),
                }
            }
            Ok(())
        })
    }

    fn item(&mut self) -> Parsed {
        let rest = self.peek();
        match (rest.chars().next(), self.setting) {
            (Some('('), _) => self.nested(|p| p.node(Group, Self::group)),
            (Some('['), Setting::Tagger) => self.node(Token, Self::token_tests),
            (Some('['), Setting::Definition) if is_a_token(rest) => {
                self.node(Token, Self::token_tests)
            }
            (Some('['), _) => self.node(Set, Self::set),
            (Some('<'), _) => self.weight(),
            _ => self.member(SIGNS, "a symbol (`0` is the empty string)"),
        }
    }

    fn group(&mut self) -> Parsed {
        self.expect("(", "")?;
        self.expression("an expression")?;
        self.expect(")", "to close the group")
    }

    /// One token of a sequence or a set, in which `signs` are no letters.
    fn member(&mut self, signs: &str, what: &str) -> Parsed {
        let rest = self.peek();
        let (kind, length) = match rest.chars().next() {
            Some('"') => return self.quoted(what),
            Some('#') => (Edge, 1),
            Some('.') if signs.contains('.') => (Any, 1),
            Some(empty @ ('0' | '∅')) => (Empty, empty.len_utf8()),
            Some('$') if name_length(&rest[1..]) == 0 => {
                let help = "the edge of the word is `#`, and the dollar sign is \"$\"";
                return self.fail_with_help(1, "expected a name after `$`", help);
            }
            Some('$') => (Reference, 1 + name_length(&rest[1..])),
            Some('\\')
                if (rest.starts_with("\\p{") || rest.starts_with("\\P{"))
                    && let Some(end) = rest[..line_length(rest)].find('}') =>
            {
                (Property, end + 1)
            }
            Some('\\') => {
                let message = "outside quotes, `\\` only starts a property such as `\\p{L}`";
                let help = "put other signs in quotes, as in \"+\" or \"\\u{301}\"";
                return self.fail_with_help(1, message, help);
            }
            _ if self.setting == Setting::Steps => (Letters, label_length(rest)),
            _ => (Letters, run_length(rest, signs)),
        };
        self.required(kind, length, what)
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
                return self.fail(2, "expected `]` to close the set before the arrow");
            } else if of_features && is_feature(rest) {
                self.token(FeatureTest, 1 + name_length(&rest[1..]));
            } else if of_features {
                if !self.eat(",") {
                    return self.expected("a feature such as `+voice`, or `]`");
                }
            } else if rest.starts_with('+') && is_feature(rest) {
                let help = "combine them with `&`, as in `[a e i] & [+high]`";
                return self.fail_with_help(1, "a set lists either symbols or features", help);
            } else if !self.eat("-") {
                self.member(SIGNS_IN_SETS, "`]` to close the set")?;
            }
        }
        Ok(())
    }

    /// A run of letters of `length`, or with zero a string.
    pub(super) fn letters_or_quoted(&mut self, length: usize, what: &str) -> Parsed {
        match length {
            0 => self.quoted(what),
            _ => self.required(Letters, length, what),
        }
    }

    pub(super) fn quoted(&mut self, what: &str) -> Parsed {
        let rest = self.peek();
        match rest.starts_with('"').then(|| quoted_length(rest)) {
            Some(Some(length)) => self.required(Quoted, length, what),
            Some(None) => self.fail(
                line_length(rest),
                "this quotation is not closed on its line",
            ),
            None => self.expected(what),
        }
    }

    pub(super) fn weight(&mut self) -> Parsed {
        let rest = self.peek();
        let end = rest.find(['>', ';', '\n', '\r']).unwrap_or(rest.len());
        if !rest[end..].starts_with('>') || rest[..end].ends_with('-') {
            let help = "the symbol is written \"<\"";
            return self.fail_with_help(1, "this weight is not closed with `>`", help);
        }
        self.token(Weight, end + 1);
        Ok(())
    }
}
