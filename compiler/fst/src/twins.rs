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

use crate::graph::{Components, NO_WAY, Predecessors, input_of, route, trace_back};
use crate::semiring::require;
use crate::square::{Delay, Pair, Square, operand, ratio};
use crate::{
    Boolean, Budget, Cause, Error, Fst, Label, Property, Semiring, Siblings, StateId, Transition,
};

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
        let found = test.weights(semiring, budget)?;
        fault = found.map(|fault| (Cause::Weights, fault));
    }

    let ending = |state| input_of(route(&fst, state, |end| fst.is_final(end)));
    Ok(fault.map(|(cause, Fault { prefix, at, cycle })| Siblings {
        cause,
        prefix,
        cycle,
        endings: square.states[at.index()].map(ending),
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
        || machine.iter().any(|ways| ways.endings.len() > 1))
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
    trace_back(state, |state| spread[&state].1)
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
        let mut order = vec![entry];
        let mut done = 0;
        let is_inside = |link: &Link<W>| self.components.are_together(link.target, entry);
        while let Some(&state) = order.get(done) {
            done += 1;
            let links = self.square.transitions(state);
            budget.spend(4 * links.len() + 8)?;
            for link in links.iter().filter(is_inside) {
                let next = step(&spread[&state].0, link)?;
                match spread.entry(link.target) {
                    Entry::Vacant(slot) => {
                        slot.insert((next, Some((state, link))));
                        order.push(link.target);
                    }
                    Entry::Occupied(slot) if are_equal(&slot.get().0, &next) => {}
                    Entry::Occupied(_) => {
                        let home = route(self.square, link.target, |end| end == entry);
                        let known = [path_to(&spread, link.target), home.clone()].concat();
                        let other = [path_to(&spread, state), vec![link], home].concat();
                        let carry = |value, link: &Link<'s, 'a, W>| step(&value, link);
                        let is_kept =
                            are_equal(&known.iter().try_fold(value.clone(), carry)?, &value);
                        let cycle = if is_kept { other } else { known };
                        return Ok(Spreading::Changed(input_of(cycle)));
                    }
                }
            }
        }
        Ok(Spreading::Consistent(order, spread))
    }

    fn outputs(&self, budget: &mut Budget) -> Result<Option<Fault>, Error> {
        // Only before a cycle that writes does the delay matter.
        let writing = self.square.all_transitions().filter_map(|(state, link)| {
            let writes = link.weight?.iter().any(|side| !side.text.is_empty());
            (writes && self.components.are_together(state, link.target)).then_some(state)
        });
        let (_, steps) = Predecessors::new(self.square).leading_to(writing);

        let mut seen = FxHashSet::default();
        let mut entries = VecDeque::from([(StateId::START, Delay::default(), Vec::new())]);
        while let Some((at, delay, prefix)) = entries.pop_front() {
            if seen.contains(&(at, delay.clone())) {
                continue;
            }
            let step = |delay: &Delay, link| Ok(delay.after(link));
            let (order, spread) = match self.spread((at, delay), step, Delay::eq, budget)? {
                Spreading::Changed(cycle) => return Ok(Some(Fault { prefix, at, cycle })),
                Spreading::Consistent(order, spread) => (order, spread),
            };

            let mut queued = FxHashSet::default();
            for state in order {
                let (delay, _) = &spread[&state];
                seen.insert((state, delay.clone()));
                for link in self.square.transitions(state) {
                    let leaves = !self.components.are_together(link.target, at);
                    let matters = leaves && steps[link.target.index()] != NO_WAY;
                    if matters && queued.insert((link.target, delay.after(link))) {
                        let inside = input_of(path_to(&spread, state));
                        let longer = [&prefix[..], &inside, &[link.input]].concat();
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
            let is_close = |a: &W, b: &W| semiring.is_close(a, b);
            let spreading = self.spread((at, semiring.one()), step, is_close, budget)?;
            if let Spreading::Changed(cycle) = spreading {
                let prefix = input_of(route(self.square, StateId::START, |end| end == at));
                return Ok(Some(Fault { prefix, at, cycle }));
            }
        }
        Ok(None)
    }
}
