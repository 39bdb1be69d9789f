//! What must stand in a stage's input for a window to stand in its output.

use rulelint_fst::{Budget, OutOfBudget};
use rustc_hash::FxHashSet;

use super::atoms::View;
use super::bits::Bits;
use super::flank::{LONGEST_FLANK, flanks};
use super::target::MARK;
use super::window::{LONGEST_WINDOW, Window, merge};
use crate::graph::{Graph, Link, NOTHING, Node, Toward};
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

/// Writes a window in one direction. Its windows run that way too.
struct Feeding<'a> {
    graph: &'a Graph,
    view: &'a View,
    toward: Toward,
    window: &'a [Bits],
    /// For each class, the positions of the window at which it can stand.
    fits: Vec<u64>,
    /// For each node, by whether something has been changed: from which positions the window can
    /// be finished, with a change in it where one is needed.
    finishes: Vec<[u64; 2]>,
    inputs: Window,
    history: Vec<Vec<Writer>>,
    found: Vec<Reading>,
}

/// What some paths read from their origins on. The writers are all finished, or none is.
struct Reading {
    writers: Vec<Writer>,
    windows: Vec<Window>,
}

fn joined(lefts: &[Window], rights: &[Window]) -> impl Iterator<Item = Window> {
    lefts
        .iter()
        .flat_map(move |left| rights.iter().map(move |right| [&left[..], right].concat()))
}

/// Windows of which each word of a target holds one, around its first mark.
pub(super) fn around_mark(
    graph: &Graph,
    view: &View,
    budget: &mut Budget,
) -> Result<Vec<Window>, OutOfBudget> {
    let mut unmarked = vec![graph.before_first_edge()];
    graph.close(&mut unmarked, Toward::End, &mut Marks::default(), |link| {
        link.output != MARK
    });
    let is_unmarked = |link: &Link| unmarked.binary_search(&link.from).is_ok();
    let marks = graph
        .links
        .iter()
        .filter(|link| link.output == MARK && is_unmarked(link));
    let (before, after) = marks.map(|link| (link.from, link.to)).unzip();
    let lefts = flanks(
        (graph, view),
        before,
        Toward::Start,
        |link| link.output != MARK && is_unmarked(link),
        budget,
    )?;
    Ok(joined(
        &lefts,
        &flanks((graph, view), after, Toward::End, |_| true, budget)?,
    )
    .collect())
}

/// Windows of which the input holds one whenever the stage has a hand in writing `window`. A stage
/// that deletes can read without end between two symbols. Then the side of `anchor` is kept.
pub(super) fn feeders(
    graph: &Graph,
    view: &View,
    window: &[Bits],
    anchor: usize,
    budget: &mut Budget,
) -> Result<Vec<Window>, OutOfBudget> {
    let everywhere = || (0..graph.node_count() as Node).map(|node| Writer::at(node, false));
    let mut whole = Feeding::new((graph, view), Toward::End, window, true, budget)?;
    let readings = whole.read(everywhere(), budget)?;
    let mut found = Vec::new();
    if readings
        .iter()
        .all(|it| whole.is_finished(&it.writers[0]) || usize::from(it.writers[0].written) > anchor)
        || anchor == 0
    {
        for Reading { writers, windows } in readings {
            let origins = writers.iter().map(|it| it.origin).collect();
            found.extend(joined(
                &flanks((graph, view), origins, Toward::Start, |_| true, budget)?,
                &windows,
            ));
        }
        return Ok(found);
    }
    let before: Window = window[..anchor].iter().rev().cloned().collect();
    let mut left = Feeding::new((graph, view), Toward::Start, &before, true, budget)?;
    let mut right = Feeding::new((graph, view), Toward::End, &window[anchor..], false, budget)?;
    for Reading { writers, windows } in right.read(everywhere(), budget)? {
        // A writer that was cut short may still change something.
        let origins = writers
            .iter()
            .map(|it| Writer::at(it.origin, it.changed || !right.is_finished(it)));
        let mut lefts: Vec<Window> = left
            .read(origins, budget)?
            .into_iter()
            .flat_map(|it| it.windows)
            .collect();
        lefts.iter_mut().for_each(|left| left.reverse());
        budget.spend(lefts.len() * windows.len())?;
        found.extend(joined(&lefts, &windows));
    }
    // Fewer symbols only ever add words.
    found
        .iter_mut()
        .for_each(|window| window.truncate(LONGEST_WINDOW));
    Ok(found)
}

impl Writer {
    fn at(node: Node, changed: bool) -> Self {
        Self {
            origin: node,
            node,
            written: 0,
            changed,
        }
    }
}

