//! A grammar as one transducer, in a format for other tools, for people, or for `apply`.

use rulelint_rules::transducer::Construction;

use crate::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    Machine,
    Att,
    OpenFst,
    Dot,
    Svg,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ExportOptions {
    pub format: ExportFormat,
    /// For single rules. Without one, the faster is used and nothing is said about it.
    pub construction: Option<Construction>,
    /// Characters that an export without "any other symbol" is to cover too.
    pub more_symbols: String,
    /// AT&T text has a space as foma reads it, and not as HFST does.
    pub literal_space: bool,
    pub budget: u64,
}

impl ExportOptions {
    pub fn new(format: ExportFormat, budget: u64) -> Self {
        Self {
            format,
            construction: None,
            more_symbols: String::new(),
            literal_space: false,
            budget,
        }
    }
}

#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Export {
    pub bytes: Vec<u8>,
    pub states: usize,
    pub transitions: usize,
    /// What the user should know about it.
    pub notes: Vec<String>,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct ExportError {
    /// The stage at fault, or the first of several.
    pub span: Option<Span>,
    pub message: String,
}

impl ExportError {
    #[doc(hidden)]
    pub fn at(span: Option<&Span>, message: impl Into<String>) -> Self {
        let span = span.cloned();
        let message = message.into();
        Self { span, message }
    }
}

impl From<String> for ExportError {
    fn from(message: String) -> Self {
        Self::at(None, message)
    }
}
