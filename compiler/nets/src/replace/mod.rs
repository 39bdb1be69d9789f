//! Replace rules, compiled directly: one scan that guesses where rules apply, and checks its guesses as it reads on.

mod contexts;
mod scan;

use std::sync::Arc;

use rulelint_fst::Budget;

use crate::net::{Net, Side};
use crate::{Done, Replace, Symbol};

/// The mark on the edges that a rule writes. Those between rules have none.
pub(crate) fn mark(rule: usize, is_first: bool) -> u32 {
    2 * rule as u32 + if is_first { 1 } else { 2 }
}

pub(crate) fn rule_of(mark: u32) -> Option<usize> {
    mark.checked_sub(1).map(|mark| mark as usize / 2)
}

impl Replace<Arc<Net>> {
    /// Each path is one way to apply the rules. `like_foma` has foma's faults in choosing among matches.
    pub(crate) fn compile(&self, like_foma: bool, budget: &mut Budget) -> Done<Net<u32>> {
        let first = self.directed().next();
        let upward = first.is_some_and(|arrow| arrow.upward);
        let backward = first.is_some_and(|arrow| arrow.from_the_right) && !like_foma;
        // The scan reads the upper side from the left, so other rules are turned for it.
        let mut turned = self.try_map(|net| {
            if backward {
                return net.reversed().optimised(budget).map(Arc::new);
            }
            Ok(net.clone())
        })?;
        let padding = &Net::padding();
        for group in &mut turned.groups {
            if backward {
                group.sides.reverse();
            }
            if upward {
                group.sides = group.sides.map(|side| match side {
                    Side::Upper => Side::Lower,
                    Side::Lower => Side::Upper,
                });
            }
            for [left, right] in &mut group.contexts {
                if backward {
                    std::mem::swap(left, right);
                }
                *left = Arc::new(Net::concatenation(&[padding, left], budget)?.optimised(budget)?);
                *right =
                    Arc::new(Net::concatenation(&[right, padding], budget)?.optimised(budget)?);
            }
        }
        for rule in turned.rules.iter_mut().filter(|_| upward) {
            rule.pairs = Arc::new(rule.pairs.inverted());
        }

        let mut net = scan::scan(&turned, like_foma, budget)?;
        if upward {
            net = net.inverted();
        }
        if backward {
            net = net.trimmed().reversed();
        }
        Ok(net.optimised(budget)?.without_boundary())
    }
}

impl Net<u32> {
    fn without_boundary(&self) -> Self {
        let (alphabet, classes) = self.alphabet.without(Symbol::BOUNDARY);
        let renamed = |class: u32| classes.get(class as usize).copied().unwrap_or(class);
        self.rewritten(&alphabet, |edge, out| {
            out.push(edge.between(renamed(edge.upper), renamed(edge.lower)));
        })
    }
}
