//! A bimachine as a transducer, for all words or for one.
//!
//! The transducer guesses the state of the right-to-left automaton, its *frame*. Only one sequence
//! of guesses fits a word, so each derivation is exactly one path.

use rulelint_fst::{
    Budget, Builder, EPSILON, Fst, Intern, Interner, OutOfBudget, StateId, connect,
};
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
use crate::program::{Op, OutputId, Role, Tape};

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

impl Note {
    fn of_weight(weight: Option<WeightId>) -> Self {
        weight.map_or(Self::Nothing, Self::Weight)
    }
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
                    self.write(arc.output, Note::of_weight(arc.weight), next);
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
                        let moved = moved.clone();
                        let then = then.clone();
                        self.write(class, Note::Nothing, Scan::Releasing { moved, then });
                    }
                }
                self.write(EPSILON, Note::Nothing, *then);
            }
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

    fn begin(&mut self, threads: &[Thread], may_be_empty: bool) {
        let machine = self.machine;
        let templates = |thread: &Thread| &machine.templates[thread.rule.index()];
        let outputs = threads.iter().flat_map(templates);
        let branches = outputs.flat_map(|&output| machine.outputs.branches(output));
        let branches: Interner<BranchId> = branches.copied().collect();
        let in_block = self.is_block();
        let reads_output = machine.left_index.class_count(Tape::Output).is_some();
        let is_spelled = !branches.is_empty() || (in_block && reads_output);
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
            let opening = self.token(&[]);
            return self.write(opening, Note::Begin, site(true, None));
        }
        if threads.iter().any(|thread| templates(thread).is_empty()) {
            self.write(EPSILON, Note::Begin, site(false, None));
        }
        for branch in branches {
            let template = Some((branch, StateId::START));
            self.write(EPSILON, Note::Begin, site(false, template));
        }
        if may_stay {
            self.write(EPSILON, Note::Begin, site(true, None));
        }
    }

    fn deciding(&mut self, mut site: Match, opening: Option<bool>) {
        let machine = self.machine;
        let may_end = opening.unwrap_or(true);
        let decision = machine.decide(self.cache, self.here(), &site.threads, may_end);
        if !decision.ended.is_empty() {
            self.end(&decision, &site, self.after_site(opening.is_some()));
        }

        if let Some((branch, state)) = site.template {
            for arc in machine.outputs.acceptor(branch).transitions(state) {
                let mut site = site.clone();
                site.template = Some((branch, arc.target));
                let symbol = machine.classes.first(arc.output);
                if symbol != Symbol::KEEP && symbol != Symbol::DROP {
                    let next = Scan::Deciding { site, opening };
                    self.write(arc.output, Note::of_weight(arc.weight), next);
                } else if !decision.going_on.is_empty() {
                    site.threads = decision.going_on.clone();
                    self.reading(&site, symbol == Symbol::KEEP, false);
                }
            }
            return;
        }

        let Some(role) = decision.role else { return };
        let copies = site.staying || matches!(role, Role::Context | Role::Kept);
        let moves = role == Role::Moved;
        if let Some(ending) = self.certain_ending(&decision, &site) {
            return self.end(&ending, &site, Scan::Finishing { copies });
        }
        site.threads = decision.going_on;
        if decision.emit.is_none() {
            return self.reading(&site, copies, moves);
        }
        let released = std::mem::take(&mut site.moved);
        let then = Scan::Reading {
            site,
            copies,
            moves,
        };
        let actions = vec![(decision.emit, false)];
        self.emit(actions, released, (None, Note::Nothing), then);
    }

    fn after_site(&self, was_empty: bool) -> Scan {
        Scan::idle(self.machine.may_be_empty_after(was_empty), false)
    }

    /// How the site ends, if it must end behind the next symbol. Writing its output before that
    /// symbol saves a copy of the output for each frame that can follow.
    fn certain_ending(&self, decision: &Decision, site: &Match) -> Option<Decision> {
        let [thread] = decision.going_on[..] else {
            return None;
        };
        let output = self.machine.last_output(thread)?;
        let text = || self.machine.outputs.text(output);
        let is_silent = || text().is_some_and(|text| text.classes.is_empty());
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
        let machine = self.machine;
        let mut actions: Vec<Action> = Vec::with_capacity(decision.ended.len());
        let mut ended = Vec::with_capacity(decision.ended.len());
        for &(rule, output) in &decision.ended {
            let action = (output, self.is_block() && self.is_optional(rule));
            actions.push(action);
            ended.push((rule, self.actions.intern(action)));
        }
        let mut longer: Vec<RuleId> = decision.going_on.iter().map(|thread| thread.rule).collect();
        longer.dedup();
        let note = Note::End(self.events.intern(Event { ended, longer }));
        actions.sort_unstable();
        actions.dedup();

        let before = self.at.left;
        let (first_rule, _) = decision.ended[0];
        self.at.left = self.cache.left.step(machine, before, Some(first_rule));
        let is_bare = |output| machine.outputs.is_bare(output);
        let token = match actions[..] {
            [(output, false)] if output.is_none_or(is_bare) => EPSILON,
            _ => self.token(&actions),
        };

        if let Some((branch, state)) = site.template {
            let mut outputs = decision.ended.iter().filter_map(|&(_, output)| output);
            let is_its = outputs.any(|output| machine.outputs.branches(output).contains(&branch));
            if is_its && machine.outputs.acceptor(branch).is_final(state) {
                self.write(token, note, then);
            }
        } else if site.staying {
            let may_stay = actions.iter().any(|&(_, optional)| optional);
            if may_stay || (self.options.tokens && !site.is_spelled) {
                let token = self.token(&actions);
                self.write(token, note, then);
            }
        } else {
            let templates = |(rule, _): &(RuleId, _)| &machine.templates[rule.index()];
            let templates = decision.ended.iter().flat_map(templates);
            actions.retain(|&(output, _)| templates.clone().all(|&own| Some(own) != output));
            if !actions.is_empty() {
                let token = site.is_spelled.then_some(token);
                self.emit(actions, site.moved.clone(), (token, note), then);
            }
        }
        self.at.left = before;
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
        let written: Vec<OutputId> = actions.iter().filter_map(|&(output, _)| output).collect();
        if written.is_empty() {
            return self.write(EPSILON, note, then);
        }
        let is_plain = || written.len() == 1 && outputs.is_plain(written[0]);
        if self.options.tokens && token.is_none() && !is_plain() {
            let token = self.token(&actions);
            return self.write(token, note, then);
        }

        // Where parallel rules write the same string, that is one derivation.
        let branches = written.iter().flat_map(|&output| outputs.branches(output));
        let mut branches = Vec::from_iter(branches.copied());
        branches.sort_unstable();
        branches.dedup();
        for branch in branches {
            let next = self.writing(branch, StateId::START, then.clone());
            self.write(token.unwrap_or(EPSILON), note, next);
        }
    }

    fn writing(&self, branch: BranchId, state: StateId, then: Scan) -> Scan {
        let acceptor = self.machine.outputs.acceptor(branch);
        if acceptor.transitions(state).is_empty() {
            then
        } else {
            Scan::Writing {
                branch,
                state,
                then: Box::new(then),
            }
        }
    }

    /// The label that stands for `actions`, or ε where no tokens are wanted.
    fn token(&mut self, actions: &[Action]) -> ClassId {
        if !self.options.tokens {
            return EPSILON;
        }
        self.machine.classes.count() as ClassId + self.tokens.intern(actions.to_vec())
    }

    fn reading(&mut self, site: &Match, copies: bool, moves: bool) {
        let has_room = self.options.remembers_all || site.moved.classes.len() < MOST_MOVED;
        self.read(copies, |class| {
            let mut site = site.clone();
            if moves && has_room {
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
            Op::Consume { classes, role, .. } if *role == Role::Moved => Some(classes),
            _ => None,
        });
        moved.flatten().copied().collect()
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
