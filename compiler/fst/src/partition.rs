//! The coarsest partition of a machine's states into blocks whose members have the same final
//! weight, and the same transitions into the same blocks.
//!
//! Without a cycle that takes one pass (Revuz). Otherwise blocks are split until they are stable.
//! As in Hopcroft's algorithm the largest part keeps its number, so a state changes its block only
//! a logarithmic number of times, and only the states before it are looked at again.

use std::hash::{Hash, Hasher};

use hashbrown::HashTable;
use rustc_hash::FxHasher;

use crate::graph::{Predecessors, acyclic_postorder};
use crate::{Budget, Fst, OutOfBudget, Semiring, StateId, Transition};

/// Each state's block, which is less than the number of states. Sorts the transitions.
pub(crate) fn alike<S: Semiring>(
    semiring: &S,
    fst: &mut Fst<S::Weight>,
    predecessors: Option<Predecessors>,
    budget: &mut Budget,
) -> Result<Vec<u32>, OutOfBudget> {
    for state in fst.states() {
        let by_weight = |a: &Transition<_>, b: &Transition<_>| {
            semiring.key(&a.weight).cmp(&semiring.key(&b.weight))
        };
        fst.transitions_mut(state)
            .sort_unstable_by(|a, b| a.pair().cmp(&b.pair()).then_with(|| by_weight(a, b)));
    }
    budget.spend(2 * fst.size())?;
    let machine = Machine { semiring, fst };
    let shapes = machine.shapes();
    if let Some(order) = acyclic_postorder(fst) {
        let (mut blocks, mut signatures) = (vec![0; shapes.len()], Signatures::default());
        for state in order {
            blocks[state.index()] =
                signatures.number(|into| machine.sign(state, shapes[state.index()], &blocks, into));
        }
        return Ok(blocks);
    }
    machine.refine(
        Partition::new(shapes),
        &predecessors.unwrap_or_else(|| Predecessors::new(fst)),
        budget,
    )
}

struct Machine<'a, S: Semiring> {
    semiring: &'a S,
    fst: &'a Fst<S::Weight>,
}

impl<S: Semiring> Machine<'_, S> {
    /// Numbers the states by their final weights and their transitions, the targets aside.
    fn shapes(&self) -> Vec<u32> {
        let ending = |state: StateId| {
            self.fst
                .final_weight(state)
                .map(|weight| self.semiring.key(weight))
        };
        let labels = |state: StateId| {
            self.fst
                .transitions(state)
                .iter()
                .map(|it| (it.pair(), self.semiring.key(&it.weight)))
        };
        let mut table: HashTable<(u64, StateId, u32)> = HashTable::new();
        let number = |state: StateId| {
            let mut hasher = FxHasher::default();
            ending(state).hash(&mut hasher);
            labels(state).for_each(|label| label.hash(&mut hasher));
            let (hash, count) = (hasher.finish(), table.len() as u32);
            let is_it = |it: &(u64, StateId, u32)| {
                it.0 == hash && ending(it.1) == ending(state) && labels(it.1).eq(labels(state))
            };
            table
                .entry(hash, is_it, |it| it.0)
                .or_insert((hash, state, count))
                .get()
                .2
        };
        self.fst.states().map(number).collect()
    }

    /// Pushes `head`, and the blocks to which the state leads.
    #[inline]
    fn sign(&self, state: StateId, head: u32, blocks: &[u32], into: &mut Vec<u32>) {
        into.push(head);
        let (transitions, mut at) = (self.fst.transitions(state), into.len());
        into.extend(transitions.iter().map(|arc| blocks[arc.target.index()]));
        let key = |arc: &Transition<S::Weight>| self.semiring.key(&arc.weight);
        for run in transitions.chunk_by(|a, b| a.pair() == b.pair() && key(a) == key(b)) {
            into[at..at + run.len()].sort_unstable();
            at += run.len();
        }
    }

    fn refine(
        &self,
        mut partition: Partition,
        predecessors: &Predecessors,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, OutOfBudget> {
        let mut suspects: Vec<StateId> = self.fst.states().collect();
        let mut is_suspect = vec![false; suspects.len()];
        let (mut moved, mut signatures) = (Vec::new(), Signatures::default());
        while !suspects.is_empty() {
            suspects.retain(|&state| partition.size(partition.blocks[state.index()]) > 1);
            suspects.sort_unstable();
            let mut signed = Vec::with_capacity(suspects.len());
            signatures.clear();
            for state in suspects.drain(..) {
                budget.spend(self.fst.transitions(state).len() + 1)?;
                let block = partition.blocks[state.index()];
                signed.push((
                    block,
                    signatures.number(|into| self.sign(state, block, &partition.blocks, into)),
                    state,
                ));
            }
            signed.sort_unstable();
            signed
                .chunk_by(|a, b| a.0 == b.0)
                .for_each(|members| partition.split(members, &mut moved));
            for state in moved.drain(..) {
                let fresh =
                    |source: &&StateId| !std::mem::replace(&mut is_suspect[source.index()], true);
                suspects.extend(predecessors.of(state).iter().filter(fresh));
            }
            suspects
                .iter()
                .for_each(|state| is_suspect[state.index()] = false);
        }
        Ok(partition.blocks)
    }
}

