//! Reading text into a tree, and finding the next statement after an error.

use rowan::{Checkpoint, GreenNodeBuilder};
use rulelint_fst::with_stack;

use super::lookahead::{count_length, has_arrow, keyword, line_length, step_length};
use crate::{SyntaxError, SyntaxKind};

/// Groups and blocks nest at most this deep, because rowan drops and compares trees by recursion.
const DEEPEST: usize = 100;

/// The statement can't be read on. The error has been recorded.
pub(super) struct Stop;

pub(super) type Parsed = Result<(), Stop>;

#[derive(Default)]
pub(super) struct Parser<'t> {
    text: &'t str,
    /// Where the last token ended.
    pub position: usize,
    pub builder: GreenNodeBuilder<'static>,
    pub errors: Vec<SyntaxError>,
    /// Whether a line with an arrow would be the next statement and not more of this one.
    pub arrow_ends_statement: bool,
    /// Where the current statement starts.
    pub statement_start: usize,
    pub setting: Setting,
    depth: usize,
}

/// Where an expression stands, which decides how its letters and brackets are read.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Setting {
    #[default]
    Rule,
    /// It may be used by either kind of rule.
    Definition,
    Tagger,
    /// In `@after`, over the labels of rules.
    Steps,
}

impl<'t> Parser<'t> {
    pub fn new(text: &'t str) -> Self {
        Self {
            text,
            ..Self::default()
        }
    }

    /// The text behind the white space and comments that come next.
    pub fn ahead(&self) -> &'t str {
        let mut rest = self.text[self.position..].trim_start();
        while rest.starts_with("//") {
            rest = rest[line_length(rest)..].trim_start();
        }
        rest
    }

    /// Like [`Self::ahead`], but empty where the next line is a statement of its own. So a missing
    /// `;` or `)` costs one statement and not two.
    pub fn peek(&self) -> &'t str {
        let ahead = self.ahead();
        let gap = &self.text[self.position..self.text.len() - ahead.len()];
        let is_next = self.position > self.statement_start
            && gap.contains(['\n', '\r'])
            && (keyword(ahead).is_some()
                || ahead.starts_with('@')
                || (self.arrow_ends_statement && has_arrow(ahead)));
        if is_next { "" } else { ahead }
    }

    pub fn trivia(&mut self) {
        let end = self.text.len() - self.ahead().len();
        while self.position < end {
            let rest = &self.text[self.position..];
            match rest.len() - rest.trim_start().len() {
                0 => self.raw(SyntaxKind::Comment, line_length(rest)),
                length => self.raw(SyntaxKind::Whitespace, length),
            }
        }
    }

    fn raw(&mut self, kind: SyntaxKind, length: usize) {
        let text = &self.text[self.position..][..length];
        self.builder.token(kind.into(), text);
        self.position += length;
    }

    pub fn token(&mut self, kind: SyntaxKind, length: usize) {
        self.trivia();
        self.raw(kind, length);
    }

    /// A token of `length`. With zero, the error says that `what` is expected.
    pub fn required(&mut self, kind: SyntaxKind, length: usize, what: &str) -> Parsed {
        if length == 0 {
            return self.expected(what);
        }
        self.token(kind, length);
        Ok(())
    }

    pub fn eat(&mut self, sign: &str) -> bool {
        let is_there = self.peek().starts_with(sign);
        if is_there {
            self.token(SyntaxKind::Punctuation, sign.len());
        }
        is_there
    }

    pub fn expect(&mut self, sign: &str, purpose: &str) -> Parsed {
        if self.eat(sign) {
            return Ok(());
        }
        self.expected(&format!("`{sign}` {purpose}"))
    }

    pub fn node(&mut self, kind: SyntaxKind, inside: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let start = self.checkpoint();
        self.node_at(start, kind, inside)
    }

    /// The start of the next token, where a node may be opened later.
    pub fn checkpoint(&mut self) -> Checkpoint {
        if !self.peek().is_empty() {
            self.trivia();
        }
        self.builder.checkpoint()
    }

    pub fn node_at(
        &mut self,
        start: Checkpoint,
        kind: SyntaxKind,
        inside: impl FnOnce(&mut Self) -> Parsed,
    ) -> Parsed {
        self.builder.start_node_at(start, kind.into());
        let parsed = inside(self);
        self.builder.finish_node();
        parsed
    }

    pub fn within(&mut self, setting: Setting, inside: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let outside = std::mem::replace(&mut self.setting, setting);
        let parsed = inside(self);
        self.setting = outside;
        parsed
    }

    pub fn nested(&mut self, inside: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if self.depth == DEEPEST {
            return self.fail(1, &format!("this is nested more than {DEEPEST} deep"));
        }
        self.depth += 1;
        let parsed = with_stack(|| inside(self));
        self.depth -= 1;
        parsed
    }

    pub fn expected(&mut self, what: &str) -> Parsed {
        let Some(found) = self.peek().chars().next() else {
            return self.fail(0, &format!("expected {what}"));
        };
        let shown = found.escape_debug().to_string().replace("\\\"", "\"");
        let message = format!("expected {what}, found `{shown}`");
        if !found.is_ascii_punctuation() || matches!(found, ';' | '"' | '\\') {
            return self.fail(found.len_utf8(), &message);
        }
        let help = format!("if `{found}` is meant as a symbol, write it in quotes: \"{found}\"");
        self.fail_with_help(1, &message, &help)
    }

    /// Records an error on the next `length` bytes, or with zero at the end of the last token.
    pub fn fail(&mut self, length: usize, message: &str) -> Parsed {
        let start = match length {
            0 => self.text[..self.position].trim_end().len(),
            _ => self.text.len() - self.ahead().len(),
        };
        self.errors.push(SyntaxError {
            range: start..self.text.ceil_char_boundary(start + length),
            message: message.into(),
            help: None,
        });
        Err(Stop)
    }

    pub fn fail_with_help(&mut self, length: usize, message: &str, help: &str) -> Parsed {
        let failed = self.fail(length, message);
        self.errors.last_mut().expect("it has failed").help = Some(help.into());
        failed
    }

    /// Skips the rest of a broken statement.
    pub fn recover(&mut self, in_block: bool) {
        self.arrow_ends_statement = true;
        self.raw(SyntaxKind::Skipped, 0);

        let mut open_braces = 0;
        while open_braces > 0 || !self.peek().is_empty() {
            let rest = self.ahead();
            if rest.is_empty() || (rest.starts_with('}') && open_braces == 0 && in_block) {
                return;
            }
            let (skipped, behind) = rest.split_at(step_length(rest));
            self.token(SyntaxKind::Skipped, skipped.len());

            // Only a brace that opens a block hides the statements behind it; one that starts a count does not.
            let is_in_count = |c: char| c.is_ascii_digit() || c == ',';
            match skipped {
                "{" if !behind.trim_start().starts_with(is_in_count) && behind.contains('}') => {
                    open_braces += 1
                }
                "{" if let Some(length) = count_length(behind) => {
                    self.raw(SyntaxKind::Skipped, length)
                }
                "}" if open_braces > 1 => open_braces -= 1,
                "}" => return,
                ";" if open_braces == 0 => return,
                _ => {}
            }
        }
    }
}
