//! ε-removal: each state takes over the transitions of the states that it reaches in silence.
//! Quadratic at worst. A silent cycle needs what [`crate::distances_from_start`] needs.

use crate::on_demand::Lazy;
use crate::semiring::accumulate;
use crate::{
    Budget, Builder, Error, Fst, Semiring, StateId, Transducer, Transition, connect,
    distances_from_start, trim,
};

/// An equivalent, trimmed machine in which every transition reads or writes something.
pub fn remove_epsilon<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    // A divergent cycle that leads nowhere is no error.
    let fst = trim(semiring, fst);
    if !fst.all_transitions().any(|(_, arc)| arc.is_silent()) {
        return Ok(fst);
    }
    let mut result = lazily(semiring, fst).into_fst(budget)?;
    connect(&mut result);
    Ok(result)
}

/// The lazy form of [`crate::remove_epsilon`].
pub fn lazily<'a, S: Semiring>(
    semiring: &'a S,
    fst: impl Transducer<Weight = S::Weight> + 'a,
) -> Lazy<'a, S::Weight> {
    let mut reached = Vec::new();
    let mut audible = Vec::new();
    Lazy::keyed(fst.start(), move |&state, exits, budget| {
        if !short_closure(semiring, &fst, state, &mut reached, budget)? {
            reached = closure(semiring, &fst, state, budget)?;
        }
        let mut final_weight = None;
        audible.clear();
        for (state, distance) in &reached {
            let state = fst.state(*state, budget)?;
            budget.spend(state.transitions.len() + 1)?;
            let own = state.transitions.iter().filter(|arc| !arc.is_silent());
            audible.extend(own.map(|arc| arc.behind(semiring, distance)));
            if let Some(last) = &state.final_weight {
                accumulate(semiring, &mut final_weight, semiring.times(distance, last));
            }
        }
        sum_parallel(semiring, &mut audible);
        for arc in audible.drain(..) {
            exits.add(arc.input, arc.output, arc.weight, arc.target);
        }
        Ok(final_weight)
    })
}

/// Sorts by labels and target, and sums the transitions that differ only in weight.
#[inline]
pub(crate) fn sum_parallel<S: Semiring>(
    semiring: &S,
    transitions: &mut Vec<Transition<S::Weight>>,
) {
    transitions.sort_unstable_by_key(|arc| (arc.pair(), arc.target));
    transitions.dedup_by(|later, kept| {
        let is_parallel = later.pair() == kept.pair() && later.target == kept.target;
        if is_parallel {
            kept.weight = semiring.plus(&kept.weight, &later.weight);
        }
        is_parallel
    });
}

/// Lists every silent path from `start`, if they are few, as they mostly are.
fn short_closure<S: Semiring>(
    semiring: &S,
    fst: &impl Transducer<Weight = S::Weight>,
    start: StateId,
    paths: &mut Vec<(StateId, S::Weight)>,
    budget: &mut Budget,
) -> Result<bool, Error> {
    const FEW: usize = 16;
    paths.clear();
    paths.push((start, semiring.one()));
    let mut done = 0;
    while let Some((state, weight)) = paths.get(done).filter(|_| paths.len() <= FEW).cloned() {
        let state = fst.state(state, budget)?;
        let silent = state.transitions.iter().filter(|arc| arc.is_silent());
        paths.extend(silent.map(|arc| (arc.target, semiring.times(&weight, &arc.weight))));
        done += 1;
    }
    Ok(done == paths.len())
}

/// The states that `start` reaches in silence, each with the sum over those paths.
fn closure<S: Semiring>(
    semiring: &S,
    fst: &impl Transducer<Weight = S::Weight>,
    start: StateId,
    budget: &mut Budget,
) -> Result<Vec<(StateId, S::Weight)>, Error> {
    let mut silent = Builder::new(start);
    while let Some((id, state)) = silent.next_state() {
        let state = fst.state(state, budget)?;
        budget.spend(state.transitions.len() + 1)?;
        for arc in state.transitions.iter().filter(|arc| arc.is_silent()) {
            silent.follow(id, arc, arc.target);
        }
    }
    let distances = distances_from_start(semiring, &silent.fst, budget)?;
    let states = silent.fst.states().map(|id| *silent.key(id));
    Ok(states.zip(distances).collect())
}
