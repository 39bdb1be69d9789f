//! Where a match can go on at one position of a word.

use crate::marks::Marks;
use crate::program::{LookId, Op, OpId, OutputId, Program};

#[derive(Clone, Copy)]
pub(super) struct Position<'a> {
    /// The ops that can consume the next symbol and succeed.
    pub viable: &'a [OpId],
    pub holding: &'a [LookId],
}

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub emit: Option<OutputId>,
    /// The op that consumes next, or nothing where the match ends.
    pub consume: Option<OpId>,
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
