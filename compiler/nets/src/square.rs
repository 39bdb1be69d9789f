//! The inputs for which a net has two paths whose outputs may differ. It may say more than is true, never less.

use rulelint_fst::{Budget, Interner};
use smallvec::SmallVec;

use crate::Done;
use crate::alphabet::{Class, EPSILON};
use crate::net::{Edge, Mark, Net, SAME, State};
use crate::replace::rule_of;

/// Outputs that are further apart are taken to differ.
const LONGEST_DELAY: usize = 8;

#[derive(Clone, PartialEq, Eq, Hash)]
enum Pair {
    Open {
        states: [State; 2],
        /// The side that is ahead, and by what. Nothing once the outputs have differed.
        delay: Option<(usize, SmallVec<[Class; 4]>)>,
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
        let mut blame = |rules: [Option<u32>; 2]| {
            let [first, second] =
                [rules[0].or(rules[1]), rules[1].or(rules[0])].map(|it| it.unwrap_or(0) as usize);
            (!meant(first) && !meant(second)).then(|| {
                culprits
                    .insert_full([first.min(second), first.max(second)])
                    .0 as u32
                    + 1
            })
        };
        let has_marks = self.edges.iter().any(|edge| edge.mark != M::default());
        let start = Pair::Open {
            states: [0; 2],
            delay: Some((0, SmallVec::new())),
            rules: [None; 2],
        };
        let net = Net::explore(&self.alphabet, start, budget, |pair, out| {
            let (&Pair::Open { states, .. } | &Pair::Judged(states)) = pair else {
                return true;
            };
            let alone = |side: usize| {
                self.reading(states[side], EPSILON)
                    .iter()
                    .map(move |edge| [0, 1].map(|it| (it == side).then_some(edge)))
            };
            let together = self.leaving(states[0]).iter().flat_map(|first| {
                self.reading(states[1], first.upper)
                    .iter()
                    .map(move |second| [Some(first), Some(second)])
            });
            // Two paths that insert in step are followed in step, so that a path's delay to itself stays empty.
            let inserts = |side: usize| !self.reading(states[side], EPSILON).is_empty();
            let may_stop = |side: usize| {
                self.is_final(states[side])
                    || self
                        .leaving(states[side])
                        .last()
                        .is_some_and(|it| it.upper != EPSILON)
            };
            let apart = [0, 1]
                .into_iter()
                .filter(|&side| inserts(side) && may_stop(1 - side))
                .flat_map(alone);
            for edges in together.chain(apart) {
                let states =
                    [0, 1].map(|side| edges[side].map_or(states[side], |edge| edge.target));
                let read = Edge::copying(
                    edges
                        .iter()
                        .flatten()
                        .next()
                        .map_or(EPSILON, |edge| edge.upper),
                    0,
                );
                let Pair::Open { delay, rules, .. } = pair else {
                    out.add(read, Pair::Judged(states));
                    continue;
                };
                let rule = |side: usize| {
                    edges[side]
                        .and_then(|edge| rule_of(edge.mark.number()))
                        .map(|it| it as u32)
                };
                let rules = [0, 1].map(|side| rules[side].or(rule(side)));
                let delay = delay.clone().and_then(|delay| self.delayed(delay, edges));
                if delay.is_none() && (!has_marks || rules.iter().all(Option::is_some)) {
                    blame(rules)
                        .into_iter()
                        .for_each(|mark| out.add(Edge { mark, ..read }, Pair::Judged(states)));
                } else {
                    let have_met =
                        states[0] == states[1] && delay.as_ref().is_some_and(|it| it.1.is_empty());
                    out.add(
                        read,
                        Pair::Open {
                            states,
                            delay,
                            rules: if have_met { [None; 2] } else { rules },
                        },
                    );
                }
            }
            let are_final = states.iter().all(|&it| self.is_final(it));
            if let Pair::Open { delay, rules, .. } = pair
                && are_final
                && delay.as_ref().is_none_or(|it| !it.1.is_empty())
            {
                blame(*rules).into_iter().for_each(|mark| {
                    out.add(
                        Edge {
                            mark,
                            ..Edge::copying(EPSILON, 0)
                        },
                        Pair::End,
                    )
                });
            }
            are_final && matches!(pair, Pair::Judged(_))
        })?;
        Ok(Square {
            net: net.trimmed(),
            culprits: culprits.into_iter().collect(),
        })
    }

    fn delayed(
        &self,
        (mut ahead, mut delay): (usize, SmallVec<[Class; 4]>),
        edges: [Option<&Edge<M>>; 2],
    ) -> Option<(usize, SmallVec<[Class; 4]>)> {
        if delay.is_empty()
            && edges
                .iter()
                .all(|edge| edge.is_some_and(|it| it.lower == SAME))
        {
            return Some((0, delay));
        }
        for (side, class) in [0, 1].map(|side| (side, edges[side].map_or(EPSILON, Edge::written))) {
            if class == EPSILON {
            } else if delay.is_empty() || ahead == side {
                ahead = side;
                delay.push(class);
            } else if delay.remove(0) != class || self.alphabet.size(class) > 1 {
                return None;
            }
        }
        (delay.len() <= LONGEST_DELAY).then_some((if delay.is_empty() { 0 } else { ahead }, delay))
    }
}
