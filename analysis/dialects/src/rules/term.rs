//! A *term* is an expression with its names resolved. Unlike a pattern, it still knows where its
//! symbols were written and in which order a set lists them.

use std::rc::Rc;
use std::sync::Arc;

use rulelint_base::Span;
use rulelint_fst::with_stack;
use rulelint_rules::ir::Pattern;
use rulelint_rules::{Symbol, SymbolSet};

use super::{Lowered, fail};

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

/// A tagger's token is one symbol for each feature of the grammar.
#[derive(Clone)]
pub(super) struct TokenTests {
    /// The values that each may have, if it is tested.
    pub values: Vec<Option<SymbolSet>>,
    pub negated: bool,
}

#[derive(Clone)]
pub(super) enum Shape {
    Symbol(Symbol),
    Set(Members),
    Token(TokenTests),
    /// `$1` in an output.
    Group(usize),
    /// What that becomes: a part of the focus, by its place.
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
    pub fn new(shape: Shape, parts: Vec<Self>, span: &Span) -> Self {
        let copies = match shape {
            Shape::Repeat(min, max) => max.unwrap_or(min.saturating_add(1)).max(1) as usize,
            _ => 1,
        };
        let sizes = parts.iter().map(|part| part.size);
        Self(Rc::new(Node {
            size: sizes.fold(1, usize::saturating_add).saturating_mul(copies),
            depth: 1 + parts.iter().map(|part| part.depth).max().unwrap_or(0),
            shape,
            parts,
            span: span.clone(),
        }))
    }

    pub fn leaf(shape: Shape, span: &Span) -> Self {
        Self::new(shape, Vec::new(), span)
    }

    /// Inner sequences are spliced in, and a sequence of one is that one.
    pub fn sequence(items: impl IntoIterator<Item = Self>, span: &Span) -> Self {
        let mut items = Vec::from_iter(items);
        if items.len() == 1 {
            return items.remove(0);
        }
        let spliced = items.iter().flat_map(Self::items).cloned();
        Self::new(Shape::Sequence, spliced.collect(), span)
    }

    pub fn literal(symbols: impl IntoIterator<Item = Symbol>, span: &Span) -> Self {
        let leaf = |symbol| Self::leaf(Shape::Symbol(symbol), span);
        Self::sequence(symbols.into_iter().map(leaf), span)
    }

    pub fn repeat(self, min: u32, max: Option<u32>, span: &Span) -> Self {
        Self::new(Shape::Repeat(min, max), vec![self], span)
    }

    /// The parts of a sequence, or else itself.
    pub fn items(&self) -> &[Self] {
        match self.shape {
            Shape::Sequence => &self.parts,
            _ => std::slice::from_ref(self),
        }
    }

    /// `replace` sees each leaf from left to right, and may give a term to stand for it.
    pub fn replace_leaves(
        &self,
        replace: &mut impl FnMut(&Self) -> Lowered<Option<Self>>,
    ) -> Lowered<Self> {
        if self.parts.is_empty() {
            return Ok(replace(self)?.unwrap_or(self.clone()));
        }
        let parts = self.parts.iter().map(|part| part.replace_leaves(replace));
        let parts: Vec<Self> = with_stack(|| parts.collect::<Lowered<_>>())?;
        Ok(match self.shape {
            Shape::Sequence => Self::sequence(parts, &self.span),
            _ => Self::new(self.shape.clone(), parts, &self.span),
        })
    }

