//! The one form in which nets are kept: deterministic over pairs, minimal, and with the fewest classes.

use rulelint_fst::graph::{NO_WAY, Postorder, distances_to};
use rulelint_fst::{Budget, Lists, Nondeterministic, Refinement, StateId, Subsets};
use rustc_hash::FxHashMap;

use crate::Done;
use crate::alphabet::{Class, OTHERS};
use crate::net::{Edge, Mark, Net, SAME, STATE_COST, Side, State};

const UNSEEN: u32 = u32::MAX;

impl<M: Mark> Nondeterministic for Net<M> {
    fn silent_targets(&self, state: State) -> impl Iterator<Item = State> {
        let edges = self.leaving(state).iter();
        edges.map_while(|edge| edge.is_empty().then_some(edge.target))
    }

    fn matters(&self, state: State) -> bool {
        self.is_final(state) || !self.leaving(state).last().is_none_or(Edge::is_empty)
    }
}

impl<M: Mark> Net<M> {
    pub(crate) fn optimised(self, budget: &mut Budget) -> Done<Self> {
        let deterministic = self.trimmed().determinised(budget)?;
        Ok(deterministic.minimised(budget)?.with_fewest_classes())
    }

    /// The optimised acceptor of its upper side.
    pub(crate) fn inputs(&self, budget: &mut Budget) -> Done<Net> {
        self.projected(Side::Upper).optimised(budget)
    }

    /// Without the states from which no final one is reached.
    pub(crate) fn trimmed(self) -> Self {
        // Sweeps over the states, as in `connect`, seldom settle a large net.
        let distances = distances_to(&self, &self.finals);
        let is_kept = Vec::from_iter(distances.into_iter().map(|steps| steps != NO_WAY));
        if !is_kept[0] {
            return Self::nothing(&self.alphabet);
        } else if !is_kept.contains(&false) {
            return self;
        }

        let kept = self.states().filter(|&state| is_kept[state as usize]);
        let mut numbers = vec![UNSEEN; self.state_count()];
        for (number, state) in (0..).zip(kept.clone()) {
            numbers[state as usize] = number;
        }
        let renumbered = |edge: &Edge<M>| edge.to(numbers[edge.target as usize]);
        let mut net = Self::blank(&self.alphabet);
        net.edges.reserve(self.edges.len());
        for state in kept {
            let edges = self.leaving(state).iter().map(renumbered);
            net.edges.extend(edges.filter(|edge| edge.target != UNSEEN));
            net.close(self.is_final(state));
        }
        net
    }

    pub fn is_finite(&self) -> bool {
        !Postorder::new(self, [StateId::START]).loops[0]
    }

    fn determinised(self, budget: &mut Budget) -> Done<Self> {
        let is_deterministic = |state: State| {
            let edges = self.leaving(state);
            !edges.first().is_some_and(Edge::is_empty)
                && edges.is_sorted_by(|a, b| a.label() != b.label())
        };
        if self.states().all(is_deterministic) {
            return Ok(self);
        }

        let mut subsets = Subsets::new(self.state_count());
        let mut targets = vec![0];
        subsets.number(&self, &mut targets);
        let mut net = Self::blank(&self.alphabet);
        let mut edges = Vec::new();
        while net.state_count() < subsets.count() as usize {
            let members = subsets.members(net.state_count() as State);
            let is_final = members.iter().any(|&state| self.is_final(state));
            edges.clear();
            for &state in members {
                edges.extend(self.leaving(state).iter().filter(|edge| !edge.is_empty()));
            }
            match members.len() {
                ..2 => {}
                // The stable sort merges the few runs that are sorted already.
                2..5 => edges.sort_by_key(Edge::label),
                _ => edges.sort_unstable_by_key(Edge::<M>::label),
            }

            for run in edges.chunk_by(|a, b| a.label() == b.label()) {
                targets.extend(run.iter().map(|edge| edge.target));
                let subset = subsets.number(&self, &mut targets);
                net.edges.push(run[0].to(subset));
            }
            net.close(is_final);
            budget.spend(STATE_COST + edges.len() + std::mem::take(&mut subsets.work))?;
        }
        Ok(net)
    }

    /// One state for each block, numbered breadth first, so that equal relations give equal nets.
    fn minimised(self, budget: &mut Budget) -> Done<Self> {
        let blocks = self.blocks(budget)?;
        let mut net = Self::blank(&self.alphabet);
        let mut members = vec![0];
        let mut numbers = vec![UNSEEN; self.state_count()];
        numbers[blocks[0] as usize] = 0;
        while let Some(&state) = members.get(net.state_count()) {
            for edge in self.leaving(state) {
                let number = &mut numbers[blocks[edge.target as usize] as usize];
                if *number == UNSEEN {
                    *number = members.len() as State;
                    members.push(edge.target);
                }
                net.edges.push(edge.to(*number));
            }
            net.close(self.is_final(state));
        }
        Ok(net)
    }

