//! What can be said of the rules of a transform's own passes. A witness has always been run. For each rule, in
//! this order:
//!
//! 1. Its own text is tried.
//! 2. [`local`] looks at one position: which rules outrank it, and which characters can be there.
//! 3. [`cascade`] follows all texts through all passes.

mod ahead;
mod blame;
mod cascade;
mod graph;
mod guess;
mod letters;
mod local;
mod outputs;

use std::cell::OnceCell;
use std::collections::BTreeMap;

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_symbols::SymbolSet;
use rustc_hash::FxHashMap;

pub use self::blame::{Cause, Death};
use self::local::{Contest, Scope, Site};
use crate::{Done, Pass, Rule, Step, Tag, Text, all_characters};

/// The place of a pass among the steps, and of a rule in it.
type RuleId = (usize, usize);
/// Whether the run was given up, whether it was for another rule, and its length. Less is better.
type Rank = (bool, bool, usize);

/// An input on which a rule applies, or why there is none.
pub type Outcome = rulelint_fst::Outcome<String, Death>;

#[derive(Clone, Debug)]
pub struct Judgement {
    pub tag: Tag,
    pub rule: usize,
    pub verdict: Outcome,
    /// An input on which it keeps the pass from coming to an end.
    pub endless_on: Option<String>,
}

struct Survey<'a> {
    whole: &'a Step,
    steps: &'a [Step],
    /// Of the passes among the steps.
    places: FxHashMap<Tag, usize>,
    /// What may stand next to a run.
    outside: SymbolSet,
    letters: Vec<OnceCell<SymbolSet>>,
    sources: Vec<OnceCell<FxHashMap<char, char>>>,
    inputs: FxHashMap<RuleId, (Rank, Vec<char>)>,
    loops: BTreeMap<RuleId, Vec<char>>,
    text: Text,
    limit: u64,
    interrupt: &'a dyn Fn(),
}

/// `whole` is a chain, perhaps filtered. Its own passes are those that are steps of that chain. `limit` is the
/// budget of one question.
pub fn judge(whole: &Step, limit: u64, interrupt: &dyn Fn()) -> Vec<Judgement> {
    let (outside, inner) = match whole {
        Step::Filtered(_, inner) if inner.retreats() => (all_characters(), &**inner),
        Step::Filtered(filter, inner) => {
            (all_characters().difference(&filter.characters), &**inner)
        }
        _ => (SymbolSet::default(), whole),
    };
    let steps = if let Step::Chain(steps) = inner {
        steps
    } else {
        std::slice::from_ref(inner)
    };
    let passes = steps.iter().enumerate();
    let passes = Vec::from_iter(passes.filter_map(|(place, step)| Some((place, step.as_pass()?))));
    let mut survey = Survey {
        whole,
        steps,
        places: passes.iter().map(|it| (it.1.tag, it.0)).collect(),
        outside,
        letters: vec![OnceCell::new(); steps.len() + 1],
        sources: vec![OnceCell::new(); steps.len()],
        inputs: FxHashMap::default(),
        loops: BTreeMap::new(),
        text: Text::default(),
        limit,
        interrupt,
    };
    let ids = Vec::from_iter(
        passes
            .iter()
            .flat_map(|it| (0..it.1.rules.len()).map(|rule| (it.0, rule))),
    );
    let mut deaths = survey.deaths(&ids);
    let judgement = |id: RuleId| {
        let fires = survey
            .inputs
            .get(&id)
            .map(|it| Outcome::Reached(String::from_iter(&it.1)));
        Some(Judgement {
            tag: survey.pass(id.0)?.tag,
            rule: id.1,
            verdict: fires
                .or(deaths.remove(&id).map(Outcome::Never))
                .unwrap_or(Outcome::Unknown),
            endless_on: survey.loops.get(&id).map(String::from_iter),
        })
    };
    ids.into_iter().filter_map(judgement).collect()
}

