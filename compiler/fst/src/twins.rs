//! The twins property (Choffrut; Mohri; Allauzen and Mohri). Two states are siblings if one input
//! leads to both and one input loops at both. They are twins if the loops weigh the same and leave
//! the delay between the two outputs as it was.
//!
//! A transducer can be made p-subsequential exactly if, as to outputs, all siblings are twins. As to
//! weights that holds of a machine with one path for each string. The test works on all pairs of
//! states. For weights it needs a commutative semiring with division.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Components, Predecessors, input_of, route};
use crate::semiring::require;
use crate::square::{Delay, Pair, Square, operand, ratio};
use crate::{Boolean, Budget, Error, Fst, Label, Property, Semiring, StateId, Transition};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    Outputs,
    Weights,
}

/// The more often `cycle` is read after `prefix`, the further apart are the results for the two
/// `endings`. They are equal where one input has both results.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Siblings {
    pub cause: Cause,
    pub prefix: Vec<Label>,
    pub cycle: Vec<Label>,
    pub endings: [Vec<Label>; 2],
}

type Link<'s, 'a, W> = &'s Transition<Pair<'a, W>>;

/// Siblings that are not twins, if there are any. Outputs are looked at before weights.
pub fn twins_fault<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Option<Siblings>, Error> {
    let (fst, machine) = operand(semiring, fst, budget)?;
    let square = Square::new([&machine; 2], budget)?;
    let test = Test {
        square: &square.fst,
        components: Components::new(&square.fst),
    };
    let mut fault = test.outputs(budget)?.map(|fault| (Cause::Outputs, fault));
    if fault.is_none() && fst.weights().any(|weight| *weight != semiring.one()) {
        require(semiring, &[Property::Commutative, Property::Divisible])?;
        fault = test
            .weights(semiring, budget)?
            .map(|fault| (Cause::Weights, fault));
    }
    Ok(fault.map(|(cause, Fault { prefix, at, cycle })| {
        let ending = |state: StateId| {
            input_of(route(&fst, state, |it| fst.is_final(it)).unwrap_or_default())
        };
        Siblings {
            cause,
            prefix,
            cycle,
            endings: square.states[at.index()].map(ending),
        }
    }))
}

/// Whether some input has two paths. Silent transitions do not count.
pub fn is_ambiguous<W>(fst: &Fst<W>, budget: &mut Budget) -> Result<bool, Error> {
    let machine = match operand(&Boolean, fst.map_weights(|_| Boolean.one()), budget) {
        Err(Error::EndlessOutputs) => return Ok(true),
        other => other?.1,
    };
    let mut square = Square::new([&machine; 2], budget)?;
    square.connect();
    let parts = |arc: &Transition<Pair<f64>>| arc.weight.is_some_and(|[a, b]| !std::ptr::eq(a, b));
    Ok(square.fst.all_transitions().any(|(_, arc)| parts(arc))
        || machine.endings.iter().any(|it| it.len() > 1))
}

struct Fault {
    prefix: Vec<Label>,
    at: StateId,
    cycle: Vec<Label>,
}

struct Test<'s, 'a, W> {
    square: &'s Fst<Pair<'a, W>>,
    components: Components,
}

/// The value at each state of a component, and the link by which it was first reached.
type Spread<'s, 'a, W, V> = FxHashMap<StateId, (V, Option<(StateId, Link<'s, 'a, W>)>)>;

/// The states of a component with their values, or a cycle that changes the value.
enum Spreading<'s, 'a, W, V> {
    Consistent(Vec<StateId>, Spread<'s, 'a, W, V>),
    Changed(Vec<Label>),
}

fn path_to<'s, 'a, W, V>(spread: &Spread<'s, 'a, W, V>, state: StateId) -> Vec<Link<'s, 'a, W>> {
    let back = std::iter::successors(spread[&state].1, |(parent, _)| spread[parent].1);
    let mut path: Vec<_> = back.map(|(_, link)| link).collect();
    path.reverse();
    path
}

