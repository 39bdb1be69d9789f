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

impl<W: Clone> Compressed<W> {
    /// Weights with one key become one weight.
    pub fn new<S: Semiring<Weight = W>>(semiring: &S, fst: &Fst<W>) -> Self {
        Self::by_key(fst, |weight| semiring.key(weight))
    }

    pub fn by_key<K: Eq + std::hash::Hash>(fst: &Fst<W>, key: impl Fn(&W) -> K) -> Self {
        let mut packed = Self {
            weights: Vec::new(),
            ends: Vec::new(),
            bytes: Vec::new(),
        };
        let mut keys = Interner::default();
        for state in fst.states() {
            let mut number = |weight: &W| {
                let (number, is_new) = keys.insert_full(key(weight));
                packed.weights.extend(is_new.then(|| weight.clone()));
                number as u32
            };
            let (ending, mut before) = (fst.final_weight(state).map(&mut number), 0);
            let offsets = fst.transitions(state).iter().map(|arc| {
                let input = arc
                    .input
                    .wrapping_sub(std::mem::replace(&mut before, arc.input));
                let (output, target) = (
                    arc.output.wrapping_sub(arc.input),
                    arc.target.0.wrapping_sub(state.0),
                );
                (
                    input as i32,
                    output as i32,
                    number(&arc.weight),
                    target as i32,
                )
            });
            let record: Record = (ending, offsets.collect());
            packed.bytes = postcard::to_extend(&record, packed.bytes)
                .expect("a vector has room for any numbers");
            packed.ends.push(packed.bytes.len() as u64);
        }
        packed
    }

    /// The room that it takes.
    pub fn size_in_bytes(&self) -> usize {
        size_of_val(&self.weights[..]) + size_of_val(&self.ends[..]) + self.bytes.len()
    }

    fn decode(&self, id: StateId) -> Option<StateView<'_, W>> {
        let start = id
            .index()
            .checked_sub(1)
            .map_or(Some(&0), |before| self.ends.get(before))?;
        let bytes = self.bytes.get(
            usize::try_from(*start).ok()?..usize::try_from(*self.ends.get(id.index())?).ok()?,
        )?;
        let (ending, offsets): Record = postcard::from_bytes(bytes).ok()?;
        let (weight, mut input) = (
            |number: u32| self.weights.get(number as usize).cloned(),
            0u32,
        );
        let transitions = offsets.into_iter().map(|(step, output, number, target)| {
            input = input.wrapping_add_signed(step);
            let target = Some(StateId(id.0.wrapping_add_signed(target)))
                .filter(|it| it.index() < self.ends.len())?;
            Some(Transition {
                input,
                output: input.wrapping_add_signed(output),
                weight: weight(number)?,
                target,
            })
        });
        let transitions = Transitions::Computed(transitions.collect::<Option<_>>()?);
        Some(StateView {
            transitions,
            final_weight: ending.map_or(Some(None), |it| weight(it).map(Some))?,
        })
    }
}

impl<W: Clone> Transducer for Compressed<W> {
    type Weight = W;

    fn state(&self, id: StateId, _: &mut Budget) -> Result<StateView<'_, W>, Error> {
        self.decode(id).ok_or(Error::Corrupt)
    }
}
