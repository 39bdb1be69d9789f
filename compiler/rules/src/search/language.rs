//! Regular sets of words over atoms, as minimal automata that read from the right. In that
//! direction a stage's transducer has nothing to guess about what follows.

use std::hash::Hash;

use rulelint_fst::{Budget, Dfa, Intern, Interner, Label, StateId};
use rulelint_symbols::EDGE;
use rustc_hash::FxHashSet;

use super::atoms::{AtomId, Paths};
use crate::Done;
use crate::graph::{Graph, NOTHING, Node, Toward};

#[derive(Clone, PartialEq)]
pub(super) struct Language {
    /// Atoms that the language does not tell apart share a label.
    label_of: Vec<Label>,
    dfa: Dfa<bool>,
}

/// A label for each of `keys`, and the key of each label. Equal keys share one.
fn labelled<K: Eq + Hash>(keys: impl Iterator<Item = K>) -> (Vec<Label>, Interner<K>) {
    let mut distinct = Interner::default();
    (keys.map(|key| distinct.intern(key)).collect(), distinct)
}

impl Language {
    /// The words that are not empty.
    pub fn nonempty(atom_count: usize, budget: &mut Budget) -> Done<Self> {
        let dfa = Dfa::explore(false, 1, budget, |&has_read, successors, _| {
            successors.push(true);
            Ok(has_read)
        })?;
        let label_of = vec![0; atom_count];
        Ok(Self { label_of, dfa })
    }

    /// The words for which `target` writes a mark.
    pub fn of_target(target: Paths, budget: &mut Budget) -> Done<Self> {
        Self::nonempty(target.view.class_of.len(), budget)?.preimage(target, budget)
    }

