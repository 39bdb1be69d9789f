//! lexc: declared symbols, definitions, and sublexicons of entries.

use std::ops::Range;

use super::regex;
use super::tokens::{self, error, line_end};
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

/// Its methods return where reading is to go on.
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
        at = parser.step(at, byte);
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
        while let Some(&byte) = bytes.get(at)
            && (byte == b'%' || is_plain(byte.into()))
        {
            let escapes = byte == b'%' && bytes.get(at + 1).is_some_and(u8::is_ascii);
            at += 1 + usize::from(escapes);
        }
        at
    }

    fn behind_blanks(&self, at: usize) -> usize {
        self.text.len() - self.text[at..].trim_start_matches([' ', '\t']).len()
    }

    /// Reports the rest of the line, and skips it.
    fn refuse(&mut self, range: Range<usize>, message: &str, help: Option<&str>) -> usize {
        let end = line_end(self.text, range.start);
        self.pending.clear();
        self.lexc.remarks.errors.push(error(range, message, help));
        end
    }

    fn regex(&mut self, at: usize, closer: char) -> (Expression, usize) {
        let remarks = &mut self.lexc.remarks;
        let tokens = tokens::read(self.text, at, closer, starts_sublexicon, remarks);
        let end = tokens.range.end;
        (regex::parse(self.text, tokens, remarks), end)
    }

    fn step(&mut self, at: usize, byte: u8) -> usize {
        match (byte, self.section) {
            _ if byte.is_ascii_whitespace() => at + 1,
            _ if byte == b'%' || is_plain(byte.into()) => self.word(at..self.word_end(at)),
            (b'!', _) => {
                let end = line_end(self.text, at);
                self.lexc.remarks.comments.push(at..end);
                end
            }
            (b';', Section::Entries) => self.finish(at),
            (b'<', Section::Entries) => {
                let (expression, end) = self.regex(at + 1, '>');
                self.pending.push(Form::Regex(expression.into()));
                end
            }
            (b'"', Section::Entries) if let Some(end) = self.gloss_end(at) => end,
            _ => {
                let sign = char::from(byte);
                let help = format!("for the character itself, write `%{sign}`");
                let message = format!("`{sign}` can't stand here");
                self.refuse(at..at + 1, &message, Some(&help))
            }
        }
    }

    /// A text in quotes may stand before an entry's `;`.
    fn gloss_end(&self, at: usize) -> Option<usize> {
        let end = at + 2 + self.text[at + 1..line_end(self.text, at)].find('"')?;
        let rest = &self.text[self.behind_blanks(end)..];
        rest.starts_with(';').then_some(end)
    }

    fn word(&mut self, range: Range<usize>) -> usize {
        let word = &self.text[range.clone()];
        let next = self.behind_blanks(range.end);
        let rest = &self.text[next..];
        match (word, self.section) {
            ("Multichar_Symbols", _) => self.open(Section::Symbols),
            ("Definitions", _) if !rest.starts_with(';') => self.open(Section::Definitions),
            ("LEXICON" | "Lexicon", _) if self.word_end(next) > next => {
                self.open(Section::Entries);
                let end = self.word_end(next);
                self.lexc.sublexicons.push(Sublexicon {
                    range: range.start..end,
                    name: next..end,
                    entries: Vec::new(),
                });
                return end;
            }
            (_, Section::Entries) => self.pending.push(Form::Text(range.clone())),
            (_, Section::Symbols) => self.lexc.symbols.push(range.clone()),
            (_, Section::Definitions) if rest.starts_with('=') => {
                let (body, end) = self.regex(next + 1, ';');
                self.lexc.definitions.push((Name::new(word, range), body));
                return end;
            }
            (_, Section::Definitions) => {
                return self.refuse(range, "expected `=` behind this name", None);
            }
            (_, Section::None) => {
                let message = "expected `Multichar_Symbols`, `Definitions` or `LEXICON`";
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
        self.pending
            .retain(|form| self.text[form.range()] != *"END");
        if let Some((first, last)) = self.pending.first().zip(self.pending.last()) {
            let help = "an entry is a form, a continuation class and `;`; a space in a form is written `% `";
            let message = "foma drops this, because no `;` ends it";
            let range = first.range().start..last.range().end;
            self.lexc.remarks.ignore(range, message, Some(help));
        }
        self.pending.clear();
    }

    /// Makes an entry of what is pending, at its `;`.
    fn finish(&mut self, at: usize) -> usize {
        let Some(Form::Text(continuation)) = self.pending.pop() else {
            let message = "expected a continuation class before this `;`";
            self.refuse(at..at + 1, message, Some("`#` ends the word"));
            return at + 1;
        };
        let empty = Form::Text(continuation.start..continuation.start);
        let form = self.pending.pop().unwrap_or(empty);
        self.abandon();
        if let Some(sublexicon) = self.lexc.sublexicons.last_mut() {
            sublexicon.range.end = at + 1;
            sublexicon.entries.push(Entry { form, continuation });
        }
        at + 1
    }
}
