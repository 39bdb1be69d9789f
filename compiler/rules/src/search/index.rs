//! Which stages of a long cascade can concern a word. Hundreds are asked at once, as bits.

use std::ops::Range;
use std::sync::Arc;

use rulelint_symbols::EDGE;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::atoms::{AtomId, Atoms};
use super::bits::Bits;
use crate::trigger::{BEFORE, PLACES, Trigger};
use crate::{Machine, SymbolSet};

const LANES: usize = 4;
/// How many stages are asked at once.
pub(super) const BLOCK: usize = 64 * LANES;

/// Some of the stages of one block.
#[derive(Clone, Copy, Default)]
pub(super) struct Stages([u64; LANES]);

/// For each place of a trigger, the stages that allow an atom there.
type Row = [Stages; PLACES];

pub(super) struct Index {
    atom_count: usize,
    /// By block, and then by atom.
    rows: Vec<Row>,
}

impl Stages {
    fn insert(&mut self, stage: usize) {
        self.0[stage % BLOCK / 64] |= 1 << (stage % 64);
    }

    #[inline]
    fn and(self, other: &Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] & other.0[lane]))
    }

    #[inline]
    pub fn or(self, other: &Self) -> Self {
        Self(std::array::from_fn(|lane| self.0[lane] | other.0[lane]))
    }

    /// The first from `stage` on, in the block of `stage`.
    #[inline]
    pub fn first_from(&self, stage: usize) -> Option<usize> {
        let start = stage - stage % BLOCK;
        let first = stage % BLOCK / 64;
        (first..LANES).find_map(|lane| {
            let skipped = if lane == first { stage % 64 } else { 0 };
            let bits = self.0[lane] & u64::MAX << skipped;
            (bits != 0).then(|| start + lane * 64 + bits.trailing_zeros() as usize)
        })
    }

    /// Those of `range`, which lies in one block, ascending.
    fn within(self, range: Range<usize>) -> impl Iterator<Item = usize> {
        let from = move |stage| (stage < range.end).then(|| self.first_from(stage))?;
        let all = std::iter::successors(from(range.start), move |&stage| from(stage + 1));
        all.take_while(move |&stage| stage < range.end)
    }
}

impl Index {
    pub fn new(atoms: &Atoms, machines: &[Arc<Machine>]) -> Self {
        let atom_count = atoms.count();
        let mut rows = Vec::new();
        let mut members: FxHashMap<&SymbolSet, Bits> = FxHashMap::default();
        for block in machines.chunks(BLOCK) {
            let mut own = vec![Row::default(); atom_count];
            let mut any = Row::default();
            for (stage, machine) in block.iter().enumerate() {
                let Trigger(places) = machine.trigger();
                for (at, place) in places.iter().enumerate() {
                    let Some(place) = place else {
                        any[at].insert(stage);
                        continue;
                    };
                    let members = members
                        .entry(&place.symbols)
                        .or_insert_with(|| atoms.of_set(&place.symbols));
                    for atom in members.iter().chain(place.edge.then_some(EDGE)) {
                        own[atom as usize][at].insert(stage);
                    }
                }
            }
            rows.extend(own.iter().map(|row| either(row, &any)));
        }
        Self { atom_count, rows }
    }

    fn block_of(&self, stage: usize) -> &[Row] {
        &self.rows[stage / BLOCK * self.atom_count..][..self.atom_count]
    }

    /// The stages in the block of `stage` that may fire on a word.
    #[inline]
    pub fn firing(&self, stage: usize, word: &Framed) -> Stages {
        let rows = self.block_of(stage);
        sites(&word.0, |atom| &rows[atom as usize])
    }

    /// The stages of `range`, which lies in one block, that may fire on a word of only `window`. Ascending.
    pub fn firing_on(
        &self,
        range: Range<usize>,
        window: &[Bits],
    ) -> impl Iterator<Item = usize> + use<> {
        let rows = self.block_of(range.start);
        let add = |all: Row, atom: AtomId| either(&all, &rows[atom as usize]);
        // Here the window's positions play the part of atoms, numbered from one.
        let mut own: SmallVec<[Row; 16]> = smallvec![rows[EDGE as usize]];
        for atoms in window {
            own.push(atoms.iter().fold(Row::default(), add));
        }
        let positions = Framed::new(1..=window.len() as AtomId);
        sites(&positions.0, |at| &own[at as usize]).within(range)
    }
}

/// A word's atoms between as many edges as a trigger may look at.
pub(super) struct Framed(SmallVec<[AtomId; 32]>);

impl Framed {
    pub fn new(atoms: impl Iterator<Item = AtomId>) -> Self {
        let mut framed = SmallVec::from_slice(&[EDGE; BEFORE]);
        framed.extend(atoms);
        framed.extend_from_slice(&[EDGE; PLACES - BEFORE]);
        Self(framed)
    }
}

fn either(first: &Row, second: &Row) -> Row {
    std::array::from_fn(|at| first[at].or(&second[at]))
}

/// The stages whose trigger fits somewhere in a word.
#[inline]
fn sites<'r>(framed: &[AtomId], row: impl Fn(AtomId) -> &'r Row) -> Stages {
    let stretches = framed.windows(PLACES);
    stretches.fold(Stages::default(), |all, around| {
        let here = (1..PLACES).fold(row(around[0])[0], |here, at| here.and(&row(around[at])[at]));
        all.or(&here)
    })
}
