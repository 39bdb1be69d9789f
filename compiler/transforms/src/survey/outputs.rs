//! What a pass writes, and an input for an output.

use rulelint_fst::{Budget, Dfa, Interner};

use super::Done;
use super::ahead::Language;
use super::graph::{Graph, NONE};
use crate::atoms::Atom;

/// With more states, a language makes the next pass too large.
const MOST_STATES: usize = 400;

/// A graph with its edges turned round.
pub(super) struct Outputs {
    /// For each state: the output, the input and the source of each edge to it, sorted.
    arriving: Vec<Vec<[u32; 3]>>,
    finals: Vec<u32>,
    starts: u32,
}

impl Outputs {
    pub fn new(graph: &Graph) -> Self {
        let mut arriving = vec![Vec::new(); graph.state_count()];
        for state in 0..graph.state_count() as u32 {
            graph.leaving(state).iter().for_each(|edge| {
                arriving[edge.target as usize].push([edge.output, edge.input, state])
            });
        }
        arriving
            .iter_mut()
            .for_each(|edges| edges.sort_by_key(|it| it[0]));
        Self {
            arriving,
            finals: graph.finals.clone(),
            starts: graph.starts.len() as u32,
        }
    }

    fn writing(&self, state: u32, output: Atom) -> &[[u32; 3]] {
        let edges = &self.arriving[state as usize];
        &edges[edges.partition_point(|it| it[0] < output)
            ..edges.partition_point(|it| it[0] <= output)]
    }

    pub fn letters(&self) -> Vec<Atom> {
        Interner::from_iter(
            self.arriving
                .iter()
                .flatten()
                .map(|it| it[0])
                .filter(|&it| it != NONE),
        )
        .into_iter()
        .collect()
    }

    pub fn language(&self, width: usize, budget: &mut Budget) -> Done<Language> {
        let mut is_in = vec![false; self.arriving.len()];
        // A subset is known by the states before its silent edges are followed.
        let all = Dfa::explore(
            self.finals.clone(),
            width,
            budget,
            |kernel: &Vec<u32>, row, budget| {
                let (mut states, mut done) = (kernel.clone(), 0);
                states.iter().for_each(|&it| is_in[it as usize] = true);
                row.resize(width, Vec::new());
                while let Some(&state) = states.get(done) {
                    done += 1;
                    budget.spend(1 + self.arriving[state as usize].len() / 2)?;
                    for &[output, _, source] in &self.arriving[state as usize] {
                        if output != NONE {
                            row[output as usize].push(source);
                        } else if !std::mem::replace(&mut is_in[source as usize], true) {
                            states.push(source);
                        }
                    }
                }
                states.iter().for_each(|&it| is_in[it as usize] = false);
                for sources in row {
                    sources.sort_unstable();
                    sources.dedup();
                }
                Ok(states.iter().any(|&it| it < self.starts))
            },
        );
        Some(all?.minimize(budget)?)
            .filter(|it| it.state_count() <= MOST_STATES)
            .ok_or(rulelint_fst::OutOfBudget)
    }

    /// A short run that may become `output`, or if `is_part` something that holds it.
    pub fn input_for(
        &self,
        graph: &Graph,
        output: &[Atom],
        is_part: bool,
        budget: &mut Budget,
    ) -> Option<Vec<Atom>> {
        let ends = if is_part {
            (0..graph.state_count() as u32).collect()
        } else {
            self.finals.clone()
        };
        let last = output.last().filter(|_| is_part);
        // A place is a state, and how much of the output is still before it.
        let mut places = Interner::from_iter(
            ends.into_iter()
                .filter(|&it| last.is_none_or(|&last| !self.writing(it, last).is_empty()))
                .map(|it| (it, output.len())),
        );
        let (firsts, mut trails, mut done) = (places.len(), Vec::new(), 0);
        while let Some(&(state, left)) = places.get_index(done) {
            if left == 0 && (is_part || state < self.starts) {
                let [_, mut input, _] = graph.text_through(state);
                input.truncate(input.len() - graph.rest(state)[0].len());
                while let Some(&(later, atom)) =
                    done.checked_sub(firsts).and_then(|it| trails.get(it))
                {
                    input.extend((atom != NONE).then_some(atom));
                    done = later;
                }
                return Some([&input[..], &graph.rest(places[done].0)[0]].concat());
            }
            let written = left
                .checked_sub(1)
                .map_or(&[][..], |at| self.writing(state, output[at]));
            for &[output, input, source] in written.iter().chain(self.writing(state, NONE)) {
                budget.spend(2).ok()?;
                trails.extend(
                    places
                        .insert((source, left - usize::from(output != NONE)))
                        .then_some((done, input)),
                );
            }
            done += 1;
        }
        None
    }
}
