//! A bimachine as a transducer, for all words or for one.
//!
//! The transducer guesses the state of the right-to-left automaton, its *frame*. Only one sequence
//! of guesses fits a word, so each derivation is exactly one path.

use rulelint_fst::{Budget, Builder, EPSILON, Fst, Interner, OutOfBudget, StateId, connect};
use rulelint_symbols::ClassId;
use smallvec::{SmallVec, smallvec};

use super::decide::{Decision, Thread, Threads};
use super::frames::Frames;
use super::left::LeftState;
use super::right::RightState;
use super::{Cache, Machine};
use crate::Symbol;
use crate::ir::{Order, RuleId};
use crate::outputs::{BranchId, WeightId};
use crate::program::{OutputId, Role, Tape};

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
    /// A number for what `rule` writes, if its focus ends here.
    pub fn effect_of(&self, rule: RuleId) -> Option<u32> {
        self.ended
            .iter()
            .find(|ended| ended.0 == rule)
            .map(|ended| ended.1)
    }
}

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

#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Moved {
    classes: SmallVec<[ClassId; MOST_MOVED]>,
    overflowed: bool,
}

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

#[derive(Clone, PartialEq, Eq, Hash)]
enum Scan {
    Start,
    Idle {
        may_be_empty: bool,
        without: bool,
    },
    /// `opening` tells, before the first symbol, whether the match may be empty.
    Deciding {
        site: Match,
        opening: Option<bool>,
    },
    Reading {
        site: Match,
        copies: bool,
        moves: bool,
    },
    /// The last symbol of a site whose output has been written ahead.
    Finishing {
        copies: bool,
    },
    Writing {
        branch: BranchId,
        state: StateId,
        then: Box<Scan>,
    },
    Releasing {
        moved: Moved,
        then: Box<Scan>,
    },
}

/// The frame, the place within a token, and so on.
type Key = (u32, usize, LeftState, Scan);

/// What a rule does at a site: its output, and whether it is optional.
type Action = (Option<OutputId>, bool);

struct Unfolder<'a> {
    machine: &'a Machine,
    cache: &'a mut Cache,
    frames: &'a Frames,
    options: Unfolding,
    builder: Builder<Key, Note>,
    events: Interner<Event>,
    actions: Interner<Action>,
    tokens: Interner<Vec<Action>>,
    exact: bool,
    state: StateId,
    frame: u32,
    phase: usize,
    left: LeftState,
}

impl Machine {
    /// The transducer for all words.
    pub(crate) fn unfold(
        &self,
        options: Unfolding,
        budget: &mut Budget,
    ) -> Result<Unfolded, OutOfBudget> {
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
    ) -> Result<Unfolded, OutOfBudget> {
        let left = cache.left.start(self);
        let mut unfolder = Unfolder {
            machine: self,
            cache,
            frames,
            options,
            builder: Builder::new((0, 0, left, Scan::Start)),
            events: Interner::default(),
            actions: Interner::default(),
            tokens: Interner::default(),
            exact: !options.skipping,
            state: StateId::START,
            frame: 0,
            phase: 0,
            left,
        };
        while let Some((state, (frame, phase, left, scan))) = unfolder.builder.next_state() {
            (
                unfolder.state,
                unfolder.frame,
                unfolder.phase,
                unfolder.left,
            ) = (state, frame, phase, left);
            unfolder.expand(scan);
            budget.spend(
                8 + (2 + self.program.looks.len().min(16))
                    * unfolder.builder.fst.transitions(state).len(),
            )?;
        }
        let Unfolder {
            mut builder,
            events,
            exact,
            ..
        } = unfolder;
        let states = builder.fst.states();
        let kept = connect(&mut builder.fst);
        let keys = states
            .filter(|&state| kept[state.index()] || state == StateId::START)
            .map(|state| builder.key(state));
        let (frames, idle) = keys
            .map(|key| (key.0, matches!(key.3, Scan::Idle { .. })))
            .unzip();
        Ok(Unfolded {
            fst: builder.fst,
            events,
            frames,
            idle,
            exact,
        })
    }
}

