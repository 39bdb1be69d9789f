//! The control strategies of Skut et al. beside the greedy one.

use std::sync::Arc;

use rulelint_rules::Machine;
use rulelint_rules::ir::{Order, Stage};

use crate::db::{Db, machine};
use crate::grammar::RuleRef;
use crate::lints::Reporter;
use crate::{ApplyError, Span, trace};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// In a ranked block, the first rule that matches fires.
    #[default]
    Greedy,
    /// In a ranked block with weights, any rule that matches may fire, and the weights of the whole
    /// input decide.
    Viterbi,
}

impl Strategy {
    pub(crate) fn machines(self, db: &dyn Db, machines: &[Arc<Machine>]) -> Vec<Arc<Machine>> {
        let chosen = |greedy: &Arc<Machine>| match greedy.stage() {
            stage
                if self == Self::Viterbi && stage.order == Order::Ranked && stage.is_weighted() =>
            {
                machine(
                    db,
                    &Arc::new(Stage {
                        order: Order::Free,
                        ..stage.clone()
                    }),
                )
            }
            _ => greedy.clone(),
        };
        machines.iter().map(chosen).collect()
    }
}

/// A rule of a block that matches somewhere, whether or not it wins there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Match {
    pub rule: Span,
    /// In symbols or tokens of its block's input, from 1.
    pub position: usize,
    pub focus: String,
    pub fires: bool,
}

/// By block, position and rank, along the best derivation of `text`.
pub(crate) fn matches(
    reporter: &Reporter,
    machines: &[Arc<Machine>],
    text: &str,
) -> Result<Vec<Match>, ApplyError> {
    let (grammar, spelling) = (reporter.grammar, &reporter.grammar.spelling);
    let (paths, width, mut found) = (
        trace::Tracer::new(reporter, machines).paths(text)?,
        spelling.width(),
        Vec::new(),
    );
    // Where a rule of a block matches, some rule fires, so every match is in one of the steps.
    for step in paths
        .first()
        .iter()
        .flat_map(|path| &path.steps)
        .filter(|it| machines[it.stage].stage().order != Order::Single)
    {
        let units = spelling.units(text, &step.before);
        for (focus, rule) in machines[step.stage].matches(&step.before, &step.sites, &step.after) {
            let site = step
                .sites
                .binary_search_by_key(&focus.start, |site| site.input.start);
            found.push(Match {
                rule: grammar
                    .span(RuleRef {
                        stage: step.stage,
                        rule,
                    })
                    .clone(),
                position: focus.start / width + 1,
                focus: units[focus.start / width..focus.end / width].join(spelling.separator()),
                fires: site.is_ok_and(|site| step.sites[site].rules.contains(&rule)),
            });
        }
    }
    Ok(found)
}
