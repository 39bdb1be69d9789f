//! The one form in which nets are kept: deterministic over pairs, minimal, and with the fewest classes.

use rulelint_fst::Budget;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Done;
use crate::alphabet::{Alphabet, Class, EPSILON, OTHERS};
use crate::lists::Lists;
use crate::net::{Edge, Mark, Net, SAME, STATE_COST, Sources, State};

const UNSEEN: u32 = u32::MAX;

fn mix(first: u64, second: u64) -> u64 {
    let product =
        u128::from(first ^ 0x2d35_8dcc_aa6c_78a5) * u128::from(second ^ 0x8bb8_4b93_962e_acc9);
    product as u64 ^ (product >> 64) as u64
}

impl<M: Mark> Net<M> {
    pub(crate) fn tidy(self, budget: &mut Budget) -> Done<Self> {
        Ok(self
            .trimmed()
            .determinized(budget)?
            .minimized(budget)?
            .compacted())
    }

    /// Without the states from which no final one is reached.
    pub(crate) fn trimmed(self) -> Self {
        let mut numbers = Sources::of(&self).distances(&self.finals);
        if numbers[0] == UNSEEN {
            return Self::nothing(&self.alphabet);
        } else if !numbers.contains(&UNSEEN) {
            return self;
        }
        numbers
            .iter_mut()
            .filter(|it| **it != UNSEEN)
            .zip(0..)
            .for_each(|(it, number)| *it = number);
        let mut net = Self::blank(&self.alphabet);
        net.edges.reserve(self.edges.len());
        for state in self.states().filter(|&it| numbers[it as usize] != UNSEEN) {
            let edges = self
                .leaving(state)
                .iter()
                .map(|edge| edge.to(numbers[edge.target as usize]));
            net.edges.extend(edges.filter(|edge| edge.target != UNSEEN));
            net.close(self.is_final(state));
        }
        net
    }

    fn determinized(self, budget: &mut Budget) -> Done<Self> {
        let is_deterministic = |state: State| {
            let edges = self.leaving(state);
            !edges.first().is_some_and(Edge::is_empty)
                && edges.is_sorted_by(|a, b| a.label() != b.label())
        };
        if self.states().all(is_deterministic) {
            return Ok(self);
        }
        let mut subsets = Subsets {
            net: &self,
            lists: Lists::default(),
            singles: vec![UNSEEN; self.state_count()],
            is_in: vec![false; self.state_count()],
            work: 0,
        };
        let (mut net, mut edges, mut targets) = (Self::blank(&self.alphabet), Vec::new(), vec![0]);
        subsets.number(&mut targets);
        while net.state_count() < subsets.lists.len() {
            let members = subsets.lists.get(net.state_count() as State);
            let is_final = members.iter().any(|&state| self.is_final(state));
            edges.clear();
            members.iter().for_each(|&it| {
                edges.extend(self.leaving(it).iter().filter(|edge| !edge.is_empty()))
            });
            match members.len() {
                ..2 => {}
                2..5 => edges.sort_by_key(Edge::label),
                _ => edges.sort_unstable_by_key(Edge::<M>::label),
            }
            for run in edges.chunk_by(|a, b| a.label() == b.label()) {
                targets.clear();
                targets.extend(run.iter().map(|edge| edge.target));
                net.edges.push(run[0].to(subsets.number(&mut targets)));
            }
            net.close(is_final);
            budget.spend(STATE_COST + edges.len() + std::mem::take(&mut subsets.work))?;
        }
        Ok(net)
    }

    /// The states in the order in which a depth-first search leaves them, and for each whether it reaches a cycle.
    pub(crate) fn post_order(&self) -> (Vec<State>, Vec<bool>) {
        let (mut order, mut path) = (
            Vec::with_capacity(self.state_count()),
            vec![(0, self.leaving(0).iter())],
        );
        let (mut seen, mut loops) = (
            vec![false; self.state_count()],
            vec![true; self.state_count()],
        );
        seen[0] = true;
        while let Some((state, rest)) = path.last_mut() {
            if let Some(edge) = rest.find(|edge| !seen[edge.target as usize]) {
                seen[edge.target as usize] = true;
                path.push((edge.target, self.leaving(edge.target).iter()));
            } else {
                loops[*state as usize] = self
                    .leaving(*state)
                    .iter()
                    .any(|edge| loops[edge.target as usize]);
                order.push(*state);
                path.pop();
            }
        }
        (order, loops)
    }

