//! A transducer laid out for searching in both directions, with the word's edges as transitions.

use rulelint_fst::{EPSILON, Fst, Label};
use rulelint_symbols::{ClassId, EDGE};

use crate::marks::Marks;

pub(crate) type Node = u32;

/// Stands for ε, because here zero is the edge.
pub(crate) const NOTHING: ClassId = ClassId::MAX;

/// A link that reads and writes copies its symbol.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub from: Node,
    pub to: Node,
    pub input: ClassId,
    pub output: ClassId,
}

impl Link {
    pub fn changes_text(&self) -> bool {
        self.input != self.output
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Toward {
    Start,
    End,
}

impl Toward {
    pub fn near_end(self, link: &Link) -> Node {
        match self {
            Self::Start => link.to,
            Self::End => link.from,
        }
    }

    pub fn far_end(self, link: &Link) -> Node {
        match self {
            Self::Start => link.from,
            Self::End => link.to,
        }
    }
}

/// Every node lies on a path from the first edge to the last.
#[derive(Debug)]
pub(crate) struct Graph {
    /// Sorted by source. At each node, here and below, the links that read nothing come last.
    pub links: Vec<Link>,
    by_target: Vec<Link>,
    source_starts: Vec<u32>,
    target_starts: Vec<u32>,
    /// The class of the symbols that the stage does not name.
    pub unnamed: ClassId,
}

impl Graph {
    /// The node after the word's first edge.
    pub const START: Node = 0;

    /// `fst` must be trimmed.
    pub fn new<W>(fst: &Fst<W>, unnamed: ClassId) -> Self {
        let class = |label: Label| if label == EPSILON { NOTHING } else { label };
        let before = fst.state_count() as Node;
        let after = before + 1;
        let edge = |from: Node, to: Node| Link {
            from,
            to,
            input: EDGE,
            output: EDGE,
        };
        let mut links = Vec::new();
        for state in fst.states() {
            for arc in fst.transitions(state) {
                links.push(Link {
                    from: state.0,
                    to: arc.target.0,
                    input: class(arc.input),
                    output: class(arc.output),
                });
            }
            links.extend(fst.is_final(state).then_some(edge(state.0, after)));
        }
        links.push(edge(before, Self::START));

        links.sort_by_key(|link| (link.from, link.input == NOTHING));
        let mut by_target = links.clone();
        by_target.sort_by_key(|link| (link.to, link.input == NOTHING));
        let starts = |sorted: &[Link], node: fn(&Link) -> Node| {
            let start = |limit| sorted.partition_point(|link| node(link) < limit) as u32;
            (0..=after + 1).map(start).collect()
        };
        Self {
            source_starts: starts(&links, |link| link.from),
            target_starts: starts(&by_target, |link| link.to),
            links,
            by_target,
            unnamed,
        }
    }

    pub fn node_count(&self) -> usize {
        self.source_starts.len() - 1
    }

    pub fn before_first_edge(&self) -> Node {
        self.node_count() as Node - 2
    }

    /// The nodes before the word's last edge.
    pub fn finals(&self) -> impl Iterator<Item = Node> {
        let last = self.around(self.node_count() as Node - 1, Toward::Start);
        last.iter().map(|link| link.from)
    }

    #[inline]
    pub fn around(&self, node: Node, toward: Toward) -> &[Link] {
        let (links, starts) = match toward {
            Toward::Start => (&self.by_target, &self.target_starts),
            Toward::End => (&self.links, &self.source_starts),
        };
        &links[starts[node as usize] as usize..starts[node as usize + 1] as usize]
    }

    /// The links at a node that read a symbol or an edge.
    pub fn reading(&self, node: Node, toward: Toward) -> &[Link] {
        let links = self.around(node, toward);
        &links[..links.len() - self.silent(node, toward).len()]
    }

    /// The links at a node that read nothing.
    pub fn silent(&self, node: Node, toward: Toward) -> &[Link] {
        let links = self.around(node, toward);
        &links[links.partition_point(|link| link.input != NOTHING)..]
    }

    /// Adds to `nodes` all that `is_free` links lead to, and sorts them.
    pub fn close(
        &self,
        nodes: &mut Vec<Node>,
        toward: Toward,
        seen: &mut Marks,
        is_free: impl Fn(&Link) -> bool,
    ) {
        seen.reset(self.node_count());
        nodes.retain(|&node| seen.insert(node as usize));
        let mut done = 0;
        while let Some(&node) = nodes.get(done) {
            for link in self.around(node, toward) {
                if is_free(link) && seen.insert(toward.far_end(link) as usize) {
                    nodes.push(toward.far_end(link));
                }
            }
            done += 1;
        }
        nodes.sort_unstable();
    }
}
