//! The best distinct strings of an acceptor: a best-first search of its determinisation, which is
//! built only as far as the search goes. `⊕` and `⊗` must respect the semiring's `rank`.

use std::cmp::Ordering;
use std::collections::{BTreeMap, BinaryHeap};

use crate::graph::Postorder;
use crate::{Budget, Fst, Label, OutOfBudget, Semiring, StateId};

/// How often the bounds of a cyclic machine are improved before they are used as they are.
const CYCLIC_ROUNDS: usize = 64;

/// The work of queueing a prefix, and of following one transition for it.
const CANDIDATE_COST: usize = 96;
const MEMBER_COST: usize = 8;

/// The length of the shortest string from a state for which none is known. Adding to it is safe.
const ENDLESS: usize = usize::MAX / 2;

pub struct BestStrings<W> {
    /// Best first, each with the sum over its paths. Ties are in label order, or shortest first
    /// where there are endlessly many strings.
    pub strings: Vec<(Vec<Label>, W)>,
    /// Whether the acceptor has no other string.
    pub complete: bool,
    /// Whether it has endlessly many.
    pub endless: bool,
}

struct Candidate<'a, S: Semiring> {
    semiring: &'a S,
    /// No string that starts with `prefix` is better.
    bound: S::Weight,
    length: usize,
    prefix: Vec<Label>,
    /// Empty where `prefix` is a whole string.
    states: BTreeMap<StateId, S::Weight>,
}

impl<S: Semiring> Ord for Candidate<'_, S> {
    fn cmp(&self, other: &Self) -> Ordering {
        let tie = || (other.length, &other.prefix).cmp(&(self.length, &self.prefix));
        self.semiring.rank(&other.bound, &self.bound).then_with(tie)
    }
}

impl<S: Semiring> PartialOrd for Candidate<'_, S> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<S: Semiring> PartialEq for Candidate<'_, S> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<S: Semiring> Eq for Candidate<'_, S> {}

fn add_to<K: Ord, S: Semiring>(
    semiring: &S,
    sums: &mut BTreeMap<K, S::Weight>,
    key: K,
    weight: S::Weight,
) {
    let sum = sums.entry(key).or_insert_with(|| semiring.zero());
    *sum = semiring.plus(sum, &weight);
}

/// For each state, a weight that no single string from there beats, and its shortest string's length.
fn bounds<S: Semiring>(
    semiring: &S,
    fst: &Fst<S::Weight>,
    order: &[StateId],
    rounds: usize,
    budget: &mut Budget,
) -> Result<Vec<(S::Weight, usize)>, OutOfBudget> {
    let mut bounds = vec![(semiring.zero(), ENDLESS); fst.state_count()];
    for _ in 0..rounds {
        let mut changed = false;
        for &state in order {
            budget.spend(fst.transitions(state).len() + 1)?;
            let mut by_label = BTreeMap::new();
            let mut length = if fst.is_final(state) { 0 } else { ENDLESS };
            for arc in fst.transitions(state) {
                let (bound, rest) = &bounds[arc.target.index()];
                let through = semiring.times(&arc.weight, bound);
                add_to(semiring, &mut by_label, arc.input, through);
                length = length.min(rest + 1);
            }

            let last = fst.final_weight(state).cloned();
            let options = by_label.into_values().chain(last);
            let best = options.min_by(|a, b| semiring.rank(a, b));
            let best = (best.unwrap_or(semiring.zero()), length);
            changed |= bounds[state.index()] != best;
            bounds[state.index()] = best;
        }
        if !changed {
            break;
        }
    }
    Ok(bounds)
}

/// At most `count` strings of a trimmed acceptor without ε-transitions.
pub fn best_strings<S: Semiring>(
    semiring: &S,
    acceptor: &Fst<S::Weight>,
    count: usize,
    budget: &mut Budget,
) -> Result<BestStrings<S::Weight>, OutOfBudget> {
    let order = Postorder::new(acceptor, [StateId::START]);
    let cyclic = order.loops[0];
    let rounds = if cyclic { CYCLIC_ROUNDS } else { 1 };
    let bounds = bounds(semiring, acceptor, &order.states, rounds, budget)?;
    // Where a cycle keeps improving a string there is no best one, and length alone decides.
    let mut cycle_improves = false;
    if cyclic {
        let later = self::bounds(semiring, acceptor, &order.states, 2 * CYCLIC_ROUNDS, budget)?;
        cycle_improves = semiring.rank(&later[0].0, &bounds[0].0).is_lt();
    }

    let candidate = |prefix: Vec<Label>, states: BTreeMap<StateId, S::Weight>| {
        let mut bound = semiring.zero();
        for (state, weight) in states.iter().filter(|_| !cycle_improves) {
            bound = semiring.plus(&bound, &semiring.times(weight, &bounds[state.index()].0));
        }
        let rest = states.keys().map(|state| bounds[state.index()].1).min();
        let length = prefix.len() + rest.unwrap_or(0);
        Candidate {
            semiring,
            bound,
            length: if cyclic { length } else { 0 },
            prefix,
            states,
        }
    };

    let start = BTreeMap::from([(StateId::START, semiring.one())]);
    let mut queue = BinaryHeap::from([candidate(Vec::new(), start)]);
    let mut strings = Vec::new();
    while strings.len() < count
        && let Some(mut best) = queue.pop()
    {
        if best.states.is_empty() {
            strings.push((best.prefix, best.bound));
            continue;
        }

        let mut successors: BTreeMap<Label, BTreeMap<StateId, S::Weight>> = BTreeMap::new();
        let mut total = None;
        for (&state, weight) in &best.states {
            budget.spend(MEMBER_COST * (acceptor.transitions(state).len() + 1))?;
            for arc in acceptor.transitions(state) {
                let next = successors.entry(arc.input).or_default();
                let through = semiring.times(weight, &arc.weight);
                add_to(semiring, next, arc.target, through);
            }
            if let Some(last) = acceptor.final_weight(state) {
                let sum = total.unwrap_or(semiring.zero());
                total = Some(semiring.plus(&sum, &semiring.times(weight, last)));
            }
        }

        // The last user of the prefix takes it, so that a long single string costs linear time.
        let mut users = successors.len() + usize::from(total.is_some());
        budget.spend(users * CANDIDATE_COST + users.saturating_sub(1) * best.prefix.len() / 2)?;
        let mut copy = || {
            users -= 1;
            match users {
                0 => std::mem::take(&mut best.prefix),
                _ => best.prefix.clone(),
            }
        };
        if let Some(bound) = total {
            let whole = candidate(copy(), BTreeMap::new());
            queue.push(Candidate { bound, ..whole });
        }
        for (label, next) in successors {
            let mut longer = copy();
            longer.push(label);
            queue.push(candidate(longer, next));
        }
    }
    Ok(BestStrings {
        strings,
        complete: queue.is_empty(),
        endless: cyclic,
    })
}
