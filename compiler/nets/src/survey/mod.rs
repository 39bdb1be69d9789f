//! What can be said of the rules of a script, given where they are used.
//!
//! A *place* is a point in a composition. What arrives there is known exactly on the way down from a root through
//! compositions and unions. A rule inside any other operation is judged as if anything could arrive.

mod ambiguity;
mod firing;
mod habits;
mod reach;
mod search;
mod target;

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use rulelint_fst::with_stack;
use rustc_hash::FxHashMap;

pub use self::ambiguity::{Clash, Obstacle};
pub use self::firing::Death;
pub use self::habits::Miscompilation;
use crate::evaluate::Built;
use crate::{Evaluator, Net, Op, Store, Symbol, TermId, Word};

/// With more places, the rest of a script is judged as if anything could arrive.
const MOST_PLACES: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PlaceId(usize);

/// Where anything may arrive, and from where no word is traced back to a root.
const LOOSE: PlaceId = PlaceId(0);

struct Place {
    /// The place before, and the stage between them.
    from: Option<(PlaceId, TermId)>,
    /// The root whose inputs arrive here.
    root: Option<usize>,
    depth: usize,
    /// Any string of the symbols that may arrive.
    letters: OnceCell<Arc<Net>>,
    language: OnceCell<Built>,
}

/// A stage of rules at a place.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    pub place: PlaceId,
    pub stage: TermId,
}

#[derive(Clone, Debug)]
pub struct Witness {
    /// The root that `input` is for.
    pub root: usize,
    pub input: String,
    pub arrived: Word,
}

pub type Outcome<W = Witness> = rulelint_fst::Outcome<W>;

pub struct Survey<'a> {
    evaluator: Evaluator<'a>,
    roots: Vec<TermId>,
    places: Vec<Place>,
    /// The place behind a term.
    visited: FxHashMap<(PlaceId, TermId), PlaceId>,
    ends: Vec<PlaceId>,
    /// By the term of the rules.
    uses: FxHashMap<TermId, Vec<Use>>,
    everything: Arc<Net>,
    unnamed: OnceCell<Symbol>,
    /// How many targets have been taken back to a lexicon only to get a verdict.
    retreats: Cell<usize>,
    /// The inputs that have answered its questions so far.
    hints: Store,
    /// Whether to try those of earlier surveys too. What is then decided depends on what they were.
    pub may_recall: bool,
}

impl<'a> Survey<'a> {
    pub fn new(evaluator: Evaluator<'a>, roots: &[TermId]) -> Self {
        let mut survey = Self {
            evaluator,
            roots: roots.to_vec(),
            places: Vec::new(),
            visited: FxHashMap::default(),
            ends: Vec::new(),
            uses: FxHashMap::default(),
            everything: Arc::new(Net::everything()),
            unnamed: OnceCell::new(),
            retreats: Cell::new(0),
            hints: Store::default(),
            may_recall: false,
        };
        survey.add(None, None);
        for root in 0..roots.len() {
            let start = survey.add(None, Some(root));
            let end = survey.visit(survey.upright(root).0, start);
            survey.ends.push(end);
        }
        survey
    }

    /// A root as it was built, and whether it has then been inverted.
    pub fn upright(&self, root: usize) -> (TermId, bool) {
        let (terms, mut found) = (self.evaluator.terms, (self.roots[root], false));
        while matches!(terms[found.0], Op::Invert) {
            found = (terms.operands(found.0)[0], !found.1);
        }
        found
    }

    fn add(&mut self, from: Option<(PlaceId, TermId)>, root: Option<usize>) -> PlaceId {
        let depth = from.map_or(0, |(before, _)| self.places[before.0].depth + 1);
        self.places.push(Place {
            from,
            root,
            depth,
            letters: OnceCell::new(),
            language: OnceCell::new(),
        });
        PlaceId(self.places.len() - 1)
    }

    fn visit(&mut self, id: TermId, place: PlaceId) -> PlaceId {
        let place = if self.places.len() > MOST_PLACES {
            LOOSE
        } else {
            place
        };
        if let Some(&known) = self.visited.get(&(place, id)) {
            return known;
        }
        let terms = self.evaluator.terms;
        let term = terms.get(id);
        let after = with_stack(|| {
            if term.is_cascade() {
                term.operands
                    .iter()
                    .fold(place, |place, &stage| self.visit(stage, place))
            } else {
                let rules = terms.rules_of(id).map(|it| it.0);
                rules.into_iter().for_each(|it| {
                    self.uses
                        .entry(it)
                        .or_default()
                        .push(Use { place, stage: id })
                });
                let operands = terms.operands(rules.unwrap_or(id)).iter().enumerate();
                for (index, &operand) in operands.filter(|it| terms.has_rules(*it.1)) {
                    match (&term.op, index) {
                        (Op::Prefer { lenient: true }, 1) => {}
                        (Op::Union, _) if term.is_staged() => _ = self.visit(operand, place),
                        (Op::Prefer { .. }, 0) => _ = self.visit(operand, place),
                        _ => _ = self.visit(operand, LOOSE),
                    }
                }
                if term.is_broken {
                    LOOSE
                } else {
                    self.add(Some((place, id)), self.places[place.0].root)
                }
            }
        });
        self.visited.insert((place, id), after);
        after
    }

    pub fn uses(&self, rules: TermId) -> &[Use] {
        self.uses.get(&rules).map_or(&[], Vec::as_slice)
    }

    pub fn root_of(&self, place: PlaceId) -> Option<usize> {
        self.places[place.0].root
    }

    /// The stages before a place, the nearest first, each with the place before it.
    fn way_back(&self, place: PlaceId) -> impl Iterator<Item = (PlaceId, TermId)> {
        std::iter::successors(self.places[place.0].from, |(before, _)| {
            self.places[before.0].from
        })
    }

    /// A letter for [`Symbol::OTHER`] to be shown as: one that the script does not name.
    fn unnamed(&self) -> Symbol {
        *self.unnamed.get_or_init(|| {
            let (terms, mut named) = (self.evaluator.terms, rustc_hash::FxHashSet::default());
            for part in terms.parts(self.roots.iter().copied()) {
                match &terms[part] {
                    Op::Word(word) => named.extend(word),
                    Op::Lexicon(lexicon) => named.extend(lexicon.symbols()),
                    Op::Substitute(_, new) => _ = named.insert(*new),
                    _ => {}
                }
            }
            let letters = "xqzwkjvbfhXQZ".chars().chain('α'..).map(Symbol::of_char);
            letters
                .into_iter()
                .find(|it| !named.contains(it))
                .unwrap_or(Symbol::OTHER)
        })
    }

    fn concrete(&self, word: &[Symbol]) -> Word {
        word.iter()
            .map(|&it| {
                if it == Symbol::OTHER {
                    self.unnamed()
                } else {
                    it
                }
            })
            .collect()
    }
}
