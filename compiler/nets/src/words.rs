//! The words of a tidy acceptor.

use crate::net::{Net, Sources, State};
use crate::{Symbol, Word};

#[derive(Clone, Debug, Default)]
pub struct Listing<T = Word> {
    pub words: Vec<T>,
    /// Whether there are no others.
    pub complete: bool,
    pub endless: bool,
}

impl Net {
    pub(crate) fn accepts(&self, word: &[Symbol]) -> bool {
        let end = word.iter().try_fold(0, |state, &symbol| {
            self.next(state, self.alphabet.class(symbol)?)
        });
        end.is_some_and(|state| self.is_final(state))
    }

    pub(crate) fn shortest(&self) -> Option<Word> {
        self.words(1, false).words.pop()
    }

    /// The shortest words. Unless `all_members`, one symbol stands for its class.
    pub(crate) fn words(&self, most: usize, all_members: bool) -> Listing {
        let distances = Sources::of(self).distances(&self.finals);
        // A trail is a symbol, and the trail before it.
        let mut trails: Vec<(Symbol, usize)> = vec![(Symbol::EPSILON, 0)];
        // Of equally short words, the one that is furthest on comes first.
        let mut waiting = std::collections::BinaryHeap::new();
        let entry = |length: u32, state: State, trail: usize| {
            (
                std::cmp::Reverse(length + distances[state as usize]),
                length,
                std::cmp::Reverse(trail),
                state,
            )
        };
        waiting.extend((!self.is_empty()).then(|| entry(0, 0, 0)));
        let mut words = Vec::new();
        while words.len() < most
            && let Some((_, length, std::cmp::Reverse(trail), state)) = waiting.pop()
        {
            if self.is_final(state) {
                let steps = std::iter::successors(Some(trail), |&it| Some(trails[it].1))
                    .take_while(|&it| it > 0);
                let mut word = Vec::from_iter(steps.map(|it| trails[it].0));
                word.reverse();
                words.push(word);
            }
            // Named symbols make better examples than unnamed ones, whose class comes first.
            let edges = self.leaving(state);
            let others = edges
                .iter()
                .take_while(|edge| edge.upper == crate::alphabet::OTHERS)
                .count();
            for edge in edges[others..].iter().chain(&edges[..others]) {
                let members =
                    self.alphabet
                        .members(edge.upper)
                        .take(if all_members { most + 1 } else { 0 });
                for symbol in
                    members.chain((!all_members).then(|| self.alphabet.example(edge.upper)))
                {
                    trails.push((symbol, trail));
                    waiting.push(entry(length + 1, edge.target, trails.len() - 1));
                }
            }
        }
        Listing {
            words,
            complete: waiting.is_empty(),
            endless: !waiting.is_empty() && most > 1 && !self.is_finite(),
        }
    }
}
