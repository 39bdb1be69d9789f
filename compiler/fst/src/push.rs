//! Pushing weights or outputs along the paths, which keep their totals (Mohri). Weights need
//! division and the distances; toward the end also a commutative semiring.

use std::collections::VecDeque;

use crate::graph::Predecessors;
use crate::real_time::{Text, common_prefix_length};
use crate::semiring::{quotient, require};
use crate::{
    Budget, EPSILON, Error, Fst, Label, Property, Semiring, StateId, Transition,
    distances_from_start, distances_to_end, trim,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Toward {
    /// What leaves a state, the start aside, then sums to one.
    Start,
    /// What enters a state, the start aside, then sums to one.
    End,
}

pub fn push_weights<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    toward: Toward,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    require(semiring, &[Property::Divisible])?;
    let mut fst = trim(semiring, fst);
    set_start_apart(&mut fst);
    let mut potentials = if toward == Toward::Start {
        distances_to_end(semiring, &fst, budget)?
    } else {
        require(semiring, &[Property::Commutative])?;
        let distances = distances_from_start(semiring, &fst, budget)?;
        let inverse = |distance| quotient(semiring, &semiring.one(), distance);
        distances.iter().map(inverse).collect::<Result<_, _>>()?
    };
    potentials[0] = semiring.one();
    reweigh(semiring, &mut fst, &potentials)?;
    Ok(fst)
}

/// Divides what leaves each state by its potential, and multiplies what enters it by that.
pub(crate) fn reweigh<S: Semiring>(
    semiring: &S,
    fst: &mut Fst<S::Weight>,
    potentials: &[S::Weight],
) -> Result<(), Error> {
    for (id, own) in fst.states().zip(potentials) {
        let state = fst.state_mut(id);
        for arc in &mut state.transitions {
            let entering = semiring.times(&arc.weight, &potentials[arc.target.index()]);
            arc.weight = quotient(semiring, &entering, own)?;
        }
        if let Some(last) = &mut state.final_weight {
            *last = quotient(semiring, last, own)?;
        }
    }
    Ok(())
}

/// Gives the machine a start to which no transition leads back.
fn set_start_apart<W: Clone>(fst: &mut Fst<W>) {
    let leads_back = |(_, arc): (_, &Transition<W>)| arc.target == StateId::START;
    if fst.all_transitions().any(leads_back) {
        let copy = fst.add_state();
        *fst.state_mut(copy) = fst.state_mut(StateId::START).clone();
        fst.start_at(copy);
    }
}

/// Writes each symbol as early as it is certain. Any semiring; quadratic at worst. Several symbols
/// at one place are written by a chain of transitions that read nothing.
pub fn push_labels<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Fst<S::Weight>, Error> {
    let fst = trim(semiring, fst);
    if fst.uses_other() {
        return Err(Error::MovesOther);
    }
    let certain = certain_outputs(&fst, budget)?;
    let mut pushed = Fst::with_states(fst.state_count());
    // Adds `arc` with `text` in the place of its output.
    let write = |pushed: &mut Fst<_>, from, mut arc: Transition<_>, text: &[Label]| {
        for &label in text.iter().skip(1).rev() {
            let before = pushed.add_state();
            pushed.add(before, EPSILON, label, semiring.one(), arc.target);
            arc.target = before;
        }
        arc.output = text.first().copied().unwrap_or(EPSILON);
        pushed.transitions_mut(from).push(arc);
    };

    for state in fst.states() {
        pushed.state_mut(state).final_weight = fst.final_weight(state).cloned();
        let written = certain[state.index()].len();
        for arc in fst.transitions(state) {
            let text = written_before(arc.output, &certain[arc.target.index()]);
            budget.spend(text.len() + 1)?;
            write(&mut pushed, state, arc.clone(), &text[written..]);
        }
    }
    if !certain[0].is_empty() {
        let start = pushed.add_state();
        let first = Transition {
            input: EPSILON,
            output: EPSILON,
            weight: semiring.one(),
            target: StateId::START,
        };
        write(&mut pushed, start, first, &certain[0]);
        pushed.start_at(start);
    }
    Ok(pushed)
}

fn written_before(output: Label, rest: &[Label]) -> Text {
    let first = (output != EPSILON).then_some(output);
    first.iter().chain(rest).copied().collect()
}

/// For each state of a trimmed machine, the longest string with which all its outputs start.
fn certain_outputs<W>(fst: &Fst<W>, budget: &mut Budget) -> Result<Vec<Text>, Error> {
    let predecessors = Predecessors::new(fst);
    let mut certain: Vec<Option<Text>> = vec![None; fst.state_count()];
    let mut is_queued: Vec<bool> = fst.states().map(|state| fst.is_final(state)).collect();
    let mut queue = VecDeque::from_iter(fst.states().filter(|&state| fst.is_final(state)));
    while let Some(state) = queue.pop_front() {
        is_queued[state.index()] = false;
        let mut common = fst.is_final(state).then(Text::new);
        for arc in fst.transitions(state) {
            let Some(rest) = &certain[arc.target.index()] else {
                continue;
            };
            budget.spend(rest.len() + 1)?;
            let mut text = written_before(arc.output, rest);
            if let Some(common) = &common {
                text.truncate(common_prefix_length(common, &text));
            }
            common = Some(text);
        }
        if certain[state.index()] != common {
            certain[state.index()] = common;
            let fresh =
                |source: &&StateId| !std::mem::replace(&mut is_queued[source.index()], true);
            queue.extend(predecessors.of(state).iter().filter(fresh));
        }
    }
    Ok(certain.into_iter().map(Option::unwrap_or_default).collect())
}
