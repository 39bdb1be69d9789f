//! Likely inputs, and running them.

use rulelint_symbols::SymbolSet;
use rustc_hash::FxHashMap;

use super::graph::Framed;
use super::{RuleId, Survey};
use crate::{Change, Element, Endless, Form, Step, Text, characters};

/// So many characters are put through a step to see what it makes of each.
const MOST_PROBED: usize = 14_000;
/// A character on which a step never ends costs all the room that a run has.
const MOST_ENDLESS: usize = 8;

/// Nothing where a set is empty.
fn sample(elements: &[Element], text: &mut Vec<char>) -> Option<()> {
    elements.iter().try_for_each(|element| match element {
        Element::Char(character) => {
            text.push(*character);
            Some(())
        }
        Element::Set(set) => crate::set::example(&set.characters)
            .map(|it| vec![it])
            .or(set.strings.last().cloned())
            .map(|it| text.extend(it)),
        Element::Repeat { optional: true, .. } => Some(()),
        _ => sample(element.parts(), text),
    })
}

/// For each character that a step writes, one that it makes it of.
pub(super) fn sources(step: &Step, arriving: &SymbolSet) -> FxHashMap<char, char> {
    let (mut best, mut text) = (
        FxHashMap::<char, (usize, bool, char)>::default(),
        Text::default(),
    );
    let named = if let Step::Pass(pass) = step {
        (0..pass.rules.len())
            .filter_map(|it| crate::set::example(pass.index().starts(it)))
            .collect()
    } else {
        Vec::new()
    };
    let mut failures = 0..MOST_ENDLESS;
    for source in characters(arriving)
        .take(MOST_PROBED)
        .chain(named.into_iter().filter(|&it| arriving.contains(it.into())))
    {
        let Ok(output) = text.apply(step, [source]) else {
            if failures.next().is_none() {
                break;
            } else {
                continue;
            }
        };
        for &character in output {
            let rank = (output.len(), source != character, source);
            best.entry(character)
                .and_modify(|it| *it = rank.min(*it))
                .or_insert(rank);
        }
    }
    best.into_iter()
        .map(|(character, rank)| (character, rank.2))
        .collect()
}

impl Survey<'_> {
    /// Whether `wanted` applies to an input. What else the run shows is kept.
    pub(super) fn run(&mut self, wanted: RuleId, input: &[char]) -> bool {
        let Self {
            text,
            whole,
            places,
            ..
        } = self;
        let mut fired = Vec::new();
        let mut note =
            |change: Change| fired.extend(places.get(&change.tag).copied().zip(change.rule));
        let failure = text.watch(whole, input.iter().copied(), &mut note).err();
        let stalling = match failure {
            Some(Endless::Loop(tag, rule)) => places.get(&tag).map(|&step| (step, rule)),
            Some(Endless::Growth) => fired
                .last()
                .copied()
                .filter(|&it| self.rule(it).may_stall()),
            _ => None,
        };
        if let Some(rule) = stalling.filter(|it| {
            self.loops
                .get(it)
                .is_none_or(|known| known.len() > input.len())
        }) {
            self.loops.insert(rule, input.to_vec());
        }
        for &rule in &fired {
            let rank = (failure.is_some(), rule != wanted, input.len());
            if self.inputs.get(&rule).is_none_or(|known| rank < known.0) {
                self.inputs.insert(rule, (rank, input.to_vec()));
            }
        }
        fired.contains(&wanted)
    }

    /// The rule's own text, with and without the contexts that the edges may stand in for.
    pub(super) fn try_plainly(&mut self, id: RuleId) -> bool {
        let (rule, mut parts) = (self.rule(id), [Vec::new(), Vec::new(), Vec::new()]);
        [&rule.before, &rule.key, &rule.after]
            .into_iter()
            .zip(&mut parts)
            .for_each(|(elements, text)| _ = sample(elements, text));
        if rule.may_stall() {
            self.run(id, &parts.concat().repeat(2));
        }
        self.run(id, &parts[1]) || self.run(id, &parts.concat())
    }

    /// A run that one step may turn into `run`, letter by letter.
    pub(super) fn before_step(&self, step: usize, run: &[char]) -> Vec<char> {
        let (arriving, own) = (self.arriving(step), &self.steps[step]);
        let stays = |run: &[char]| {
            run.iter().all(|&it| arriving.contains(it.into()))
                && Text::default().apply(own, run.iter().copied()) == Ok(run)
        };
        let composed = Form::Nfc.of(run);
        if stays(run) {
            return run.to_vec();
        } else if composed.iter().all(|&it| arriving.contains(it.into()))
            && Text::default().apply(own, composed.iter().copied()) == Ok(run)
        {
            return composed;
        }
        let source = |it: char| {
            self.sources[step]
                .get_or_init(|| sources(own, arriving))
                .get(&it)
                .copied()
                .unwrap_or(it)
        };
        run.iter()
            .map(|&it| if stays(&[it]) { it } else { source(it) })
            .collect()
    }

    /// For a text that is to arrive at the rule's pass.
    pub(super) fn try_arrival(&mut self, id: RuleId, [before, run, behind]: &Framed<char>) -> bool {
        self.run(id, &[&before[..], run, behind].concat()) || {
            let input = (0..id.0).rfold(run.clone(), |run, step| self.before_step(step, &run));
            input != *run && self.run(id, &[&before[..], &input, behind].concat())
        }
    }
}
