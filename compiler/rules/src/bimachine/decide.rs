//! What the scan does at one position, given both automata's states there.
//! Running a word and unfolding the machine into a transducer both go through it.

use smallvec::SmallVec;

use super::left::LeftState;
use super::output_function::intersection;
use super::position::{Move, Position};
use super::right::RightState;
use super::{Alternative, Cache, Machine};
use crate::ir::{Matching, Order, RuleId};
use crate::program::{Op, OpId, OutputId, Role};

/// A match under way.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Thread {
    pub rule: RuleId,
    op: OpId,
}

/// The threads of one rule stand together.
pub(super) type Threads = SmallVec<[Thread; 2]>;

#[derive(Default)]
pub(super) struct Decision {
    /// The rules whose match ends here, with what is still to be written.
    pub ended: SmallVec<[(RuleId, Option<OutputId>); 2]>,
    /// The threads that consume the next symbol, as they stand after it.
    pub going_on: Threads,
    /// What is written before that symbol.
    pub emit: Option<OutputId>,
    pub role: Option<Role>,
}

impl Machine {
    /// The rules that fire at a position between sites, as if `without` were not there.
    pub(super) fn starting(
        &self,
        cache: &mut Cache,
        here: (LeftState, RightState),
        may_be_empty: bool,
        without: Option<RuleId>,
    ) -> Threads {
        let all = matches!(self.stage.order, Order::Parallel | Order::Free);
        self.matching(cache, here, may_be_empty, without, all)
    }

    /// The first rule that matches, or `all`.
    pub(super) fn matching(
        &self,
        cache: &mut Cache,
        (left, right): (LeftState, RightState),
        may_be_empty: bool,
        without: Option<RuleId>,
        all: bool,
    ) -> Threads {
        let viable = cache.right.viable(right);
        let mut position = Position::new(&self.program, viable, cache.left.holding(left));
        position.may_accept = may_be_empty;
        let words = self.alternatives.len().div_ceil(64);
        let allowed = cache.left.allowed(left, words);
        cache.marks.reset(self.program.ops.len());

        let mut threads = Threads::new();
        for number in intersection(allowed, cache.right.candidates(right, words)) {
            let Alternative { rule, entry, .. } = self.alternatives[number];
            if !all && threads.first().is_some_and(|first| first.rule != rule) {
                break;
            }
            if Some(rule) != without && position.first_move(entry, &mut cache.marks).is_some() {
                threads.push(Thread { rule, op: entry });
            }
        }
        threads
    }

    pub(super) fn decide(
        &self,
        cache: &mut Cache,
        (left, right): (LeftState, RightState),
        threads: &[Thread],
        may_end: bool,
    ) -> Decision {
        let viable = cache.right.viable(right);
        let mut position = Position::new(&self.program, viable, cache.left.holding(left));
        position.may_accept = may_end;
        let mut first_move = |thread: &Thread, may_consume: bool| {
            position.may_consume = may_consume;
            cache.marks.reset(self.program.ops.len());
            position.first_move(thread.op, &mut cache.marks)
        };

        let mut decision = Decision::default();
        for group in threads.chunk_by(|a, b| a.rule == b.rule) {
            let rule = group[0].rule;
            let mut ending = None;
            let mut goes_on = false;
            for thread in group {
                let Some(Move { emit, consume }) = first_move(thread, true) else {
                    continue;
                };
                let Some(&Op::Consume { role, next, .. }) = consume.map(|op| &self.program[op])
                else {
                    ending = Some(emit);
                    continue;
                };
                decision.going_on.push(Thread { rule, op: next });
                (decision.emit, decision.role, goes_on) = (emit, Some(role), true);
                if self.stage.matching == Matching::Every {
                    ending = ending.or_else(|| Some(first_move(thread, false)?.emit));
                }
            }
            if self.stage.matching == Matching::Every || !goes_on {
                decision.ended.extend(ending.map(|output| (rule, output)));
            }
        }
        decision
    }

    /// What a thread writes, if nothing is left for it but to write that and end.
    pub(super) fn last_output(&self, thread: Thread) -> Option<OutputId> {
        let mut id = thread.op;
        let mut written = None;
        loop {
            id = match &self.program[id] {
                Op::Accept => return written,
                Op::Split(targets) if targets.len() == 1 => targets[0],
                // The thread would not be there if its lookaround failed.
                Op::Ahead { next, .. } | Op::Behind { next, .. } => *next,
                Op::Emit { output, next } => {
                    written = Some(*output);
                    *next
                }
                _ => return None,
            };
        }
    }

    /// Whether an empty site may follow a site directly. A backtracking engine allows one after a
    /// site that was not empty; Mohri and Sproat's markers never do.
    pub(super) fn may_be_empty_after(&self, site_was_empty: bool) -> bool {
        self.index.nullable.is_empty()
            || (self.stage.matching == Matching::Backtracking && !site_was_empty)
    }
}
