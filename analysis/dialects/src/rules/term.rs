//! An expression with its names resolved. Unlike a pattern, it still knows where its symbols were
//! written and in which order a set lists them.

use std::rc::Rc;
use std::sync::Arc;

use rulelint_fst::with_stack;
use rulelint_rules::ir::Pattern;
use rulelint_rules::{Symbol, SymbolSet};

use super::Lowered;
use super::tagger::TokenTests;
use rulelint_base::Span;

#[derive(Clone, Default)]
pub(super) struct Members {
    pub symbols: SymbolSet,
    /// For a listed set, its members in order. `None` among them is the empty string.
    pub listed: Option<Vec<Option<Symbol>>>,
    pub has_edge: bool,
    /// For a set that is written as features: each `+name`, and whether it must hold.
    pub feature_values: Option<Vec<(String, bool)>>,
    /// The symbols that are named one by one.
    pub named: Vec<(Symbol, Span)>,
}

#[derive(Clone)]
pub(super) enum Shape {
    Symbol(Symbol),
    Set(Members),
    Token(TokenTests),
    /// `$1` in an output, and then a part of the focus by its place.
    Group(usize),
    Part(usize),
    Edge,
    Weight(Arc<str>),
    Sequence,
    Choice,
    Repeat(u32, Option<u32>),
    Intersection,
    Difference,
    Complement,
}

pub(super) struct Node {
    pub shape: Shape,
    pub parts: Vec<Term>,
    pub span: Span,
    /// With definitions and repetitions written out.
    pub size: usize,
    pub depth: usize,
}

impl Drop for Node {
    fn drop(&mut self) {
        with_stack(|| self.parts.clear());
    }
}

/// Shared between the uses of a definition.
#[derive(Clone)]
pub(super) struct Term(Rc<Node>);

impl std::ops::Deref for Term {
    type Target = Node;

    fn deref(&self) -> &Node {
        &self.0
    }
}

impl Term {
    pub fn new(shape: Shape, parts: Vec<Self>, span: Span) -> Self {
        let inner = parts
            .iter()
            .fold(1, |sum: usize, part| sum.saturating_add(part.size));
        let size = match &shape {
            Shape::Repeat(min, max) => {
                inner.saturating_mul((max.unwrap_or(min.saturating_add(1)) as usize).max(1))
            }
            _ => inner,
        };
        let depth = 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        Self(Rc::new(Node {
            shape,
            parts,
            span,
            size,
            depth,
        }))
    }

    pub fn leaf(shape: Shape, span: Span) -> Self {
        Self::new(shape, Vec::new(), span)
    }

    /// Inner sequences are spliced in, and a sequence of one is that one.
    pub fn sequence(items: Vec<Self>, span: Span) -> Self {
        let spliced = |item: Self| {
            if let Shape::Sequence = item.shape {
                item.parts.clone()
            } else {
                vec![item]
            }
        };
        match <[Self; 1]>::try_from(items) {
            Ok([only]) => only,
            Err(items) => Self::new(
                Shape::Sequence,
                items.into_iter().flat_map(spliced).collect(),
                span,
            ),
        }
    }

    pub fn literal(symbols: impl IntoIterator<Item = Symbol>, span: &Span) -> Self {
        let leaves = symbols
            .into_iter()
            .map(|symbol| Self::leaf(Shape::Symbol(symbol), span.clone()));
        Self::sequence(leaves.collect(), span.clone())
    }

    /// `replace` sees each leaf from left to right, and may give a term to stand for it.
    pub fn replace_leaves(
        &self,
        replace: &mut impl FnMut(&Self) -> Lowered<Option<Self>>,
    ) -> Lowered<Self> {
        if self.parts.is_empty() {
            return Ok(replace(self)?.unwrap_or(self.clone()));
        }
        let parts = self
            .parts
            .iter()
            .map(|part| with_stack(|| part.replace_leaves(replace)))
            .collect::<Lowered<_>>()?;
        Ok(match self.shape {
            Shape::Sequence => Self::sequence(parts, self.span.clone()),
            _ => Self::new(self.shape.clone(), parts, self.span.clone()),
        })
    }

    /// Converts each of the choices that it is, or else itself.
    pub fn map_alternatives(
        &self,
        mut convert: impl FnMut(&Self) -> Lowered<Self>,
    ) -> Lowered<Self> {
        let Shape::Choice = self.shape else {
            return convert(self);
        };
        Ok(Self::new(
            Shape::Choice,
            self.parts.iter().map(convert).collect::<Lowered<_>>()?,
            self.span.clone(),
        ))
    }

    /// This term and all inside it, from left to right.
    pub fn all(&self) -> impl Iterator<Item = &Self> {
        let mut stack = vec![self];
        std::iter::from_fn(move || {
            let term = stack.pop()?;
            stack.extend(term.parts.iter().rev());
            Some(term)
        })
    }

    /// What it stands for, if that is always one symbol.
    pub fn members(&self) -> Option<Members> {
        match &self.shape {
            &Shape::Symbol(symbol) => Some(Members {
                symbols: SymbolSet::single(symbol),
                listed: Some(vec![Some(symbol)]),
                named: vec![(symbol, self.span.clone())],
                ..Members::default()
            }),
            Shape::Set(members) => Some(members.clone()),
            Shape::Edge => Some(Members {
                has_edge: true,
                ..Members::default()
            }),
            Shape::Choice => Some(Members::union(
                self.parts
                    .iter()
                    .map(|part| with_stack(|| part.members()))
                    .collect::<Option<_>>()?,
            )),
            _ => None,
        }
    }

