//! What must stand in a stage's input for a window to stand in its output.
//!
//! The paths that write the window, and change something in it, are followed through the stage's
//! transducer. What they read, between the contexts that they need, is a feeder: `c -> b / _ d`
//! writes `ab` only where it reads `acd`.

use rulelint_fst::{Budget, Interner};
use rustc_hash::FxHashSet;

use super::contexts::{LONGEST_CONTEXT, contexts};
use super::{Window, merge};
use crate::Done;
use crate::graph::{Link, NOTHING, Node, Toward};
use crate::marks::Marks;
use crate::search::atoms::Paths;
use crate::search::bits::Bits;
use crate::search::target::MARK;

/// Positions in a window are bits of one machine word.
const LONGEST_WINDOW: usize = 60;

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
    paths: Paths<'a>,
    toward: Toward,
    window: &'a [Bits],
    /// For each class, the positions of the window at which it can stand.
    fits: Vec<u64>,
    /// For each node, by whether something has been changed: from which positions the window can
    /// be finished, with a change in it where one is needed.
    finishes: Vec<[u64; 2]>,
    /// What has been read on the way here, and the writers before each symbol of that.
    inputs: Window,
    history: Vec<Vec<Writer>>,
    found: Vec<Reading>,
}

/// What some paths read from their origins on. The writers are all finished, or none is.
struct Reading {
    writers: Vec<Writer>,
    windows: Vec<Window>,
}

/// Windows of which each word of a target holds one, around its first mark.
pub(super) fn around_mark(target: Paths, budget: &mut Budget) -> Done<Vec<Window>> {
    let graph = target.graph;
    let is_plain = |link: &Link| link.output != MARK;
    let mut unmarked = vec![graph.before_first_edge()];
    graph.close(&mut unmarked, Toward::End, &mut Marks::default(), is_plain);
    let is_early = |link: &Link| unmarked.binary_search(&link.from).is_ok();
    let marks = graph.links.iter().filter(|link| !is_plain(link));
    let first_marks = marks.filter(|link| is_early(link));
    let (before, after) = first_marks.map(|link| (link.from, link.to)).unzip();

    let is_open = |link: &Link| is_plain(link) && is_early(link);
    let lefts = contexts(target, before, Toward::Start, is_open, budget)?;
    let rights = contexts(target, after, Toward::End, |_| true, budget)?;
    Ok(joined(&lefts, &rights).collect())
}

/// Windows of which the input holds one whenever the stage has a hand in writing `window`. A stage
/// that deletes can read without end between two symbols. Then the side of `anchor` is kept.
pub(super) fn feeders(
    stage: Paths,
    window: &[Bits],
    anchor: usize,
    budget: &mut Budget,
) -> Done<Vec<Window>> {
    let everywhere = (0..stage.graph.node_count() as Node).map(|node| Writer::at(node, false));
    let mut whole = Feeding::new(stage, Toward::End, window, true, budget)?;
    let readings = whole.read(everywhere.clone(), budget)?;
    let is_past = |writer: &Writer| whole.is_finished(writer) || writer.written as usize > anchor;
    let mut found = Vec::new();
    if anchor == 0 || readings.iter().all(|reading| is_past(&reading.writers[0])) {
        for Reading { writers, windows } in readings {
            let origins = writers.iter().map(|writer| writer.origin).collect();
            let lefts = contexts(stage, origins, Toward::Start, |_| true, budget)?;
            found.extend(joined(&lefts, &windows));
        }
        return Ok(found);
    }

    // Some writers were cut short before the anchor, so the window is written from there outwards.
    let before: Window = window[..anchor].iter().rev().cloned().collect();
    let mut left = Feeding::new(stage, Toward::Start, &before, true, budget)?;
    let mut right = Feeding::new(stage, Toward::End, &window[anchor..], false, budget)?;
    for Reading { writers, windows } in right.read(everywhere, budget)? {
        // A writer that was cut short may still change something.
        let turned = |old: &Writer| Writer::at(old.origin, old.changed || !right.is_finished(old));
        let readings = left.read(writers.iter().map(turned), budget)?;
        let lefts = Vec::from_iter(readings.into_iter().flat_map(|reading| reading.windows));
        budget.spend(lefts.len() * windows.len())?;
        found.extend(joined(&lefts, &windows));
    }
    // Fewer symbols only ever add words.
    for window in &mut found {
        window.truncate(LONGEST_WINDOW);
    }
    Ok(found)
}

