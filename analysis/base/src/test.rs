//! A word, and what a grammar is expected to make of it.

use crate::Span;

#[derive(Debug)]
pub struct Test {
    pub span: Span,
    pub input: String,
    /// All outputs.
    pub expected: Vec<Expected>,
    /// Its row with each quote and empty cell taken as written, where that is another test. A file
    /// does not tell whether a spreadsheet has added those, so it is enough that one of the two holds.
    pub literally: Option<Box<Test>>,
    /// Whether it is the first row of a file.
    pub may_be_header: bool,
}

#[derive(Debug)]
pub struct Expected {
    pub text: String,
    /// As it is written.
    pub weight: Option<String>,
}

impl Test {
    pub fn new(span: Span, input: String, expected: Vec<Expected>) -> Self {
        Self {
            span,
            input,
            expected,
            literally: None,
            may_be_header: false,
        }
    }
}
