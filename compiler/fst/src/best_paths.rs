//! The best paths, and pruning. They need an ordered semiring. Paths are compared one by one, even
//! where the semiring would sum them. `O(m log n)`, or `O(m n)` where a cycle has a transition
//! that is better than one.

use std::collections::BinaryHeap;

use crate::distance::backward;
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
        let weights = self
            .transitions
            .iter()
            .map(|arc| &arc.weight)
            .chain([&self.final_weight]);
        weights.fold(semiring.one(), |product, weight| {
            semiring.times(&product, weight)
        })
    }

    /// What it reads, and what it writes.
    pub fn strings(&self) -> (Vec<Label>, Vec<Label>) {
        let (mut input, mut output): (Vec<_>, Vec<_>) = self
            .transitions
            .iter()
            .map(|it| (it.input, it.output))
            .unzip();
        input.retain(|&label| label != EPSILON);
        output.retain(|&label| label != EPSILON);
        (input, output)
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
    if count == 1
        && fst
            .weights()
            .all(|weight| semiring.rank(&one, weight).is_le())
    {
        return Ok(Vec::from_iter(dijkstra(semiring, &fst, budget)?));
    }
    let fst = trim(semiring, fst);
    let ahead = backward(
        &View {
            semiring,
            selects: true,
            mirrored: true,
        },
        &fst,
        budget,
    )?;
    // A path so far: its last transition, the path before that, and its weight.
    let mut nodes: Vec<Node<S::Weight>> = vec![(None, one)];
    let mut queue = BinaryHeap::from([Ranked {
        semiring,
        weight: ahead[0].clone(),
        item: (true, 0),
    }]);
    let (mut visits, mut paths) = (vec![0; fst.state_count()], Vec::new());
    while let Some(Ranked {
        item: (goes_on, node),
        ..
    }) = queue.pop().filter(|_| paths.len() < count)
    {
        let (last, so_far) = nodes[node].clone();
        let state = last.map_or(StateId::START, |(_, arc)| arc.target);
        if !goes_on {
            let back = std::iter::successors(last, |&(parent, _)| nodes[parent].0);
            paths.extend(path_from(back.map(|(_, arc)| arc), fst.final_weight(state)));
            budget.spend(
                paths
                    .last()
                    .map_or(0, |path: &Path<_>| path.transitions.len()),
            )?;
            continue;
        }
        visits[state.index()] += 1;
        if visits[state.index()] > count {
            continue;
        }
        budget.spend(4 * fst.transitions(state).len() + 1)?;
        let ended = fst
            .final_weight(state)
            .map(|last| semiring.times(&so_far, last));
        queue.extend(ended.map(|weight| Ranked {
            semiring,
            weight,
            item: (false, node),
        }));
        for arc in fst.transitions(state) {
            let longer = semiring.times(&so_far, &arc.weight);
            let weight = semiring.times(&longer, &ahead[arc.target.index()]);
            queue.push(Ranked {
                semiring,
                weight,
                item: (true, nodes.len()),
            });
            nodes.push((Some((node, arc)), longer));
        }
    }
    Ok(paths)
}

type Node<'a, W> = (Option<(usize, &'a Transition<W>)>, W);

fn path_from<'a, W: Clone>(
    backwards: impl Iterator<Item = &'a Transition<W>>,
    final_weight: Option<&'a W>,
) -> Option<Path<W>> {
    let mut transitions: Vec<_> = backwards.cloned().collect();
    transitions.reverse();
    Some(Path {
        transitions,
        final_weight: final_weight?.clone(),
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
    let mut queue = BinaryHeap::from([Ranked {
        semiring,
        weight: semiring.one(),
        item: StateId::START,
    }]);
    let (mut best, mut end) = (semiring.zero(), None);
    while let Some(Ranked {
        weight,
        item: state,
        ..
    }) = queue
        .pop()
        .filter(|it| semiring.rank(&it.weight, &best).is_lt())
    {
        if weight != distances[state.index()] {
            continue;
        }
        let ended = fst
            .final_weight(state)
            .map(|last| semiring.times(&weight, last));
        if let Some(total) = ended.filter(|total| semiring.rank(total, &best).is_lt()) {
            (best, end) = (total, Some(state));
        }
        budget.spend(fst.transitions(state).len() + 1)?;
        for (position, arc) in (0..).zip(fst.transitions(state)) {
            let through = semiring.times(&weight, &arc.weight);
            if semiring
                .rank(&through, &distances[arc.target.index()])
                .is_lt()
            {
                distances[arc.target.index()] = through.clone();
                parents[arc.target.index()] = (state, position);
                queue.push(Ranked {
                    semiring,
                    weight: through,
                    item: arc.target,
                });
            }
        }
    }
    let parent = |state: StateId| (state != StateId::START).then(|| parents[state.index()]);
    let back = std::iter::successors(end.and_then(parent), |&(state, _)| parent(state));
    let back = back.map(|(state, position)| &fst.transitions(state)[position as usize]);
    Ok(path_from(back, end.and_then(|end| fst.final_weight(end))))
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
    let behind = distances_from_start(
        &View {
            semiring,
            selects: true,
            mirrored: false,
        },
        &fst,
        budget,
    )?;
    let ahead = backward(
        &View {
            semiring,
            selects: true,
            mirrored: true,
        },
        &fst,
        budget,
    )?;
    let limit = semiring.times(&ahead[0], threshold);
    for (id, behind) in fst.states().zip(&behind) {
        let stays = |rest: &S::Weight| {
            let total = semiring.times(behind, rest);
            semiring.rank(&total, &limit).is_le() || semiring.is_close(&total, &limit)
        };
        let state = fst.state_mut(id);
        state
            .transitions
            .retain(|arc| stays(&semiring.times(&arc.weight, &ahead[arc.target.index()])));
        state.final_weight.take_if(|last| !stays(last));
    }
    connect(&mut fst);
    Ok(fst)
}
