//! From terms to nets.

use std::any::Any;
use std::hash::Hash;
use std::sync::Arc;

use rulelint_fst::{Budget, with_stack};

use crate::alphabet::OTHERS;
use crate::net::Mark;
use crate::term::Term;
use crate::{Done, Key, Net, Op, Replace, Side, Store, Symbol, TermId, Terms};

/// Building a net may take this many times the work of one question.
const BUILDING: u64 = 5;
/// Rules are composed with each other first while they stay this much smaller than the lexicon.
const GROUPING: usize = 8;

/// The key of a term that is broken, or whose net is too large.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Failure(pub Key);

pub(crate) type Built<M = ()> = Result<Arc<Net<M>>, Failure>;

/// Each step has a budget of its own, so its result does not depend on what was already in the store.
#[derive(Clone, Copy)]
pub struct Evaluator<'a> {
    pub terms: &'a Terms,
    pub store: &'a Store,
    /// For one question.
    pub limit: u64,
    pub interrupt: &'a dyn Fn(),
}

impl<'a> Evaluator<'a> {
    pub(crate) fn budget(&self) -> Budget<'a> {
        (self.interrupt)();
        Budget::interruptible(self.limit, self.interrupt)
    }

    pub(crate) fn building(&self) -> Budget<'a> {
        self.budget().fork(self.limit.saturating_mul(BUILDING))
    }

    /// The result of `work`, unless it is in the store under `what`. `work` also gives its size, and
    /// may ask for the results of operands however deeply those are nested.
    pub(crate) fn remembered<T: Any + Clone + Send + Sync>(
        &self,
        what: impl Hash,
        work: impl FnOnce() -> (T, usize),
    ) -> T {
        let key = Key::of((what, self.limit));
        self.store.get(key).unwrap_or_else(|| {
            let (result, size) = with_stack(work);
            self.store.put(key, result.clone(), size);
            result
        })
    }

    pub(crate) fn remembered_net<M: Mark + Any + Send + Sync>(
        &self,
        what: impl Hash,
        work: impl FnOnce() -> Built<M>,
    ) -> Built<M> {
        self.remembered(what, || {
            let net = work();
            let size = net.as_ref().map_or(0, |net| net.size());
            (net, size)
        })
    }

    /// The net that `work` makes on the budget of one question, unless it is in the store under `what`.
    pub(crate) fn attempted(
        &self,
        what: impl Hash,
        work: impl FnOnce(&mut Budget) -> Done<Net>,
    ) -> Option<Arc<Net>> {
        self.remembered(what, || {
            let net = work(&mut self.budget()).ok();
            let size = net.as_ref().map_or(0, Net::size);
            (net.map(Arc::new), size)
        })
    }

    /// Running out of budget counts as a failure of `term`.
    pub(crate) fn blaming<T>(&self, term: TermId, result: Done<T>) -> Result<Arc<T>, Failure> {
        result.map(Arc::new).or(Err(Failure(self.terms.key(term))))
    }

    /// Runs `work` on a budget for building, and blames `term` if that runs out.
    pub(crate) fn built<M>(
        &self,
        term: TermId,
        work: impl FnOnce(&mut Budget) -> Done<Net<M>>,
    ) -> Built<M> {
        self.blaming(term, work(&mut self.building()))
    }

    pub fn net(&self, id: TermId) -> Built {
        let term = self.terms.get(id);
        self.remembered_net(term.key, || match &term.op {
            Op::Broken => Err(Failure(term.key)),
            Op::Compose => self.composition(id),
            Op::Replace(_) => {
                let marked = self.marked(id, None, false)?;
                self.built(id, |budget| marked.unmarked().optimised(budget))
            }
            op => {
                let operands = self.nets(&term.operands)?;
                let operands = Vec::from_iter(operands.iter().map(Arc::as_ref));
                self.built(id, |budget| {
                    let net = build(op, &operands, budget)?.optimised(budget)?;
                    let forgets =
                        matches!(op, Op::Project(_) | Op::Lexicon(_) | Op::Substitute(..));
                    Ok(if forgets { net.without_unused() } else { net })
                })
            }
        })
    }

    fn nets(&self, ids: &[TermId]) -> Result<Vec<Arc<Net>>, Failure> {
        ids.iter().map(|&id| self.net(id)).collect()
    }

    /// The rules that a stage consists of, with a net for each of their operands.
    pub(crate) fn rule_nets(&self, stage: TermId) -> Result<Replace<Arc<Net>>, Failure> {
        let rules = self.terms.rules_of(stage);
        let (_, replace) = rules.ok_or(Failure(self.terms.key(stage)))?;
        replace.try_map(|&operand| self.net(operand))
    }

    /// A stage of rules, or `only` some of them, with a mark on each edge that a rule writes.
    pub(crate) fn marked(
        &self,
        stage: TermId,
        only: Option<&[usize]>,
        like_foma: bool,
    ) -> Built<u32> {
        self.remembered_net(("marked", self.terms.key(stage), only, like_foma), || {
            if let Op::Pass(flags) = &self.terms[stage] {
                let inner = self.marked(self.terms.operands(stage)[0], only, like_foma)?;
                return self.blaming(stage, inner.passing(flags, &mut self.building()));
            }
            let mut nets = self.rule_nets(stage)?;
            for (index, rule) in nets.rules.iter_mut().enumerate() {
                if only.is_some_and(|only| !only.contains(&index)) {
                    let nothing = Arc::new(Net::nothing(&rule.focus.alphabet));
                    (rule.pairs, rule.focus) = (nothing.clone(), nothing);
                }
            }
            self.blaming(stage, nets.compile(like_foma, &mut self.building()))
        })
    }

    /// Adds the nets of the stages of `id`, in order.
    fn flatten(&self, id: TermId, nets: &mut Vec<Arc<Net>>) -> Result<(), Failure> {
        let term = self.terms.get(id);
        if !term.is_cascade() {
            return self.net(id).map(|net| nets.push(net));
        }
        let mut stages = term.operands.iter();
        with_stack(|| stages.try_for_each(|&stage| self.flatten(stage, nets)))
    }

    fn composition(&self, id: TermId) -> Built {
        let compose = |first: &Net, second: &Net, budget: &mut Budget| {
            first.composed(second, budget)?.optimised(budget)
        };
        let operands = self.terms.operands(id);
        let mut nets = vec![self.net(operands[0])?];
        if nets[0].is_open(Side::Lower) {
            // Rules alone: small neighbours first, since each step costs at least the larger one's size.
            nets.extend(self.nets(&operands[1..])?);
            let cost =
                |nets: &[Arc<Net>], at: usize| nets[at - 1].state_count() * nets[at].state_count();
            while let Some(at) = (1..nets.len()).min_by_key(|&at| cost(&nets, at))
                && nets.iter().all(|net| net.is_open(Side::Lower))
            {
                let second = nets.remove(at);
                nets[at - 1] = self.built(id, |budget| compose(&nets[at - 1], &second, budget))?;
            }
        } else {
            for &operand in &operands[1..] {
                self.flatten(operand, &mut nets)?;
            }
        }

        // Behind a lexicon, rules can't multiply each other's states: it has few of their combinations.
        let mut whole = nets[0].clone();
        let mut rest = nets[1..].iter().peekable();
        while let Some(mut group) = rest.find(|net| !net.is_idle_after(&whole)).cloned() {
            let room = whole.size() / GROUPING;
            while let Some(next) = rest.peek().filter(|next| group.size() + next.size() < room)
                && let Ok(both) = compose(&group, next, &mut self.budget().fork(4 * room as u64))
            {
                group = Arc::new(both);
                rest.next();
            }
            whole = self.built(id, |budget| compose(&whole, &group, budget))?;
        }
        Ok(whole)
    }

    /// The longer symbols into which the inputs of a term are cut, sorted.
    pub fn multichars(&self, id: TermId) -> Result<Arc<[Symbol]>, Failure> {
        let term = self.terms.get(id);
        self.remembered(("multichars", term.key), || {
            let found = self.find_multichars(id, term);
            let size = found.as_ref().map_or(0, |all| all.len());
            (found, size)
        })
    }

    fn find_multichars(&self, id: TermId, term: &Term) -> Result<Arc<[Symbol]>, Failure> {
        let mut all = Vec::new();
        if let Op::Compose | Op::Union | Op::Invert | Op::Pass(_) | Op::Prefer { .. } = term.op {
            for &operand in &term.operands {
                all.extend_from_slice(&self.multichars(operand)?);
            }
        } else {
            let net = self.net(id)?;
            all.extend(net.symbols().filter(|symbol| symbol.is_multichar()));
        }
        all.sort_unstable();
        all.dedup();
        Ok(all.into())
    }
}

