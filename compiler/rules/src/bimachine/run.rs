//! Running a word that leaves the stage no choice, in linear time.

use std::ops::Range;

use rulelint_symbols::ClassId;
use smallvec::SmallVec;

use super::decide::Threads;
use super::left::LeftState;
use super::right::RightState;
use super::{Cache, Machine};
use crate::ir::{Order, RuleId};
use crate::outputs::WeightId;
use crate::program::{OutputId, Role, Tape};
use crate::{Symbol, Word};

/// A place at which rules fired.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Site {
    /// More than one where parallel rules agree.
    pub rules: Vec<RuleId>,
    /// The focus, in the stage's input.
    pub input: Range<usize>,
    pub output: Range<usize>,
}

/// What a run notes beside its output.
#[derive(Default)]
pub(crate) struct Record {
    /// From left to right.
    pub weights: Vec<WeightId>,
    /// Filled only if it is there.
    pub sites: Option<Vec<Site>>,
    /// A rule to run without.
    pub without: Option<RuleId>,
}

pub(super) type Rights = SmallVec<[RightState; 32]>;

/// The pass from the left, behind the one from the right.
struct Scan<'a> {
    machine: &'a Machine,
    cache: &'a mut Cache,
    word: &'a [Symbol],
    classes: &'a [ClassId],
    rights: &'a [RightState],
    output: &'a mut Word,
    record: &'a mut Record,
    at: usize,
    left: LeftState,
}

impl Machine {
    #[inline]
    pub(super) fn classes_of(&self, word: &[Symbol]) -> SmallVec<[ClassId; 32]> {
        word.iter().map(|&symbol| self.classes.of(symbol)).collect()
    }

    /// The state of the right-to-left automaton at each position of `word`, the end included.
    pub(super) fn right_states(&self, cache: &mut Cache, word: &[ClassId]) -> Rights {
        let left = &mut cache.left;
        let start = left.start(self);
        let mut views: SmallVec<[_; 32]> = SmallVec::new();
        if !self.index.inner_looks.is_empty() {
            let mut state = start;
            for &class in word {
                state = left.next(self, state, Tape::Input, class);
                views.push(left.view(state));
            }
        }

        let only_view = left.view(start);
        let mut state = cache.right.end(self);
        let mut states = Rights::from_elem(state, word.len() + 1);
        for (position, &class) in word.iter().enumerate().rev() {
            let view = views.get(position).copied().unwrap_or(only_view);
            state = cache.right.previous(self, (state, view), class, left);
            states[position] = state;
        }
        states
    }

    /// Writes the one result of `word` to `output`, or returns false if there is not exactly one.
    pub(crate) fn rewrite(&self, word: &[Symbol], output: &mut Word, record: &mut Record) -> bool {
        output.clear();
        record.weights.clear();
        if self.stage.opaque {
            return false;
        }
        if !self.is_mirrored() {
            return self.scan(word, output, record).is_some();
        }
        let reversed: Word = word.iter().rev().copied().collect();
        let done = self.scan(&reversed, output, record).is_some();
        output.reverse();
        record.weights.reverse();
        if let Some(sites) = record.sites.as_mut().filter(|_| done) {
            mirror_sites(sites, word.len(), output.len());
        }
        done
    }

    fn scan(&self, word: &[Symbol], output: &mut Word, record: &mut Record) -> Option<()> {
        let cache = &mut *self.cache();
        let classes = self.classes_of(word);
        let rights = self.right_states(cache, &classes);
        let left = cache.left.start(self);
        output.reserve(word.len());
        Scan {
            machine: self,
            cache,
            word,
            classes: &classes,
            rights: &rights,
            output,
            record,
            at: 0,
            left,
        }
        .run()
    }
}

