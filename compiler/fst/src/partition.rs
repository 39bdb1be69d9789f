//! The core of every minimisation: the coarsest partition of a machine's states into *blocks* whose
//! members end alike, and have the same transitions into the same blocks.
//!
//! Without a cycle that takes one pass (Revuz). Otherwise blocks are split in rounds until they are
//! stable. As in Hopcroft's algorithm the largest part keeps its number, so a state changes its
//! block only a logarithmic number of times, and only the states before it are looked at again.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxHasher;
use smallvec::SmallVec;

use crate::graph::{Graph, Predecessors, acyclic_postorder, states};
use crate::{Budget, Fst, Lists, OutOfBudget, Semiring, StateId, Transition};

/// A partition on its way to being stable. After `n` rounds it is what `n` rounds of Moore's
/// algorithm give. The caller runs the rounds, and so decides what they cost of a budget.
pub struct Refinement<'g, G> {
    graph: &'g G,
    predecessors: Option<Predecessors>,
    blocks: Vec<u32>,
    /// The states, laid out so that each block is one of `ranges`, and the place of each state.
    states: Vec<StateId>,
    places: Vec<u32>,
    ranges: Vec<Range<u32>>,
    /// The states that may no longer fit their blocks, ascending.
    suspects: Vec<StateId>,
    is_suspect: Vec<bool>,
    scratch: Scratch,
}

/// What one round works in. It is kept for the next, since most rounds look at only a few states,
/// and would spend their time allocating.
#[derive(Default)]
struct Scratch {
    signature: Vec<u32>,
    signatures: Lists,
    signed: Vec<Signed>,
}

struct Signed {
    block: u32,
    signature: u32,
    state: StateId,
}

impl<'g, G: Graph> Refinement<'g, G> {
    /// `blocks` are numbered from zero without a gap. They must already part the states that end
    /// differently or have different labels. Only the `suspects` may have targets that don't fit.
    pub fn new(graph: &'g G, blocks: Vec<u32>, suspects: Vec<StateId>) -> Self {
        let mut ranges = Vec::with_capacity(blocks.len());
        let count = blocks.iter().max().map_or(0, |&last| last as usize + 1);
        ranges.resize(count, 0..0);
        for &block in &blocks {
            ranges[block as usize].end += 1;
        }
        let mut start = 0;
        for range in &mut ranges {
            let size = std::mem::replace(range, start..start).end;
            start += size;
        }

        let mut refinement = Self {
            graph,
            predecessors: None,
            states: vec![StateId::START; blocks.len()],
            places: Vec::with_capacity(blocks.len()),
            is_suspect: vec![false; blocks.len()],
            scratch: Scratch::default(),
            suspects,
            blocks,
            ranges,
        };
        for (state, &block) in states(graph.state_count()).zip(&refinement.blocks) {
            let end = &mut refinement.ranges[block as usize].end;
            refinement.states[*end as usize] = state;
            refinement.places.push(*end);
            *end += 1;
        }
        refinement.tidy_suspects();
        refinement
    }

    pub fn block_count(&self) -> usize {
        self.ranges.len()
    }

    #[inline]
    pub fn is_alone(&self, state: StateId) -> bool {
        self.ranges[self.blocks[state.index()] as usize].len() == 1
    }

    /// Each state's block.
    pub fn into_blocks(self) -> Vec<u32> {
        self.blocks
    }

    /// One round for a deterministic machine. Returns whether a block was split.
    pub fn round(&mut self) -> bool {
        self.round_by(|_, _| ())
    }

    /// `order` may sort the blocks to which a state leads, where their order means nothing.
    fn round_by(&mut self, order: impl Fn(StateId, &mut [u32])) -> bool {
        let count = self.block_count();
        self.sign_suspects(order);
        let signed = std::mem::take(&mut self.scratch.signed);
        for members in signed.chunk_by(|a, b| a.block == b.block) {
            self.split(members);
        }
        self.scratch.signed = signed;

        self.suspect_sources(count);
        self.block_count() > count
    }

    /// Moves the suspects to `scratch.signed`, sorted by their blocks and signatures.
    fn sign_suspects(&mut self, order: impl Fn(StateId, &mut [u32])) {
        let Scratch {
            signature,
            signatures,
            signed,
        } = &mut self.scratch;
        signatures.clear();
        signed.clear();
        signed.extend(self.suspects.drain(..).map(|state| {
            let block = self.blocks[state.index()];
            write_signature(self.graph, state, block, &self.blocks, signature);
            order(state, &mut signature[1..]);
            Signed {
                block,
                signature: signatures.number(signature),
                state,
            }
        }));
        signed.sort_unstable_by_key(|signed| {
            u64::from(signed.block) << 32 | u64::from(signed.signature)
        });
    }

    /// Suspects the states that lead into one of the blocks from `first_new` on.
    fn suspect_sources(&mut self, first_new: usize) {
        // Once every state is alone, nothing is left to split.
        if self.block_count() == self.blocks.len() {
            return;
        }
        for range in &self.ranges[first_new..] {
            let predecessors = self
                .predecessors
                .get_or_insert_with(|| Predecessors::new(self.graph));
            for &moved in &self.states[range.start as usize..range.end as usize] {
                let is_new = |source: &&StateId| {
                    !std::mem::replace(&mut self.is_suspect[source.index()], true)
                };
                let sources = predecessors.of(moved).iter();
                self.suspects.extend(sources.filter(is_new));
            }
        }
        self.tidy_suspects();
    }

