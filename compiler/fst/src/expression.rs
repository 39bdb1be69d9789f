//! From an automaton to a regular expression, by eliminating one state after another. Any semiring.
//! The expression can be exponentially larger than the machine.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use std::rc::Rc;

use crate::{Budget, Error, Fst, Label, Semiring, Transition, remove_epsilon, with_stack};

/// An expression that is nested deeper than this counts as too much work.
const DEEPEST: usize = 2_000;

/// It gives each pair of strings the sum over the ways in which it matches them.
pub enum Expression<W> {
    Labels {
        input: Label,
        output: Label,
    },
    /// The empty string, with this weight.
    Weight(W),
    /// Without items, the empty string.
    Sequence(Vec<Rc<Self>>),
    /// Without items, no string.
    Choice(Vec<Rc<Self>>),
    /// Its body never matches the empty string.
    Star(Rc<Self>),
}

impl<W> Drop for Expression<W> {
    fn drop(&mut self) {
        match self {
            Self::Sequence(items) | Self::Choice(items) => with_stack(|| items.clear()),
            // Its body is no star, and so takes care of itself.
            Self::Star(_) | Self::Labels { .. } | Self::Weight(_) => {}
        }
    }
}

/// An expression with the size and depth that it has when it is written out.
#[derive(Clone)]
struct Measured<W> {
    expression: Rc<Expression<W>>,
    size: usize,
    depth: usize,
}

impl<W> Measured<W> {
    fn leaf(expression: Expression<W>) -> Self {
        Self {
            expression: expression.into(),
            size: 1,
            depth: 0,
        }
    }

    fn join<'a>(parts: impl IntoIterator<Item = &'a Self>, is_choice: bool) -> Self
    where
        W: 'a,
    {
        let mut items = Vec::new();
        let mut size = 0usize;
        let mut depth = 0;
        for part in parts {
            size = size.saturating_add(part.size);
            match (&*part.expression, is_choice) {
                (Expression::Choice(inner), true) | (Expression::Sequence(inner), false) => {
                    items.extend(inner.iter().cloned());
                    depth = depth.max(part.depth);
                }
                _ => {
                    items.push(part.expression.clone());
                    depth = depth.max(part.depth + 1);
                }
            }
        }
        let expression = match items.len() {
            1 => items.remove(0),
            _ if is_choice => Expression::Choice(items).into(),
            _ => Expression::Sequence(items).into(),
        };
        Self {
            expression,
            size,
            depth,
        }
    }
}

/// The states with an expression between each two, and two more for the start and the end.
struct Network<W> {
    exits: Vec<BTreeMap<usize, Measured<W>>>,
    sources: Vec<BTreeSet<usize>>,
}

impl<W> Network<W> {
    fn link(&mut self, from: usize, to: usize, mut way: Measured<W>) {
        if let Some(known) = self.exits[from].remove(&to) {
            way = Measured::join([&known, &way], true);
        }
        self.exits[from].insert(to, way);
        self.sources[to].insert(from);
    }

    /// How many links its elimination makes.
    fn cost(&self, state: usize) -> usize {
        self.sources[state].len() * self.exits[state].len()
    }

    fn eliminate(&mut self, state: usize, budget: &mut Budget) -> Result<(), Error> {
        let mut exits = std::mem::take(&mut self.exits[state]);
        let rounds = exits.remove(&state).map(|round| Measured {
            expression: Expression::Star(round.expression).into(),
            size: round.size,
            depth: round.depth + 1,
        });
        for &target in exits.keys() {
            self.sources[target].remove(&state);
        }

        for source in std::mem::take(&mut self.sources[state]) {
            let Some(entry) = self.exits[source].remove(&state) else {
                continue;
            };
            for (&target, exit) in &exits {
                let way = Measured::join([&entry].into_iter().chain(&rounds).chain([exit]), false);
                let cost = way.size.saturating_add(16);
                budget.spend(if way.depth > DEEPEST {
                    usize::MAX
                } else {
                    cost
                })?;
                self.link(source, target, way);
            }
        }
        Ok(())
    }
}

pub fn to_expression<S: Semiring>(
    semiring: &S,
    fst: Fst<S::Weight>,
    budget: &mut Budget,
) -> Result<Rc<Expression<S::Weight>>, Error> {
    let fst = remove_epsilon(semiring, fst, budget)?;
    let start = fst.state_count();
    let end = start + 1;
    let mut network = Network {
        exits: vec![BTreeMap::new(); end + 1],
        sources: vec![BTreeSet::new(); end + 1],
    };
    let weighed = |labels: Option<Expression<S::Weight>>, weight: &S::Weight| {
        let weight = (*weight != semiring.one()).then(|| Expression::Weight(weight.clone()));
        let leaves = labels.into_iter().chain(weight).map(Measured::leaf);
        Measured::join(&Vec::from_iter(leaves), false)
    };

    network.link(start, 0, weighed(None, &semiring.one()));
    for state in fst.states() {
        for arc in fst.transitions(state) {
            let Transition { input, output, .. } = *arc;
            let way = weighed(Some(Expression::Labels { input, output }), &arc.weight);
            network.link(state.index(), arc.target.index(), way);
        }
        if let Some(last) = fst.final_weight(state) {
            network.link(state.index(), end, weighed(None, last));
        }
    }

    let cheapest_first = (0..start).map(|state| (Reverse(network.cost(state)), state));
    let mut queue = BinaryHeap::from_iter(cheapest_first);
    while let Some((Reverse(cost), state)) = queue.pop() {
        if network.cost(state) > cost {
            queue.push((Reverse(network.cost(state)), state));
        } else {
            network.eliminate(state, budget)?;
        }
    }
    let whole = network.exits[start].remove(&end);
    Ok(whole.map_or(Expression::Choice(Vec::new()).into(), |way| way.expression))
}