    /// For each state, a number that it shares with those that have the same future.
    fn blocks(&self, budget: &mut Budget) -> Done<Vec<u32>> {
        let Postorder { states, loops } = Postorder::new(self, [StateId::START]);
        let mut signatures = Lists::default();
        let mut buffer = Vec::new();
        let mut sign = |StateId(state), blocks: &[u32]| {
            let is_final = u32::from(self.is_final(state));
            buffer.clear();
            buffer.push([is_final, u32::from(loops[state as usize]), 0, 0]);
            buffer.extend(self.leaving(state).iter().map(|edge| {
                let block = blocks[edge.target as usize];
                [edge.upper, edge.lower, edge.mark.number(), block]
            }));
            signatures.number(buffer.as_flattened())
        };

        // The states that lead to no cycle, as most of a lexicon's, are settled in one pass.
        let mut settled = vec![UNSEEN; self.state_count()];
        for state in states.into_iter().filter(|state| !loops[state.index()]) {
            settled[state.index()] = sign(state, &settled);
        }
        let mut open = Vec::from_iter(self.states().map(StateId));
        open.retain(|state| loops[state.index()]);
        if open.is_empty() {
            return Ok(settled);
        }

        budget.spend(open.len())?;
        let mut blocks = settled.clone();
        for &state in &open {
            blocks[state.index()] = sign(state, &settled);
        }
        let mut refinement = Refinement::new(self, blocks, open.clone());
        loop {
            open.retain(|&state| !refinement.is_alone(state));
            budget.spend(open.len())?;
            if !refinement.round() {
                return Ok(refinement.into_blocks());
            }
        }
    }

    /// Merges the classes that have the same edges, as told by a hash of 128 bits.
    fn with_fewest_classes(self) -> Self {
        let mut prints = vec![[0u64; 2]; self.alphabet.count()];
        for state in self.states() {
            for edge in self.leaving(state) {
                let ends = u64::from(state) << 32 | u64::from(edge.target);
                let mut note = |class: Class, partner: Class, side: u64| {
                    let role = u64::from(partner) << 32 | u64::from(edge.mark.number()) << 1 | side;
                    let [first, second] = &mut prints[class as usize];
                    *first = first.wrapping_add(mix(ends, role));
                    *second = second.wrapping_add(mix(role, !ends));
                };
                // An edge between two members of one class keeps that class apart from all others.
                let inner = (edge.upper == edge.lower).then(|| !edge.upper - 1);
                let partner = inner.unwrap_or(edge.lower);
                note(edge.upper, partner, 0);
                if edge.lower != SAME {
                    note(edge.lower, edge.upper, 1);
                }
            }
        }

        let mut firsts = FxHashMap::default();
        let mut leaders = Vec::from_iter(0..prints.len() as Class);
        for class in self.alphabet.ordinary() {
            leaders[class as usize] = *firsts.entry(prints[class as usize]).or_insert(class);
        }
        if (0..).zip(&leaders).all(|(class, &leader)| class == leader) {
            return self;
        }
        self.regrouped(|class| Some(leaders[class as usize]))
    }

    /// Forgets the symbols that no edge has, where that changes nothing.
    pub(crate) fn without_unused(self) -> Self {
        let mut used = vec![false; self.alphabet.count()];
        for edge in &self.edges {
            used[edge.upper as usize] = true;
            used[edge.written() as usize] = true;
        }
        let mut named = self.alphabet.named.iter();
        if used[OTHERS as usize] || named.all(|&(_, class)| used[class as usize]) {
            return self;
        }
        self.regrouped(|class| used[class as usize].then_some(class))
    }

    /// The symbols of each class go to its `leader`, or are forgotten. Only leaders keep their edges.
    pub(crate) fn regrouped(&self, leader: impl Fn(Class) -> Option<Class>) -> Self {
        let (alphabet, classes) = self.alphabet.regrouped(&leader);
        let leads = |class| leader(class) == Some(class);
        let renamed = |class: Class| classes.get(class as usize).copied().unwrap_or(SAME);
        self.rewritten(&alphabet, |edge, out| {
            if leads(edge.upper) && leads(edge.written()) {
                out.push(edge.between(renamed(edge.upper), renamed(edge.lower)));
            }
        })
    }
}

fn mix(first: u64, second: u64) -> u64 {
    let product =
        u128::from(first ^ 0x2d35_8dcc_aa6c_78a5) * u128::from(second ^ 0x8bb8_4b93_962e_acc9);
    product as u64 ^ (product >> 64) as u64
}
