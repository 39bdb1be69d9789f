//! What the searches that follow a window back ask of a route.

use std::ops::Range;

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_symbols::EDGE;
use smallvec::SmallVec;

use super::atoms::AtomId;
use super::bits::Bits;
use super::feed::feeders;
use super::index::BLOCK;
use super::samples::Sampler;
use super::window::{Sieve, Window};
use super::{Effect, Route, Test, Witness};
use crate::Word;

impl<'c> Route<'c> {
    /// The steps before `end` that may fire on a word of only `window`, the last first.
    pub(super) fn suspects(&self, window: &[Bits], end: usize) -> impl Iterator<Item = usize> {
        let stages = &self.stages[..end];
        let range = stages
            .first()
            .zip(stages.last())
            .map_or(0..0, |(first, last)| *first..last + 1);
        (range.start / BLOCK..range.end.div_ceil(BLOCK))
            .rev()
            .flat_map(move |block| {
                let within = range.start.max(block * BLOCK)..range.end.min((block + 1) * BLOCK);
                let steps = self
                    .cascade
                    .index
                    .firing_on(within, window)
                    .map(|stage| (self.step_from(stage), stage));
                let steps: SmallVec<[usize; 8]> = steps
                    .filter(|it| stages[it.0] == it.1)
                    .map(|it| it.0)
                    .collect();
                steps.into_iter().rev()
            })
    }

    pub(super) fn cost_of_suspects(&self, window: &[Bits], end: usize) -> usize {
        let atoms: usize = window.iter().map(|atoms| atoms.iter().count()).sum();
        8 + (atoms / 2 + 2 * window.len()) * end.div_ceil(BLOCK)
    }

    pub(super) fn sieve(&self, step: usize, budget: &Budget) -> Option<Sieve<'_>> {
        let survival = Effect::of(self.machine(step), budget).survival.as_ref()?;
        Some(Sieve {
            survival,
            view: self.cascade.view(self.stages[step]),
        })
    }

    /// About where the focus stands in a core that `step` stops. What is deleted beside a focus
    /// often makes a context for it too.
    pub(super) fn anchor(&self, step: usize, core: &Range<usize>) -> usize {
        (core.start + self.machine(step).trigger().left_length()).min(core.end - 1)
    }

    /// Tells whether a step may have a hand in writing `window`.
    pub(super) fn may_feed(&self, window: &[Bits]) -> impl Fn(&usize) -> bool + use<'_, 'c> {
        let (signature, has_seam) = (self.cascade.atoms.signature(window), window.len() > 1);
        move |&step| {
            let footprint = &self.machine(step).footprint;
            (footprint.writes.meets(signature) || (footprint.deletes && has_seam))
                && !self.is_idle(step)
        }
    }

    /// Windows of which the input of `step` holds one whenever it has a hand in writing `window`.
    pub(super) fn feeders(
        &self,
        step: usize,
        window: &[Bits],
        anchor: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Window>, OutOfBudget> {
        feeders(
            &Effect::of(self.machine(step), budget).graph,
            self.cascade.view(self.stages[step]),
            window,
            anchor,
            budget,
        )
    }

    /// Runs a few words that hold a window which nothing stops.
    pub(super) fn try_window(
        &self,
        window: &[Bits],
        tries: usize,
        test: Test,
        budget: &mut Budget,
    ) -> Result<Option<Witness>, OutOfBudget> {
        self.try_words(self.spellings(window, 0).take(tries), test, budget)
    }

    /// Whether one of a few words that hold `window` before `step` passes `test` on arrival.
    pub(super) fn leads_on(
        &self,
        window: &[Bits],
        step: usize,
        test: Test,
        budget: &mut Budget,
    ) -> Result<bool, OutOfBudget> {
        let tries = if window.iter().any(Bits::has_several) {
            3
        } else {
            1
        };
        for word in self.spellings(window, 2).take(tries) {
            for arrived in self.run_from(step, &word, budget, |_, _, _| ())? {
                if test(&arrived, budget)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn spellings<'r>(
        &'r self,
        window: &'r [Bits],
        first_attempt: usize,
    ) -> impl Iterator<Item = Word> + use<'r, 'c> {
        let mut sampler = Sampler::new(self);
        sampler.attempt = first_attempt;
        std::iter::repeat_with(move || {
            let atoms: Vec<AtomId> = window
                .iter()
                .filter_map(|choices| sampler.atom(choices))
                .collect();
            sampler.finish(&atoms)
        })
    }

    /// A part of the window that no input holds.
    pub(super) fn missing_from_inputs(&self, window: &[Bits]) -> Option<Range<usize>> {
        if let Some(position) = window.iter().position(|atoms| !atoms.meets(&self.allowed)) {
            return Some(position..position + 1);
        }
        let only = |atoms: &Bits| {
            atoms
                .iter()
                .next()
                .filter(|&atom| atom != EDGE && !atoms.has_several())
        };
        let mut start = 0;
        window
            .split(|atoms| only(atoms).is_none())
            .filter(|_| self.from_text)
            .find_map(|run| {
                let atoms: Vec<AtomId> = run.iter().filter_map(only).collect();
                let part = self
                    .cascade
                    .atoms
                    .unreadable_part(self.cascade.spelling, &atoms);
                let offset = start;
                start += run.len() + 1;
                part.map(|part| offset + part.start..offset + part.end)
            })
    }
}