    pub fn is_finite(&self) -> bool {
        !self.post_order().1[0]
    }

    /// States are told apart by hashes of their futures. The result is then checked, so a collision costs only size.
    fn minimized(self, budget: &mut Budget) -> Done<Self> {
        let (order, loops) = self.post_order();
        let label = |edge: &Edge<M>| {
            (u64::from(edge.upper) << 32 | u64::from(edge.lower))
                ^ u64::from(edge.mark.number()) << 44
        };
        let future = |state: State, hashes: &[u64]| {
            let steps = self
                .leaving(state)
                .iter()
                .map(|edge| mix(label(edge), hashes[edge.target as usize]));
            steps.fold(mix(u64::from(self.is_final(state)), 1), u64::wrapping_add)
        };
        let mut hashes = vec![0; self.state_count()];
        for &state in order.iter().filter(|&&it| !loops[it as usize]) {
            hashes[state as usize] = future(state, &hashes);
        }
        let mut open = Vec::from_iter(self.states().filter(|&it| loops[it as usize]));
        let (mut fresh, mut sizes) = (Vec::new(), FxHashMap::<u64, u32>::default());
        let mut blocks = 0;
        while !open.is_empty() {
            budget.spend(open.len())?;
            fresh.clear();
            fresh.extend(
                open.iter()
                    .map(|&it| mix(future(it, &hashes), hashes[it as usize])),
            );
            sizes.clear();
            for (&state, &hash) in open.iter().zip(&fresh) {
                hashes[state as usize] = hash;
                *sizes.entry(hash).or_default() += 1;
            }
            if sizes.len() == blocks {
                break;
            }
            // A state that is alone in its block stays so.
            let before = open.len();
            open.retain(|&it| sizes[&hashes[it as usize]] > 1);
            blocks = sizes.len() - (before - open.len());
        }
        Ok(self.quotient(&order, &hashes).unwrap_or(self))
    }

    fn quotient(&self, reachable: &[State], hashes: &[u64]) -> Option<Self> {
        let mut firsts = FxHashMap::with_capacity_and_hasher(reachable.len(), Default::default());
        let mut leaders = vec![0; self.state_count()];
        reachable.iter().for_each(|&it| {
            leaders[it as usize] = *firsts.entry(hashes[it as usize]).or_insert(it)
        });
        let led = |edge: &Edge<M>| edge.to(leaders[edge.target as usize]);
        let follows = |&state: &State| {
            let leader = leaders[state as usize];
            leader == state
                || self.is_final(leader) == self.is_final(state)
                    && self
                        .leaving(leader)
                        .iter()
                        .map(led)
                        .eq(self.leaving(state).iter().map(led))
        };
        reachable.iter().all(follows).then_some(())?;
        let (mut net, mut queue) = (Self::blank(&self.alphabet), vec![leaders[0]]);
        let mut numbers = vec![UNSEEN; self.state_count()];
        numbers[leaders[0] as usize] = 0;
        while let Some(&state) = queue.get(net.state_count()) {
            for edge in self.leaving(state).iter().map(led) {
                if numbers[edge.target as usize] == UNSEEN {
                    numbers[edge.target as usize] = queue.len() as State;
                    queue.push(edge.target);
                }
                net.edges.push(edge.to(numbers[edge.target as usize]));
            }
            net.close(self.is_final(state));
        }
        Some(net)
    }

