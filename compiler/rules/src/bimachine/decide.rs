//! What the scan does at one position, given both automata's states there.
//! Running a word and unfolding the machine into a transducer both go through it.

use smallvec::SmallVec;

use super::left::LeftState;
use super::output_function::intersection;
use super::right::RightState;
use super::{Cache, Machine};
use crate::ir::{Matching, Order, RuleId};
use crate::marks::Marks;
use crate::outputs::OutputId;
use crate::program::{LookId, Op, OpId, Program, Role};

#[derive(Clone, Copy)]
pub(super) struct Position<'a> {
    /// The ops that can consume the next symbol and succeed.
    pub viable: &'a [OpId],
    pub holding: &'a [LookId],
}

#[derive(Clone, Copy)]
pub(super) struct Move {
    emit: Option<OutputId>,
    /// The op that consumes next, or nothing where the match ends.
    consume: Option<OpId>,
}

impl Position<'_> {
    /// The preferred way on from `id` that will succeed. `failed` holds ops known to have none.
    pub fn first_move(
        self,
        program: &Program,
        id: OpId,
        may_consume: bool,
        may_accept: bool,
        failed: &mut Marks,
    ) -> Option<Move> {
        if failed.contains(id.index()) {
            return None;
        }
        let go = |next: OpId, failed: &mut Marks| {
            self.first_move(program, next, may_consume, may_accept, failed)
        };
        let found = match &program[id] {
            Op::Consume { .. } => {
                let succeeds = may_consume && self.viable.binary_search(&id).is_ok();
                succeeds.then_some(Move {
                    emit: None,
                    consume: Some(id),
                })
            }
            Op::Accept if !may_accept => None,
            Op::Accept | Op::Found(_) => Some(Move {
                emit: None,
                consume: None,
            }),
            Op::Split(targets) => targets.iter().find_map(|&target| go(target, failed)),
            Op::Emit { output, next } => go(*next, failed).map(|found| Move {
                emit: Some(*output),
                ..found
            }),
            Op::Ahead {
                entry,
                negated,
                next,
            } => {
                let holds = self
                    .first_move(program, *entry, true, true, failed)
                    .is_some();
                if holds == *negated {
                    None
                } else {
                    go(*next, failed)
                }
            }
            Op::Behind {
                look,
                negated,
                next,
            } => {
                if self.holding.binary_search(look).is_ok() == *negated {
                    None
                } else {
                    go(*next, failed)
                }
            }
        };
        if found.is_none() {
            failed.insert(id.index());
        }
        found
    }
}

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
        self.matching(
            cache,
            here,
            may_be_empty,
            without,
            matches!(self.stage.order, Order::Parallel | Order::Free),
        )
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
        let position = Position {
            viable: cache.right.viable(right),
            holding: cache.left.holding(left),
        };
        let (mut threads, words) = (Threads::new(), self.alternatives.len().div_ceil(64));
        cache.marks.reset(self.program.ops.len());
        for number in intersection(
            cache.left.allowed(left, words),
            cache.right.candidates(right, words),
        ) {
            let alternative = &self.alternatives[number];
            if !all
                && threads
                    .first()
                    .is_some_and(|it| it.rule != alternative.rule)
            {
                break;
            }
            if Some(alternative.rule) != without
                && position
                    .first_move(
                        &self.program,
                        alternative.entry,
                        true,
                        may_be_empty,
                        &mut cache.marks,
                    )
                    .is_some()
            {
                threads.push(Thread {
                    rule: alternative.rule,
                    op: alternative.entry,
                });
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
        let position = Position {
            viable: cache.right.viable(right),
            holding: cache.left.holding(left),
        };
        let mut first_move = |thread: &Thread, may_consume: bool| {
            cache.marks.reset(self.program.ops.len());
            position.first_move(
                &self.program,
                thread.op,
                may_consume,
                may_end,
                &mut cache.marks,
            )
        };
        let mut decision = Decision::default();
        for group in threads.chunk_by(|a, b| a.rule == b.rule) {
            let (rule, mut ending, mut goes_on) = (group[0].rule, None, false);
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
        let (mut id, mut written) = (thread.op, None);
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
