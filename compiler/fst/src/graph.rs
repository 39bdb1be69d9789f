//! A machine as a bare graph: orders, components and shortest routes.

use std::collections::VecDeque;

use crate::{EPSILON, Fst, Label, StateId, Transition};

/// The states that can be reached, each after those that it leads to, and whether there is a cycle.
pub(crate) fn postorder<W>(fst: &Fst<W>) -> (Vec<StateId>, bool) {
    let mut cyclic = false;
    let order = depth_first(fst, [StateId::START].into_iter(), || {
        cyclic = true;
        true
    });
    (order.unwrap_or_default(), cyclic)
}

/// All states, each after those that it leads to, unless there is a cycle.
pub(crate) fn acyclic_postorder<W>(fst: &Fst<W>) -> Option<Vec<StateId>> {
    depth_first(fst, fst.states(), || false)
}

fn depth_first<W>(
    fst: &Fst<W>,
    roots: impl Iterator<Item = StateId>,
    mut bears_cycle: impl FnMut() -> bool,
) -> Option<Vec<StateId>> {
    #[derive(Clone, Copy, PartialEq)]
    enum Visit {
        New,
        Open,
        Done,
    }
    let mut visits = vec![Visit::New; fst.state_count()];
    let (mut order, mut stack) = (Vec::new(), Vec::new());
    for root in roots {
        if visits[root.index()] == Visit::New {
            visits[root.index()] = Visit::Open;
            stack.push((root, 0u32));
        }
        while let Some((state, position)) = stack.pop() {
            let Some(arc) = fst.transitions(state).get(position as usize) else {
                visits[state.index()] = Visit::Done;
                order.push(state);
                continue;
            };
            stack.push((state, position + 1));
            match visits[arc.target.index()] {
                Visit::Open if !bears_cycle() => return None,
                Visit::New => {
                    visits[arc.target.index()] = Visit::Open;
                    stack.push((arc.target, 0));
                }
                _ => {}
            }
        }
    }
    Some(order)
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
        let (mut open, mut visited, mut count) = (vec![StateId::START], 1, 0);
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
            let (state, lowest) = (*state, *lowest);
            stack.pop();
            if lowest == numbers[state.index()] {
                let first = open
                    .iter()
                    .rposition(|&member| member == state)
                    .unwrap_or(0);
                open[first..]
                    .iter()
                    .for_each(|member| found.of[member.index()] = count);
                found.states.extend(open.drain(first..));
                count += 1;
            } else if let Some(parent) = stack.last_mut() {
                parent.2 = parent.2.min(lowest);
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
    starts: Vec<usize>,
    sources: Vec<StateId>,
}

impl Predecessors {
    pub fn new<W>(fst: &Fst<W>) -> Self {
        let mut starts = vec![0; fst.state_count() + 1];
        fst.all_transitions()
            .for_each(|(_, arc)| starts[arc.target.index()] += 1);
        let mut total = 0;
        for start in &mut starts {
            total += *start;
            *start = total;
        }
        let mut sources = vec![StateId::START; total];
        fst.all_transitions().for_each(|(state, arc)| {
            starts[arc.target.index()] -= 1;
            sources[starts[arc.target.index()]] = state;
        });
        Self { starts, sources }
    }

    pub fn of(&self, state: StateId) -> &[StateId] {
        &self.sources[self.starts[state.index()]..self.starts[state.index() + 1]]
    }

    /// The states that lead to one of `goals`, the nearest first, and for each state how many
    /// transitions that takes, or `u32::MAX`.
    pub fn leading_to(&self, goals: impl Iterator<Item = StateId>) -> (Vec<StateId>, Vec<u32>) {
        let mut order: Vec<StateId> = goals.collect();
        let mut steps = vec![u32::MAX; self.starts.len() - 1];
        order.iter().for_each(|goal| steps[goal.index()] = 0);
        let mut done = 0;
        while let Some(&state) = order.get(done) {
            for &source in self.of(state) {
                if steps[source.index()] == u32::MAX {
                    steps[source.index()] = steps[state.index()] + 1;
                    order.push(source);
                }
            }
            done += 1;
        }
        (order, steps)
    }
}

/// A path with the fewest transitions from `from` to a state that `is_goal`.
pub(crate) fn route<W>(
    fst: &Fst<W>,
    from: StateId,
    is_goal: impl Fn(StateId) -> bool,
) -> Option<Vec<&Transition<W>>> {
    let mut parents: Vec<Option<(StateId, &Transition<W>)>> = vec![None; fst.state_count()];
    let mut queue = VecDeque::from([from]);
    while let Some(state) = queue.pop_front() {
        if is_goal(state) {
            let back = std::iter::successors(parents[state.index()], |(parent, _)| {
                parents[parent.index()]
            });
            let mut path: Vec<_> = back.map(|(_, arc)| arc).collect();
            path.reverse();
            return Some(path);
        }
        for arc in fst.transitions(state) {
            if arc.target != from && parents[arc.target.index()].is_none() {
                parents[arc.target.index()] = Some((state, arc));
                queue.push_back(arc.target);
            }
        }
    }
    None
}

/// What a path reads.
pub(crate) fn input_of<'a, W: 'a>(path: impl IntoIterator<Item = &'a Transition<W>>) -> Vec<Label> {
    path.into_iter()
        .map(|arc| arc.input)
        .filter(|&label| label != EPSILON)
        .collect()
}
