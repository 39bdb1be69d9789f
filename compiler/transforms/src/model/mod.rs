//! A transform in one direction, with its variables and names resolved.

pub(crate) mod index;

use std::sync::{Arc, OnceLock};

use rulelint_symbols::{SymbolSet, all_characters};

use self::index::Index;
use crate::{Builtin, Set};

/// The number by which the caller knows a pass or a built-in step.
pub type Tag = usize;

#[derive(Clone, Debug, PartialEq)]
pub enum Element {
    Char(char),
    Set(Arc<Set>),
    /// It takes as much as it can, and gives nothing back.
    Repeat {
        body: Arc<[Element]>,
        optional: bool,
        many: bool,
    },
    /// Segments count from 0.
    Segment(usize, Arc<[Element]>),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Piece {
    Char(char),
    Segment(usize),
    Call(Arc<Step>, Vec<Piece>),
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rule {
    /// It reads the output so far.
    pub before: Vec<Element>,
    pub key: Vec<Element>,
    pub after: Vec<Element>,
    /// At the start, and at the end.
    pub anchors: [bool; 2],
    pub output: Vec<Piece>,
    /// The number of pieces before the cursor. The others are read again.
    pub cursor: usize,
    /// How many characters the cursor moves from there, within the contexts.
    pub offset: isize,
    pub segments: usize,
}

/// At each position, the first rule that matches is applied.
#[derive(Debug)]
pub struct Pass {
    pub tag: Tag,
    pub rules: Vec<Rule>,
    /// Whether a rule could not be read, and may do anything once it is mended.
    pub has_gaps: bool,
    pub(crate) index: OnceLock<Index>,
}

#[derive(Clone, Debug)]
pub enum Step {
    Pass(Arc<Pass>),
    Builtin(Tag, Builtin),
    /// Each run of these characters is transformed by itself. Contexts see the text around it.
    Filtered(Arc<Set>, Arc<Step>),
    Chain(Vec<Step>),
    /// Each run of a script goes through the step for that script.
    ByScript(Vec<(icu_properties::props::Script, Step)>),
    /// It could not be read. It is run as if it did nothing, and may write anything.
    Unknown,
}

impl Element {
    pub fn parts(&self) -> &[Self] {
        if let Self::Repeat { body, .. } | Self::Segment(_, body) = self {
            body
        } else {
            &[]
        }
    }

    /// Calls `visit` on each of `elements`, and on all inside them.
    pub fn walk<'a>(elements: &'a [Self], visit: &mut impl FnMut(&'a Self)) {
        for element in elements {
            visit(element);
            Self::walk(element.parts(), visit);
        }
    }

    /// Every character that they may match.
    pub(crate) fn letters(elements: &[Self]) -> SymbolSet {
        let mut all = Vec::new();
        Self::walk(elements, &mut |element| match element {
            Self::Char(character) => all.push(SymbolSet::single(*character)),
            Self::Set(set) => all.push(set.letters()),
            _ => {}
        });
        SymbolSet::union_of(&all)
    }

    /// The characters with which a match may start, if it can't be empty anywhere but at an end of the text.
    pub(crate) fn starts(elements: &[Self]) -> Option<SymbolSet> {
        let mut all = Vec::new();
        Self::add_starts(elements, &mut all).then(|| {
            if let [only] = &all[..] {
                only.clone()
            } else {
                SymbolSet::union_of(&all)
            }
        })
    }

    fn add_starts(elements: &[Self], all: &mut Vec<SymbolSet>) -> bool {
        elements.iter().any(|element| match element {
            Self::Char(character) => {
                all.push(SymbolSet::single(*character));
                true
            }
            Self::Set(set) => {
                all.extend(
                    set.strings
                        .iter()
                        .map(|it| SymbolSet::single(it[0]))
                        .chain([set.characters.clone()]),
                );
                true
            }
            Self::Repeat { body, optional, .. } => Self::add_starts(body, all) && !optional,
            Self::Segment(_, body) => Self::add_starts(body, all),
        })
    }
}

impl Rule {
    /// The characters at which it may apply.
    pub(crate) fn starts(&self) -> SymbolSet {
        let with_context = || Element::starts(&[&self.key[..], &self.after].concat());
        Element::starts(&self.key)
            .or_else(with_context)
            .unwrap_or_else(all_characters)
    }

    pub(crate) fn segment(&self, number: usize) -> Option<&Element> {
        let mut found = None;
        for part in [&self.before, &self.key, &self.after] {
            Element::walk(part, &mut |it| {
                found =
                    found.or(matches!(it, Element::Segment(own, _) if *own == number).then_some(it))
            });
        }
        found
    }

    /// Whether the text ahead of the cursor may be no shorter afterwards.
    pub fn may_stall(&self) -> bool {
        self.cursor < self.output.len() || self.offset < 0 || Element::starts(&self.key).is_none()
    }
}

impl Pass {
    pub fn new(tag: Tag, rules: Vec<Rule>, has_gaps: bool) -> Self {
        Self {
            tag,
            rules,
            has_gaps,
            index: OnceLock::new(),
        }
    }

    /// Whether the cursor may move back into a left context.
    pub(crate) fn retreats(&self) -> bool {
        self.rules.iter().any(|rule| rule.offset < 0)
    }
}

/// Whether they are written alike, wherever that is.
impl PartialEq for Step {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Pass(own), Self::Pass(other)) => {
                own.rules == other.rules && !own.has_gaps && !other.has_gaps
            }
            (Self::Builtin(_, own), Self::Builtin(_, other)) => own == other,
            (Self::Filtered(filter, own), Self::Filtered(other_filter, other)) => {
                filter == other_filter && own == other
            }
            (Self::Chain(own), Self::Chain(other)) => own == other,
            (Self::ByScript(own), Self::ByScript(other)) => own == other,
            _ => false,
        }
    }
}

impl Step {
    pub fn normalizes(&self) -> bool {
        match self {
            Self::Filtered(_, inner) => inner.normalizes(),
            Self::Chain(steps) => steps.iter().any(Self::normalizes),
            _ => matches!(
                self,
                Self::Builtin(_, Builtin::Normalize(_)) | Self::ByScript(_)
            ),
        }
    }

    /// The passes that are written in its own file.
    pub fn own_passes(&self) -> impl Iterator<Item = &Pass> {
        let inner = if let Self::Filtered(_, inner) = self {
            inner
        } else {
            self
        };
        let steps = if let Self::Chain(steps) = inner {
            &steps[..]
        } else {
            &[]
        };
        steps.iter().filter_map(|it| {
            if let Self::Pass(pass) = it {
                Some(&**pass)
            } else {
                None
            }
        })
    }

    /// Whether it may change text before the run that it is given.
    pub(crate) fn retreats(&self) -> bool {
        match self {
            Self::Pass(pass) => pass.retreats() || pass.has_gaps,
            Self::Builtin(..) => false,
            Self::Filtered(_, inner) => inner.retreats(),
            Self::Chain(steps) => steps.iter().any(Self::retreats),
            Self::ByScript(steps) => steps.iter().any(|it| it.1.retreats()),
            Self::Unknown => true,
        }
    }
}
