//! The inputs for which a net has two paths whose outputs may differ. It may say more than is true, never less.

use rulelint_fst::{Budget, Intern, Interner};
use smallvec::SmallVec;

use crate::Done;
use crate::alphabet::{Class, EPSILON};
use crate::net::{Edge, Mark, Net, SAME, State};
use crate::replace::rule_of;

/// Outputs that are further apart are taken to differ.
const LONGEST_DELAY: usize = 8;

/// What one of two paths has written beyond the other.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Delay {
    ahead: usize,
    by: SmallVec<[Class; 4]>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Pair {
    Open {
        states: [State; 2],
        /// Nothing once the outputs have differed.
        delay: Option<Delay>,
        /// The first rule on each path since they parted.
        rules: [Option<u32>; 2],
    },
    /// The rules to blame have been marked.
    Judged([State; 2]),
    End,
}

/// An acceptor. Its mark `n` stands on the paths on which the rules `culprits[n - 1]` part.
pub(crate) struct Square {
    pub net: Net<u32>,
    pub culprits: Vec<[usize; 2]>,
}

impl<M: Mark> Net<M> {
    /// Rules that are `meant` to give variants are not blamed. A net without marks counts as one rule.
    pub(crate) fn square(
        &self,
        meant: &dyn Fn(usize) -> bool,
        budget: &mut Budget,
    ) -> Done<Square> {
        let mut culprits = Interner::default();
        // An edge that reads `class` and has the mark of these rules, unless they are not to blame.
        let mut blame = |class, [one, other]: [Option<u32>; 2]| {
            let mut rules = [one.or(other), other.or(one)].map(|rule| rule.unwrap_or(0) as usize);
            rules.sort_unstable();
            let mut edge = Edge::copying(class, 0);
            edge.mark = (!rules.into_iter().any(meant)).then(|| culprits.intern(rules) + 1)?;
            Some(edge)
        };
        let has_marks = self.edges.iter().any(|edge| edge.mark != M::default());
        let start = Pair::Open {
            states: [0; 2],
            delay: Some(Delay::default()),
            rules: [None; 2],
        };

        let net = Net::explore(&self.alphabet, start, budget, |pair, out| {
            let (&Pair::Open { states, .. } | &Pair::Judged(states)) = pair else {
                return true;
            };
            for edges in self.steps_of_pair(states) {
                let states =
                    [0, 1].map(|side| edges[side].map_or(states[side], |edge| edge.target));
                let read = edges[0].map_or(EPSILON, |edge| edge.upper);
                let Pair::Open { delay, rules, .. } = pair else {
                    out.add(Edge::copying(read, 0), Pair::Judged(states));
                    continue;
                };
                let rule = |side: usize| Some(rule_of(edges[side]?.mark.number())? as u32);
                let rules = [0, 1].map(|side| rules[side].or(rule(side)));
                let delay = delay.clone().and_then(|delay| self.delayed(delay, edges));
                if delay.is_some() || (has_marks && rules.contains(&None)) {
                    let have_met = states[0] == states[1] && delay == Some(Delay::default());
                    let rules = if have_met { [None; 2] } else { rules };
                    let next = Pair::Open {
                        states,
                        delay,
                        rules,
                    };
                    out.add(Edge::copying(read, 0), next);
                } else if let Some(edge) = blame(read, rules) {
                    out.add(edge, Pair::Judged(states));
                }
            }

            let are_final = states.iter().all(|&state| self.is_final(state));
            if let Pair::Open { delay, rules, .. } = pair
                && are_final
                && *delay != Some(Delay::default())
                && let Some(edge) = blame(EPSILON, *rules)
            {
                out.add(edge, Pair::End);
            }
            are_final && matches!(pair, Pair::Judged(_))
        })?;
        Ok(Square {
            net: net.trimmed(),
            culprits: culprits.into_iter().collect(),
        })
    }

    /// The ways on for two paths that read the same: an edge for each, or for one that inserts alone.
    fn steps_of_pair(&self, states: [State; 2]) -> impl Iterator<Item = [Option<&Edge<M>>; 2]> {
        let together = self.leaving(states[0]).iter().flat_map(move |first| {
            let seconds = self.reading(states[1], first.upper).iter();
            seconds.map(move |second| [Some(first), Some(second)])
        });
        // Two paths that insert in step are followed in step, so that a path's delay to itself stays empty.
        let alone = move |side: usize| {
            let other = states[1 - side];
            let last = self.leaving(other).last();
            let reads = last.is_some_and(|edge| edge.upper != EPSILON);
            let may_wait = reads || self.is_final(other);
            let edges = self.inserting(states[side]).filter(move |_| may_wait);
            edges.map(move |edge| [0, 1].map(|own| (own == side).then_some(edge)))
        };
        together.chain(alone(0)).chain(alone(1))
    }

    /// The delay behind one more step, unless the outputs may now differ.
    fn delayed(&self, mut delay: Delay, edges: [Option<&Edge<M>>; 2]) -> Option<Delay> {
        let copies = |edge: Option<&Edge<M>>| edge.is_some_and(|edge| edge.lower == SAME);
        if delay.by.is_empty() && edges.into_iter().all(copies) {
            return Some(delay);
        }
        for (side, class) in [0, 1].map(|side| (side, edges[side].map_or(EPSILON, Edge::written))) {
            if class == EPSILON {
            } else if delay.by.is_empty() || delay.ahead == side {
                delay.ahead = side;
                delay.by.push(class);
            } else if delay.by.remove(0) != class || self.alphabet.size(class) > 1 {
                return None;
            }
        }
        if delay.by.is_empty() {
            delay.ahead = 0;
        }
        (delay.by.len() <= LONGEST_DELAY).then_some(delay)
    }
}
