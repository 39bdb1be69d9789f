//! What the parser returns.

use std::ops::Range;

use crate::SyntaxError;

pub type Placed<T> = (T, Range<usize>);

/// The attributes of `<transform>`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Header {
    pub name: Name,
    /// Whether it is meant to be run forwards, and backwards.
    pub directions: [bool; 2],
    /// For each direction.
    pub aliases: [Vec<String>; 2],
}

#[derive(Clone, Debug, Default)]
pub struct Rules {
    pub header: Option<Header>,
    pub statements: Vec<Placed<Statement>>,
    pub errors: Vec<SyntaxError>,
    pub comments: Vec<Range<usize>>,
}

#[derive(Clone, Debug)]
pub enum Statement {
    Rule(Arrow, [Vec<Placed<Token>>; 2]),
    /// A variable's name, and its value.
    Definition(Placed<String>, Vec<Placed<Token>>),
    /// Without a part in brackets, the way back is the inverse of the way forth.
    Step {
        forth: Option<Id>,
        back: Option<Option<Id>>,
    },
    /// `use variable range`, with the first and the last code.
    VariableRange([u32; 2]),
    /// It has been reported. It keeps the tokens that could be read.
    Broken(Vec<Placed<Token>>),
}

/// Whether a rule holds forwards, and backwards.
pub type Arrow = [bool; 2];

#[derive(Clone, Debug)]
pub enum Token {
    Char(char),
    Quoted(String),
    Set(Vec<Placed<SetToken>>),
    Variable(String),
    /// `$1`
    Reference(usize),
    /// `&Name(`
    Call(Id),
    /// One of `^ $ ( ) { } | @ . * + ?`
    Sign(char),
}

#[derive(Clone, Debug)]
pub enum SetToken {
    /// It may be a sign of the set's syntax.
    Bare(char),
    Escaped(char),
    Variable(String),
    Property {
        query: String,
        is_negated: bool,
    },
}

/// `source-target/variant`
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Name {
    pub source: String,
    pub target: String,
    pub variant: String,
}

/// It has a filter, a name or both.
#[derive(Clone, Debug)]
pub struct Id {
    pub filter: Option<Vec<Placed<SetToken>>>,
    pub name: Option<Placed<Name>>,
}

impl Name {
    pub fn new(text: &str) -> Self {
        let (pair, variant) = text.split_once('/').unwrap_or((text, ""));
        let (source, target) = pair.split_once('-').unwrap_or(("", pair));
        let or_any = |part: &str| if part.is_empty() { "Any" } else { part }.to_owned();
        Self {
            source: or_any(source),
            target: or_any(target),
            variant: variant.into(),
        }
    }

    pub fn reversed(&self) -> Self {
        Self {
            source: self.target.clone(),
            target: self.source.clone(),
            variant: self.variant.clone(),
        }
    }
}

impl std::fmt::Display for Name {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let slash = if self.variant.is_empty() { "" } else { "/" };
        write!(out, "{}-{}", self.source, self.target)?;
        write!(out, "{slash}{}", self.variant)
    }
}
