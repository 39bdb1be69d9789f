//! Random machines over two symbols.

use fastrand::Rng;
use rulelint_fst::{Budget, Builtin, EPSILON, Fst, Label, Semiring, StateId};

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

    pub fn cyclic(self, cyclic: bool) -> Self {
        Self { cyclic, ..self }
    }

    pub fn states(self, states: u32) -> Self {
        Self { states, ..self }
    }

    /// Every transition reads something.
    pub fn reading(mut self) -> Self {
        (self.silent, self.inserting) = (false, false);
        self
    }

    /// What leaves a state is less likely than one, so every sum over cycles is finite.
    pub fn machine(self, semiring: &Builtin, rng: &mut Rng) -> Machine {
        let mut fst = Fst::with_states(self.states as usize);
        for state in fst.states() {
            let targets = if self.cyclic { 0 } else { state.0 + 1 }..self.states;
            let count = (!targets.is_empty()).then(|| rng.usize(1..4));
            for _ in 0..count.unwrap_or(0) {
                let input = rng.u32(0..3);
                let output = if self.acceptor { input } else { rng.u32(0..3) };
                let (input, output) = match (input, output) {
                    (EPSILON, EPSILON) if !self.silent => (1, 1),
                    (EPSILON, 1..) if !self.inserting => (1, 1),
                    labels => labels,
                };
                let cost = 1.5 + f64::from(rng.u8(..4)) / 2.0;
                fst.add(
                    state,
                    input,
                    output,
                    cost,
                    StateId(rng.u32(targets.clone())),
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

/// From each transition's source, input, output, cost and target. The highest state is final.
pub fn listed(transitions: &[(u32, Label, Label, f64, u32)]) -> Machine {
    let last = transitions.iter().map(|&(.., to)| to).max().unwrap();
    let mut fst = Fst::with_states(last as usize + 1);
    for &(from, input, output, cost, to) in transitions {
        fst.add(StateId(from), input, output, cost, StateId(to));
    }
    fst.set_final(StateId(last), 0.0);
    fst
}

/// No state has two transitions that read the same symbol.
pub fn sequential(semiring: &Builtin, rng: &mut Rng, shape: Shape) -> Machine {
    let mut fst = shape.reading().machine(semiring, rng);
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
            let there = StateId(arc.target.0 + next * count);
            double.add(here, arc.input, arc.output, weight, there);
        }
        fst.final_weight(state)
            .into_iter()
            .for_each(|&last| double.set_final(here, leaving(last)));
    }
    double
}
