//! lexc: declared symbols, definitions, and sublexicons of entries.

use std::ops::Range;

use super::regex;
use super::tokens::{error, line_end};
use super::tree::{Expression, Name, Remarks};

#[derive(Clone, Debug, Default)]
pub struct Lexc {
    pub symbols: Vec<Range<usize>>,
    pub definitions: Vec<(Name, Expression)>,
    pub sublexicons: Vec<Sublexicon>,
    pub remarks: Remarks,
}

#[derive(Clone, Debug)]
pub struct Sublexicon {
    pub range: Range<usize>,
    pub name: Range<usize>,
    pub entries: Vec<Entry>,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub form: Form,
    pub continuation: Range<usize>,
}

#[derive(Clone, Debug)]
pub enum Form {
    /// With its escapes, and perhaps a colon. It may be empty.
    Text(Range<usize>),
    Regex(Box<Expression>),
}

#[derive(Clone, Copy, PartialEq)]
enum Section {
    None,
    Symbols,
    Definitions,
    Entries,
}

struct Parser<'a> {
    text: &'a str,
    lexc: Lexc,
    section: Section,
    /// What has been read of an entry.
    pending: Vec<Form>,
}

pub fn parse(text: &str) -> Lexc {
    let text = &*crate::spaces::as_meant(text, '%', &[]);
    let mut parser = Parser {
        text,
        lexc: Lexc::default(),
        section: Section::None,
        pending: Vec::new(),
    };
    let mut at = 0;
    while let Some(&byte) = text.as_bytes().get(at) {
        at = if byte.is_ascii_whitespace() {
            at + 1
        } else {
            parser.step(at, byte)
        };
    }
    parser.abandon();
    parser.lexc
}

/// Whether it can be written without an escape.
pub fn is_plain(character: char) -> bool {
    !character.is_ascii_whitespace() && !matches!(character, '!' | '"' | ';' | '<' | '>' | '%')
}

impl Form {
    fn range(&self) -> Range<usize> {
        match self {
            Self::Text(range) => range.clone(),
            Self::Regex(expression) => expression.range.clone(),
        }
    }
}

fn starts_sublexicon(line: &str) -> bool {
    line.trim_start_matches([' ', '\t']).starts_with("LEXICON ")
}

impl Parser<'_> {
    fn word_end(&self, mut at: usize) -> usize {
        let bytes = self.text.as_bytes();
        while let Some(&byte) = bytes
            .get(at)
            .filter(|&&it| it == b'%' || is_plain(it.into()))
        {
            at += if byte == b'%' && bytes.get(at + 1).is_some_and(u8::is_ascii) {
                2
            } else {
                1
            };
        }
        at
    }

    fn behind_blanks(&self, at: usize) -> usize {
        self.text.len() - self.text[at..].trim_start_matches([' ', '\t']).len()
    }

    /// Reports the rest of the line, and skips it.
    fn refuse(&mut self, range: Range<usize>, message: String, help: Option<&str>) -> usize {
        let end = line_end(self.text, range.start);
        self.pending.clear();
        self.lexc.remarks.errors.push(error(range, message, help));
        end
    }

    fn step(&mut self, at: usize, byte: u8) -> usize {
        let (text, end) = (self.text, self.word_end(at));
        match (byte, self.section) {
            (b'!', _) => {
                self.lexc.remarks.comments.push(at..line_end(text, at));
                line_end(text, at)
            }
            _ if end > at => self.word(at..end),
            (b';', Section::Entries) => self.finish(at),
            (b'<', Section::Entries) => {
                let (expression, end) =
                    regex::parse(text, at + 1, '>', starts_sublexicon, &mut self.lexc.remarks);
                self.pending.push(Form::Regex(expression.into()));
                end
            }
            (b'"', Section::Entries) if let Some(end) = self.gloss_end(at) => end,
            _ => {
                let sign = char::from(byte);
                self.refuse(
                    at..at + 1,
                    format!("`{sign}` can't stand here"),
                    Some(&format!("for the character itself, write `%{sign}`")),
                )
            }
        }
    }

    /// A text in quotes may stand before an entry's `;`.
    fn gloss_end(&self, at: usize) -> Option<usize> {
        let end = at + 2 + self.text[at + 1..line_end(self.text, at)].find('"')?;
        self.text[self.behind_blanks(end)..]
            .starts_with(';')
            .then_some(end)
    }

    fn word(&mut self, range: Range<usize>) -> usize {
        let (word, next) = (&self.text[range.clone()], self.behind_blanks(range.end));
        match (word, self.section) {
            ("Multichar_Symbols", _) => self.open(Section::Symbols),
            ("Definitions", _) if !self.text[next..].starts_with(';') => {
                self.open(Section::Definitions)
            }
            ("LEXICON" | "Lexicon", _) if self.word_end(next) > next => {
                self.open(Section::Entries);
                let name = next..self.word_end(next);
                self.lexc.sublexicons.push(Sublexicon {
                    range: range.start..name.end,
                    name: name.clone(),
                    entries: Vec::new(),
                });
                return name.end;
            }
            (_, Section::Entries) => self.pending.push(Form::Text(range.clone())),
            (_, Section::Symbols) => self.lexc.symbols.push(range.clone()),
            (_, Section::Definitions) if self.text[next..].starts_with('=') => {
                let (body, end) = regex::parse(
                    self.text,
                    next + 1,
                    ';',
                    starts_sublexicon,
                    &mut self.lexc.remarks,
                );
                self.lexc.definitions.push((
                    Name {
                        text: word.into(),
                        range,
                    },
                    body,
                ));
                return end;
            }
            (_, Section::Definitions) => {
                return self.refuse(range, "expected `=` behind this name".into(), None);
            }
            (_, Section::None) => {
                let message = "expected `Multichar_Symbols`, `Definitions` or `LEXICON`".into();
                return self.refuse(range, message, Some("a comment starts with `!`"));
            }
        }
        range.end
    }

    fn open(&mut self, section: Section) {
        self.abandon();
        self.section = section;
    }

    /// Says that what is pending makes no entry.
    fn abandon(&mut self) {
        self.pending.retain(|it| self.text[it.range()] != *"END");
        if let Some((first, last)) = self.pending.first().zip(self.pending.last()) {
            let help = "an entry is a form, a continuation class and `;`; a space in a form is written `% `";
            self.lexc.remarks.ignored.push(error(
                first.range().start..last.range().end,
                "foma drops this, because no `;` ends it",
                Some(help),
            ));
        }
        self.pending.clear();
    }

    fn finish(&mut self, at: usize) -> usize {
        let Some(Form::Text(continuation)) = self.pending.pop() else {
            self.refuse(
                at..at + 1,
                "expected a continuation class before this `;`".into(),
                Some("`#` ends the word"),
            );
            return at + 1;
        };
        let form = self
            .pending
            .pop()
            .unwrap_or(Form::Text(continuation.start..continuation.start));
        self.abandon();
        if let Some(sublexicon) = self.lexc.sublexicons.last_mut() {
            sublexicon.range.end = at + 1;
            sublexicon.entries.push(Entry { form, continuation });
        }
        at + 1
    }
}
