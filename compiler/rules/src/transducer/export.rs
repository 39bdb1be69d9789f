//! From classes to single symbols, as other tools need them.

use rulelint_fst::{Budget, EPSILON, Fst, Label, OTHER, Transition, connect};

use super::Transducer;
use crate::{Done, Symbol, SymbolSet};

/// The symbols that get transitions of their own.
pub struct Alphabet {
    pub symbols: SymbolSet,
    /// Whether [`OTHER`] stands for the rest. That must then all be of one class.
    pub has_other: bool,
}

impl<W: Clone> Transducer<W> {
    /// The symbols of the class that the grammar does not name.
    pub fn unnamed(&self) -> SymbolSet {
        self.members()
            .swap_remove(self.classes.of(Symbol::UNNAMED) as usize)
    }

    /// The machine whose labels are [`Symbol::code`]s. The alphabet may not hold U+0000, which is ε there.
    pub fn spelled_out(&self, alphabet: &Alphabet, budget: &mut Budget) -> Done<Fst<W>> {
        let codes = |members: &SymbolSet| {
            let named = members.intersection(&alphabet.symbols);
            named.iter().map(Symbol::code).collect()
        };
        let mut labels: Vec<Vec<Label>> = self.members().iter().map(codes).collect();
        labels[0].push(EPSILON);
        labels[self.classes.of(Symbol::UNNAMED) as usize]
            .extend(alphabet.has_other.then_some(OTHER));
        for (_, arc) in self.fst.all_transitions() {
            budget.spend(16 * labels[arc.input as usize].len())?;
        }

        let mut fst = self.with_labels(&labels);
        connect(&mut fst);
        fst.sort_by_input();
        Ok(fst)
    }

    /// The machine with a transition for each label of each class. A class that is written and has
    /// no label is written as its symbol's code.
    pub(super) fn with_labels(&self, labels: &[Vec<Label>]) -> Fst<W> {
        let mut fst = self.fst.clone();
        for state in fst.states() {
            let split = self.fst.transitions(state).iter().flat_map(|arc| {
                let written = labels[arc.output as usize].first().copied();
                let written = written.unwrap_or(self.classes.first(arc.output).code());
                let copies = arc.output == arc.input;
                let inputs = labels[arc.input as usize].iter();
                inputs.map(move |&input| Transition {
                    input,
                    output: if copies { input } else { written },
                    ..arc.clone()
                })
            });
            *fst.transitions_mut(state) = split.collect();
        }
        fst
    }
}
