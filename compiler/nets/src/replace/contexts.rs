//! All contexts of a set of rules as two automata, built as far as the scan needs them.

use rulelint_fst::Lists;
use rustc_hash::FxHashMap;

use crate::alphabet::Class;
use crate::net::Net;

const UNKNOWN: u32 = u32::MAX;

fn slot(table: &mut Vec<u32>, width: usize, row: u32, column: usize) -> usize {
    table.resize(table.len().max((row as usize + 1) * width), UNKNOWN);
    row as usize * width + column
}

/// A state holds a state of each left context, or [`UNKNOWN`] where that can no longer match.
pub(super) struct Lefts<'a> {
    nets: Vec<&'a Net>,
    tuples: Lists,
    steps: Vec<u32>,
    classes: usize,
}

impl<'a> Lefts<'a> {
    pub fn new(nets: Vec<&'a Net>, classes: usize) -> Self {
        let mut tuples = Lists::default();
        tuples.number(&vec![0; nets.len()]);
        Self {
            nets,
            tuples,
            steps: Vec::new(),
            classes,
        }
    }

    pub fn step(&mut self, state: u32, class: Class, work: &mut usize) -> u32 {
        let at = slot(&mut self.steps, self.classes, state, class as usize);
        if self.steps[at] == UNKNOWN {
            let own = self.tuples.get(state).iter().zip(&self.nets);
            let next = own.map(|(&own, net)| match own {
                UNKNOWN => UNKNOWN,
                _ => net.next(own, class).unwrap_or(UNKNOWN),
            });
            self.steps[at] = self.tuples.number(&Vec::from_iter(next));
            *work += self.nets.len();
        }
        self.steps[at]
    }

    pub fn matches(&self, state: u32, context: usize) -> bool {
        let own = self.tuples.get(state)[context];
        own != UNKNOWN && self.nets[context].is_final(own)
    }
}

/// A state is a set of right contexts that are under way, of which any one may come true.
pub(super) struct Rights<'a> {
    nets: Vec<&'a Net>,
    /// Pairs of a context and its state.
    sets: Lists,
    steps: Vec<u32>,
    unions: FxHashMap<[u32; 2], u32>,
    classes: usize,
}

pub(super) const NEVER: u32 = 0;
pub(super) const MET: u32 = 1;

impl<'a> Rights<'a> {
    pub fn new(nets: Vec<&'a Net>, classes: usize) -> Self {
        let mut sets = Lists::default();
        sets.number(&[]);
        sets.push(&[]);
        Self {
            nets,
            sets,
            steps: Vec::new(),
            unions: FxHashMap::default(),
            classes,
        }
    }

    pub fn set(&mut self, mut members: Vec<[u32; 2]>) -> u32 {
        let net = |context: u32| self.nets[context as usize];
        let is_met = |&[context, state]: &[u32; 2]| net(context).is_final(state);
        if members.iter().any(is_met) {
            return MET;
        }
        members.retain(|&[context, state]| !net(context).leaving(state).is_empty());
        members.sort_unstable();
        members.dedup();
        self.sets.number(members.as_flattened())
    }

    fn members(&self, set: u32) -> &[[u32; 2]] {
        self.sets.get(set).as_chunks().0
    }

    pub fn step(&mut self, set: u32, class: Class) -> u32 {
        if set <= MET {
            return set;
        }
        let at = slot(&mut self.steps, self.classes, set, class as usize);
        if self.steps[at] == UNKNOWN {
            let next = |&[context, state]: &[u32; 2]| {
                Some([context, self.nets[context as usize].next(state, class)?])
            };
            self.steps[at] = self.set(self.members(set).iter().filter_map(next).collect());
        }
        self.steps[at]
    }

    pub fn union(&mut self, first: u32, second: u32) -> u32 {
        match [first.min(second), first.max(second)] {
            [NEVER, only] => only,
            [MET, _] => MET,
            pair => self.unions.get(&pair).copied().unwrap_or_else(|| {
                let union = self.set([self.members(first), self.members(second)].concat());
                self.unions.insert(pair, union);
                union
            }),
        }
    }
}
