//! The form to which every dialect is lowered. It holds no source positions, so a stage that only
//! moved is equal to what it was.

mod pattern;

use std::borrow::Cow;

pub use self::pattern::{Part, Pattern, Side};
use crate::{Symbol, SymbolSet, Word};

/// A rule's place in its stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct RuleId(pub u32);

impl RuleId {
    pub fn index(self) -> usize {
        self.0 as usize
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
        let mut rule = self.clone();
        rule.history.after = None;
        if std::mem::take(&mut rule.history.reads_output) {
            for context in &mut rule.contexts {
                context.left = Pattern::EMPTY;
            }
        }
        rule
    }

    /// Whether its outputs are [templates](Symbol::KEEP).
    pub fn has_templates(&self) -> bool {
        let is_template = |case: &Case| case.output.contains(&Pattern::takes_focus);
        self.cases.iter().any(is_template)
    }

    /// The foci and both sides of each context.
    pub fn match_patterns(&self) -> impl Iterator<Item = &Pattern> {
        let contexts = self.contexts.iter();
        let sides = contexts.flat_map(|context| [&context.left, &context.right]);
        self.cases.iter().map(|case| &case.focus).chain(sides)
    }

    /// Whether a focus of each may start with the same symbol.
    pub fn may_start_like(&self, other: &Self) -> bool {
        let starts = |rule: &Self| {
            let firsts = rule.cases.iter().map(|case| case.focus.first_symbols());
            SymbolSet::union_of(&Vec::from_iter(firsts))
        };
        starts(self).meets(&starts(other))
    }

    /// Every symbol that an output names.
    pub fn written(&self) -> SymbolSet {
        let sets = self.cases.iter().flat_map(|case| case.output.sets());
        let ranges = sets.flat_map(SymbolSet::ranges).copied();
        SymbolSet::from_ranges(ranges.filter(|&(first, _)| first < Symbol::KEEP))
    }

    fn mirrored(&self) -> Self {
        let case = |case: &Case| Case {
            focus: case.focus.reversed(),
            output: case.output.reversed(),
        };
        let context = |context: &Context| Context {
            left: context.right.reversed(),
            right: context.left.reversed(),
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
        SymbolSet::union_of(&Vec::from_iter(self.rules.iter().map(Rule::written)))
    }

    /// The cases of all its rules.
    pub(crate) fn cases(&self) -> impl Iterator<Item = &Case> {
        self.rules.iter().flat_map(|rule| &rule.cases)
    }

    /// Whether a focus may match at several lengths that all count.
    pub fn may_be_ambiguous(&self) -> bool {
        let varies = |case: &Case| case.focus.fixed_length().is_none();
        self.matching == Matching::Every && self.cases().any(varies)
    }

    pub fn looks_back(&self) -> bool {
        self.rules.iter().any(Rule::looks_back)
    }

    pub fn is_weighted(&self) -> bool {
        self.cases().any(|case| case.output.is_weighted())
    }

    /// The stage with only these rules, numbered anew in this order.
    pub fn select(&self, ids: &[RuleId]) -> Self {
        Self {
            rules: ids.iter().map(|&id| self.rule(id).clone()).collect(),
            ..*self
        }
    }

    /// The rules as a scan from the left sees them: a scan from the right runs on the reversed word.
    pub(crate) fn scan_rules(&self) -> Cow<'_, [Rule]> {
        match self.direction {
            Direction::RightToLeft => self.rules.iter().map(Rule::mirrored).collect(),
            _ => (&self.rules[..]).into(),
        }
    }

    /// The sets that the stage's classes must respect. Each written symbol is one of them, so a
    /// transition that writes a larger class can only be a copy. So is each symbol of a set that is
    /// moved, if it has at most `most_moved`.
    pub(crate) fn sets(&self, most_moved: usize) -> Vec<SymbolSet> {
        let features = if self.width > 1 { self.width } else { 0 };
        let mut sets = Vec::from_iter((0..features).map(SymbolSet::of_feature));
        for rule in &self.rules {
            if rule.has_templates() {
                sets.extend([Symbol::KEEP, Symbol::DROP].map(SymbolSet::single));
            }
            sets.extend(rule.written().iter().map(SymbolSet::single));
            for pattern in rule.match_patterns() {
                pattern.walk(&mut |inner| match inner {
                    Pattern::Set(set) => sets.push(set.clone()),
                    // A transducer can remember which symbol it moves only by its class.
                    Pattern::Part(Part::Moved, body) => {
                        let mut small = body.sets();
                        small.retain(|set| set.len() <= most_moved);
                        let symbols = small.into_iter().flat_map(SymbolSet::iter);
                        sets.extend(symbols.map(SymbolSet::single));
                    }
                    _ => {}
                });
            }
        }
        sets
    }
}
