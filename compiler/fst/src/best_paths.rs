//! The best paths, and pruning. They need an ordered semiring. Paths are compared one by one, even
//! where the semiring would sum them. `O(m log n)`, or `O(m n)` where a cycle has a transition
//! that is better than one.

use std::collections::BinaryHeap;

use crate::distance::backward;
use crate::graph::{input_of, trace_back};
use crate::queue::Ranked;
use crate::semiring::{View, require};
use crate::{
    Budget, EPSILON, Error, Fst, Label, Property, Semiring, StateId, Transition, connect,
    distances_from_start, trim,
};

#[derive(Clone, Debug, PartialEq)]
pub struct Path<W> {
    /// Their targets mean something only if the machine was trimmed.
    pub transitions: Vec<Transition<W>>,
    pub final_weight: W,
}

impl<W: Clone> Path<W> {
    pub fn weight<S: Semiring<Weight = W>>(&self, semiring: &S) -> W {
        let times = |product, arc: &Transition<W>| semiring.times(&product, &arc.weight);
        let on_the_way = self.transitions.iter().fold(semiring.one(), times);
        semiring.times(&on_the_way, &self.final_weight)
    }

    /// What it reads, and what it writes.
    pub fn strings(&self) -> (Vec<Label>, Vec<Label>) {
        let outputs = self.transitions.iter().map(|arc| arc.output);
        let written = outputs.filter(|&label| label != EPSILON).collect();
        (input_of(&self.transitions), written)
    }

    /// The machine that has these paths and no other.
    pub fn to_fst(paths: &[Self]) -> Fst<W> {
        let mut fst = Fst::new();
        for path in paths {
            let mut at = StateId::START;
            for arc in &path.transitions {
                let next = fst.add_state();
                fst.add(at, arc.input, arc.output, arc.weight.clone(), next);
                at = next;
            }
            fst.set_final(at, path.final_weight.clone());
        }
        fst
    }
}

/// At most `count` successful paths, best first.
///
/// ```
/// use rulelint_fst::{Budget, Fst, Tropical, best_paths, union};
///
/// let either = union(&Tropical, Fst::chain([1, 2], 1.0), Fst::chain([3], 1.0));
/// let best = best_paths(&Tropical, either, 1, &mut Budget::new(1_000))?;
/// assert_eq!((best[0].strings().0, best[0].weight(&Tropical)), (vec![3], 2.0));
/// # Ok::<(), rulelint_fst::Error>(())
/// ```
pub fn best_paths<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    count: usize,
    budget: &mut Budget,
) -> Result<Vec<Path<S::Weight>>, Error> {
    require(semiring, &[Property::Ordered])?;
    let one = semiring.one();
    let never_improves = |weight| semiring.rank(&one, weight).is_le();
    if count == 1 && fst.weights().all(never_improves) {
        return Ok(Vec::from_iter(dijkstra(semiring, &fst, budget)?));
    }

    let fst = trim(semiring, fst);
    let ahead = backward(&View::selecting(semiring, true), &fst, budget)?;
    let mut nodes: Vec<Node<S::Weight>> = vec![(None, one)];
    // An item is whether the path goes on, and its node.
    let mut queue = BinaryHeap::from([Ranked::new(semiring, ahead[0].clone(), (true, 0))]);
    let mut visits = vec![0; fst.state_count()];
    let mut paths: Vec<Path<_>> = Vec::new();
    while paths.len() < count
        && let Some(best) = queue.pop()
    {
        let (goes_on, node) = best.item;
        let (last, so_far) = nodes[node].clone();
        let state = last.map_or(StateId::START, |(_, arc)| arc.target);
        if !goes_on {
            let transitions = trace_back(node, |node| nodes[node].0);
            budget.spend(transitions.len())?;
            paths.extend(path_from(transitions, fst.final_weight(state)));
            continue;
        }
        visits[state.index()] += 1;
        if visits[state.index()] > count {
            continue;
        }

        budget.spend(4 * fst.transitions(state).len() + 1)?;
        if let Some(last) = fst.final_weight(state) {
            let weight = semiring.times(&so_far, last);
            queue.push(Ranked::new(semiring, weight, (false, node)));
        }
        for arc in fst.transitions(state) {
            let longer = semiring.times(&so_far, &arc.weight);
            let weight = semiring.times(&longer, &ahead[arc.target.index()]);
            queue.push(Ranked::new(semiring, weight, (true, nodes.len())));
            nodes.push((Some((node, arc)), longer));
        }
    }
    Ok(paths)
}

/// A path so far: the path before its last transition, that transition, and its weight.
type Node<'a, W> = (Option<(usize, &'a Transition<W>)>, W);

fn path_from<W: Clone>(transitions: Vec<&Transition<W>>, last: Option<&W>) -> Option<Path<W>> {
    Some(Path {
        transitions: transitions.into_iter().cloned().collect(),
        final_weight: last?.clone(),
    })
}

/// No weight may be better than one. The search ends as soon as nothing can beat a path found.
fn dijkstra<S: Semiring>(
    semiring: &S,
    fst: &Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Option<Path<S::Weight>>, Error> {
    let mut distances = vec![semiring.zero(); fst.state_count()];
    distances[0] = semiring.one();
    let mut parents = vec![(StateId::START, 0u32); fst.state_count()];
    let mut queue = BinaryHeap::from([Ranked::new(semiring, semiring.one(), StateId::START)]);
    let is_better = |a: &S::Weight, b: &S::Weight| semiring.rank(a, b).is_lt();
    let mut best = semiring.zero();
    let mut end = None;
    while let Some(Ranked { weight, item, .. }) = queue.pop()
        && is_better(&weight, &best)
    {
        if weight != distances[item.index()] {
            continue;
        }
        let ended = fst
            .final_weight(item)
            .map(|last| semiring.times(&weight, last));
        if let Some(total) = ended.filter(|total| is_better(total, &best)) {
            (best, end) = (total, Some(item));
        }
        budget.spend(fst.transitions(item).len() + 1)?;
        for (position, arc) in (0..).zip(fst.transitions(item)) {
            let through = semiring.times(&weight, &arc.weight);
            if is_better(&through, &distances[arc.target.index()]) {
                distances[arc.target.index()] = through.clone();
                parents[arc.target.index()] = (item, position);
                queue.push(Ranked::new(semiring, through, arc.target));
            }
        }
    }

    let last_step = |state: StateId| {
        let (parent, position) = parents[state.index()];
        (state != StateId::START).then(|| (parent, &fst.transitions(parent)[position as usize]))
    };
    Ok(end.and_then(|end| path_from(trace_back(end, last_step), fst.final_weight(end))))
}

/// Keeps what lies on a path that is no worse than the best one times `threshold`.
pub fn prune<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    threshold: &S::Weight,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    require(semiring, &[Property::Ordered])?;
    let mut fst = trim(semiring, fst);
    let behind = distances_from_start(&View::selecting(semiring, false), &fst, budget)?;
    let ahead = backward(&View::selecting(semiring, true), &fst, budget)?;
    let limit = semiring.times(&ahead[0], threshold);

    for (id, behind) in fst.states().zip(&behind) {
        let stays = |rest: &S::Weight| {
            let total = semiring.times(behind, rest);
            semiring.rank(&total, &limit).is_le() || semiring.is_close(&total, &limit)
        };
        let state = fst.state_mut(id);
        let onward = |arc: &Transition<_>| semiring.times(&arc.weight, &ahead[arc.target.index()]);
        state.transitions.retain(|arc| stays(&onward(arc)));
        state.final_weight.take_if(|last| !stays(last));
    }
    connect(&mut fst);
    Ok(fst)
}