impl<'s, 'a, W> Test<'s, 'a, W> {
    /// Carries a value from `entry` through its component. Each step can be undone, so two paths
    /// that reach one state with different values can't both lead back to the first value.
    fn spread<V: Clone>(
        &self,
        (entry, value): (StateId, V),
        step: impl Fn(&V, Link<'s, 'a, W>) -> Result<V, Error>,
        are_equal: impl Fn(&V, &V) -> bool,
        budget: &mut Budget,
    ) -> Result<Spreading<'s, 'a, W, V>, Error> {
        let mut spread = Spread::from_iter([(entry, (value.clone(), None))]);
        let (mut order, mut done) = (vec![entry], 0);
        while let Some(&state) = order.get(done) {
            done += 1;
            let links = self.square.transitions(state);
            budget.spend(4 * links.len() + 8)?;
            for link in links
                .iter()
                .filter(|link| self.components.are_together(link.target, entry))
            {
                let next = step(&spread[&state].0, link)?;
                match spread.entry(link.target) {
                    Entry::Vacant(slot) => {
                        slot.insert((next, Some((state, link))));
                        order.push(link.target);
                    }
                    Entry::Occupied(slot) if are_equal(&slot.get().0, &next) => {}
                    Entry::Occupied(_) => {
                        let home =
                            route(self.square, link.target, |it| it == entry).unwrap_or_default();
                        let known = [path_to(&spread, link.target), home.clone()].concat();
                        let after = known
                            .iter()
                            .try_fold(value.clone(), |value, link| step(&value, link))?;
                        let other = [path_to(&spread, state), vec![link], home].concat();
                        return Ok(Spreading::Changed(input_of(if are_equal(&after, &value) {
                            other
                        } else {
                            known
                        })));
                    }
                }
            }
        }
        Ok(Spreading::Consistent(order, spread))
    }

    fn outputs(&self, budget: &mut Budget) -> Result<Option<Fault>, Error> {
        // Only before a cycle that writes does the delay matter.
        let writes_in_cycle = |(state, link): &(StateId, Link<W>)| {
            self.components.are_together(*state, link.target)
                && link
                    .weight
                    .is_some_and(|pair| pair.iter().any(|it| !it.text.is_empty()))
        };
        let writing = self
            .square
            .all_transitions()
            .filter(writes_in_cycle)
            .map(|(state, _)| state);
        let (_, steps) = Predecessors::new(self.square).leading_to(writing);
        let mut seen = FxHashSet::default();
        let mut entries = VecDeque::from([(StateId::START, Delay::default(), Vec::new())]);
        while let Some((entry, delay, prefix)) = entries.pop_front() {
            if seen.contains(&(entry, delay.clone())) {
                continue;
            }
            let (order, spread) = match self.spread(
                (entry, delay),
                |it, link| Ok(it.after(link)),
                Delay::eq,
                budget,
            )? {
                Spreading::Changed(cycle) => {
                    return Ok(Some(Fault {
                        prefix,
                        at: entry,
                        cycle,
                    }));
                }
                Spreading::Consistent(order, spread) => (order, spread),
            };
            let mut queued = FxHashSet::default();
            for state in order {
                let delay = &spread[&state].0;
                seen.insert((state, delay.clone()));
                for link in self.square.transitions(state) {
                    let leaves = !self.components.are_together(link.target, entry);
                    if leaves
                        && steps[link.target.index()] != u32::MAX
                        && queued.insert((link.target, delay.after(link)))
                    {
                        let longer = [
                            prefix.clone(),
                            input_of(path_to(&spread, state)),
                            vec![link.input],
                        ]
                        .concat();
                        budget.spend(16 + longer.len() + delay.len())?;
                        entries.push_back((link.target, delay.after(link), longer));
                    }
                }
            }
        }
        Ok(None)
    }

    fn weights<S: Semiring<Weight = W>>(
        &self,
        semiring: &S,
        budget: &mut Budget,
    ) -> Result<Option<Fault>, Error>
    where
        W: Clone,
    {
        let mut is_done = vec![false; self.square.state_count()];
        // States are numbered breadth first, so each component is entered by a shortest prefix.
        for at in self.square.states() {
            if std::mem::replace(&mut is_done[self.components.of[at.index()] as usize], true) {
                continue;
            }
            let step = |so_far: &W, link: Link<W>| ratio(semiring, so_far, link.weight);
            if let Spreading::Changed(cycle) = self.spread(
                (at, semiring.one()),
                step,
                |a, b| semiring.is_close(a, b),
                budget,
            )? {
                let prefix =
                    input_of(route(self.square, StateId::START, |it| it == at).unwrap_or_default());
                return Ok(Some(Fault { prefix, at, cycle }));
            }
        }
        Ok(None)
    }
}
