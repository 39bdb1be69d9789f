//! What two versions of a grammar do differently.

use crate::run::{ApplyError, Outputs, Step};

/// How many outputs of a word are compared.
pub const MOST_COMPARED: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Same,
    Different,
    Unknown,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Diff {
    pub verdict: Verdict,
    /// The shortest first.
    pub differences: Vec<Difference>,
    /// Whether it has been shown that no word that differs is shorter than the first.
    pub shortest: bool,
    /// What was compared, where that is not everything, or why there is no verdict.
    pub notes: Vec<String>,
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Difference {
    pub input: String,
    /// The old grammar's, and the new one's.
    pub sides: [Side; 2],
}

#[derive(Debug)]
#[non_exhaustive]
pub struct Side {
    pub result: Result<Outputs, ApplyError>,
    /// Whether its weights are worth showing.
    pub weighted: bool,
    /// Where its derivation leaves the other's, if a rule of this grammar does that.
    pub step: Option<Step>,
}

/// What both grammars give for one word.
pub type Results = [Result<Outputs, ApplyError>; 2];

/// The words that a model finds worth trying on two grammars.
#[derive(Default)]
pub struct Suspects<'a> {
    /// The likeliest to be of use first.
    pub words: Vec<String>,
    /// Whether it is proved that the grammars are the same unless one of the words differs.
    pub are_all: bool,
    /// What to say if there is neither a difference nor a proof.
    pub doubt: String,
    /// Whether no word that differs is shorter than the first.
    pub shortest: bool,
    /// What was compared, where that is not everything.
    pub notes: Vec<String>,
    /// For a model that has seen its words differ, by a measure of its own.
    pub explain: Option<Explain<'a>>,
}

pub type Explain<'a> = Box<dyn Fn(&str, &Results) -> Explanation + 'a>;

#[derive(Default)]
pub struct Explanation {
    /// Whether weights are worth showing.
    pub weighted: bool,
    /// For each grammar, where its derivation leaves the other's.
    pub steps: [Option<Step>; 2],
}

impl Suspects<'_> {
    /// No word to try, and no proof.
    pub fn none(doubt: impl Into<String>) -> Self {
        Self {
            doubt: doubt.into(),
            ..Self::default()
        }
    }
}
