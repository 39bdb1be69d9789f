//! Standard output, through which no grammar can send commands to a terminal.

use std::io::{self, IsTerminal, StdoutLock, Write};

/// The first byte of U+0080 to U+009F, and of some letters.
const C1_LEAD: u8 = 0xc2;

/// Escapes control characters on their way to a terminal. A pipe or a file gets the bytes as they are.
pub fn stdout() -> Box<dyn Write> {
    let out = io::stdout().lock();
    match out.is_terminal() {
        true => Box::new(Screen::<StdoutLock> { out, held: false }),
        false => Box::new(out),
    }
}

/// `text` with its control characters escaped, but for tabs and line ends.
pub fn harmless(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        let reorders = matches!(character, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        match reorders || (character.is_control() && !matches!(character, '\t' | '\n')) {
            true => shown.extend(character.escape_unicode()),
            false => shown.push(character),
        }
    }
    shown
}

struct Screen<W> {
    out: W,
    /// Whether the last byte was [`C1_LEAD`], which has not been written yet.
    held: bool,
}

impl<W: Write> Write for Screen<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut shown = Vec::with_capacity(bytes.len());
        for &byte in bytes {
            let follows_lead = std::mem::replace(&mut self.held, byte == C1_LEAD);
            let is_c1 = follows_lead && (0x80..0xa0).contains(&byte);
            shown.extend((follows_lead && !is_c1).then_some(C1_LEAD));
            if is_c1 || (byte.is_ascii_control() && !matches!(byte, b'\t' | b'\n')) {
                // This spelling keeps JSON valid.
                write!(shown, "\\u{byte:04x}")?;
            } else if !self.held {
                shown.push(byte);
            }
        }
        self.out.write_all(&shown).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_escaped_wherever_a_write_ends() {
        let text = "£\u{9b}2J\t\u{1b}[1mÛ\r\n".as_bytes();
        for cut in 0..text.len() {
            let (out, held) = (Vec::new(), false);
            let mut screen = Screen { out, held };
            screen.write_all(&text[..cut]).unwrap();
            screen.write_all(&text[cut..]).unwrap();
            assert_eq!(screen.out, "£\\u009b2J\t\\u001b[1mÛ\\u000d\n".as_bytes());
        }
    }
}