/// Each of `lefts`, which run from right to left, before each of `rights`.
fn joined(lefts: &[Window], rights: &[Window]) -> impl Iterator<Item = Window> {
    lefts.iter().flat_map(move |left| {
        let join = move |right| left.iter().rev().chain(right).cloned().collect();
        rights.iter().map(join)
    })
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
        paths: Paths<'a>,
        toward: Toward,
        window: &'a [Bits],
        needs_change: bool,
        budget: &mut Budget,
    ) -> Done<Self> {
        let Paths { graph, view } = paths;
        let length = window.len();
        assert!(
            length <= LONGEST_WINDOW,
            "a longer window would be proved away"
        );
        let positions = |atoms: &Bits| {
            let meetings = window.iter().map(|set| u64::from(set.meets(atoms)));
            meetings.rfold(0, |mask, meets| mask << 1 | meets)
        };
        let fits: Vec<u64> = view.atoms_of.iter().map(positions).collect();
        // On the way to the start, the anchor has been written already.
        let inside = (1 << length) - if toward == Toward::Start { 1 } else { 2 };

        let finished = [u64::from(!needs_change) << length, 1 << length];
        let mut finishes = vec![finished; graph.node_count()];
        let mut growing = true;
        while std::mem::take(&mut growing) {
            budget.spend(graph.links.len() / 4 + 1)?;
            for link in graph.links.iter().rev() {
                let before = |after: u64| match link.output {
                    NOTHING => after & inside,
                    class => after >> 1 & fits[class as usize],
                };
                let after = finishes[toward.far_end(link) as usize];
                let own = &mut finishes[toward.near_end(link) as usize];
                let unchanged = own[0] | before(after[usize::from(link.changes_text())]);
                let grown = [unchanged, own[1] | before(after[1])];
                growing |= std::mem::replace(own, grown) != grown;
            }
        }
        Ok(Self {
            paths,
            toward,
            window,
            fits,
            finishes,
            inputs: vec![],
            history: vec![],
            found: vec![],
        })
    }

    /// What the writers `from` read until they have written the window, or are cut short.
    fn read(
        &mut self,
        from: impl Iterator<Item = Writer>,
        budget: &mut Budget,
    ) -> Done<Vec<Reading>> {
        let mut writers = Vec::from_iter(from.filter(|writer| self.can_finish(writer)));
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

    fn is_finished(&self, writer: &Writer) -> bool {
        usize::from(writer.written) == self.window.len()
    }

    /// The writer after `link`, if it can still finish. Whether a copied atom fits is not checked.
    fn follow(&self, mut writer: Writer, link: &Link) -> Option<Writer> {
        let fits = match link.output {
            NOTHING => writer.written > 0 || self.toward == Toward::Start,
            class => self.fits[class as usize] >> writer.written & 1 == 1,
        };
        writer.node = self.toward.far_end(link);
        writer.written += u8::from(link.output != NOTHING);
        writer.changed |= link.changes_text();
        (fits && self.can_finish(&writer)).then_some(writer)
    }

    /// Reads on depth first, from the `writers` that have read `self.inputs`.
    fn extend(&mut self, mut writers: Vec<Writer>, budget: &mut Budget) -> Done<()> {
        let mut known: FxHashSet<Writer> = writers.iter().copied().collect();
        let mut done = 0;
        budget.spend(16 + self.inputs.len())?;
        while let Some(&writer) = writers.get(done) {
            budget.spend(4)?;
            if !self.is_finished(&writer) {
                for link in self.paths.graph.silent(writer.node, self.toward) {
                    writers.extend(self.follow(writer, link).filter(|&next| known.insert(next)));
                }
            }
            done += 1;
        }

        writers.sort_unstable();
        let finished = Vec::from_iter(writers.extract_if(.., |writer| self.is_finished(writer)));
        if !finished.is_empty() {
            let ends = finished.iter().map(|writer| writer.node).collect();
            let beyond = contexts(self.paths, ends, self.toward, |_| true, budget)?;
            self.report(finished, &beyond);
        }
        // A stage that deletes can read without end. What it has read so far is still necessary.
        let is_long = self.inputs.len() >= LONGEST_CONTEXT;
        if !writers.is_empty() && (is_long || self.history.contains(&writers)) {
            self.report(writers, &[Window::new()]);
            return Ok(());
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
    fn branches(&self, writers: &[Writer], budget: &mut Budget) -> Done<Vec<(Vec<Writer>, Bits)>> {
        let mut sets = Interner::default();
        let mut groups = Vec::new();
        for &writer in writers {
            let links = self.paths.graph.reading(writer.node, self.toward);
            budget.spend(links.len())?;
            for link in links {
                let Some(next) = self.follow(writer, link) else {
                    continue;
                };
                let class = &self.paths.view.atoms_of[link.input as usize];
                let (index, _) = sets.insert_full(match link.changes_text() {
                    true => class.clone(),
                    false => class.intersection(&self.window[writer.written as usize]),
                });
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

    /// Notes that `writers` read the inputs so far, and then one of `beyond`.
    fn report(&mut self, writers: Vec<Writer>, beyond: &[Window]) {
        let join = |context: &Window| [&self.inputs[..], context].concat();
        let windows = beyond.iter().map(join).collect();
        self.found.push(Reading { writers, windows });
    }
}
