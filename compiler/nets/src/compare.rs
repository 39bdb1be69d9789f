//! Whether two nets stand for the same relation.

use rulelint_fst::Budget;

use crate::{Done, Net, Word};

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
        let flags = [old.flags(), new.flags()].concat();
        let inputs = unshared(old, new, budget)?;
        if !inputs.is_empty() && !flags.is_empty() {
            let [old, new] = [old, new].map(|net| {
                let obeying = net.obeying(None, budget)?;
                obeying.with_flags_erased(None, budget)?.optimised(budget)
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
        let [old_inputs, new_inputs] = [old, new].map(|net| net.inputs(budget));
        let refused = unshared(&old_inputs?, &new_inputs?, budget)?;
        let doubled = budget.lend(budget.left() / 2, |budget| {
            let either = Net::union(&[old, new], budget)?.optimised(budget)?;
            let both = inputs.composed(&either, budget)?.optimised(budget)?;
            both.square(&|_| false, budget)?.net.inputs(budget)
        });
        let are_all = refused.is_empty() && doubled.as_ref().is_ok_and(Net::is_empty);
        for net in [&refused].into_iter().chain(&doubled) {
            listing.words.extend(net.words(MOST, true).words);
        }
        listing.words.sort_by_key(Vec::len);
        Ok(Self {
            suspects: if are_all { Vec::new() } else { listing.words },
            are_all,
        })
    }
}

/// The inputs of the paths that only one of the two has.
fn unshared(old: &Net, new: &Net, budget: &mut Budget) -> Done<Net> {
    let lost = old.filtered(new, false, budget)?.trimmed();
    let won = new.filtered(old, false, budget)?.trimmed();
    Net::union(&[&lost, &won], budget)?.inputs(budget)
}
