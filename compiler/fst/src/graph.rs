//! Any machine as a bare graph: orders, components and shortest routes.

use std::collections::VecDeque;

use crate::{EPSILON, Fst, Label, StateId, Transition};

/// The distance of a state that has no way to a goal.
pub const NO_WAY: u32 = u32::MAX;

/// Most machines are numbered along their paths, and are settled by so many passes over their
/// states. That spares a copy of all transitions.
const MOST_SWEEPS: usize = 6;

/// States and where they lead, however they are stored.
pub trait Graph {
    fn state_count(&self) -> usize;

    /// One for each transition, in their order.
    fn targets(&self, state: StateId) -> impl Iterator<Item = StateId>;
}

impl<W> Graph for Fst<W> {
    fn state_count(&self) -> usize {
        self.state_count()
    }

    fn targets(&self, state: StateId) -> impl Iterator<Item = StateId> {
        self.transitions(state).iter().map(|arc| arc.target)
    }
}

pub(crate) fn states(count: usize) -> impl DoubleEndedIterator<Item = StateId> {
    (0..count as u32).map(StateId)
}

/// What a depth-first search finds.
pub struct Postorder {
    /// The states that were reached. Outside cycles, each comes after those that it leads to.
    pub states: Vec<StateId>,
    /// For each state, whether it leads to a cycle, or was not reached.
    pub loops: Vec<bool>,
}

impl Postorder {
    pub fn new(graph: &impl Graph, roots: impl IntoIterator<Item = StateId>) -> Self {
        Self::search(graph, roots, false)
    }

    fn search(
        graph: &impl Graph,
        roots: impl IntoIterator<Item = StateId>,
        stops_at_cycle: bool,
    ) -> Self {
        let mut states = Vec::with_capacity(graph.state_count());
        let mut loops = vec![true; graph.state_count()];
        let mut is_seen = vec![false; graph.state_count()];
        let mut is_new = |state: StateId| !std::mem::replace(&mut is_seen[state.index()], true);
        let mut path = Vec::new();
        for root in roots {
            path.extend(is_new(root).then(|| (root, graph.targets(root))));
            while let Some((state, rest)) = path.last_mut() {
                match rest.next() {
                    Some(next) if is_new(next) => path.push((next, graph.targets(next))),
                    // The states on the path are still marked, so this transition closes a cycle.
                    Some(next) if stops_at_cycle && loops[next.index()] => {
                        return Self { states, loops };
                    }
                    Some(_) => {}
                    None => {
                        let mut targets = graph.targets(*state);
                        loops[state.index()] = targets.any(|next| loops[next.index()]);
                        states.push(*state);
                        path.pop();
                    }
                }
            }
        }
        Self { states, loops }
    }
}

/// All states, each after those that it leads to, unless there is a cycle.
pub(crate) fn acyclic_postorder<W>(fst: &Fst<W>) -> Option<Vec<StateId>> {
    let order = Postorder::search(fst, fst.states(), true);
    (!order.loops.contains(&true)).then_some(order.states)
}

/// For each state, whether it has a way to one of the `goals`.
pub(crate) fn leading_to(graph: &impl Graph, goals: Vec<bool>) -> Vec<bool> {
    let mut leads = goals;
    let backwards = states(leads.len()).rev();
    let mut open = Vec::from_iter(backwards.filter(|state| !leads[state.index()]));
    for _ in 0..MOST_SWEEPS {
        let before = open.len();
        open.retain(|&state| {
            leads[state.index()] = graph.targets(state).any(|next| leads[next.index()]);
            !leads[state.index()]
        });
        if open.len() == before {
            return leads;
        }
    }
    let distances = distances_to(graph, &leads);
    distances.iter().map(|&steps| steps != NO_WAY).collect()
}

/// For each state, how many transitions lead to one of the `goals`, or [`NO_WAY`].
pub fn distances_to(graph: &impl Graph, goals: &[bool]) -> Vec<u32> {
    let goals = states(goals.len()).filter(|state| goals[state.index()]);
    Predecessors::new(graph).leading_to(goals).1
}

/// The strongly connected components of the states that can be reached.
pub(crate) struct Components {
    /// Each state's component. A transition never leads to a higher one.
    pub of: Vec<u32>,
    /// The states, by rising component.
    pub states: Vec<StateId>,
}

impl Components {
    const NONE: u32 = u32::MAX;

