//! The form to which every dialect is lowered. It holds no source positions, so a stage that only
//! moved is equal to what it was.

use std::sync::Arc;

use crate::{Symbol, SymbolSet, Word};

/// A rule's place in its stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RuleId(pub u32);

impl RuleId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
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
        Self::Sequence(
            symbols
                .into_iter()
                .map(|symbol| Self::Set(SymbolSet::single(symbol)))
                .collect(),
        )
    }

    pub fn repeat(self, min: u32, max: Option<u32>) -> Self {
        Self::Repeat {
            body: Box::new(self),
            min,
            max,
            greedy: true,
        }
    }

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

    /// Calls `visit` on this pattern and on all inside it.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }

    pub fn contains(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.contains(test))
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
        match self {
            Self::Set(_) | Self::Edge => false,
            Self::Look { .. } | Self::Weight(_) => true,
            Self::Choice(items) => items.iter().any(Self::is_nullable),
            Self::Difference(pair) => pair[0].is_nullable() && !pair[1].is_nullable(),
            Self::Repeat { min: 0, .. } => true,
            _ => self.children().iter().all(Self::is_nullable),
        }
    }

    /// The length of all its strings, if it is written so that they have only one.
    pub fn fixed_length(&self) -> Option<usize> {
        match self {
            Self::Set(_) | Self::Edge => Some(1),
            Self::Look { .. } | Self::Weight(_) => Some(0),
            Self::Choice(items) => {
                let length = items.first()?.fixed_length()?;
                items
                    .iter()
                    .all(|item| item.fixed_length() == Some(length))
                    .then_some(length)
            }
            Self::Repeat { body, min, max, .. } => body
                .fixed_length()?
                .checked_mul(*min as usize)
                .filter(|_| Some(*min) == *max),
            Self::Intersection(pair) | Self::Difference(pair) => pair[0].fixed_length(),
            Self::Sequence(_) | Self::Part(..) => {
                self.children().iter().map(Self::fixed_length).sum()
            }
        }
    }

    /// Whether it is written so that there is a limit to how far it reads ahead.
    pub fn is_bounded(&self) -> bool {
        match self {
            Self::Repeat { max: None, .. } => false,
            Self::Look {
                side: Side::Behind, ..
            } => true,
            _ => self.children().iter().all(Self::is_bounded),
        }
    }

    /// Holds every symbol with which a string of it starts.
    fn first_symbols(&self) -> SymbolSet {
        let leading = match self {
            Self::Set(set) => return set.clone(),
            Self::Sequence(items) => {
                &items[..items
                    .iter()
                    .position(|it| !it.is_nullable())
                    .map_or(items.len(), |at| at + 1)]
            }
            _ => self.children(),
        };
        leading.iter().fold(SymbolSet::default(), |all, item| {
            all.union(&item.first_symbols())
        })
    }

    /// The size with counted repetitions written out, which bounds the size of its program.
    pub fn expanded_size(&self) -> usize {
        let inner = self.children().iter().fold(1, |sum: usize, child| {
            sum.saturating_add(child.expanded_size())
        });
        match self {
            Self::Repeat { body, min, max, .. } => {
                // A loop over a body that can be empty holds the body twice.
                let copies = (max.unwrap_or(min.saturating_add(1)) as usize).max(1);
                inner
                    .saturating_mul(copies)
                    .saturating_mul(if body.is_nullable() { 2 } else { 1 })
            }
            _ => inner,
        }
    }

    pub(crate) fn reversed(&self) -> Self {
        let all = |items: &[Self]| items.iter().map(Self::reversed).collect::<Vec<_>>();
        let both = |pair: &[Self; 2]| Box::new([pair[0].reversed(), pair[1].reversed()]);
        match self {
            Self::Sequence(items) => {
                Self::Sequence(items.iter().rev().map(Self::reversed).collect())
            }
            Self::Choice(items) => Self::Choice(all(items)),
            Self::Repeat { body, min, max, .. } => body.reversed().repeat(*min, *max),
            Self::Intersection(pair) => Self::Intersection(both(pair)),
            Self::Difference(pair) => Self::Difference(both(pair)),
            // Stages that backtrack scan from the left, so their forms are never reversed.
            _ => self.clone(),
        }
    }
}

