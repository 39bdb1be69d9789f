//! A bimachine as a transducer, for all words or for one.
//!
//! The transducer guesses the state of the right-to-left automaton, its *frame*. Only one sequence
//! of guesses fits a word, so each derivation is exactly one path.
//!
//! For `a -> b / _ c`, the frames tell apart "`ac` comes next", "`c` comes next" and "neither".
//! In the first, the transducer rewrites `a` and moves to the second, in which it can read only `c`.
//! In the last, it copies `a`, but never moves on to the second. A wrong guess thus gets stuck.
//!
//! This file builds the states between sites, and [`site`] those within one.

mod site;

use rulelint_fst::{Budget, Builder, EPSILON, Fst, Interner, StateId, connect};
use rulelint_symbols::ClassId;
use smallvec::SmallVec;

use super::decide::{Thread, Threads};
use super::frames::Frames;
use super::left::LeftState;
use super::right::RightState;
use super::{Cache, Machine};
use crate::Done;
use crate::ir::{Order, RuleId};
use crate::outputs::{BranchId, WeightId};
use crate::program::{OutputId, Tape};

/// How many moved symbols a state remembers. Beyond that, the transducer says more than is true.
const MOST_MOVED: usize = 2;

/// The end of a site.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Event {
    /// The rules whose focus ends here. Those with equal numbers beside them write the same.
    pub ended: Vec<(RuleId, u32)>,
    /// The rules that fired at the same position with a longer focus.
    pub longer: Vec<RuleId>,
}

impl Event {
    /// The rules whose focus ends here.
    pub(crate) fn rules(&self) -> impl Iterator<Item = RuleId> {
        self.ended.iter().map(|&(rule, _)| rule)
    }

    /// A number for what `rule` writes, if its focus ends here.
    pub fn effect_of(&self, rule: RuleId) -> Option<u32> {
        let mut ended = self.ended.iter();
        ended.find_map(|&(own, effect)| (own == rule).then_some(effect))
    }
}

/// What a transition carries in the place of a weight.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Note {
    Nothing,
    Begin,
    /// Indexes [`Unfolded::events`].
    End(u32),
    Weight(WeightId),
    /// Leads to what the stage would do here without the rule in [`Unfolding::without`].
    Without,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Unfolding {
    /// An output with weights or variants is written as one label above the classes.
    pub tokens: bool,
    /// The scan may also pass over any symbol, as if a rule that is not there had consumed it.
    pub skipping: bool,
    pub without: Option<RuleId>,
    /// No output is written before all of its focus has been read, though that may take more states.
    pub reads_first: bool,
    /// A state holds all symbols that are being moved. There must be a limit to their number.
    pub remembers_all: bool,
}

impl Unfolding {
    pub const TOKENS: Self = Self {
        tokens: true,
        skipping: false,
        without: None,
        reads_first: false,
        remembers_all: false,
    };
}

/// Reads the word in the direction of the scan.
pub(crate) struct Unfolded {
    pub fst: Fst<Note>,
    pub events: Interner<Event>,
    /// Each state's frame. For one word, that is the position.
    pub frames: Vec<u32>,
    /// Whether each state lies between sites.
    pub idle: Vec<bool>,
    /// Whether every path is a derivation.
    pub exact: bool,
}

/// The symbols that a metathesis has read, and will write behind its focus.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Moved {
    classes: SmallVec<[ClassId; MOST_MOVED]>,
    overflowed: bool,
}

/// A site that is under way.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Match {
    threads: Threads,
    moved: Moved,
    /// An optional rule of a block leaves its focus as it is.
    staying: bool,
    /// The template that is being followed through the focus.
    template: Option<(BranchId, StateId)>,
    /// A token may not stand for the output, because that is a template or will be read again.
    is_spelled: bool,
}

/// What becomes of the next symbol of a site.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Handling {
    copies: bool,
    moves: bool,
}

/// What the scan is about to do. A boxed scan is what it does then.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Scan {
    Start,
    /// Between sites. With `without`, it leaves out the rule [`Unfolding::without`].
    Idle {
        may_be_empty: bool,
        without: bool,
    },
    /// The option tells, before the first symbol, whether the match may be empty.
    Deciding(Match, Option<bool>),
    Reading(Match, Handling),
    /// The last symbol of a site whose output has been written ahead.
    Finishing {
        copies: bool,
    },
    /// From a state of an output's acceptor on.
    Writing(BranchId, StateId, Box<Scan>),
    /// Writing the symbols that were moved.
    Releasing(Moved, Box<Scan>),
}

impl Scan {
    const AFTER_COPY: Self = Self::idle(true, false);

    const fn idle(may_be_empty: bool, without: bool) -> Self {
        Self::Idle {
            may_be_empty,
            without,
        }
    }
}

/// With its [`Scan`], this names a state.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Place {
    frame: u32,
    /// The place within a token.
    phase: usize,
    left: LeftState,
}

/// What a rule does at a site: its output, and whether it is optional.
type Action = (Option<OutputId>, bool);

struct Unfolder<'a> {
    machine: &'a Machine,
    cache: &'a mut Cache,
    frames: &'a Frames,
    options: Unfolding,
    builder: Builder<(Place, Scan), Note>,
    events: Interner<Event>,
    actions: Interner<Action>,
    tokens: Interner<Vec<Action>>,
    exact: bool,
    state: StateId,
    at: Place,
}

