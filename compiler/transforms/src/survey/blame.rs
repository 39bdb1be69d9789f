//! Why a rule never applies. That it never does has been proved; this runs a text that it was meant for.

use std::sync::Arc;

use rulelint_fst::Interner;

use super::local::Site;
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
    Unsupplied,
}

#[derive(Clone, Debug)]
pub struct Death {
    pub cause: Cause,
    /// A text that it would match.
    pub meant: Option<String>,
}

impl Site {
    pub fn text(&self) -> Vec<char> {
        [&self.before[..], &self.ahead].concat()
    }
}

impl Survey<'_> {
    /// `is_starved` says that it is proved that what it needs ahead of the cursor never arrives.
    pub(super) fn death(&self, id: RuleId, sites: &[Site], is_starved: bool) -> Death {
        let own = Vec::from_iter(sites.iter().map(|site| (site, self.own_cause(id, site))));
        let (site, cause) = match own.iter().find(|it| it.1.is_none()).unwrap_or(&own[0]) {
            (site, Some(cause)) if !is_starved => (site, cause.clone()),
            (site, _) => (site, self.earlier_cause(id, site)),
        };
        Death {
            cause,
            meant: Some(String::from_iter(site.text())),
        }
    }

    /// Nothing if the rule applies when its pass is run alone.
    fn own_cause(&self, (step, rule): RuleId, site: &Site) -> Option<Cause> {
        let (mut fired, mut text) = (Vec::new(), Text::default());
        let mut note = |it: Change| {
            fired.extend(
                it.rule
                    .map(|rule| (rule, it.ahead.len(), it.ahead.len() + it.old.len())),
            )
        };
        let output = String::from_iter(text.watch(&self.steps[step], site.text(), &mut note).ok()?);
        fired.iter().all(|it| it.0 != rule).then_some(())?;
        let earlier = || fired.iter().filter(|it| it.2 > site.ahead.len());
        let rules = |all: &mut dyn Iterator<Item = &(usize, usize, usize)>| {
            Vec::from_iter(Interner::from_iter(all.map(|it| it.0)))
        };
        let (consuming, writing) = (
            rules(&mut earlier().filter(|it| it.1 < site.ahead.len())),
            rules(&mut earlier()),
        );
        if consuming.is_empty() {
            (!writing.is_empty()).then_some(Cause::Rewritten(writing, output))
        } else {
            Some(Cause::Consumed(consuming))
        }
    }

    fn earlier_cause(&self, (step, _): RuleId, site: &Site) -> Cause {
        let (chain, mut changes, mut text) = (
            Step::Chain(self.steps[..step].to_vec()),
            Interner::default(),
            Text::default(),
        );
        let filter = if let Step::Filtered(filter, _) = self.whole {
            Some(filter)
        } else {
            None
        };
        let earlier = filter.map_or(chain.clone(), |filter| {
            Step::Filtered(filter.clone(), Arc::new(chain))
        });
        let arrived = text
            .watch(&earlier, site.text(), &mut |it| {
                _ = changes.insert((it.tag, it.rule))
            })
            .unwrap_or_default();
        let run = &site.ahead[..site.ahead.len() - site.outside[1]];
        let is_kept_out = |it: &&char| {
            filter.is_some_and(|filter| !filter.contains(**it))
                && !self.arriving(step).contains((**it).into())
        };
        match run.iter().find(is_kept_out) {
            Some(&character) => Cause::Filtered(character),
            None if arrived != site.text() && !changes.is_empty() => {
                Cause::Bled(changes.into_iter().collect(), String::from_iter(arrived))
            }
            None => Cause::Unsupplied,
        }
    }
}
