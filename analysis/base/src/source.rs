//! A file's text, and places in it.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::wording;

/// A stretch of a file, in bytes of its decoded text.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: Arc<Path>,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }

    #[doc(hidden)]
    pub fn new(file: &Arc<Path>, range: impl Into<Range<usize>>) -> Self {
        let Range { start, end } = range.into();
        let file = file.clone();
        Self { file, start, end }
    }

    #[doc(hidden)]
    #[inline]
    pub fn contains(&self, other: &Self) -> bool {
        // Comparing paths is slow, so it comes last.
        self.start <= other.start && other.end <= self.end && self.file == other.file
    }
}

/// A text to take the place of a stretch.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    #[doc(hidden)]
    pub fn new(span: Span, text: impl Into<String>) -> Self {
        let text = text.into();
        Self { span, text }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    text: String,
    line_starts: Vec<usize>,
    /// The bytes of a binary WebAssembly module, which has no text.
    module: Option<Box<[u8]>>,
    encoding: Option<&'static Encoding>,
    fault: Option<(usize, &'static str)>,
}

impl Source {
    /// A leading byte-order mark is no part of the text.
    pub fn new(text: &str) -> Self {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text);
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| match bytes[at] {
            b'\r' => bytes.get(at + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        let later_starts = (0..bytes.len()).filter(ends_line).map(|at| at + 1);

        let cause = "this is not a text file, or it is UTF-16 without a byte-order mark";
        Self {
            text: text.to_owned(),
            line_starts: [0].into_iter().chain(later_starts).collect(),
            module: None,
            encoding: None,
            fault: text.find('\0').map(|at| (at, cause)),
        }
    }

    pub(crate) fn decode(bytes: &[u8]) -> Self {
        if bytes.starts_with(b"\0asm") {
            let mut source = Self::new("\0");
            source.module = Some(bytes.into());
            return source;
        }

        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
        let (text, is_faulty) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let mut source = Self::new(&text);
        source.encoding = (mark > 0).then_some(encoding);
        if is_faulty && source.fault.is_none() {
            let cause = "this file is not in UTF-8 or UTF-16: it may be in an older encoding such as Latin-1";
            source.fault = Some((source.text.find('\u{fffd}').unwrap_or(0), cause));
        }
        source
    }

    /// Whether the file's bytes were all text.
    pub fn is_text(&self) -> bool {
        self.fault.is_none()
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    /// The text after `edits`, which are in order and do not overlap.
    pub fn edited(&self, edits: &[Edit]) -> String {
        let mut text = String::new();
        let mut done = 0;
        for edit in edits {
            text.extend([&self.text[done..edit.span.start], &edit.text]);
            done = edit.span.end;
        }
        text + &self.text[done..]
    }

    /// The bytes of `text` in this file's encoding.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let marked = format!("\u{feff}{text}");
        let units = marked.encode_utf16();
        match self.encoding {
            Some(encoding) if encoding == UTF_16LE => units.flat_map(u16::to_le_bytes).collect(),
            Some(encoding) if encoding == UTF_16BE => units.flat_map(u16::to_be_bytes).collect(),
            Some(_) => marked.into_bytes(),
            None => text.into(),
        }
    }

    /// The line of an offset, from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// The column of an offset, in characters from 1.
    pub fn column(&self, offset: usize) -> usize {
        let start = self.line_range(self.line(offset)).start;
        self.text[start..offset].chars().count() + 1
    }

    /// Where a line stands, without its line break. Lines count from 1.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let start_of = |line: usize| *self.line_starts.get(line - 1).unwrap_or(&self.text.len());
        let start = start_of(line);
        let whole = &self.text[start..start_of(line + 1)];
        start..start + whole.trim_end_matches(['\n', '\r']).len()
    }
}

#[doc(hidden)]
impl Source {
    /// What its byte-order mark says, if it has one.
    pub fn encoding(&self) -> Option<&'static Encoding> {
        self.encoding
    }

    /// Where the bytes first fail to be text, and why. From there on the text is only a guess.
    pub fn fault(&self) -> Option<(usize, &'static str)> {
        self.fault
    }

    pub fn as_module(&self) -> &[u8] {
        self.module.as_deref().unwrap_or(self.text.as_bytes())
    }

    /// What ends its first line.
    pub fn line_break(&self) -> &str {
        match self.line_starts.get(1) {
            Some(&second) => &self.text[self.line_range(1).end..second],
            None => "\n",
        }
    }

    /// The line that holds `offset`, without its line break.
    pub fn line_around(&self, offset: usize) -> Range<usize> {
        self.line_range(self.line(offset))
    }

    /// A stretch on one line, cut short if it is long.
    pub fn excerpt(&self, range: Range<usize>) -> String {
        const LONGEST: usize = 56;
        let words = Vec::from_iter(self.text[range].split_whitespace().take(LONGEST));
        wording::shortened(&wording::escape(&words.join(" ")), LONGEST)
    }

    /// Each line's place and text.
    pub fn lines(&self) -> impl Iterator<Item = (Range<usize>, &str)> {
        let ranges = (1..=self.line_starts.len()).map(|line| self.line_range(line));
        ranges.map(|range| (range.clone(), &self.text[range]))
    }
}
