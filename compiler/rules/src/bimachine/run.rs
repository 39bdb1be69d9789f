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
    /// The state of the right-to-left automaton at each position of `word`, the end included.
    pub(super) fn right_states(&self, cache: &mut Cache, word: &[ClassId]) -> Rights {
        let Cache {
            left, right, marks, ..
        } = cache;
        let start = left.start(self);
        let mut views: SmallVec<[_; 32]> = SmallVec::new();
        if !self.index.inner_looks.is_empty() {
            let mut state = start;
            for &class in word {
                state = left.next(self, state, Tape::Input, class);
                views.push(left.view(state));
            }
        }
        let (mut state, only_view) = (right.end(self, marks), left.view(start));
        let mut states = Rights::from_elem(state, word.len() + 1);
        for (position, &class) in word.iter().enumerate().rev() {
            let view = views.get(position).copied().unwrap_or(only_view);
            state = right.previous(self, (state, view), class, left, marks);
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
        let classes: SmallVec<[ClassId; 32]> =
            word.iter().map(|&symbol| self.classes.of(symbol)).collect();
        let (rights, left) = (self.right_states(cache, &classes), cache.left.start(self));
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
        let (machine, mut may_be_empty) = (self.machine, true);
        loop {
            let (start, here) = (self.at, (self.left, self.rights[self.at]));
            let first = machine
                .first_match(self.cache, here.0, here.1)
                .map(|it| &machine.alternatives[it]);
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
            self.left = self
                .cache
                .left
                .copy(machine, self.left, self.classes[start]);
            if machine.steps.is_some() && start % machine.stage.width == 0 {
                self.left = self.cache.left.step(machine, self.left, None);
            }
            (self.at, may_be_empty) = (start + 1, true);
        }
    }

    fn read(&mut self) {
        self.left =
            self.cache
                .left
                .next(self.machine, self.left, Tape::Input, self.classes[self.at]);
        self.at += 1;
    }

    /// Writes what stands for the focus from `start` to here.
    fn write(&mut self, output: OutputId, start: usize) -> Option<()> {
        let (machine, mut focus) = (self.machine, start..self.at);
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
            self.left = self
                .cache
                .left
                .next(machine, self.left, Tape::Output, class);
        }
        Some(())
    }

    fn plain_site(&mut self, rule: RuleId, length: usize, output: OutputId) -> Option<()> {
        let (start, written) = (self.at, self.output.len());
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
        let (machine, start, first) = (self.machine, self.at, threads[0].rule);
        let has_choice = |rule: RuleId| {
            machine.stage.rule(rule).optional
                || (machine.stage.order == Order::Free && rule != first)
        };
        if threads.iter().any(|thread| has_choice(thread.rule)) {
            return None;
        }
        let mut site = Site {
            rules: Vec::new(),
            input: start..start,
            output: self.output.len()..self.output.len(),
        };
        let (mut moved, mut in_left_context) = (Word::new(), true);
        loop {
            let decision = machine.decide(
                self.cache,
                (self.left, self.rights[self.at]),
                &threads,
                may_be_empty || self.at > start,
            );
            let emit = match &decision.ended[..] {
                [] => decision.emit,
                [first, rest @ ..]
                    if decision.going_on.is_empty() && rest.iter().all(|it| it.1 == first.1) =>
                {
                    first.1
                }
                _ => return None,
            };
            if let Some(emit) = emit {
                self.write(emit, start)?;
                self.output.append(&mut moved);
                (site.input.end, site.output.end, in_left_context) =
                    (self.at, self.output.len(), false);
            }
            let Some(role) = decision.role else {
                self.left = self.cache.left.step(machine, self.left, Some(first));
                if let Some(sites) = &mut self.record.sites {
                    sites.push(Site {
                        rules: decision.ended.iter().map(|it| it.0).collect(),
                        ..site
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
                (site.input.start, site.output.start) = (self.at, self.output.len());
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
