//! All derivations of one word, for stages that have a choice.

use std::collections::VecDeque;
use std::ops::Range;

use rulelint_fst::graph::trace_back;
use rulelint_fst::{Budget, EPSILON, Fst, StateId, Transition};
use rustc_hash::FxHashMap;

use super::frames::Frames;
use super::run::mirror_sites;
use super::{Event, Machine, Note, Record, Site, Unfolded, Unfolding};
use crate::ir::RuleId;
use crate::outputs::WeightId;
use crate::{Done, Symbol, Word};

impl Machine {
    fn in_scan_order(&self, word: &[Symbol]) -> Word {
        let mut word = word.to_vec();
        if self.is_mirrored() {
            word.reverse();
        }
        word
    }

    fn unfold_word(
        &self,
        word: &[Symbol],
        options: Unfolding,
        budget: &mut Budget,
    ) -> Done<Unfolded> {
        let cache = &mut *self.cache();
        let classes = self.classes_of(word);
        let step = |(next, &class)| vec![(class, None, next)];
        let steps = (1..).zip(&classes).map(step);
        let frames = Frames {
            rights: self.right_states(cache, &classes).into_vec(),
            steps: steps.chain([Vec::new()]).collect(),
            starts: 0..1,
            end: word.len() as u32,
            is_for_all_words: false,
        };
        self.unfold_frames(cache, &frames, options, budget)
    }

    fn written(&self, word: &[Symbol], position: u32, arc: &Transition<Note>) -> Option<Symbol> {
        match (arc.input, arc.output) {
            (_, EPSILON) => None,
            (EPSILON, class) => Some(self.classes.first(class)),
            _ => Some(word[position as usize]),
        }
    }

    /// An acceptor of the results of `word`, with one path for each derivation.
    pub(crate) fn lattice(
        &self,
        word: &[Symbol],
        without: Option<RuleId>,
        budget: &mut Budget,
    ) -> Done<Fst<Option<WeightId>>> {
        if self.stage.opaque {
            return Ok(Fst::new());
        }
        let word = self.in_scan_order(word);
        let options = Unfolding {
            without,
            ..Default::default()
        };
        let Unfolded { fst, frames, .. } = self.unfold_word(&word, options, budget)?;

        let mut lattice = Fst::with_states(fst.state_count());
        for state in fst.states() {
            let all = fst.transitions(state);
            let detour = all.iter().find(|arc| arc.weight == Note::Without);
            for arc in detour.map_or(all, std::slice::from_ref) {
                let written = self.written(&word, frames[state.index()], arc);
                let label = written.map_or(EPSILON, Symbol::label);
                let weight = match arc.weight {
                    Note::Weight(weight) => Some(weight),
                    _ => None,
                };
                lattice.add(state, label, label, weight, arc.target);
            }
            if fst.is_final(state) && detour.is_none() {
                lattice.set_final(state, None);
            }
        }
        Ok(self.left_to_right(lattice, None))
    }

    /// The ends of the sites of all derivations of `word`.
    pub fn events(&self, word: &[Symbol], budget: &mut Budget) -> Done<Vec<Event>> {
        if let Some((_, sites)) = self.only_derivation(word) {
            let event = |site: Site| Event {
                ended: site.rules.iter().map(|&rule| (rule, 0)).collect(),
                longer: vec![],
            };
            return Ok(sites.into_iter().map(event).collect());
        }
        let unfolded = self.unfold_word(&self.in_scan_order(word), Unfolding::TOKENS, budget)?;
        Ok(unfolded.events.into_iter().collect())
    }

    /// Each rule of a block that fires in some derivation of `word`, with its focus.
    pub fn firings(
        &self,
        word: &[Symbol],
        budget: &mut Budget,
    ) -> Done<Vec<(Range<usize>, RuleId)>> {
        let unfolded = self.unfold_word(word, Unfolding::TOKENS, budget)?;
        let position = |state: StateId| unfolded.frames[state.index()] as usize;
        let transitions = unfolded.fst.all_transitions();
        let beginnings = transitions.filter(|(_, arc)| arc.weight == Note::Begin);
        let mut stack = Vec::from_iter(beginnings.map(|(at, arc)| (position(at), arc.target)));

        let mut firings = Vec::new();
        while let Some((start, state)) = stack.pop() {
            for arc in unfolded.fst.transitions(state) {
                budget.spend(1)?;
                match arc.weight {
                    Note::End(event) => {
                        let rules = unfolded.events[event as usize].rules();
                        firings.extend(rules.map(|rule| (start..position(state), rule)));
                    }
                    _ => stack.push((start, arc.target)),
                }
            }
        }
        Ok(firings)
    }

    /// The result and the sites of a word that has exactly one derivation.
    pub fn only_derivation(&self, word: &[Symbol]) -> Option<(Word, Vec<Site>)> {
        let mut output = Word::new();
        let mut record = Record {
            sites: Some(Vec::new()),
            ..Record::default()
        };
        self.rewrite(word, &mut output, &mut record)
            .then(|| (output, record.sites.unwrap_or_default()))
    }

    /// The sites of a shortest derivation of `result` from `word`, if there is one.
    pub fn sites(
        &self,
        word: &[Symbol],
        result: &[Symbol],
        budget: &mut Budget,
    ) -> Done<Option<Vec<Site>>> {
        if let Some((output, sites)) = self.only_derivation(word) {
            return Ok((output == result).then_some(sites));
        }
        let word = self.in_scan_order(word);
        let result = self.in_scan_order(result);
        let unfolded = self.unfold_word(&word, Unfolding::default(), budget)?;
        let position = |state: StateId| unfolded.frames[state.index()];

        // A node is a state, and how much of the result has been written.
        let start = (StateId::START, 0);
        let mut parents = FxHashMap::from_iter([(start, None)]);
        let mut queue = VecDeque::from([start]);
        let end = loop {
            let Some(node @ (state, length)) = queue.pop_front() else {
                return Ok(None);
            };
            if unfolded.fst.is_final(state) && length == result.len() {
                break node;
            }
            budget.spend(unfolded.fst.transitions(state).len())?;
            for arc in unfolded.fst.transitions(state) {
                let symbol = self.written(&word, position(state), arc);
                let next = (arc.target, length + usize::from(symbol.is_some()));
                let fits = symbol.is_none() || symbol == result.get(length).copied();
                if fits && !parents.contains_key(&next) {
                    parents.insert(next, Some((node, (node, arc))));
                    queue.push_back(next);
                }
            }
        };

        // Backwards, the end of a site's output is the last place before the next `Begin` or copy.
        let mut sites: Vec<Site> = Vec::new();
        let mut output_end = result.len();
        for &((state, written), arc) in trace_back(end, |node| parents[&node]).iter().rev() {
            let at = position(state) as usize;
            match (arc.weight, sites.last_mut()) {
                (Note::End(event), _) => sites.push(Site {
                    rules: unfolded.events[event as usize].rules().collect(),
                    input: at..at,
                    output: output_end..output_end,
                }),
                (Note::Begin, Some(site)) => {
                    (site.input.start, site.output.start) = (at, written);
                    output_end = written;
                }
                _ if position(arc.target) > position(state) => output_end = written,
                _ => {}
            }
        }
        sites.reverse();
        if self.is_mirrored() {
            mirror_sites(&mut sites, word.len(), result.len());
        }
        Ok(Some(sites))
    }
}
