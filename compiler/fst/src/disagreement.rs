//! The inputs on which a path of one transducer and a path of another give different results.
//! Quadratic. With weights it needs a commutative semiring with division.

use crate::on_demand::Lazy;
use crate::semiring::require;
use crate::square::{Delay, Square, operand, ratio};
use crate::{
    Boolean, Budget, EPSILON, Error, Fst, Label, Property, Semiring, StateId, Tape, best_strings,
    compose, connect, project, remove_epsilon,
};

/// What [`disagreements`] writes where two paths have parted for good.
pub const PARTED: Label = 1;

/// How many delays are told apart at one pair of states. A second one already proves a disagreement.
const MOST_DELAYS: usize = 8;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Progress {
    /// With the number of the delay.
    Alike(StateId, usize),
    /// Two paths that differ are followed to their end, or have just reached it.
    Parting(Option<StateId>),
    Parted(Option<StateId>),
}

/// A trimmed transducer that reads every input with two such paths, and writes [`PARTED`] once,
/// where they begin to differ. It may read other inputs too, but it reads none if there is no such
/// input, and one of its shortest inputs is one.
pub fn disagreements<S: Semiring>(
    semiring: &S,
    first: Fst<S::Weight>,
    second: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<()>, Error> {
    require(semiring, &[Property::Commutative, Property::Divisible])?;
    let machines = [
        operand(semiring, first, budget)?.1,
        operand(semiring, second, budget)?.1,
    ];
    let mut square = Square::new(machines.each_ref(), budget)?;
    square.connect();
    let mut delays = vec![Vec::new(); square.states.len()];
    delays[0].push((Delay::default(), semiring.one()));
    let parting = Lazy::keyed(
        Progress::Alike(StateId::START, 0),
        |&progress, exits, budget| {
            let (state, number) = match progress {
                Progress::Alike(state, number) => (state, number),
                Progress::Parting(state) => {
                    exits.add(EPSILON, PARTED, (), Progress::Parted(state));
                    return Ok(None);
                }
                Progress::Parted(state) => {
                    for link in state
                        .iter()
                        .flat_map(|&state| square.fst.transitions(state))
                    {
                        exits.add(link.input, EPSILON, (), Progress::Parted(Some(link.target)));
                    }
                    return Ok(state
                        .is_none_or(|state| square.fst.is_final(state))
                        .then_some(()));
                }
            };
            let (delay, weight) = delays[state.index()][number].clone();
            for link in square.fst.transitions(state) {
                budget.spend(4 + delay.len())?;
                let next = (delay.after(link), ratio(semiring, &weight, link.weight)?);
                let known = &mut delays[link.target.index()];
                let mut found = known
                    .iter()
                    .position(|it| it.0 == next.0 && semiring.is_close(&it.1, &next.1));
                if found.is_none() && known.len() < MOST_DELAYS && !next.0.is_hopeless() {
                    found = Some(known.len());
                    known.push(next);
                }
                let target = found.map_or(Progress::Parting(Some(link.target)), |it| {
                    Progress::Alike(link.target, it)
                });
                exits.add(link.input, EPSILON, (), target);
            }
            let [lefts, rights] = [0, 1]
                .map(|side| &machines[side].endings[square.states[state.index()][side].index()]);
            for pair in lefts
                .iter()
                .flat_map(|a| rights.iter().map(move |b| [a, b]))
            {
                let weighs_same =
                    semiring.is_close(&ratio(semiring, &weight, Some(pair))?, &semiring.one());
                if delay.then(pair) != Delay::default() || !weighs_same {
                    exits.add(EPSILON, EPSILON, (), Progress::Parting(None));
                    break;
                }
            }
            Ok(None)
        },
    );
    let mut parting = parting.into_fst(budget)?;
    connect(&mut parting);
    Ok(parting)
}

/// One input with two different outputs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TwoOutputs {
    pub input: Vec<Label>,
    pub outputs: [Vec<Label>; 2],
}

/// Nothing if `fst` is functional, that is if no input has two outputs.
pub fn two_outputs<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Option<TwoOutputs>, Error> {
    let bare = crate::trim(semiring, fst).map_weights(|_| Boolean.one());
    let suspects = disagreements(&Boolean, bare.clone(), bare.clone(), budget)?;
    let suspects = shortest_inputs(&suspects, budget)?;
    let mut bare = bare;
    crate::name_symbols(&mut bare, &[crate::ANOTHER]);
    for input in &suspects {
        let outputs = remove_epsilon(
            &Boolean,
            outputs_of(&Boolean, &bare, input, budget)?,
            budget,
        )?;
        if let [(a, _), (b, _)] = &best_strings(&Boolean, &outputs, 2, budget)?.strings[..] {
            return Ok(Some(TwoOutputs {
                input: input.clone(),
                outputs: [a.clone(), b.clone()],
            }));
        }
    }
    if suspects.is_empty() {
        Ok(None)
    } else {
        Err(Error::Undecided)
    }
}

pub(crate) const MOST_INPUTS: usize = 256;

/// The shortest inputs of `fst`, up to [`MOST_INPUTS`].
pub(crate) fn shortest_inputs<W>(
    fst: &Fst<W>,
    budget: &mut Budget,
) -> Result<Vec<Vec<Label>>, Error> {
    let tropical = &crate::Tropical;
    let mut lengths = remove_epsilon(
        tropical,
        project(fst.map_weights(|_| 0.0), Tape::Input),
        budget,
    )?;
    for state in lengths.states() {
        lengths
            .transitions_mut(state)
            .iter_mut()
            .for_each(|arc| arc.weight = 1.0);
    }
    Ok(best_strings(tropical, &lengths, MOST_INPUTS, budget)?
        .strings
        .into_iter()
        .map(|it| it.0)
        .collect())
}

/// The acceptor of what `fst` writes for `input`.
pub fn outputs_of<S: Semiring>(
    semiring: &S,
    fst: &impl crate::Transducer<Weight = S::Weight>,
    input: &[Label],
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    Ok(project(
        compose(
            semiring,
            &Fst::chain(input.iter().copied(), semiring.one()),
            fst,
            budget,
        )?,
        Tape::Output,
    ))
}
