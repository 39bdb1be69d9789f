//! Union, concatenation, closure, inversion and projection. Linear time, any semiring.

use crate::{DIFFERENT, EPSILON, Fst, Label, OTHER, Semiring, StateId};

/// One of the two labels of a transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tape {
    Input,
    Output,
}

impl Tape {
    #[inline]
    pub(crate) fn pick(self, input: Label, output: Label) -> Label {
        if self == Self::Input { input } else { output }
    }

    fn projected(self, input: Label, output: Label) -> (Label, Label) {
        let label = match (input, output) {
            (OTHER, DIFFERENT) => OTHER,
            _ => self.pick(input, output),
        };
        (label, label)
    }
}

fn inverted(input: Label, output: Label) -> (Label, Label) {
    match (input, output) {
        (OTHER, DIFFERENT) => (input, output),
        _ => (output, input),
    }
}

/// The paths of both.
pub fn union<S: Semiring>(
    semiring: &S,
    first: Fst<S::Weight>,
    second: Fst<S::Weight>,
) -> Fst<S::Weight> {
    let mut both = Fst::new();
    for operand in [first, second] {
        both.add_alternative(semiring.one(), operand);
    }
    both
}

/// A path of `first`, then one of `second`.
pub fn concatenate<W>(mut first: Fst<W>, second: Fst<W>) -> Fst<W> {
    let own = first.states();
    let start = first.absorb(second);
    lead_on(&mut first, own, start);
    first
}

/// Any number of paths of `fst`, one after the other.
pub fn closure<S: Semiring>(semiring: &S, fst: Fst<S::Weight>) -> Fst<S::Weight> {
    let mut star = Fst::new();
    let start = star.absorb(fst);
    let states = star.states();
    lead_on(&mut star, states, StateId::START);
    star.add(StateId::START, EPSILON, EPSILON, semiring.one(), start);
    star.set_final(StateId::START, semiring.one());
    star
}

/// Makes the paths that end in `states` go on to `next`.
fn lead_on<W>(fst: &mut Fst<W>, states: impl Iterator<Item = StateId>, next: StateId) {
    for state in states {
        if let Some(weight) = fst.state_mut(state).final_weight.take() {
            fst.add(state, EPSILON, EPSILON, weight, next);
        }
    }
}

/// Swaps inputs and outputs.
pub fn invert<W>(mut fst: Fst<W>) -> Fst<W> {
    fst.relabel(inverted);
    fst
}

/// The acceptor of one tape.
pub fn project<W>(mut fst: Fst<W>, tape: Tape) -> Fst<W> {
    fst.relabel(|input, output| tape.projected(input, output));
    fst
}

pub(crate) mod lazily {
    use super::{Tape, inverted};
    use crate::on_demand::{Exits, Lazy};
    use crate::{Budget, EPSILON, Error, Label, Semiring, StateId, Transducer};

    #[derive(Clone, Copy, PartialEq, Eq, Hash)]
    enum Place {
        Outside,
        First(StateId),
        Second(StateId),
    }

    /// Copies a state's transitions, and gives its final weight. With `then`, its paths go on there.
    fn copy<T: Transducer>(
        (operand, state): (&T, StateId),
        place: fn(StateId) -> Place,
        then: Option<Place>,
        exits: &mut Exits<Place, T::Weight>,
        budget: &mut Budget,
    ) -> Result<Option<T::Weight>, Error> {
        let state = operand.state(state, budget)?;
        for arc in state.transitions.iter() {
            exits.follow(arc, place(arc.target));
        }
        let Some(next) = then else {
            return Ok(state.final_weight);
        };
        if let Some(weight) = state.final_weight {
            exits.add(EPSILON, EPSILON, weight, next);
        }
        Ok(None)
    }

    /// The lazy form of [`crate::union`].
    pub fn union<'a, S: Semiring>(
        semiring: &'a S,
        first: impl Transducer<Weight = S::Weight> + 'a,
        second: impl Transducer<Weight = S::Weight> + 'a,
    ) -> Lazy<'a, S::Weight> {
        Lazy::keyed(Place::Outside, move |&place, exits, budget| match place {
            Place::Outside => {
                for start in [Place::First(first.start()), Place::Second(second.start())] {
                    exits.add(EPSILON, EPSILON, semiring.one(), start);
                }
                Ok(None)
            }
            Place::First(state) => copy((&first, state), Place::First, None, exits, budget),
            Place::Second(state) => copy((&second, state), Place::Second, None, exits, budget),
        })
    }

    /// The lazy form of [`crate::concatenate`].
    pub fn concatenate<'a, W: Clone>(
        first: impl Transducer<Weight = W> + 'a,
        second: impl Transducer<Weight = W> + 'a,
    ) -> Lazy<'a, W> {
        let then = Some(Place::Second(second.start()));
        let start = Place::First(first.start());
        Lazy::keyed(start, move |&place, exits, budget| match place {
            Place::Outside => Ok(None),
            Place::First(state) => copy((&first, state), Place::First, then, exits, budget),
            Place::Second(state) => copy((&second, state), Place::Second, None, exits, budget),
        })
    }

    /// The lazy form of [`crate::closure`].
    pub fn closure<'a, S: Semiring>(
        semiring: &'a S,
        body: impl Transducer<Weight = S::Weight> + 'a,
    ) -> Lazy<'a, S::Weight> {
        Lazy::keyed(Place::Outside, move |&place, exits, budget| {
            if let Place::First(state) = place {
                let then = Some(Place::Outside);
                return copy((&body, state), Place::First, then, exits, budget);
            }
            exits.add(EPSILON, EPSILON, semiring.one(), Place::First(body.start()));
            Ok(Some(semiring.one()))
        })
    }

    fn relabel<'a, T: Transducer + 'a>(
        fst: T,
        convert: impl Fn(Label, Label) -> (Label, Label) + 'a,
    ) -> Lazy<'a, T::Weight> {
        Lazy::keyed(fst.start(), move |&state, exits, budget| {
            let state = fst.state(state, budget)?;
            for arc in state.transitions.iter() {
                let (input, output) = convert(arc.input, arc.output);
                exits.add(input, output, arc.weight.clone(), arc.target);
            }
            Ok(state.final_weight)
        })
    }

    /// The lazy form of [`crate::invert`].
    pub fn invert<'a, T: Transducer + 'a>(fst: T) -> Lazy<'a, T::Weight> {
        relabel(fst, inverted)
    }

    /// The lazy form of [`crate::project`].
    pub fn project<'a, T: Transducer + 'a>(fst: T, tape: Tape) -> Lazy<'a, T::Weight> {
        relabel(fst, move |input, output| tape.projected(input, output))
    }
}