/// One way in which a rule rewrites. A mapping between sets has a case for each member.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Case {
    pub focus: Pattern,
    /// Its sets are alternatives. What the focus moves follows it.
    pub output: Pattern,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Context {
    pub left: Pattern,
    pub right: Pattern,
}

impl Context {
    pub const ANYWHERE: Self = Self {
        left: Pattern::EMPTY,
        right: Pattern::EMPTY,
    };
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rule {
    /// No string matches two of their foci.
    pub cases: Vec<Case>,
    /// The rule applies where any of them holds.
    pub contexts: Vec<Context>,
    pub optional: bool,
    pub history: History,
}

/// How a rule of a ranked block depends on what the block has done so far.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct History {
    /// Its left contexts read the output.
    pub reads_output: bool,
    /// The steps before it must end like this. A step is a rule that fires, or a copy.
    pub after: Option<Pattern>,
    /// The symbol of its own steps, if some rule asks for them.
    pub step: Option<Symbol>,
}

impl Rule {
    pub fn new(cases: Vec<Case>, contexts: Vec<Context>) -> Self {
        Self {
            cases,
            contexts,
            optional: false,
            history: History::default(),
        }
    }

    /// Whether it depends on what its block has done so far.
    pub fn looks_back(&self) -> bool {
        self.history.reads_output || self.history.after.is_some()
    }

    /// The rule that matches wherever this one may, whatever its block has done so far.
    pub fn relaxed(&self) -> Self {
        let mut rule = Self {
            history: History {
                step: self.history.step,
                ..History::default()
            },
            ..self.clone()
        };
        rule.contexts
            .iter_mut()
            .filter(|_| self.history.reads_output)
            .for_each(|it| it.left = Pattern::EMPTY);
        rule
    }

    /// Whether its outputs are [templates](Symbol::KEEP).
    pub fn has_templates(&self) -> bool {
        self.cases
            .iter()
            .any(|case| case.output.contains(&Pattern::takes_focus))
    }

    /// The foci and both sides of each context.
    pub fn match_patterns(&self) -> impl Iterator<Item = &Pattern> {
        let sides = self
            .contexts
            .iter()
            .flat_map(|context| [&context.left, &context.right]);
        self.cases.iter().map(|case| &case.focus).chain(sides)
    }

    /// Whether a focus of each may start with the same symbol.
    pub fn may_start_like(&self, other: &Self) -> bool {
        let starts = |rule: &Self| {
            rule.cases.iter().fold(SymbolSet::default(), |all, case| {
                all.union(&case.focus.first_symbols())
            })
        };
        !starts(self).intersection(&starts(other)).is_empty()
    }

    /// Every symbol that an output names.
    pub fn written(&self) -> SymbolSet {
        let sets = self.cases.iter().flat_map(|case| case.output.sets());
        SymbolSet::from_ranges(
            sets.flat_map(|set| set.ranges())
                .copied()
                .filter(|range| range.0 < Symbol::KEEP),
        )
    }

    fn mirrored(&self) -> Self {
        let case = |case: &Case| Case {
            focus: case.focus.reversed(),
            output: case.output.reversed(),
        };
        let context = |it: &Context| Context {
            left: it.right.reversed(),
            right: it.left.reversed(),
        };
        Self {
            cases: self.cases.iter().map(case).collect(),
            contexts: self.contexts.iter().map(context).collect(),
            ..self.clone()
        }
    }
}

/// Which of the rules that match at a position fire.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Order {
    /// There is one rule. Where it is optional and does not fire, the scan moves on by one symbol.
    Single,
    /// The first. An optional rule may leave its focus, but the scan goes on behind it.
    Ranked,
    /// All of them.
    Parallel,
    /// Any one of them: each is a derivation of its own.
    Free,
}

/// Which of a rule's matches at a position count.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Matching {
    Every,
    Longest,
    /// The one that a backtracking regex engine finds first. The contexts are part of the match, so
    /// two sites cannot share one.
    Backtracking,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    /// The left context reads the output so far.
    LeftToRight,
    /// The right context reads the output so far.
    RightToLeft,
    /// Both contexts read the input, which is scanned from the left.
    Simultaneous,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stage {
    pub rules: Vec<Rule>,
    pub order: Order,
    pub matching: Matching,
    pub direction: Direction,
    /// The stage could not be understood: it can't be run, and may write anything.
    pub opaque: bool,
    /// How many symbols make a token. Outside a tagger, one.
    pub width: usize,
}

