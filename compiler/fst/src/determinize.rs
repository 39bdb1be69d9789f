//! Weighted determinisation by subsets with residual weights (Mohri). Exponential at worst, and
//! for some weights endless, which the twins test or the budget stops. It needs division.

use crate::on_demand::Lazy;
use crate::semiring::{accumulate, require};
use crate::subsets::WeightedSubsets;
use crate::twins::{is_ambiguous, twins_fault};
use crate::{
    Budget, Cause, Error, Fst, Property, Semiring, Transducer, remove_epsilon, sequentialize,
};

const SMALL: usize = 1_000;
const MOST_FOR_TWINS: u64 = 50_000_000;

/// An equivalent machine in which no state has two transitions that read the same symbol.
///
/// A transducer becomes p-subsequential. Where it has several symbols to write at once, or any at
/// the end of the input, it does so on chains of transitions that read nothing.
///
/// ```
/// use rulelint_fst::{Budget, Fst, StateId, Tropical, determinize, union};
///
/// let either = union(&Tropical, Fst::chain([1, 2], 0.0), Fst::chain([1, 3], 0.0));
/// let deterministic = determinize(&Tropical, either, &mut Budget::new(1_000))?;
/// assert_eq!(deterministic.transitions(StateId::START).len(), 1);
/// # Ok::<(), rulelint_fst::Error>(())
/// ```
pub fn determinize<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    require(semiring, &[Property::Divisible])?;
    let fst = remove_epsilon(semiring, fst, budget)?;
    if fst.is_acceptor() {
        return expand(semiring, &fst, lazily(semiring, &fst), budget);
    }

    if fst.changes_other() {
        return Err(Error::MovesOther);
    }
    let subsets = sequentialize::lazily(semiring, &fst);
    let sequential = expand(semiring, &fst, subsets, budget)?;
    // Chains that start alike are joined, so that the result can be minimised.
    lazily(semiring, sequential).into_fst(budget)
}

/// Stores the `subsets` of `fst`, unless the twins test shows that there is no end to them.
fn expand<S: Semiring>(
    semiring: &S,
    fst: &Fst<S::Weight>,
    subsets: Lazy<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    let mut expansion = subsets.expansion();
    // The twins test is quadratic, so for a large machine it waits until the result grows larger still.
    let share = if fst.size() <= SMALL {
        0
    } else {
        (1 << 20) + 32 * fst.size() as u64
    };
    match budget.lend(share, |budget| expansion.resume(budget)) {
        Err(Error::OutOfBudget(_)) => {}
        done => return done.map(|()| expansion.finish()),
    }

    let fault = budget.lend(MOST_FOR_TWINS.min(budget.left() / 2), |budget| {
        let siblings = twins_fault(semiring, fst.clone(), budget).ok()??;
        // Where a string has several paths, their sum may be tame though one of them is not.
        let is_proof = siblings.cause == Cause::Outputs || is_ambiguous(fst, budget) == Ok(false);
        Some((is_proof, siblings.into()))
    });
    match fault {
        None => expansion.resume(budget)?,
        Some((true, siblings)) => return Err(Error::NotDeterminizable(siblings)),
        Some((false, siblings)) => {
            match budget.lend(budget.left() / 16, |budget| expansion.resume(budget)) {
                Err(Error::OutOfBudget(_)) => return Err(Error::LikelyEndless(siblings)),
                resumed => resumed?,
            }
        }
    }
    Ok(expansion.finish())
}

/// Determinises with each pair of an input and an output taken as one symbol. Without weights,
/// that ends for every transducer.
pub fn determinize_pairs<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    require(semiring, &[Property::Divisible])?;
    lazily(semiring, remove_epsilon(semiring, fst, budget)?).into_fst(budget)
}

/// The lazy form of [`crate::determinize_pairs`]. A silent transition counts as a symbol here.
pub fn lazily<'a, S: Semiring>(
    semiring: &'a S,
    fst: impl Transducer<Weight = S::Weight> + 'a,
) -> Lazy<'a, S::Weight> {
    let mut subsets = WeightedSubsets::new(semiring, &[fst.start()]);
    Lazy::new(move |subset, transitions, budget| {
        let mut final_weight = None;
        let ends = |_, weight| accumulate(semiring, &mut final_weight, weight);
        subsets.gather(&fst, subset, budget, ends)?;
        subsets.follow(transitions, budget)?;
        Ok(final_weight)
    })
}
