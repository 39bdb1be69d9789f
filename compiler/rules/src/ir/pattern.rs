//! Regular patterns over sets of symbols. They may be nested a thousand deep, so every walk over
//! them grows the stack as it needs, and the traits that would be derived are written out.

use std::fmt::{self, Debug};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use rulelint_fst::with_stack;

use crate::{Symbol, SymbolSet};

pub enum Pattern {
    Set(SymbolSet),
    /// Either end of the word, read like a symbol.
    Edge,
    Sequence(Vec<Pattern>),
    /// Earlier choices are preferred where a stage backtracks.
    Choice(Vec<Pattern>),
    Repeat {
        body: Box<Pattern>,
        min: u32,
        max: Option<u32>,
        greedy: bool,
    },
    Intersection(Box<[Pattern; 2]>),
    Difference(Box<[Pattern; 2]>),
    /// Only where a stage backtracks. A lookahead may not stand inside a lookbehind.
    Look {
        side: Side,
        negated: bool,
        body: Box<Pattern>,
    },
    /// A part of a focus that is not simply replaced. Only where a stage backtracks.
    Part(Part, Box<Pattern>),
    /// Only in outputs. The semiring reads the text.
    Weight(Arc<str>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Side {
    Behind,
    Ahead,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Part {
    /// Stays where it is.
    Kept,
    /// Moves to the end of the focus (metathesis).
    Moved,
}

impl Pattern {
    pub const EMPTY: Self = Self::Sequence(Vec::new());

    pub fn literal(symbols: impl IntoIterator<Item = Symbol>) -> Self {
        let sets = symbols.into_iter().map(SymbolSet::single);
        Self::Sequence(sets.map(Self::Set).collect())
    }

    pub fn repeat(self, min: u32, max: Option<u32>) -> Self {
        Self::Repeat {
            body: Box::new(self),
            min,
            max,
            greedy: true,
        }
    }

    #[inline]
    pub fn children(&self) -> &[Self] {
        match self {
            Self::Set(_) | Self::Edge | Self::Weight(_) => &[],
            Self::Sequence(items) | Self::Choice(items) => items,
            Self::Intersection(pair) | Self::Difference(pair) => &pair[..],
            Self::Repeat { body, .. } | Self::Look { body, .. } | Self::Part(_, body) => {
                std::slice::from_ref(body)
            }
        }
    }

    /// Lets `work` walk the children, with room on the stack if there are any.
    #[inline]
    fn descend<'a, T>(&'a self, work: impl FnOnce(std::slice::Iter<'a, Self>) -> T) -> T {
        match self.children() {
            [] => work([].iter()),
            children => with_stack(|| work(children.iter())),
        }
    }

    /// Calls `visit` on this pattern and on all inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.descend(|children| children.for_each(|child| child.walk(visit)));
    }

    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.descend(|mut children| children.any(|child| child.contains(test)))
    }

    pub fn sets(&self) -> Vec<&SymbolSet> {
        let mut sets = Vec::new();
        self.walk(&mut |pattern| {
            if let Self::Set(set) = pattern {
                sets.push(set);
            }
        });
        sets
    }

    /// Whether it is [`Symbol::KEEP`] or [`Symbol::DROP`].
    pub(crate) fn takes_focus(&self) -> bool {
        matches!(self, Self::Set(set) if set.len() == 1 && set.ranges()[0].0 >= Symbol::KEEP)
    }

    pub fn is_weighted(&self) -> bool {
        self.contains(&|pattern| matches!(pattern, Self::Weight(_)))
    }

    /// Whether the empty string matches, if every lookaround holds.
    pub fn is_nullable(&self) -> bool {
        self.descend(|mut children| match self {
            Self::Set(_) | Self::Edge => false,
            Self::Look { .. } | Self::Weight(_) | Self::Repeat { min: 0, .. } => true,
            Self::Choice(_) => children.any(Self::is_nullable),
            Self::Difference(pair) => pair[0].is_nullable() && !pair[1].is_nullable(),
            _ => children.all(Self::is_nullable),
        })
    }

    /// The length of all its strings, if it is written so that they have only one.
    pub fn fixed_length(&self) -> Option<usize> {
        self.descend(|children| {
            let mut lengths = children.map(Self::fixed_length);
            match self {
                Self::Set(_) | Self::Edge => Some(1),
                Self::Look { .. } | Self::Weight(_) => Some(0),
                Self::Choice(_) => {
                    let first = lengths.next()??;
                    lengths.all(|other| other == Some(first)).then_some(first)
                }
                Self::Repeat { min, max, .. } if Some(*min) != *max => None,
                Self::Repeat { min, .. } => lengths.next()??.checked_mul(*min as usize),
                Self::Intersection(_) | Self::Difference(_) => lengths.next()?,
                Self::Sequence(_) | Self::Part(..) => lengths.sum(),
            }
        })
    }

    /// Whether it is written so that there is a limit to how far it reads ahead.
    pub fn is_bounded(&self) -> bool {
        match self {
            Self::Repeat { max: None, .. } => false,
            Self::Look { side, .. } if *side == Side::Behind => true,
            _ => self.descend(|mut children| children.all(Self::is_bounded)),
        }
    }

    /// Holds every symbol with which a string of it starts.
    pub(super) fn first_symbols(&self) -> SymbolSet {
        if let Self::Set(set) = self {
            return set.clone();
        }
        let mut all = SymbolSet::default();
        for child in self.children() {
            all = all.union(&with_stack(|| child.first_symbols()));
            if matches!(self, Self::Sequence(_)) && !child.is_nullable() {
                break;
            }
        }
        all
    }

    /// The size with counted repetitions written out, which bounds the size of its program.
    pub fn expanded_size(&self) -> usize {
        let add = |sum: usize, child: &Self| sum.saturating_add(child.expanded_size());
        let inner = self.descend(|children| children.fold(1, add));
        let Self::Repeat { body, min, max, .. } = self else {
            return inner;
        };
        let copies = (max.unwrap_or(min.saturating_add(1)) as usize).max(1);
        // A loop over a body that can be empty holds the body twice.
        let each = inner.saturating_mul(if body.is_nullable() { 2 } else { 1 });
        each.saturating_mul(copies)
    }

    pub(crate) fn reversed(&self) -> Self {
        let both = |pair: &[Self; 2]| Box::new(pair.each_ref().map(Self::reversed));
        self.descend(|children| match self {
            Self::Sequence(_) => Self::Sequence(children.rev().map(Self::reversed).collect()),
            Self::Choice(_) => Self::Choice(children.map(Self::reversed).collect()),
            Self::Repeat { body, min, max, .. } => body.reversed().repeat(*min, *max),
            Self::Intersection(pair) => Self::Intersection(both(pair)),
            Self::Difference(pair) => Self::Difference(both(pair)),
            // Stages that backtrack scan from the left, so their forms are never reversed.
            _ => self.clone(),
        })
    }

    #[inline]
    fn head(&self) -> Head<'_> {
        match self {
            Self::Set(set) => Head::Set(set),
            Self::Edge => Head::Edge,
            Self::Sequence(items) => Head::Sequence(items.len()),
            Self::Choice(items) => Head::Choice(items.len()),
            Self::Repeat {
                min, max, greedy, ..
            } => Head::Repeat(*min, *max, *greedy),
            Self::Intersection(_) => Head::Intersection,
            Self::Difference(_) => Head::Difference,
            Self::Look { side, negated, .. } => Head::Look(*side, *negated),
            Self::Part(part, _) => Head::Part(*part),
            Self::Weight(text) => Head::Weight(text),
        }
    }
}

