//! Terms: a script's expressions with its names and functions resolved. Each knows the key of its content, so
//! an edit compiles again only what holds it.

mod rules;

use std::convert::Infallible;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rulelint_fst::with_stack;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use self::rules::{Arrow, Choice, Group, Replace, Rule};
use crate::{Key, Lexicon, Side, Symbol, Word};

/// A composition of more stages is not taken apart.
const MOST_STAGES: u32 = 20_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TermId(u32);

#[derive(Clone, Debug, Hash)]
pub enum Op {
    /// What could not be read.
    Broken,
    Word(Word),
    Any,
    Union,
    Concatenate,
    Compose,
    Intersect,
    Minus,
    Cross,
    Shuffle,
    Ignore,
    Invert,
    Reverse,
    Project(Side),
    Repeat(u32, Option<u32>),
    /// The second operand for the inputs that the first refuses. If `lenient`, it is a part of the first.
    Prefer {
        lenient: bool,
    },
    Substitute(Symbol, Symbol),
    /// The second operand in the place of a symbol.
    Splice(Symbol),
    /// The first operand only between the pairs of the others.
    Restrict,
    /// With places among the operands.
    Replace(Box<Replace<usize>>),
    /// The operands are its entries that are nets.
    Lexicon(Arc<Lexicon>),
    /// Lets these flags pass.
    Pass(Arc<[Symbol]>),
    /// Compiles away the flags of a feature, or all.
    Unflag(Option<String>),
    /// With each flag on both sides.
    TwoSidedFlags,
    /// The words whose marked stretches are all the same: see [`Terms::with_equal_copies`].
    EqualCopies,
    /// Without the edges of unnamed symbols.
    Close,
}

impl Hash for Lexicon {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

#[derive(Debug)]
pub(crate) struct Term {
    pub op: Op,
    pub operands: SmallVec<[TermId; 2]>,
    pub key: Key,
    pub is_broken: bool,
    pub has_rules: bool,
    pub flags: Option<Arc<[Symbol]>>,
    /// How many nets a word passes if compositions and unions are taken apart.
    stages: u32,
    depth: u32,
}

impl Term {
    /// Whether words can go through its operands, without a net for the whole.
    pub fn is_staged(&self) -> bool {
        matches!(self.op, Op::Compose | Op::Union) && self.has_rules && self.stages <= MOST_STAGES
    }

    /// Whether words can go through its operands one after the other.
    pub fn is_cascade(&self) -> bool {
        self.is_staged() && matches!(self.op, Op::Compose)
    }
}

#[derive(Debug, Default)]
pub struct Terms {
    all: Vec<Term>,
    passed: FxHashMap<(TermId, Key), TermId>,
}

impl std::ops::Index<TermId> for Terms {
    type Output = Op;

    fn index(&self, id: TermId) -> &Op {
        &self.get(id).op
    }
}

impl Terms {
    pub(crate) fn get(&self, id: TermId) -> &Term {
        &self.all[id.0 as usize]
    }

    pub fn count(&self) -> usize {
        self.all.len()
    }

    pub fn operands(&self, id: TermId) -> &[TermId] {
        &self.get(id).operands
    }

    pub fn key(&self, id: TermId) -> Key {
        self.get(id).key
    }

    pub fn depth(&self, id: TermId) -> u32 {
        self.get(id).depth
    }

    pub fn is_broken(&self, id: TermId) -> bool {
        self.get(id).is_broken
    }

    pub fn has_rules(&self, id: TermId) -> bool {
        self.get(id).has_rules
    }

    /// `roots`, and all that they are made of. Operands come before what holds them.
    pub fn parts(&self, roots: impl IntoIterator<Item = TermId>) -> Vec<TermId> {
        let mut is_part = vec![false; self.all.len()];
        for root in roots {
            is_part[root.0 as usize] = true;
        }
        for (at, term) in self.all.iter().enumerate().rev() {
            for operand in &term.operands {
                is_part[operand.0 as usize] |= is_part[at];
            }
        }
        let ids = (0..self.all.len() as u32).map(TermId);
        ids.filter(|id| is_part[id.0 as usize]).collect()
    }

