//! Running a transform. Each step rewrites the *run*, the end of the text so far, and sees the text around it.

mod matcher;
mod online;
mod pass;

use icu_properties::CodePointMapData;
use icu_properties::props::Script;
use rulelint_fst::with_stack;

use self::matcher::Capture;
use crate::{Builtin, Set, Step, Tag};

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
        let stop = self.ahead[floor..].iter().rposition(|&next| !test(next));
        let height = floor + stop.map_or(0, |stop| stop + 1);
        self.behind.extend(self.ahead[height..].iter().rev());
        self.ahead.truncate(height);
    }

    fn step(&mut self, step: &Step, start: usize, watcher: &mut Watcher) -> Result<(), Endless> {
        if start >= self.behind.len() {
            return Ok(());
        }
        match step {
            Step::Pass(pass) => self.pass(pass, start, watcher),
            &Step::Builtin(tag, builtin) => self.builtin(tag, builtin, start, watcher),
            Step::Unknown => Ok(()),
            Step::Chain(steps) => {
                let mut steps = steps.iter();
                with_stack(|| steps.try_for_each(|step| self.step(step, start, watcher)))
            }
            Step::Filtered(filter, inner) => {
                with_stack(|| self.filtered(filter, inner, start, watcher))
            }
            Step::ByScript(steps) => with_stack(|| self.by_script(steps, start, watcher)),
        }
    }

    fn filtered(
        &mut self,
        filter: &Set,
        inner: &Step,
        start: usize,
        watcher: &mut Watcher,
    ) -> Result<(), Endless> {
        let passes = |character| filter.contains(character);
        if self.behind[start..].iter().copied().all(passes) {
            return self.step(inner, start, watcher);
        }
        let floor = self.ahead.len();
        self.rewind(start);
        while self.ahead.len() > floor {
            self.forward(floor, |character| !passes(character));
            let run = self.behind.len();
            self.forward(floor, passes);
            self.step(inner, run, watcher)?;
        }
        Ok(())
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
        let fits = self.behind.len() <= self.most_characters;
        fits.then_some(()).ok_or(Endless::Growth)
    }

    /// What belongs to no script goes with the runs on both sides of it.
    fn by_script(
        &mut self,
        steps: &[(Script, Step)],
        start: usize,
        watcher: &mut Watcher,
    ) -> Result<(), Endless> {
        let script = |character: char| match CodePointMapData::<Script>::new().get(character) {
            Script::Common | Script::Inherited => None,
            script => Some(script),
        };
        let floor = self.ahead.len();
        self.rewind(start);
        while self.ahead.len() > floor {
            let written = self.behind.iter().skip(start).rev();
            let shared = written.take_while(|&&last| script(last).is_none()).count();
            let run = self.behind.len() - shared;
            let mut own = None;
            self.forward(floor, |next| {
                script(next).is_none_or(|script| *own.get_or_insert(script) == script)
            });
            if let Some((_, step)) = steps.iter().find(|(script, _)| Some(*script) == own) {
                self.step(step, run, watcher)?;
            }
        }
        Ok(())
    }
}
