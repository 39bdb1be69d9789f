//! What a pass writes, and an input for an output. Both are found by walking its graph from the end.

use rulelint_fst::{Budget, Dfa, Interner, OutOfBudget};

use super::ahead::Language;
use super::graph::{Edge, Graph, NONE};
use crate::Done;
use crate::atoms::Atom;

/// With more states, a language makes the next pass too large.
const MOST_STATES: usize = 400;

pub(super) struct Outputs {
    pub graph: Graph,
    /// For each state, the edges to it, turned round and sorted by output.
    arriving: Vec<Vec<Edge>>,
}

impl Outputs {
    pub fn new(mut graph: Graph) -> Self {
        let mut arriving = vec![Vec::new(); graph.state_count()];
        for (source, edge) in std::mem::take(&mut graph.edges) {
            arriving[edge.to as usize].push(Edge { to: source, ..edge });
        }
        for edges in &mut arriving {
            edges.sort_by_key(|edge| edge.output);
        }
        Self { graph, arriving }
    }

    /// The edges to `state` that write `output`.
    fn writing(&self, state: u32, output: Atom) -> &[Edge] {
        let edges = &self.arriving[state as usize];
        let start = edges.partition_point(|edge| edge.output < output);
        &edges[start..edges.partition_point(|edge| edge.output <= output)]
    }

    pub fn letters(&self) -> Interner<Atom> {
        let outputs = self.arriving.iter().flatten().map(|edge| edge.output);
        outputs.filter(|&output| output != NONE).collect()
    }

    /// All that the pass may write, by the subset construction.
    pub fn language(&self, width: usize, budget: &mut Budget) -> Done<Language> {
        let mut is_in = vec![false; self.arriving.len()];
        // A subset is known by its kernel: the states before its silent edges are followed.
        let expand = |kernel: &Vec<u32>, row: &mut Vec<Vec<u32>>, budget: &mut Budget| {
            let mut states = kernel.clone();
            states.iter().for_each(|&own| is_in[own as usize] = true);
            row.resize(width, Vec::new());
            let mut done = 0;
            while let Some(&state) = states.get(done) {
                done += 1;
                budget.spend(1 + self.arriving[state as usize].len() / 2)?;
                for edge in &self.arriving[state as usize] {
                    if edge.output != NONE {
                        row[edge.output as usize].push(edge.to);
                    } else if !std::mem::replace(&mut is_in[edge.to as usize], true) {
                        states.push(edge.to);
                    }
                }
            }

            states.iter().for_each(|&own| is_in[own as usize] = false);
            for sources in row {
                sources.sort_unstable();
                sources.dedup();
            }
            Ok(states.iter().any(|&state| self.graph.is_start(state)))
        };
        let all = Dfa::explore(self.graph.finals.clone(), width, budget, expand)?;
        let language = all.minimize(budget)?;
        let is_small = language.state_count() <= MOST_STATES;
        is_small.then_some(language).ok_or(OutOfBudget)
    }

    /// A short run that may become `output`, or else something that holds it.
    pub fn input_for(&self, output: &[Atom], budget: &mut Budget) -> Option<Vec<Atom>> {
        let graph = &self.graph;
        let whole = self.way_back(&graph.finals, output, |own| graph.is_start(own), budget);
        whole.or_else(|| {
            let mut ends = Vec::from_iter(0..graph.state_count() as u32);
            if let Some(&last) = output.last() {
                ends.retain(|&state| !self.writing(state, last).is_empty());
            }
            self.way_back(&ends, output, |_| true, budget)
        })
    }

    /// A run on which `output` is written between a state that `may_start` it and one of `ends`.
    fn way_back(
        &self,
        ends: &[u32],
        output: &[Atom],
        may_start: impl Fn(u32) -> bool,
        budget: &mut Budget,
    ) -> Option<Vec<Atom>> {
        // A place is a state, and how much of the output is still before it.
        let mut places = Interner::from_iter(ends.iter().map(|&end| (end, output.len())));
        // For each place, the one from which it was found, and the input between them.
        let mut trails = vec![None; places.len()];
        let mut done = 0;
        while let Some(&(state, left)) = places.get_index(done) {
            if left == 0 && may_start(state) {
                let (_, mut input) = self.graph.way_to(state);
                while let Some((later, atom)) = trails[done] {
                    input.extend((atom != NONE).then_some(atom));
                    done = later;
                }
                let [rest, _] = self.graph.rest(places[done].0);
                return Some([input, rest].concat());
            }

            let last = output[..left].last();
            let written = last.map_or(&[][..], |&last| self.writing(state, last));
            for edge in written.iter().chain(self.writing(state, NONE)) {
                budget.spend(2).ok()?;
                if places.insert((edge.to, left - usize::from(edge.output != NONE))) {
                    trails.push(Some((done, edge.input)));
                }
            }
            done += 1;
        }
        None
    }
}
