//! Reading text into a tree, and finding the next statement after an error.

use rowan::GreenNodeBuilder;
use rulelint_fst::with_stack;

use crate::{SyntaxError, SyntaxKind};

pub(super) const KEYWORDS: [(&str, SyntaxKind); 14] = [
    ("semiring", SyntaxKind::Semiring),
    ("normalize", SyntaxKind::Normalize),
    ("alphabet", SyntaxKind::Alphabet),
    ("symbols", SyntaxKind::Symbols),
    ("import", SyntaxKind::Import),
    ("let", SyntaxKind::Let),
    ("feature", SyntaxKind::Feature),
    ("test", SyntaxKind::Test),
    ("sample", SyntaxKind::Sample),
    ("samples", SyntaxKind::Samples),
    ("ranked", SyntaxKind::Block),
    ("parallel", SyntaxKind::Block),
    ("cascade", SyntaxKind::Block),
    ("tagger", SyntaxKind::Block),
];

/// Groups and blocks nest at most this deep, because rowan drops and compares trees by recursion.
const DEEPEST: usize = 100;

/// The statement can't be read on. The error has been recorded.
pub(super) struct Stop;

pub(super) type Parsed = Result<(), Stop>;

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
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Setting {
    Rule,
    /// It may be used by either kind of rule.
    Definition,
    Tagger,
    /// In `@after`, over the labels of rules.
    Steps,
}

impl<'t> Parser<'t> {
    pub fn new(text: &'t str) -> Self {
        let builder = GreenNodeBuilder::new();
        Self {
            text,
            position: 0,
            builder,
            errors: vec![],
            arrow_ends_statement: false,
            statement_start: 0,
            setting: Setting::Rule,
            depth: 0,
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
        self.builder.token(
            kind.into(),
            &self.text[self.position..self.position + length],
        );
        self.position += length;
    }

    pub fn token(&mut self, kind: SyntaxKind, length: usize) {
        self.trivia();
        self.raw(kind, length);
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
            Ok(())
        } else {
            self.expected(&format!("`{sign}` {purpose}"))
        }
    }

    pub fn node(&mut self, kind: SyntaxKind, inside: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        if !self.peek().is_empty() {
            self.trivia();
        }
        self.builder.start_node(kind.into());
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
            return self.fail(1, format!("this is nested more than {DEEPEST} deep"), None);
        }
        self.depth += 1;
        let parsed = with_stack(|| inside(self));
        self.depth -= 1;
        parsed
    }

    pub fn expected(&mut self, what: &str) -> Parsed {
        let Some(found) = self.peek().chars().next() else {
            return self.fail(0, format!("expected {what}"), None);
        };
        let is_sign = found.is_ascii_punctuation() && !matches!(found, ';' | '"' | '\\');
        let help = is_sign
            .then(|| format!("if `{found}` is meant as a symbol, write it in quotes: \"{found}\""));
        self.fail(
            found.len_utf8(),
            format!(
                "expected {what}, found `{}`",
                found.escape_debug().to_string().replace("\\\"", "\"")
            ),
            help,
        )
    }

    /// Records an error on the next `length` bytes, or with zero at the end of the last token.
    pub fn fail(&mut self, length: usize, message: String, help: Option<String>) -> Parsed {
        let start = if length == 0 {
            self.text[..self.position].trim_end().len()
        } else {
            self.text.len() - self.ahead().len()
        };
        self.errors.push(SyntaxError {
            range: start..self.text.ceil_char_boundary(start + length),
            message,
            help,
        });
        Err(Stop)
    }

    /// Skips the rest of a broken statement.
    pub fn recover(&mut self, in_block: bool) {
        self.arrow_ends_statement = true;
        self.raw(SyntaxKind::Skipped, 0);
        let mut open_braces = 0;
        while let Some(next) = (if open_braces > 0 {
            self.ahead()
        } else {
            self.peek()
        })
        .chars()
        .next()
        {
            if next == '}' && open_braces == 0 && in_block {
                return;
            }
            let rest = self.ahead();
            self.token(
                SyntaxKind::Skipped,
                if next == '"' {
                    quoted_length(rest).unwrap_or(1)
                } else {
                    next.len_utf8()
                },
            );
            // Only a brace that opens a block hides the statements behind it; one that starts a count does not.
            let opens_block = next == '{'
                && !rest[1..]
                    .trim_start()
                    .starts_with(|c: char| c.is_ascii_digit() || c == ',');
            match next {
                '{' if opens_block && rest.contains('}') => open_braces += 1,
                '{' => self.skip_count(),
                '}' if open_braces > 1 => open_braces -= 1,
                '}' => return,
                ';' if open_braces == 0 => return,
                _ => {}
            }
        }
    }

    fn skip_count(&mut self) {
        let rest = &self.text[self.position..];
        if let Some(end) = rest
            .find(|c: char| !c.is_ascii_digit() && !", ".contains(c))
            .filter(|&end| rest[end..].starts_with('}'))
        {
            self.raw(SyntaxKind::Skipped, end + 1);
        }
    }
}

