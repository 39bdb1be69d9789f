//! Lexicons: many entries, each of which goes on in a sublexicon or ends the word.

use rulelint_fst::{Budget, Intern, Interner, Lists};
use rustc_hash::FxHashMap;

use crate::alphabet::{Alphabet, EPSILON};
use crate::net::{Edge, Net, SAME, State};
use crate::{Done, Key, Symbol};

/// A sublexicon's number, or nothing for the end of the word.
pub type Continuation = Option<u32>;

/// Words start in sublexicon 0.
#[derive(Debug, Default)]
pub struct Lexicon {
    pairs: Interner<[Symbol; 2]>,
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
    continuation.map_or(1, |sublexicon| sublexicon + 2)
}

impl Lexicon {
    /// The shorter side is filled up at its end.
    pub fn add(&mut self, sublexicon: u32, [upper, lower]: [&[Symbol]; 2], next: Continuation) {
        self.count = self.count.max(sublexicon.max(next.unwrap_or(0)) + 1);
        self.items.push(sublexicon);
        for at in 0..upper.len().max(lower.len()) {
            let pair = [upper, lower].map(|side| side.get(at).copied().unwrap_or(Symbol::EPSILON));
            if pair != [Symbol::EPSILON; 2] {
                self.items.push(self.pairs.intern(pair));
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
        let symbols = self.pairs.iter().flatten().copied();
        symbols.filter(|&symbol| symbol != Symbol::EPSILON)
    }

    pub(crate) fn key(&self) -> Key {
        let content = (self.pairs.as_slice(), &self.items, &self.bridges);
        *self.key.get_or_init(|| Key::of(content))
    }

    pub(crate) fn build(&self, nets: &[&Net], budget: &mut Budget) -> Done<Net> {
        budget.spend(self.items.len())?;
        let own = Alphabet::of(self.symbols());
        let alphabet = Alphabet::joint(nets.iter().map(|net| &net.alphabet).chain([&own]));
        let class = |symbol| alphabet.class_or_others(symbol);
        let label = |&[upper, lower]: &[Symbol; 2]| {
            let lower = if upper == lower { SAME } else { class(lower) };
            Edge::new(class(upper), lower, 0)
        };
        let labels: Vec<Edge> = self.pairs.iter().map(label).collect();
        let bounds = [0].iter().chain(&self.ends).zip(&self.ends);
        let mut entries = Vec::from_iter(bounds.map(|(&start, &end)| &self.items[start..end]));
        entries.sort_unstable();

        // The states of the tails come behind those of the sublexicons.
        let first = self.count.max(1) + 2;
        let link = |from: State, to: State| (from, Edge::copying(EPSILON, to));
        let mut tails = Lists::default();
        let mut edges = vec![link(0, state(Some(0)))];
        for group in entries.chunk_by(|a, b| a[0] == b[0]) {
            let root = first + share_tails(group, &mut tails);
            edges.push(link(state(Some(group[0][0])), root));
        }
        for tail in 0..tails.count() {
            for &[item, rest] in tails.get(tail).as_chunks().0 {
                edges.push(match item.checked_sub(ENDING) {
                    Some(next) => link(first + tail, next),
                    None => (first + tail, labels[item as usize].to(first + rest)),
                });
            }
        }

        let mut count = first + tails.count();
        let mut placed = FxHashMap::default();
        for (net, &(sublexicon, next)) in nets.iter().zip(&self.bridges) {
            let start = *placed.entry((net.key(), next)).or_insert(count);
            edges.push(link(state(Some(sublexicon)), start));
            if start == count {
                let net = net.over(&alphabet, budget)?;
                budget.spend(net.size())?;
                for at in net.states() {
                    let shifted = |edge: &Edge| (start + at, edge.to(start + edge.target));
                    edges.extend(net.leaving(at).iter().map(shifted));
                    edges.extend(net.is_final(at).then(|| link(start + at, state(next))));
                }
                count += net.state_count() as State;
            }
        }
        let finals = Vec::from_iter((0..count).map(|at| at == state(None)));
        Ok(Net::from_edges(&alphabet, edges, &finals))
    }
}

/// The sorted entries of one sublexicon as a tree in which equal subtrees are one. A subtree is a list of items,
/// each with the subtree behind it.
fn share_tails(entries: &[&[u32]], tails: &mut Lists) -> u32 {
    // The steps of the subtrees along the last entry, one subtree after the other, and where each starts.
    let mut steps = Vec::new();
    let mut starts = vec![0];
    let mut last: &[u32] = &[];
    for entry in entries.iter().map(|entry| &entry[1..]).chain([&[][..]]) {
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
