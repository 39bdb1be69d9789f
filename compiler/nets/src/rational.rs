//! The operations that need no product. Their results are not yet optimised.

use std::borrow::Cow;
use std::sync::Arc;

use rulelint_fst::Budget;

use crate::alphabet::{Alphabet, EPSILON, OTHERS};
use crate::net::{Edge, Mark, Net, SAME, Side, State};
use crate::{Done, Symbol};

pub(crate) type Aligned<'n> = (Arc<Alphabet>, Vec<Cow<'n, Net>>);

/// The nets over the classes that they share.
pub(crate) fn aligned<'n>(nets: &[&'n Net], budget: &mut Budget) -> Done<Aligned<'n>> {
    let alphabet = Alphabet::joint(nets.iter().map(|net| &net.alphabet));
    budget.spend(
        nets.iter()
            .map(|net| net.size() + alphabet.count() / 4)
            .sum(),
    )?;
    let nets = nets
        .iter()
        .map(|net| net.over(&alphabet, budget))
        .collect::<Done<_>>()?;
    Ok((alphabet, nets))
}

impl Net {
    pub(crate) fn word(word: &[Symbol]) -> Self {
        let word = Vec::from_iter(word.iter().copied().filter(|&it| it != Symbol::EPSILON));
        let mut net = Self::blank(&Alphabet::of(word.iter().copied()));
        for (target, &symbol) in (1..).zip(&word) {
            net.edges.push(Edge::copying(
                net.alphabet.class(symbol).unwrap_or(OTHERS),
                target,
            ));
            net.close(false);
        }
        net.close(true);
        net
    }

    /// One of these symbols, or with `repeats` any number of them. [`Symbol::OTHER`] stands for all ordinary ones.
    pub(crate) fn any_of(symbols: &[Symbol], repeats: bool) -> Self {
        let is_open = symbols.contains(&Symbol::OTHER);
        let named = Alphabet::of(
            symbols
                .iter()
                .copied()
                .filter(|it| !is_open || it.is_special()),
        );
        let (alphabet, _) = if named.symbols().any(Symbol::is_special) {
            (named, Vec::new())
        } else {
            Alphabet::grouped(named.symbols().map(|it| (it, 2)).collect(), 3)
        };
        let classes = (if is_open { OTHERS } else { OTHERS + 1 })..alphabet.count() as u32;
        let edges = classes
            .map(|class| (0, Edge::copying(class, u32::from(!repeats))))
            .collect();
        Self::from_edges(
            &alphabet,
            edges,
            if repeats { &[true] } else { &[false, true] },
        )
    }

    /// `?*`
    pub(crate) fn everything() -> Self {
        Self::any_of(&[Symbol::OTHER], true)
    }

    /// Appends the states of `part`. With `exit`, its final states lead there and are not final.
    fn append(&mut self, part: &Self, exit: Option<State>) {
        let offset = self.state_count() as State;
        for state in part.states() {
            self.edges.extend(
                exit.filter(|_| part.is_final(state))
                    .map(|it| Edge::copying(EPSILON, it)),
            );
            self.edges.extend(
                part.leaving(state)
                    .iter()
                    .map(|edge| edge.to(edge.target + offset)),
            );
            self.close(exit.is_none() && part.is_final(state));
        }
    }

    pub(crate) fn union(nets: &[&Self], budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(nets, budget)?;
        let (mut net, mut start) = (Self::blank(&alphabet), 1);
        for part in &parts {
            net.edges.push(Edge::copying(EPSILON, start));
            start += part.state_count() as State;
        }
        net.close(false);
        parts.iter().for_each(|part| net.append(part, None));
        Ok(net)
    }

    pub(crate) fn concatenation(nets: &[&Self], budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(nets, budget)?;
        let mut net = Self::blank(&alphabet);
        parts.iter().for_each(|part| {
            net.append(
                part,
                Some((net.state_count() + part.state_count()) as State),
            )
        });
        net.close(true);
        Ok(net)
    }

    pub(crate) fn repeated(
        &self,
        least: u32,
        most: Option<u32>,
        budget: &mut Budget,
    ) -> Done<Self> {
        let copies = most.unwrap_or(least.max(1));
        budget.spend((copies as usize).saturating_mul(4 * (self.size() + 2)))?;
        let (mut net, width) = (Self::blank(&self.alphabet), self.state_count() as State + 1);
        for copy in 0..copies {
            net.edges.push(Edge::copying(EPSILON, copy * width + 1));
            net.close(copy >= least);
            net.append(self, Some((copy + 1) * width));
        }
        net.edges.extend(
            most.is_none()
                .then(|| Edge::copying(EPSILON, (copies - 1) * width + 1)),
        );
        net.close(copies >= least);
        Ok(net)
    }

    /// With strings of `other` anywhere.
    pub(crate) fn ignoring(&self, other: &Self, budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(&[self, other], budget)?;
        let (own, other) = (&parts[0], &parts[1]);
        Self::explore(&alphabet, (0, None), budget, |&(state, inside), out| {
            let Some(inner) = inside else {
                own.leaving(state)
                    .iter()
                    .for_each(|&edge| out.add(edge, (edge.target, None)));
                out.add(Edge::copying(EPSILON, 0), (state, Some(0)));
                return own.is_final(state);
            };
            other
                .leaving(inner)
                .iter()
                .for_each(|&edge| out.add(edge, (state, Some(edge.target))));
            if other.is_final(inner) {
                out.add(Edge::copying(EPSILON, 0), (state, None));
            }
            false
        })
    }

