//! The dialect `icu`. A cursor that moves back is no finite-state step, so a transform is lowered to the model of
//! `rulelint_transforms`, which runs it exactly and analyses it as a bimachine.

mod catalogue;
pub(crate) mod diff;
pub(crate) mod lints;
pub(crate) mod lower;
pub(crate) mod run;

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use rulelint_transforms::survey::{Judgement, judge};
use rulelint_transforms::{Set, Step, Tag};

use crate::lints::Reporter;
use crate::{Diagnostic, Span};

#[derive(Debug, Default)]
pub(crate) struct Transform {
    /// The one that is run comes first. The way back is there too, if the file is meant for it.
    pub ways: Vec<Way>,
    /// By tag.
    pub origins: Vec<Origin>,
    /// Like the links, those of its own file.
    pub variables: Vec<Variable>,
    pub links: Vec<(Span, PathBuf)>,
}

#[derive(Debug)]
pub(crate) struct Way {
    pub is_back: bool,
    pub whole: Step,
    pub filter: Option<Span>,
    /// What keeps it from being run.
    pub errors: Vec<Diagnostic>,
    judgements: OnceLock<Vec<Judgement>>,
}

/// Where a pass or a built-in step is written.
#[derive(Debug)]
pub(crate) struct Origin {
    pub span: Span,
    /// Each with whether it holds in both directions.
    pub rules: Vec<(Span, bool)>,
}

/// Its spans leave out the `$`.
#[derive(Debug)]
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

    pub fn span(&self, tag: Tag, rule: Option<usize>) -> &Span {
        rule.map_or(&self.origins[tag].span, |rule| {
            &self.origins[tag].rules[rule].0
        })
    }
}

impl Way {
    pub fn judgements(&self, reporter: &Reporter) -> &[Judgement] {
        let interrupt = || reporter.db.unwind_if_revision_cancelled();
        self.judgements
            .get_or_init(|| judge(&self.whole, reporter.grammar.config.budget(), &interrupt))
    }
}
