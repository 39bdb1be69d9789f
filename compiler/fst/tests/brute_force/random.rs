//! Random machines over two symbols.

use fastrand::Rng;
use rulelint_fst::{Budget, Builtin, EPSILON, Fst, Semiring, StateId};

pub type Machine = Fst<f64>;

pub fn budget() -> Budget<'static> {
    Budget::new(5_000_000)
}

/// Calls `test` for each seed in the tropical and the log semiring.
pub fn for_seeds(count: u64, mut test: impl FnMut(&Builtin, &mut Rng)) {
    let factor = std::env::var("RULELINT_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    for seed in 0..count * factor {
        for semiring in [Builtin::Tropical, Builtin::Log] {
            test(&semiring, &mut Rng::with_seed(seed));
        }
    }
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub states: u32,
    pub cyclic: bool,
    pub acceptor: bool,
    pub silent: bool,
    /// Whether a transition may write without reading.
    pub inserting: bool,
}

impl Shape {
    pub fn any(rng: &mut Rng) -> Self {
        Self {
            states: rng.u32(1..6),
            cyclic: rng.bool(),
            acceptor: rng.bool(),
            silent: rng.bool(),
            inserting: true,
        }
    }

    /// What leaves a state is less likely than one, so every sum over cycles is finite.
    pub fn machine(self, semiring: &Builtin, rng: &mut Rng) -> Machine {
        let mut fst = Fst::with_states(self.states as usize);
        for state in fst.states() {
            let lowest = if self.cyclic { 0 } else { state.0 + 1 };
            for _ in 0..if lowest < self.states {
                rng.usize(1..4)
            } else {
                0
            } {
                let input = rng.u32(0..3);
                let output = if self.acceptor { input } else { rng.u32(0..3) };
                let is_allowed = input != EPSILON
                    || if output == EPSILON {
                        self.silent
                    } else {
                        self.inserting
                    };
                let (input, output) = if is_allowed { (input, output) } else { (1, 1) };
                let cost = 1.5 + f64::from(rng.u8(..4)) / 2.0;
                fst.add(
                    state,
                    input,
                    output,
                    cost,
                    StateId(rng.u32(lowest..self.states)),
                );
            }
            if rng.u8(..3) == 0 || state.0 + 1 == self.states {
                fst.set_final(state, if rng.bool() { semiring.one() } else { 0.25 });
            }
        }
        fst
    }
}

pub fn any_machine(semiring: &Builtin, rng: &mut Rng) -> Machine {
    Shape::any(rng).machine(semiring, rng)
}

/// No state has two transitions that read the same symbol.
pub fn sequential(semiring: &Builtin, rng: &mut Rng, shape: Shape) -> Machine {
    let mut fst = Shape {
        silent: false,
        inserting: false,
        ..shape
    }
    .machine(semiring, rng);
    fst.sort_by_input();
    fst.states()
        .for_each(|state| fst.transitions_mut(state).dedup_by_key(|arc| arc.input));
    fst
}

/// The same machine with each state twice, and the weights of the second copies shifted.
pub fn doubled(semiring: &Builtin, rng: &mut Rng, fst: &Machine) -> Machine {
    let count = fst.state_count() as u32;
    let shift = |copy: u32| f64::from(copy) * 0.25;
    let mut double = Fst::with_states(2 * count as usize);
    for (state, copy) in fst.states().flat_map(|state| [(state, 0), (state, 1)]) {
        let here = StateId(state.0 + copy * count);
        let leaving = |weight: f64| semiring.divide(&weight, &shift(copy)).unwrap();
        for arc in fst.transitions(state) {
            let next = rng.u32(..2);
            let weight = leaving(semiring.times(&arc.weight, &shift(next)));
            double.add(
                here,
                arc.input,
                arc.output,
                weight,
                StateId(arc.target.0 + next * count),
            );
        }
        fst.final_weight(state)
            .into_iter()
            .for_each(|&last| double.set_final(here, leaving(last)));
    }
    double
}
