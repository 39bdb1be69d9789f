//! Running words through a transform.

use std::cell::RefCell;
use std::ops::Range;

use rulelint_base::run::{ApplyError, Output, Outputs, Run, Step, Trace};
use rulelint_base::{Context, Span, wording};
use rulelint_rules::Spelling;
use rulelint_transforms::{Change, Endless, Text};

use super::{Transform, Way};
use crate::bulk::Bulk;

/// In characters. A trace shows the whole text at each step, and has no steps beyond this.
const LARGEST_TRACE: usize = 10_000_000;
/// What a step takes beside its text.
const STEP_SIZE: usize = 50;

pub(super) struct Runner<'a> {
    cx: Context<'a>,
    transform: &'a Transform,
    text: RefCell<Text>,
    /// A transform reads characters as they are.
    spelling: Spelling,
    bulk: Bulk,
}

impl<'a> Runner<'a> {
    pub fn new(cx: Context<'a>, transform: &'a Transform) -> Self {
        Self {
            cx,
            transform,
            text: RefCell::default(),
            spelling: Spelling::default(),
            bulk: Bulk::new(),
        }
    }

    fn output(&self, input: &str) -> Result<String, ApplyError> {
        let mut text = self.text.borrow_mut();
        let output = text.apply(&self.transform.main().whole, input.chars());
        let output = output.map_err(|cause| failure(self.cx, self.transform, cause))?;
        Ok(String::from_iter(output))
    }
}

impl Run for Runner<'_> {
    fn apply(&self, text: &str, _: usize) -> Result<Outputs, ApplyError> {
        Ok(Outputs::new([Output::unweighted(self.output(text)?)], true))
    }

    fn rewrite(&self, text: &str, out: &mut Vec<u8>) -> Option<()> {
        let start = out.len();
        let fuse = |_| self.transform.main().whole.fused();
        let fused = self.bulk.rewrite(text, &self.spelling, out, fuse);
        if fused.is_none() {
            out.truncate(start);
            out.extend(self.output(text).ok()?.as_bytes());
        }
        Some(())
    }
}

/// A step for each time that a rule applies.
pub(super) fn trace(
    cx: Context,
    transform: &Transform,
    way: &Way,
    input: &str,
) -> Result<Trace, ApplyError> {
    let mut steps = Vec::new();
    let mut size = 0;
    let mut note = |change: Change| {
        size += change.before.len() + change.ahead.len() + STEP_SIZE;
        if size <= LARGEST_TRACE {
            steps.push(step(transform, &change));
        }
    };

    let mut text = Text::default();
    let output = text.watch(&way.whole, input.chars(), &mut note);
    let output = String::from_iter(output.map_err(|cause| failure(cx, transform, cause))?);
    let steps = (size <= LARGEST_TRACE).then_some(steps);
    Ok(Trace::plain(input, vec![(output, steps)], true))
}

fn step(transform: &Transform, change: &Change) -> Step {
    let start = change.before.len();
    let [before, after] = [change.old, change.new].map(|site| {
        let ahead = change.ahead.iter().rev();
        let text = Vec::from_iter(change.before.iter().chain(site).chain(ahead));
        let spell = |part: Range<usize>| String::from_iter(text[part].iter().copied());
        wording::marked(text.len(), Some(start..start + site.len()), "", spell)
    });
    let rule = transform.span(change.tag, change.rule).clone();
    Step::new(vec![(start + 1, rule)], before, after)
}

fn failure(cx: Context, transform: &Transform, cause: Endless) -> ApplyError {
    ApplyError::Endless(match cause {
        Endless::Loop(tag, rule) => {
            let own_file = Span::new(&cx.grammar.files[0], 0..0);
            let line = cx.line(transform.span(tag, rule), &own_file);
            format!("the rule on {line} keeps the cursor from moving on")
        }
        Endless::Growth => "the text keeps growing".into(),
        Endless::Work => "repetitions read it over and over".into(),
    })
}