    /// Sorts the suspects, and drops those that are alone in their blocks.
    fn tidy_suspects(&mut self) {
        let mut suspects = std::mem::take(&mut self.suspects);
        suspects.retain(|&state| {
            self.is_suspect[state.index()] = false;
            !self.is_alone(state)
        });
        suspects.sort_unstable();
        self.suspects = suspects;
    }

    /// Parts the `members` of one block by their signatures, and from the block's other states,
    /// whose signature is the one that all had before.
    fn split(&mut self, members: &[Signed]) {
        let block = members[0].block as usize;
        let mut rest = self.ranges[block].clone();
        let mut parts = SmallVec::<[_; 4]>::new();
        for group in members.chunk_by(|a, b| a.signature == b.signature) {
            parts.push(rest.start..rest.start + group.len() as u32);
            for Signed { state, .. } in group {
                let displaced = self.states[rest.start as usize];
                let place = self.places[state.index()];
                self.states.swap(rest.start as usize, place as usize);
                self.places.swap(displaced.index(), state.index());
                rest.start += 1;
            }
        }
        parts.extend((!rest.is_empty()).then_some(rest));

        let largest = (0..parts.len()).max_by_key(|&part| parts[part].len());
        self.ranges[block] = parts.swap_remove(largest.unwrap_or(0));
        for part in parts {
            for state in &self.states[part.start as usize..part.end as usize] {
                self.blocks[state.index()] = self.ranges.len() as u32;
            }
            self.ranges.push(part);
        }
    }
}

/// A signature is `head`, and the blocks to which the state leads.
#[inline]
fn write_signature(
    graph: &impl Graph,
    state: StateId,
    head: u32,
    blocks: &[u32],
    out: &mut Vec<u32>,
) {
    out.clear();
    out.push(head);
    out.extend(graph.targets(state).map(|target| blocks[target.index()]));
}

/// Each state's block in a weighted machine, which need not be deterministic. Sorts the transitions.
/// A caller that has the `predecessors` passes them on: finding them is a large part of the work.
pub(crate) fn alike<S: Semiring>(
    semiring: &S,
    fst: &mut Fst<S::Weight>,
    predecessors: Option<Predecessors>,
    budget: &mut Budget,
) -> Result<Vec<u32>, OutOfBudget> {
    let key = |arc: &Transition<S::Weight>| semiring.key(&arc.weight);
    for state in fst.states() {
        let transitions = fst.transitions_mut(state);
        transitions
            .sort_unstable_by(|a, b| a.pair().cmp(&b.pair()).then_with(|| key(a).cmp(&key(b))));
    }
    budget.spend(2 * fst.size())?;
    let shapes = shapes(semiring, fst);
    // Transitions that differ only in their targets stand in any order.
    let order = |state: StateId, blocks: &mut [u32]| {
        let mut at = 0;
        for run in fst
            .transitions(state)
            .chunk_by(|a, b| a.pair() == b.pair() && key(a) == key(b))
        {
            blocks[at..at + run.len()].sort_unstable();
            at += run.len();
        }
    };

    if let Some(states) = acyclic_postorder(fst) {
        let mut blocks = vec![0; shapes.len()];
        let mut signatures = Lists::default();
        let mut buffer = Vec::new();
        for state in states {
            write_signature(fst, state, shapes[state.index()], &blocks, &mut buffer);
            order(state, &mut buffer[1..]);
            blocks[state.index()] = signatures.number(&buffer);
        }
        return Ok(blocks);
    }

    let mut refinement = Refinement::new(fst, shapes, fst.states().collect());
    refinement.predecessors = predecessors;
    while !refinement.suspects.is_empty() {
        let cost = |&state: &StateId| fst.transitions(state).len() + 1;
        budget.spend(refinement.suspects.iter().map(cost).sum())?;
        refinement.round_by(order);
    }
    Ok(refinement.into_blocks())
}

/// Numbers the states by their final weights and their transitions, the targets aside.
fn shapes<S: Semiring>(semiring: &S, fst: &Fst<S::Weight>) -> Vec<u32> {
    let ending = |state| fst.final_weight(state).map(|weight| semiring.key(weight));
    let label = |arc: &Transition<S::Weight>| (arc.pair(), semiring.key(&arc.weight));
    let labels = |state| fst.transitions(state).iter().map(label);

    // For each shape: its hash, a state that has it, and its number.
    let mut table: HashTable<(u64, StateId, u32)> = HashTable::new();
    let number = |state: StateId| {
        let mut hasher = FxHasher::default();
        ending(state).hash(&mut hasher);
        labels(state).for_each(|label| label.hash(&mut hasher));
        let fresh = (hasher.finish(), state, table.len() as u32);
        let fits = |&(hash, other, _): &_| {
            hash == fresh.0 && ending(other) == ending(state) && labels(other).eq(labels(state))
        };
        let entry = table.entry(fresh.0, fits, |&(hash, ..)| hash);
        entry.or_insert(fresh).get().2
    };
    fst.states().map(number).collect()
}
