//! The parts of a rule that span several characters.

use std::ops::Range;

use super::tree::{Id, Name, Placed, SetToken};
use crate::SyntaxError;

pub(super) type Scanned<T> = Result<T, SyntaxError>;

/// A character of the rules, and where it is written.
#[derive(Clone, Copy)]
pub(super) struct Letter {
    character: char,
    start: u32,
    end: u32,
}

impl Letter {
    pub fn new(character: char, range: Range<usize>) -> Self {
        Self {
            character,
            start: range.start as u32,
            end: range.end as u32,
        }
    }

    pub fn is(&self, character: char) -> bool {
        self.character == character
    }

    pub fn is_space(&self) -> bool {
        is_space(self.character)
    }

    pub fn ends_line(&self) -> bool {
        is_line_end(self.character)
    }

    pub fn all(text: &str, offset: usize) -> impl Iterator<Item = Self> {
        text.char_indices()
            .map(move |(at, it)| Self::new(it, offset + at..offset + at + it.len_utf8()))
    }
}

/// Unicode's `Pattern_White_Space`.
pub fn is_space(character: char) -> bool {
    matches!(
        character,
        '\t'..='\r' | ' ' | '\u{85}' | '\u{200e}' | '\u{200f}' | '\u{2028}' | '\u{2029}'
    )
}

pub(super) fn is_line_end(character: char) -> bool {
    matches!(character, '\n' | '\r')
}

fn continues_name(character: char) -> bool {
    unicode_ident::is_xid_continue(character) && character != '\u{b7}'
}

/// Whether it can name a variable.
pub fn is_name(text: &str) -> bool {
    text.starts_with(unicode_ident::is_xid_start) && text.chars().all(continues_name)
}

pub(super) struct Scanner<'a> {
    pub letters: &'a [Letter],
    pub at: usize,
}

