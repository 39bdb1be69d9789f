//! The states within a site: reading its focus, and writing what stands for that.

use rulelint_fst::{EPSILON, Intern, Interner, StateId};
use rulelint_symbols::ClassId;
use smallvec::smallvec;

use super::{Action, Event, Handling, MOST_MOVED, Match, Moved, Note, Scan, Unfolder};
use crate::Symbol;
use crate::bimachine::decide::{Decision, Thread};
use crate::ir::RuleId;
use crate::outputs::BranchId;
use crate::program::{Op, OutputId, Role, Tape};

impl Unfolder<'_> {
    /// Opens a site for `threads`: once for each template that it may follow, and once if it may stay.
    pub(super) fn begin(&mut self, threads: &[Thread], may_be_empty: bool) {
        let machine = self.machine;
        let templates = |thread: &Thread| &machine.templates[thread.rule.index()];
        let outputs = threads.iter().flat_map(templates);
        let branches = outputs.flat_map(|&output| machine.outputs.branches(output));
        let branches: Interner<BranchId> = branches.copied().collect();
        let in_block = self.is_block();
        let reads_output = machine.left_index.class_count(Tape::Output).is_some();
        let is_spelled = !branches.is_empty() || (in_block && reads_output);
        let may_stay = in_block && threads.iter().any(|thread| self.is_optional(thread.rule));
        let site = |staying: bool, template: Option<(BranchId, StateId)>| {
            let site = Match {
                threads: threads.into(),
                moved: Moved::default(),
                staying,
                template,
                is_spelled,
            };
            Scan::Deciding(site, Some(may_be_empty))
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

    /// Ends the site where it can end, and reads on where it can go on.
    pub(super) fn deciding(&mut self, mut site: Match, opening: Option<bool>) {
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
                    let note = arc.weight.map_or(Note::Nothing, Note::Weight);
                    self.write(arc.output, note, Scan::Deciding(site, opening));
                } else if !decision.going_on.is_empty() {
                    site.threads = decision.going_on.clone();
                    let copies = symbol == Symbol::KEEP;
                    let moves = false;
                    self.reading(&site, Handling { copies, moves });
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
            return self.reading(&site, Handling { copies, moves });
        }
        let released = std::mem::take(&mut site.moved);
        let then = Scan::Reading(site, Handling { copies, moves });
        let actions = vec![(decision.emit, false)];
        self.emit(actions, released, (None, Note::Nothing), then);
    }

    pub(super) fn after_site(&self, was_empty: bool) -> Scan {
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

    /// Writes what the rules that have ended write.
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
            then = Scan::Releasing(moved, Box::new(then));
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
            return then;
        }
        Scan::Writing(branch, state, Box::new(then))
    }

    pub(super) fn write_branch(&mut self, branch: BranchId, state: StateId, then: Scan) {
        let acceptor = self.machine.outputs.acceptor(branch);
        for arc in acceptor.transitions(state) {
            let note = arc.weight.map_or(Note::Nothing, Note::Weight);
            let next = self.writing(branch, arc.target, then.clone());
            self.write(arc.output, note, next);
        }
        if acceptor.is_final(state) {
            self.write(EPSILON, Note::Nothing, then);
        }
    }

    /// Writes the next moved symbol. Those that a state had no room for may have been any.
    pub(super) fn release(&mut self, mut moved: Moved, then: Box<Scan>) {
        if !moved.classes.is_empty() {
            let class = moved.classes.remove(0);
            self.exact &= self.machine.classes.is_single(class);
            return self.write(class, Note::Nothing, Scan::Releasing(moved, then));
        }
        if moved.overflowed {
            self.exact = false;
            for class in self.movable_classes() {
                let again = Scan::Releasing(moved.clone(), then.clone());
                self.write(class, Note::Nothing, again);
            }
        }
        self.write(EPSILON, Note::Nothing, *then);
    }

    /// The label that stands for `actions`, or ε where no tokens are wanted.
    fn token(&mut self, actions: &[Action]) -> ClassId {
        if !self.options.tokens {
            return EPSILON;
        }
        self.machine.classes.count() as ClassId + self.tokens.intern(actions.to_vec())
    }

    pub(super) fn reading(&mut self, site: &Match, Handling { copies, moves }: Handling) {
        let has_room = self.options.remembers_all || site.moved.classes.len() < MOST_MOVED;
        self.read(copies, |class| {
            let mut site = site.clone();
            if moves && has_room {
                site.moved.classes.push(class);
            } else {
                site.moved.overflowed |= moves;
            }
            Scan::Deciding(site, None)
        });
    }

    fn movable_classes(&self) -> Interner<ClassId> {
        let moved = self.machine.program.ops.iter().filter_map(|op| match op {
            Op::Consume { classes, role, .. } if *role == Role::Moved => Some(classes),
            _ => None,
        });
        moved.flatten().copied().collect()
    }
}
