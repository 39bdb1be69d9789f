//! Lexicons: many entries, each of which goes on in a sublexicon or ends the word.

use rulelint_fst::Budget;
use rulelint_fst::Lists;
use rustc_hash::FxHashMap;

use crate::alphabet::{Alphabet, EPSILON, OTHERS};
use crate::net::{Edge, Net, SAME, State};
use crate::{Done, Key, Symbol};

/// A sublexicon's number, or nothing for the end of the word.
pub type Continuation = Option<u32>;

/// Words start in sublexicon 0.
#[derive(Debug, Default)]
pub struct Lexicon {
    pairs: rulelint_fst::Interner<[Symbol; 2]>,
    /// For each entry: its sublexicon, its pairs, and [`ENDING`] plus the state that it leads to.
    items: Vec<u32>,
    ends: Vec<usize>,
    /// For each entry that is a net of its own: its sublexicon and its continuation.
    bridges: Vec<(u32, Continuation)>,
    count: u32,
    key: std::sync::OnceLock<Key>,
}

const ENDING: u32 = 1 << 31;

/// State 0 is the start and state 1 the end.
fn state(continuation: Continuation) -> State {
    continuation.map_or(1, |it| it + 2)
}

impl Lexicon {
    /// The shorter side is filled up at its end.
    pub fn add(&mut self, sublexicon: u32, [upper, lower]: [&[Symbol]; 2], next: Continuation) {
        self.count = self.count.max(sublexicon.max(next.unwrap_or(0)) + 1);
        self.items.push(sublexicon);
        for at in 0..upper.len().max(lower.len()) {
            let pair = [upper, lower].map(|side| side.get(at).copied().unwrap_or(Symbol::EPSILON));
            if pair != [Symbol::EPSILON; 2] {
                self.items.push(self.pairs.insert_full(pair).0 as u32);
            }
        }
        self.items.push(ENDING + state(next));
        self.ends.push(self.items.len());
    }

    /// An entry for the next of the nets that the lexicon is built with.
    pub fn add_net(&mut self, sublexicon: u32, next: Continuation) {
        self.count = self.count.max(sublexicon.max(next.unwrap_or(0)) + 1);
        self.bridges.push((sublexicon, next));
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.pairs
            .iter()
            .flatten()
            .copied()
            .filter(|&it| it != Symbol::EPSILON)
    }

    pub(crate) fn key(&self) -> Key {
        *self
            .key
            .get_or_init(|| Key::of((self.pairs.as_slice(), &self.items, &self.bridges)))
    }

    pub(crate) fn build(&self, nets: &[&Net], budget: &mut Budget) -> Done<Net> {
        budget.spend(self.items.len())?;
        let own = Alphabet::of(self.symbols());
        let alphabet = Alphabet::joint(nets.iter().map(|net| &net.alphabet).chain([&own]));
        let class = |symbol| alphabet.class(symbol).unwrap_or(OTHERS);
        let labels = self.pairs.iter().map(|&[upper, lower]| {
            Edge::new(
                class(upper),
                if upper == lower { SAME } else { class(lower) },
                0,
            )
        });
        let labels: Vec<Edge> = labels.collect();
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        let mut entries = Vec::from_iter(
            starts
                .zip(&self.ends)
                .map(|(start, &end)| &self.items[start..end]),
        );
        entries.sort_unstable();

        let first = self.count.max(1) + 2;
        let (mut tails, mut edges) = (Lists::default(), vec![(0, Edge::copying(EPSILON, 2))]);
        for group in entries.chunk_by(|a, b| a[0] == b[0]) {
            edges.push((
                state(Some(group[0][0])),
                Edge::copying(EPSILON, first + share_tails(group, &mut tails)),
            ));
        }
        for tail in 0..tails.count() {
            edges.extend(
                tails
                    .get(tail)
                    .chunks(2)
                    .map(|step| match step[0].checked_sub(ENDING) {
                        Some(next) => (first + tail, Edge::copying(EPSILON, next)),
                        None => (first + tail, labels[step[0] as usize].to(first + step[1])),
                    }),
            );
        }
        let (mut count, mut placed) = (first + tails.count(), FxHashMap::default());
        for (net, &(sublexicon, next)) in nets.iter().zip(&self.bridges) {
            let start = *placed.entry((net.key(), next)).or_insert(count);
            edges.push((state(Some(sublexicon)), Edge::copying(EPSILON, start)));
            if start == count {
                let net = net.over(&alphabet, budget)?;
                budget.spend(net.size())?;
                for at in net.states() {
                    edges.extend(
                        net.leaving(at)
                            .iter()
                            .map(|edge| (start + at, edge.to(start + edge.target))),
                    );
                    edges.extend(
                        net.is_final(at)
                            .then(|| (start + at, Edge::copying(EPSILON, state(next)))),
                    );
                }
                count += net.state_count() as State;
            }
        }
        Ok(Net::from_edges(
            &alphabet,
            edges,
            &Vec::from_iter((0..count).map(|it| it == 1)),
        ))
    }
}

/// The sorted entries of one sublexicon as a tree in which equal subtrees are one. A subtree is a list of items,
/// each with the subtree behind it.
fn share_tails(entries: &[&[u32]], tails: &mut Lists) -> u32 {
    // The steps of the subtrees along the last entry, one subtree after the other, and where each starts.
    let (mut steps, mut starts) = (Vec::new(), vec![0]);
    let mut last: &[u32] = &[];
    for entry in entries.iter().map(|it| &it[1..]).chain([&[][..]]) {
        let shared = entry.iter().zip(last).take_while(|(a, b)| a == b).count();
        for start in starts.drain(shared + 1..).rev() {
            steps[start - 1] = tails.number(&steps[start..]);
            steps.truncate(start);
        }
        for &item in &entry[shared..] {
            steps.extend([item, 0]);
            starts.push(steps.len());
        }
        last = entry;
    }
    tails.number(&steps)
}
