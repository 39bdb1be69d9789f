//! The inputs on which a path of one transducer and a path of another give different results.
//! Quadratic. With weights it needs a commutative semiring with division.

use crate::on_demand::Lazy;
use crate::other::use_stand_ins;
use crate::semiring::require;
use crate::square::{Delay, Square, operand, ratio};
use crate::{
    ANOTHER, Boolean, Budget, EPSILON, Error, Fst, Label, Property, Semiring, StateId, Tape,
    Transducer, Tropical, best_strings, compose, connect, name_symbols, project, remove_epsilon,
    trim,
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
    let (_, first) = operand(semiring, first, budget)?;
    let (_, second) = operand(semiring, second, budget)?;
    let mut square = Square::new([&first, &second], budget)?;
    square.connect();
    let mut delays = vec![Vec::new(); square.states.len()];
    delays[0].push((Delay::default(), semiring.one()));

    let start = Progress::Alike(StateId::START, 0);
    let parting = Lazy::keyed(start, |&progress, exits, budget| {
        let (state, number) = match progress {
            Progress::Alike(state, number) => (state, number),
            Progress::Parting(state) => {
                exits.add(EPSILON, PARTED, (), Progress::Parted(state));
                return Ok(None);
            }
            Progress::Parted(None) => return Ok(Some(())),
            Progress::Parted(Some(state)) => {
                for link in square.fst.transitions(state) {
                    exits.add(link.input, EPSILON, (), Progress::Parted(Some(link.target)));
                }
                return Ok(square.fst.is_final(state).then_some(()));
            }
        };

        let (delay, weight) = delays[state.index()][number].clone();
        for link in square.fst.transitions(state) {
            budget.spend(4 + delay.len())?;
            let next_delay = delay.after(link);
            let next_weight = ratio(semiring, &weight, link.weight)?;
            let known = &mut delays[link.target.index()];
            let is_it = |(delay, weight): &_| {
                *delay == next_delay && semiring.is_close(weight, &next_weight)
            };
            let target = match known.iter().position(is_it) {
                Some(number) => Progress::Alike(link.target, number),
                None if known.len() < MOST_DELAYS && !next_delay.is_hopeless() => {
                    known.push((next_delay, next_weight));
                    Progress::Alike(link.target, known.len() - 1)
                }
                None => Progress::Parting(Some(link.target)),
            };
            exits.add(link.input, EPSILON, (), target);
        }

        let [left, right] = square.states[state.index()];
        for a in &first[left.index()].endings {
            for b in &second[right.index()].endings {
                let last = ratio(semiring, &weight, Some([a, b]))?;
                let weighs_same = semiring.is_close(&last, &semiring.one());
                if delay.then([a, b]) != Delay::default() || !weighs_same {
                    exits.add(EPSILON, EPSILON, (), Progress::Parting(None));
                    return Ok(None);
                }
            }
        }
        Ok(None)
    });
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
    let mut bare = trim(semiring, fst).map_weights(|_| Boolean.one());
    if bare.changes_other() {
        use_stand_ins(&mut bare);
    }
    let suspects = disagreements(&Boolean, bare.clone(), bare.clone(), budget)?;
    let suspects = shortest_inputs(&suspects, budget)?;
    name_symbols(&mut bare, &[ANOTHER]);

    for input in &suspects {
        let outputs = outputs_of(&Boolean, &bare, input, budget)?;
        let outputs = remove_epsilon(&Boolean, outputs, budget)?;
        if let [(a, _), (b, _)] = &best_strings(&Boolean, &outputs, 2, budget)?.strings[..] {
            let input = input.clone();
            let outputs = [a.clone(), b.clone()];
            return Ok(Some(TwoOutputs { input, outputs }));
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
    let inputs = project(fst.map_weights(|_| 0.0), Tape::Input);
    let mut lengths = remove_epsilon(&Tropical, inputs, budget)?;
    for state in lengths.states() {
        for arc in lengths.transitions_mut(state) {
            arc.weight = 1.0;
        }
    }
    let best = best_strings(&Tropical, &lengths, MOST_INPUTS, budget)?;
    Ok(best.strings.into_iter().map(|(input, _)| input).collect())
}

/// The acceptor of what `fst` writes for `input`.
pub fn outputs_of<S: Semiring>(
    semiring: &S,
    fst: &impl Transducer<Weight = S::Weight>,
    input: &[Label],
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    let input = Fst::chain(input.iter().copied(), semiring.one());
    let paths = compose(semiring, &input, fst, budget)?;
    Ok(project(paths, Tape::Output))
}
