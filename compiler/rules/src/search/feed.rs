//! What must stand in a stage's input for a window to stand in its output.

use rulelint_fst::{Budget, OutOfBudget};
use rustc_hash::FxHashSet;

use super::atoms::View;
use super::bits::Bits;
use super::flank::{LONGEST_FLANK, flanks};
use super::graph::{Graph, Link, NOTHING, Node, Toward};
use super::target::MARK;
use super::window::{Window, merge};
use crate::marks::Marks;

/// A path that is writing a window: where it began, where it is, how much it has written, and
/// whether it has changed anything yet.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
struct Writer {
    origin: Node,
    node: Node,
    written: u8,
    changed: bool,
}

struct Feeding<'a> {
    graph: &'a Graph,
    view: &'a View,
    window: &'a [Bits],
    /// For each class, the positions of the window at which it can stand.
    fits: Vec<u64>,
    /// For each node, by whether something has been changed: from which positions the window can
    /// be finished with a change in it.
    finishes: Vec<[u64; 2]>,
    inputs: Window,
    history: Vec<Vec<Writer>>,
    found: Vec<Window>,
}

fn joined(lefts: &[Window], middle: &[Bits], rights: &[Window]) -> impl Iterator<Item = Window> {
    lefts.iter().flat_map(move |left| rights.iter().map(move |right| [left, middle, right].concat()))
}

/// Windows of which each word of a target holds one, around its first mark.
pub(super) fn around_mark(
    graph: &Graph,
    view: &View,
    budget: &mut Budget,
) -> Result<Vec<Window>, OutOfBudget> {
    let mut unmarked = vec![graph.before_first_edge()];
    graph.close(&mut unmarked, Toward::End, &mut Marks::default(), |link| link.output != MARK);
    let is_unmarked = |link: &Link| unmarked.binary_search(&link.from).is_ok();
    let marks = graph.links.iter().filter(|link| link.output == MARK && is_unmarked(link));
    let (before, after) = marks.map(|link| (link.from, link.to)).unzip();
    let lefts = flanks(
        (graph, view),
        before,
        Toward::Start,
        |link| link.output != MARK && is_unmarked(link),
        budget,
    )?;
    Ok(joined(&lefts, &[], &flanks((graph, view), after, Toward::End, |_| true, budget)?).collect())
}

/// Windows of which the input holds one whenever the stage has a hand in writing `window`.
pub(super) fn feeders(
    graph: &Graph,
    view: &View,
    window: &[Bits],
    budget: &mut Budget,
) -> Result<Vec<Window>, OutOfBudget> {
    let positions =
        |atoms: &Bits| (0..).zip(window).fold(0, |mask, (at, set)| mask | u64::from(set.meets(atoms)) << at);
    let fits: Vec<u64> = view.atoms_of.iter().map(positions).collect();
    let inside = (1 << window.len()) - 2;
    let mut finishes = vec![[0, 1 << window.len()]; graph.node_count()];
    let mut growing = true;
    while std::mem::take(&mut growing) {
        budget.spend(graph.links.len() / 4 + 1)?;
        for link in graph.links.iter().rev() {
            let before = |after: u64| match link.output {
                NOTHING => after & inside,
                class => after >> 1 & fits[class as usize],
            };
            let (after, own) = (finishes[link.to as usize], &mut finishes[link.from as usize]);
            let grown = [own[0] | before(after[usize::from(link.changes_text())]), own[1] | before(after[1])];
            growing |= std::mem::replace(own, grown) != grown;
        }
    }
    let origins = (0..).zip(&finishes).filter(|(_, finishes)| finishes[0] & 1 == 1);
    let writers: Vec<_> =
        origins.map(|(node, _)| Writer { origin: node, node, written: 0, changed: false }).collect();
    let mut feeding =
        Feeding { graph, view, window, fits, finishes, inputs: vec![], history: vec![], found: vec![] };
    if !writers.is_empty() {
        feeding.extend(writers, budget)?;
    }
    Ok(feeding.found)
}

