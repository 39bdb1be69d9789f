//! Regular sets of words over atoms, as minimal automata that read from the right. In that
//! direction a stage's transducer has nothing to guess about what follows.

use rulelint_fst::{Budget, Dfa, Interner, Label, OutOfBudget, StateId};
use rulelint_symbols::EDGE;
use rustc_hash::FxHashSet;

use super::atoms::{AtomId, View};
use crate::graph::{Graph, NOTHING, Node, Toward};

#[derive(Clone, PartialEq)]
pub(super) struct Language {
    /// Atoms that the language does not tell apart share a label.
    label_of: Vec<Label>,
    dfa: Dfa<bool>,
}

impl Language {
    /// The words that are not empty: for a target, those that it marks.
    pub fn nonempty(atom_count: usize, budget: &mut Budget) -> Result<Self, OutOfBudget> {
        let dfa = Dfa::explore(false, 1, budget, |&has_read, successors, _| {
            successors.push(true);
            Ok(has_read)
        })?;
        Ok(Self {
            label_of: vec![0; atom_count],
            dfa,
        })
    }

    fn canonical(
        labels: &[Label],
        dfa: &Dfa<bool>,
        budget: &mut Budget,
    ) -> Result<Self, OutOfBudget> {
        let dfa = dfa.minimize(budget)?;
        let (mut columns, mut kept) = (Interner::default(), Vec::new());
        let renumbered: Vec<Label> = (0..dfa.width() as Label)
            .map(|label| {
                let (index, is_new) = columns.insert_full(
                    dfa.states()
                        .map(|it| dfa.next(it, label))
                        .collect::<Vec<_>>(),
                );
                kept.extend(is_new.then_some(label));
                index as Label
            })
            .collect();
        Ok(Self {
            label_of: labels
                .iter()
                .map(|&label| renumbered[label as usize])
                .collect(),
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
        let mut atom_of = vec![EDGE; self.dfa.width()];
        atoms
            .iter()
            .rev()
            .for_each(|&atom| atom_of[self.label_of[atom as usize] as usize] = atom);
        let labels: Interner<Label> = atoms
            .iter()
            .map(|&atom| self.label_of[atom as usize])
            .collect();
        let string = self
            .dfa
            .shortest(&Vec::from_iter(labels), |&accepts| accepts)?;
        Some(
            string
                .into_iter()
                .rev()
                .map(|label| atom_of[label as usize])
                .collect(),
        )
    }

    /// Calls `visit` on each word of this length that is made of `atoms`, until it returns false.
    pub fn visit(
        &self,
        atoms: &[AtomId],
        length: usize,
        budget: &mut Budget,
        mut visit: impl FnMut(&[AtomId], &mut Budget) -> Result<bool, OutOfBudget>,
    ) -> Result<(), OutOfBudget> {
        // For each number of atoms, the states from which so many lead to a word.
        let mut leads = vec![Vec::from_iter(
            self.dfa.states().map(|state| self.accepts_at(state)),
        )];
        for rest in 0..length {
            budget.spend(self.dfa.state_count() * atoms.len() / 4)?;
            let goes_on = |state: StateId| {
                atoms
                    .iter()
                    .any(|&atom| leads[rest][self.before(state, atom).index()])
            };
            leads.push(self.dfa.states().map(goes_on).collect());
        }
        let mut word = vec![EDGE; length];
        let mut stack = Vec::from_iter(leads[length][0].then_some((StateId::START, length, EDGE)));
        while let Some((state, rest, atom)) = stack.pop() {
            word.get_mut(rest)
                .into_iter()
                .for_each(|place| *place = atom);
            if rest == 0 {
                if !visit(&word, budget)? {
                    break;
                }
                continue;
            }
            budget.spend(atoms.len())?;
            let steps = atoms
                .iter()
                .rev()
                .map(|&atom| (self.before(state, atom), rest - 1, atom));
            stack.extend(steps.filter(|(next, ..)| leads[rest - 1][next.index()]));
        }
        Ok(())
    }

    /// Without the words that hold `part`, or with `whole` only without that one word.
    pub fn without(
        &self,
        part: &[AtomId],
        whole: bool,
        budget: &mut Budget,
    ) -> Result<Self, OutOfBudget> {
        let distinct = |(atom, &label): (AtomId, &Label)| {
            (label, Some(atom).filter(|atom| part.contains(atom)))
        };
        let mut joint = Interner::default();
        let labels: Vec<Label> = (0..)
            .zip(&self.label_of)
            .map(|it| joint.insert_full(distinct(it)).0 as Label)
            .collect();
        // The second part of a key holds the lengths of the ends of `part` that have just been read.
        let dfa = Dfa::explore(
            (StateId::START, vec![0]),
            joint.len(),
            budget,
            |(state, lengths), successors, _| {
                let is_found = lengths.contains(&part.len());
                successors.extend(joint.iter().map(|&(label, atom)| {
                    let goes_on = |&&length: &&usize| {
                        atom.is_some() && part.iter().rev().nth(length).copied() == atom
                    };
                    let longer = lengths.iter().filter(goes_on).map(|length| length + 1);
                    let lengths = if is_found && !whole {
                        vec![part.len()]
                    } else {
                        longer.chain((!whole).then_some(0)).collect()
                    };
                    (self.dfa.next(*state, label), lengths)
                }));
                Ok(self.accepts_at(*state) && !is_found)
            },
        )?;
        Self::canonical(&labels, &dfa, budget)
    }

    /// The words for which `graph` writes a word of this language.
    pub fn preimage(
        &self,
        graph: &Graph,
        view: &View,
        budget: &mut Budget,
    ) -> Result<Self, OutOfBudget> {
        let mut joint = Interner::default();
        let pairs = view
            .class_of
            .iter()
            .copied()
            .zip(self.label_of.iter().copied());
        let labels: Vec<Label> = pairs
            .map(|pair| joint.insert_full(pair).0 as Label)
            .collect();
        // For each class of the graph: the joint labels in it, with this language's label for each.
        let mut parts = vec![Vec::new(); view.atoms_of.len()];
        for (index, &(class, label)) in joint.iter().enumerate().filter(|(_, pair)| pair.0 != EDGE)
        {
            parts[class as usize].push((index, label));
        }
        let dead = self
            .dfa
            .states()
            .find(|&state| !self.accepts_at(state) && self.dfa.is_sink(state));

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
                    match parts.get(link.output as usize) {
                        Some(parts) => stack.extend(
                            parts
                                .iter()
                                .map(|part| (link.from, self.dfa.next(state, part.1))),
                        ),
                        None => stack.push((link.from, state)),
                    }
                }
                subset.extend((!graph.reading(node, Toward::Start).is_empty()).then_some(pair));
            }
            subset.sort_unstable();
            Ok(subset)
        };
        let start = close(
            graph.finals().map(|node| (node, StateId::START)).collect(),
            budget,
        )?;
        let dfa = Dfa::explore(start, joint.len(), budget, |subset, successors, budget| {
            let mut moved = vec![Vec::new(); joint.len()];
            for &(node, state) in subset {
                for link in graph.reading(node, Toward::Start) {
                    for &(index, label) in parts.get(link.input as usize).into_iter().flatten() {
                        moved[index].push((
                            link.from,
                            if link.output == NOTHING {
                                state
                            } else {
                                self.dfa.next(state, label)
                            },
                        ));
                    }
                }
            }
            for stack in moved {
                successors.push(close(stack, budget)?);
            }
            Ok(subset
                .iter()
                .any(|&(node, state)| node == Graph::START && self.accepts_at(state)))
        })?;
        Self::canonical(&labels, &dfa, budget)
    }
}