    pub fn add(&mut self, op: Op, operands: &[TermId]) -> TermId {
        let parts = || operands.iter().map(|&id| self.get(id));
        let inherited = parts().filter_map(|part| part.flags.as_deref());
        let mut flags = Vec::from_iter(inherited.flatten().copied());
        let is_flag = |symbol: &Symbol| symbol.is_flag();
        match &op {
            Op::Word(word) => flags.extend(word.iter().copied().filter(is_flag)),
            Op::Lexicon(lexicon) => flags.extend(lexicon.symbols().filter(is_flag)),
            Op::Substitute(_, new) if new.is_flag() => flags.push(*new),
            Op::Unflag(None) => flags.clear(),
            _ => {}
        }
        flags.sort_unstable();
        flags.dedup();

        let keys = SmallVec::<[Key; 4]>::from_iter(parts().map(|part| part.key));
        let stages = match op {
            Op::Compose | Op::Union => parts().fold(0, |all, part| part.stages.saturating_add(all)),
            _ => 1,
        };
        self.all.push(Term {
            key: Key::of((&op, keys)),
            is_broken: matches!(op, Op::Broken) || parts().any(|part| part.is_broken),
            has_rules: matches!(op, Op::Replace(_)) || parts().any(|part| part.has_rules),
            flags: (!flags.is_empty()).then(|| flags.into()),
            stages,
            depth: 1 + parts().map(|part| part.depth).max().unwrap_or(0),
            operands: operands.into(),
            op,
        });
        TermId(self.all.len() as u32 - 1)
    }

    pub fn replace(&mut self, replace: &Replace) -> TermId {
        let mut operands = Vec::new();
        let Ok(placed) = replace.try_map(|&id| {
            operands.push(id);
            Ok::<_, Infallible>(operands.len() - 1)
        });
        self.add(Op::Replace(Box::new(placed)), &operands)
    }

    /// The rules that a stage consists of, if it does.
    pub fn rules_of(&self, mut stage: TermId) -> Option<(TermId, Replace)> {
        while let Op::Pass(_) = self[stage] {
            stage = self.operands(stage)[0];
        }
        let Op::Replace(placed) = &self[stage] else {
            return None;
        };
        let operand = |&at: &usize| self.operands(stage).get(at).copied().ok_or(());
        Some((stage, placed.try_map(operand).ok()?))
    }

    pub fn empty_string(&mut self) -> TermId {
        self.add(Op::Word(Vec::new()), &[])
    }

    /// `?*`
    pub fn everything(&mut self) -> TermId {
        let any = self.add(Op::Any, &[]);
        self.add(Op::Repeat(0, None), &[any])
    }

    pub fn is_everything(&self, id: TermId) -> bool {
        matches!(self[id], Op::Repeat(0, None)) && matches!(self[self.operands(id)[0]], Op::Any)
    }

    pub fn complement(&mut self, term: TermId) -> TermId {
        let all = self.everything();
        self.add(Op::Minus, &[all, term])
    }

    pub fn containing(&mut self, term: TermId) -> TermId {
        let all = self.everything();
        self.add(Op::Concatenate, &[all, term, all])
    }

    /// `$.`: two occurrences start at different places, or end at different places.
    pub fn containing_one(&mut self, term: TermId) -> TermId {
        let all = self.everything();
        let any = self.add(Op::Any, &[]);
        let first = self.add(Op::Concatenate, &[term, all]);
        let later = self.add(Op::Concatenate, &[any, all, term, all]);
        let longer = self.add(Op::Concatenate, &[term, any, all]);
        let two = [[first, later], [term, longer]].map(|pair| self.add(Op::Intersect, &pair));
        let two = self.add(Op::Union, &two);
        let operands = [term, two].map(|part| self.containing(part));
        self.add(Op::Minus, &operands)
    }

    /// With `flags_pass`, neither sees the flags of the other.
    pub fn compose(&mut self, stages: &[TermId], flags_pass: bool) -> TermId {
        if !flags_pass || stages.iter().all(|&id| self.get(id).flags.is_none()) {
            return self.add(Op::Compose, stages);
        }
        stages[1..].iter().fold(stages[0], |first, &second| {
            let operands = [[first, second], [second, first]].map(|[own, other]| {
                let flags = self.get(other).flags.clone();
                flags.map_or(own, |flags| self.pass(own, &flags))
            });
            self.add(Op::Compose, &operands)
        })
    }

    /// Goes down to the stages, so that they are still seen one by one.
    fn pass(&mut self, term: TermId, flags: &Arc<[Symbol]>) -> TermId {
        let key = (term, Key::of(flags));
        if let Some(&known) = self.passed.get(&key) {
            return known;
        }
        let passed = if self.get(term).is_staged() && self.get(term).flags.is_none() {
            let mut operands = self.get(term).operands.clone();
            for operand in &mut operands {
                *operand = with_stack(|| self.pass(*operand, flags));
            }
            self.add(self[term].clone(), &operands)
        } else {
            self.add(Op::Pass(flags.clone()), &[term])
        };
        self.passed.insert(key, passed);
        passed
    }
}
