//! What a stage does to all words, without weights.

use rulelint_fst::{Budget, Dfa, EPSILON, Fst, Nondeterministic, StateId, Subsets};

use super::unfold::{Note, Unfolding};
use crate::graph::{Graph, NOTHING, Node, Toward};
use crate::{Done, Machine, Symbol};

/// The work that each of the two automata may take. It is spent once for a stage, whoever asks.
const BUDGET: u64 = 20_000_000;

#[derive(Debug)]
pub(crate) struct Effect {
    /// Has every path that the stage can take, and more where the stage is not finite-state or too big.
    pub(crate) graph: Graph,
    /// Tells whether the symbols read, edges included, can pass the stage untouched inside some word.
    pub(crate) survival: Option<Dfa<bool>>,
}

impl Effect {
    pub(crate) fn of<'m>(machine: &'m Machine, budget: &Budget) -> &'m Self {
        machine.effect.get_or_init(|| {
            let unfolded = machine.unfold(Unfolding::default(), &mut budget.fork(BUDGET));
            let fst = match unfolded {
                Ok(unfolded) if !machine.stage().opaque => {
                    machine.left_to_right(unfolded.fst, Note::Nothing)
                }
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
    let only = StateId::START;
    let mut fst = Fst::chain([], Note::Nothing);
    let written = machine.classes.within(&machine.stage().written());
    for class in machine.classes.all() {
        fst.add(only, class, class, Note::Nothing, only);
        fst.add(only, class, EPSILON, Note::Nothing, only);
        if machine.footprint.writes_any_symbol || written.contains(&class) {
            fst.add(only, EPSILON, class, Note::Nothing, only);
        }
    }
    fst
}

impl Nondeterministic for Graph {
    fn silent_targets(&self, node: Node) -> impl Iterator<Item = Node> {
        let links = self.silent(node, Toward::End).iter();
        links.filter_map(|link| (link.output == NOTHING).then_some(link.to))
    }
}

fn survival(graph: &Graph, class_count: usize, budget: &mut Budget) -> Done<Dfa<bool>> {
    let mut subsets = Subsets::new(graph.node_count());
    let everywhere = subsets.number(graph, &mut (0..graph.node_count() as Node).collect());
    let mut targets = vec![Vec::new(); class_count];
    let dfa = Dfa::explore(everywhere, class_count, budget, |&subset, row, budget| {
        for &node in subsets.members(subset) {
            let links = graph.around(node, Toward::End);
            budget.spend(links.len())?;
            for link in links {
                if link.input != NOTHING && !link.changes_text() {
                    targets[link.input as usize].push(link.to);
                }
            }
        }
        row.extend(targets.iter_mut().map(|next| subsets.number(graph, next)));
        Ok(!subsets.members(subset).is_empty())
    });
    dfa?.minimize(budget)
}