/// Numbers lists of numbers in the order in which they are first seen.
#[derive(Default)]
struct Signatures {
    items: Vec<u32>,
    ends: Vec<usize>,
    table: HashTable<(u32, u32)>,
}

impl Signatures {
    fn clear(&mut self) {
        self.items.clear();
        self.ends.clear();
        // Emptying a large table for each small round would take quadratic time.
        self.table = HashTable::new();
    }

    #[inline]
    fn number(&mut self, write: impl FnOnce(&mut Vec<u32>)) -> u32 {
        let start = self.items.len();
        write(&mut self.items);
        let Self { items, ends, table } = self;
        let mut hasher = FxHasher::default();
        items[start..].hash(&mut hasher);
        let hash = hasher.finish() as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let list = |number: usize| {
            &items[number.checked_sub(1).map_or(0, |before| ends[before])..ends[number]]
        };
        let is_it = |&(its_hash, number): &(u32, u32)| {
            its_hash == hash && *list(number as usize) == items[start..]
        };
        if let Some(&(_, number)) = table.find(spread(hash), is_it) {
            items.truncate(start);
            return number;
        }
        table.insert_unique(spread(hash), (hash, ends.len() as u32), |entry| {
            spread(entry.0)
        });
        ends.push(items.len());
        ends.len() as u32 - 1
    }
}

/// The states, laid out so that each block is a range of them.
struct Partition {
    blocks: Vec<u32>,
    states: Vec<StateId>,
    places: Vec<u32>,
    ranges: Vec<std::ops::Range<u32>>,
}

impl Partition {
    /// The blocks must be numbered from zero without a gap.
    fn new(blocks: Vec<u32>) -> Self {
        let mut states: Vec<StateId> = (0..blocks.len() as u32).map(StateId).collect();
        states.sort_unstable_by_key(|state| blocks[state.index()]);
        let mut places = vec![0; states.len()];
        (0..)
            .zip(&states)
            .for_each(|(place, state)| places[state.index()] = place);
        let runs = states.chunk_by(|a, b| blocks[a.index()] == blocks[b.index()]);
        let ranges = runs
            .map(|run| places[run[0].index()]..places[run[0].index()] + run.len() as u32)
            .collect();
        Self {
            blocks,
            states,
            places,
            ranges,
        }
    }

    fn size(&self, block: u32) -> usize {
        self.ranges[block as usize].len()
    }

    /// Parts the `members` of one block by their signatures, and from the block's other states,
    /// whose signature is the one that all had before. Pushes the states that get a new block.
    fn split(&mut self, members: &[(u32, u32, StateId)], moved: &mut Vec<StateId>) {
        let block = members[0].0 as usize;
        let mut rest = self.ranges[block].clone();
        let mut parts: smallvec::SmallVec<[_; 4]> = smallvec::SmallVec::new();
        for group in members.chunk_by(|a, b| a.1 == b.1) {
            parts.push(rest.start..rest.start + group.len() as u32);
            for &(_, _, state) in group {
                let displaced = self.states[rest.start as usize];
                self.states
                    .swap(rest.start as usize, self.places[state.index()] as usize);
                self.places.swap(displaced.index(), state.index());
                rest.start += 1;
            }
        }
        parts.extend((!rest.is_empty()).then_some(rest));
        let largest = (0..parts.len())
            .max_by_key(|&part| parts[part].len())
            .unwrap_or(0);
        self.ranges[block] = parts.swap_remove(largest);
        for part in parts {
            let states = &self.states[part.start as usize..part.end as usize];
            states
                .iter()
                .for_each(|state| self.blocks[state.index()] = self.ranges.len() as u32);
            moved.extend(states);
            self.ranges.push(part);
        }
    }
}
