//! The parts of a rule that span several characters.

use std::ops::Range;

use super::tree::{Id, Name, Placed, SetToken};
use crate::SyntaxError;

pub(super) type Scanned<T> = Result<T, SyntaxError>;

pub(super) fn error(range: Range<usize>, message: &str, help: Option<&str>) -> SyntaxError {
    SyntaxError {
        range,
        message: message.into(),
        help: help.map(String::from),
    }
}

/// A character of the rules, and where it is written. In XML, that may be a whole entity.
#[derive(Clone, Copy)]
pub(super) struct Letter {
    pub character: char,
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

    /// Those of a `text` that starts at `offset` of its file.
    pub fn all(text: &str, offset: usize) -> impl Iterator<Item = Self> {
        let letter = move |(at, own)| Self::new(own, offset + at..offset + at + own.len_utf8());
        text.char_indices().map(letter)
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

/// Its places count letters, and only its ranges count bytes.
pub(super) struct Scanner<'a> {
    pub letters: &'a [Letter],
    pub at: usize,
}

impl Scanner<'_> {
    fn rest(&self) -> impl Iterator<Item = char> {
        self.letters[self.at..].iter().map(|next| next.character)
    }

    pub fn peek(&self) -> Option<char> {
        self.letters.get(self.at).map(|next| next.character)
    }

    pub fn next(&mut self) -> Option<char> {
        self.peek().inspect(|_| self.at += 1)
    }

    pub fn is_at(&self, text: &str) -> bool {
        self.rest().take(text.chars().count()).eq(text.chars())
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let is_there = self.is_at(text);
        self.at += if is_there { text.chars().count() } else { 0 };
        is_there
    }

    pub fn take_while(&mut self, mut test: impl FnMut(char) -> bool) -> String {
        let taken = String::from_iter(self.rest().take_while(|&next| test(next)));
        self.at += taken.chars().count();
        taken
    }

    /// What stands before `end`, or else the rest of the line.
    pub fn take_until(&mut self, end: char) -> String {
        self.take_while(|next| next != end && !is_line_end(next))
    }

    pub fn skip_spaces(&mut self) {
        self.at += self.rest().take_while(|&next| is_space(next)).count();
    }

    /// In bytes of the file, from the letter `first` to here.
    pub fn since(&self, first: usize) -> Range<usize> {
        let last = self.letters.get(self.at.max(first + 1) - 1);
        let end = last.or(self.letters.last()).map_or(0, |last| last.end);
        let start = self.letters.get(first).map_or(end, |first| first.start);
        start as usize..end as usize
    }

    pub fn error<T>(&self, first: usize, message: &str, help: Option<&str>) -> Scanned<T> {
        Err(error(self.since(first), message, help))
    }

    pub fn name(&mut self) -> Option<String> {
        let is_there = self.peek().is_some_and(unicode_ident::is_xid_start);
        is_there.then(|| self.take_while(continues_name))
    }

