//! Asking whether a script's rules fire, given the places where they are used.

use std::collections::BTreeMap;

use rulelint_base::Context;
use rulelint_base::config::DEFAULT_BUDGET;
use rulelint_base::verdict::Status;
use rulelint_nets::survey::{Survey, Use, Witness};
use rulelint_nets::{Evaluator, TermId};

use super::{RuleSet, Script};

/// The means to ask about the rules of some nets, given where they are used.
pub(crate) struct Judge<'a> {
    pub cx: Context<'a>,
    pub script: &'a Script,
    pub evaluator: Evaluator<'a>,
    pub survey: Survey<'a>,
}

/// Parallel rules as they are written, with the uses of all their instances.
pub(crate) struct Written<'a> {
    pub set: &'a RuleSet,
    pub uses: Vec<Use>,
}

impl<'a> Judge<'a> {
    pub fn of<T>(
        cx: Context,
        script: &Script,
        roots: &[TermId],
        work: impl FnOnce(&Judge) -> T,
    ) -> T {
        script.evaluating(cx, |evaluator| {
            let mut survey = Survey::new(evaluator, roots);
            // On a smaller budget, searches are short, and give up often.
            survey.may_recall = cx.may_recall && cx.budget() >= DEFAULT_BUDGET;
            work(&Judge {
                cx,
                script,
                evaluator,
                survey,
            })
        })
    }

    /// In the order of their places. Those that hold an error or have no use are left out.
    pub fn written(&self) -> Vec<Written<'a>> {
        let mut all = BTreeMap::new();
        for set in &self.script.rules {
            if !self.script.terms.is_broken(set.term) {
                let uses = Vec::new();
                let written = all.entry(&set.rules[0]).or_insert(Written { set, uses });
                written.uses.extend(self.survey.uses(set.term));
            }
        }
        all.retain(|_, written| !written.uses.is_empty());
        all.into_values().collect()
    }

    /// A word on which a rule fires, in the first of its uses that has one.
    pub fn example(&self, written: &Written, rule: usize) -> Option<(Use, Witness)> {
        let mut uses = written.uses.iter();
        uses.find_map(|&at| Some((at, self.survey.example(at, rule)?)))
    }

    /// A rule that only another net than the first root uses has no word here.
    pub fn status(&self, written: &Written, rule: usize) -> Status {
        let is_in_main = |at: &&Use| self.survey.root_of(at.place) == Some(0);
        let mut uses = written.uses.iter().filter(is_in_main);
        match uses.find_map(|&at| self.survey.example(at, rule)) {
            Some(witness) => Status::Fires(witness.input),
            None if self.survey.fires(&written.uses, rule).is_never() => Status::Dead,
            None => Status::Unknown,
        }
    }
}
