//! Transitions for "any other symbol", which keep a machine small whatever its alphabet.

use crate::{Fst, Label, Transition};

/// Stands for every symbol outside the machine's alphabet, which its owner keeps. A transition
/// that both reads and writes it copies the symbol.
///
/// Two machines must have one alphabet before they are combined: see [`name_symbols`].
pub const OTHER: Label = i32::MAX as Label - 1;

/// A second symbol outside the alphabet. With two, an algorithm can tell a copy from a coincidence.
pub const ANOTHER: Label = OTHER - 1;

/// Stands only as the output of a transition that reads [`OTHER`], which then writes any symbol
/// outside the alphabet but the one that it has read. foma and HFST have it in `?:?`.
pub const DIFFERENT: Label = OTHER + 1;

/// Symbols outside the alphabet, as they stand in a witness about a machine with [`DIFFERENT`].
/// With three, one that is read has two others to become.
pub const STAND_INS: [Label; 3] = [ANOTHER - 3, ANOTHER - 2, ANOTHER - 1];

/// Adds `symbols` to the alphabet: each gets transitions of its own that do what [`OTHER`] did for it.
pub fn name_symbols<W: Clone>(fst: &mut Fst<W>, symbols: &[Label]) {
    for state in fst.states() {
        let transitions = fst.transitions_mut(state);
        for index in 0..transitions.len() {
            let arc = transitions[index].clone();
            if arc.changes_other() {
                let all = || symbols.iter().copied().chain([OTHER]);
                let pairs = all().flat_map(|input| all().map(move |output| (input, output)));
                let changes = pairs.filter(|(input, output)| input != output);
                transitions.extend(changes.map(|(input, output)| Transition {
                    input,
                    output,
                    ..arc.clone()
                }));
            } else if arc.input == OTHER || arc.output == OTHER {
                transitions.extend(symbols.iter().map(|&symbol| {
                    let named = |label: Label| if label == OTHER { symbol } else { label };
                    Transition {
                        input: named(arc.input),
                        output: named(arc.output),
                        ..arc.clone()
                    }
                }));
            }
        }
    }
}

/// Puts [`STAND_INS`] in the place of all symbols outside the alphabet.
pub(crate) fn use_stand_ins<W: Clone>(fst: &mut Fst<W>) {
    name_symbols(fst, &STAND_INS);
    for state in fst.states() {
        let transitions = fst.transitions_mut(state);
        transitions.retain(|arc| arc.input != OTHER && arc.output != OTHER);
    }
}

impl<W> Transition<W> {
    fn changes_other(&self) -> bool {
        self.input == OTHER && self.output == DIFFERENT
    }
}

impl<W> Fst<W> {
    /// Whether a transition writes [`DIFFERENT`].
    pub fn changes_other(&self) -> bool {
        self.all_transitions().any(|(_, arc)| arc.changes_other())
    }

    pub fn uses_other(&self) -> bool {
        self.all_transitions()
            .any(|(_, arc)| arc.input == OTHER || arc.output == OTHER)
    }
}
