//! The rules in one of CLDR's files.
//!
//! quick-xml finds the markup, but takes nearly anything between `<` and `>` for a tag. Rules are
//! full of these signs, so tags and text are checked here.

use std::ops::Range;

use quick_xml::escape::{EscapeError, ParseCharRefError, unescape};
use quick_xml::events::{Event, attributes::Attributes};
use quick_xml::{Error, Reader};
use unicode_ident::{is_xid_continue, is_xid_start};

use super::scanner::{Letter, error};
use super::tree::{Header, Rules};
use crate::SyntaxError;

const SPACES: [char; 4] = [' ', '\t', '\r', '\n'];

pub(super) fn is_xml(text: &str) -> bool {
    let openings = ["?xml", "!DOCTYPE", "!--", "supplementalData", "transform"];
    let markup = text.trim_start().strip_prefix('<').unwrap_or_default();
    openings.iter().any(|opening| markup.starts_with(opening))
}

/// The attributes of the first `<transform>`. The file is read no further.
pub fn header(text: &str) -> Option<Header> {
    let mut reader = is_xml(text).then(|| reader(text))?;
    let tag = loop {
        match reader.read_event().ok()? {
            Event::Start(tag) | Event::Empty(tag) if local(&tag) == "transform" => break tag,
            Event::Eof => return None,
            _ => {}
        }
    };

    let mut header = Header {
        directions: [true; 2],
        ..Header::default()
    };
    let mut attributes = tag.attributes();
    for attribute in attributes.with_checks(false).map_while(Result::ok) {
        let value = attribute.value;
        let words = || value.split_whitespace().map(String::from).collect();
        match local(attribute.key.0) {
            "source" => header.name.source = value.into(),
            "target" => header.name.target = value.into(),
            "variant" => header.name.variant = value.into(),
            "direction" => header.directions = [value != "backward", value != "forward"],
            "alias" => header.aliases[0] = words(),
            "backwardAlias" => header.aliases[1] = words(),
            _ => {}
        }
    }
    Some(header)
}

/// The text of all `<tRule>`s, up to the first flaw in the markup.
pub(super) fn letters(text: &str, rules: &mut Rules) -> Vec<Letter> {
    let mut walk = Walk {
        text,
        ..Walk::default()
    };
    let flaw = walk.run().err();
    rules.errors.extend(walk.errors.into_iter().chain(flaw));
    walk.letters
}

fn reader(text: &str) -> Reader<&[u8]> {
    let mut reader = Reader::from_str(text);
    let config = reader.config_mut();
    config.check_comments = true;
    // These get messages of our own.
    config.allow_dangling_amp = true;
    config.allow_unmatched_ends = true;
    config.check_end_names = false;
    reader
}

#[derive(Default)]
struct Walk<'a> {
    text: &'a str,
    /// The names of the elements that are open, from the root on.
    open: Vec<Range<usize>>,
    has_root: bool,
    has_transform: bool,
    letters: Vec<Letter>,
    errors: Vec<SyntaxError>,
}

