//! All derivations of one word, for stages that have a choice.

use std::collections::VecDeque;
use std::ops::Range;

use rulelint_fst::{Budget, EPSILON, Fst, OutOfBudget, StateId, Transition, reverse};
use rulelint_symbols::ClassId;
use rustc_hash::FxHashMap;

use super::frames::Frames;
use super::run::mirror_sites;
use super::{Event, Machine, Note, Record, Site, Unfolded, Unfolding};
use crate::ir::RuleId;
use crate::outputs::WeightId;
use crate::{Symbol, Word};

impl Machine {
    fn in_scan_order(&self, word: &[Symbol]) -> Word {
        if self.is_mirrored() {
            word.iter().rev().copied().collect()
        } else {
            word.to_vec()
        }
    }

    fn unfold_word(
        &self,
        word: &[Symbol],
        options: Unfolding,
        budget: &mut Budget,
    ) -> Result<Unfolded, OutOfBudget> {
        let cache = &mut *self.cache();
        let classes: Vec<ClassId> = word.iter().map(|&symbol| self.classes.of(symbol)).collect();
        let steps = (1..)
            .zip(&classes)
            .map(|(next, &class)| vec![(class, None, next)]);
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
    ) -> Result<Fst<Option<WeightId>>, OutOfBudget> {
        if self.stage.opaque {
            return Ok(Fst::new());
        }
        let word = self.in_scan_order(word);
        let Unfolded { fst, frames, .. } = self.unfold_word(
            &word,
            Unfolding {
                without,
                ..Default::default()
            },
            budget,
        )?;
        let mut lattice = Fst::with_states(fst.state_count());
        for state in fst.states() {
            let detour = fst
                .transitions(state)
                .iter()
                .find(|arc| arc.weight == Note::Without);
            for arc in detour.map_or(fst.transitions(state), std::slice::from_ref) {
                let label = self
                    .written(&word, frames[state.index()], arc)
                    .map_or(EPSILON, Symbol::label);
                let weight = if let Note::Weight(weight) = arc.weight {
                    Some(weight)
                } else {
                    None
                };
                lattice.add(state, label, label, weight, arc.target);
            }
            if fst.is_final(state) && detour.is_none() {
                lattice.set_final(state, None);
            }
        }
        Ok(if self.is_mirrored() {
            reverse(&lattice, None)
        } else {
            lattice
        })
    }

    /// The ends of the sites of all derivations of `word`.
    pub fn events(&self, word: &[Symbol], budget: &mut Budget) -> Result<Vec<Event>, OutOfBudget> {
        if let Some((_, sites)) = self.only_derivation(word) {
            let event = |site: Site| Event {
                ended: site.rules.iter().map(|&rule| (rule, 0)).collect(),
                longer: vec![],
            };
            return Ok(sites.into_iter().map(event).collect());
        }
        let options = Unfolding {
            tokens: true,
            ..Default::default()
        };
        Ok(self
            .unfold_word(&self.in_scan_order(word), options, budget)?
            .events
            .into_iter()
            .collect())
    }

    /// Each rule of a block that fires in some derivation of `word`, with its focus.
    pub fn firings(
        &self,
        word: &[Symbol],
        budget: &mut Budget,
    ) -> Result<Vec<(Range<usize>, RuleId)>, OutOfBudget> {
        let options = Unfolding {
            tokens: true,
            ..Default::default()
        };
        let Unfolded {
            fst,
            frames,
            events,
            ..
        } = self.unfold_word(word, options, budget)?;
        let position = |state: StateId| frames[state.index()] as usize;
        let beginnings = fst
            .all_transitions()
            .filter(|(_, arc)| arc.weight == Note::Begin);
        let mut stack: Vec<_> = beginnings
            .map(|(state, arc)| (position(state), arc.target))
            .collect();
        let mut firings = Vec::new();
        while let Some((start, state)) = stack.pop() {
            for arc in fst.transitions(state) {
                budget.spend(1)?;
                match arc.weight {
                    Note::End(event) => {
                        firings.extend(
                            events[event as usize]
                                .ended
                                .iter()
                                .map(|it| (start..position(state), it.0)),
                        );
                    }
                    _ => stack.push((start, arc.target)),
                }
            }
        }
        Ok(firings)
    }

    /// The result and the sites of a word that has exactly one derivation.
    pub fn only_derivation(&self, word: &[Symbol]) -> Option<(Word, Vec<Site>)> {
        let (mut output, mut record) = (
            Word::new(),
            Record {
                sites: Some(Vec::new()),
                ..Record::default()
            },
        );
        self.rewrite(word, &mut output, &mut record)
            .then(|| (output, record.sites.unwrap_or_default()))
    }

    /// The sites of a shortest derivation of `result` from `word`, if there is one.
    pub fn sites(
        &self,
        word: &[Symbol],
        result: &[Symbol],
        budget: &mut Budget,
    ) -> Result<Option<Vec<Site>>, OutOfBudget> {
        if let Some((output, sites)) = self.only_derivation(word) {
            return Ok((output == result).then_some(sites));
        }
        let (word, result) = (self.in_scan_order(word), self.in_scan_order(result));
        let Unfolded {
            fst,
            frames,
            events,
            ..
        } = self.unfold_word(&word, Unfolding::default(), budget)?;
        let start = (StateId::START, 0);
        let mut parents = FxHashMap::from_iter([(start, (start, Note::Nothing))]);
        let mut queue = VecDeque::from([start]);
        let mut node = loop {
            let Some(node @ (state, length)) = queue.pop_front() else {
                return Ok(None);
            };
            if fst.is_final(state) && length == result.len() {
                break node;
            }
            budget.spend(fst.transitions(state).len())?;
            for arc in fst.transitions(state) {
                let symbol = self.written(&word, frames[state.index()], arc);
                let next = (arc.target, length + usize::from(symbol.is_some()));
                if (symbol.is_none() || symbol == result.get(length).copied())
                    && !parents.contains_key(&next)
                {
                    parents.insert(next, (node, arc.weight));
                    queue.push_back(next);
                }
            }
        };
        // Backwards, the end of a site's output is the last place before the next `Begin` or copy.
        let mut sites: Vec<Site> = Vec::new();
        let mut output_end = node.1;
        while node != start {
            let (parent, note) = parents[&node];
            let position = frames[parent.0.index()] as usize;
            match (note, sites.last_mut()) {
                (Note::End(event), _) => {
                    let rules = events[event as usize]
                        .ended
                        .iter()
                        .map(|ended| ended.0)
                        .collect();
                    sites.push(Site {
                        rules,
                        input: position..position,
                        output: output_end..output_end,
                    });
                }
                (Note::Begin, Some(site)) => {
                    (site.input.start, site.output.start, output_end) =
                        (position, parent.1, parent.1);
                }
                _ if frames[node.0.index()] as usize > position => output_end = parent.1,
                _ => {}
            }
            node = parent;
        }
        sites.reverse();
        if self.is_mirrored() {
            mirror_sites(&mut sites, word.len(), result.len());
        }
        Ok(Some(sites))
    }
}
