//! Which strings of a window a step lets pass untouched.

use rulelint_fst::{Budget, Dfa, StateId};
use smallvec::{SmallVec, smallvec};

use super::{Stopped, Window, merge};
use crate::Done;
use crate::bimachine::Effect;
use crate::search::Route;
use crate::search::atoms::View;
use crate::search::bits::Bits;

/// Whether all of a window's strings pass, or some, or none.
#[derive(PartialEq)]
pub(super) enum Fate {
    Passes,
    Mixed,
    Stopped,
}

pub(super) struct Sieve<'a> {
    route: &'a Route<'a>,
    step: usize,
    survival: &'a Dfa<bool>,
    view: &'a View,
}

impl<'a> Sieve<'a> {
    /// Nothing for a stage that is too large to tell.
    pub fn of(route: &'a Route, step: usize, budget: &Budget) -> Option<Self> {
        let survival = Effect::of(route.machine(step), budget).survival.as_ref()?;
        Some(Self {
            route,
            step,
            survival,
            view: route.view(step),
        })
    }

    pub fn fate(&self, window: &[Bits], budget: &mut Budget) -> Done<Fate> {
        let mut states: SmallVec<[StateId; 8]> = smallvec![StateId::START];
        let mut fate = Fate::Passes;
        for atoms in window {
            budget.spend(self.view.atoms_of.len() * states.len() / 2 + 1)?;
            let mut next = SmallVec::new();
            for (class, _) in self.view.classes_meeting(atoms) {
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

    /// Finds the core of a window that is stopped here, and is wanted in the input of `step`.
    pub fn stopped(&self, window: &[Bits], step: usize, budget: &mut Budget) -> Done<Stopped> {
        let mut core = 0..window.len();
        while self.fate(&window[core.start + 1..core.end], budget)? == Fate::Stopped {
            core.start += 1;
        }
        while self.fate(&window[core.start..core.end - 1], budget)? == Fate::Stopped {
            core.end -= 1;
        }

        // What is deleted beside a focus often makes a context for it too.
        let left_context = self.route.machine(self.step).trigger().left_length();
        Ok(Stopped {
            window: window.to_vec(),
            anchor: (core.start + left_context).min(core.end - 1),
            core,
            steps: self.step..step,
        })
    }

    /// Cuts what is read from `state` into windows that pass whole (`true`) or not at all.
    pub fn parts(
        &self,
        state: StateId,
        window: &[Bits],
        budget: &mut Budget,
    ) -> Done<Vec<(Window, bool)>> {
        let alive = *self.survival.verdict(state);
        let Some((atoms, rest)) = window.split_first().filter(|_| alive) else {
            return Ok(vec![(window.to_vec(), alive)]);
        };
        budget.spend(self.view.atoms_of.len() + 4 * window.len())?;

        let mut by_target = Vec::new();
        for (class, members) in self.view.classes_meeting(atoms) {
            let target = self.survival.next(state, class);
            merge(&mut by_target, target, members.intersection(atoms));
        }
        let mut by_rest = Vec::new();
        for (target, atoms) in by_target {
            for part in self.parts(target, rest, budget)? {
                merge(&mut by_rest, part, atoms.clone());
            }
        }
        let joined = |((rest, passes), atoms)| ([vec![atoms], rest].concat(), passes);
        Ok(by_rest.into_iter().map(joined).collect())
    }
}
