//! Whether two nets stand for the same relation.

use rulelint_fst::Budget;

use crate::{Done, Net, Side, Word};

/// How many inputs are proposed of each kind.
const MOST: usize = 300;

/// Inputs on which two nets may differ. They have not been run.
pub struct Comparison {
    /// The shortest first.
    pub suspects: Vec<Word>,
    /// Whether the nets agree on all other inputs.
    pub are_all: bool,
}

impl Comparison {
    pub fn of([old, new]: [&Net; 2], budget: &mut Budget) -> Done<Self> {
        let unshared = |old: &Net, new: &Net, budget: &mut Budget| {
            let [lost, won] = [
                old.filtered(new, false, budget)?,
                new.filtered(old, false, budget)?,
            ]
            .map(Net::trimmed);
            Net::union(&[&lost, &won], budget)?
                .projected(Side::Upper)
                .optimised(budget)
        };
        let flags = [old.flags(), new.flags()].concat();
        let inputs = unshared(old, new, budget)?;
        if !inputs.is_empty() && !flags.is_empty() {
            let [old, new] = [old, new].map(|net| {
                net.obeying(None, budget)?
                    .with_flags_erased(None, budget)?
                    .optimised(budget)
            });
            return Self::of([&old?, &new?], budget);
        }
        let mut listing = inputs.words(MOST, true);
        if listing.complete {
            return Ok(Self {
                suspects: listing.words,
                are_all: true,
            });
        }
        // Paths may differ only in where they insert and delete.
        let domains = [old, new].map(|net| net.projected(Side::Upper).optimised(budget));
        let [old_inputs, new_inputs] = domains;
        let refused = unshared(&old_inputs?, &new_inputs?, budget)?;
        let share = budget.left() / 2;
        let doubled = budget.lend(share, |budget| {
            let both = inputs
                .composed(&Net::union(&[old, new], budget)?.optimised(budget)?, budget)?
                .optimised(budget)?;
            both.square(&|_| false, budget)?
                .net
                .projected(Side::Upper)
                .optimised(budget)
        });
        let are_all = refused.is_empty() && doubled.as_ref().is_ok_and(Net::is_empty);
        listing.words.extend(
            [&refused]
                .into_iter()
                .chain(&doubled)
                .flat_map(|net| net.words(MOST, true).words),
        );
        listing.words.sort_by_key(Vec::len);
        Ok(Self {
            suspects: if are_all { Vec::new() } else { listing.words },
            are_all,
        })
    }
}
