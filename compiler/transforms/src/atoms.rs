//! The characters, in classes that some rules can't tell apart.

use std::cell::OnceCell;

use rulelint_fst::{Budget, Interner};
use rulelint_rules::{Symbol, SymbolSet};
use rustc_hash::FxHashMap;

use crate::Done;
use crate::{Element, Piece, Rule, all_characters};

pub(crate) type Atom = u32;

pub(crate) struct Atoms {
    /// The first code of each stretch, and its atom.
    stretches: Vec<(u32, Atom)>,
    members: Vec<SymbolSet>,
    examples: Vec<OnceCell<char>>,
}

/// The sets that a rule tests, and the characters that it writes.
pub(crate) fn sets_of(rule: &Rule) -> Vec<SymbolSet> {
    let mut sets = Vec::from_iter(rule.output.iter().filter_map(|it| {
        if let Piece::Char(it) = it {
            Some(SymbolSet::single(*it))
        } else {
            None
        }
    }));
    for part in [&rule.before, &rule.key, &rule.after] {
        Element::walk(part, &mut |element| match element {
            Element::Char(character) => sets.push(SymbolSet::single(*character)),
            Element::Set(set) => sets.extend(
                set.strings
                    .iter()
                    .flatten()
                    .map(|&it| SymbolSet::single(it))
                    .chain([set.characters.clone()]),
            ),
            _ => {}
        });
    }
    sets
}

impl Atoms {
    pub fn new(sets: impl IntoIterator<Item = SymbolSet>, budget: &mut Budget) -> Done<Self> {
        let sets = Interner::from_iter(sets.into_iter().chain([all_characters()]));
        let mut bounds = Vec::from_iter(
            sets.iter()
                .flat_map(|it| it.ranges())
                .flat_map(|it| [it.0.code(), it.1.code() + 1]),
        );
        bounds.sort_unstable();
        bounds.dedup();
        let (mut classes, mut count, mut splits) = (vec![0; bounds.len()], 0, FxHashMap::default());
        for set in &sets {
            splits.clear();
            for range in set.ranges() {
                let [first, end] = [range.0.code(), range.1.code() + 1]
                    .map(|code| bounds.partition_point(|&it| it < code));
                budget.spend(end - first)?;
                for class in &mut classes[first..end] {
                    *class = *splits.entry(*class).or_insert_with(|| {
                        count += 1;
                        count
                    });
                }
            }
        }
        let (mut numbers, mut ranges, mut stretches) = (
            Interner::default(),
            Vec::<Vec<(Symbol, Symbol)>>::new(),
            Vec::new(),
        );
        for (ends, class) in bounds.windows(2).zip(classes) {
            let Some((first, last)) = char::from_u32(ends[0]).zip(char::from_u32(ends[1] - 1))
            else {
                continue;
            };
            let atom = numbers.insert_full(class).0;
            ranges.resize(numbers.len(), Vec::new());
            ranges[atom].push((first.into(), last.into()));
            stretches.push((ends[0], atom as Atom));
        }
        Ok(Self {
            stretches,
            examples: vec![OnceCell::new(); ranges.len()],
            members: ranges.into_iter().map(SymbolSet::from_ranges).collect(),
        })
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    fn stretch(&self, code: u32) -> usize {
        self.stretches.partition_point(|it| it.0 <= code) - 1
    }

    pub fn of(&self, character: char) -> Atom {
        self.stretches[self.stretch(character.into())].1
    }

    /// Sorted.
    pub fn meeting(&self, set: &SymbolSet) -> Vec<Atom> {
        let stretches = set
            .ranges()
            .iter()
            .flat_map(|it| &self.stretches[self.stretch(it.0.code())..=self.stretch(it.1.code())]);
        let mut atoms = Vec::from_iter(stretches.map(|it| it.1));
        atoms.sort_unstable();
        atoms.dedup();
        atoms
    }

    /// Those that make the best examples come first.
    pub fn legible(&self, set: &SymbolSet) -> Vec<Atom> {
        let mut atoms = self.meeting(set);
        atoms.sort_by_key(|&it| Symbol::from(self.example(it)).illegibility());
        atoms
    }

    pub fn only_member(&self, atom: Atom) -> Option<char> {
        (self.members[atom as usize].len() == 1).then(|| self.example(atom))
    }

    pub fn example(&self, atom: Atom) -> char {
        *self.examples[atom as usize]
            .get_or_init(|| crate::set::example(&self.members[atom as usize]).unwrap_or_default())
    }

    pub fn spell(&self, word: &[Atom]) -> Vec<char> {
        word.iter().map(|&it| self.example(it)).collect()
    }
}
