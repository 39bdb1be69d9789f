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
    if second
        .weights()
        .any(|weight| !semiring.is_close(weight, &semiring.one()))
    {
        return Err(Error::Weighted);
    }
    let unweighted = second.map_weights(|_| Boolean.one());
    let second = lazy::determinize_pairs(&Boolean, lazy::remove_epsilon(&Boolean, unweighted));
    // Once `second` has no state left, it rejects whatever follows.
    let product = Lazy::keyed(
        (first.start(), Some(second.start())),
        |&(left, right), exits, budget| {
            let rejecting = right.map(|right| second.state(right, budget)).transpose()?;
            let moves = rejecting
                .as_ref()
                .map_or(&[][..], |state| &state.transitions);
            for arc in first.transitions(left) {
                let found = moves.binary_search_by_key(&arc.input, |it| it.input).ok();
                let next = if arc.input == EPSILON {
                    right
                } else {
                    found.map(|index| moves[index].target)
                };
                exits.add(
                    arc.input,
                    arc.output,
                    arc.weight.clone(),
                    (arc.target, next),
                );
            }
            Ok(first
                .final_weight(left)
                .filter(|_| rejecting.is_none_or(|it| it.final_weight.is_none()))
                .cloned())
        },
    );
    let mut result = product.into_fst(budget)?;
    connect(&mut result);
    Ok(result)
}
