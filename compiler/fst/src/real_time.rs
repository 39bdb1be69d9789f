//! A transducer in which every transition reads one symbol and writes a string.

use smallvec::SmallVec;

use crate::{Budget, EPSILON, Error, Fst, Label, Semiring, StateId, Transducer, Transition};

pub(crate) type Text = SmallVec<[Label; 4]>;

/// What a transition, or the end of the input, writes and weighs.
#[derive(Clone, Debug)]
pub(crate) struct Emission<W> {
    pub text: Text,
    pub weight: W,
}

impl<W> Emission<W> {
    /// It writes nothing.
    pub fn silent(weight: W) -> Self {
        let text = Text::new();
        Self { text, weight }
    }
}

/// The ways in which a state reads one symbol, and those in which it ends.
pub(crate) struct Ways<W> {
    pub steps: Vec<Transition<Emission<W>>>,
    pub endings: Vec<Emission<W>>,
}

/// For each state. Steps are sorted by input.
pub(crate) type RealTime<W> = Vec<Ways<W>>;

/// `fst` must be trimmed, and have no silent transition.
pub(crate) fn real_time<S: Semiring>(
    semiring: &S,
    fst: &Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<RealTime<S::Weight>, Error> {
    let mut is_entered = vec![false; fst.state_count()];
    is_entered[0] = true;
    for (_, arc) in fst.all_transitions() {
        is_entered[arc.target.index()] |= arc.input != EPSILON;
    }
    let ways = |state: StateId| {
        let start = is_entered[state.index()].then(|| (state, Emission::silent(semiring.one())));
        let mut ways = gather(semiring, fst, start.as_slice(), budget)?;
        ways.steps.sort_by_key(|step| step.input);
        Ok(ways)
    };
    fst.states().map(ways).collect()
}

/// The ways of some states, each behind what has been emitted on the way to it.
pub(crate) fn gather<S: Semiring>(
    semiring: &S,
    fst: &impl Transducer<Weight = S::Weight>,
    starts: &[(StateId, Emission<S::Weight>)],
    budget: &mut Budget,
) -> Result<Ways<S::Weight>, Error> {
    let mut steps = Vec::new();
    let mut endings = Vec::new();
    let mut path: SmallVec<[StateId; 4]> = SmallVec::new();
    let mut stack = Vec::from_iter(starts.iter().rev().map(|start| (0, start.clone())));
    while let Some((depth, (id, so_far))) = stack.pop() {
        path.truncate(depth);
        if path.contains(&id) {
            return Err(Error::EndlessOutputs);
        }
        path.push(id);
        let state = fst.state(id, budget)?;
        budget.spend((state.transitions.len() + 1) * (4 + so_far.text.len() / 4))?;

        let then = |output: Label, weight: &S::Weight| {
            let written = (output != EPSILON).then_some(output);
            let text = so_far.text.iter().copied().chain(written).collect();
            let weight = semiring.times(&so_far.weight, weight);
            Emission { text, weight }
        };
        endings.extend(state.final_weight.iter().map(|last| then(EPSILON, last)));
        for arc in state.transitions.iter() {
            match then(arc.output, &arc.weight) {
                emission if emission.weight == semiring.zero() => {}
                emission if arc.input == EPSILON => stack.push((depth + 1, (arc.target, emission))),
                emission => steps.push(arc.with_weight(emission)),
            }
        }
    }
    Ok(Ways { steps, endings })
}

pub(crate) fn common_prefix_length(a: &[Label], b: &[Label]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
