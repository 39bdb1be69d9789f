//! Patterns as a nondeterministic automaton with ordered choices and lookaround.
//! Every cycle consumes a symbol.

mod patterns;

use rulelint_fst::{Budget, Dfa, with_stack};
use rulelint_symbols::{ClassId, Classes, EDGE};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub(crate) use self::patterns::{Anchor, Matches, dead_state, match_all, meet};
use crate::Done;
use crate::ir::{Part, Pattern, Side};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct OpId(pub u32);

impl OpId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What a rule writes. Equal outputs have equal numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct OutputId(pub u32);

/// A lookbehind or left context. One that stands inside another has the lower number.
pub(crate) type LookId = u32;

/// What lies behind the scan.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Tape {
    Input,
    Output,
    /// The rules that have fired, and the copies between them.
    Steps,
}

impl Tape {
    pub const ALL: [Self; 3] = [Self::Input, Self::Output, Self::Steps];
}

/// What becomes of a consumed symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Context,
    Replaced,
    Kept,
    Moved,
}

#[derive(Clone, Debug)]
pub(crate) enum Op {
    Consume {
        classes: SmallVec<[ClassId; 4]>,
        role: Role,
        next: OpId,
    },
    /// Earlier targets are preferred.
    Split(SmallVec<[OpId; 4]>),
    Ahead {
        entry: OpId,
        negated: bool,
        next: OpId,
    },
    Behind {
        look: LookId,
        negated: bool,
        next: OpId,
    },
    Emit {
        output: OutputId,
        next: OpId,
    },
    /// The end of a rule's match.
    Accept,
    /// The end of a lookaround, or of the pattern with this number.
    Found(u32),
}

#[derive(Debug, Default)]
pub(crate) struct Program {
    pub ops: Vec<Op>,
    /// The entry of each lookbehind, and what it reads.
    pub looks: Vec<(OpId, Tape)>,
}

impl std::ops::Index<OpId> for Program {
    type Output = Op;

    fn index(&self, id: OpId) -> &Op {
        &self.ops[id.index()]
    }
}

impl Program {
    /// Where an op leads at once if the lookbehinds in `holding` hold. Nothing if it consumes or ends.
    #[inline]
    pub fn passes_on(&self, id: OpId, holding: &[LookId]) -> Option<&[OpId]> {
        match &self[id] {
            Op::Split(targets) => Some(targets),
            Op::Behind { look, negated, .. } if holding.binary_search(look).is_ok() == *negated => {
                Some(&[])
            }
            Op::Behind { next, .. } => Some(std::slice::from_ref(next)),
            _ => None,
        }
    }

    /// Where a consuming op goes on `class`.
    pub fn after(&self, id: OpId, class: ClassId) -> Option<OpId> {
        match &self[id] {
            Op::Consume { classes, next, .. } if classes.binary_search(&class).is_ok() => {
                Some(*next)
            }
            _ => None,
        }
    }
}

/// Compiles from the end backwards: each pattern is given the op that follows it.
pub(crate) struct Assembler<'a, 'b> {
    pub program: Program,
    pub classes: &'a Classes,
    pub budget: &'a mut Budget<'b>,
    looks: FxHashMap<(Pattern, Tape), LookId>,
}

type Assembled = Done<OpId>;

impl<'a, 'b> Assembler<'a, 'b> {
    pub fn new(classes: &'a Classes, budget: &'a mut Budget<'b>) -> Self {
        Self {
            program: Program::default(),
            classes,
            budget,
            looks: FxHashMap::default(),
        }
    }

    pub fn push(&mut self, op: Op) -> Assembled {
        self.budget.spend(16)?;
        self.program.ops.push(op);
        Ok(OpId(self.program.ops.len() as u32 - 1))
    }

    /// Returns the op at which `pattern` starts.
    pub fn pattern(&mut self, pattern: &Pattern, role: Role, next: OpId) -> Assembled {
        with_stack(|| match pattern {
            Pattern::Set(set) => {
                let classes = self.classes.within(set);
                self.budget.spend(classes.len())?;
                self.consume(classes.into(), role, next)
            }
            Pattern::Edge => self.consume(smallvec![EDGE], role, next),
            Pattern::Weight(_) => Ok(next),
            Pattern::Sequence(items) => {
                let prepend = |next, item| self.pattern(item, role, next);
                items.iter().try_rfold(next, prepend)
            }
            Pattern::Choice(items) => {
                let entries = items.iter().map(|item| self.pattern(item, role, next));
                let entries = entries.collect::<Result<_, _>>()?;
                self.push(Op::Split(entries))
            }
            Pattern::Repeat {
                body,
                min,
                max,
                greedy,
            } => {
                let optional = max.map(|max| max.saturating_sub(*min));
                let entry = self.rounds(body, optional, *greedy, role, next)?;
                (0..*min).try_fold(entry, |next, _| self.pattern(body, role, next))
            }
            Pattern::Intersection(pair) => self.combination(pair, &[0, 1], role, next),
            Pattern::Difference(pair) => self.combination(pair, &[0], role, next),
            Pattern::Look {
                side,
                negated,
                body,
            } => match (side, *negated) {
                (Side::Ahead, negated) => self.ahead(body, negated, next),
                (Side::Behind, negated) => {
                    let look = self.behind(body, Tape::Input)?;
                    self.push(Op::Behind {
                        look,
                        negated,
                        next,
                    })
                }
            },
            Pattern::Part(Part::Kept, body) => self.pattern(body, Role::Kept, next),
            Pattern::Part(Part::Moved, body) => self.pattern(body, Role::Moved, next),
        })
    }

