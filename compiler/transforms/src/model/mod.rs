//! A transform in one direction, with its variables and names resolved.

pub(crate) mod index;

use std::fmt::{self, Debug};
use std::sync::{Arc, OnceLock};

use rulelint_fst::with_stack;
use rulelint_symbols::{SymbolSet, all_characters};

use self::index::Index;
use crate::{Builtin, Set};

/// The number by which the caller knows a pass or a built-in step.
pub type Tag = usize;

/// A part of a pattern. Lowering nests these, and pieces, at most two hundred deep, for which
/// any stack has room.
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

/// Steps nest as deeply as transforms name each other, so every walk over them grows the stack as it
/// needs, and the traits that would be derived are written out.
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
        match self {
            Self::Repeat { body, .. } | Self::Segment(_, body) => body,
            Self::Char(_) | Self::Set(_) => &[],
        }
    }

    pub(crate) fn is_segment(&self, number: usize) -> bool {
        matches!(self, Self::Segment(own, _) if *own == number)
    }

    /// The first of `elements`, or of all inside them, that passes `test`.
    pub(crate) fn find<'a>(
        elements: &'a [Self],
        test: &impl Fn(&Self) -> bool,
    ) -> Option<&'a Self> {
        elements.iter().find_map(|element| {
            let own = test(element).then_some(element);
            own.or_else(|| Self::find(element.parts(), test))
        })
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
        Self::add_starts(elements, &mut all).then(|| match &all[..] {
            [only] => only.clone(),
            _ => SymbolSet::union_of(&all),
        })
    }

    fn add_starts(elements: &[Self], all: &mut Vec<SymbolSet>) -> bool {
        elements.iter().any(|element| match element {
            Self::Char(character) => {
                all.push(SymbolSet::single(*character));
                true
            }
            Self::Set(set) => {
                all.extend(set.strings.iter().map(|own| SymbolSet::single(own[0])));
                all.push(set.characters.clone());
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

    /// The left context, the key and the right context.
    pub fn patterns(&self) -> [&[Element]; 3] {
        [&self.before, &self.key, &self.after]
    }

    /// The pattern of a segment. It is empty if that stands on the rule's other side.
    pub(crate) fn segment(&self, number: usize) -> &[Element] {
        let find = |part| Element::find(part, &|element| element.is_segment(number));
        let segment = self.patterns().into_iter().find_map(find);
        segment.map_or(&[], Element::parts)
    }

    /// Whether it has no context and no anchor.
    pub(crate) fn is_bare(&self) -> bool {
        self.before.is_empty() && self.after.is_empty() && self.anchors == [false; 2]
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
        with_stack(|| match (self, other) {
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
        })
    }
}

impl Clone for Step {
    fn clone(&self) -> Self {
        with_stack(|| match self {
            Self::Pass(pass) => Self::Pass(pass.clone()),
            Self::Builtin(tag, builtin) => Self::Builtin(*tag, *builtin),
            Self::Filtered(filter, inner) => Self::Filtered(filter.clone(), inner.clone()),
            Self::Chain(steps) => Self::Chain(steps.clone()),
            Self::ByScript(steps) => Self::ByScript(steps.clone()),
            Self::Unknown => Self::Unknown,
        })
    }
}

impl Debug for Step {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        with_stack(|| match self {
            Self::Pass(pass) => pass.fmt(formatter),
            Self::Builtin(tag, builtin) => (tag, builtin).fmt(formatter),
            Self::Filtered(filter, inner) => (filter, inner).fmt(formatter),
            Self::Chain(steps) => steps.fmt(formatter),
            Self::ByScript(steps) => steps.fmt(formatter),
            Self::Unknown => formatter.write_str("Unknown"),
        })
    }
}

impl Drop for Step {
    fn drop(&mut self) {
        with_stack(|| match self {
            Self::Pass(pass) => _ = Arc::get_mut(pass).map(|pass| pass.rules.clear()),
            Self::Filtered(_, inner) => _ = Arc::get_mut(inner).map(|inner| *inner = Self::Unknown),
            Self::Chain(steps) => steps.clear(),
            Self::ByScript(steps) => steps.clear(),
            _ => {}
        });
    }
}

impl Step {
    pub fn normalizes(&self) -> bool {
        with_stack(|| match self {
            Self::Filtered(_, inner) => inner.normalizes(),
            Self::Chain(steps) => steps.iter().any(Self::normalizes),
            Self::Builtin(_, Builtin::Normalize(_)) | Self::ByScript(_) => true,
            _ => false,
        })
    }

    pub(crate) fn as_pass(&self) -> Option<&Pass> {
        match self {
            Self::Pass(pass) => Some(pass),
            _ => None,
        }
    }

    /// The passes that are written in its own file.
    pub fn own_passes(&self) -> impl Iterator<Item = &Pass> {
        let steps = match self {
            Self::Chain(steps) => &steps[..],
            Self::Filtered(_, inner) if let Self::Chain(steps) = &**inner => steps,
            _ => &[],
        };
        steps.iter().filter_map(Self::as_pass)
    }

    /// Whether it may change text before the run that it is given.
    pub(crate) fn retreats(&self) -> bool {
        with_stack(|| match self {
            Self::Pass(pass) => pass.retreats() || pass.has_gaps,
            Self::Builtin(..) => false,
            Self::Filtered(_, inner) => inner.retreats(),
            Self::Chain(steps) => steps.iter().any(Self::retreats),
            Self::ByScript(steps) => steps.iter().any(|(_, step)| step.retreats()),
            Self::Unknown => true,
        })
    }
}
