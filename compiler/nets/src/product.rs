//! The operations that run two optimised nets side by side. Their results are not yet optimised.

use rulelint_fst::Budget;

use crate::alphabet::{Alphabet, Class, EPSILON, OTHERS};
use crate::net::{Edge, Net, SAME, Side, State};
use crate::rational::aligned;
use crate::{Done, Symbol};

/// The lower labels that pair every member of `upper` with every member of `lower`.
fn all_pairs(
    alphabet: &Alphabet,
    upper: Class,
    lower: Class,
) -> impl Iterator<Item = Class> + use<> {
    let overlap = upper == lower && upper != EPSILON;
    overlap
        .then_some(SAME)
        .into_iter()
        .chain((!overlap || alphabet.size(upper) > 1).then_some(lower))
}

impl Net {
    /// Between two shared symbols, the first net's deletions come before the second's insertions.
    pub(crate) fn composed(&self, other: &Self, budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(&[self, other], budget)?;
        let (first, second) = (&*parts[0], &*parts[1]);
        let deletes = Vec::from_iter(
            first
                .states()
                .map(|it| first.leaving(it).iter().any(|edge| edge.lower == EPSILON)),
        );
        let key = |p: State, q: State, has_inserted: bool| {
            u64::from(p) << 32 | u64::from(q) << 1 | u64::from(has_inserted)
        };
        Self::explore(&alphabet, 0u64, budget, |&state, out| {
            let (p, q, has_inserted) =
                ((state >> 32) as State, state as State >> 1, state & 1 == 1);
            for &edge in second
                .leaving(q)
                .iter()
                .take_while(|edge| edge.upper == EPSILON)
            {
                out.add(edge, key(p, edge.target, deletes[p as usize]));
            }
            out.work += first.leaving(p).len() / 4;
            for &above in first.leaving(p) {
                let middle = above.written();
                if middle == EPSILON {
                    if !has_inserted {
                        out.add(above, key(above.target, q, false));
                    }
                    continue;
                }
                for &below in second.reading(q, middle) {
                    let target = key(above.target, below.target, false);
                    if above.lower == SAME || below.lower == SAME {
                        out.add(if above.lower == SAME { below } else { above }, target);
                        continue;
                    }
                    // Of two symbols, the other of the other is the first.
                    let returns = above.upper == middle
                        && below.lower == middle
                        && alphabet.size(middle) == 2;
                    for lower in all_pairs(&alphabet, above.upper, below.lower).take(if returns {
                        1
                    } else {
                        2
                    }) {
                        out.add(Edge::new(above.upper, lower, 0), target);
                    }
                }
            }
            first.is_final(p) && second.is_final(q)
        })
    }

    /// The paths of this net that are paths of `other` too, or else those that are not.
    pub(crate) fn filtered(&self, other: &Self, shared: bool, budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(&[self, other], budget)?;
        let (own, other) = (&*parts[0], &*parts[1]);
        Self::explore(&alphabet, (0, Some(0)), budget, |&(p, q), out| {
            let mut rivals = q.map_or(&[][..], |q| other.leaving(q)).iter().peekable();
            out.work += rivals.len() / 4;
            for &edge in own.leaving(p) {
                while rivals.next_if(|it| it.label() < edge.label()).is_some() {}
                let next = rivals
                    .peek()
                    .filter(|it| it.label() == edge.label())
                    .map(|it| it.target);
                if next.is_some() || !shared {
                    out.add(edge, (edge.target, next));
                }
            }
            own.is_final(p) && q.is_some_and(|q| other.is_final(q)) == shared
        })
    }

    /// Of two acceptors. Symbols are paired from the left, and the longer string goes on alone.
    pub(crate) fn crossed(&self, other: &Self, budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(&[self, other], budget)?;
        let moves = |net: &Self, state: Option<State>| {
            let edges = state
                .into_iter()
                .flat_map(|it| net.leaving(it))
                .map(|edge| (edge.upper, Some(edge.target)));
            Vec::from_iter(
                edges.chain(
                    state
                        .is_none_or(|it| net.is_final(it))
                        .then_some((EPSILON, None)),
                ),
            )
        };
        Self::explore(&alphabet, (Some(0), Some(0)), budget, |&(p, q), out| {
            let (lowers, mut is_final) = (moves(&parts[1], q), false);
            for (upper, p) in moves(&parts[0], p) {
                for &(lower, q) in &lowers {
                    if upper | lower == EPSILON {
                        is_final = true;
                    } else {
                        all_pairs(&alphabet, upper, lower)
                            .for_each(|it| out.add(Edge::new(upper, it, 0), (p, q)));
                    }
                }
            }
            is_final
        })
    }