impl Stage {
    pub const OPAQUE: Self = Self {
        rules: Vec::new(),
        order: Order::Ranked,
        matching: Matching::Longest,
        direction: Direction::Simultaneous,
        opaque: true,
        width: 1,
    };

    pub fn rule_ids(&self) -> impl Iterator<Item = RuleId> + use<> {
        (0..self.rules.len() as u32).map(RuleId)
    }

    pub fn rule(&self, id: RuleId) -> &Rule {
        &self.rules[id.index()]
    }

    /// The stage that replaces each of these strings, the longest first.
    pub fn table(rows: impl IntoIterator<Item = (Word, Word)>) -> Self {
        let case = |(from, to)| Case {
            focus: Pattern::literal(from),
            output: Pattern::literal(to),
        };
        Self::everywhere(rows.into_iter().map(case).collect())
    }

    /// The stage that gives no result for a word with a symbol outside `alphabet`.
    pub fn guard(alphabet: &SymbolSet) -> Self {
        Self::everywhere(vec![Case {
            focus: Pattern::Set(alphabet.complement()),
            output: Pattern::Choice(Vec::new()),
        }])
    }

    fn everywhere(cases: Vec<Case>) -> Self {
        let rule = Rule::new(cases, vec![Context::ANYWHERE]);
        Self {
            rules: vec![rule],
            opaque: false,
            ..Self::OPAQUE
        }
    }

    /// Every symbol that an output names.
    pub fn written(&self) -> SymbolSet {
        SymbolSet::from_ranges(
            self.rules
                .iter()
                .flat_map(|rule| rule.written().ranges().to_vec()),
        )
    }

    /// Whether a focus may match at several lengths that all count.
    pub fn may_be_ambiguous(&self) -> bool {
        let cases = || self.rules.iter().flat_map(|rule| &rule.cases);
        self.matching == Matching::Every && cases().any(|case| case.focus.fixed_length().is_none())
    }

    pub fn looks_back(&self) -> bool {
        self.rules.iter().any(Rule::looks_back)
    }

    pub fn is_weighted(&self) -> bool {
        self.rules
            .iter()
            .flat_map(|rule| &rule.cases)
            .any(|case| case.output.is_weighted())
    }

    /// The stage with only these rules, numbered anew in this order.
    pub fn select(&self, ids: &[RuleId]) -> Self {
        Self {
            rules: ids.iter().map(|&id| self.rule(id).clone()).collect(),
            ..*self
        }
    }

    /// The rules as a scan from the left sees them: a scan from the right runs on the reversed word.
    pub(crate) fn scan_rules(&self) -> std::borrow::Cow<'_, [Rule]> {
        match self.direction {
            Direction::RightToLeft => self.rules.iter().map(Rule::mirrored).collect(),
            _ => (&self.rules[..]).into(),
        }
    }

    /// The sets that the stage's classes must respect. Each written symbol is one of them, so a
    /// transition that writes a larger class can only be a copy. So is each symbol of a set that is
    /// moved, if it has at most `most_moved`.
    pub(crate) fn sets(&self, most_moved: usize) -> Vec<SymbolSet> {
        let mut sets = Vec::from_iter(
            (0..self.width)
                .filter(|_| self.width > 1)
                .map(SymbolSet::of_feature),
        );
        for rule in &self.rules {
            sets.extend(
                [Symbol::KEEP, Symbol::DROP]
                    .into_iter()
                    .filter(|_| rule.has_templates())
                    .map(SymbolSet::single),
            );
            sets.extend(rule.written().iter().map(SymbolSet::single));
            for pattern in rule.match_patterns() {
                pattern.walk(&mut |inner| match inner {
                    Pattern::Set(set) => sets.push(set.clone()),
                    // A transducer can remember which symbol it moves only by its class.
                    Pattern::Part(Part::Moved, body) => {
                        let small = body
                            .sets()
                            .into_iter()
                            .filter(|set| set.len() <= most_moved);
                        sets.extend(small.flat_map(SymbolSet::iter).map(SymbolSet::single));
                    }
                    _ => {}
                });
            }
        }
        sets
    }
}
