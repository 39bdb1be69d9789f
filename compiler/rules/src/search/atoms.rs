//! The classes of symbols that no stage of a cascade tells apart, and a good example of each.

use std::ops::Range;
use std::sync::Arc;

use rulelint_fst::Interner;
use rulelint_symbols::{ClassId, Classes, EDGE};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bits::Bits;
use crate::signature::Signature;
use crate::{Machine, Spelling, Symbol, SymbolSet};

pub(super) type AtomId = ClassId;

/// How many strings are tried in order to prove that a run of atoms can't be read from any text.
const MOST_SPELLED_OUT: usize = 1024;

struct Atom {
    members: SymbolSet,
    /// Up to two, the most legible first.
    examples: SmallVec<[Symbol; 2]>,
    signature: Signature,
    /// The first stage that writes it.
    written_by: usize,
}

pub(super) struct Atoms {
    classes: Classes,
    atoms: Vec<Atom>,
    /// The atoms that an input can hold, and the edge.
    pub in_inputs: Bits,
    /// Every atom that has an example, the most legible first.
    pub by_legibility: Vec<AtomId>,
    /// The atoms of inputs, those that fewest rules look for first.
    pub by_inertness: Vec<AtomId>,
}

/// How one machine's classes lie among the atoms.
pub(super) struct View {
    pub class_of: Vec<ClassId>,
    pub atoms_of: Vec<Bits>,
}

impl Atoms {
    pub fn new(spelling: &Spelling, machines: &[Arc<Machine>]) -> Self {
        let (universe, inputs) = (spelling.universe(), spelling.input_symbols());
        let mut sets = Interner::from_iter([&universe, &inputs]);
        sets.extend(machines.iter().flat_map(|machine| &machine.sets));
        let classes = Classes::new(sets);
        let mut in_inputs = Bits::new(classes.count());
        in_inputs.insert(EDGE);
        let mut atoms = Vec::new();
        for (id, members) in (0..).zip(classes.members()) {
            let members = members.intersection(&universe);
            let examples = members.examples();
            let readable: SmallVec<_> = examples
                .iter()
                .copied()
                .filter(|&it| spelling.is_readable(&[it]))
                .take(2)
                .collect();
            let may_be_read = !readable.is_empty() || members.len() > examples.len();
            if may_be_read && inputs.contains(examples[0]) {
                in_inputs.insert(id);
            }
            let examples = if readable.is_empty() {
                examples.into_iter().take(2).collect()
            } else {
                readable
            };
            atoms.push(Atom {
                signature: Signature::of_set(&members),
                members,
                examples,
                written_by: usize::MAX,
            });
        }

        let mut mentions: FxHashMap<&SymbolSet, usize> = FxHashMap::default();
        for (stage, machine) in machines.iter().enumerate().rev() {
            for rule in &machine.stage().rules {
                classes
                    .within(&rule.written())
                    .into_iter()
                    .for_each(|id| atoms[id as usize].written_by = stage);
                for set in rule.match_patterns().flat_map(|pattern| pattern.sets()) {
                    *mentions.entry(set).or_default() += 1;
                }
            }
        }
        let mut demand = vec![0; classes.count()];
        for (set, count) in mentions {
            classes
                .within(set)
                .into_iter()
                .for_each(|id| demand[id as usize] += count);
        }
        let example = |id: AtomId| atoms[id as usize].examples.first().copied();
        let mut by_legibility: Vec<AtomId> =
            classes.all().filter(|&id| example(id).is_some()).collect();
        by_legibility.sort_by_key(|&id| example(id).map(|symbol| (symbol.illegibility(), symbol)));
        let mut by_inertness: Vec<AtomId> = by_legibility
            .iter()
            .copied()
            .filter(|&id| in_inputs.contains(id))
            .collect();
        by_inertness.sort_by_key(|&id| {
            (
                example(id).is_some_and(|symbol| symbol.illegibility() > 3),
                demand[id as usize],
            )
        });
        Self {
            classes,
            atoms,
            in_inputs,
            by_legibility,
            by_inertness,
        }
    }

    pub fn count(&self) -> usize {
        self.atoms.len()
    }

    pub fn of(&self, symbol: Symbol) -> AtomId {
        self.classes.of(symbol)
    }

    pub fn of_set(&self, set: &SymbolSet) -> Bits {
        let mut bits = Bits::new(self.count());
        self.classes
            .within(set)
            .into_iter()
            .for_each(|id| bits.insert(id));
        bits
    }

    /// Example number `variant`, counted round.
    pub fn example(&self, id: AtomId, variant: usize) -> Option<Symbol> {
        let examples = &self.atoms[id as usize].examples;
        examples.get(variant % examples.len().max(1)).copied()
    }

    pub fn signature(&self, window: &[Bits]) -> Signature {
        window
            .iter()
            .flat_map(Bits::iter)
            .map(|id| self.atoms[id as usize].signature)
            .collect()
    }

    pub fn supplied_before(&self, stage: usize) -> Bits {
        let mut supplied = self.in_inputs.clone();
        self.classes
            .all()
            .filter(|&id| self.atoms[id as usize].written_by < stage)
            .for_each(|id| supplied.insert(id));
        supplied
    }

    pub fn view(&self, classes: &Classes) -> View {
        let class_of = self.classes.within_classes(classes);
        let mut atoms_of = vec![Bits::new(self.count()); classes.count()];
        (0..)
            .zip(&class_of)
            .for_each(|(id, &class)| atoms_of[class as usize].insert(id));
        View { class_of, atoms_of }
    }

    /// A shortest part of `word` that no input holds, because normalisation or a declared symbol
    /// changes every string of those atoms.
    pub fn unreadable_part(&self, spelling: &Spelling, word: &[AtomId]) -> Option<Range<usize>> {
        let longest = spelling
            .declared
            .iter()
            .map(String::len)
            .max()
            .unwrap_or(0)
            .max(4);
        let mut parts = (2..=longest)
            .flat_map(|length| (length..=word.len()).map(move |end| end - length..end));
        parts.find(|part| {
            let sets = || {
                word[part.clone()]
                    .iter()
                    .map(|&id| &self.atoms[id as usize].members)
            };
            let count = sets().fold(1, |count: usize, set| count.saturating_mul(set.len()));
            let string = |mut number: usize| -> Vec<Symbol> {
                let digit = |set: &SymbolSet| {
                    let symbol = set.iter().nth(number % set.len());
                    number /= set.len();
                    symbol
                };
                sets().filter_map(digit).collect()
            };
            count <= MOST_SPELLED_OUT
                && (0..count).all(|number| !spelling.is_readable(&string(number)))
        })
    }
}
