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

/// A final state has one emission for each way to end. Transitions are sorted by input.
pub(crate) struct RealTime<W> {
    pub steps: Vec<Vec<Transition<Emission<W>>>>,
    pub endings: Vec<Vec<Emission<W>>>,
}

impl<W: Clone> RealTime<W> {
    /// `fst` must be trimmed, and have no silent transition.
    pub fn new<S: Semiring<Weight = W>>(
        semiring: &S,
        fst: &Fst<W>,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        let mut is_entered = vec![false; fst.state_count()];
        is_entered[0] = true;
        fst.all_transitions()
            .for_each(|(_, arc)| is_entered[arc.target.index()] |= arc.input != EPSILON);
        let mut machine = Self {
            steps: Vec::new(),
            endings: Vec::new(),
        };
        for state in fst.states() {
            let (mut steps, mut endings) = (Vec::new(), Vec::new());
            if is_entered[state.index()] {
                let nothing = Emission {
                    text: Text::new(),
                    weight: semiring.one(),
                };
                gather(
                    semiring,
                    fst,
                    (state, nothing),
                    &mut steps,
                    &mut endings,
                    budget,
                )?;
            }
            steps.sort_by_key(|step| step.input);
            machine.steps.push(steps);
            machine.endings.push(endings);
        }
        Ok(machine)
    }
}

/// Adds each way in which a state reads one symbol, and each in which it ends, behind what has
/// been emitted so far.
pub(crate) fn gather<S: Semiring>(
    semiring: &S,
    fst: &impl Transducer<Weight = S::Weight>,
    (start, so_far): (StateId, Emission<S::Weight>),
    steps: &mut Vec<Transition<Emission<S::Weight>>>,
    endings: &mut Vec<Emission<S::Weight>>,
    budget: &mut Budget,
) -> Result<(), Error> {
    let mut path: SmallVec<[StateId; 4]> = SmallVec::new();
    let mut stack = vec![(0, start, so_far)];
    while let Some((depth, id, so_far)) = stack.pop() {
        path.truncate(depth);
        if path.contains(&id) {
            return Err(Error::EndlessOutputs);
        }
        path.push(id);
        let state = fst.state(id, budget)?;
        budget.spend((state.transitions.len() + 1) * (4 + so_far.text.len() / 4))?;
        let then = |output: Label, weight: &S::Weight| Emission {
            text: so_far
                .text
                .iter()
                .copied()
                .chain((output != EPSILON).then_some(output))
                .collect(),
            weight: semiring.times(&so_far.weight, weight),
        };
        endings.extend(state.final_weight.iter().map(|last| then(EPSILON, last)));
        for arc in state.transitions.iter() {
            let weight = then(arc.output, &arc.weight);
            if weight.weight == semiring.zero() {
                continue;
            }
            if arc.input == EPSILON {
                stack.push((depth + 1, arc.target, weight));
            } else {
                steps.push(Transition {
                    input: arc.input,
                    output: arc.output,
                    weight,
                    target: arc.target,
                });
            }
        }
    }
    Ok(())
}

pub(crate) fn common_prefix_length(a: &[Label], b: &[Label]) -> usize {
    a.iter().zip(b).take_while(|(a, b)| a == b).count()
}
