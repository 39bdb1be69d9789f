//! From terms to nets.

use std::any::Any;
use std::hash::Hash;
use std::sync::Arc;

use rulelint_fst::Budget;

use crate::alphabet::OTHERS;
use crate::{Done, Key, Net, Op, Side, Store, Symbol, TermId, Terms};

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

    /// `work` gives a result and its size.
    pub(crate) fn remembered<T: Any + Clone + Send + Sync>(
        &self,
        what: impl Hash,
        work: impl FnOnce() -> (T, usize),
    ) -> T {
        let key = Key::of((what, self.limit));
        self.store.get(key).unwrap_or_else(|| {
            let (result, size) = work();
            self.store.put(key, result.clone(), size);
            result
        })
    }

    pub(crate) fn remembered_net<M: crate::net::Mark + Any + Send + Sync>(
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

    pub(crate) fn blaming<T>(&self, term: TermId, result: Done<T>) -> Result<Arc<T>, Failure> {
        result
            .map(Arc::new)
            .map_err(|_| Failure(self.terms.key(term)))
    }

    pub fn net(&self, id: TermId) -> Built {
        let term = self.terms.get(id);
        self.remembered_net(term.key, || match term.op {
            Op::Broken => Err(Failure(term.key)),
            Op::Compose => self.composition(id),
            Op::Replace(_) => self.blaming(
                id,
                self.marked(id, None, false)?
                    .unmarked()
                    .optimised(&mut self.building()),
            ),
            _ => {
                let operands = term
                    .operands
                    .iter()
                    .map(|&it| self.net(it))
                    .collect::<Result<Vec<_>, _>>()?;
                let (operands, budget) = (
                    Vec::from_iter(operands.iter().map(|it| &**it)),
                    &mut self.building(),
                );
                let net = build(&term.op, &operands, budget).and_then(|net| net.optimised(budget));
                let forgets = matches!(
                    term.op,
                    Op::Project(_) | Op::Lexicon(_) | Op::Substitute(..)
                );
                self.blaming(
                    id,
                    if forgets {
                        net.map(Net::without_unused)
                    } else {
                        net
                    },
                )
            }
        })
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
            let (_, replace) = self
                .terms
                .rules_of(stage)
                .ok_or(Failure(self.terms.key(stage)))?;
            let mut nets = replace.try_map(|&it| self.net(it))?;
            for (index, rule) in nets.rules.iter_mut().enumerate() {
                if only.is_some_and(|only| !only.contains(&index)) {
                    let nothing = Arc::new(Net::nothing(&rule.focus.alphabet));
                    (rule.pairs, rule.focus) = (nothing.clone(), nothing);
                }
            }
            self.blaming(stage, nets.compile(like_foma, &mut self.building()))
        })
    }

    /// The nets of the stages of `id`, in order.
    fn flatten(&self, id: TermId, nets: &mut Vec<Arc<Net>>) -> Result<(), Failure> {
        let term = self.terms.get(id);
        if term.is_staged() && matches!(term.op, Op::Compose) {
            return term
                .operands
                .iter()
                .try_for_each(|&it| self.flatten(it, nets));
        }
        nets.push(self.net(id)?);
        Ok(())
    }

    fn composition(&self, id: TermId) -> Built {
        let compose = |first: &Net, second: &Net, budget: &mut Budget| {
            first.composed(second, budget)?.optimised(budget)
        };
        let operands = self.terms.operands(id);
        let mut nets = vec![self.net(operands[0])?];
        if nets[0].is_open(Side::Lower) {
            // Rules alone: small neighbours first, since each step costs at least the larger one's size.
            operands[1..]
                .iter()
                .try_for_each(|&it| self.net(it).map(|net| nets.push(net)))?;
            while let Some(at) = (1..nets.len())
                .min_by_key(|&at| nets[at - 1].state_count() * nets[at].state_count())
                && nets[0].is_open(Side::Lower)
                && nets.iter().all(|net| net.is_open(Side::Lower))
            {
                let second = nets.remove(at);
                nets[at - 1] =
                    self.blaming(id, compose(&nets[at - 1], &second, &mut self.building()))?;
            }
        } else {
            operands[1..]
                .iter()
                .try_for_each(|&it| self.flatten(it, &mut nets))?;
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
            whole = self.blaming(id, compose(&whole, &group, &mut self.building()))?;
        }
        Ok(whole)
    }

    /// The longer symbols into which the inputs of a term are cut, sorted.
    pub fn multichars(&self, id: TermId) -> Result<Arc<[Symbol]>, Failure> {
        let term = self.terms.get(id);
        self.remembered(("multichars", term.key), || {
            let mut all = Vec::new();
            let found = if matches!(
                term.op,
                Op::Compose | Op::Union | Op::Invert | Op::Pass(_) | Op::Prefer { .. }
            ) {
                term.operands
                    .iter()
                    .try_for_each(|&it| self.multichars(it).map(|it| all.extend(it.iter())))
            } else {
                self.net(id)
                    .map(|net| all.extend(net.symbols().filter(|it| it.is_multichar())))
            };
            all.sort_unstable();
            all.dedup();
            (found.map(|()| all[..].into()), all.len())
        })
    }
}

