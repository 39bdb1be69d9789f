//! Shortest distances: the sums over all paths between states (Mohri, Pereira and Riley).
//!
//! Components are solved one after the other, so a machine without cycles takes linear time in any
//! semiring. A small cycle needs the semiring's `star`. A large one is summed until no weight
//! changes any more, or by Dijkstra's algorithm where the semiring and the weights allow it.

use std::collections::BinaryHeap;

use crate::graph::Components;
use crate::queue::Ranked;
use crate::semiring::{View, accumulate};
use crate::{Budget, Error, Fst, Property, Semiring, StateId, reverse};

/// A component with up to this many states is solved exactly, in cubic time.
const SMALL_COMPONENT: usize = 48;

/// For each state, the sum over the paths from the start to it.
pub fn distances_from_start<S: Semiring>(
    semiring: &S,
    fst: &Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Vec<S::Weight>, Error> {
    let components = Components::new(fst);
    let mut distances = vec![semiring.zero(); fst.state_count()];
    distances[0] = semiring.one();
    let mut places = vec![0; fst.state_count()];
    for states in components.in_order() {
        let inside = |target: StateId| components.are_together(target, states[0]);
        if states.len() > 1
            || fst
                .transitions(states[0])
                .iter()
                .any(|arc| inside(arc.target))
        {
            (0..)
                .zip(states)
                .for_each(|(place, state)| places[state.index()] = place);
            let place = |target: StateId| inside(target).then(|| places[target.index()] as usize);
            let entering = states
                .iter()
                .map(|state| distances[state.index()].clone())
                .collect();
            let sums = Cycle {
                semiring,
                fst,
                states,
                place,
            }
            .solve(entering, budget)?;
            states
                .iter()
                .zip(sums)
                .for_each(|(state, sum)| distances[state.index()] = sum);
        }
        for &state in states {
            budget.spend(fst.transitions(state).len() + 1)?;
            for arc in fst
                .transitions(state)
                .iter()
                .filter(|arc| !inside(arc.target))
            {
                let through = semiring.times(&distances[state.index()], &arc.weight);
                distances[arc.target.index()] =
                    semiring.plus(&distances[arc.target.index()], &through);
            }
        }
    }
    Ok(distances)
}

/// For each state, the sum over the paths from it to an end, final weights included.
pub fn distances_to_end<S: Semiring>(
    semiring: &S,
    fst: &Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Vec<S::Weight>, Error> {
    backward(
        &View {
            semiring,
            selects: false,
            mirrored: true,
        },
        fst,
        budget,
    )
}

pub(crate) fn backward<S: Semiring>(
    mirrored: &View<S>,
    fst: &Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Vec<S::Weight>, Error> {
    Ok(distances_from_start(mirrored, &reverse(fst, mirrored.one()), budget)?.split_off(1))
}

/// The sum over all successful paths.
pub fn total_weight<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<S::Weight, Error> {
    // A divergent cycle that leads nowhere is no error.
    let fst = crate::trim(semiring, fst);
    let mut total = None;
    for (state, distance) in fst
        .states()
        .zip(distances_from_start(semiring, &fst, budget)?)
    {
        if let Some(last) = fst.final_weight(state) {
            accumulate(semiring, &mut total, semiring.times(&distance, last));
        }
    }
    Ok(total.unwrap_or(semiring.zero()))
}

/// The sum over the paths from each state to each, by source. Cubic time; a cycle needs `star`.
pub fn all_pairs_distances<S: Semiring>(
    semiring: &S,
    fst: &Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Vec<Vec<S::Weight>>, Error> {
    let states: Vec<StateId> = fst.states().collect();
    Cycle {
        semiring,
        fst,
        states: &states,
        place: |state: StateId| Some(state.index()),
    }
    .closure(budget)
}

/// Some states, and the transitions among them.
struct Cycle<'a, S: Semiring, P> {
    semiring: &'a S,
    fst: &'a Fst<S::Weight>,
    states: &'a [StateId],
    /// Where a state stands in `states`.
    place: P,
}

type Sums<S> = Result<Vec<<S as Semiring>::Weight>, Error>;

impl<S: Semiring, P: Fn(StateId) -> Option<usize>> Cycle<'_, S, P> {
    fn links(&self, from: usize) -> impl Iterator<Item = (usize, &S::Weight)> {
        let transitions = self.fst.transitions(self.states[from]).iter();
        transitions.filter_map(|arc| Some(((self.place)(arc.target)?, &arc.weight)))
    }

    fn cost(&self, place: usize) -> usize {
        self.fst.transitions(self.states[place]).len() + 1
    }

    /// From the weights with which paths enter each state, to those with which they stand there.
    fn solve(&self, entering: Vec<S::Weight>, budget: &mut Budget) -> Sums<S> {
        let (semiring, places) = (self.semiring, 0..self.states.len());
        let one = semiring.one();
        let never_improves = |from: usize| {
            self.links(from)
                .all(|(_, it)| semiring.rank(&one, it).is_le())
        };
        if semiring.has(Property::Path)
            && semiring.has(Property::Ordered)
            && places.clone().all(never_improves)
        {
            return self.best_first(entering, budget);
        }
        if self.states.len() > SMALL_COMPONENT {
            return self.iterate(entering, budget);
        }
        let mut sums = vec![semiring.zero(); entering.len()];
        for (weight, row) in entering.iter().zip(self.closure(budget)?) {
            for (sum, distance) in sums.iter_mut().zip(row) {
                *sum = semiring.plus(sum, &semiring.times(weight, &distance));
            }
        }
        Ok(sums)
    }

    /// Lehmann's form of the Floyd–Warshall algorithm.
    fn closure(&self, budget: &mut Budget) -> Result<Vec<Vec<S::Weight>>, Error> {
        let (semiring, size, zero) = (self.semiring, self.states.len(), self.semiring.zero());
        budget.spend(size.saturating_mul(size))?;
        let mut rows = vec![vec![zero.clone(); size]; size];
        for (from, row) in rows.iter_mut().enumerate() {
            self.links(from)
                .for_each(|(to, weight)| row[to] = semiring.plus(&row[to], weight));
        }
        for via in 0..size {
            let onward = rows[via].clone();
            let rounds = if onward[via] == zero {
                Some(semiring.one())
            } else {
                semiring.star(&onward[via])
            };
            let rounds = rounds.ok_or(Error::Divergent)?;
            for row in rows.iter_mut().filter(|row| row[via] != zero) {
                budget.spend(size)?;
                let arriving = semiring.times(&row[via], &rounds);
                for (sum, rest) in row.iter_mut().zip(&onward) {
                    *sum = semiring.plus(sum, &semiring.times(&arriving, rest));
                }
            }
        }
        rows.iter_mut()
            .enumerate()
            .for_each(|(at, row)| row[at] = semiring.plus(&semiring.one(), &row[at]));
        Ok(rows)
    }

    fn best_first(&self, mut sums: Vec<S::Weight>, budget: &mut Budget) -> Sums<S> {
        let semiring = self.semiring;
        let entered = sums
            .iter()
            .enumerate()
            .filter(|(_, weight)| **weight != semiring.zero());
        let mut queue: BinaryHeap<_> = entered
            .map(|(item, weight)| Ranked {
                semiring,
                weight: weight.clone(),
                item,
            })
            .collect();
        let mut done = vec![false; sums.len()];
        while let Some(Ranked {
            weight, item: from, ..
        }) = queue.pop()
        {
            if std::mem::replace(&mut done[from], true) {
                continue;
            }
            budget.spend(self.cost(from))?;
            for (to, step) in self.links(from) {
                let through = semiring.times(&weight, step);
                if semiring.rank(&through, &sums[to]).is_lt() {
                    sums[to] = through.clone();
                    queue.push(Ranked {
                        semiring,
                        weight: through,
                        item: to,
                    });
                }
            }
        }
        Ok(sums)
    }

    /// Each state passes on what it has received since its last turn, until that adds nothing.
    fn iterate(&self, mut received: Vec<S::Weight>, budget: &mut Budget) -> Sums<S> {
        let (semiring, zero) = (self.semiring, self.semiring.zero());
        let counts = semiring.has(Property::Ordered) && !semiring.has(Property::Idempotent);
        let mut sums = vec![zero.clone(); received.len()];
        let mut earlier = received.clone();
        for sweep in 1usize.. {
            let mut changed = false;
            budget.spend(sums.len() / 4)?;
            for from in 0..sums.len() {
                let sum = semiring.plus(&sums[from], &received[from]);
                if sum == sums[from] {
                    continue;
                }
                budget.spend(self.cost(from))?;
                let passed = std::mem::replace(&mut received[from], zero.clone());
                for (to, step) in self.links(from) {
                    received[to] = semiring.plus(&received[to], &semiring.times(&passed, step));
                }
                (sums[from], changed) = (sum, true);
            }
            if !changed {
                break;
            }
            // A best path has no cycle, and what comes back no smaller will do so for ever.
            let grows = || {
                received
                    .iter()
                    .zip(&earlier)
                    .all(|(now, then)| semiring.rank(now, then).is_le())
            };
            if (semiring.has(Property::Path) && sweep > sums.len()) || (counts && grows()) {
                return Err(Error::Divergent);
            }
            if sweep.is_power_of_two() && received.iter().any(|weight| *weight != zero) {
                earlier.clone_from(&received);
            }
        }
        Ok(sums)
    }
}