impl Walk<'_> {
    fn run(&mut self) -> Result<(), SyntaxError> {
        let mut reader = reader(self.text);
        let mut end = 0;
        loop {
            let start = reader.buffer_position() as usize;
            let event = reader.read_event();
            if matches!(event, Ok(Event::Text(_) | Event::GeneralRef(_))) {
                continue;
            }
            self.read_text(end..start)?;
            end = reader.buffer_position() as usize;

            match event.map_err(|cause| self.unreadable(start, cause))? {
                Event::Eof => break,
                event => self.read_markup(&event, start..end)?,
            }
        }

        if let Some(name) = self.open.pop() {
            let message = format!("`<{}>` is never closed", &self.text[name.clone()]);
            self.errors.push(error(name, &message, None));
        }
        match self.has_transform {
            true => Ok(()),
            false => Err(error(0..0, "this file has no `<transform>`", None)),
        }
    }

    fn read_markup(&mut self, event: &Event, range: Range<usize>) -> Result<(), SyntaxError> {
        let at = range.start;
        let is_in_place = match event {
            Event::Decl(_) => at == 0,
            Event::DocType(_) => !self.has_root,
            Event::Start(_) | Event::Empty(_) => !self.has_root || !self.open.is_empty(),
            Event::End(_) | Event::CData(_) => !self.open.is_empty(),
            _ => true,
        };
        if !is_in_place {
            return Err(self.flaw(at, "this can't stand here"));
        }

        match event {
            Event::Decl(tag) if tag.xml_version().is_err() || self.check_tag(at, tag).is_err() => {
                return Err(self.flaw(at, "invalid XML declaration"));
            }
            Event::Start(tag) | Event::Empty(tag) => {
                self.check_tag(at, tag)?;
                let end = at + 1 + name(tag).len();
                let name = end - local(tag).len()..end;
                if local(tag) == "transform" && std::mem::replace(&mut self.has_transform, true) {
                    return Err(error(name, "a file can hold only one transform", None));
                }
                self.has_root = true;
                if matches!(event, Event::Start(_)) {
                    self.open.push(name);
                }
            }
            Event::End(tag) if !is_name(tag) => {
                return Err(self.flaw(at, "expected a name and `>` after `</`"));
            }
            Event::End(tag) => {
                if self.is_in_rule() {
                    self.letters.push(Letter::new('\n', at..at));
                }
                let opened = &self.text[self.open.pop().unwrap_or_default()];
                if opened != local(tag) {
                    return Err(error(range, &format!("expected `</{opened}>`"), None));
                }
            }
            _ => self.check_characters(at, event)?,
        }

        if matches!(event, Event::CData(_)) && self.is_in_rule() {
            let start = at + "<![CDATA[".len();
            self.letters.extend(Letter::all(event, start));
        }
        Ok(())
    }

    /// Reads what stands between two pieces of markup.
    fn read_text(&mut self, range: Range<usize>) -> Result<(), SyntaxError> {
        let text = &self.text[range.clone()];
        let trimmed = text.trim_start_matches(SPACES);
        if self.open.is_empty() && !trimmed.is_empty() {
            return Err(self.flaw(range.end - trimmed.len(), "text must be within an element"));
        }
        self.check_characters(range.start, text)?;
        if text.contains("]]>") {
            return Err(self.flaw(range.start, "`]]>` is not allowed in text"));
        }
        if !self.is_in_rule() {
            return Ok(());
        }

        let mut at = range.start;
        while let Some(character) = self.text[at..range.end].chars().next() {
            let (meant, end) = match character {
                '&' => self.read_reference(at),
                _ => (character, at + character.len_utf8()),
            };
            self.letters.push(Letter::new(meant, at..end));
            at = end;
        }
        Ok(())
    }

    /// The character for which the `&` at `at` stands, and the end of its reference.
    fn read_reference(&mut self, at: usize) -> (char, usize) {
        let rest = self.text[at + 1..].trim_start_matches(|c| c == '#' || is_in_name(c));
        let end = self.text.len() - rest.len() + usize::from(rest.starts_with(';'));

        let meant = unescape(&self.text[at..end]).map(|meant| meant.chars().next());
        match meant {
            Ok(Some(meant)) if is_allowed(meant) => (meant, end),
            Err(EscapeError::InvalidCharRef(ParseCharRefError::InvalidCodepoint(_))) => {
                (char::REPLACEMENT_CHARACTER, end)
            }
            Err(EscapeError::UnrecognizedEntity(_, entity)) if is_name(&entity) => {
                let message = "XML has no such entity";
                self.errors.push(error(at..end, message, None));
                ('&', end)
            }
            _ => {
                let message = "in XML, `&` starts an entity";
                let help = Some("write `&amp;`");
                self.errors.push(error(at..at + 1, message, help));
                ('&', at + 1)
            }
        }
    }

    /// Checks the name and the attributes in `tag`, which follows a `<` at `at`.
    fn check_tag(&self, at: usize, tag: &str) -> Result<(), SyntaxError> {
        let mut end = name(tag).len();
        if end == 0 {
            return Err(self.flaw(at, "expected a name after `<`"));
        }

        for attribute in Attributes::new(tag, end).with_checks(false) {
            let value = attribute.ok().filter(|attribute| is_name(attribute.key.0));
            let value = value.map(|attribute| attribute.value);
            match (value, tag[end..].find(['"', '\''])) {
                (Some(value), Some(quote))
                    if tag[end..].starts_with(SPACES) && !value.contains('<') =>
                {
                    self.check_characters(at + 1 + end, &value)?;
                    end += quote + value.len() + 2;
                }
                _ => return Err(self.flaw(at + 1 + end, "expected `name=\"value\"` or `>`")),
            }
        }
        Ok(())
    }

    fn check_characters(&self, at: usize, text: &str) -> Result<(), SyntaxError> {
        match text.chars().find(|&character| !is_allowed(character)) {
            Some(character) => Err(self.flaw(at, &format!("{character:?} is not allowed"))),
            None => Ok(()),
        }
    }

    /// Why the reader gave up on the markup at `at`.
    fn unreadable(&self, at: usize, cause: Error) -> SyntaxError {
        // A tag that never ends has mostly gone wrong much earlier.
        let rest = self.text.get(at + 1..).unwrap_or_default();
        if !rest.starts_with(['!', '?', '/'])
            && let Err(flaw) = self.check_tag(at, rest)
        {
            return flaw;
        }
        let detail = std::error::Error::source(&cause).unwrap_or(&cause);
        self.flaw(at, &detail.to_string())
    }

    fn flaw(&self, at: usize, cause: &str) -> SyntaxError {
        let help = "write `←` or `&lt;` for `<`, or put the rules in `<![CDATA[` and `]]>`";
        let message = format!("this is not XML: {cause}");
        error(at..at, &message, self.is_in_rule().then_some(help))
    }

    fn is_in_rule(&self) -> bool {
        let innermost = self.open.last().cloned();
        innermost.is_some_and(|name| &self.text[name] == "tRule")
    }
}

