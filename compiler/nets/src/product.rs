//! The operations that run two optimised nets side by side. Their results are not yet optimised.

use rulelint_fst::Budget;

use crate::alphabet::{Alphabet, Class, EPSILON, OTHERS};
use crate::net::{Edge, Net, SAME, Side, State};
use crate::rational::aligned;
use crate::{Done, Symbol};

/// The lower labels that pair every member of `upper` with every member of `lower`.
fn all_pairs(alphabet: &Alphabet, upper: Class, lower: Class) -> impl Iterator<Item = Class> {
    let overlap = upper == lower && upper != EPSILON;
    let changing = (!overlap || alphabet.size(upper) > 1).then_some(lower);
    overlap.then_some(SAME).into_iter().chain(changing)
}

impl Net {
    /// Between two shared symbols, the first net's deletions come before the second's insertions.
    pub(crate) fn composed(&self, other: &Self, budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(&[self, other], budget)?;
        let first = &*parts[0];
        let second = &*parts[1];
        let is_deletion = |edge: &Edge| edge.lower == EPSILON;
        let deletes = |state| first.leaving(state).iter().any(is_deletion);
        let deletes = Vec::from_iter(first.states().map(deletes));
        // One number is hashed faster than three.
        let key = |p: State, q: State, has_inserted: bool| {
            u64::from(p) << 32 | u64::from(q) << 1 | u64::from(has_inserted)
        };

        Self::explore(&alphabet, 0u64, budget, |&state, out| {
            let p = (state >> 32) as State;
            let q = state as State >> 1;
            let has_inserted = state & 1 == 1;
            for &edge in second.inserting(q) {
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
                    let lowers = all_pairs(&alphabet, above.upper, below.lower);
                    for lower in lowers.take(if returns { 1 } else { 2 }) {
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
        let own = &*parts[0];
        let other = &*parts[1];
        Self::explore(&alphabet, (0, Some(0)), budget, |&(p, q), out| {
            let mut rivals = q.map_or(&[][..], |q| other.leaving(q)).iter().peekable();
            out.work += rivals.len() / 4;
            for &edge in own.leaving(p) {
                let label = edge.label();
                while rivals.next_if(|rival| rival.label() < label).is_some() {}
                let same = rivals.peek().filter(|rival| rival.label() == label);
                let next = same.map(|rival| rival.target);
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
        // A net whose string has ended is in no state.
        let moves = |net: &Self, state: Option<State>| {
            let edges = state.map_or(&[][..], |state| net.leaving(state));
            let reading = edges.iter().map(|edge| (edge.upper, Some(edge.target)));
            let may_end = state.is_none_or(|state| net.is_final(state));
            Vec::from_iter(reading.chain(may_end.then_some((EPSILON, None))))
        };
        Self::explore(&alphabet, (Some(0), Some(0)), budget, |&(p, q), out| {
            let lowers = moves(&parts[1], q);
            let mut is_final = false;
            for (upper, p) in moves(&parts[0], p) {
                for &(lower, q) in &lowers {
                    if upper | lower == EPSILON {
                        is_final = true;
                        continue;
                    }
                    for lower in all_pairs(&alphabet, upper, lower) {
                        out.add(Edge::new(upper, lower, 0), (p, q));
                    }
                }
            }
            is_final
        })
    }

    pub(crate) fn shuffled(&self, other: &Self, budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(&[self, other], budget)?;
        Self::explore(&alphabet, (0, 0), budget, |&(p, q), out| {
            out.follow(parts[0].leaving(p), |next| (next, q));
            out.follow(parts[1].leaving(q), |next| (p, next));
            parts[0].is_final(p) && parts[1].is_final(q)
        })
    }

    /// `self => left _ right, …`: the strings in which no occurrence stands outside all contexts.
    pub(crate) fn restricted(&self, contexts: &[[&Self; 2]], budget: &mut Budget) -> Done<Self> {
        let all = &Self::everything();
        let padding = &Self::padding();
        let edge = &Self::word(&[Symbol::BOUNDARY]);
        let marker = &Self::word(&[Symbol::MARKER]);
        let empty = &Self::word(&[]);
        // Once a context names the boundary, foma lets the `?` of all other operands match it.
        let names_it = |net: &Self| net.alphabet.class(Symbol::BOUNDARY).is_some();
        let is_named = contexts.as_flattened().iter().copied().any(names_it);
        let widened = |net: &Self, budget: &mut Budget| {
            if is_named && !names_it(net) {
                return net.with_boundary_among_others(budget);
            }
            Ok(net.clone())
        };
        let marked = |[left, centre, right]: [&Self; 3], budget: &mut Budget| {
            let parts = [padding, left, marker, centre, marker, right, padding];
            Self::concatenation(&parts, budget)?.optimised(budget)
        };

        // The strings with one occurrence marked that fits no context.
        let mut stray = marked([empty, &widened(self, budget)?, empty], budget)?;
        for [left, right] in contexts {
            let around = [&widened(left, budget)?, padding, &widened(right, budget)?];
            let fitting = marked(around, budget)?;
            stray = stray.filtered(&fitting, false, budget)?.optimised(budget)?;
        }

        let erased = |net: Self, symbol, budget: &mut Budget| {
            net.substituted(symbol, Symbol::EPSILON, budget)?
                .optimised(budget)
        };
        let words = Self::concatenation(&[edge, all, edge], budget)?.optimised(budget)?;
        let whole = erased(stray, Symbol::MARKER, budget)?.filtered(&words, true, budget)?;
        all.filtered(&erased(whole, Symbol::BOUNDARY, budget)?, false, budget)
    }

    fn with_boundary_among_others(&self, budget: &mut Budget) -> Done<Self> {
        let alphabet = self.alphabet.with_apart([Symbol::BOUNDARY]);
        let boundary = alphabet.class_or_others(Symbol::BOUNDARY);
        let net = self.over(&alphabet, budget)?;
        Ok(net.rewritten(&alphabet, |edge, out| {
            out.push(edge);
            out.extend((edge.upper == OTHERS).then(|| Edge::copying(boundary, edge.target)));
        }))
    }

    /// Whether it copies every string of the symbols that `before` writes, and does nothing else with them.
    pub(crate) fn is_idle_after(&self, before: &Self) -> bool {
        let written = before.used(Side::Lower);
        if written[OTHERS as usize] {
            return false;
        }
        let mut arrives = vec![false; self.alphabet.count()];
        for symbol in before.alphabet.among(&written) {
            let Some(class) = self.alphabet.class(symbol) else {
                return false;
            };
            arrives[class as usize] = true;
        }

        let count = arrives.iter().filter(|&&arrives| arrives).count();
        let counts = |edge: &&Edge| edge.upper == EPSILON || arrives[edge.upper as usize];
        let mut is_seen = vec![false; self.state_count()];
        let mut is_new = |&state: &State| !std::mem::replace(&mut is_seen[state as usize], true);
        let mut waiting = vec![0];
        while let Some(state) = waiting.pop() {
            let edges = || self.leaving(state).iter().filter(counts);
            let copies_all = edges().count() == count && edges().all(|edge| edge.lower == SAME);
            if !self.is_final(state) || !copies_all {
                return false;
            }
            waiting.extend(edges().map(|edge| edge.target).filter(&mut is_new));
        }
        true
    }
}
