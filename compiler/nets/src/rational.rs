//! The operations that need no product. Their results are not yet optimised.

use std::borrow::Cow;
use std::sync::Arc;

use rulelint_fst::Budget;

use crate::alphabet::{Alphabet, Class, EPSILON, OTHERS};
use crate::net::{Edge, Frontier, Mark, Net, SAME, Side, State};
use crate::{Done, Symbol};

pub(crate) type Aligned<'n> = (Arc<Alphabet>, Vec<Cow<'n, Net>>);

/// The nets over the classes that they share.
pub(crate) fn aligned<'n>(nets: &[&'n Net], budget: &mut Budget) -> Done<Aligned<'n>> {
    let alphabet = Alphabet::joint(nets.iter().map(|net| &net.alphabet));
    let cost = |net: &&Net| net.size() + alphabet.count() / 4;
    budget.spend(nets.iter().map(cost).sum())?;
    let parts = nets.iter().map(|net| net.over(&alphabet, budget));
    let parts = parts.collect::<Done<_>>()?;
    Ok((alphabet, parts))
}

impl Net {
    pub(crate) fn word(word: &[Symbol]) -> Self {
        let mut net = Self::blank(&Alphabet::of(word.iter().copied()));
        let symbols = word.iter().filter(|&&symbol| symbol != Symbol::EPSILON);
        for (target, &symbol) in (1..).zip(symbols) {
            let class = net.alphabet.class_or_others(symbol);
            net.edges.push(Edge::copying(class, target));
            net.close(false);
        }
        net.close(true);
        net
    }

    /// One of these symbols, or with `repeats` any number of them. [`Symbol::OTHER`] stands for all ordinary ones.
    pub(crate) fn any_of(symbols: &[Symbol], repeats: bool) -> Self {
        let is_open = symbols.contains(&Symbol::OTHER);
        let is_named = |symbol: &Symbol| !is_open || symbol.is_special();
        let mut alphabet = Alphabet::of(symbols.iter().copied().filter(is_named));
        if !alphabet.symbols().any(Symbol::is_special) {
            (alphabet, _) = alphabet.regrouped(|_| Some(OTHERS + 1));
        }

        let classes = OTHERS + u32::from(!is_open)..alphabet.count() as u32;
        let edges = classes.map(|class| (0, Edge::copying(class, u32::from(!repeats))));
        let finals: &[bool] = if repeats { &[true] } else { &[false, true] };
        Self::from_edges(&alphabet, edges.collect(), finals)
    }

    /// Like [`Self::everything`], but with boundaries too.
    pub(crate) fn padding() -> Self {
        Self::any_of(&[Symbol::OTHER, Symbol::BOUNDARY], true)
    }

    /// `?*`
    pub(crate) fn everything() -> Self {
        Self::any_of(&[Symbol::OTHER], true)
    }

    /// Appends the states of `part`. With `exit`, its final states lead there and are not final.
    fn append(&mut self, part: &Self, exit: Option<State>) {
        let offset = self.state_count() as State;
        for state in part.states() {
            if let Some(exit) = exit.filter(|_| part.is_final(state)) {
                self.edges.push(Edge::copying(EPSILON, exit));
            }
            let shifted = |edge: &Edge| edge.to(edge.target + offset);
            self.edges.extend(part.leaving(state).iter().map(shifted));
            self.close(exit.is_none() && part.is_final(state));
        }
    }

    pub(crate) fn union(nets: &[&Self], budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(nets, budget)?;
        let mut net = Self::blank(&alphabet);
        let mut start = 1;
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
        for part in &parts {
            let next = net.state_count() + part.state_count();
            net.append(part, Some(next as State));
        }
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
        let mut net = Self::blank(&self.alphabet);
        let width = self.state_count() as State + 1;
        for copy in 0..copies {
            net.edges.push(Edge::copying(EPSILON, copy * width + 1));
            net.close(copy >= least);
            net.append(self, Some((copy + 1) * width));
        }
        if most.is_none() {
            let last_copy = (copies - 1) * width + 1;
            net.edges.push(Edge::copying(EPSILON, last_copy));
        }
        net.close(copies >= least);
        Ok(net)
    }

    /// With strings of `other` anywhere.
    pub(crate) fn ignoring(&self, other: &Self, budget: &mut Budget) -> Done<Self> {
        let (alphabet, parts) = aligned(&[self, other], budget)?;
        parts[1].embedded(&alphabet, budget, |state, out| {
            out.follow(parts[0].leaving(state), |next| (next, None));
            out.add(Edge::copying(EPSILON, 0), (state, Some(0)));
            parts[0].is_final(state)
        })
    }

