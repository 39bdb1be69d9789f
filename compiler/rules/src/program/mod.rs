//! Patterns as a nondeterministic automaton with ordered choices and lookaround.
//! Every cycle consumes a symbol.

mod patterns;

use rulelint_fst::{Budget, Dfa, OutOfBudget};
use rulelint_symbols::{ClassId, Classes, EDGE};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub(crate) use self::patterns::{Anchor, Matches, close, match_all, meet};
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

type Assembled = Result<OpId, OutOfBudget>;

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

    pub fn pattern(&mut self, pattern: &Pattern, role: Role, next: OpId) -> Assembled {
        match pattern {
            Pattern::Set(set) => {
                let classes = self.classes.within(set);
                self.budget.spend(classes.len())?;
                self.push(Op::Consume {
                    classes: classes.into(),
                    role,
                    next,
                })
            }
            Pattern::Edge => self.push(Op::Consume {
                classes: smallvec![EDGE],
                role,
                next,
            }),
            Pattern::Weight(_) => Ok(next),
            Pattern::Sequence(items) => items
                .iter()
                .rev()
                .try_fold(next, |next, it| self.pattern(it, role, next)),
            Pattern::Choice(items) => {
                let entries = items
                    .iter()
                    .map(|item| self.pattern(item, role, next))
                    .collect::<Result<_, _>>()?;
                self.push(Op::Split(entries))
            }
            Pattern::Repeat {
                body,
                min,
                max,
                greedy,
            } => {
                let mut entry = next;
                match max {
                    None => {
                        entry = self.push(Op::Split(SmallVec::new()))?;
                        self.program.ops[entry.index()] =
                            self.round(body, role, *greedy, entry, next)?;
                    }
                    Some(max) => {
                        for _ in *min..*max {
                            let round = self.round(body, role, *greedy, entry, next)?;
                            entry = self.push(round)?;
                        }
                    }
                }
                (0..*min).try_fold(entry, |next, _| self.pattern(body, role, next))
            }
            Pattern::Intersection(pair) | Pattern::Difference(pair) => {
                let both = matches!(pattern, Pattern::Intersection(_));
                let wanted: &[u32] = if both { &[0, 1] } else { &[0] };
                let dfa = match_all(
                    &[&pair[0], &pair[1]],
                    self.classes,
                    Anchor::Start,
                    self.budget,
                )?;
                let dfa = dfa.map_verdicts(|found| {
                    if found[..] == *wanted {
                        smallvec![0]
                    } else {
                        smallvec![]
                    }
                });
                let dfa = dfa.minimize(self.budget)?;
                self.automaton(&dfa, role, &[next])
            }
            Pattern::Look {
                side: Side::Ahead,
                negated,
                body,
            } => self.ahead(body, *negated, next),
            Pattern::Look {
                side: Side::Behind,
                negated,
                body,
            } => {
                let look = self.behind(body, Tape::Input)?;
                self.push(Op::Behind {
                    look,
                    negated: *negated,
                    next,
                })
            }
            Pattern::Part(Part::Kept, body) => self.pattern(body, Role::Kept, next),
            Pattern::Part(Part::Moved, body) => self.pattern(body, Role::Moved, next),
        }
    }

    /// One optional round of a repetition. As in backtracking engines, a round that consumed
    /// nothing ends the repetition.
    fn round(
        &mut self,
        body: &Pattern,
        role: Role,
        greedy: bool,
        again: OpId,
        exit: OpId,
    ) -> Result<Op, OutOfBudget> {
        let mut entry = self.pattern(body, role, again)?;
        if body.is_nullable() {
            entry = self.redirect(entry, &mut FxHashMap::from_iter([(again, exit)]))?;
        }
        Ok(Op::Split(if greedy {
            smallvec![entry, exit]
        } else {
            smallvec![exit, entry]
        }))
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
            *target = self.redirect(*target, copies)?;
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

    pub fn behind(&mut self, body: &Pattern, tape: Tape) -> Result<LookId, OutOfBudget> {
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
        let entries = dfa
            .states()
            .map(|_| self.push(Op::Split(SmallVec::new())))
            .collect::<Result<Vec<_>, _>>()?;
        let dead = dfa
            .states()
            .find(|&state| dfa.verdict(state).is_empty() && dfa.is_sink(state));
        for state in dfa.states() {
            let mut moves: Vec<_> = dfa
                .row(state)
                .iter()
                .copied()
                .zip(0..)
                .filter(|m| Some(m.0) != dead)
                .collect();
            moves.sort_unstable();
            let mut targets = SmallVec::new();
            for group in moves.chunk_by(|a, b| a.0 == b.0) {
                let classes = group.iter().map(|&(_, class)| class).collect();
                targets.push(self.push(Op::Consume {
                    classes,
                    role,
                    next: entries[group[0].0.index()],
                })?);
            }
            targets.extend(
                dfa.verdict(state)
                    .first()
                    .map(|&pattern| exits[pattern as usize]),
            );
            self.program.ops[entries[state.index()].index()] = Op::Split(targets);
        }
        Ok(entries[0])
    }
}
