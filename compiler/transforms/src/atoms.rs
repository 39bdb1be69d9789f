//! The characters, in classes that some rules can't tell apart. Such a class is an *atom*.

use std::cell::OnceCell;

use rulelint_fst::Budget;
use rulelint_symbols::{Classes, Symbol, SymbolSet};

use crate::Done;
use crate::model::{Element, Piece, Rule};
use crate::set::example;

/// The number of its class less one, because no atom stands for the edge.
pub(crate) type Atom = u32;

pub(crate) struct Atoms {
    classes: Classes,
    members: Vec<SymbolSet>,
    examples: Vec<OnceCell<char>>,
}

/// The sets that a rule tests, and the characters that it writes.
pub(crate) fn sets_of(rule: &Rule) -> Vec<SymbolSet> {
    let mut sets = Vec::new();
    for piece in &rule.output {
        if let Piece::Char(character) = piece {
            sets.push(SymbolSet::single(*character));
        }
    }
    for part in rule.patterns() {
        Element::walk(part, &mut |element| match element {
            Element::Char(character) => sets.push(SymbolSet::single(*character)),
            Element::Set(set) => {
                sets.extend(set.strings.concat().into_iter().map(SymbolSet::single));
                sets.push(set.characters.clone());
            }
            _ => {}
        });
    }
    sets
}

impl Atoms {
    pub fn new(sets: impl IntoIterator<Item = SymbolSet>, budget: &mut Budget) -> Done<Self> {
        let classes = Classes::of_characters(&Vec::from_iter(sets), budget)?;
        let members = classes.members().split_off(1);
        Ok(Self {
            classes,
            examples: vec![OnceCell::new(); members.len()],
            members,
        })
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    pub fn of(&self, character: char) -> Atom {
        self.classes.of(character.into()) - 1
    }

    /// The atoms that share a character with `set`, ascending.
    pub fn meeting(&self, set: &SymbolSet) -> Vec<Atom> {
        let classes = self.classes.within(set).into_iter();
        classes.filter_map(|class| class.checked_sub(1)).collect()
    }

    /// Like [`Self::meeting`], but those that make the best examples come first.
    pub fn legible(&self, set: &SymbolSet) -> Vec<Atom> {
        let mut atoms = self.meeting(set);
        atoms.sort_by_key(|&atom| Symbol::from(self.example(atom)).illegibility());
        atoms
    }

    pub fn only_member(&self, atom: Atom) -> Option<char> {
        self.classes.is_single(atom + 1).then(|| self.example(atom))
    }

    pub fn example(&self, atom: Atom) -> char {
        let choose = || example(&self.members[atom as usize]).unwrap_or_default();
        *self.examples[atom as usize].get_or_init(choose)
    }

    pub fn spell(&self, word: &[Atom]) -> Vec<char> {
        word.iter().map(|&atom| self.example(atom)).collect()
    }
}
