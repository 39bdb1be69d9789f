//! The classes of symbols that no stage of a cascade tells apart, and a good example of each.

use std::ops::Range;
use std::sync::Arc;

use rulelint_fst::Interner;
use rulelint_symbols::{ClassId, Classes, EDGE};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bits::Bits;
use crate::graph::Graph;
use crate::signature::Signature;
use crate::{Machine, Spelling, Symbol, SymbolSet};

pub(super) type AtomId = ClassId;

/// How many strings are tried in order to prove that a run of atoms can't be read from any text.
const MOST_SPELLED_OUT: usize = 1024;
/// Longer runs are tried only where a declared symbol is that long.
const LONGEST_NORMALIZED: usize = 4;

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

impl View {
    /// The classes that hold some of `atoms`, each with all its atoms.
    pub fn classes_meeting(&self, atoms: &Bits) -> impl Iterator<Item = (ClassId, &Bits)> {
        let classes = (0..).zip(&self.atoms_of);
        classes.filter(|(_, members)| members.meets(atoms))
    }
}

/// The transducer of a stage or a target, and how its classes lie among the atoms.
#[derive(Clone, Copy)]
pub(super) struct Paths<'a> {
    pub graph: &'a Graph,
    pub view: &'a View,
}

impl Atoms {
    pub fn new(spelling: &Spelling, machines: &[Arc<Machine>]) -> Self {
        let universe = spelling.universe();
        let inputs = spelling.input_symbols();
        let mut sets = Interner::from_iter([&universe, &inputs]);
        sets.extend(machines.iter().flat_map(|machine| &machine.sets));
        let classes = Classes::new(sets);

        let is_readable = |symbol: &Symbol| spelling.is_readable(&[*symbol]);
        let mut in_inputs = Bits::new(classes.count()).with([EDGE]);
        let mut atoms = Vec::new();
        for (id, members) in (0..).zip(classes.members()) {
            let members = members.intersection(&universe);
            let all = members.examples();
            let mut examples = SmallVec::from_iter(all.iter().copied().filter(is_readable).take(2));
            let may_be_read = !examples.is_empty() || members.len() > all.len();
            if may_be_read && inputs.contains(all[0]) {
                in_inputs.insert(id);
            }
            if examples.is_empty() {
                examples.extend(all.into_iter().take(2));
            }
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
                for id in classes.within(&rule.written()) {
                    atoms[id as usize].written_by = stage;
                }
                for set in rule.match_patterns().flat_map(|pattern| pattern.sets()) {
                    *mentions.entry(set).or_default() += 1;
                }
            }
        }
        let mut demand = vec![0; classes.count()];
        for (set, count) in mentions {
            for id in classes.within(set) {
                demand[id as usize] += count;
            }
        }

        let example = |id: AtomId| atoms[id as usize].examples.first().copied();
        let is_obscure = |id| example(id).is_some_and(|symbol| symbol.illegibility() > 3);
        let mut by_legibility = Vec::from_iter(classes.all().filter(|&id| example(id).is_some()));
        by_legibility.sort_by_key(|&id| example(id).map(|symbol| (symbol.illegibility(), symbol)));
        let mut by_inertness = by_legibility.clone();
        by_inertness.retain(|&id| in_inputs.contains(id));
        by_inertness.sort_by_key(|&id| (is_obscure(id), demand[id as usize]));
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
        Bits::new(self.count()).with(self.classes.within(set))
    }

    /// Example number `variant`, counted round.
    pub fn example(&self, id: AtomId, variant: usize) -> Option<Symbol> {
        let examples = &self.atoms[id as usize].examples;
        examples.get(variant % examples.len().max(1)).copied()
    }

    pub fn signature(&self, window: &[Bits]) -> Signature {
        let ids = window.iter().flat_map(Bits::iter);
        ids.map(|id| self.atoms[id as usize].signature).collect()
    }

    /// The atoms that an input holds, or that a stage before `stage` writes.
    pub fn supplied_before(&self, stage: usize) -> Bits {
        let is_written = |&id: &AtomId| self.atoms[id as usize].written_by < stage;
        let written = self.classes.all().filter(is_written);
        self.in_inputs.clone().with(written)
    }

    pub fn view(&self, classes: &Classes) -> View {
        let class_of = self.classes.within_classes(classes);
        let mut atoms_of = vec![Bits::new(self.count()); classes.count()];
        for (id, &class) in (0..).zip(&class_of) {
            atoms_of[class as usize].insert(id);
        }
        View { class_of, atoms_of }
    }

    /// A shortest part of `word` that no input holds, because normalisation or a declared symbol
    /// changes every string of those atoms.
    pub fn unreadable_part(&self, spelling: &Spelling, word: &[AtomId]) -> Option<Range<usize>> {
        let names = spelling.declared.iter().map(String::len);
        let lengths = 2..=names.fold(LONGEST_NORMALIZED, usize::max);
        let mut parts =
            lengths.flat_map(|length| (length..=word.len()).map(move |end| end - length..end));
        let members = |&id: &AtomId| &self.atoms[id as usize].members;
        parts.find(|part| {
            let sets = || word[part.clone()].iter().map(members);
            let count = sets().map(SymbolSet::len).fold(1, usize::saturating_mul);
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
