//! Likely inputs, and running them.

use rulelint_symbols::SymbolSet;
use rustc_hash::FxHashMap;

use super::rivals::Site;
use super::{Framed, RuleId, Survey};
use crate::set::example;
use crate::{Change, Element, Endless, Form, Step, Text, characters};

/// So many characters are put through a step to see what it makes of each.
const MOST_PROBED: usize = 14_000;
/// A character on which a step never ends costs all the room that a run has.
const MOST_ENDLESS: usize = 8;

/// How good a witness is. Less is better.
#[derive(PartialEq, PartialOrd)]
pub(super) struct Rank {
    is_endless: bool,
    is_for_another_rule: bool,
    length: usize,
}

impl Survey<'_> {
    /// Runs an input, and returns whether `wanted` applies. What that shows of any rule is kept.
    pub(super) fn run(&mut self, wanted: RuleId, input: &[char]) -> bool {
        let id = |tag, rule| self.places.get(&tag).map(|&step| RuleId { step, rule });
        let mut fired = Vec::new();
        let mut note =
            |change: Change| fired.extend(change.rule.and_then(|own| id(change.tag, own)));
        let characters = input.iter().copied();
        let failure = self.text.watch(self.whole, characters, &mut note).err();

        let stalling = match (failure, fired.last()) {
            (Some(Endless::Loop(tag, rule)), _) => id(tag, rule),
            (Some(Endless::Growth), Some(&last)) if self.rule(last).may_stall() => Some(last),
            _ => None,
        };
        let is_longer = |known: &Vec<char>| known.len() > input.len();
        if let Some(rule) = stalling.filter(|rule| self.loops.get(rule).is_none_or(is_longer)) {
            self.loops.insert(rule, input.to_vec());
        }

        for &rule in &fired {
            let rank = Rank {
                is_endless: failure.is_some(),
                is_for_another_rule: rule != wanted,
                length: input.len(),
            };
            let known = self.witnesses.get(&rule);
            if known.is_none_or(|(best, _)| rank < *best) {
                self.witnesses.insert(rule, (rank, input.to_vec()));
            }
        }
        fired.contains(&wanted)
    }

    /// Runs the rule's own text, with and without the contexts that the edges may stand in for.
    pub(super) fn try_own_text(&mut self, id: RuleId) {
        let rule = self.rule(id);
        let parts = rule.patterns().map(|elements| {
            let mut text = Vec::new();
            sample(elements, &mut text);
            text
        });
        if rule.may_stall() {
            self.run(id, &parts.concat().repeat(2));
        }
        _ = self.run(id, &parts[1]) || self.run(id, &parts.concat());
    }

    /// Tries a site as it is, and then with what its pass may have made the text before the cursor of.
    pub(super) fn try_site(&mut self, id: RuleId, site: &Site) -> bool {
        let (before, written) = site.before.split_at(site.outside[0]);
        let (rest, behind) = site.ahead.split_at(site.ahead.len() - site.outside[1]);
        let framed = |start: &[char]| [before.to_vec(), [start, rest].concat(), behind.to_vec()];
        self.try_arrival(id, &framed(written))
            || self.try_arrival(id, &framed(&self.before_step(id.step, written)))
    }

    /// Tries a text that is to arrive at the rule's pass: as it is, and then taken back through each step.
    pub(super) fn try_arrival(&mut self, id: RuleId, [before, run, behind]: &Framed<char>) -> bool {
        if self.run(id, &[&before[..], run, behind].concat()) {
            return true;
        }
        let input = (0..id.step).rfold(run.clone(), |run, step| self.before_step(step, &run));
        input != *run && self.run(id, &[&before[..], &input, behind].concat())
    }

    /// A run that one step may turn into `run`: itself, its composed form, or else a guess for each letter.
    pub(super) fn before_step(&self, step: usize, run: &[char]) -> Vec<char> {
        let arriving = self.arriving(step);
        let own = &self.steps[step];
        let becomes = |input: &[char], output: &[char]| {
            input.iter().all(|&letter| arriving.contains(letter.into()))
                && Text::default().apply(own, input.iter().copied()) == Ok(output)
        };
        let source = |&letter: &char| {
            if becomes(&[letter], &[letter]) {
                return letter;
            }
            let sources = self.sources[step].get_or_init(|| sources(own, arriving));
            *sources.get(&letter).unwrap_or(&letter)
        };
        let mut wholes = [run.to_vec(), Form::Nfc.of(run)].into_iter();
        let whole = wholes.find(|input| becomes(input, run));
        whole.unwrap_or_else(|| run.iter().map(source).collect())
    }
}

/// Adds a short match of `elements` to `text`. It stops with nothing at a set that is empty.
fn sample(elements: &[Element], text: &mut Vec<char>) -> Option<()> {
    for element in elements {
        match element {
            Element::Char(character) => text.push(*character),
            Element::Set(set) if let Some(member) = example(&set.characters) => text.push(member),
            Element::Set(set) => text.extend(set.strings.last()?),
            Element::Repeat { optional: true, .. } => {}
            _ => sample(element.parts(), text)?,
        }
    }
    Some(())
}

/// For each character that a step writes, one that it makes it of.
fn sources(step: &Step, arriving: &SymbolSet) -> FxHashMap<char, char> {
    let mut probes = Vec::from_iter(characters(arriving).take(MOST_PROBED));
    if let Step::Pass(pass) = step {
        let starts = (0..pass.rules.len()).filter_map(|rule| example(pass.index().starts(rule)));
        probes.extend(starts.filter(|&start| arriving.contains(start.into())));
    }

    // The source with the shortest output is best, and then the character itself.
    let mut best = FxHashMap::default();
    let mut text = Text::default();
    let mut failures = 0..MOST_ENDLESS;
    for source in probes {
        let output = match text.apply(step, [source]) {
            Ok(output) => output,
            Err(_) if failures.next().is_some() => continue,
            Err(_) => break,
        };
        for &character in output {
            let rank = (output.len(), source != character, source);
            let known = best.entry(character).or_insert(rank);
            *known = rank.min(*known);
        }
    }
    FxHashMap::from_iter(best.into_iter().map(|(own, (.., source))| (own, source)))
}