    fn consume(&mut self, classes: SmallVec<[ClassId; 4]>, role: Role, next: OpId) -> Assembled {
        self.push(Op::Consume {
            classes,
            role,
            next,
        })
    }

    /// The strings that just the `wanted` ones of two patterns match.
    fn combination(
        &mut self,
        pair: &[Pattern; 2],
        wanted: &[u32],
        role: Role,
        next: OpId,
    ) -> Assembled {
        let dfa = match_all(&pair.each_ref(), self.classes, Anchor::Start, self.budget)?;
        let dfa = dfa.map_verdicts(|found| Matches::from_iter((found[..] == *wanted).then_some(0)));
        let dfa = dfa.minimize(self.budget)?;
        self.automaton(&dfa, role, &[next])
    }

    /// Up to `most` optional rounds of a repetition. As in backtracking engines, a round that
    /// consumed nothing ends the repetition.
    fn rounds(
        &mut self,
        body: &Pattern,
        most: Option<u32>,
        greedy: bool,
        role: Role,
        exit: OpId,
    ) -> Assembled {
        let round = |this: &mut Self, again: OpId| {
            let mut entry = this.pattern(body, role, again)?;
            if body.is_nullable() {
                entry = this.redirect(entry, &mut FxHashMap::from_iter([(again, exit)]))?;
            }
            let targets = if greedy { [entry, exit] } else { [exit, entry] };
            Ok(Op::Split(SmallVec::from_slice(&targets)))
        };
        let Some(most) = most else {
            let entry = self.push(Op::Split(SmallVec::new()))?;
            self.program.ops[entry.index()] = round(self, entry)?;
            return Ok(entry);
        };
        (0..most).try_fold(exit, |again, _| {
            let op = round(self, again)?;
            self.push(op)
        })
    }

    /// A copy of the ops that `id` reaches without consuming, with the targets in `copies` replaced.
    fn redirect(&mut self, id: OpId, copies: &mut FxHashMap<OpId, OpId>) -> Assembled {
        if let Some(&copy) = copies.get(&id) {
            return Ok(copy);
        }
        let mut op = self.program[id].clone();
        let targets = match &mut op {
            Op::Consume { .. } | Op::Accept | Op::Found(_) => return Ok(id),
            Op::Split(targets) => &mut targets[..],
            Op::Ahead { next, .. } | Op::Behind { next, .. } | Op::Emit { next, .. } => {
                std::slice::from_mut(next)
            }
        };
        for target in targets {
            *target = with_stack(|| self.redirect(*target, copies))?;
        }
        let copy = self.push(op)?;
        copies.insert(id, copy);
        Ok(copy)
    }

    pub fn ahead(&mut self, body: &Pattern, negated: bool, next: OpId) -> Assembled {
        let found = self.push(Op::Found(0))?;
        let entry = self.pattern(body, Role::Context, found)?;
        self.push(Op::Ahead {
            entry,
            negated,
            next,
        })
    }

    pub fn behind(&mut self, body: &Pattern, tape: Tape) -> Done<LookId> {
        let key = (body.clone(), tape);
        if let Some(&look) = self.looks.get(&key) {
            return Ok(look);
        }
        let found = self.push(Op::Found(0))?;
        let entry = self.pattern(body, Role::Context, found)?;
        let look = self.program.looks.len() as LookId;
        self.program.looks.push((entry, tape));
        self.looks.insert(key, look);
        Ok(look)
    }

    /// A minimal automaton that goes on to `exits[n]` where pattern `n` has matched.
    /// Consuming more is preferred to leaving.
    pub fn automaton(&mut self, dfa: &Dfa<Matches>, role: Role, exits: &[OpId]) -> Assembled {
        let entries = dfa.states().map(|_| self.push(Op::Split(SmallVec::new())));
        let entries = entries.collect::<Result<Vec<_>, _>>()?;
        let dead = dead_state(dfa);
        for state in dfa.states() {
            let mut moves = Vec::from_iter(dfa.row(state).iter().copied().zip(0..));
            moves.retain(|&(target, _)| Some(target) != dead);
            moves.sort_unstable();

            let mut targets = SmallVec::new();
            for group in moves.chunk_by(|(a, _), (b, _)| a == b) {
                let classes = group.iter().map(|&(_, class)| class).collect();
                targets.push(self.consume(classes, role, entries[group[0].0.index()])?);
            }
            let matched = dfa.verdict(state).first();
            targets.extend(matched.map(|&pattern| exits[pattern as usize]));
            self.program.ops[entries[state.index()].index()] = Op::Split(targets);
        }
        Ok(entries[0])
    }
}
