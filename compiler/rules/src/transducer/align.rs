//! Joining a transition that only reads with one behind it that only writes. The constructions read
//! a focus first and write its output then; `a:b` takes one state less, and is what people expect.

use rulelint_fst::{
    Budget, Builder, EPSILON, Error, Fst, Semiring, StateId, connect, remove_epsilon,
};

/// Also removes the silent transitions. Each path stays exactly one path.
pub(super) fn align<S: Semiring>(
    semiring: &S,
    mut fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    keep_weights_at_their_sites(semiring, &mut fst);
    let fst = remove_epsilon(semiring, fst, budget)?;
    // A state, and whether its transitions that only write have been joined to the one before.
    let mut aligned = Builder::new((StateId::START, false));
    while let Some((id, (state, is_joined))) = aligned.next_state() {
        if let Some(last) = fst.final_weight(state) {
            aligned.fst.set_final(id, last.clone());
        }
        let transitions = fst.transitions(state).iter();
        for arc in transitions.filter(|arc| !is_joined || arc.input != EPSILON) {
            let onward = match arc.output {
                EPSILON => fst.transitions(arc.target),
                _ => &[],
            };
            budget.spend(onward.len() / 4 + 2)?;
            let mut has_joined = false;
            for next in onward.iter().filter(|next| next.input == EPSILON) {
                budget.spend(2)?;
                let weight = semiring.times(&arc.weight, &next.weight);
                aligned.add(id, arc.input, next.output, weight, (next.target, false));
                has_joined = true;
            }
            aligned.follow(id, arc, (arc.target, has_joined));
        }
    }
    connect(&mut aligned.fst);
    Ok(aligned.fst)
}

/// ε-removal would move the weight at the end of a site onto whatever symbol comes next.
fn keep_weights_at_their_sites<S: Semiring>(semiring: &S, fst: &mut Fst<S::Weight>) {
    // Once connected, a state whose only way on is silent lies on no cycle of such states.
    connect(fst);
    for state in fst.states() {
        for index in 0..fst.transitions(state).len() {
            let mut arc = fst.transitions(state)[index].clone();
            while let [only] = fst.transitions(arc.target)
                && only.is_silent()
                && arc.input != arc.output
                && !fst.is_final(arc.target)
            {
                (arc.weight, arc.target) = (semiring.times(&arc.weight, &only.weight), only.target);
            }
            fst.transitions_mut(state)[index] = arc;
        }
    }
}