    /// Converts each part of a choice, or else itself.
    pub fn map_choices(&self, mut convert: impl FnMut(&Self) -> Lowered<Self>) -> Lowered<Self> {
        let Shape::Choice = self.shape else {
            return convert(self);
        };
        let parts = self.parts.iter().map(convert).collect::<Lowered<_>>()?;
        Ok(Self::new(Shape::Choice, parts, &self.span))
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

    /// The first term in it whose shape passes `test`.
    pub fn find(&self, test: impl Fn(&Shape) -> bool) -> Option<&Self> {
        self.all().find(|term| test(&term.shape))
    }

    /// Itself, unless it holds a `$1`.
    pub fn without_groups(self) -> Lowered<Self> {
        let message = "a numbered group can be repeated only in the output of its own rule";
        match self.find(|shape| matches!(shape, Shape::Group(_))) {
            Some(group) => fail(&group.span, message),
            None => Ok(self),
        }
    }

    pub fn as_set(&self) -> Option<&Members> {
        match &self.shape {
            Shape::Set(members) => Some(members),
            _ => None,
        }
    }

    /// What it stands for, if that is always one symbol.
    pub fn members(&self) -> Option<Members> {
        match &self.shape {
            &Shape::Symbol(symbol) => Some(Members::single(symbol, &self.span)),
            Shape::Set(members) => Some(members.clone()),
            Shape::Edge => Some(Members {
                has_edge: true,
                ..Members::default()
            }),
            Shape::Choice => {
                let all =
                    with_stack(|| self.parts.iter().map(Self::members).collect::<Option<_>>());
                all.map(Members::union)
            }
            _ => None,
        }
    }

    pub fn symbols(&self) -> Option<SymbolSet> {
        let members = self.members()?;
        (!members.has_edge && !members.has_empty()).then_some(members.symbols)
    }

    pub fn has_edge(&self) -> bool {
        matches!(self.shape, Shape::Edge) || self.as_set().is_some_and(|set| set.has_edge)
    }

    /// The symbols that it names one by one.
    pub fn named(&self) -> impl Iterator<Item = (Symbol, Span)> {
        let leaves = self.all().filter(|term| term.parts.is_empty());
        leaves.filter_map(Self::members).flat_map(|set| set.named)
    }

    pub fn pattern(&self) -> Pattern {
        self.pattern_with(&mut |_| None)
    }

    /// `replace` sees each leaf from left to right, and may give a pattern to stand for it.
    pub fn pattern_with(&self, replace: &mut impl FnMut(&Self) -> Option<Pattern>) -> Pattern {
        if self.parts.is_empty()
            && let Some(replacement) = replace(self)
        {
            return replacement;
        }
        let parts = self.parts.iter().map(|part| part.pattern_with(replace));
        let mut parts: Vec<Pattern> = with_stack(|| parts.collect());

        let mut last = || parts.pop().unwrap_or(Pattern::EMPTY);
        let set = |symbols: SymbolSet, has_edge: bool| match has_edge {
            true => Pattern::Choice(vec![Pattern::Set(symbols), Pattern::Edge]),
            false => Pattern::Set(symbols),
        };
        match &self.shape {
            Shape::Symbol(symbol) => Pattern::Set(SymbolSet::single(*symbol)),
            Shape::Set(members) => set(members.symbols.clone(), members.has_edge),
            Shape::Token(tests) => tests.pattern(),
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
                let any = set(SymbolSet::any(), self.all().any(Self::has_edge));
                Pattern::Difference(Box::new([any.repeat(0, None), last()]))
            }
            Shape::Sequence => Pattern::Sequence(parts),
            Shape::Choice => Pattern::Choice(parts),
        }
    }
}

impl TokenTests {
    fn pattern(&self) -> Pattern {
        let token = |values: &dyn Fn(usize) -> Option<SymbolSet>| {
            let set = |at| Pattern::Set(values(at).unwrap_or(SymbolSet::of_feature(at)));
            Pattern::Sequence((0..self.values.len()).map(set).collect())
        };
        if !self.negated {
            return token(&|at| self.values[at].clone());
        }

        let failing = |tested: usize| {
            let others = SymbolSet::of_feature(tested).difference(self.values[tested].as_ref()?);
            Some(token(&|at| (at == tested).then(|| others.clone())))
        };
        Pattern::Choice((0..self.values.len()).filter_map(failing).collect())
    }
}

impl Members {
    /// A longer list is no mapping, and definitions that repeat each other would double it.
    pub const LONGEST_LIST: usize = 10_000;

    /// A set whose members have no order.
    pub fn unlisted(symbols: SymbolSet) -> Self {
        Self {
            symbols,
            ..Self::default()
        }
    }

    pub fn listed(list: Vec<Option<Symbol>>) -> Self {
        Self {
            symbols: list.iter().flatten().copied().collect(),
            listed: Some(list),
            ..Self::default()
        }
    }

    pub fn single(symbol: Symbol, span: &Span) -> Self {
        Self {
            named: vec![(symbol, span.clone())],
            ..Self::listed(vec![Some(symbol)])
        }
    }

    pub fn union(all: Vec<Self>) -> Self {
        let mut union = Self::unlisted(SymbolSet::union_of(all.iter().map(|set| &set.symbols)));
        let lists: Option<Vec<_>> = all.iter().map(|set| set.listed.as_deref()).collect();
        let list = lists.map(|lists| lists.concat());
        union.listed = list.filter(|list| list.len() <= Self::LONGEST_LIST);
        union.has_edge = all.iter().any(|set| set.has_edge);

        let named = &mut union.named;
        named.extend(all.into_iter().flat_map(|set| set.named));
        named.sort_by_key(|(symbol, span)| (*symbol, span.start));
        named.dedup();
        union
    }

    /// The members that are in `other`, or with `inside` false those that are not.
    pub fn filter(mut self, other: Self, inside: bool) -> Self {
        self.symbols = narrowed(&self.symbols, &other.symbols, inside);
        if let Some(list) = &mut self.listed {
            list.retain(|member| member.is_none_or(|symbol| self.symbols.contains(symbol)));
        }
        self.has_edge &= other.has_edge == inside;
        self.feature_values = None;
        self.named.extend(other.named);
        self.named.truncate(Self::LONGEST_LIST);
        self
    }

    pub fn has_empty(&self) -> bool {
        self.listed.iter().flatten().any(Option::is_none)
    }
}

/// The symbols of `set` that are in `other`, or with `inside` false those that are not.
pub(super) fn narrowed(set: &SymbolSet, other: &SymbolSet, inside: bool) -> SymbolSet {
    if inside {
        set.intersection(other)
    } else {
        set.difference(other)
    }
}