    pub(crate) fn shuffled(&self, other: &Self, budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(&[self, other], budget)?;
        Self::explore(&alphabet, (0, 0), budget, |&(p, q), out| {
            parts[0]
                .leaving(p)
                .iter()
                .for_each(|&edge| out.add(edge, (edge.target, q)));
            parts[1]
                .leaving(q)
                .iter()
                .for_each(|&edge| out.add(edge, (p, edge.target)));
            parts[0].is_final(p) && parts[1].is_final(q)
        })
    }

    /// `self => left _ right, …`: the strings in which no occurrence stands outside all contexts.
    pub(crate) fn restricted(&self, contexts: &[[&Self; 2]], budget: &mut Budget) -> Done<Self> {
        let (all, padding) = (
            &Self::everything(),
            &Self::any_of(&[Symbol::OTHER, Symbol::BOUNDARY], true),
        );
        let (edge, marker) = (
            &Self::word(&[Symbol::BOUNDARY]),
            &Self::word(&[Symbol::MARKER]),
        );
        // Once a context names the boundary, foma lets the `?` of all other operands match it.
        let names_it = |net: &Self| net.alphabet.class(Symbol::BOUNDARY).is_some();
        let is_named = contexts.as_flattened().iter().any(|it| names_it(it));
        let widened = |net: &Self, budget: &mut Budget| {
            if is_named && !names_it(net) {
                net.with_boundary_among_others(budget)
            } else {
                Ok(net.clone())
            }
        };
        let marked = |[left, centre, right]: [&Self; 3], budget: &mut Budget| {
            Self::concatenation(
                &[padding, left, marker, centre, marker, right, padding],
                budget,
            )?
            .optimised(budget)
        };
        let empty = &Self::word(&[]);
        let mut stray = marked([empty, &widened(self, budget)?, empty], budget)?;
        for [left, right] in contexts {
            let fitting = marked(
                [&widened(left, budget)?, padding, &widened(right, budget)?],
                budget,
            )?;
            stray = stray.filtered(&fitting, false, budget)?.optimised(budget)?;
        }
        let words = Self::concatenation(&[edge, all, edge], budget)?.optimised(budget)?;
        let unmarked = stray
            .substituted(Symbol::MARKER, Symbol::EPSILON, budget)?
            .optimised(budget)?;
        let stray = unmarked.filtered(&words, true, budget)?.substituted(
            Symbol::BOUNDARY,
            Symbol::EPSILON,
            budget,
        )?;
        all.filtered(&stray.optimised(budget)?, false, budget)
    }

    fn with_boundary_among_others(&self, budget: &mut Budget) -> Done<Self> {
        let alphabet =
            Alphabet::joint([&self.alphabet, &Alphabet::of([Symbol::BOUNDARY])].into_iter());
        let boundary = alphabet.class(Symbol::BOUNDARY).unwrap_or(OTHERS);
        Ok(self
            .over(&alphabet, budget)?
            .rewritten(&alphabet, |edge, out| {
                out.extend(
                    [edge].into_iter().chain(
                        (edge.upper == OTHERS).then(|| Edge::copying(boundary, edge.target)),
                    ),
                );
            }))
    }

    /// Whether it copies every string of the symbols that `before` writes, and does nothing else with them.
    pub(crate) fn is_idle_after(&self, before: &Self) -> bool {
        let (written, mut arrives) = (before.used(Side::Lower), vec![false; self.alphabet.count()]);
        if written[OTHERS as usize] {
            return false;
        }
        for &(symbol, _) in before
            .alphabet
            .named
            .iter()
            .filter(|it| written[it.1 as usize])
        {
            let Some(class) = self.alphabet.class(symbol) else {
                return false;
            };
            arrives[class as usize] = true;
        }
        let count = arrives.iter().filter(|&&it| it).count();
        let (mut seen, mut waiting) = (vec![false; self.state_count()], vec![0]);
        while let Some(state) = waiting.pop() {
            let edges = || {
                self.leaving(state)
                    .iter()
                    .filter(|it| it.upper == EPSILON || arrives[it.upper as usize])
            };
            if !self.is_final(state)
                || edges().count() != count
                || edges().any(|edge| edge.lower != SAME)
            {
                return false;
            }
            waiting.extend(
                edges()
                    .map(|it| it.target)
                    .filter(|&it| !std::mem::replace(&mut seen[it as usize], true)),
            );
        }
        true
    }
}