/// All of a pattern but its children. It tells how many those are.
#[derive(Debug, PartialEq, Hash)]
enum Head<'a> {
    Set(&'a SymbolSet),
    Edge,
    Sequence(usize),
    Choice(usize),
    Repeat(u32, Option<u32>, bool),
    Intersection,
    Difference,
    Look(Side, bool),
    Part(Part),
    Weight(&'a Arc<str>),
}

impl PartialEq for Pattern {
    fn eq(&self, other: &Self) -> bool {
        self.head() == other.head() && self.descend(|children| children.eq(other.children()))
    }
}

impl Eq for Pattern {}

impl Hash for Pattern {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.walk(&mut |pattern| pattern.head().hash(state));
    }
}

impl Debug for Pattern {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.head().fmt(formatter)?;
        self.descend(|children| formatter.debug_list().entries(children).finish())
    }
}

impl Clone for Pattern {
    fn clone(&self) -> Self {
        self.descend(|_| match *self {
            Self::Set(ref set) => Self::Set(set.clone()),
            Self::Edge => Self::Edge,
            Self::Sequence(ref items) => Self::Sequence(items.clone()),
            Self::Choice(ref items) => Self::Choice(items.clone()),
            Self::Repeat {
                ref body,
                min,
                max,
                greedy,
            } => Self::Repeat {
                body: body.clone(),
                min,
                max,
                greedy,
            },
            Self::Intersection(ref pair) => Self::Intersection(pair.clone()),
            Self::Difference(ref pair) => Self::Difference(pair.clone()),
            Self::Look {
                side,
                negated,
                ref body,
            } => Self::Look {
                side,
                negated,
                body: body.clone(),
            },
            Self::Part(part, ref body) => Self::Part(part, body.clone()),
            Self::Weight(ref text) => Self::Weight(text.clone()),
        })
    }
}

impl Drop for Pattern {
    #[inline]
    fn drop(&mut self) {
        match self {
            Self::Set(_) | Self::Edge | Self::Weight(_) => {}
            Self::Sequence(items) | Self::Choice(items) => with_stack(|| items.clear()),
            Self::Intersection(pair) | Self::Difference(pair) => {
                with_stack(|| **pair = [Self::Edge, Self::Edge])
            }
            Self::Repeat { body, .. } | Self::Look { body, .. } | Self::Part(_, body) => {
                with_stack(|| **body = Self::Edge)
            }
        }
    }
}
