//! The words of an optimised acceptor.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rulelint_fst::graph::{distances_to, trace_back};

use crate::alphabet::OTHERS;
use crate::net::{Net, State};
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
        let distances = distances_to(self, &self.finals);
        // A trail is the trail before it, and one more symbol. The first is empty.
        let mut trails: Vec<Option<(usize, Symbol)>> = vec![None];
        // Of equally short words, the one that is furthest on comes first.
        let entry = |length: u32, state: State, trail: usize| {
            let whole_length = length + distances[state as usize];
            (Reverse(whole_length), length, Reverse(trail), state)
        };
        let mut waiting = BinaryHeap::from_iter((!self.is_empty()).then(|| entry(0, 0, 0)));

        let mut words = Vec::new();
        while words.len() < most
            && let Some((_, length, Reverse(trail), state)) = waiting.pop()
        {
            if self.is_final(state) {
                words.push(trace_back(trail, |trail| trails[trail]));
            }
            // Named symbols make better examples than unnamed ones, whose class comes first.
            let edges = self.leaving(state);
            let others = edges.iter().take_while(|edge| edge.upper == OTHERS).count();
            for edge in edges[others..].iter().chain(&edges[..others]) {
                let mut follow = |symbol| {
                    trails.push(Some((trail, symbol)));
                    waiting.push(entry(length + 1, edge.target, trails.len() - 1));
                };
                if all_members {
                    let members = self.alphabet.members(edge.upper);
                    members.take(most + 1).for_each(follow);
                } else {
                    follow(self.alphabet.example(edge.upper));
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