impl Scanner<'_> {
    pub fn peek(&self) -> Option<char> {
        self.letters.get(self.at).map(|it| it.character)
    }

    pub fn next(&mut self) -> Option<char> {
        self.peek().inspect(|_| self.at += 1)
    }

    pub fn is_at(&self, text: &str) -> bool {
        self.letters[self.at..]
            .iter()
            .map(|it| it.character)
            .take(text.chars().count())
            .eq(text.chars())
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = self.is_at(text);
        self.at += if is_there { text.chars().count() } else { 0 };
        is_there
    }

    pub fn take_while(&mut self, mut test: impl FnMut(char) -> bool) -> String {
        std::iter::from_fn(|| self.peek().filter(|&it| test(it)).inspect(|_| self.at += 1))
            .collect()
    }

    pub fn skip_spaces(&mut self) {
        self.at += self.letters[self.at..]
            .iter()
            .take_while(|it| is_space(it.character))
            .count();
    }

    /// In bytes of the file, from the letter `first` to here.
    pub fn since(&self, first: usize) -> Range<usize> {
        let end = self
            .letters
            .get(self.at.max(first + 1) - 1)
            .or(self.letters.last())
            .map_or(0, |it| it.end as usize);
        self.letters.get(first).map_or(end, |it| it.start as usize)..end
    }

    pub fn error<T>(
        &self,
        first: usize,
        message: impl Into<String>,
        help: Option<&str>,
    ) -> Scanned<T> {
        Err(SyntaxError {
            range: self.since(first),
            message: message.into(),
            help: help.map(String::from),
        })
    }

    /// Empty if none stands here.
    pub fn name(&mut self) -> String {
        if self.peek().is_some_and(unicode_ident::is_xid_start) {
            self.take_while(continues_name)
        } else {
            String::new()
        }
    }

    fn digits(&mut self, radix: u32, least: usize, most: usize) -> Option<u32> {
        let mut room = 0..most;
        let digits = self.take_while(|it| it.is_digit(radix) && room.next().is_some());
        u32::from_str_radix(&digits, radix)
            .ok()
            .filter(|_| digits.len() >= least)
    }

    fn escaped_code(&mut self) -> Option<u32> {
        Some(match self.next()? {
            'u' => self.digits(16, 4, 4)?,
            'U' => self.digits(16, 8, 8)?,
            'x' if self.eat("{") => self.digits(16, 1, 8).filter(|_| self.eat("}"))?,
            'x' => self.digits(16, 1, 2)?,
            '0'..='7' => {
                self.at -= 1;
                self.digits(8, 1, 3)?
            }
            'c' if self.peek().is_some() => u32::from(self.next()?) & 0x1f,
            other => "abtnvfr"
                .find(other)
                .map_or(if other == 'e' { 0x1b } else { other.into() }, |it| {
                    7 + it as u32
                }),
        })
    }

    /// Behind a backslash.
    pub fn escape(&mut self) -> Scanned<char> {
        let (first, mut code) = (self.at - 1, self.escaped_code());
        if let Some(high @ 0xd800..0xdc00) = code.filter(|_| self.is_at("\\")) {
            self.at += 1;
            code = self
                .escaped_code()
                .filter(|it| (0xdc00..0xe000).contains(it))
                .map(|low| 0x10000 + (high - 0xd800) * 0x400 + low - 0xdc00);
        }
        code.and_then(char::from_u32).map_or_else(
            || {
                self.error(
                    first,
                    "this escape stands for no character",
                    Some("write `\\u` and four hex digits, or `\\x{…}`"),
                )
            },
            Ok,
        )
    }

    /// Behind an opening quote. Two quotes stand for one.
    pub fn quoted(&mut self) -> Scanned<String> {
        let (first, mut text) = (self.at - 1, String::new());
        loop {
            text += &self.take_while(|it| it != '\'' && !is_line_end(it));
            if !self.eat("'") {
                self.at = first + 1;
                return self.error(
                    first,
                    "this quote is not closed on its line",
                    Some("for the character itself, write `\\'`"),
                );
            } else if !self.eat("'") {
                return Ok(text);
            }
            text.push('\'');
        }
    }

    pub fn is_at_set(&self) -> bool {
        ["[", "\\p", "\\P", "\\N"].iter().any(|it| self.is_at(it))
    }

    fn property(&mut self) -> Scanned<SetToken> {
        let (first, is_posix) = (self.at, self.is_at("[:"));
        let kind = self.letters[first + 1].character;
        self.at += 2;
        self.skip_spaces();
        let (is_negated, is_open) = if is_posix {
            (self.eat("^"), true)
        } else {
            (kind == 'P', self.eat("{"))
        };
        let query =
            self.take_while(|it| !is_line_end(it) && it != if is_posix { ':' } else { '}' });
        if !is_open || !self.eat(if is_posix { ":]" } else { "}" }) {
            self.at = first + 2;
            return self.error(
                first,
                "a property is written `[:Name:]` or `\\p{Name}`",
                None,
            );
        }
        Ok(SetToken::Property {
            query: if kind == 'N' {
                format!("name={query}")
            } else {
                query
            },
            is_negated,
        })
    }

    /// A line that ends like a statement ends a set that was never closed.
    fn ends_statement(&self) -> bool {
        let mut rest = self.letters[self.at..]
            .iter()
            .map(|it| it.character)
            .skip_while(|&it| it == ' ' || it == '\t');
        rest.next()
            .is_none_or(|it| is_line_end(it) || (it == '#' && rest.next() == Some(' ')))
    }

    pub fn set(&mut self) -> Scanned<Vec<Placed<SetToken>>> {
        let (opening, mut tokens, mut depth, mut is_in_string) = (self.at, Vec::new(), 0, false);
        while depth > 0 || tokens.is_empty() {
            self.skip_spaces();
            let (first, is_property) = (
                self.at,
                !is_in_string && self.is_at_set() && (self.is_at("[:") || self.is_at("\\")),
            );
            let token = match if is_property {
                None
            } else {
                Some(
                    self.next()
                        .filter(|&it| it != ';' || !self.ends_statement()),
                )
            } {
                None => self.property()?,
                Some(None) => {
                    self.at = opening + 1;
                    return self.error(opening, "this `[` is never closed", None);
                }
                Some(Some('\\')) => SetToken::Escaped(self.escape()?),
                Some(Some('$')) if self.peek().is_some_and(unicode_ident::is_xid_start) => {
                    SetToken::Variable(self.name())
                }
                Some(Some(character)) => {
                    depth += if is_in_string {
                        0
                    } else {
                        i32::from(character == '[') - i32::from(character == ']')
                    };
                    is_in_string = character == '{' || (is_in_string && character != '}');
                    SetToken::Bare(character)
                }
            };
            tokens.push((token, self.since(first)));
        }
        Ok(tokens)
    }

    /// Nothing if there is neither a filter nor a name.
    pub fn id(&mut self) -> Scanned<Option<Id>> {
        let (mut id, mut text, mut place) = (
            Id {
                filter: None,
                name: None,
            },
            String::new(),
            None::<Range<usize>>,
        );
        loop {
            self.skip_spaces();
            let first = self.at;
            if id.filter.is_none() && self.is_at_set() {
                id.filter = Some(self.set()?);
                continue;
            } else if let Some(sign) = self
                .peek()
                .filter(|&it| "-/".contains(it) && !text.contains(it))
            {
                self.at += 1;
                text.push(sign);
            } else if text.is_empty() || text.ends_with(['-', '/']) {
                text += &self.name();
            }
            if self.at == first {
                id.name = place.map(|range| (Name::new(&text), range));
                return Ok(Some(id).filter(|it| it.filter.is_some() || it.name.is_some()));
            }
            place =
                Some(place.map_or(self.since(first).start, |it| it.start)..self.since(first).end);
        }
    }
}