pub(super) fn line_length(text: &str) -> usize {
    text.find(['\n', '\r']).unwrap_or(text.len())
}

/// The length of the string that `text` starts with, if it is closed on its line.
pub(super) fn quoted_length(text: &str) -> Option<usize> {
    let mut escaped = false;
    let mut inside = text
        .char_indices()
        .skip(1)
        .take_while(|&(_, c)| c != '\n' && c != '\r');
    let closes = |&(_, c): &(usize, char)| {
        let closes = c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        closes
    };
    inside.find(closes).map(|(at, _)| at + 1)
}

pub(super) fn arrow_length(text: &str) -> Option<usize> {
    let rest = text.strip_prefix("->").or_else(|| text.strip_prefix('→'))?;
    Some(text.len() - rest.len() + usize::from(rest.starts_with('?')))
}

/// Letters and digits, with single underscores between them: in `$V_$V` the underscore is the site.
pub fn name_length(text: &str) -> usize {
    let is_letter = |c: char| c.is_alphanumeric() || ('\u{300}'..='\u{36f}').contains(&c);
    let goes_on = |&(at, c): &(usize, char)| {
        is_letter(c) || (c == '_' && at > 0 && text[at + 1..].starts_with(is_letter))
    };
    text.char_indices()
        .find(|pair| !goes_on(pair))
        .map_or(text.len(), |(at, _)| at)
}

/// A name that may also hold hyphens.
pub fn label_length(text: &str) -> usize {
    let mut length = name_length(text);
    while length > 0
        && text[length..].starts_with(['-', '_'])
        && name_length(&text[length + 1..]) > 0
    {
        length += 1 + name_length(&text[length + 1..]);
    }
    length
}

/// Whether an arrow follows on this line, before the statement ends or a block opens.
pub(super) fn has_arrow(mut text: &str) -> bool {
    while let Some(next) = text.chars().next() {
        let opens_block = next == '{'
            && !text[1..]
                .trim_start()
                .starts_with(|c: char| c.is_ascii_digit());
        if opens_block || matches!(next, ';' | '\n' | '\r') || text.starts_with("//") {
            return false;
        }
        if arrow_length(text).is_some() {
            return true;
        }
        text = &text[if next == '"' {
            quoted_length(text).unwrap_or(1)
        } else {
            next.len_utf8()
        }..];
    }
    false
}

/// The keyword that `text` starts with. In `test -> x;` and `test: a -> b;` it is none.
pub(super) fn keyword(text: &str) -> Option<(&'static str, SyntaxKind)> {
    let (word, rest) = text.split_at(name_length(text));
    let found = KEYWORDS.into_iter().find(|(keyword, _)| *keyword == word)?;
    let is_mistyped_test = word == "test" && rest.trim_start().starts_with('"');
    (is_mistyped_test || !(has_arrow(rest) || rest.trim_start().starts_with(':'))).then_some(found)
}
