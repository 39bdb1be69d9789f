//! What every path of a transducer must read on one side of some nodes.
//!
//! Behind the focus of `a -> b / _ (c | de)`, those *contexts* are `c` and `de`. They run outwards,
//! so a left one is reversed.

use rulelint_fst::Budget;
use rulelint_symbols::EDGE;
use rustc_hash::FxHashMap;

use super::{Window, merge};
use crate::Done;
use crate::graph::{Link, NOTHING, Node, Toward};
use crate::marks::Marks;
use crate::search::atoms::Paths;

pub(super) const LONGEST_CONTEXT: usize = 16;
/// Further alternatives are blurred into one.
const MOST_ALTERNATIVES: usize = 8;

struct Explorer<'a, F> {
    paths: Paths<'a>,
    toward: Toward,
    is_open: F,
    seen: Marks,
    /// A set of nodes that is being explored has the empty context, which ends cycles.
    known: FxHashMap<Vec<Node>, Vec<Window>>,
}

/// Windows of which each path from `nodes` over open links reads one first, as far as that says anything.
pub(super) fn contexts(
    paths: Paths,
    nodes: Vec<Node>,
    toward: Toward,
    is_open: impl Fn(&Link) -> bool,
    budget: &mut Budget,
) -> Done<Vec<Window>> {
    let mut explorer = Explorer {
        paths,
        toward,
        is_open,
        seen: Marks::default(),
        known: FxHashMap::default(),
    };
    let mut found = explorer.explore(nodes, LONGEST_CONTEXT, budget)?;
    for context in &mut found {
        context.truncate(LONGEST_CONTEXT);
    }
    Ok(found)
}

impl<F: Fn(&Link) -> bool> Explorer<'_, F> {
    fn explore(
        &mut self,
        mut nodes: Vec<Node>,
        depth: usize,
        budget: &mut Budget,
    ) -> Done<Vec<Window>> {
        let Paths { graph, view } = self.paths;
        let toward = self.toward;
        let anything = || vec![Window::new()];
        let is_free = |link: &Link| link.input == NOTHING && (self.is_open)(link);
        graph.close(&mut nodes, toward, &mut self.seen, is_free);
        budget.spend(nodes.len() + 4)?;
        let is_behind_edge = |&node: &Node| graph.around(node, toward).is_empty();
        if depth == 0 || nodes.iter().any(is_behind_edge) {
            return Ok(anything());
        } else if let Some(known) = self.known.get(&nodes) {
            return Ok(known.clone());
        }

        let links = nodes.iter().flat_map(|&node| graph.reading(node, toward));
        let open = links.filter(|link| (self.is_open)(link));
        let mut moves = Vec::from_iter(open.map(|link| (link.input, toward.far_end(link))));
        budget.spend(moves.len())?;
        self.known.insert(nodes.clone(), anything());
        let may_read = |wanted| moves.iter().any(|&(class, _)| class == wanted);
        if may_read(EDGE) && may_read(graph.unnamed) {
            return Ok(anything());
        }

        moves.sort_unstable();
        let mut by_rest = Vec::new();
        for group in moves.chunk_by(|(a, _), (b, _)| a == b) {
            let (class, _) = group[0];
            let onward = group.iter().map(|&(_, node)| node).collect();
            for rest in self.explore(onward, depth - 1, budget)? {
                budget.spend(by_rest.len() + 1)?;
                merge(&mut by_rest, rest, view.atoms_of[class as usize].clone());
            }
        }

        let joined = |(rest, atoms)| [vec![atoms], rest].concat();
        let mut found: Vec<Window> = by_rest.into_iter().map(joined).collect();
        found.sort_by_key(Vec::len);
        if found.len() > MOST_ALTERNATIVES {
            let blurred = found.drain(MOST_ALTERNATIVES - 1..).reduce(blur);
            found.extend(blurred);
        }
        self.known.insert(nodes, found.clone());
        Ok(found)
    }
}

/// A context that both imply.
fn blur(mut first: Window, second: Window) -> Window {
    first.truncate(second.len());
    for (atoms, more) in first.iter_mut().zip(&second) {
        atoms.add(more);
    }
    first
}