    /// A net with copies of this one in it. `host` expands its own states, and enters a copy by naming
    /// the state to come back to and state 0 of the copy.
    fn embedded(
        &self,
        alphabet: &Arc<Alphabet>,
        budget: &mut Budget,
        host: impl Fn(State, &mut Frontier<(State, Option<State>), ()>) -> bool,
    ) -> Done<Self> {
        Self::explore(alphabet, (0, None), budget, |&(state, inside), out| {
            let Some(inner) = inside else {
                return host(state, out);
            };
            out.follow(self.leaving(inner), |next| (state, Some(next)));
            if self.is_final(inner) {
                out.add(Edge::copying(EPSILON, 0), (state, None));
            }
            false
        })
    }

    /// With `new` in the place of `old`, on both sides.
    pub(crate) fn substituted(&self, old: Symbol, new: Symbol, budget: &mut Budget) -> Done<Self> {
        if self.alphabet.symbols().all(|symbol| symbol != old) || old == new {
            return Ok(self.clone());
        }
        let joint = self.alphabet.with_apart([old, new]);
        let (alphabet, mut classes) = joint.without(old);
        classes[joint.class_or_others(old) as usize] = alphabet.class_or_others(new);
        Ok(self.over(&joint, budget)?.relabelled(&alphabet, &classes))
    }

    /// With the class that `classes` gives for each of its own. Two that become one make a copy.
    pub(crate) fn relabelled(&self, alphabet: &Arc<Alphabet>, classes: &[Class]) -> Self {
        self.rewritten(alphabet, |edge, out| {
            let upper = classes[edge.upper as usize];
            let lower = classes[edge.written() as usize];
            if upper == lower && edge.upper != edge.lower {
                out.push(Edge::copying(upper, edge.target));
            } else {
                out.push(edge.between(upper, lower));
            }
        })
    }

    /// With a path of `other` in the place of each edge that copies `old`.
    pub(crate) fn spliced(&self, old: Symbol, other: &Self, budget: &mut Budget) -> Done<Self> {
        if self.alphabet.symbols().all(|symbol| symbol != old) {
            return Ok(self.clone());
        }
        let symbol = Self::word(&[old]);
        let (alphabet, parts) = aligned(&[self, other, &symbol], budget)?;
        let old = alphabet.class(old);
        parts[1].embedded(&alphabet, budget, |state, out| {
            for &edge in parts[0].leaving(state) {
                if Some(edge.upper) == old && edge.lower == SAME {
                    out.add(Edge::copying(EPSILON, 0), (edge.target, Some(0)));
                } else {
                    out.add(edge, (edge.target, None));
                }
            }
            parts[0].is_final(state)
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
        self.rewritten(&self.alphabet, |edge, out| match edge.lower {
            SAME => out.push(edge),
            lower => out.push(edge.between(lower, edge.upper)),
        })
    }

    pub(crate) fn reversed(&self) -> Self {
        let mut edges = Vec::new();
        for state in self.states() {
            for edge in self.leaving(state) {
                edges.push((edge.target + 1, edge.to(state + 1)));
            }
            if self.is_final(state) {
                edges.push((0, Edge::copying(EPSILON, state + 1)));
            }
        }
        let finals = Vec::from_iter((0..=self.state_count()).map(|state| state == 1));
        Self::from_edges(&self.alphabet, edges, &finals)
    }

    /// Lets `flags` pass anywhere. Those that it does not name are no longer matched by `?`.
    pub(crate) fn passing(&self, flags: &[Symbol], budget: &mut Budget) -> Done<Self> {
        let together = Net::any_of(flags, true).alphabet;
        let alphabet = Alphabet::joint([&self.alphabet, &together].into_iter());
        let is_named_in =
            |own: &Alphabet, class| own.class(alphabet.example(class)) != Some(OTHERS);
        let mut classes = Vec::from_iter(alphabet.ordinary());
        classes.retain(|&class| is_named_in(&together, class));
        let is_new = |class| classes.contains(&class) && !is_named_in(&self.alphabet, class);
        let is_new = Vec::from_iter((0..alphabet.count() as u32).map(is_new));
        budget.spend(self.state_count() * classes.len())?;

        let own = self.over(&alphabet, budget)?;
        let mut net = Self::blank(&alphabet);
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
