//! What a model shows of a rule on hover.

use crate::Span;
use crate::run::{ApplyError, Output, Outputs, Step};
use crate::verdict::Status;

/// What a rule does in one direction.
pub struct Preview {
    /// "This rule", "This row" or "These rules".
    pub subject: String,
    pub is_back: bool,
    pub status: Status,
    /// A sentence to stand above the rows.
    pub summary: Option<String>,
    pub rows: Vec<Row>,
    /// Markdown that takes the place of the rows, where the words can't be run.
    pub failure: Option<String>,
    /// Grouped by their relations.
    pub interactions: Vec<Interaction>,
}

impl Preview {
    pub fn new(subject: impl Into<String>, status: Status, rows: Vec<Row>) -> Self {
        Self {
            subject: subject.into(),
            is_back: false,
            status,
            summary: None,
            rows,
            failure: None,
            interactions: Vec::new(),
        }
    }
}

/// A word on which the rule fires.
pub struct Row {
    pub word: String,
    pub origin: Origin,
    /// The word as the rule gets it, and its variants behind the rule, with the sites in brackets.
    pub before: String,
    pub after: Outputs,
    /// What the whole grammar gives, where that can be said.
    pub end: Option<Result<Outputs, ApplyError>>,
}

impl Row {
    /// For a step that has one result and no weight.
    pub fn of_step(
        word: &str,
        origin: Origin,
        step: &Step,
        end: Option<Result<Outputs, ApplyError>>,
    ) -> Self {
        Self {
            word: word.into(),
            origin,
            before: step.before.clone(),
            after: Outputs::new([Output::unweighted(step.after.clone())], true),
            end,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Origin {
    Sample,
    Test,
    Generated,
}

/// Another rule whose firing depends on this one, with a word that has been run to show it.
pub struct Interaction {
    pub relation: Relation,
    pub rule: Span,
    pub word: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relation {
    /// The other fires only with this rule.
    Feeds,
    /// The other fires only without it.
    Bleeds,
    /// The same, within one block.
    Outranks,
}

/// Which rules change which samples.
pub struct Coverage {
    /// The samples that were run.
    pub words: Vec<String>,
    /// How many there are, with those that were not.
    pub total: usize,
    /// For each rule in the model's order, the places in `words` of those that it changes.
    pub changed: Vec<Vec<usize>>,
}

impl Coverage {
    /// "changes 2 of 5 samples"
    pub fn summary(&self, rule: usize) -> String {
        let run = crate::wording::count(self.words.len(), "sample");
        let mut summary = format!("changes {} of {run}", self.changed[rule].len());
        if self.words.len() < self.total {
            summary += &format!(" (picked from {})", self.total);
        }
        summary
    }
}
