//! The formats in which other tools keep transducers.

pub mod att;
mod compact;
mod fields;
pub mod flags;
mod names;
pub mod openfst;
mod origin;
mod symbols;

pub use self::compact::Compact;
pub use self::origin::{Origin, Peer};
pub use self::symbols::Symbols;
use crate::{Fst, StateId};

const SECOND_MACHINE: &str =
    "a second machine starts here, and a file may hold only one; `hfst-split` parts them";

/// A machine, with the names of its labels if it has any.
#[derive(Clone, Debug, PartialEq)]
pub struct Document<W> {
    pub fst: Fst<W>,
    pub inputs: Option<Symbols>,
    pub outputs: Option<Symbols>,
    /// The number that the start state has in the file: see [`StateId::with_start`].
    pub start: StateId,
}

impl<W> From<Fst<W>> for Document<W> {
    fn from(fst: Fst<W>) -> Self {
        Self {
            fst,
            inputs: None,
            outputs: None,
            start: StateId::START,
        }
    }
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    #[error("line {line}: {cause}")]
    Line { line: usize, cause: String },
    /// The tools that write such text read it differently, and it does not show which one it is for.
    #[error("line {line}: {cause}")]
    Ambiguous { line: usize, cause: String },
    #[error("the file ends too early: it has been cut short")]
    Truncated,
    #[error("the file is corrupt: {0}")]
    Corrupt(&'static str),
    #[error("{0}")]
    Unsupported(String),
    #[error(transparent)]
    Io(std::io::Error),
}

impl From<std::io::Error> for FormatError {
    fn from(error: std::io::Error) -> Self {
        if error.kind() == std::io::ErrorKind::UnexpectedEof {
            Self::Truncated
        } else {
            Self::Io(error)
        }
    }
}

/// The numbered lines of a text that are not blank. They end in LF, CRLF or CR.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    (1..)
        .zip(text.lines().flat_map(|line| line.split('\r')))
        .filter(|(_, line)| !line.trim_ascii().is_empty())
}
