//! Transitions for "any other symbol", which keep a machine small whatever its alphabet.

use crate::{Fst, Label, Transition};

/// Stands for every symbol outside the machine's alphabet, which its owner keeps. A transition
/// that both reads and writes it copies the symbol.
///
/// Two machines must have one alphabet before they are combined: see [`name_symbols`].
pub const OTHER: Label = i32::MAX as Label - 1;

/// A second symbol outside the alphabet. With two, an algorithm can tell a copy from a coincidence.
pub const ANOTHER: Label = OTHER - 1;

/// Adds `symbols` to the alphabet: each gets transitions of its own that do what [`OTHER`] did for it.
pub fn name_symbols<W: Clone>(fst: &mut Fst<W>, symbols: &[Label]) {
    for state in fst.states() {
        let transitions = fst.transitions_mut(state);
        for index in 0..transitions.len() {
            let arc = transitions[index].clone();
            if arc.input == OTHER || arc.output == OTHER {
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

impl<W> Fst<W> {
    pub fn uses_other(&self) -> bool {
        self.all_transitions()
            .any(|(_, arc)| arc.input == OTHER || arc.output == OTHER)
    }
}