    pub fn symbols(&self) -> Option<SymbolSet> {
        self.members()
            .filter(|members| !members.has_edge && !members.has_empty())
            .map(|members| members.symbols)
    }

    pub fn has_edge(&self) -> bool {
        matches!(
            &self.shape,
            Shape::Edge | Shape::Set(Members { has_edge: true, .. })
        )
    }

    /// The symbols that it names one by one.
    pub fn named(&self) -> Vec<(Symbol, Span)> {
        let leaves = self.all().filter(|term| term.parts.is_empty());
        leaves
            .filter_map(Self::members)
            .flat_map(|members| members.named)
            .collect()
    }

    pub fn pattern(&self) -> Pattern {
        self.pattern_with(&mut |_| None)
    }

    /// `replace` sees each leaf from left to right, and may give a pattern to stand for it.
    pub fn pattern_with(&self, replace: &mut impl FnMut(&Self) -> Option<Pattern>) -> Pattern {
        let mut parts: Vec<Pattern> = self
            .parts
            .iter()
            .map(|part| with_stack(|| part.pattern_with(replace)))
            .collect();
        if let Some(replacement) = self.parts.is_empty().then(|| replace(self)).flatten() {
            return replacement;
        }
        let mut last = || parts.pop().unwrap_or(Pattern::EMPTY);
        let with_edge = |set: Pattern, has_edge: bool| {
            if has_edge {
                Pattern::Choice(vec![set, Pattern::Edge])
            } else {
                set
            }
        };
        match &self.shape {
            Shape::Symbol(symbol) => Pattern::Set(SymbolSet::single(*symbol)),
            Shape::Set(members) => {
                with_edge(Pattern::Set(members.symbols.clone()), members.has_edge)
            }
            Shape::Token(TokenTests { values, negated }) => {
                let token = |values: &dyn Fn(usize) -> Option<SymbolSet>, width: usize| {
                    Pattern::Sequence(
                        (0..width)
                            .map(|at| Pattern::Set(values(at).unwrap_or(SymbolSet::of_feature(at))))
                            .collect(),
                    )
                };
                let failing = values.iter().enumerate().filter_map(|(tested, allowed)| {
                    let others = SymbolSet::of_feature(tested).difference(allowed.as_ref()?);
                    Some(token(
                        &|at| (at == tested).then(|| others.clone()),
                        values.len(),
                    ))
                });
                if *negated {
                    Pattern::Choice(failing.collect())
                } else {
                    token(&|at| values[at].clone(), values.len())
                }
            }
            // They are replaced before an output becomes a pattern.
            Shape::Group(_) | Shape::Part(_) => Pattern::EMPTY,
            Shape::Edge => Pattern::Edge,
            Shape::Weight(text) => Pattern::Weight(text.clone()),
            Shape::Repeat(min, max) => last().repeat(*min, *max),
            Shape::Intersection => Pattern::Intersection(Box::new([last(), last()])),
            Shape::Difference => {
                let subtracted = last();
                Pattern::Difference(Box::new([last(), subtracted]))
            }
            Shape::Complement => {
                let any = with_edge(
                    Pattern::Set(SymbolSet::any()),
                    self.all().any(Self::has_edge),
                );
                Pattern::Difference(Box::new([any.repeat(0, None), last()]))
            }
            Shape::Sequence => Pattern::Sequence(parts),
            Shape::Choice => Pattern::Choice(parts),
        }
    }
}

impl Members {
    pub fn union(all: Vec<Self>) -> Self {
        let symbols =
            SymbolSet::from_ranges(all.iter().flat_map(|it| it.symbols.ranges()).copied());
        let lists: Option<Vec<_>> = all.iter().map(|it| it.listed.clone()).collect();
        // A list this long is no mapping, and definitions that repeat each other would double it.
        let listed = lists
            .map(|lists| lists.concat())
            .filter(|listed| listed.len() <= Self::LONGEST_LIST);
        let has_edge = all.iter().any(|it| it.has_edge);
        let mut named: Vec<_> = all.into_iter().flat_map(|it| it.named).collect();
        named.sort_by_key(|(symbol, span)| (*symbol, span.start));
        named.dedup();
        Self {
            symbols,
            listed,
            has_edge,
            feature_values: None,
            named,
        }
    }

    pub const LONGEST_LIST: usize = 10_000;

    /// The members that are in `other`, or with `inside` false those that are not.
    pub fn filter(self, other: Self, inside: bool) -> Self {
        let symbols = if inside {
            self.symbols.intersection(&other.symbols)
        } else {
            self.symbols.difference(&other.symbols)
        };
        let stays = |member: &Option<Symbol>| member.is_none_or(|symbol| symbols.contains(symbol));
        Self {
            listed: self
                .listed
                .map(|listed| listed.into_iter().filter(stays).collect()),
            has_edge: self.has_edge && other.has_edge == inside,
            feature_values: None,
            named: [self.named, other.named]
                .concat()
                .into_iter()
                .take(Self::LONGEST_LIST)
                .collect(),
            symbols,
        }
    }

    pub fn has_empty(&self) -> bool {
        self.listed
            .as_ref()
            .is_some_and(|listed| listed.contains(&None))
    }
}