fn build(op: &Op, nets: &[&Net], budget: &mut Budget) -> Done<Net> {
    let inputs = |net: &Net, budget: &mut Budget| {
        if net.is_acceptor() {
            return Ok(net.clone());
        }
        net.inputs(budget)
    };
    match op {
        Op::Word(word) => Ok(Net::word(word)),
        Op::Any => Ok(Net::any_of(&[Symbol::OTHER], false)),
        Op::Concatenate => Net::concatenation(nets, budget),
        Op::Intersect => nets[0].filtered(nets[1], true, budget),
        Op::Minus => nets[0].filtered(nets[1], false, budget),
        Op::Cross => inputs(nets[0], budget)?.crossed(&inputs(nets[1], budget)?, budget),
        Op::Shuffle => nets[0].shuffled(nets[1], budget),
        Op::Ignore => nets[0].ignoring(nets[1], budget),
        Op::Invert => Ok(nets[0].inverted()),
        Op::Reverse => Ok(nets[0].reversed()),
        Op::Project(side) => Ok(nets[0].projected(*side)),
        Op::Repeat(least, most) => nets[0].repeated(*least, *most, budget),
        Op::Prefer { .. } => {
            let refused = Net::everything().filtered(&inputs(nets[0], budget)?, false, budget)?;
            let rest = refused.optimised(budget)?.composed(nets[1], budget)?;
            Net::union(&[nets[0], &rest.optimised(budget)?], budget)
        }
        Op::Substitute(old, new) => nets[0].substituted(*old, *new, budget),
        Op::Splice(old) => nets[0].spliced(*old, nets[1], budget),
        Op::Restrict => nets[0].restricted(nets[1..].as_chunks().0, budget),
        Op::Lexicon(lexicon) => lexicon.build(nets, budget),
        Op::Pass(flags) => nets[0].passing(flags, budget),
        Op::Unflag(feature) => nets[0].without_flags(feature.as_deref(), budget),
        Op::TwoSidedFlags => nets[0].with_two_sided_flags(budget),
        Op::EqualCopies => nets[0].equal_copies(nets[1], budget),
        Op::Close => {
            let named = Vec::from_iter(nets[0].symbols());
            let known = if named.is_empty() {
                Net::word(&[])
            } else {
                Net::any_of(&named, true)
            };
            let reading = known.composed(nets[0], budget)?.optimised(budget)?;
            let closed = reading.composed(&known, budget)?;
            debug_assert!(closed.edges.iter().all(|edge| edge.upper != OTHERS));
            Ok(closed)
        }
        Op::Union | Op::Broken | Op::Compose | Op::Replace(_) => Net::union(nets, budget),
    }
}
