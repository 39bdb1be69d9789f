//! What stands around a stage's first site in a word.

use rulelint_fst::with_stack;

use crate::ir::{Matching, Pattern, Stage};
use crate::{Symbol, SymbolSet};

/// How many places are known before the start of a site, and from there on.
pub(crate) const BEFORE: usize = 2;
const AFTER: usize = 5;
pub(crate) const PLACES: usize = BEFORE + AFTER;

/// What may stand at one place. The edge goes on for ever.
#[derive(Debug)]
pub(crate) struct Place {
    pub symbols: SymbolSet,
    pub edge: bool,
}

/// `None` where anything may stand. At the first site nothing has been written yet, so every
/// context reads the input.
#[derive(Debug)]
pub(crate) struct Trigger(pub(crate) [Option<Place>; PLACES]);

/// Bit `n` says that a pattern may have read `n` symbols. The last bit stands for more.
type Distances = u8;

/// The places on one side, outwards.
struct Side<const LENGTH: usize> {
    is_backwards: bool,
    ranges: [Vec<(Symbol, Symbol)>; LENGTH],
    nearest_edge: usize,
    /// From here on, some match has ended.
    shortest: usize,
}

impl Trigger {
    /// How many of the places before a site matter.
    pub fn left_length(&self) -> usize {
        self.0[..BEFORE].iter().flatten().count()
    }

    pub fn new(stage: &Stage) -> Self {
        if stage.opaque {
            return Self([const { None }; PLACES]);
        }
        let mut before = Side::<BEFORE>::new(true);
        let mut after = Side::<AFTER>::new(false);
        let nothing = &Pattern::EMPTY;
        for rule in &stage.rules {
            for context in &rule.contexts {
                // A regex reads its left context as a part of the site.
                let (behind, ahead) = match stage.matching {
                    Matching::Backtracking => (nothing, &context.left),
                    _ => (&context.left, nothing),
                };
                before.end(behind, 1);
                let start = after.read(ahead, 1);
                let ends = rule.cases.iter().map(|case| after.read(&case.focus, start));
                let foci = ends.fold(0, |all, end| all | end);
                after.end(&context.right, foci);
            }
        }
        let mut places = before.places().rev().chain(after.places());
        Self(std::array::from_fn(|_| places.next().flatten()))
    }
}

impl<const LENGTH: usize> Side<LENGTH> {
    fn new(is_backwards: bool) -> Self {
        Self {
            is_backwards,
            ranges: [const { Vec::new() }; LENGTH],
            nearest_edge: LENGTH,
            shortest: LENGTH,
        }
    }

    /// Notes what `pattern` reads from the distances `from`, and tells where it may end.
    fn read(&mut self, pattern: &Pattern, from: Distances) -> Distances {
        let beyond = 1 << LENGTH;
        with_stack(|| match pattern {
            _ if from & !beyond == 0 => from,
            Pattern::Set(set) => {
                for distance in (0..LENGTH).filter(|distance| from >> distance & 1 == 1) {
                    self.ranges[distance].extend(set.ranges());
                }
                (from & !beyond) << 1 | from & beyond
            }
            Pattern::Edge => {
                self.nearest_edge = self.nearest_edge.min(from.trailing_zeros() as usize);
                beyond
            }
            Pattern::Look { .. } | Pattern::Weight(_) => from,
            Pattern::Sequence(items) if self.is_backwards => {
                items.iter().rfold(from, |at, item| self.read(item, at))
            }
            Pattern::Sequence(items) => items.iter().fold(from, |at, item| self.read(item, at)),
            Pattern::Choice(items) => items
                .iter()
                .fold(0, |all, item| all | self.read(item, from)),
            Pattern::Intersection(pair) | Pattern::Difference(pair) => self.read(&pair[0], from),
            Pattern::Part(_, body) => self.read(body, from),
            Pattern::Repeat { body, min, max, .. } => {
                // What a body reads from each distance is all there is to know, and is read once.
                let least = if *min == 0 { from } else { 0 };
                let start = if *max == Some(1) {
                    from
                } else {
                    (beyond << 1) - (from & from.wrapping_neg())
                };
                let once = self.read(body, start);
                least | once
            }
        })
    }

    fn end(&mut self, pattern: &Pattern, from: Distances) {
        let ends = self.read(pattern, from);
        self.shortest = self.shortest.min(ends.trailing_zeros() as usize);
    }

    fn places(self) -> impl DoubleEndedIterator<Item = Option<Place>> {
        let ranges = self.ranges.into_iter().enumerate();
        ranges.map(move |(distance, ranges)| {
            let place = || Place {
                symbols: SymbolSet::from_ranges(ranges),
                edge: distance >= self.nearest_edge,
            };
            (distance < self.shortest).then(place)
        })
    }
}