    /// With `new` in the place of `old`, on both sides.
    pub(crate) fn substituted(&self, old: Symbol, new: Symbol, budget: &mut Budget) -> Done<Self> {
        if self.alphabet.symbols().all(|it| it != old) || old == new {
            return Ok(self.clone());
        }
        let joint = Alphabet::joint([&self.alphabet, &Alphabet::of([old, new])].into_iter());
        let kept = joint.named.iter().copied().filter(|it| it.0 != old);
        let (alphabet, mut classes) = Alphabet::grouped(kept.collect(), joint.count());
        classes[joint.class(old).unwrap_or(OTHERS) as usize] =
            alphabet.class(new).unwrap_or(OTHERS);
        Ok(self
            .over(&joint, budget)?
            .rewritten(&alphabet, |edge, out| {
                let (upper, lower) = (
                    classes[edge.upper as usize],
                    classes[edge.written() as usize],
                );
                let is_copy = edge.lower == SAME || (upper == lower && edge.upper != edge.lower);
                out.push(if is_copy {
                    Edge::copying(upper, edge.target)
                } else {
                    Edge::new(upper, lower, edge.target)
                });
            }))
    }

    /// With a path of `other` in the place of each edge that copies `old`.
    pub(crate) fn spliced(&self, old: Symbol, other: &Self, budget: &mut Budget) -> Done<Self> {
        if self.alphabet.symbols().all(|it| it != old) {
            return Ok(self.clone());
        }
        let symbol = Self::word(&[old]);
        let (alphabet, parts) = aligned(&[self, other, &symbol], budget)?;
        let (own, other, old) = (&parts[0], &parts[1], alphabet.class(old));
        Self::explore(&alphabet, (0, None), budget, |&(state, inside), out| {
            let Some(inner) = inside else {
                for &edge in own.leaving(state) {
                    if Some(edge.upper) == old && edge.lower == SAME {
                        out.add(Edge::copying(EPSILON, 0), (edge.target, Some(0)));
                    } else {
                        out.add(edge, (edge.target, None));
                    }
                }
                return own.is_final(state);
            };
            other
                .leaving(inner)
                .iter()
                .for_each(|&edge| out.add(edge, (state, Some(edge.target))));
            if other.is_final(inner) {
                out.add(Edge::copying(EPSILON, 0), (state, None));
            }
            false
        })
    }
}

impl<M: Mark> Net<M> {
    pub(crate) fn projected(&self, side: Side) -> Net {
        self.rewritten(&self.alphabet, |edge, out| {
            out.push(Edge::copying(edge.on(side), edge.target))
        })
    }

    pub(crate) fn unmarked(&self) -> Net {
        self.rewritten(&self.alphabet, |edge, out| {
            out.push(Edge::new(edge.upper, edge.lower, edge.target))
        })
    }

    pub(crate) fn inverted(&self) -> Self {
        self.rewritten(&self.alphabet, |edge, out| {
            out.push(if edge.lower == SAME {
                edge
            } else {
                Edge {
                    upper: edge.lower,
                    lower: edge.upper,
                    ..edge
                }
            });
        })
    }

    pub(crate) fn reversed(&self) -> Self {
        let mut edges = Vec::new();
        for state in self.states() {
            edges.extend(
                self.leaving(state)
                    .iter()
                    .map(|edge| (edge.target + 1, edge.to(state + 1))),
            );
            edges.extend(
                self.is_final(state)
                    .then(|| (0, Edge::copying(EPSILON, state + 1))),
            );
        }
        Self::from_edges(
            &self.alphabet,
            edges,
            &Vec::from_iter((0..=self.state_count()).map(|it| it == 1)),
        )
    }

    /// Lets `flags` pass anywhere. Those that it does not name are no longer matched by `?`.
    pub(crate) fn passing(&self, flags: &[Symbol], budget: &mut Budget) -> Done<Self> {
        let together = Net::any_of(flags, true).alphabet;
        let alphabet = Alphabet::joint([&self.alphabet, &together].into_iter());
        let classes = alphabet
            .ordinary()
            .filter(|&it| together.class(alphabet.example(it)) != Some(OTHERS));
        let classes = Vec::from_iter(classes);
        let is_new = |class| {
            classes.contains(&class) && self.alphabet.class(alphabet.example(class)) == Some(OTHERS)
        };
        let is_new = Vec::from_iter((0..alphabet.count() as u32).map(is_new));
        budget.spend(self.state_count() * classes.len())?;
        let (own, mut net) = (self.over(&alphabet, budget)?, Self::blank(&alphabet));
        for state in own.states() {
            let kept =
                |edge: &&Edge<M>| !is_new[edge.upper as usize] && !is_new[edge.written() as usize];
            net.edges.extend(own.leaving(state).iter().filter(kept));
            net.edges
                .extend(classes.iter().map(|&class| Edge::copying(class, state)));
            net.close(own.is_final(state));
        }
        Ok(net)
    }
}