impl Machine {
    /// The transducer for all words.
    pub(crate) fn unfold(&self, options: Unfolding, budget: &mut Budget) -> Done<Unfolded> {
        // A fresh cache makes the numbering, and the work, the same whatever has been run before.
        let mut cache = Cache::default();
        let frames = self.all_frames(&mut cache, budget)?;
        self.unfold_frames(&mut cache, &frames, options, budget)
    }

    pub(super) fn unfold_frames(
        &self,
        cache: &mut Cache,
        frames: &Frames,
        options: Unfolding,
        budget: &mut Budget,
    ) -> Done<Unfolded> {
        let at = Place {
            frame: 0,
            phase: 0,
            left: cache.left.start(self),
        };
        let mut unfolder = Unfolder {
            machine: self,
            cache,
            frames,
            options,
            builder: Builder::new((at, Scan::Start)),
            events: Interner::default(),
            actions: Interner::default(),
            tokens: Interner::default(),
            exact: !options.skipping,
            state: StateId::START,
            at,
        };
        let transition_cost = 2 + self.program.looks.len().min(16);
        while let Some((state, (at, scan))) = unfolder.builder.next_state() {
            (unfolder.state, unfolder.at) = (state, at);
            unfolder.expand(scan);
            budget.spend(8 + transition_cost * unfolder.builder.fst.transitions(state).len())?;
        }

        let mut builder = unfolder.builder;
        let states = builder.fst.states();
        let kept = connect(&mut builder.fst);
        let states = states.filter(|&state| kept[state.index()] || state == StateId::START);
        let keys = states.map(|state| builder.key(state));
        let (frames, idle) = keys
            .map(|(at, scan)| (at.frame, matches!(scan, Scan::Idle { .. })))
            .unzip();
        Ok(Unfolded {
            fst: builder.fst,
            events: unfolder.events,
            frames,
            idle,
            exact: unfolder.exact,
        })
    }
}

impl Unfolder<'_> {
    fn expand(&mut self, scan: Scan) {
        match scan {
            Scan::Start => {
                for frame in self.frames.starts.clone() {
                    let next = (Place { frame, ..self.at }, Scan::AFTER_COPY);
                    self.add(EPSILON, EPSILON, Note::Nothing, next);
                }
            }
            Scan::Idle {
                may_be_empty,
                without,
            } => self.idle(may_be_empty, without),
            Scan::Deciding(site, opening) => self.deciding(site, opening),
            Scan::Reading(site, handling) => self.reading(&site, handling),
            Scan::Finishing { copies } => {
                let idle = self.after_site(false);
                self.read(copies, |_| idle.clone());
            }
            Scan::Writing(branch, state, then) => self.write_branch(branch, state, *then),
            Scan::Releasing(moved, then) => self.release(moved, then),
        }
    }

    fn here(&self) -> (LeftState, RightState) {
        (self.at.left, self.frames.rights[self.at.frame as usize])
    }

    fn is_block(&self) -> bool {
        self.machine.stage.order != Order::Single
    }

    fn is_optional(&self, rule: RuleId) -> bool {
        self.machine.stage.rule(rule).optional
    }

    fn idle(&mut self, may_be_empty: bool, without: bool) {
        let left_out = self.options.without.filter(|_| without);
        let machine = self.machine;
        let threads = machine.starting(self.cache, self.here(), may_be_empty, left_out);
        let is_left_out = |thread: &Thread| Some(thread.rule) == self.options.without;
        if threads.iter().any(is_left_out) {
            self.write(EPSILON, Note::Without, Scan::idle(may_be_empty, true));
        }

        let optional = threads.iter().any(|thread| self.is_optional(thread.rule));
        if threads.is_empty() || (optional && !self.is_block()) || self.options.skipping {
            let before = self.at.left;
            if self.at.phase == 0 {
                if self.at.frame == self.frames.end {
                    self.builder.fst.set_final(self.state, Note::Nothing);
                }
                self.at.left = self.cache.left.step(machine, before, None);
            }
            self.read(true, |_| Scan::AFTER_COPY);
            self.at.left = before;
        }

        let is_free = machine.stage.order == Order::Free;
        for threads in threads.chunk_by(|a, b| a.rule == b.rule || !is_free) {
            self.begin(threads, may_be_empty);
        }
    }

    /// Adds a transition for each symbol that can come next.
    fn read(&mut self, copies: bool, then: impl Fn(ClassId) -> Scan) {
        let machine = self.machine;
        let width = machine.stage.width;
        for &(class, view, frame) in &self.frames.steps[self.at.frame as usize] {
            if width > 1 && machine.classes.first(class).feature() != Some(self.at.phase) {
                continue;
            }
            let automaton = &mut self.cache.left;
            let read = automaton.next(machine, self.at.left, Tape::Input, class);
            let (output, left) = match copies {
                true => (class, automaton.next(machine, read, Tape::Output, class)),
                false => (EPSILON, read),
            };
            if view.is_none_or(|view| view == automaton.view(left)) {
                let phase = (self.at.phase + 1) % width;
                let next = (Place { frame, phase, left }, then(class));
                self.add(class, output, Note::Nothing, next);
            }
        }
    }

    /// Adds a transition that reads nothing.
    fn write(&mut self, output: ClassId, note: Note, then: Scan) {
        let mut at = self.at;
        if self.machine.classes.all().contains(&output) {
            let automaton = &mut self.cache.left;
            at.left = automaton.next(self.machine, at.left, Tape::Output, output);
        }
        self.add(EPSILON, output, note, (at, then));
    }

    fn add(&mut self, input: ClassId, output: ClassId, note: Note, next: (Place, Scan)) {
        self.builder.add(self.state, input, output, note, next);
    }
}
