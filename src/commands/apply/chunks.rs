//! Standard input in UTF-8, as whole lines. A line ends at LF, CR or both.

use std::io::{self, Read};

use encoding_rs::{Encoding, UTF_8};

const CHUNK: usize = 1 << 16;

pub struct Chunk {
    pub bytes: Vec<u8>,
    /// The number of its first line.
    pub line: usize,
}

pub struct Chunks<R> {
    input: R,
    /// What has been read of the next line.
    pending: Vec<u8>,
    decoder: Option<encoding_rs::Decoder>,
    has_started: bool,
    line: usize,
}

fn is_line_end(byte: &u8) -> bool {
    matches!(byte, b'\n' | b'\r')
}

/// Each line's text, and its end.
pub fn lines(mut bytes: &[u8]) -> impl Iterator<Item = (&[u8], &[u8])> {
    std::iter::from_fn(move || {
        let length = bytes.iter().position(is_line_end).unwrap_or(bytes.len());
        let (text, rest) = bytes.split_at(length);
        let end_length = if rest.starts_with(b"\r\n") { 2 } else { 1 };
        let (end, later) = rest.split_at(rest.len().min(end_length));
        (!std::mem::replace(&mut bytes, later).is_empty()).then_some((text, end))
    })
}

fn line_count(bytes: &[u8]) -> usize {
    // Sums that fit a byte are taken many at a time.
    let count = |wanted: u8| -> usize {
        let sum = |part: &[u8]| -> u8 { part.iter().map(|&byte| u8::from(byte == wanted)).sum() };
        bytes.chunks(255).map(sum).map(usize::from).sum()
    };
    match count(b'\r') {
        0 => count(b'\n'),
        _ => lines(bytes).count(),
    }
}

impl<R: Read> Chunks<R> {
    pub fn new(input: R) -> Self {
        Self {
            input,
            pending: Vec::new(),
            decoder: None,
            has_started: false,
            line: 1,
        }
    }

    /// Returns whether the input goes on.
    fn fill(&mut self) -> io::Result<bool> {
        let mut raw = vec![0; CHUNK];
        let mut count = self.input.read(&mut raw)?;
        if !std::mem::replace(&mut self.has_started, true) {
            if count == 1 && raw[0] >= 0xfe {
                count += self.input.read(&mut raw[1..])?;
            }
            let marked = Encoding::for_bom(&raw[..count]).map(|(encoding, _)| encoding);
            let foreign = marked.filter(|&encoding| encoding != UTF_8);
            self.decoder = foreign.map(Encoding::new_decoder);
        }
        match &mut self.decoder {
            None => self.pending.extend(&raw[..count]),
            Some(decoder) => {
                let mut text = String::with_capacity(2 * CHUNK);
                _ = decoder.decode_to_string(&raw[..count], &mut text, count == 0);
                self.pending.extend(text.as_bytes());
            }
        }
        Ok(count > 0)
    }

    /// It waits for no more than one line, so a program that writes one and waits gets its answer.
    pub fn next(&mut self) -> io::Result<Option<Chunk>> {
        let end = loop {
            let known = self.pending.len().saturating_sub(1);
            if !self.fill()? {
                break self.pending.len();
            }
            // A last CR may be half of a CRLF.
            let fresh = &self.pending[known..];
            let certain = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            if let Some(at) = certain.iter().rposition(is_line_end) {
                break known + at + 1;
            }
        };
        let rest = self.pending.split_off(end);
        let chunk = Chunk {
            bytes: std::mem::replace(&mut self.pending, rest),
            line: self.line,
        };
        self.line += line_count(&chunk.bytes);
        Ok((end > 0).then_some(chunk))
    }
}