impl<'a> Survey<'a> {
    fn budget(&self) -> Budget<'a> {
        (self.interrupt)();
        Budget::interruptible(self.limit, self.interrupt)
    }

    fn pass(&self, step: usize) -> Option<&'a Pass> {
        self.steps[step].as_pass()
    }

    fn rule(&self, (step, rule): RuleId) -> &'a Rule {
        &self.pass(step).expect("only a pass has rules").rules[rule]
    }

    fn deaths(&mut self, ids: &[RuleId]) -> FxHashMap<RuleId, Death> {
        for &id in ids {
            (self.interrupt)();
            self.try_plainly(id);
        }
        let (mut deaths, mut open) = (FxHashMap::default(), Vec::new());
        for &id in ids {
            if !self.inputs.contains_key(&id) {
                match self.at_one_position(id) {
                    Ok(Err(death)) => _ = deaths.insert(id, death),
                    sites => open.push((id, sites.ok().and_then(Result::ok).unwrap_or_default())),
                }
            }
        }
        open.retain(|it| !self.inputs.contains_key(&it.0));
        let Some(Ok(cascade)) = open.last().map(|it| self.cascade(it.0.0)) else {
            return deaths;
        };
        for (id, sites) in open {
            match cascade.may_choose(id) {
                Some(false) if sites.is_empty() => {
                    _ = deaths.insert(
                        id,
                        Death {
                            cause: Cause::Unsupplied,
                            meant: None,
                        },
                    )
                }
                Some(false) => _ = deaths.insert(id, self.death(id, &sites, false)),
                _ if self.inputs.contains_key(&id) => {}
                _ => _ = self.try_sites(&cascade, id),
            }
        }
        deaths
    }

    /// The texts on which a rule would win, unless it is seen here that it never applies.
    fn at_one_position(&mut self, id: RuleId) -> Done<Result<Vec<Site>, Death>> {
        let (Some(pass), budget) = (self.pass(id.0), &mut self.budget()) else {
            return Err(OutOfBudget);
        };
        let outside = if self.outside.is_empty() {
            SymbolSet::default()
        } else {
            all_characters()
        };
        let anywhere = Scope {
            behind: all_characters(),
            ahead: all_characters(),
            outside,
        };
        let meant = match local::contest(pass, id.1, &anywhere, budget)? {
            Contest::Won(sites) => sites,
            Contest::Lost(rivals) => {
                let meant = local::alone(pass, id.1, &anywhere, budget)?
                    .first()
                    .map(|it| String::from_iter(it.text()));
                return Ok(Err(Death {
                    cause: if rivals.is_empty() {
                        Cause::Impossible
                    } else {
                        Cause::Outranked(rivals)
                    },
                    meant,
                }));
            }
        };
        if meant.iter().any(|site| self.run(id, &site.text())) {
            return Ok(Ok(meant));
        }
        let starved = Scope {
            ahead: letters::inside(pass, self.arriving(id.0)),
            outside: self.outside.clone(),
            ..anywhere
        };
        let Contest::Won(mut sites) = local::contest(pass, id.1, &starved, budget)? else {
            return Ok(Err(self.death(id, &meant, true)));
        };
        match local::contest(
            pass,
            id.1,
            &Scope {
                behind: self.arriving(id.0 + 1).clone(),
                ..starved
            },
            budget,
        )? {
            Contest::Won(more) => _ = sites.splice(..0, more),
            Contest::Lost(_) => return Ok(Err(self.death(id, &sites, false))),
        }
        for Site {
            before,
            ahead,
            outside: [first, last],
        } in &sites
        {
            let ((outside, written), (rest, behind)) =
                (before.split_at(*first), ahead.split_at(ahead.len() - last));
            let runs = [
                [written, rest].concat(),
                [&self.before_step(id.0, written), rest].concat(),
            ];
            if runs
                .into_iter()
                .any(|run| self.try_arrival(id, &[outside.to_vec(), run, behind.to_vec()]))
            {
                break;
            }
        }
        Ok(Ok(sites))
    }
}
