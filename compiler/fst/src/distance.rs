//! Shortest distances: the sums over all paths between states (Mohri, Pereira and Riley).
//!
//! Components are solved one after the other, so a machine without cycles takes linear time in any
//! semiring. A small cycle needs the semiring's `star`. A large one is summed until no weight
//! changes any more, or by Dijkstra's algorithm where the semiring and the weights allow it.

use std::collections::BinaryHeap;

use crate::graph::{Components, Graph};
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
        if states.len() > 1 || fst.targets(states[0]).any(inside) {
            for (place, state) in (0..).zip(states) {
                places[state.index()] = place;
            }
            let place = |target: StateId| inside(target).then(|| places[target.index()] as usize);
            let cycle = Cycle {
                semiring,
                fst,
                states,
                place,
            };
            let entering = states.iter().map(|state| distances[state.index()].clone());
            for (state, sum) in states.iter().zip(cycle.solve(entering.collect(), budget)?) {
                distances[state.index()] = sum;
            }
        }

        for &state in states {
            let transitions = fst.transitions(state);
            budget.spend(transitions.len() + 1)?;
            for arc in transitions.iter().filter(|arc| !inside(arc.target)) {
                let through = semiring.times(&distances[state.index()], &arc.weight);
                let sum = &mut distances[arc.target.index()];
                *sum = semiring.plus(sum, &through);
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
    backward(&View::new(semiring, true), fst, budget)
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
    let distances = distances_from_start(semiring, &fst, budget)?;
    let mut total = None;
    for (state, distance) in fst.states().zip(distances) {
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
        let semiring = self.semiring;
        let one = semiring.one();
        let mut links = (0..self.states.len()).flat_map(|from| self.links(from));
        let selects = semiring.has(Property::Path) && semiring.has(Property::Ordered);
        if selects && links.all(|(_, weight)| semiring.rank(&one, weight).is_le()) {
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
        let semiring = self.semiring;
        let size = self.states.len();
        let zero = semiring.zero();
        budget.spend(size.saturating_mul(size))?;
        let mut rows = vec![vec![zero.clone(); size]; size];
        for (from, row) in rows.iter_mut().enumerate() {
            for (to, weight) in self.links(from) {
                row[to] = semiring.plus(&row[to], weight);
            }
        }

        for via in 0..size {
            let onward = rows[via].clone();
            let rounds = match &onward[via] {
                round if *round == zero => semiring.one(),
                round => semiring.star(round).ok_or(Error::Divergent)?,
            };
            for row in rows.iter_mut().filter(|row| row[via] != zero) {
                budget.spend(size)?;
                let arriving = semiring.times(&row[via], &rounds);
                for (sum, rest) in row.iter_mut().zip(&onward) {
                    *sum = semiring.plus(sum, &semiring.times(&arriving, rest));
                }
            }
        }
        for (at, row) in rows.iter_mut().enumerate() {
            row[at] = semiring.plus(&semiring.one(), &row[at]);
        }
        Ok(rows)
    }

    fn best_first(&self, mut sums: Vec<S::Weight>, budget: &mut Budget) -> Sums<S> {
        let semiring = self.semiring;
        let entered = (0..sums.len()).filter(|&place| sums[place] != semiring.zero());
        let ranked = entered.map(|place| Ranked::new(semiring, sums[place].clone(), place));
        let mut queue = BinaryHeap::from_iter(ranked);
        let mut done = vec![false; sums.len()];
        while let Some(best) = queue.pop() {
            let from = best.item;
            if std::mem::replace(&mut done[from], true) {
                continue;
            }
            budget.spend(self.cost(from))?;
            for (to, step) in self.links(from) {
                let through = semiring.times(&best.weight, step);
                if semiring.rank(&through, &sums[to]).is_lt() {
                    sums[to] = through.clone();
                    queue.push(Ranked::new(semiring, through, to));
                }
            }
        }
        Ok(sums)
    }

    /// Each state passes on what it has received since its last turn, until that adds nothing.
    fn iterate(&self, mut received: Vec<S::Weight>, budget: &mut Budget) -> Sums<S> {
        let semiring = self.semiring;
        let zero = semiring.zero();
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
            let is_no_smaller = |(now, then)| semiring.rank(now, then).is_le();
            let grows = || received.iter().zip(&earlier).all(is_no_smaller);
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