    /// Tarjan's algorithm.
    pub fn new<W>(fst: &Fst<W>) -> Self {
        let mut found = Self {
            of: vec![Self::NONE; fst.state_count()],
            states: Vec::new(),
        };
        let mut numbers = vec![Self::NONE; fst.state_count()];
        numbers[0] = 0;
        let mut open = vec![StateId::START];
        let mut visited = 1;
        let mut count = 0;
        // A state, its next transition, and the lowest number of an open state that it reaches.
        let mut stack = vec![(StateId::START, 0u32, 0u32)];
        while let Some((state, position, lowest)) = stack.last_mut() {
            if let Some(arc) = fst.transitions(*state).get(*position as usize) {
                *position += 1;
                if numbers[arc.target.index()] == Self::NONE {
                    numbers[arc.target.index()] = visited;
                    open.push(arc.target);
                    stack.push((arc.target, 0, visited));
                    visited += 1;
                } else if found.of[arc.target.index()] == Self::NONE {
                    *lowest = numbers[arc.target.index()].min(*lowest);
                }
                continue;
            }

            let state = *state;
            let lowest = *lowest;
            stack.pop();
            if lowest == numbers[state.index()] {
                let first = open.iter().rposition(|&member| member == state);
                for member in open.drain(first.unwrap_or(0)..) {
                    found.of[member.index()] = count;
                    found.states.push(member);
                }
                count += 1;
            } else if let Some((_, _, parents_lowest)) = stack.last_mut() {
                *parents_lowest = lowest.min(*parents_lowest);
            }
        }
        found
    }

    /// Each component before those that it leads to.
    pub fn in_order(&self) -> impl DoubleEndedIterator<Item = &[StateId]> {
        self.states.chunk_by(|a, b| self.are_together(*a, *b)).rev()
    }

    pub fn are_together(&self, a: StateId, b: StateId) -> bool {
        self.of[a.index()] == self.of[b.index()]
    }
}

/// For each state, the source of each transition into it.
pub(crate) struct Predecessors {
    starts: Vec<u32>,
    sources: Vec<StateId>,
}

impl Predecessors {
    pub fn new(graph: &impl Graph) -> Self {
        let mut starts = vec![0; graph.state_count() + 1];
        for state in states(graph.state_count()) {
            graph
                .targets(state)
                .for_each(|next| starts[next.index()] += 1);
        }
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }

        let mut sources = vec![StateId::START; total as usize];
        for state in states(graph.state_count()) {
            for next in graph.targets(state) {
                starts[next.index()] -= 1;
                sources[starts[next.index()] as usize] = state;
            }
        }
        Self { starts, sources }
    }

    pub fn of(&self, state: StateId) -> &[StateId] {
        &self.sources[self.starts[state.index()] as usize..self.starts[state.index() + 1] as usize]
    }

    /// The states that lead to one of `goals`, the nearest first, and for each state how many
    /// transitions that takes, or [`NO_WAY`].
    pub fn leading_to(&self, goals: impl Iterator<Item = StateId>) -> (Vec<StateId>, Vec<u32>) {
        let mut order: Vec<StateId> = goals.collect();
        let mut steps = vec![NO_WAY; self.starts.len() - 1];
        order.iter().for_each(|goal| steps[goal.index()] = 0);
        let mut done = 0;
        while let Some(&state) = order.get(done) {
            for &source in self.of(state) {
                if steps[source.index()] == NO_WAY {
                    steps[source.index()] = steps[state.index()] + 1;
                    order.push(source);
                }
            }
            done += 1;
        }
        (order, steps)
    }
}

/// The steps that lead to `end`. `last_step` gives the place before a place, and the step from there.
pub fn trace_back<P: Copy, S>(mut end: P, last_step: impl Fn(P) -> Option<(P, S)>) -> Vec<S> {
    let mut steps = Vec::new();
    while let Some((before, step)) = last_step(end) {
        steps.push(step);
        end = before;
    }
    steps.reverse();
    steps
}

/// The fewest steps from `from` to a state that `is_goal`. Earlier `steps` are preferred.
pub(crate) fn shortest<S: Copy, I: Iterator<Item = (S, StateId)>>(
    state_count: usize,
    from: StateId,
    steps: impl Fn(StateId) -> I,
    is_goal: impl Fn(StateId) -> bool,
) -> Option<Vec<S>> {
    let mut parents = vec![None; state_count];
    let mut queue = VecDeque::from([from]);
    while let Some(state) = queue.pop_front() {
        if is_goal(state) {
            return Some(trace_back(state, |state| parents[state.index()]));
        }
        for (step, target) in steps(state) {
            if target != from && parents[target.index()].is_none() {
                parents[target.index()] = Some((state, step));
                queue.push_back(target);
            }
        }
    }
    None
}

/// A path with the fewest transitions from `from` to a state that `is_goal`. Empty if there is none.
pub(crate) fn route<W>(
    fst: &Fst<W>,
    from: StateId,
    is_goal: impl Fn(StateId) -> bool,
) -> Vec<&Transition<W>> {
    let steps = |state| fst.transitions(state).iter().map(|arc| (arc, arc.target));
    shortest(fst.state_count(), from, steps, is_goal).unwrap_or_default()
}

/// What a path reads.
pub(crate) fn input_of<'a, W: 'a>(path: impl IntoIterator<Item = &'a Transition<W>>) -> Vec<Label> {
    let inputs = path.into_iter().map(|arc| arc.input);
    inputs.filter(|&label| label != EPSILON).collect()
}
