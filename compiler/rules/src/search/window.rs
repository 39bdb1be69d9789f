//! Windows, and which of their strings a stage lets pass.

use std::ops::Range;

use rulelint_fst::{Budget, Dfa, OutOfBudget, StateId};
use smallvec::{SmallVec, smallvec};

use super::atoms::View;
use super::bits::Bits;

/// Stands for the words that somewhere hold one atom of each set in a row. Only the first and the
/// last set may hold the edge.
pub(super) type Window = Vec<Bits>;

/// Positions in a window are bits of one machine word.
pub(super) const LONGEST_WINDOW: usize = 60;

#[derive(PartialEq)]
pub(super) enum Fate {
    Passes,
    Mixed,
    Stopped,
}

/// Whether every word that holds `window` holds `part`.
pub(super) fn holds(window: &[Bits], part: &[Bits]) -> bool {
    window
        .windows(part.len())
        .any(|stretch| stretch.iter().zip(part).all(|(a, b)| a.is_subset(b)))
}

/// Tells which strings of a window a stage lets pass untouched.
pub(super) struct Sieve<'a> {
    pub survival: &'a Dfa<bool>,
    pub view: &'a View,
}

impl Sieve<'_> {
    pub fn fate(&self, window: &[Bits], budget: &mut Budget) -> Result<Fate, OutOfBudget> {
        let mut states: SmallVec<[StateId; 8]> = smallvec![StateId::START];
        let mut fate = Fate::Passes;
        for atoms in window {
            budget.spend(self.view.atoms_of.len() * states.len() / 2 + 1)?;
            let mut next: SmallVec<[StateId; 8]> = SmallVec::new();
            for (class, _) in (0..)
                .zip(&self.view.atoms_of)
                .filter(|(_, members)| members.meets(atoms))
            {
                for target in states.iter().map(|&state| self.survival.next(state, class)) {
                    if !self.survival.verdict(target) {
                        fate = Fate::Mixed;
                    } else if !next.contains(&target) {
                        next.push(target);
                    }
                }
            }
            if next.is_empty() {
                return Ok(Fate::Stopped);
            }
            states = next;
        }
        Ok(fate)
    }

    /// A part of a stopped window that is stopped too, and can't be shortened.
    pub fn core(&self, window: &[Bits], budget: &mut Budget) -> Result<Range<usize>, OutOfBudget> {
        let mut core = 0..window.len();
        while self.fate(&window[core.start + 1..core.end], budget)? == Fate::Stopped {
            core.start += 1;
        }
        while self.fate(&window[core.start..core.end - 1], budget)? == Fate::Stopped {
            core.end -= 1;
        }
        Ok(core)
    }

    /// Cuts a window into windows that pass whole or not at all.
    pub fn parts(
        &self,
        state: StateId,
        window: &[Bits],
        budget: &mut Budget,
    ) -> Result<Vec<(Window, bool)>, OutOfBudget> {
        let alive = *self.survival.verdict(state);
        let Some((atoms, rest)) = window.split_first().filter(|_| alive) else {
            return Ok(vec![(window.to_vec(), alive)]);
        };
        budget.spend(self.view.atoms_of.len() + 4 * window.len())?;
        let mut by_target: Vec<(StateId, Bits)> = Vec::new();
        for (class, members) in (0..)
            .zip(&self.view.atoms_of)
            .filter(|(_, members)| members.meets(atoms))
        {
            merge(
                &mut by_target,
                self.survival.next(state, class),
                members.intersection(atoms),
            );
        }
        let mut by_rest = Vec::new();
        for (target, atoms) in by_target {
            self.parts(target, rest, budget)?
                .into_iter()
                .for_each(|part| merge(&mut by_rest, part, atoms.clone()));
        }
        Ok(by_rest
            .into_iter()
            .map(|((rest, passes), atoms)| ([vec![atoms], rest].concat(), passes))
            .collect())
    }
}

/// Adds `atoms` to the group of `key`.
pub(super) fn merge<K: PartialEq>(groups: &mut Vec<(K, Bits)>, key: K, atoms: Bits) {
    match groups.iter_mut().find(|(known, _)| *known == key) {
        Some((_, known)) => known.add(&atoms),
        None => groups.push((key, atoms)),
    }
}
