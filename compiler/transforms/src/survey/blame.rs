//! Why a rule never applies. That it never does has been proved; this runs a text that it was meant for.

use std::sync::Arc;

use rulelint_fst::Interner;

use super::rivals::Site;
use super::{RuleId, Survey};
use crate::{Change, Step, Tag, Text};

#[derive(Clone, Debug)]
pub enum Cause {
    /// It matches no text at all.
    Impossible,
    /// These rules stand above it and match wherever it does. None of them can be spared.
    Outranked(Vec<usize>),
    /// These rules start further left, and take its key.
    Consumed(Vec<usize>),
    /// These rules have rewritten its left context. With what they make of the text.
    Rewritten(Vec<usize>, String),
    /// The transform's filter keeps this character out.
    Filtered(char),
    /// These steps and rules come first. With what they make of the text.
    Bled(Vec<(Tag, Option<usize>)>, String),
    /// Nothing that it matches arrives, and no one step is to blame.
    Unsupplied,
}

#[derive(Clone, Debug)]
pub struct Death {
    pub cause: Cause,
    /// A text that it would match.
    pub meant: Option<String>,
}

impl Death {
    pub(super) fn new(cause: Cause, site: Option<&Site>) -> Self {
        let meant = site.map(|site| String::from_iter(site.text()));
        Self { cause, meant }
    }
}

impl Survey<'_> {
    /// Blames the earlier steps if the rule's pass alone lets it apply at one of `sites`, and else that pass.
    pub(super) fn death(&self, id: RuleId, sites: &[Site]) -> Death {
        let causes = sites.iter().map(|site| self.cause_in_pass(id, site));
        match causes.collect::<Option<Vec<_>>>().as_deref() {
            Some([]) => Death::new(Cause::Unsupplied, None),
            Some([cause, ..]) => Death::new(cause.clone(), sites.first()),
            None => self.starvation(id, sites),
        }
    }

    /// Blames the earlier steps. It shows that on a site at which the pass alone is not in the way, if it can.
    pub(super) fn starvation(&self, id: RuleId, sites: &[Site]) -> Death {
        let is_clear = |site: &&Site| self.cause_in_pass(id, site).is_none();
        let site = sites.iter().find(is_clear).unwrap_or(&sites[0]);
        Death::new(self.earlier_cause(id.step, site), Some(site))
    }

    /// What the rules further left do to a site. Nothing if the rule applies when its pass is run alone.
    fn cause_in_pass(&self, id: RuleId, site: &Site) -> Option<Cause> {
        let mut has_applied = false;
        let mut writing = Interner::default();
        let mut consuming = Interner::default();
        let mut note = |change: Change| {
            has_applied |= change.rule == Some(id.rule);
            // Places are counted from the end, where the text is still as it was.
            if change.ahead.len() + change.old.len() > site.ahead.len() {
                writing.extend(change.rule);
                let takes_key = change.ahead.len() < site.ahead.len();
                consuming.extend(change.rule.filter(|_| takes_key));
            }
        };
        let mut text = Text::default();
        let output = text.watch(&self.steps[id.step], site.text(), &mut note);
        let output = String::from_iter(output.ok()?);

        if has_applied || writing.is_empty() {
            None
        } else if consuming.is_empty() {
            Some(Cause::Rewritten(Vec::from_iter(writing), output))
        } else {
            Some(Cause::Consumed(Vec::from_iter(consuming)))
        }
    }

    /// What the filter and the steps before `step` do to a site.
    fn earlier_cause(&self, step: usize, site: &Site) -> Cause {
        let mut earlier = Step::Chain(self.steps[..step].to_vec());
        if let Step::Filtered(filter, _) = self.whole {
            let run = &site.ahead[..site.ahead.len() - site.outside[1]];
            let arrives =
                |own: char| filter.contains(own) || self.arriving(step).contains(own.into());
            if let Some(&character) = run.iter().find(|&&own| !arrives(own)) {
                return Cause::Filtered(character);
            }
            earlier = Step::Filtered(filter.clone(), Arc::new(earlier));
        }

        let mut changes = Interner::default();
        let mut note = |change: Change| _ = changes.insert((change.tag, change.rule));
        let mut text = Text::default();
        let arrived = text.watch(&earlier, site.text(), &mut note);
        let arrived = arrived.unwrap_or_default();
        if arrived == site.text() || changes.is_empty() {
            return Cause::Unsupplied;
        }
        Cause::Bled(Vec::from_iter(changes), String::from_iter(arrived))
    }
}