impl Feeding<'_> {
    /// The writer after `link`, if it can still finish. Whether a copied atom fits is not checked.
    fn follow(&self, writer: Writer, link: &Link) -> Option<Writer> {
        let writes = link.output != NOTHING;
        let fits = if writes {
            self.fits[link.output as usize] >> writer.written & 1 == 1
        } else {
            writer.written > 0
        };
        let (written, changed) = (writer.written + u8::from(writes), writer.changed || link.changes_text());
        let can_finish = self.finishes[link.to as usize][usize::from(changed)] >> written & 1 == 1;
        (fits && can_finish).then_some(Writer { node: link.to, written, changed, ..writer })
    }

    fn is_finished(&self, writer: &Writer) -> bool {
        usize::from(writer.written) == self.window.len()
    }

    fn extend(&mut self, mut writers: Vec<Writer>, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let mut known: FxHashSet<Writer> = writers.iter().copied().collect();
        let mut done = 0;
        while let Some(&writer) = writers.get(done) {
            budget.spend(4)?;
            for link in
                self.graph.silent(writer.node, Toward::End).iter().filter(|_| !self.is_finished(&writer))
            {
                writers.extend(self.follow(writer, link).filter(|&next| known.insert(next)));
            }
            done += 1;
        }
        writers.sort_unstable();
        let (finished, writers): (Vec<_>, Vec<_>) =
            writers.into_iter().partition(|writer| self.is_finished(writer));
        if !finished.is_empty() {
            self.report(&finished, budget)?;
        }
        // A stage that deletes can read without end. What it has read so far is still necessary.
        if !writers.is_empty() && (self.history.contains(&writers) || self.inputs.len() >= LONGEST_FLANK) {
            return self.report(&writers, budget);
        }
        let branches = self.branches(&writers, budget)?;
        self.history.push(writers);
        for (group, atoms) in branches {
            self.inputs.push(atoms);
            self.extend(group, budget)?;
            self.inputs.pop();
        }
        self.history.pop();
        Ok(())
    }

    /// The writers after one more symbol, with the atoms that lead to them.
    fn branches(
        &self,
        writers: &[Writer],
        budget: &mut Budget,
    ) -> Result<Vec<(Vec<Writer>, Bits)>, OutOfBudget> {
        let (mut sets, mut groups) = (rulelint_fst::Interner::default(), Vec::new());
        for &writer in writers {
            let links = self.graph.reading(writer.node, Toward::End);
            budget.spend(links.len())?;
            for link in links {
                let Some(next) = self.follow(writer, link) else { continue };
                let class = &self.view.atoms_of[link.input as usize];
                let atoms = if link.changes_text() {
                    class.clone()
                } else {
                    class.intersection(&self.window[writer.written as usize])
                };
                let index = sets.insert_full(atoms).0;
                groups.resize_with(sets.len(), Vec::new);
                groups[index].push(next);
            }
        }
        let mut branches = Vec::new();
        for (atoms, mut group) in sets.into_iter().zip(groups) {
            budget.spend(group.len() + branches.len())?;
            group.sort_unstable();
            group.dedup();
            merge(&mut branches, group, atoms);
        }
        Ok(branches)
    }

    /// `writers` are all finished, or none is.
    fn report(&mut self, writers: &[Writer], budget: &mut Budget) -> Result<(), OutOfBudget> {
        let mut side = |node: fn(&Writer) -> Node, toward: Toward| {
            flanks((self.graph, self.view), writers.iter().map(node).collect(), toward, |_| true, budget)
        };
        let lefts = side(|writer| writer.origin, Toward::Start)?;
        let rights = if self.is_finished(&writers[0]) {
            side(|writer| writer.node, Toward::End)?
        } else {
            vec![Window::new()]
        };
        self.found.extend(joined(&lefts, &self.inputs, &rights));
        Ok(())
    }
}