impl<'a> Feeding<'a> {
    fn new(
        (graph, view): (&'a Graph, &'a View),
        toward: Toward,
        window: &'a [Bits],
        needs_change: bool,
        budget: &mut Budget,
    ) -> Result<Self, OutOfBudget> {
        assert!(
            window.len() <= LONGEST_WINDOW,
            "a longer window would be proved away"
        );
        let positions = |atoms: &Bits| {
            (0..).zip(window).fold(0, |mask, (at, set)| {
                mask | u64::from(set.meets(atoms)) << at
            })
        };
        let fits: Vec<u64> = view.atoms_of.iter().map(positions).collect();
        // On the way to the start, the anchor has been written already.
        let inside = (1 << window.len()) - if toward == Toward::Start { 1 } else { 2 };
        let mut finishes =
            vec![[u64::from(!needs_change) << window.len(), 1 << window.len()]; graph.node_count()];
        let mut growing = true;
        while std::mem::take(&mut growing) {
            budget.spend(graph.links.len() / 4 + 1)?;
            for link in graph.links.iter().rev() {
                let before = |after: u64| match link.output {
                    NOTHING => after & inside,
                    class => after >> 1 & fits[class as usize],
                };
                let (near, far) = if toward == Toward::End {
                    (link.from, link.to)
                } else {
                    (link.to, link.from)
                };
                let (after, own) = (finishes[far as usize], &mut finishes[near as usize]);
                let grown = [
                    own[0] | before(after[usize::from(link.changes_text())]),
                    own[1] | before(after[1]),
                ];
                growing |= std::mem::replace(own, grown) != grown;
            }
        }
        Ok(Self {
            graph,
            view,
            toward,
            window,
            fits,
            finishes,
            inputs: vec![],
            history: vec![],
            found: vec![],
        })
    }

    fn read(
        &mut self,
        writers: impl Iterator<Item = Writer>,
        budget: &mut Budget,
    ) -> Result<Vec<Reading>, OutOfBudget> {
        let mut writers: Vec<Writer> = writers.filter(|writer| self.can_finish(writer)).collect();
        writers.sort_unstable();
        writers.dedup();
        if !writers.is_empty() {
            self.extend(writers, budget)?;
        }
        Ok(std::mem::take(&mut self.found))
    }

    fn can_finish(&self, writer: &Writer) -> bool {
        self.finishes[writer.node as usize][usize::from(writer.changed)] >> writer.written & 1 == 1
    }

    /// The writer after `link`, if it can still finish. Whether a copied atom fits is not checked.
    fn follow(&self, writer: Writer, link: &Link) -> Option<Writer> {
        let writes = link.output != NOTHING;
        let fits = if writes {
            self.fits[link.output as usize] >> writer.written & 1 == 1
        } else {
            writer.written > 0 || self.toward == Toward::Start
        };
        let (written, changed) = (
            writer.written + u8::from(writes),
            writer.changed || link.changes_text(),
        );
        let next = Writer {
            node: self.toward.far_end(link),
            written,
            changed,
            ..writer
        };
        (fits && self.can_finish(&next)).then_some(next)
    }

    fn is_finished(&self, writer: &Writer) -> bool {
        usize::from(writer.written) == self.window.len()
    }

    fn extend(&mut self, mut writers: Vec<Writer>, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let mut known: FxHashSet<Writer> = writers.iter().copied().collect();
        let mut done = 0;
        budget.spend(16 + self.inputs.len())?;
        while let Some(&writer) = writers.get(done) {
            budget.spend(4)?;
            for link in self
                .graph
                .silent(writer.node, self.toward)
                .iter()
                .filter(|_| !self.is_finished(&writer))
            {
                writers.extend(self.follow(writer, link).filter(|&next| known.insert(next)));
            }
            done += 1;
        }
        writers.sort_unstable();
        let (finished, writers): (Vec<_>, Vec<_>) = writers
            .into_iter()
            .partition(|writer| self.is_finished(writer));
        if !finished.is_empty() {
            self.report(finished, budget)?;
        }
        // A stage that deletes can read without end. What it has read so far is still necessary.
        if !writers.is_empty()
            && (self.history.contains(&writers) || self.inputs.len() >= LONGEST_FLANK)
        {
            return self.report(writers, budget);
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
            let links = self.graph.reading(writer.node, self.toward);
            budget.spend(links.len())?;
            for link in links {
                let Some(next) = self.follow(writer, link) else {
                    continue;
                };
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

    fn report(&mut self, writers: Vec<Writer>, budget: &mut Budget) -> Result<(), OutOfBudget> {
        let mut beyond = vec![Window::new()];
        if self.is_finished(&writers[0]) {
            let ends = writers.iter().map(|it| it.node).collect();
            beyond = flanks((self.graph, self.view), ends, self.toward, |_| true, budget)?;
            beyond
                .iter_mut()
                .filter(|_| self.toward == Toward::Start)
                .for_each(|flank| flank.reverse());
        }
        self.found.push(Reading {
            writers,
            windows: joined(std::slice::from_ref(&self.inputs), &beyond).collect(),
        });
        Ok(())
    }
}
