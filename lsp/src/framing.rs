//! The protocol's messages on a byte stream. After a bad one, the next is still found.

use std::io::{self, BufRead, Read, Write};

const LENGTH: &str = "content-length:";
const LARGEST_MESSAGE: u64 = 1 << 30;

/// The body of the next message, or nothing at the end of the input. A header without a length that can
/// be read counts as an empty message.
pub(crate) fn read(input: &mut impl BufRead) -> io::Result<Option<String>> {
    let (mut line, mut length, mut has_header) = (Vec::new(), None, false);
    loop {
        line.clear();
        if input.take(LARGEST_MESSAGE).read_until(b'\n', &mut line)? == 0 {
            return Ok(None);
        }
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        // What is left of a message with a wrong length stands before the next header, on its line.
        if let Some((_, value)) = header.rsplit_once(LENGTH) {
            length = value
                .trim()
                .parse()
                .ok()
                .filter(|&length| length <= LARGEST_MESSAGE);
        }
        if header.trim().is_empty() && has_header {
            break;
        }
        has_header |= !header.trim().is_empty();
    }
    let mut body = Vec::new();
    input.take(length.unwrap_or(0)).read_to_end(&mut body)?;
    Ok(Some(without_lone_surrogates(
        String::from_utf8_lossy(&body).into_owned(),
    )))
}

/// An editor's text may hold half of a UTF-16 pair, which JSON can write and a `String` can't. The
/// replacement character takes as many columns, so later edits still fit.
fn without_lone_surrogates(mut json: String) -> String {
    let unit = |json: &str, at: usize| {
        u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok()
    };
    let mut at = 0;
    while let Some(next) = json
        .as_bytes()
        .iter()
        .skip(at)
        .position(|&byte| byte == b'\\')
    {
        at += next;
        match (unit(&json, at), unit(&json, at + 6)) {
            (Some(0xd800..0xdc00), Some(0xdc00..0xe000)) => at += 6,
            (Some(0xd800..0xe000), _) => json.replace_range(at..at + 6, "\\ufffd"),
            _ => {}
        }
        at += 2;
    }
    json
}

pub(crate) fn write(output: &mut impl Write, body: &str) -> io::Result<()> {
    output.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
    output.flush()
}