impl Unfolder<'_> {
    fn expand(&mut self, scan: Scan) {
        match scan {
            Scan::Start => {
                for frame in self.frames.starts.clone() {
                    let idle = Scan::Idle {
                        may_be_empty: true,
                        without: false,
                    };
                    self.builder.add(
                        self.state,
                        EPSILON,
                        EPSILON,
                        Note::Nothing,
                        (frame, 0, self.left, idle),
                    );
                }
            }
            Scan::Idle {
                may_be_empty,
                without,
            } => self.idle(may_be_empty, without),
            Scan::Deciding { site, opening } => self.deciding(site, opening),
            Scan::Reading {
                site,
                copies,
                moves,
            } => self.reading(&site, copies, moves),
            Scan::Finishing { copies } => {
                let idle = self.after_site(false);
                self.read(copies, |_| idle.clone());
            }
            Scan::Writing {
                branch,
                state,
                then,
            } => {
                let acceptor = self.machine.outputs.acceptor(branch);
                for arc in acceptor.transitions(state) {
                    let next = self.writing(branch, arc.target, (*then).clone());
                    self.write(
                        arc.output,
                        arc.weight.map_or(Note::Nothing, Note::Weight),
                        next,
                    );
                }
                if acceptor.is_final(state) {
                    self.write(EPSILON, Note::Nothing, *then);
                }
            }
            Scan::Releasing { mut moved, then } if !moved.classes.is_empty() => {
                let class = moved.classes.remove(0);
                self.exact &= self.machine.classes.is_single(class);
                self.write(class, Note::Nothing, Scan::Releasing { moved, then });
            }
            Scan::Releasing { moved, then } => {
                if moved.overflowed {
                    self.exact = false;
                    for class in self.movable_classes() {
                        self.write(
                            class,
                            Note::Nothing,
                            Scan::Releasing {
                                moved: moved.clone(),
                                then: then.clone(),
                            },
                        );
                    }
                }
                self.write(EPSILON, Note::Nothing, *then);
            }
        }
    }

    fn here(&self) -> (LeftState, RightState) {
        (self.left, self.frames.rights[self.frame as usize])
    }

    fn is_optional(&self, rule: RuleId) -> bool {
        self.machine.stage.rule(rule).optional
    }

    fn idle(&mut self, may_be_empty: bool, without: bool) {
        let left_out = self.options.without.filter(|_| without);
        let threads = self
            .machine
            .starting(self.cache, self.here(), may_be_empty, left_out);
        if threads
            .iter()
            .any(|thread| Some(thread.rule) == self.options.without)
        {
            self.write(
                EPSILON,
                Note::Without,
                Scan::Idle {
                    may_be_empty,
                    without: true,
                },
            );
        }
        let optional = threads.iter().any(|thread| self.is_optional(thread.rule));
        let single = self.machine.stage.order == Order::Single;
        if threads.is_empty() || (optional && single) || self.options.skipping {
            if self.frame == self.frames.end && self.phase == 0 {
                self.builder.fst.set_final(self.state, Note::Nothing);
            }
            let before = self.left;
            if self.phase == 0 {
                self.left = self.cache.left.step(self.machine, before, None);
            }
            self.read(true, |_| Scan::Idle {
                may_be_empty: true,
                without: false,
            });
            self.left = before;
        }
        let together =
            |a: &Thread, b: &Thread| a.rule == b.rule || self.machine.stage.order != Order::Free;
        for threads in Vec::from_iter(threads.chunk_by(together)) {
            self.begin(threads, may_be_empty);
        }
    }

    fn begin(&mut self, threads: &[Thread], may_be_empty: bool) {
        let machine = self.machine;
        let templates = |thread: &Thread| &machine.templates[thread.rule.index()];
        let branches = threads
            .iter()
            .flat_map(templates)
            .flat_map(|&output| machine.outputs.branches(output));
        let branches: Interner<BranchId> = branches.copied().collect();
        let in_block = machine.stage.order != Order::Single;
        let is_spelled = !branches.is_empty()
            || (in_block && machine.left_index.class_count(Tape::Output).is_some());
        let may_stay = in_block && threads.iter().any(|thread| self.is_optional(thread.rule));
        let site = |staying: bool, template: Option<(BranchId, StateId)>| Scan::Deciding {
            site: Match {
                threads: threads.into(),
                moved: Moved::default(),
                staying,
                template,
                is_spelled,
            },
            opening: Some(may_be_empty),
        };
        if may_stay && self.options.tokens && !is_spelled {
            // A focus that may stay is part of the effect, so it is copied between two tokens.
            let opening = self.token(Vec::new());
            return self.write(opening, Note::Begin, site(true, None));
        }
        if threads.iter().any(|thread| templates(thread).is_empty()) {
            self.write(EPSILON, Note::Begin, site(false, None));
        }
        for branch in branches {
            self.write(
                EPSILON,
                Note::Begin,
                site(false, Some((branch, StateId::START))),
            );
        }
        if may_stay {
            self.write(EPSILON, Note::Begin, site(true, None));
        }
    }

    fn deciding(&mut self, site: Match, opening: Option<bool>) {
        let decision = self.machine.decide(
            self.cache,
            self.here(),
            &site.threads,
            opening.unwrap_or(true),
        );
        if !decision.ended.is_empty() {
            self.end(&decision, &site, self.after_site(opening.is_some()));
        }
        if let Some((branch, state)) = site.template {
            for arc in self.machine.outputs.acceptor(branch).transitions(state) {
                let site = Match {
                    template: Some((branch, arc.target)),
                    ..site.clone()
                };
                match self.machine.classes.first(arc.output) {
                    Symbol::KEEP | Symbol::DROP if decision.going_on.is_empty() => {}
                    taking @ (Symbol::KEEP | Symbol::DROP) => self.reading(
                        &Match {
                            threads: decision.going_on.clone(),
                            ..site
                        },
                        taking == Symbol::KEEP,
                        false,
                    ),
                    _ => self.write(
                        arc.output,
                        arc.weight.map_or(Note::Nothing, Note::Weight),
                        Scan::Deciding { site, opening },
                    ),
                }
            }
            return;
        }
        let Some(role) = decision.role else { return };
        let (copies, moves) = (
            site.staying || matches!(role, Role::Context | Role::Kept),
            role == Role::Moved,
        );
        if let Some(ending) = self.certain_ending(&decision, &site) {
            return self.end(&ending, &site, Scan::Finishing { copies });
        }
        let mut site = Match {
            threads: decision.going_on,
            ..site
        };
        match decision.emit {
            None => self.reading(&site, copies, moves),
            emit => {
                let released = std::mem::take(&mut site.moved);
                self.emit(
                    vec![(emit, false)],
                    released,
                    (None, Note::Nothing),
                    Scan::Reading {
                        site,
                        copies,
                        moves,
                    },
                )
            }
        }
    }

    fn after_site(&self, was_empty: bool) -> Scan {
        Scan::Idle {
            may_be_empty: self.machine.may_be_empty_after(was_empty),
            without: false,
        }
    }

    /// How the site ends, if it must end behind the next symbol. Writing its output before that
    /// symbol saves a copy of the output for each frame that can follow.
    fn certain_ending(&self, decision: &Decision, site: &Match) -> Option<Decision> {
        let [thread] = decision.going_on[..] else {
            return None;
        };
        let output = self.machine.last_output(thread)?;
        let is_silent = || {
            self.machine
                .outputs
                .text(output)
                .is_some_and(|text| text.classes.is_empty())
        };
        let keeps_order = decision.role == Some(Role::Replaced)
            || (decision.role == Some(Role::Kept) && is_silent());
        let is_simple = !site.staying && site.moved == Moved::default() && decision.emit.is_none();
        (self.frames.is_for_all_words && !self.options.reads_first && is_simple && keeps_order)
            .then(|| Decision {
                ended: smallvec![(thread.rule, Some(output))],
                ..Decision::default()
            })
    }

    fn end(&mut self, decision: &Decision, site: &Match, then: Scan) {
        let in_block = self.machine.stage.order != Order::Single;
        let action = |&(rule, output): &(RuleId, Option<OutputId>)| {
            (output, in_block && self.is_optional(rule))
        };
        let mut actions: Vec<Action> = decision.ended.iter().map(action).collect();
        let numbers = actions
            .iter()
            .map(|&action| self.actions.insert_full(action).0 as u32);
        let ended = decision
            .ended
            .iter()
            .map(|ended| ended.0)
            .zip(numbers)
            .collect();
        let mut longer: Vec<RuleId> = decision.going_on.iter().map(|thread| thread.rule).collect();
        longer.dedup();
        let note = Note::End(self.events.insert_full(Event { ended, longer }).0 as u32);
        actions.sort_unstable();
        actions.dedup();
        let (machine, before) = (self.machine, self.left);
        self.left = self
            .cache
            .left
            .step(machine, before, Some(decision.ended[0].0));
        let is_bare = matches!(actions[..], [(output, false)] if output.is_none_or(|it| machine.outputs.is_bare(it)));
        let token = if self.options.tokens && !is_bare {
            self.token(actions.clone())
        } else {
            EPSILON
        };
        let outputs = || decision.ended.iter().filter_map(|ended| ended.1);
        match site.template {
            Some((branch, state)) => {
                let is_its =
                    outputs().any(|output| machine.outputs.branches(output).contains(&branch));
                if is_its && machine.outputs.acceptor(branch).is_final(state) {
                    self.write(token, note, then);
                }
            }
            None if site.staying => {
                if actions.iter().any(|action| action.1)
                    || (self.options.tokens && !site.is_spelled)
                {
                    let token = if self.options.tokens {
                        self.token(actions)
                    } else {
                        EPSILON
                    };
                    self.write(token, note, then);
                }
            }
            None => {
                let is_template = |output: OutputId| {
                    decision
                        .ended
                        .iter()
                        .any(|it| machine.templates[it.0.index()].contains(&output))
                };
                actions.retain(|action| !action.0.is_some_and(is_template));
                if !actions.is_empty() {
                    self.emit(
                        actions,
                        site.moved.clone(),
                        (site.is_spelled.then_some(token), note),
                        then,
                    );
                }
            }
        }
        self.left = before;
    }

    /// With a `token`, that is written and then the output too.
    fn emit(
        &mut self,
        actions: Vec<Action>,
        moved: Moved,
        (token, note): (Option<ClassId>, Note),
        mut then: Scan,
    ) {
        let outputs = &self.machine.outputs;
        if moved != Moved::default() {
            then = Scan::Releasing {
                moved,
                then: Box::new(then),
            };
        }
        let written: Vec<OutputId> = actions.iter().filter_map(|action| action.0).collect();
        if written.is_empty() {
            return self.write(EPSILON, note, then);
        }
        if self.options.tokens
            && token.is_none()
            && (written.len() > 1 || !outputs.is_plain(written[0]))
        {
            let token = self.token(actions);
            return self.write(token, note, then);
        }
        // Where parallel rules write the same string, that is one derivation.
        let mut branches: Vec<BranchId> = written
            .iter()
            .flat_map(|&it| outputs.branches(it))
            .copied()
            .collect();
        branches.sort_unstable();
        branches.dedup();
        for branch in branches {
            let next = self.writing(branch, StateId::START, then.clone());
            self.write(token.unwrap_or(EPSILON), note, next);
        }
    }

    fn writing(&self, branch: BranchId, state: StateId, then: Scan) -> Scan {
        let is_done = self
            .machine
            .outputs
            .acceptor(branch)
            .transitions(state)
            .is_empty();
        if is_done {
            then
        } else {
            Scan::Writing {
                branch,
                state,
                then: Box::new(then),
            }
        }
    }

    fn token(&mut self, actions: Vec<Action>) -> ClassId {
        (self.machine.classes.count() + self.tokens.insert_full(actions).0) as ClassId
    }

    fn reading(&mut self, site: &Match, copies: bool, moves: bool) {
        let most = if self.options.remembers_all {
            usize::MAX
        } else {
            MOST_MOVED
        };
        self.read(copies, |class| {
            let mut site = site.clone();
            if moves && site.moved.classes.len() < most {
                site.moved.classes.push(class);
            } else {
                site.moved.overflowed |= moves;
            }
            Scan::Deciding {
                site,
                opening: None,
            }
        });
    }

    fn movable_classes(&self) -> Interner<ClassId> {
        let moved = self.machine.program.ops.iter().filter_map(|op| match op {
            crate::program::Op::Consume {
                classes,
                role: Role::Moved,
                ..
            } => Some(classes),
            _ => None,
        });
        moved.flatten().copied().collect()
    }

    /// Adds a transition for each symbol that can come next.
    fn read(&mut self, copies: bool, then: impl Fn(ClassId) -> Scan) {
        let (machine, automaton, width) =
            (self.machine, &mut self.cache.left, self.machine.stage.width);
        for &(class, view, frame) in &self.frames.steps[self.frame as usize] {
            if width > 1 && machine.classes.first(class).feature() != Some(self.phase) {
                continue;
            }
            let left = if copies {
                automaton.copy(machine, self.left, class)
            } else {
                automaton.next(machine, self.left, Tape::Input, class)
            };
            if view.is_none_or(|view| view == automaton.view(left)) {
                let (output, phase) = (
                    if copies { class } else { EPSILON },
                    (self.phase + 1) % width,
                );
                self.builder.add(
                    self.state,
                    class,
                    output,
                    Note::Nothing,
                    (frame, phase, left, then(class)),
                );
            }
        }
    }

    /// Adds a transition that reads nothing.
    fn write(&mut self, output: ClassId, note: Note, then: Scan) {
        let is_symbol = self.machine.classes.all().contains(&output);
        let left = if is_symbol {
            self.cache
                .left
                .next(self.machine, self.left, Tape::Output, output)
        } else {
            self.left
        };
        self.builder.add(
            self.state,
            EPSILON,
            output,
            note,
            (self.frame, self.phase, left, then),
        );
    }
}