    /// With the fewest states and labels, so that equal languages are equal values.
    fn canonical(labels: &[Label], dfa: &Dfa<bool>, budget: &mut Budget) -> Done<Self> {
        let dfa = dfa.minimize(budget)?;
        let column = |label| Vec::from_iter(dfa.states().map(|state| dfa.next(state, label)));
        let (renumbered, _) = labelled((0..dfa.width() as Label).map(column));
        let mut kept = Vec::new();
        for (old, &new) in (0..).zip(&renumbered) {
            kept.extend((new as usize == kept.len()).then_some(old));
        }
        Ok(Self {
            label_of: labels.iter().map(|&old| renumbered[old as usize]).collect(),
            dfa: dfa.select_labels(&kept),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.dfa.states().all(|state| !self.dfa.verdict(state))
    }

    /// The number of its transitions.
    pub fn size(&self) -> usize {
        self.dfa.state_count() * self.dfa.width()
    }

    /// The state after one more atom to the left.
    pub fn before(&self, state: StateId, atom: AtomId) -> StateId {
        self.dfa.next(state, self.label_of[atom as usize])
    }

    pub fn accepts_at(&self, state: StateId) -> bool {
        *self.dfa.verdict(state)
    }

    /// A shortest word made of `atoms`, the earlier ones preferred.
    pub fn shortest(&self, atoms: &[AtomId]) -> Option<Vec<AtomId>> {
        let label = |&atom: &AtomId| self.label_of[atom as usize];
        let mut atom_of = vec![EDGE; self.dfa.width()];
        for atom in atoms.iter().rev() {
            atom_of[label(atom) as usize] = *atom;
        }
        let labels = Vec::from_iter(Interner::from_iter(atoms.iter().map(label)));
        let backwards = self.dfa.shortest(&labels, |&accepts| accepts)?;
        let word = backwards.iter().rev().map(|&label| atom_of[label as usize]);
        Some(word.collect())
    }

    /// Calls `visit` on each word of this length that is made of `atoms`, until it returns false.
    pub fn visit(
        &self,
        atoms: &[AtomId],
        length: usize,
        budget: &mut Budget,
        mut visit: impl FnMut(&[AtomId], &mut Budget) -> Done<bool>,
    ) -> Done<()> {
        // For each number of atoms, the states from which so many lead to a word.
        let accepting = self.dfa.states().map(|state| self.accepts_at(state));
        let mut leads = vec![Vec::from_iter(accepting)];
        for rest in 0..length {
            budget.spend(self.dfa.state_count() * atoms.len() / 4)?;
            let leads_on = |state, atom| leads[rest][self.before(state, atom).index()];
            let goes_on = |state| atoms.iter().any(|&atom| leads_on(state, atom));
            leads.push(self.dfa.states().map(goes_on).collect());
        }

        let mut word = vec![EDGE; length];
        let mut stack = Vec::from_iter(leads[length][0].then_some((StateId::START, length, EDGE)));
        while let Some((state, rest, atom)) = stack.pop() {
            if rest < length {
                word[rest] = atom;
            }
            if rest == 0 {
                if !visit(&word, budget)? {
                    break;
                }
                continue;
            }
            budget.spend(atoms.len())?;
            let step = |&atom: &AtomId| (self.before(state, atom), rest - 1, atom);
            let steps = atoms.iter().rev().map(step);
            stack.extend(steps.filter(|(next, ..)| leads[rest - 1][next.index()]));
        }
        Ok(())
    }

    /// Without the words that hold `part`, or with `whole` only without that one word.
    pub fn without(&self, part: &[AtomId], whole: bool, budget: &mut Budget) -> Done<Self> {
        let named = (0..).map(|atom| part.contains(&atom).then_some(atom));
        let (labels, joint) = labelled(self.label_of.iter().copied().zip(named));

        // The second part of a key holds the lengths of the ends of `part` that have just been read.
        let start = (StateId::START, vec![0]);
        let dfa = Dfa::explore(start, joint.len(), budget, |(state, lengths), row, _| {
            let is_found = lengths.contains(&part.len());
            for &(label, atom) in &joint {
                let goes_on = |&&length: &&usize| {
                    atom.is_some() && part.iter().rev().nth(length).copied() == atom
                };
                let longer = lengths.iter().filter(goes_on).map(|length| length + 1);
                let lengths = match is_found && !whole {
                    true => vec![part.len()],
                    false => longer.chain((!whole).then_some(0)).collect(),
                };
                row.push((self.dfa.next(*state, label), lengths));
            }
            Ok(self.accepts_at(*state) && !is_found)
        })?;
        Self::canonical(&labels, &dfa, budget)
    }

    /// The words for which `graph` writes a word of this language.
    pub fn preimage(&self, Paths { graph, view }: Paths, budget: &mut Budget) -> Done<Self> {
        let (labels, joint) = labelled(view.class_of.iter().zip(&self.label_of));
        // For each class of the graph: the joint labels in it, with this language's label for each.
        let mut parts = vec![Vec::new(); view.atoms_of.len()];
        for (index, &(&class, &label)) in joint.iter().enumerate() {
            parts[class as usize].extend((class != EDGE).then_some((index, label)));
        }
        let is_dead = |&state: &StateId| !self.accepts_at(state) && self.dfa.is_sink(state);
        let dead = self.dfa.states().find(is_dead);

        // A state of the result is a set of pairs: a node of the graph, and a state of this language.
        let mut seen = FxHashSet::default();
        let mut close = |mut stack: Vec<(Node, StateId)>, budget: &mut Budget| {
            let mut subset = Vec::new();
            seen.clear();
            while let Some(pair @ (node, state)) = stack.pop() {
                if Some(state) == dead || !seen.insert(pair) {
                    continue;
                }
                budget.spend(2)?;
                for link in graph.silent(node, Toward::Start) {
                    let before = |&(_, label): &(_, _)| (link.from, self.dfa.next(state, label));
                    match parts.get(link.output as usize) {
                        Some(parts) => stack.extend(parts.iter().map(before)),
                        None => stack.push((link.from, state)),
                    }
                }
                subset.extend((!graph.reading(node, Toward::Start).is_empty()).then_some(pair));
            }
            subset.sort_unstable();
            Ok(subset)
        };

        let ends = graph.finals().map(|node| (node, StateId::START));
        let start = close(ends.collect(), budget)?;
        let accepts = |&(node, state): &(Node, _)| node == Graph::START && self.accepts_at(state);
        let dfa = Dfa::explore(start, joint.len(), budget, |subset, row, budget| {
            let mut moved = vec![Vec::new(); joint.len()];
            for &(node, state) in subset {
                for link in graph.reading(node, Toward::Start) {
                    for &(index, label) in parts.get(link.input as usize).into_iter().flatten() {
                        let next = (link.output != NOTHING).then(|| self.dfa.next(state, label));
                        moved[index].push((link.from, next.unwrap_or(state)));
                    }
                }
            }
            for stack in moved {
                row.push(close(stack, budget)?);
            }
            Ok(subset.iter().any(accepts))
        })?;
        Self::canonical(&labels, &dfa, budget)
    }
}
