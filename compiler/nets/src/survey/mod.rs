//! A *survey* tells what can be said of the rules of a script, given where they are used.
//!
//! A *root* is a net that the script ends with, and a *place* is a point in a composition: `A .o. B` has one
//! before `A`, one before `B` and one at its end. What arrives there is known exactly on the way down from a root
//! through compositions and unions. A rule inside any other operation is judged as if anything could arrive.
//! A place is *closed* if a lexicon, or the like, limits the symbols that arrive.

mod ambiguity;
mod firing;
mod foma_quirks;
mod reach;
mod search;
mod target;

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use rulelint_fst::with_stack;
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::ambiguity::{Clash, Obstacle};
pub use self::firing::Death;
pub use self::foma_quirks::Miscompilation;
use crate::evaluate::Built;
use crate::{Evaluator, Net, Op, Store, Symbol, TermId, Word};

/// With more places, the rest of a script is judged as if anything could arrive.
const MOST_PLACES: usize = 200_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PlaceId(usize);

/// Where anything may arrive, and from where no word is traced back to a root.
const LOOSE: PlaceId = PlaceId(0);

struct Place {
    /// The stage that leads here.
    from: Option<Use>,
    /// The root whose inputs arrive here.
    root: Option<usize>,
    depth: usize,
    /// Any string of the symbols that may arrive.
    letters: OnceCell<Arc<Net>>,
    language: OnceCell<Built>,
}

/// A stage, and the place before it.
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
    /// How many targets have been pulled back to a lexicon only to get a verdict.
    pull_backs: Cell<usize>,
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
            pull_backs: Cell::new(0),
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
        let terms = self.evaluator.terms;
        let mut term = self.roots[root];
        let mut is_inverted = false;
        while matches!(terms[term], Op::Invert) {
            term = terms.operands(term)[0];
            is_inverted = !is_inverted;
        }
        (term, is_inverted)
    }

    fn add(&mut self, from: Option<Use>, root: Option<usize>) -> PlaceId {
        self.places.push(Place {
            from,
            root,
            depth: from.map_or(0, |at| self.places[at.place.0].depth + 1),
            letters: OnceCell::new(),
            language: OnceCell::new(),
        });
        PlaceId(self.places.len() - 1)
    }

    /// Notes the uses of the rules in a term that stands at `place`, and returns the place behind it.
    fn visit(&mut self, id: TermId, mut place: PlaceId) -> PlaceId {
        if self.places.len() > MOST_PLACES {
            place = LOOSE;
        }
        if let Some(&known) = self.visited.get(&(place, id)) {
            return known;
        }
        let term = self.evaluator.terms.get(id);
        let stages = term.operands.iter();
        let after = with_stack(|| match term.is_cascade() {
            true => stages.fold(place, |place, &stage| self.visit(stage, place)),
            false => self.visit_stage(Use { place, stage: id }),
        });
        self.visited.insert((place, id), after);
        after
    }

    fn visit_stage(&mut self, at: Use) -> PlaceId {
        let terms = self.evaluator.terms;
        let term = terms.get(at.stage);
        let mut inner = at.stage;
        if let Some((rules, _)) = terms.rules_of(at.stage) {
            self.uses.entry(rules).or_default().push(at);
            inner = rules;
        }

        for (index, &operand) in terms.operands(inner).iter().enumerate() {
            let place = match (&term.op, index) {
                _ if !terms.has_rules(operand) => continue,
                (Op::Prefer { lenient: true }, 1) => continue,
                (Op::Prefer { .. }, 0) => at.place,
                (Op::Union, _) if term.is_staged() => at.place,
                _ => LOOSE,
            };
            self.visit(operand, place);
        }
        if term.is_broken {
            return LOOSE;
        }
        self.add(Some(at), self.root_of(at.place))
    }

    pub fn uses(&self, rules: TermId) -> &[Use] {
        self.uses.get(&rules).map_or(&[], Vec::as_slice)
    }

    pub fn root_of(&self, place: PlaceId) -> Option<usize> {
        self.places[place.0].root
    }

    /// The stages before a place, the nearest first.
    fn way_back(&self, place: PlaceId) -> impl Iterator<Item = Use> {
        std::iter::successors(self.places[place.0].from, |at| self.places[at.place.0].from)
    }

    /// A letter for [`Symbol::OTHER`] to be shown as: one that the script does not name.
    fn unnamed(&self) -> Symbol {
        *self.unnamed.get_or_init(|| {
            let terms = self.evaluator.terms;
            let mut named = FxHashSet::default();
            for part in terms.parts(self.roots.iter().copied()) {
                match &terms[part] {
                    Op::Word(word) => named.extend(word),
                    Op::Lexicon(lexicon) => named.extend(lexicon.symbols()),
                    Op::Substitute(_, new) => _ = named.insert(*new),
                    _ => {}
                }
            }
            let mut letters = "xqzwkjvbfhXQZ".chars().chain('α'..).map(Symbol::of_char);
            let free = letters.find(|letter| !named.contains(letter));
            free.unwrap_or(Symbol::OTHER)
        })
    }

    /// The word with a real letter for each [`Symbol::OTHER`].
    fn concrete(&self, word: &[Symbol]) -> Word {
        let letter = |&symbol: &Symbol| match symbol {
            Symbol::OTHER => self.unnamed(),
            _ => symbol,
        };
        word.iter().map(letter).collect()
    }
}
