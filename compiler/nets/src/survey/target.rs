//! Several languages in one net: that of a mark has the upper strings of the paths that carry it.

use std::sync::Arc;

use rulelint_fst::Budget;
use rulelint_fst::graph::distances_to;
use rustc_hash::FxHashMap;

use crate::alphabet::{Alphabet, EPSILON, OTHERS};
use crate::net::{Edge, State};
use crate::{Done, Net, Symbol, Word};

pub(super) type Target = Arc<Net<u32>>;
/// For each mark that occurs, a short word.
pub(super) type Hits = FxHashMap<u32, Word>;

impl Net<u32> {
    /// Mark `n` is for the strings that hold `symbols[n - 1]`.
    pub(super) fn holding(symbols: &[Symbol]) -> Self {
        let alphabet = Alphabet::of(symbols.iter().copied());
        let loops = [0, 1].into_iter().flat_map(|state| {
            alphabet
                .ordinary()
                .map(move |it| (state, Edge::copying(it, state)))
        });
        let marked = (1..).zip(symbols).map(|(mark, &it)| {
            (
                0,
                Edge {
                    mark,
                    ..Edge::copying(alphabet.class(it).unwrap_or(OTHERS), 1)
                },
            )
        });
        Self::from_edges(&alphabet, loops.chain(marked).collect(), &[false, true])
    }

    pub(super) fn language(&self, mark: u32, budget: &mut Budget) -> Done<Net> {
        let net = Net::explore(
            &self.alphabet,
            (0, false),
            budget,
            |&(state, has_met), out| {
                for edge in self.leaving(state) {
                    out.add(
                        Edge::copying(edge.upper, 0),
                        (edge.target, has_met || edge.mark == mark),
                    );
                }
                has_met && self.is_final(state)
            },
        );
        net?.optimised(budget)
    }

    pub(super) fn holds(&self, mark: u32, word: &[Symbol]) -> bool {
        let (mut states, mut next) = (vec![(0, false)], Vec::new());
        for symbol in word.iter().map(Some).chain([None]) {
            let mut done = 0;
            while let Some(&(state, has_met)) = states.get(done) {
                done += 1;
                for edge in self
                    .leaving(state)
                    .iter()
                    .take_while(|edge| edge.upper == EPSILON)
                {
                    let reached = (edge.target, has_met || edge.mark == mark);
                    states.extend((!states.contains(&reached)).then_some(reached));
                }
            }
            let Some(&symbol) = symbol else { break };
            for (&(state, has_met), class) in states
                .iter()
                .zip(std::iter::repeat(self.alphabet.class(symbol)))
            {
                let edges = class.map_or(&[][..], |class| self.reading(state, class));
                next.extend(
                    edges
                        .iter()
                        .map(|edge| (edge.target, has_met || edge.mark == mark)),
                );
            }
            next.sort_unstable();
            next.dedup();
            states = std::mem::take(&mut next);
        }
        states
            .iter()
            .any(|&(state, has_met)| has_met && self.is_final(state))
    }

    /// Among the words of an optimised acceptor.
    pub(super) fn hits(&self, language: &Net, budget: &mut Budget) -> Done<Hits> {
        let alphabet = Alphabet::joint([&self.alphabet, &language.alphabet].into_iter());
        let (own, language) = (
            self.over(&alphabet, budget)?,
            language.over(&alphabet, budget)?,
        );
        let product = Self::explore(&alphabet, (0, 0), budget, |&(p, q), out| {
            own.reading(q, EPSILON)
                .iter()
                .for_each(|&edge| out.add(edge, (p, edge.target)));
            for step in language.leaving(p) {
                own.reading(q, step.upper)
                    .iter()
                    .for_each(|&edge| out.add(edge, (step.target, edge.target)));
            }
            language.is_final(p) && own.is_final(q)
        })?;
        let distances = distances_to(&product, &product.finals);
        let distance = |edge: &Edge<u32>| distances[edge.target as usize];
        // States are numbered breadth first. Named symbols, which make better examples, come last in a state.
        let mut arrivals: Vec<Option<(State, u32, u32)>> = vec![None; product.state_count()];
        let mut best: FxHashMap<u32, (u32, State, Edge<u32>)> = FxHashMap::default();
        fn in_order(edges: &[Edge<u32>]) -> impl Iterator<Item = &Edge<u32>> {
            edges
                .iter()
                .filter(|it| it.upper != OTHERS)
                .chain(edges.iter().filter(|it| it.upper == OTHERS))
        }
        for state in product
            .states()
            .filter(|&it| distances[it as usize] != u32::MAX)
        {
            let depth = arrivals[state as usize].map_or(0, |it| it.2);
            for edge in in_order(product.leaving(state)).filter(|edge| distance(edge) != u32::MAX) {
                if edge.target != 0 {
                    arrivals[edge.target as usize].get_or_insert((state, edge.upper, depth + 1));
                }
                if edge.mark != 0
                    && best
                        .get(&edge.mark)
                        .is_none_or(|it| depth + distance(edge) < it.0)
                {
                    best.insert(edge.mark, (depth + distance(edge), state, *edge));
                }
            }
        }
        let word = |state: State, edge: Edge<u32>| {
            let before =
                std::iter::successors(arrivals[state as usize], |it| arrivals[it.0 as usize]);
            let mut classes = Vec::from_iter(before.map(|it| it.1));
            classes.reverse();
            let onward = |last: &Edge<u32>| {
                in_order(product.leaving(last.target))
                    .find(|it| distance(it) < distance(last))
                    .copied()
            };
            classes.extend(std::iter::successors(Some(edge), onward).map(|edge| edge.upper));
            classes
                .into_iter()
                .filter(|&it| it != EPSILON)
                .map(|it| alphabet.example(it))
                .collect()
        };
        Ok(best
            .into_iter()
            .map(|(mark, (_, state, edge))| (mark, word(state, edge)))
            .collect())
    }
}
