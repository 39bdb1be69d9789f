//! The model of ICU's transforms: *passes* of rules under a cursor, and built-in steps between
//! them. A cursor that moves back is no finite-state step, so `rulelint_transforms` runs the rules
//! themselves.

mod diff;
mod model;
mod preview;
mod run;
mod verdicts;

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use rulelint_base::{Context, Diagnostic, Span, quote, wording};
use rulelint_transforms::survey::{Judgement, judge};
use rulelint_transforms::{Set, Step, Tag};

#[derive(Default)]
pub(crate) struct Transform {
    /// The one that is run comes first. The way back is there too, if the file is meant for it.
    pub ways: Vec<Way>,
    /// By tag.
    pub origins: Vec<Origin>,
    /// Like the links, those of its own file.
    pub variables: Vec<Variable>,
    pub links: Vec<(Span, PathBuf)>,
}

/// One direction.
pub(crate) struct Way {
    pub is_back: bool,
    pub whole: Step,
    pub filter: Option<Span>,
    /// What keeps it from being run.
    pub errors: Vec<Diagnostic>,
    pub judgements: OnceLock<Vec<Judgement>>,
}

/// Where a pass or a built-in step is written.
pub(crate) struct Origin {
    pub span: Span,
    /// Each with whether it holds in both directions.
    pub rules: Vec<(Span, bool)>,
}

/// Its spans leave out the `$`.
pub(crate) struct Variable {
    pub name: String,
    pub span: Span,
    pub statement: Span,
    pub uses: Vec<Span>,
    pub set: Option<Arc<Set>>,
}

impl Transform {
    pub fn main(&self) -> &Way {
        &self.ways[0]
    }

    /// Where a rule is written, or without one its whole step.
    pub fn span(&self, tag: Tag, rule: impl Into<Option<usize>>) -> &Span {
        let origin = &self.origins[tag];
        rule.into()
            .map_or(&origin.span, |rule| &origin.rules[rule].0)
    }

    /// Whether the rule that is written at `span` holds in both directions.
    pub fn is_two_way(&self, span: &Span) -> bool {
        let mut rules = self.origins.iter().flat_map(|origin| &origin.rules);
        rules.any(|(rule, is_two_way)| *is_two_way && rule == span)
    }

    /// What a message says of the direction, where the rule has another too.
    pub fn direction(&self, way: &Way, judgement: &Judgement) -> &'static str {
        match self.origins[judgement.tag].rules[judgement.rule] {
            (_, false) => "",
            _ if way.is_back => " from right to left",
            _ => " from left to right",
        }
    }
}

impl Way {
    /// For each rule of the transform's own file.
    pub fn judgements(&self, cx: Context) -> &[Judgement] {
        let judge = || judge(&self.whole, cx.budget(), &cx.interrupt());
        self.judgements.get_or_init(judge)
    }

    /// A word in quotes, with the direction in which it is run.
    pub fn quote(&self, word: &str) -> String {
        quote(word) + wording::when(self.is_back, " on the way back")
    }
}