/// The name with which `text` starts, which may be empty.
fn name(text: &str) -> &str {
    let end = text.find(|c| !is_in_name(c)).unwrap_or(text.len());
    let starts_well = text.starts_with(|c| c == '_' || is_xid_start(c));
    if starts_well { &text[..end] } else { "" }
}

/// The name with which `text` starts, without its namespace.
fn local(text: &str) -> &str {
    name(text).rsplit(':').next().unwrap_or_default()
}

fn is_name(text: &str) -> bool {
    !text.is_empty() && name(text) == text
}

fn is_in_name(character: char) -> bool {
    is_xid_continue(character) || matches!(character, '-' | '.' | ':')
}

fn is_allowed(character: char) -> bool {
    SPACES.contains(&character) || !matches!(character, ..' ' | '\u{fffe}' | '\u{ffff}')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flaw_is_found_where_it_starts() {
        for (rule, at, message) in [
            ("a < b ;", 2, "expected a name after `<`"),
            ("a <b 'c ;", 4, "expected `name=\"value\"` or `>`"),
            ("[[a]]> b ;", 0, "`]]>` is not allowed in text"),
            ("&#97; &b; ;", 6, "XML has no such entity"),
            ("a & b ;", 2, "in XML, `&` starts an entity"),
            ("<a>", 3, "expected `</a>`"),
        ] {
            let mut rules = Rules::default();
            let start = "<transform><tRule>";
            letters(&format!("{start}{rule}</tRule></transform>"), &mut rules);
            assert_eq!(rules.errors[0].range.start - start.len(), at, "{rule}");
            assert!(rules.errors[0].message.ends_with(message), "{rule}");
        }
    }
}
