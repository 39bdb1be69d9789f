//! Where a match can go on at one position of a word.

use rulelint_fst::with_stack;

use crate::marks::Marks;
use crate::program::{LookId, Op, OpId, OutputId, Program};

/// What both automata say of a position, and what a match is allowed to do there.
#[derive(Clone, Copy)]
pub(super) struct Position<'a> {
    program: &'a Program,
    /// The ops that can consume the next symbol and succeed.
    pub viable: &'a [OpId],
    holding: &'a [LookId],
    pub may_consume: bool,
    pub may_accept: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Move {
    pub emit: Option<OutputId>,
    /// The op that consumes next, or nothing where the match ends.
    pub consume: Option<OpId>,
}

impl<'a> Position<'a> {
    pub fn new(program: &'a Program, viable: &'a [OpId], holding: &'a [LookId]) -> Self {
        Self {
            program,
            viable,
            holding,
            may_consume: true,
            may_accept: true,
        }
    }

    /// The preferred way on from `id` that will succeed. `failed` holds ops known to have none.
    pub fn first_move(&self, id: OpId, failed: &mut Marks) -> Option<Move> {
        if failed.contains(id.index()) {
            return None;
        }
        let found = match &self.program[id] {
            Op::Consume { .. } => {
                let succeeds = self.may_consume && self.viable.binary_search(&id).is_ok();
                succeeds.then_some(Move {
                    emit: None,
                    consume: Some(id),
                })
            }
            Op::Accept if !self.may_accept => None,
            Op::Accept | Op::Found(_) => Some(Move::default()),
            Op::Emit { output, next } => {
                let emit = Some(*output);
                self.first_move(*next, failed)
                    .map(|found| Move { emit, ..found })
            }
            Op::Ahead {
                entry,
                negated,
                next,
            } => with_stack(|| {
                let free = Self::new(self.program, self.viable, self.holding);
                let holds = free.first_move(*entry, failed).is_some();
                (holds != *negated).then(|| self.first_move(*next, failed))?
            }),
            Op::Split(_) | Op::Behind { .. } => with_stack(|| {
                let mut targets = self.program.passes_on(id, self.holding)?.iter();
                targets.find_map(|&target| self.first_move(target, failed))
            }),
        };
        if found.is_none() {
            failed.insert(id.index());
        }
        found
    }
}
