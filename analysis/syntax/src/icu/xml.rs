//! The rules in one of CLDR's files.

use std::ops::Range;

use xmlparser::{ElementEnd, StrSpan, Token, Tokenizer};

use super::scanner::Letter;
use super::tree::{Header, Rules};
use crate::SyntaxError;

pub(super) fn is_xml(text: &str) -> bool {
    [
        "<?xml",
        "<!DOCTYPE",
        "<!--",
        "<supplementalData",
        "<transform",
    ]
    .iter()
    .any(|it| text.trim_start().starts_with(it))
}

/// Of the first `<transform>`. It reads no further.
pub fn header(text: &str) -> Option<Header> {
    let is_start =
        |token: &Token| matches!(token, Token::ElementStart { local, .. } if *local == "transform");
    let mut tokens = is_xml(text)
        .then(|| Tokenizer::from(text))?
        .map_while(Result::ok)
        .skip_while(|it| !is_start(it));
    let mut header = tokens.next().map(|_| Header {
        directions: [true; 2],
        ..Header::default()
    })?;
    while let Some(Token::Attribute { local, value, .. }) = tokens.next() {
        let words = || value.split_whitespace().map(String::from).collect();
        match &*local {
            "source" => header.name.source = value.to_string(),
            "target" => header.name.target = value.to_string(),
            "variant" => header.name.variant = value.to_string(),
            "direction" => header.directions = [value != "backward", value != "forward"],
            "alias" => header.aliases[0] = words(),
            "backwardAlias" => header.aliases[1] = words(),
            _ => {}
        }
    }
    Some(header)
}

fn error(range: Range<usize>, message: String, help: Option<&str>) -> SyntaxError {
    SyntaxError {
        range,
        message,
        help: help.map(String::from),
    }
}

fn add_text(text: StrSpan, letters: &mut Vec<Letter>, errors: &mut Vec<SyntaxError>) {
    let mut stream = xmlparser::Stream::from(text.as_str());
    while let Some(mut character) = text[stream.pos()..].chars().next() {
        let start = stream.pos();
        match (character == '&').then(|| stream.try_consume_reference()) {
            Some(Some(xmlparser::Reference::Char(meant))) => character = meant,
            Some(Some(_)) => errors.push(error(
                text.start() + start..text.start() + stream.pos(),
                "XML has no such entity".into(),
                None,
            )),
            Some(None) => {
                errors.push(error(
                    text.start() + start..text.start() + start + 1,
                    "in XML, `&` starts an entity".into(),
                    Some("write `&amp;`"),
                ));
                stream.advance(1);
            }
            None => stream.advance(character.len_utf8()),
        }
        letters.push(Letter::new(
            character,
            text.start() + start..text.start() + stream.pos(),
        ));
    }
}

fn offset_of(text: &str, position: xmlparser::TextPos) -> usize {
    let line: usize = text
        .split_inclusive('\n')
        .take(position.row as usize - 1)
        .map(str::len)
        .sum();
    text[line..]
        .char_indices()
        .nth(position.col as usize - 1)
        .map_or(text.len(), |it| line + it.0)
}

/// The text of all `<tRule>`s.
pub(super) fn letters(text: &str, rules: &mut Rules) -> Vec<Letter> {
    let (mut letters, mut open, mut transforms) = (Vec::new(), Vec::<StrSpan>::new(), 0);
    for token in Tokenizer::from(text) {
        let is_rule = open.last().is_some_and(|it| *it == "tRule");
        match token {
            Ok(Token::ElementStart { local, .. }) => {
                transforms += usize::from(local == "transform");
                if transforms > 1 {
                    rules.errors.push(error(
                        local.range(),
                        "a file can hold only one transform".into(),
                        None,
                    ));
                    return letters;
                }
                open.push(local);
            }
            Ok(Token::ElementEnd {
                end: ElementEnd::Empty,
                ..
            }) => _ = open.pop(),
            Ok(Token::ElementEnd {
                end: ElementEnd::Close(_, name),
                span,
            }) => {
                letters.extend(is_rule.then(|| Letter::new('\n', span.start()..span.start())));
                if let Some(opened) = open.pop().filter(|it| it.as_str() != name.as_str()) {
                    rules
                        .errors
                        .push(error(span.range(), format!("expected `</{opened}>`"), None));
                    return letters;
                }
            }
            Ok(Token::Text { text }) if is_rule => add_text(text, &mut letters, &mut rules.errors),
            Ok(Token::Cdata { text, .. }) if is_rule => {
                letters.extend(Letter::all(&text, text.start()))
            }
            Ok(_) => {}
            Err(fault) => {
                let at = offset_of(text, fault.pos());
                let help = is_rule.then_some(
                    "write `←` or `&lt;` for `<`, or put the rules in `<![CDATA[` and `]]>`",
                );
                rules
                    .errors
                    .push(error(at..at, format!("this is not XML: {fault}"), help));
                return letters;
            }
        }
    }
    rules.errors.extend(
        open.pop()
            .map(|name| error(name.range(), format!("`<{name}>` is never closed"), None)),
    );
    rules.errors.extend(
        (transforms == 0).then(|| error(0..0, "this file has no `<transform>`".into(), None)),
    );
    letters
}
