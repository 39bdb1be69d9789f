//! A *target* is several languages in one net: that of a mark has the upper strings of the paths that carry it.

use std::sync::Arc;

use rulelint_fst::Budget;
use rulelint_fst::graph::{NO_WAY, distances_to, trace_back};
use rustc_hash::FxHashMap;

use crate::alphabet::{Alphabet, Class, EPSILON, OTHERS};
use crate::net::{Edge, State};
use crate::{Done, Net, Symbol, Word};

pub(super) type Target = Arc<Net<u32>>;
/// For each mark that occurs, a short word.
pub(super) type Hits = FxHashMap<u32, Word>;

impl Net<u32> {
    /// Mark `n` is for the strings that hold `symbols[n - 1]`.
    pub(super) fn holding(symbols: &[Symbol]) -> Self {
        let alphabet = Alphabet::of(symbols.iter().copied());
        let mut edges = Vec::new();
        for class in alphabet.ordinary() {
            edges.extend([0, 1].map(|state| (state, Edge::copying(class, state))));
        }
        for (mark, &symbol) in (1..).zip(symbols) {
            let mut edge = Edge::copying(alphabet.class_or_others(symbol), 1);
            edge.mark = mark;
            edges.push((0, edge));
        }
        Self::from_edges(&alphabet, edges, &[false, true])
    }

    /// The language of `mark`, optimised.
    pub(super) fn language(&self, mark: u32, budget: &mut Budget) -> Done<Net> {
        let alphabet = &self.alphabet;
        let net = Net::explore(alphabet, (0, false), budget, |&(state, has_met), out| {
            for edge in self.leaving(state) {
                let next = (edge.target, has_met || edge.mark == mark);
                out.add(Edge::copying(edge.upper, 0), next);
            }
            has_met && self.is_final(state)
        });
        net?.optimised(budget)
    }

    /// Whether `word` is in the language of `mark`. That is not built.
    pub(super) fn holds(&self, mark: u32, word: &[Symbol]) -> bool {
        let after = |edge: &Edge<u32>, has_met| (edge.target, has_met || edge.mark == mark);
        let mut paths = vec![(0, false)];
        for symbol in word.iter().map(Some).chain([None]) {
            let mut done = 0;
            while let Some(&(state, has_met)) = paths.get(done) {
                for next in self.inserting(state).map(|edge| after(edge, has_met)) {
                    paths.extend((!paths.contains(&next)).then_some(next));
                }
                done += 1;
            }

            let Some(&symbol) = symbol else { break };
            let class = self.alphabet.class(symbol);
            for (state, has_met) in std::mem::take(&mut paths) {
                let edges = class.map_or(&[][..], |class| self.reading(state, class));
                paths.extend(edges.iter().map(|edge| after(edge, has_met)));
            }
            paths.sort_unstable();
            paths.dedup();
        }
        paths.retain(|&(state, has_met)| has_met && self.is_final(state));
        !paths.is_empty()
    }

    /// For each mark, a short word of the optimised acceptor `language` that has it.
    pub(super) fn hits(&self, language: &Net, budget: &mut Budget) -> Done<Hits> {
        let alphabet = Alphabet::joint([&self.alphabet, &language.alphabet].into_iter());
        let own = self.over(&alphabet, budget)?;
        let language = language.over(&alphabet, budget)?;
        let product = Self::explore(&alphabet, (0, 0), budget, |&(p, q), out| {
            out.follow(own.reading(q, EPSILON), |next| (p, next));
            for step in language.leaving(p) {
                out.follow(own.reading(q, step.upper), |next| (step.target, next));
            }
            language.is_final(p) && own.is_final(q)
        })?;
        Ok(product.short_words())
    }

    /// For each mark, what a shortest path with it reads. The states must be numbered breadth first.
    fn short_words(&self) -> Hits {
        let distances = distances_to(self, &self.finals);
        let distance = |edge: &Edge<u32>| distances[edge.target as usize];
        // Named symbols make better examples.
        let in_order = |state: State| {
            let edges = self.leaving(state).iter();
            let named = edges.clone().filter(|edge| edge.upper != OTHERS);
            named.chain(edges.filter(|edge| edge.upper == OTHERS))
        };

        let mut parents: Vec<Option<(State, Class)>> = vec![None; self.state_count()];
        let mut depths = vec![0; self.state_count()];
        let mut best: FxHashMap<u32, (u32, State, &Edge<u32>)> = FxHashMap::default();
        for state in self.states() {
            let depth = depths[state as usize];
            for edge in in_order(state).filter(|edge| distance(edge) != NO_WAY) {
                let target = edge.target as usize;
                if target != 0 && parents[target].is_none() {
                    parents[target] = Some((state, edge.upper));
                    depths[target] = depth + 1;
                }
                let length = depth + distance(edge);
                if edge.mark != 0 && best.get(&edge.mark).is_none_or(|&(old, ..)| length < old) {
                    best.insert(edge.mark, (length, state, edge));
                }
            }
        }

        let onward = |last: &Edge<u32>| {
            let mut edges = in_order(last.target).copied();
            edges.find(|next| distance(next) < distance(last))
        };
        let hit = |(_, state, marked): (_, State, &Edge<u32>)| {
            let mut classes = trace_back(state, |state| parents[state as usize]);
            classes.extend(std::iter::successors(Some(*marked), onward).map(|edge| edge.upper));
            classes.retain(|&class| class != EPSILON);
            let word = classes.iter().map(|&class| self.alphabet.example(class));
            (marked.mark, word.collect())
        };
        best.into_values().map(hit).collect()
    }
}
