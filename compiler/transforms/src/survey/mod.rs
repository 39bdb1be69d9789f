//! Whether each rule of a transform can ever apply: an input that has been run, or a proof that there is none.
//!
//! Three questions are asked of a rule, the cheapest first. Each settles most of what is left:
//!
//! 1. Does it apply to its own text? `guess` runs "ab" for `a } b > x;`.
//! 2. Can it win at one position? `rivals` finds that it can't below `a > y;`. Nor can it if `letters`
//!    finds that no `b` arrives.
//! 3. Does the cursor ever stop there? For `c { a > x;` it does not beside `ca > y;`, which starts further
//!    left. `cascade` builds each pass as a `graph`, on what the pass before it may write.
//!
//! `blame` then finds the reason to give for a rule that never applies.
//!
//! The *run* is the stretch of the text that passes the transform's filter. Keys match within it, and
//! contexts also see what is *outside*. A *site* is a text with the cursor in it.

mod ahead;
mod blame;
mod cascade;
mod graph;
mod guess;
mod letters;
mod outputs;
mod rivals;
mod slots;

use std::cell::OnceCell;

use rulelint_fst::Budget;
use rulelint_symbols::SymbolSet;
use rustc_hash::FxHashMap;

pub use self::blame::{Cause, Death};
use self::guess::Rank;
use self::rivals::{Contest, Scope, Site};
use crate::{Done, Pass, Rule, Step, Tag, Text, all_characters};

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

/// The place of a pass among the steps, and of a rule in it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct RuleId {
    step: usize,
    rule: usize,
}

/// The text before the run, the run, and the text behind it.
type Framed<T> = [Vec<T>; 3];

/// What has been learnt of a transform so far.
struct Survey<'a> {
    whole: &'a Step,
    steps: &'a [Step],
    /// The place of each pass among the steps.
    places: FxHashMap<Tag, usize>,
    /// What may stand next to a run.
    outside: SymbolSet,
    /// For each step and for the end, the characters that may arrive there.
    letters: Vec<OnceCell<SymbolSet>>,
    /// For each step, a character that it turns into each of those that it writes.
    sources: Vec<OnceCell<FxHashMap<char, char>>>,
    /// The best input on which each rule has applied.
    witnesses: FxHashMap<RuleId, (Rank, Vec<char>)>,
    /// The shortest input on which each rule has kept its pass from ending.
    loops: FxHashMap<RuleId, Vec<char>>,
    text: Text,
    limit: u64,
    interrupt: &'a dyn Fn(),
}

/// Judges each rule of the passes that are steps of `whole`, which is a chain and perhaps filtered. `limit`
/// is the budget of one question.
pub fn judge(whole: &Step, limit: u64, interrupt: &dyn Fn()) -> Vec<Judgement> {
    let (outside, inner) = match whole {
        Step::Filtered(_, inner) if inner.retreats() => (all_characters(), &**inner),
        Step::Filtered(own, inner) => (all_characters().difference(&own.characters), &**inner),
        _ => (SymbolSet::default(), whole),
    };
    let steps = match inner {
        Step::Chain(steps) => steps,
        _ => std::slice::from_ref(inner),
    };
    let mut places = FxHashMap::default();
    let mut ids = Vec::new();
    for (step, pass) in passes(steps) {
        places.insert(pass.tag, step);
        ids.extend((0..pass.rules.len()).map(|rule| RuleId { step, rule }));
    }

    let mut survey = Survey {
        whole,
        steps,
        places,
        outside,
        letters: vec![OnceCell::new(); steps.len() + 1],
        sources: vec![OnceCell::new(); steps.len()],
        witnesses: FxHashMap::default(),
        loops: FxHashMap::default(),
        text: Text::default(),
        limit,
        interrupt,
    };
    let mut deaths = survey.search(&ids);
    let judgement = |id: RuleId| Judgement {
        tag: survey.pass(id).tag,
        rule: id.rule,
        verdict: match survey.witnesses.get(&id) {
            Some((_, input)) => Outcome::Reached(String::from_iter(input)),
            None => deaths.remove(&id).map_or(Outcome::Unknown, Outcome::Never),
        },
        endless_on: survey.loops.get(&id).map(String::from_iter),
    };
    ids.into_iter().map(judgement).collect()
}

