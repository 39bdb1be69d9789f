//! What a stage does to all words, without weights.

use rulelint_fst::{Budget, Dfa, EPSILON, Fst, OutOfBudget, StateId, reverse};

use super::graph::{Graph, Link, NOTHING, Node, Toward};
use crate::bimachine::{Note, Unfolding};
use crate::marks::Marks;
use crate::{Machine, Symbol};

/// The work that each of the two automata may take. It is spent once for a stage, whoever asks.
const BUDGET: u64 = 20_000_000;

#[derive(Debug)]
pub(crate) struct Effect {
    /// Has every path that the stage can take, and more where the stage is not finite-state or too big.
    pub(super) graph: Graph,
    /// Tells whether the symbols read, edges included, can pass the stage untouched inside some word.
    pub(super) survival: Option<Dfa<bool>>,
}

impl Effect {
    pub(super) fn of<'m>(machine: &'m Machine, budget: &Budget) -> &'m Self {
        machine.effect.get_or_init(|| {
            let unfolded = machine.unfold(Unfolding::default(), &mut budget.fork(BUDGET));
            let fst = match unfolded {
                Ok(unfolded) if machine.is_mirrored() => reverse(&unfolded.fst, Note::Nothing),
                Ok(unfolded) if !machine.stage().opaque => unfolded.fst,
                _ => anything(machine),
            };
            let graph = Graph::new(&fst, machine.classes.of(Symbol::UNNAMED));
            Self {
                survival: survival(&graph, machine.classes.count(), &mut budget.fork(BUDGET)).ok(),
                graph,
            }
        })
    }
}

/// Copies, drops and inserts at will, as far as the stage's rules name the symbols.
fn anything(machine: &Machine) -> Fst<Note> {
    let (mut fst, only) = (Fst::new(), StateId::START);
    fst.set_final(only, Note::Nothing);
    let rules = &machine.stage().rules;
    let written: Vec<_> = rules
        .iter()
        .flat_map(|rule| machine.classes.within(&rule.written()))
        .collect();
    for class in machine.classes.all() {
        fst.add(only, class, class, Note::Nothing, only);
        fst.add(only, class, EPSILON, Note::Nothing, only);
        if machine.footprint.writes_any_symbol || written.contains(&class) {
            fst.add(only, EPSILON, class, Note::Nothing, only);
        }
    }
    fst
}

fn survival(
    graph: &Graph,
    class_count: usize,
    budget: &mut Budget,
) -> Result<Dfa<bool>, OutOfBudget> {
    let is_silent = |link: &Link| link.input == NOTHING && link.output == NOTHING;
    let everywhere: Vec<Node> = (0..graph.node_count() as Node).collect();
    let mut seen = Marks::default();
    let dfa = Dfa::explore(
        everywhere,
        class_count,
        budget,
        |nodes, successors, budget| {
            successors.resize(class_count, Vec::new());
            for link in nodes
                .iter()
                .flat_map(|&node| graph.around(node, Toward::End))
            {
                budget.spend(1)?;
                if link.input != NOTHING && !link.changes_text() {
                    successors[link.input as usize].push(link.to);
                }
            }
            successors
                .iter_mut()
                .for_each(|next| graph.close(next, Toward::End, &mut seen, is_silent));
            Ok(!nodes.is_empty())
        },
    )?;
    dfa.minimize(budget)
}
