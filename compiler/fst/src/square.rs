//! The pairs of paths, one from each of two transducers, that read the same input.

use crate::real_time::{Emission, RealTime, Text, common_prefix_length, real_time};
use crate::{
    ANOTHER, Budget, Builder, Error, Fst, Semiring, StateId, Transition, name_symbols,
    remove_epsilon,
};

/// An acceptor of inputs, in which a transition has the emissions of both paths for its weight.
/// A state is final where both paths may end.
pub(crate) struct Square<'a, W> {
    pub fst: Fst<Pair<'a, W>>,
    pub states: Vec<[StateId; 2]>,
}

pub(crate) type Pair<'a, W> = Option<[&'a Emission<W>; 2]>;

type Operand<W> = (Fst<W>, RealTime<W>);

/// Prepares a transducer for a square. Two symbols then stand for all that it does not name.
pub(crate) fn operand<S: Semiring>(
    semiring: &S,
    mut fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Operand<S::Weight>, Error> {
    name_symbols(&mut fst, &[ANOTHER]);
    let fst = remove_epsilon(semiring, fst, budget)?;
    let real_time = real_time(semiring, &fst, budget)?;
    Ok((fst, real_time))
}

impl<'a, W> Square<'a, W> {
    pub fn new([first, second]: [&'a RealTime<W>; 2], budget: &mut Budget) -> Result<Self, Error> {
        let mut square = Builder::new([StateId::START; 2]);
        while let Some((id, [left, right])) = square.next_state() {
            let left = &first[left.index()];
            let right = &second[right.index()];
            if !left.endings.is_empty() && !right.endings.is_empty() {
                square.fst.set_final(id, None);
            }
            let mut rights = &right.steps[..];
            budget.spend(16 + rights.len() + left.steps.len())?;
            for a in &left.steps {
                rights = &rights[rights.iter().take_while(|b| b.input < a.input).count()..];
                for b in rights.iter().take_while(|b| b.input == a.input) {
                    budget.spend(4)?;
                    let emissions = Some([&a.weight, &b.weight]);
                    square.add(id, a.input, a.input, emissions, [a.target, b.target]);
                }
            }
        }
        Ok(Self {
            states: square.fst.states().map(|id| *square.key(id)).collect(),
            fst: square.fst,
        })
    }

    /// Keeps the pairs from which both paths can end together.
    pub fn connect(&mut self) {
        let mut kept = crate::connect(&mut self.fst);
        kept[0] = true;
        let mut kept = kept.into_iter();
        self.states.retain(|_| kept.next() == Some(true));
    }
}

/// What each of two paths has written beyond what both have.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Delay([Text; 2]);

impl Delay {
    pub fn then<W>(&self, emissions: [&Emission<W>; 2]) -> Self {
        let [a, b]: [Text; 2] = std::array::from_fn(|side| {
            let written = self.0[side].iter().chain(&emissions[side].text);
            written.copied().collect()
        });
        let common = common_prefix_length(&a, &b);
        Self([a[common..].into(), b[common..].into()])
    }

    pub fn after<W>(&self, arc: &Transition<Pair<W>>) -> Self {
        arc.weight
            .map_or_else(|| self.clone(), |emissions| self.then(emissions))
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|text| text.len()).sum()
    }

    /// Whether the path that is behind can no longer catch up.
    pub fn is_hopeless(&self) -> bool {
        self.0.iter().all(|text: &Text| !text.is_empty())
    }
}

/// The weight of the first of two paths, divided by that of the second.
pub(crate) fn ratio<S: Semiring>(
    semiring: &S,
    so_far: &S::Weight,
    emissions: Pair<S::Weight>,
) -> Result<S::Weight, Error> {
    let Some([a, b]) = emissions else {
        return Ok(so_far.clone());
    };
    crate::semiring::quotient(semiring, &semiring.times(so_far, &a.weight), &b.weight)
}