fn build(op: &Op, nets: &[&Net], budget: &mut Budget) -> Done<Net> {
    let side = |net: &Net, side, budget: &mut Budget| {
        if net.is_acceptor() {
            Ok(net.clone())
        } else {
            net.projected(side).optimised(budget)
        }
    };
    match op {
        Op::Word(word) => Ok(Net::word(word)),
        Op::Any => Ok(Net::any_of(&[Symbol::OTHER], false)),
        Op::Concatenate => Net::concatenation(nets, budget),
        Op::Intersect => nets[0].filtered(nets[1], true, budget),
        Op::Minus => nets[0].filtered(nets[1], false, budget),
        Op::Cross => side(nets[0], Side::Upper, budget)?
            .crossed(&side(nets[1], Side::Upper, budget)?, budget),
        Op::Shuffle => nets[0].shuffled(nets[1], budget),
        Op::Ignore => nets[0].ignoring(nets[1], budget),
        Op::Invert => Ok(nets[0].inverted()),
        Op::Reverse => Ok(nets[0].reversed()),
        Op::Project(side) => Ok(nets[0].projected(*side)),
        Op::Repeat(least, most) => nets[0].repeated(*least, *most, budget),
        Op::Prefer { .. } => {
            let refused =
                Net::everything().filtered(&side(nets[0], Side::Upper, budget)?, false, budget)?;
            Net::union(
                &[
                    nets[0],
                    &refused
                        .optimised(budget)?
                        .composed(nets[1], budget)?
                        .optimised(budget)?,
                ],
                budget,
            )
        }
        Op::Substitute(old, new) => nets[0].substituted(*old, *new, budget),
        Op::Splice(old) => nets[0].spliced(*old, nets[1], budget),
        Op::Restrict => nets[0].restricted(nets[1..].as_chunks().0, budget),
        Op::Lexicon(lexicon) => lexicon.build(nets, budget),
        Op::Pass(flags) => nets[0].passing(flags, budget),
        Op::Unflag(feature) => nets[0].without_flags(feature.as_deref(), budget),
        Op::Close => {
            let named = Vec::from_iter(nets[0].symbols());
            let known = if named.is_empty() {
                Net::word(&[])
            } else {
                Net::any_of(&named, true)
            };
            let closed = known
                .composed(nets[0], budget)?
                .optimised(budget)?
                .composed(&known, budget)?;
            debug_assert!(closed.edges.iter().all(|edge| edge.upper != OTHERS));
            Ok(closed)
        }
        Op::Union | Op::Broken | Op::Compose | Op::Replace(_) => Net::union(nets, budget),
    }
}