    fn digits(&mut self, radix: u32, least: usize, most: usize) -> Option<u32> {
        let mut room = 0..most;
        let digits = self.take_while(|next| next.is_digit(radix) && room.next().is_some());
        let number = u32::from_str_radix(&digits, radix).ok();
        number.filter(|_| digits.len() >= least)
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
            'e' => 0x1b,
            // C's escapes, in the order of their codes.
            other if let Some(place) = "abtnvfr".find(other) => 7 + place as u32,
            other => other.into(),
        })
    }

    /// Reads what stands behind a backslash. Two escapes may be a pair of surrogates.
    pub fn escape(&mut self) -> Scanned<char> {
        let first = self.at - 1;
        let mut code = self.escaped_code();
        if let Some(high @ 0xd800..0xdc00) = code
            && self.eat("\\")
        {
            let is_low = |code: &u32| (0xdc00..0xe000).contains(code);
            let low = self.escaped_code().filter(is_low);
            code = low.map(|low| 0x10000 + (high - 0xd800) * 0x400 + low - 0xdc00);
        }
        let help = "write `\\u` and four hex digits, or `\\x{…}`";
        match code.and_then(char::from_u32) {
            Some(character) => Ok(character),
            None => self.error(first, "this escape stands for no character", Some(help)),
        }
    }

    /// Reads what stands behind an opening quote. Two quotes stand for one.
    pub fn quoted(&mut self) -> Scanned<String> {
        let first = self.at - 1;
        let mut text = String::new();
        loop {
            text += &self.take_until('\'');
            if !self.eat("'") {
                self.at = first + 1;
                let help = "for the character itself, write `\\'`";
                return self.error(first, "this quote is not closed on its line", Some(help));
            } else if !self.eat("'") {
                return Ok(text);
            }
            text.push('\'');
        }
    }

    pub fn is_at_set(&self) -> bool {
        self.is_at("[") || self.is_at_property()
    }

    fn is_at_property(&self) -> bool {
        let openers = ["[:", "\\p", "\\P", "\\N"];
        openers.iter().any(|opener| self.is_at(opener))
    }

    fn property(&mut self) -> Scanned<SetToken> {
        let first = self.at;
        let kind = self.letters[first + 1].character;
        self.at += 2;
        self.skip_spaces();

        let is_posix = kind == ':';
        let is_negated = kind == 'P' || (is_posix && self.eat("^"));
        let is_open = is_posix || self.eat("{");
        let mut query = self.take_until(if is_posix { ':' } else { '}' });
        if !is_open || !self.eat(if is_posix { ":]" } else { "}" }) {
            self.at = first + 2;
            let message = "a property is written `[:Name:]` or `\\p{Name}`";
            return self.error(first, message, None);
        } else if kind == 'N' {
            query.insert_str(0, "name=");
        }
        Ok(SetToken::Property { query, is_negated })
    }

    /// Whether only blanks and a comment are left of the line.
    fn is_at_line_end(&self) -> bool {
        let mut rest = self.rest().skip_while(|next| matches!(next, ' ' | '\t'));
        rest.next()
            .is_none_or(|next| is_line_end(next) || (next == '#' && rest.next() == Some(' ')))
    }

    pub fn set(&mut self) -> Scanned<Vec<Placed<SetToken>>> {
        let opening = self.at;
        let mut tokens = Vec::new();
        let mut depth = 0;
        let mut is_in_string = false;
        while depth > 0 || tokens.is_empty() {
            self.skip_spaces();
            let first = self.at;
            if !is_in_string && self.is_at_property() {
                tokens.push((self.property()?, self.since(first)));
                continue;
            }

            // A line that ends like a statement ends a set that was never closed.
            let next = self.next();
            let token = match next.filter(|&next| next != ';' || !self.is_at_line_end()) {
                None => {
                    self.at = opening + 1;
                    return self.error(opening, "this `[` is never closed", None);
                }
                Some('\\') => SetToken::Escaped(self.escape()?),
                Some('$') if let Some(name) = self.name() => SetToken::Variable(name),
                Some(character) => {
                    match character {
                        '{' | '}' => is_in_string = character == '{',
                        '[' if !is_in_string => depth += 1,
                        ']' if !is_in_string => depth -= 1,
                        _ => {}
                    }
                    SetToken::Bare(character)
                }
            };
            tokens.push((token, self.since(first)));
        }
        Ok(tokens)
    }

    /// Reads `[filter] source-target/variant`. Nothing if there is neither a filter nor a name.
    pub fn id(&mut self) -> Scanned<Option<Id>> {
        let mut filter = None;
        let mut text = String::new();
        let mut place: Option<Range<usize>> = None;
        loop {
            self.skip_spaces();
            let first = self.at;
            match self.peek() {
                _ if filter.is_none() && self.is_at_set() => {
                    filter = Some(self.set()?);
                    continue;
                }
                Some(sign @ ('-' | '/')) if !text.contains(sign) => text.extend(self.next()),
                _ if text.is_empty() || text.ends_with(['-', '/']) => text.extend(self.name()),
                _ => {}
            }
            if self.at == first {
                let name = place.map(|range| (Name::new(&text), range));
                return Ok((filter.is_some() || name.is_some()).then_some(Id { filter, name }));
            }
            let part = self.since(first);
            place = Some(place.map_or(part.start, |place| place.start)..part.end);
        }
    }
}
