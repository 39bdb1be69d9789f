//! The one place that reads files, and positions in their text.

use std::fs::Metadata;
use std::io::{ErrorKind, Read};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

const LARGEST_FILE: u64 = 64 << 20;

/// Tells whether a file has changed, without reading it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Stamp(Option<(SystemTime, u64)>);

impl Stamp {
    pub fn of(path: &Path) -> Self {
        Self(
            path.metadata()
                .ok()
                .filter(Metadata::is_file)
                .and_then(|it| Some((it.modified().ok()?, it.len()))),
        )
    }

    /// A file's time is coarse, so a second change soon after the first may leave the stamp as it was.
    pub fn can_be_trusted(self) -> bool {
        const COARSEST_TICK: Duration = Duration::from_secs(2);
        self.0
            .is_none_or(|(time, _)| time.elapsed().ok().is_none_or(|age| age > COARSEST_TICK))
    }
}

/// A stretch of a file, in bytes of its decoded text.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Span {
    pub file: Arc<Path>,
    pub start: usize,
    pub end: usize,
}

impl Span {
    pub(crate) fn new(file: &Arc<Path>, range: impl Into<Range<usize>>) -> Self {
        let Range { start, end } = range.into();
        Self {
            file: file.clone(),
            start,
            end,
        }
    }

    pub fn range(&self) -> Range<usize> {
        self.start..self.end
    }

    pub(crate) fn contains(&self, other: &Self) -> bool {
        self.file == other.file && self.start <= other.start && other.end <= self.end
    }
}

/// A text to take the place of a stretch.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

/// Why a file has no text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub(crate) enum Unreadable {
    #[error("there is no such file")]
    Missing,
    #[error("{0}")]
    Refused(String),
}

#[derive(Debug, PartialEq, Eq)]
pub struct Source {
    text: String,
    line_starts: Vec<usize>,
    /// The bytes of a binary WebAssembly module, which has no text.
    module: Option<Box<[u8]>>,
    /// What its byte-order mark says, if it has one.
    pub(crate) encoding: Option<&'static encoding_rs::Encoding>,
    /// Where the bytes first fail to be text, and why. From there on `text` is only a guess.
    pub(crate) fault: Option<(usize, &'static str)>,
}

impl Source {
    /// A leading byte-order mark is no part of the text.
    pub fn new(text: &str) -> Self {
        let text = text.strip_prefix('\u{feff}').unwrap_or(text).to_owned();
        let bytes = text.as_bytes();
        let ends_line = |&at: &usize| {
            bytes[at] == b'\n' || (bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n'))
        };
        let line_starts = [0]
            .into_iter()
            .chain((0..bytes.len()).filter(ends_line).map(|at| at + 1))
            .collect();
        let fault = text.find('\0').map(|at| {
            (
                at,
                "this is not a text file, or it is UTF-16 without a byte-order mark",
            )
        });
        Self {
            text,
            line_starts,
            module: None,
            encoding: None,
            fault,
        }
    }

    pub(crate) fn read(path: &Path) -> Result<Self, Unreadable> {
        let refused = |error: std::io::Error| match error.kind() {
            ErrorKind::NotFound | ErrorKind::NotADirectory => Unreadable::Missing,
            _ => Unreadable::Refused(error.to_string()),
        };
        // Opening a pipe or a device could wait for ever.
        let metadata = path.metadata().map_err(refused)?;
        if !metadata.is_file() {
            return Err(Unreadable::Refused(format!(
                "it is {}",
                if metadata.is_dir() {
                    "a folder"
                } else {
                    "not a regular file"
                }
            )));
        }
        let mut bytes = Vec::new();
        std::fs::File::open(path)
            .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
            .map_err(refused)?;
        if bytes.len() as u64 > LARGEST_FILE {
            return Err(Unreadable::Refused(format!(
                "it is larger than {} MB",
                LARGEST_FILE >> 20
            )));
        }
        Ok(Self::decode(&bytes))
    }

    fn decode(bytes: &[u8]) -> Self {
        if bytes.starts_with(b"\0asm") {
            return Self {
                module: Some(bytes.into()),
                ..Self::new("\0")
            };
        }
        let (encoding, mark) =
            encoding_rs::Encoding::for_bom(bytes).unwrap_or((encoding_rs::UTF_8, 0));
        let (text, is_faulty) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let mut source = Self {
            encoding: (mark > 0).then_some(encoding),
            ..Self::new(&text)
        };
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

    pub(crate) fn as_module(&self) -> &[u8] {
        self.module.as_deref().unwrap_or(self.text.as_bytes())
    }

    /// The text after `edits`, which are in order and do not overlap.
    pub fn edited(&self, edits: &[Edit]) -> String {
        let (mut text, mut done) = (String::new(), 0);
        for edit in edits {
            text.extend([&self.text[done..edit.span.start], &edit.text]);
            done = edit.span.end;
        }
        text + &self.text[done..]
    }

    /// The bytes of `text` in this file's encoding.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        let marked = format!(
            "{}{text}",
            if self.encoding.is_some() {
                "\u{feff}"
            } else {
                ""
            }
        );
        match self.encoding {
            Some(it) if it == encoding_rs::UTF_16LE => {
                marked.encode_utf16().flat_map(u16::to_le_bytes).collect()
            }
            Some(it) if it == encoding_rs::UTF_16BE => {
                marked.encode_utf16().flat_map(u16::to_be_bytes).collect()
            }
            _ => marked.into_bytes(),
        }
    }

    /// What ends its first line.
    pub(crate) fn line_break(&self) -> &str {
        self.line_starts
            .get(1)
            .map_or("\n", |&second| &self.text[self.line_range(1).end..second])
    }

    /// A stretch on one line, cut short if it is long.
    pub(crate) fn excerpt(&self, range: Range<usize>) -> String {
        const LONGEST: usize = 56;
        let text = crate::escape(
            &Vec::from_iter(self.text[range].split_whitespace().take(LONGEST)).join(" "),
        );
        text.char_indices()
            .nth(LONGEST)
            .map_or(text.clone(), |(cut, _)| format!("{}…", &text[..cut]))
    }

    /// The line of an offset, from 1.
    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset)
    }

    /// The column of an offset, in characters from 1.
    pub fn column(&self, offset: usize) -> usize {
        self.text[self.line_range(self.line(offset)).start..offset]
            .chars()
            .count()
            + 1
    }

    /// Where a line stands, without its line break. Lines count from 1.
    pub fn line_range(&self, line: usize) -> Range<usize> {
        let start = self
            .line_starts
            .get(line - 1)
            .copied()
            .unwrap_or(self.text.len());
        let end = self
            .line_starts
            .get(line)
            .copied()
            .unwrap_or(self.text.len());
        start..start + self.text[start..end].trim_end_matches(['\n', '\r']).len()
    }

    /// Each line's place and text.
    pub(crate) fn lines(&self) -> impl Iterator<Item = (Range<usize>, &str)> {
        (1..=self.line_starts.len())
            .map(|line| self.line_range(line))
            .map(|range| (range.clone(), &self.text[range]))
    }
}