    /// Merges the classes that have the same edges.
    fn compacted(self) -> Self {
        let mut prints = vec![[0u64; 2]; self.alphabet.count()];
        for state in self.states() {
            for edge in self.leaving(state) {
                let ends = u64::from(state) << 32 | u64::from(edge.target);
                let mut note = |class: Class, partner: Class, side: u64| {
                    let role = u64::from(partner) << 32 | u64::from(edge.mark.number()) << 1 | side;
                    let print = &mut prints[class as usize];
                    *print = [
                        print[0].wrapping_add(mix(ends, role)),
                        print[1].wrapping_add(mix(role, !ends)),
                    ];
                };
                note(
                    edge.upper,
                    if edge.upper == edge.lower {
                        !edge.upper - 1
                    } else {
                        edge.lower
                    },
                    0,
                );
                if edge.lower != SAME {
                    note(edge.lower, edge.upper, 1);
                }
            }
        }
        let (mut firsts, mut leaders) = (
            FxHashMap::default(),
            Vec::from_iter(0..prints.len() as Class),
        );
        for class in self.alphabet.ordinary() {
            leaders[class as usize] = *firsts.entry(prints[class as usize]).or_insert(class);
        }
        if (0..).zip(&leaders).all(|(class, &leader)| class == leader) {
            return self;
        }
        let named = self
            .alphabet
            .named
            .iter()
            .map(|&(symbol, class)| (symbol, leaders[class as usize]));
        self.regrouped(named.collect(), |class| leaders[class as usize] == class)
    }

    /// With the edges of the classes that are `kept`, whose new members are `named`.
    fn regrouped(&self, named: Vec<(crate::Symbol, Class)>, kept: impl Fn(Class) -> bool) -> Self {
        let (alphabet, classes) = Alphabet::grouped(named, self.alphabet.count());
        let renamed = |class: Class| {
            if class == SAME {
                SAME
            } else {
                classes[class as usize]
            }
        };
        self.rewritten(&alphabet, |edge, out| {
            if kept(edge.upper) && kept(edge.written()) {
                out.push(Edge {
                    upper: renamed(edge.upper),
                    lower: renamed(edge.lower),
                    ..edge
                });
            }
        })
    }

    /// Forgets the symbols that no edge has, where that changes nothing.
    pub(crate) fn without_unused(self) -> Self {
        let used: FxHashSet<Class> = self
            .edges
            .iter()
            .flat_map(|edge| [edge.upper, edge.written()])
            .collect();
        if used.contains(&OTHERS) || self.alphabet.named.iter().all(|it| used.contains(&it.1)) {
            return self;
        }
        self.regrouped(
            self.alphabet
                .named
                .iter()
                .copied()
                .filter(|it| used.contains(&it.1))
                .collect(),
            |_| true,
        )
    }
}

struct Subsets<'a, M> {
    net: &'a Net<M>,
    lists: Lists,
    /// The subset that each state leads to by itself. Most subsets are such.
    singles: Vec<u32>,
    is_in: Vec<bool>,
    work: usize,
}

impl<M: Mark> Subsets<'_, M> {
    fn number(&mut self, states: &mut Vec<State>) -> u32 {
        let single = (states.len() == 1).then(|| states[0] as usize);
        if let Some(known) = single.map(|it| self.singles[it]).filter(|&it| it != UNSEEN) {
            return known;
        }
        states.retain(|&it| !std::mem::replace(&mut self.is_in[it as usize], true));
        let mut done = 0;
        while let Some(&state) = states.get(done) {
            done += 1;
            for edge in self
                .net
                .leaving(state)
                .iter()
                .take_while(|edge| edge.upper == EPSILON && edge.is_empty())
            {
                self.work += 1;
                if !std::mem::replace(&mut self.is_in[edge.target as usize], true) {
                    states.push(edge.target);
                }
            }
        }
        states.retain(|&it| {
            self.is_in[it as usize] = false;
            self.net.is_final(it)
                || self
                    .net
                    .leaving(it)
                    .last()
                    .is_some_and(|edge| !edge.is_empty())
        });
        states.sort_unstable();
        let number = match states[..] {
            [only] if self.singles[only as usize] != UNSEEN => self.singles[only as usize],
            [only] if !self.net.leaving(only).first().is_some_and(Edge::is_empty) => {
                self.singles[only as usize] = self.lists.push(states);
                self.singles[only as usize]
            }
            _ => self.lists.number(states),
        };
        single.into_iter().for_each(|it| self.singles[it] = number);
        number
    }
}