/// Those of `steps` that are passes, each with its place.
fn passes(steps: &[Step]) -> impl Iterator<Item = (usize, &Pass)> {
    let all = steps.iter().enumerate();
    all.filter_map(|(place, step)| Some((place, step.as_pass()?)))
}

impl<'a> Survey<'a> {
    fn budget(&self) -> Budget<'a> {
        (self.interrupt)();
        Budget::interruptible(self.limit, self.interrupt)
    }

    fn pass(&self, id: RuleId) -> &'a Pass {
        let pass = self.steps[id.step].as_pass();
        pass.expect("only a pass has rules")
    }

    fn rule(&self, id: RuleId) -> &'a Rule {
        &self.pass(id).rules[id.rule]
    }

    /// Asks the three questions. Returns the rules that never apply, and keeps witnesses for the others.
    fn search(&mut self, ids: &[RuleId]) -> FxHashMap<RuleId, Death> {
        for &id in ids {
            (self.interrupt)();
            self.try_own_text(id);
        }

        let mut deaths = FxHashMap::default();
        let mut open = Vec::new();
        for &id in ids {
            if !self.witnesses.contains_key(&id) {
                match self.at_one_position(id).unwrap_or(Ok(Vec::new())) {
                    Ok(sites) => open.push((id, sites)),
                    Err(death) => _ = deaths.insert(id, death),
                }
            }
        }
        open.retain(|(id, _)| !self.witnesses.contains_key(id));

        let Some(Ok(cascade)) = open.last().map(|(last, _)| self.cascade(last.step)) else {
            return deaths;
        };
        for (id, sites) in open {
            if cascade.never_chooses(id) {
                deaths.insert(id, self.death(id, &sites));
            } else if !self.witnesses.contains_key(&id) {
                self.try_choices(&cascade, id);
            }
        }
        deaths
    }

    /// The sites at which a rule would win, or why it never applies. Each contest allows fewer
    /// characters around the cursor than the one before, so the first that is lost tells the reason.
    fn at_one_position(&mut self, id: RuleId) -> Done<Result<Vec<Site>, Death>> {
        let pass = self.pass(id);
        let budget = &mut self.budget();
        let mut scope = Scope {
            behind: all_characters(),
            ahead: all_characters(),
            outside: match self.outside.is_empty() {
                true => SymbolSet::default(),
                false => all_characters(),
            },
        };
        let meant = match scope.contest(pass, id.rule, budget)? {
            Contest::Won(sites) => sites,
            Contest::Lost(rivals) => {
                let cause = match rivals.is_empty() {
                    true => Cause::Impossible,
                    false => Cause::Outranked(rivals),
                };
                let sites = scope.sites(pass, &[id.rule], budget)?;
                return Ok(Err(Death::new(cause, sites.first())));
            }
        };
        if meant.iter().any(|site| self.run(id, &site.text())) {
            return Ok(Ok(meant));
        }

        scope.ahead = letters::inside(pass, self.arriving(id.step));
        scope.outside = self.outside.clone();
        let Contest::Won(arriving) = scope.contest(pass, id.rule, budget)? else {
            return Ok(Err(self.starvation(id, &meant)));
        };

        // A left context reads what the pass has written.
        scope.behind = self.arriving(id.step + 1).clone();
        let Contest::Won(mut sites) = scope.contest(pass, id.rule, budget)? else {
            return Ok(Err(self.death(id, &arriving)));
        };
        sites.extend(arriving);
        _ = sites.iter().any(|site| self.try_site(id, site));
        Ok(Ok(sites))
    }
}
