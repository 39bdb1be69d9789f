//! The smallest representation: each weight is stored once, and a transition takes a few bytes.
//! A state is decoded whenever it is asked for.

use serde::{Deserialize, Serialize};

use crate::{
    Budget, Error, Fst, Interner, Semiring, StateId, StateView, Transducer, Transition, Transitions,
};

/// Its serialised form is a part of rulelint's machine files, and must not change.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Compressed<W> {
    weights: Vec<W>,
    /// Where each state's bytes end.
    ends: Vec<u64>,
    bytes: Vec<u8>,
}

/// The number of the final weight; then for each transition its input less the one before, its
/// output less its input, the number of its weight, and its target less its source. Postcard
/// writes small numbers in one byte.
type Record = (Option<u32>, Vec<(i32, i32, u32, i32)>);

fn offset(from: u32, to: u32) -> i32 {
    to.wrapping_sub(from) as i32
}

impl<W: Clone> Compressed<W> {
    /// Weights with one key become one weight.
    pub fn new<S: Semiring<Weight = W>>(semiring: &S, fst: &Fst<W>) -> Self {
        Self::by_key(fst, |weight| semiring.key(weight))
    }

    pub fn by_key<K: Eq + std::hash::Hash>(fst: &Fst<W>, key: impl Fn(&W) -> K) -> Self {
        let mut weights = Vec::new();
        let mut keys = Interner::default();
        let mut number = |weight: &W| {
            let (number, is_new) = keys.insert_full(key(weight));
            weights.extend(is_new.then(|| weight.clone()));
            number as u32
        };

        let mut ends = Vec::new();
        let mut bytes = Vec::new();
        for state in fst.states() {
            let ending = fst.final_weight(state).map(&mut number);
            let mut before = 0;
            let offsets = fst.transitions(state).iter().map(|arc| {
                let input = offset(std::mem::replace(&mut before, arc.input), arc.input);
                let target = offset(state.0, arc.target.0);
                (
                    input,
                    offset(arc.input, arc.output),
                    number(&arc.weight),
                    target,
                )
            });
            let record: Record = (ending, offsets.collect());
            bytes = postcard::to_extend(&record, bytes).expect("a vector has room for any numbers");
            ends.push(bytes.len() as u64);
        }
        Self {
            weights,
            ends,
            bytes,
        }
    }

    /// The room that it takes.
    pub fn size_in_bytes(&self) -> usize {
        size_of_val(&self.weights[..]) + size_of_val(&self.ends[..]) + self.bytes.len()
    }

    fn decode(&self, id: StateId) -> Option<StateView<'_, W>> {
        let end_of = |state: usize| usize::try_from(*self.ends.get(state)?).ok();
        let start = id.index().checked_sub(1).map_or(Some(0), end_of)?;
        let bytes = self.bytes.get(start..end_of(id.index())?)?;
        let (ending, offsets): Record = postcard::from_bytes(bytes).ok()?;

        let weight = |number: u32| self.weights.get(number as usize).cloned();
        let mut input = 0u32;
        let transitions = offsets.into_iter().map(|(step, output, number, target)| {
            input = input.wrapping_add_signed(step);
            let target = StateId(id.0.wrapping_add_signed(target));
            (target.index() < self.ends.len()).then_some(Transition {
                input,
                output: input.wrapping_add_signed(output),
                weight: weight(number)?,
                target,
            })
        });
        Some(StateView {
            transitions: Transitions::Computed(transitions.collect::<Option<_>>()?),
            final_weight: ending.map_or(Some(None), |number| weight(number).map(Some))?,
        })
    }
}

impl<W: Clone> Transducer for Compressed<W> {
    type Weight = W;

    fn state(&self, id: StateId, _: &mut Budget) -> Result<StateView<'_, W>, Error> {
        self.decode(id).ok_or(Error::Corrupt)
    }
}
