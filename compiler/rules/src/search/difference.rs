//! The words on which two paths through a stage write different things.
//!
//! Both paths read the word together, and a state holds what one has written ahead of the other.
//! Where that grows long or can't be compared, the paths count as different, so no word is missed.

use rulelint_fst::PARTED as MARK;
use rulelint_fst::{Budget, EPSILON, Fst, Label, StateId, Transition};
use smallvec::SmallVec;

use crate::bimachine::{Note, Unfolded};
use crate::draft::Draft;
use crate::{Done, Event, Machine};

const LONGEST_LEAD: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comparison {
    /// Any two derivations.
    Itself,
    /// A derivation against one that takes every [`Note::Without`].
    /// With `local`, the machine has only some rules of its block, and so is trusted for one site.
    Without { counting: bool, local: bool },
}

/// What one path has written ahead of the other.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Lead {
    labels: SmallVec<[Label; 4]>,
    /// Which path is ahead; zero where neither is.
    side: usize,
    /// Whether the paths have read a symbol since they parted.
    has_read: bool,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Progress {
    Alike([StateId; 2], Lead),
    /// The paths have just differed; only the first is followed from here.
    Differing(StateId),
    Different(StateId),
}

struct Comparer<'a> {
    machine: &'a Machine,
    unfolded: &'a Unfolded,
    comparison: Comparison,
}

/// A machine that writes [`MARK`] on the words on which the two paths may differ.
pub(super) fn words(
    machine: &Machine,
    unfolded: &Unfolded,
    comparison: Comparison,
    budget: &mut Budget,
) -> Done<Fst<()>> {
    let comparer = Comparer {
        machine,
        unfolded,
        comparison,
    };
    let mut result = Draft::new(Progress::Alike([StateId::START; 2], Lead::default()), ());
    while let Some(progress) = result.next_state() {
        match progress {
            Progress::Alike(states, lead) => {
                let count = |side: usize| comparer.moves(states[side], side).count();
                budget.spend(count(0) * count(1) / 8)?;
                comparer.successors(states, &lead, |input, next| {
                    result.add(input, EPSILON, next)
                });
            }
            Progress::Differing(state) => result.add(EPSILON, MARK, Progress::Different(state)),
            Progress::Different(state) => {
                for arc in comparer.moves(state, 0) {
                    result.add(arc.input, EPSILON, Progress::Different(arc.target));
                }
                if unfolded.fst.is_final(state) {
                    result.accept();
                }
            }
        }
        budget.spend(8 + 2 * result.added())?;
    }
    Ok(result.fst())
}

impl Comparer<'_> {
    /// Whether the rule that is left out would fire here. Only the second path takes the detour.
    fn has_detour(&self, state: StateId) -> bool {
        let first = self.unfolded.fst.transitions(state).first();
        first.is_some_and(|arc| arc.weight == Note::Without)
    }

    fn moves(&self, state: StateId, side: usize) -> impl Iterator<Item = &Transition<Note>> {
        let takes_detour = side == 1 && self.has_detour(state);
        let all = self.unfolded.fst.transitions(state).iter();
        all.filter(move |arc| (arc.weight == Note::Without) == takes_detour)
    }

    fn successors(&self, states: [StateId; 2], lead: &Lead, mut add: impl FnMut(Label, Progress)) {
        let moves = |side: usize| self.moves(states[side], side);
        let is_idle = |side: usize| self.unfolded.idle[states[side].index()];
        let is_final = |side: usize| self.unfolded.fst.is_final(states[side]);
        let may_part = match self.comparison {
            Comparison::Itself => states[0] != StateId::START,
            Comparison::Without { .. } => self.has_detour(states[0]),
        };
        if states[0] == states[1] && lead.labels.is_empty() && !may_part {
            for arc in moves(0) {
                add(arc.input, Progress::Alike([arc.target; 2], Lead::default()));
            }
            return;
        }
        if !lead.labels.is_empty() && is_final(0) && is_final(1) {
            add(EPSILON, Progress::Differing(states[0]));
        }

        // A path that is finishing a site goes first, so that the two meet again between sites.
        let finishing =
            (0..2).find(|&side| !is_idle(side) && moves(side).all(|arc| arc.input == EPSILON));
        let is_local = matches!(self.comparison, Comparison::Without { local: true, .. });
        if is_local && lead.has_read && finishing.is_none() && (is_idle(0) || is_idle(1)) {
            return add(EPSILON, Progress::Differing(states[0]));
        }
        for side in finishing.map_or(0..2, |side| side..side + 1) {
            for arc in moves(side).filter(|arc| arc.input == EPSILON) {
                let mut next = states;
                next[side] = arc.target;
                let lead = self.write(lead.clone(), side, arc.output);
                let lead = lead.filter(|_| !self.multiplies(arc.weight));
                add(EPSILON, progress(next, lead));
            }
        }

        // Both read one symbol, and guess the same about what follows it.
        let reading =
            |arc: &Transition<Note>| (arc.input, self.unfolded.frames[arc.target.index()]);
        for first in moves(0).filter(|arc| arc.input != EPSILON && finishing.is_none()) {
            for second in moves(1).filter(|arc| reading(arc) == reading(first)) {
                let mut next = Some(Lead::default());
                if !lead.labels.is_empty() || first.output != second.output {
                    next = self.write(lead.clone(), 0, first.output);
                    next = next.and_then(|lead| self.write(lead, 1, second.output));
                }
                if let Some(lead) = &mut next {
                    lead.has_read = is_local;
                }
                add(first.input, progress([first.target, second.target], next));
            }
        }
    }

    /// Whether a site branches where the number of derivations counts.
    fn multiplies(&self, note: Note) -> bool {
        let counts = matches!(self.comparison, Comparison::Without { counting: true, .. });
        let Note::End(event) = note else { return false };
        let Event { ended, longer } = &self.unfolded.events[event as usize];
        counts && !(longer.is_empty() && ended.is_sorted_by(|(_, a), (_, b)| a == b))
    }

    /// The lead after one path has written `label`, or nothing if the two may now differ.
    fn write(&self, mut lead: Lead, side: usize, label: Label) -> Option<Lead> {
        if label == EPSILON {
            return Some(lead);
        }
        if lead.labels.is_empty() || lead.side == side {
            lead.labels.push(label);
            // Two symbols of a larger class, from different places, need not be the same.
            let comparable =
                self.machine.classes.is_single(label) && lead.labels.len() <= LONGEST_LEAD;
            return comparable.then_some(Lead { side, ..lead });
        }
        let matches = lead.labels.remove(0) == label;
        if lead.labels.is_empty() {
            lead.side = 0;
        }
        matches.then_some(lead)
    }
}

fn progress(states: [StateId; 2], lead: Option<Lead>) -> Progress {
    match lead {
        None => Progress::Differing(states[0]),
        Some(lead) if states[0] == states[1] && lead.labels.is_empty() => {
            Progress::Alike(states, Lead::default())
        }
        Some(lead) => Progress::Alike(states, lead),
    }
}
