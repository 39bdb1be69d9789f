//! Intersection and difference of acceptors. Intersection needs what composition needs. Difference
//! determinises its second operand as far as the first one leads, which is exponential at worst.

use crate::lazy::{self, Lazy};
use crate::{Boolean, Budget, EPSILON, Error, Fst, Semiring, Transducer, compose, connect, trim};

/// The strings of both, each with the product of its two weights.
pub fn intersect<S: Semiring>(
    semiring: &S,
    first: &Fst<S::Weight>,
    second: &Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    if !first.is_acceptor() || !second.is_acceptor() {
        return Err(Error::NotAcceptor);
    }
    compose(semiring, first, second, budget)
}

/// The strings of `first` that `second`, which has no weights, does not accept.
pub fn difference<S: Semiring>(
    semiring: &S,
    first: &Fst<S::Weight>,
    second: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    if !first.is_acceptor() || !second.is_acceptor() {
        return Err(Error::NotAcceptor);
    }
    let second = trim(semiring, second);
    let is_one = |weight| semiring.is_close(weight, &semiring.one());
    if !second.weights().all(is_one) {
        return Err(Error::Weighted);
    }
    let unweighted = second.map_weights(|_| Boolean.one());
    let second = lazy::determinize_pairs(&Boolean, lazy::remove_epsilon(&Boolean, unweighted));

    // Once `second` has no state left, it rejects whatever follows.
    let start = (first.start(), Some(second.start()));
    let product = Lazy::keyed(start, |&(left, right), exits, budget| {
        let rival = right.map(|right| second.state(right, budget)).transpose()?;
        let moves = rival.as_ref().map_or(&[][..], |state| &state.transitions);
        for arc in first.transitions(left) {
            let found = moves.binary_search_by_key(&arc.input, |step| step.input);
            let next = match arc.input {
                EPSILON => right,
                _ => found.ok().map(|index| moves[index].target),
            };
            exits.follow(arc, (arc.target, next));
        }
        let is_refused = rival.is_none_or(|state| state.final_weight.is_none());
        Ok(first.final_weight(left).filter(|_| is_refused).cloned())
    });
    let mut result = product.into_fst(budget)?;
    connect(&mut result);
    Ok(result)
}
