//! What every path reads on one side of some nodes.

use rulelint_fst::{Budget, OutOfBudget};
use rulelint_symbols::EDGE;
use rustc_hash::FxHashMap;

use super::atoms::View;
use super::bits::Bits;
use super::window::{Window, merge};
use crate::graph::{Graph, Link, NOTHING, Node, Toward};
use crate::marks::Marks;

pub(super) const LONGEST_FLANK: usize = 16;
/// Further alternatives are blurred into one.
const MOST_ALTERNATIVES: usize = 8;

struct Explorer<'a, F> {
    graph: &'a Graph,
    view: &'a View,
    toward: Toward,
    is_open: F,
    seen: Marks,
    /// Flanks here run outwards. A set of nodes that is being explored has the empty one, which ends cycles.
    known: FxHashMap<Vec<Node>, Vec<Window>>,
}

/// Windows of which each path from `nodes` over open links reads one first, as far as that says anything.
pub(super) fn flanks(
    (graph, view): (&Graph, &View),
    nodes: Vec<Node>,
    toward: Toward,
    is_open: impl Fn(&Link) -> bool,
    budget: &mut Budget,
) -> Result<Vec<Window>, OutOfBudget> {
    let mut explorer = Explorer {
        graph,
        view,
        toward,
        is_open,
        seen: Marks::default(),
        known: FxHashMap::default(),
    };
    let mut flanks = explorer.explore(nodes, LONGEST_FLANK, budget)?;
    for flank in &mut flanks {
        flank.truncate(LONGEST_FLANK);
        if toward == Toward::Start {
            flank.reverse();
        }
    }
    Ok(flanks)
}

impl<F: Fn(&Link) -> bool> Explorer<'_, F> {
    fn explore(
        &mut self,
        mut nodes: Vec<Node>,
        depth: usize,
        budget: &mut Budget,
    ) -> Result<Vec<Window>, OutOfBudget> {
        let (graph, toward) = (self.graph, self.toward);
        let nothing = || vec![Window::new()];
        graph.close(&mut nodes, toward, &mut self.seen, |link| {
            link.input == NOTHING && (self.is_open)(link)
        });
        budget.spend(nodes.len() + 4)?;
        // Behind the edge there is nothing to read.
        if depth == 0
            || nodes
                .iter()
                .any(|&node| graph.around(node, toward).is_empty())
        {
            return Ok(nothing());
        }
        if let Some(known) = self.known.get(&nodes) {
            return Ok(known.clone());
        }
        let links = nodes
            .iter()
            .flat_map(|&node| graph.reading(node, toward))
            .filter(|link| (self.is_open)(link));
        let mut moves: Vec<_> = links
            .map(|link| (link.input, toward.far_end(link)))
            .collect();
        budget.spend(moves.len())?;
        self.known.insert(nodes.clone(), nothing());
        if [EDGE, graph.unnamed]
            .iter()
            .all(|&class| moves.iter().any(|next| next.0 == class))
        {
            return Ok(nothing());
        }
        moves.sort_unstable();
        let mut by_rest = Vec::new();
        for group in moves.chunk_by(|a, b| a.0 == b.0) {
            for rest in
                self.explore(group.iter().map(|next| next.1).collect(), depth - 1, budget)?
            {
                budget.spend(by_rest.len() + 1)?;
                merge(
                    &mut by_rest,
                    rest,
                    self.view.atoms_of[group[0].0 as usize].clone(),
                );
            }
        }
        let mut flanks: Vec<Window> = by_rest
            .into_iter()
            .map(|(rest, atoms)| [vec![atoms], rest].concat())
            .collect();
        flanks.sort_by_key(Vec::len);
        if flanks.len() > MOST_ALTERNATIVES {
            let blurred = flanks.drain(MOST_ALTERNATIVES - 1..).reduce(blur);
            flanks.extend(blurred);
        }
        self.known.insert(nodes, flanks.clone());
        Ok(flanks)
    }
}

/// A flank that both imply.
fn blur(mut first: Window, second: Window) -> Window {
    first.truncate(second.len());
    first
        .iter_mut()
        .zip(&second)
        .for_each(|(atoms, more): (&mut Bits, _)| atoms.add(more));
    first
}
