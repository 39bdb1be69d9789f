//! Running a transform. Each step rewrites the *run*, the end of the text so far, and sees the text around it.

mod matcher;
mod online;
mod pass;

use icu_properties::CodePointMapData;
use icu_properties::props::Script;

use self::matcher::Capture;
use crate::{Builtin, Step, Tag};

/// A text may grow to this many characters, and so many more for each of its own.
const ROOM: [usize; 2] = [1 << 20, 100];
/// The same for the characters that repetitions may take.
const WORK: [usize; 2] = [1 << 28, 200];

/// What a rule or a built-in step has done.
pub struct Change<'a> {
    pub tag: Tag,
    pub rule: Option<usize>,
    pub before: &'a [char],
    pub old: &'a [char],
    pub new: &'a [char],
    /// Reversed.
    pub ahead: &'a [char],
}

/// Why a run was given up. The rule is the last that has not moved the cursor on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Endless {
    /// ICU stops a pass after 16 steps for each character, and leaves the rest as it is.
    Loop(Tag, usize),
    Growth,
    Work,
}

type Watcher<'w> = Option<&'w mut dyn FnMut(Change)>;

/// Its buffers serve one text after another.
#[derive(Default)]
pub struct Text {
    behind: Vec<char>,
    /// Reversed.
    ahead: Vec<char>,
    scratch: Vec<char>,
    captures: Vec<Option<Capture>>,
    most_characters: usize,
    most_work: usize,
    work: usize,
    /// Whether a match has looked at the end of the text ahead.
    has_met_end: bool,
}

impl Text {
    pub fn apply(
        &mut self,
        step: &Step,
        input: impl IntoIterator<Item = char>,
    ) -> Result<&[char], Endless> {
        self.start(step, input, &mut None)
    }

    /// What functions do is not told.
    pub fn watch(
        &mut self,
        step: &Step,
        input: impl IntoIterator<Item = char>,
        watcher: &mut dyn FnMut(Change),
    ) -> Result<&[char], Endless> {
        self.start(step, input, &mut Some(watcher))
    }

    fn start(
        &mut self,
        step: &Step,
        input: impl IntoIterator<Item = char>,
        watcher: &mut Watcher,
    ) -> Result<&[char], Endless> {
        self.behind.clear();
        self.ahead.clear();
        self.behind.extend(input);
        [self.most_characters, self.most_work] =
            [ROOM, WORK].map(|[least, each]| least + each * self.behind.len());
        self.work = 0;
        self.step(step, 0, watcher).map(|()| &self.behind[..])
    }

    /// Puts the text from `start` on ahead of the cursor.
    fn rewind(&mut self, start: usize) {
        self.ahead.extend(self.behind[start..].iter().rev());
        self.behind.truncate(start);
    }

    /// Moves the cursor on while `test` holds, but not below `floor` of the text ahead.
    fn forward(&mut self, floor: usize, mut test: impl FnMut(char) -> bool) {
        let count = self.ahead[floor..]
            .iter()
            .rev()
            .take_while(|&&it| test(it))
            .count();
        self.behind
            .extend(self.ahead[self.ahead.len() - count..].iter().rev());
        self.ahead.truncate(self.ahead.len() - count);
    }

    fn step(&mut self, step: &Step, start: usize, watcher: &mut Watcher) -> Result<(), Endless> {
        if start >= self.behind.len() {
            return Ok(());
        }
        match step {
            Step::Pass(pass) => self.pass(pass, start, watcher),
            &Step::Builtin(tag, builtin) => self.builtin(tag, builtin, start, watcher),
            Step::Chain(steps) => steps
                .iter()
                .try_for_each(|step| self.step(step, start, watcher)),
            Step::Filtered(filter, inner)
                if self.behind[start..].iter().all(|&it| filter.contains(it)) =>
            {
                self.step(inner, start, watcher)
            }
            Step::Filtered(filter, inner) => {
                let floor = self.ahead.len();
                self.rewind(start);
                while self.ahead.len() > floor {
                    self.forward(floor, |it| !filter.contains(it));
                    let run = self.behind.len();
                    self.forward(floor, |it| filter.contains(it));
                    self.step(inner, run, watcher)?;
                }
                Ok(())
            }
            Step::ByScript(steps) => self.by_script(steps, start, watcher),
            Step::Unknown => Ok(()),
        }
    }

    fn builtin(
        &mut self,
        tag: Tag,
        builtin: Builtin,
        start: usize,
        watcher: &mut Watcher,
    ) -> Result<(), Endless> {
        if builtin.leaves_alone(&self.behind[start..]) {
            return Ok(());
        }
        self.scratch.clear();
        self.scratch.extend(self.behind.drain(start..));
        builtin.apply(&self.scratch, &self.ahead, &mut self.behind);
        let (before, new) = self.behind.split_at(start);
        if let Some(watcher) = watcher.as_mut().filter(|_| new != self.scratch) {
            watcher(Change {
                tag,
                rule: None,
                before,
                old: &self.scratch,
                new,
                ahead: &self.ahead,
            });
        }
        if self.behind.len() > self.most_characters {
            Err(Endless::Growth)
        } else {
            Ok(())
        }
    }

    /// What belongs to no script goes with the runs on both sides of it.
    fn by_script(
        &mut self,
        steps: &[(Script, Step)],
        start: usize,
        watcher: &mut Watcher,
    ) -> Result<(), Endless> {
        let script = |it: char| {
            Some(CodePointMapData::<Script>::new().get(it))
                .filter(|&it| it != Script::Common && it != Script::Inherited)
        };
        let floor = self.ahead.len();
        self.rewind(start);
        while self.ahead.len() > floor {
            let shared = self
                .behind
                .iter()
                .skip(start)
                .rev()
                .take_while(|&&it| script(it).is_none())
                .count();
            let (run, mut own) = (self.behind.len() - shared, None);
            self.forward(floor, |it| {
                script(it).is_none_or(|it| *own.get_or_insert(it) == it)
            });
            if let Some((_, step)) = steps.iter().find(|it| Some(it.0) == own) {
                self.step(step, run, watcher)?;
            }
        }
        Ok(())
    }
}
