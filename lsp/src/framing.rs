//! Reading the protocol's messages from a byte stream. Unlike the library's reader, this one still
//! finds the next message after a bad one.

use std::io::{BufRead, Read};

const LENGTH: &str = "content-length:";
const LARGEST_MESSAGE: u64 = 1 << 30;

/// The body of the next message, or nothing at the end of the input. A header without a length
/// that can be read counts as an empty message.
pub(crate) fn read(input: &mut impl BufRead) -> Option<String> {
    let mut length = None;
    let mut has_header = false;
    loop {
        let mut line = Vec::new();
        let mut bounded = input.take(LARGEST_MESSAGE);
        if bounded.read_until(b'\n', &mut line).ok()? == 0 {
            return None;
        }

        // The rest of a message with a wrong length stands before the next header, on its line.
        let header = String::from_utf8_lossy(&line).to_ascii_lowercase();
        if let Some((_, value)) = header.rsplit_once(LENGTH) {
            length = value.trim().parse().ok();
        }
        if header.trim().is_empty() && has_header {
            break;
        }
        has_header |= !header.trim().is_empty();
    }

    let length = length.filter(|&length| length <= LARGEST_MESSAGE);
    let mut body = Vec::new();
    let mut bounded = input.take(length.unwrap_or(0));
    bounded.read_to_end(&mut body).ok()?;
    Some(mend_surrogates(String::from_utf8_lossy(&body).into()))
}

/// Replaces each lone half of a UTF-16 pair, which JSON can write and a `String` can't hold. The
/// replacement character takes as many columns, so later edits still fit.
fn mend_surrogates(mut json: String) -> String {
    let unit = |json: &str, at: usize| {
        u16::from_str_radix(json.get(at..at + 6)?.strip_prefix("\\u")?, 16).ok()
    };

    let mut at = 0;
    while let Some(next) = json.get(at..).and_then(|rest| rest.find('\\')) {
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