impl Scan<'_> {
    fn run(&mut self) -> Option<()> {
        let machine = self.machine;
        let mut may_be_empty = true;
        loop {
            let start = self.at;
            let here = (self.left, self.rights[start]);
            let first = machine.first_match(self.cache, self.left, self.rights[start]);
            let first = first.map(|number| &machine.alternatives[number]);
            let has_fired = match first.map(|first| (first.rule, first.plain)) {
                None => false,
                Some((rule, Some((length, output)))) if self.record.without != Some(rule) => {
                    self.plain_site(rule, length, output).map(|()| true)?
                }
                Some(_) => {
                    let threads =
                        machine.starting(self.cache, here, may_be_empty, self.record.without);
                    !threads.is_empty() && self.site(threads, may_be_empty).map(|()| true)?
                }
            };
            if has_fired {
                may_be_empty = machine.may_be_empty_after(self.at == start);
                continue;
            }

            let Some(&symbol) = self.word.get(start) else {
                return Some(());
            };
            self.output.push(symbol);
            self.pass(Tape::Input, self.classes[start]);
            self.pass(Tape::Output, self.classes[start]);
            if machine.steps.is_some() && start.is_multiple_of(machine.stage.width) {
                self.left = self.cache.left.step(machine, self.left, None);
            }
            (self.at, may_be_empty) = (start + 1, true);
        }
    }

    /// Moves the left automaton over a symbol of one tape.
    #[inline]
    fn pass(&mut self, tape: Tape, class: ClassId) {
        self.left = self.cache.left.next(self.machine, self.left, tape, class);
    }

    fn read(&mut self) {
        self.pass(Tape::Input, self.classes[self.at]);
        self.at += 1;
    }

    /// Writes what stands for the focus from `start` to here.
    fn write(&mut self, output: OutputId, start: usize) -> Option<()> {
        let machine = self.machine;
        let mut focus = start..self.at;
        let text = machine.outputs.text(output)?;
        self.record.weights.extend(&text.weights);
        for &class in &text.classes {
            let (symbol, class) = match machine.classes.first(class) {
                Symbol::DROP => {
                    focus.next();
                    continue;
                }
                Symbol::KEEP => focus.next().map(|at| (self.word[at], self.classes[at]))?,
                symbol => (symbol, class),
            };
            self.output.push(symbol);
            self.pass(Tape::Output, class);
        }
        Some(())
    }

    fn plain_site(&mut self, rule: RuleId, length: usize, output: OutputId) -> Option<()> {
        let start = self.at;
        let written = self.output.len();
        (0..length).for_each(|_| self.read());
        self.write(output, start)?;
        self.left = self.cache.left.step(self.machine, self.left, Some(rule));
        if let Some(sites) = &mut self.record.sites {
            sites.push(Site {
                rules: vec![rule],
                input: start..self.at,
                output: written..self.output.len(),
            });
        }
        Some(())
    }

    fn site(&mut self, mut threads: Threads, may_be_empty: bool) -> Option<()> {
        let machine = self.machine;
        let start = self.at;
        let first = threads[0].rule;
        let has_choice = |rule: RuleId| {
            machine.stage.rule(rule).optional
                || (machine.stage.order == Order::Free && rule != first)
        };
        if threads.iter().any(|thread| has_choice(thread.rule)) {
            return None;
        }

        let mut input = start..start;
        let mut output = self.output.len()..self.output.len();
        let mut moved = Word::new();
        let mut in_left_context = true;
        loop {
            let here = (self.left, self.rights[self.at]);
            let decision =
                machine.decide(self.cache, here, &threads, may_be_empty || self.at > start);
            let mut emit = decision.emit;
            if let Some(&(_, last)) = decision.ended.first() {
                let agree = decision.ended.iter().all(|&(_, other)| other == last);
                emit = (agree && decision.going_on.is_empty()).then_some(last)?;
            }
            if let Some(emit) = emit {
                self.write(emit, start)?;
                self.output.append(&mut moved);
                (input.end, output.end) = (self.at, self.output.len());
                in_left_context = false;
            }

            let Some(role) = decision.role else {
                self.left = self.cache.left.step(machine, self.left, Some(first));
                if let Some(sites) = &mut self.record.sites {
                    let rules = decision.ended.iter().map(|&(rule, _)| rule).collect();
                    sites.push(Site {
                        rules,
                        input,
                        output,
                    });
                }
                return Some(());
            };
            match role {
                Role::Context | Role::Kept => self.output.push(self.word[self.at]),
                Role::Moved => moved.push(self.word[self.at]),
                Role::Replaced => {}
            }
            in_left_context &= role == Role::Context;
            self.read();
            if in_left_context {
                (input.start, output.start) = (self.at, self.output.len());
            }
            threads = decision.going_on;
        }
    }
}

pub(super) fn mirror_sites(sites: &mut [Site], input_length: usize, output_length: usize) {
    sites.reverse();
    for site in sites {
        site.input = input_length - site.input.end..input_length - site.input.start;
        site.output = output_length - site.output.end..output_length - site.output.start;
    }
}
