//! The words on which two paths through a stage write different things.
//!
//! Both paths read the word together, and a state holds what one has written ahead of the other.
//! Where that grows long or can't be compared, the paths count as different, so no word is missed.

use rulelint_fst::PARTED as MARK;
use rulelint_fst::{Budget, Builder, EPSILON, Fst, Label, OutOfBudget, StateId, Transition};
use smallvec::SmallVec;

use crate::Machine;
use crate::bimachine::{Note, Unfolded};

const LONGEST_LEAD: usize = 32;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Comparison {
    /// Any two derivations.
    Itself,
    /// A derivation against one that takes every [`Note::Without`].
    /// With `local`, the machine has only some rules of its block, and so is trusted for one site.
    Without { counting: bool, local: bool },
}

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

pub(super) fn words(
    machine: &Machine,
    unfolded: &Unfolded,
    comparison: Comparison,
    budget: &mut Budget,
) -> Result<Fst<()>, OutOfBudget> {
    let comparer = Comparer {
        machine,
        unfolded,
        comparison,
    };
    let mut result = Builder::new(Progress::Alike([StateId::START; 2], Lead::default()));
    while let Some((id, progress)) = result.next_state() {
        match progress {
            Progress::Alike(states, lead) => {
                budget.spend(
                    comparer.moves(states[0], 0).count() * comparer.moves(states[1], 1).count() / 8,
                )?;
                comparer.successors(states, &lead, |input, next| {
                    result.add(id, input, EPSILON, (), next)
                });
            }
            Progress::Differing(state) => {
                result.add(id, EPSILON, MARK, (), Progress::Different(state))
            }
            Progress::Different(state) => {
                for arc in comparer.moves(state, 0) {
                    result.add(id, arc.input, EPSILON, (), Progress::Different(arc.target));
                }
                if unfolded.fst.is_final(state) {
                    result.fst.set_final(id, ());
                }
            }
        }
        budget.spend(8 + 2 * result.fst.transitions(id).len())?;
    }
    Ok(result.fst)
}

impl Comparer<'_> {
    fn has_detour(&self, state: StateId) -> bool {
        self.unfolded
            .fst
            .transitions(state)
            .first()
            .is_some_and(|arc| arc.weight == Note::Without)
    }

    fn moves(&self, state: StateId, side: usize) -> impl Iterator<Item = &Transition<Note>> {
        let takes_detour = side == 1 && self.has_detour(state);
        self.unfolded
            .fst
            .transitions(state)
            .iter()
            .filter(move |arc| (arc.weight == Note::Without) == takes_detour)
    }

    fn successors(&self, states: [StateId; 2], lead: &Lead, mut add: impl FnMut(Label, Progress)) {
        let Unfolded {
            fst, frames, idle, ..
        } = self.unfolded;
        let may_part = match self.comparison {
            Comparison::Itself => states[0] != StateId::START,
            Comparison::Without { .. } => self.has_detour(states[0]),
        };
        if states[0] == states[1] && lead.labels.is_empty() && !may_part {
            for arc in self.moves(states[0], 0) {
                add(arc.input, Progress::Alike([arc.target; 2], Lead::default()));
            }
            return;
        }
        if !lead.labels.is_empty() && fst.is_final(states[0]) && fst.is_final(states[1]) {
            add(EPSILON, Progress::Differing(states[0]));
        }
        // A path that is finishing a site goes first, so that the two meet again between sites.
        let is_finishing = |&side: &usize| {
            !idle[states[side].index()]
                && self
                    .moves(states[side], side)
                    .all(|arc| arc.input == EPSILON)
        };
        let finishing = [0, 1].into_iter().find(is_finishing);
        let is_local = matches!(self.comparison, Comparison::Without { local: true, .. });
        if is_local
            && lead.has_read
            && finishing.is_none()
            && states.iter().any(|state| idle[state.index()])
        {
            return add(EPSILON, Progress::Differing(states[0]));
        }
        for side in [0, 1]
            .into_iter()
            .filter(|&side| finishing.is_none_or(|it| it == side))
        {
            for arc in self
                .moves(states[side], side)
                .filter(|arc| arc.input == EPSILON)
            {
                let mut next = states;
                next[side] = arc.target;
                let lead = self
                    .write(lead.clone(), side, arc.output)
                    .filter(|_| !self.multiplies(arc.weight));
                add(EPSILON, progress(next, lead));
            }
        }
        for first in self
            .moves(states[0], 0)
            .filter(|arc| arc.input != EPSILON && finishing.is_none())
        {
            let frame = frames[first.target.index()];
            let fits = |arc: &&Transition<Note>| {
                arc.input == first.input && frames[arc.target.index()] == frame
            };
            for second in self.moves(states[1], 1).filter(fits) {
                let lead = if lead.labels.is_empty() && first.output == second.output {
                    Some(Lead::default())
                } else {
                    self.write(lead.clone(), 0, first.output)
                        .and_then(|lead| self.write(lead, 1, second.output))
                };
                add(
                    first.input,
                    progress(
                        [first.target, second.target],
                        lead.map(|lead| Lead {
                            has_read: is_local,
                            ..lead
                        }),
                    ),
                );
            }
        }
    }

    /// Whether a site branches where the number of derivations counts.
    fn multiplies(&self, note: Note) -> bool {
        let (Note::End(event), Comparison::Without { counting: true, .. }) =
            (note, self.comparison)
        else {
            return false;
        };
        let event = &self.unfolded.events[event as usize];
        !event.longer.is_empty() || event.ended.iter().any(|ended| ended.1 != event.ended[0].1)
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
        matches.then(|| {
            if lead.labels.is_empty() {
                Lead { side: 0, ..lead }
            } else {
                lead
            }
        })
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
