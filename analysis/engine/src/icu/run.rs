//! Running words through a transform: `apply`, `trace` and `examples`.

use std::cell::RefCell;

use rulelint_transforms::survey::Outcome;
use rulelint_transforms::{Change, Endless, Text};

use super::{Transform, Way};
use crate::lints::Reporter;
use crate::{ApplyError, Derivation, Example, Output, Segment, Status, Step, Trace, wording};

/// A trace shows the whole text at each step.
const MOST_TRACED: usize = 10_000_000;

pub(crate) struct Runner<'a> {
    reporter: Reporter<'a>,
    transform: &'a Transform,
    text: RefCell<Text>,
}

fn failure(reporter: &Reporter, transform: &Transform, cause: Endless) -> ApplyError {
    ApplyError::Endless(match cause {
        Endless::Loop(tag, rule) => {
            let own = crate::Span::new(&reporter.grammar.files[0], 0..0);
            format!(
                "the rule on {} keeps the cursor from moving on",
                reporter.line(transform.span(tag, Some(rule)), &own)
            )
        }
        Endless::Growth => "the text keeps growing".into(),
        Endless::Work => "repetitions read it over and over".into(),
    })
}

impl<'a> Runner<'a> {
    pub fn new(reporter: &Reporter<'a>, transform: &'a Transform) -> Self {
        Self {
            reporter: *reporter,
            transform,
            text: RefCell::default(),
        }
    }

    /// Adds the one output to `out`.
    #[inline]
    pub fn rewrite(&self, input: &str, out: &mut String) -> Result<(), ApplyError> {
        let mut text = self.text.borrow_mut();
        out.extend(
            text.apply(&self.transform.main().whole, input.chars())
                .map_err(|it| failure(&self.reporter, self.transform, it))?,
        );
        Ok(())
    }
}

/// A step for each time that a rule applies.
pub(crate) fn trace(
    reporter: &Reporter,
    transform: &Transform,
    way: &Way,
    input: &str,
) -> Result<Trace, ApplyError> {
    let (mut steps, mut size, mut text) = (Vec::new(), 0, Text::default());
    let mut note = |Change {
                        tag,
                        rule,
                        before,
                        old,
                        new,
                        ahead,
                    }: Change| {
        size += before.len() + ahead.len() + 50;
        if size > MOST_TRACED {
            return;
        }
        let (span, shown) = (transform.span(tag, rule), |part: &[char]| {
            wording::standing_alone(&String::from_iter(part))
        });
        let marked = |part| {
            format!(
                "{}[{}]{}",
                shown(before),
                shown(part),
                shown(&Vec::from_iter(ahead.iter().rev().copied()))
            )
        };
        let (rules, sites) = (vec![span.clone()], vec![(before.len() + 1, span.clone())]);
        steps.push(Step {
            name: None,
            rules,
            sites,
            before: marked(old),
            after: marked(new),
            weight: None,
        });
    };
    let output = String::from_iter(
        text.watch(&way.whole, input.chars(), &mut note)
            .map_err(|it| failure(reporter, transform, it))?,
    );
    let derivation = Derivation {
        steps: (size <= MOST_TRACED).then_some(steps),
        alignment: vec![Segment {
            input: input.into(),
            output: output.clone(),
        }],
        output: Output {
            text: output,
            weight: reporter.grammar.text_of_one(),
        },
    };
    Ok(Trace {
        input: input.into(),
        derivations: vec![derivation],
        complete: true,
        weighted: false,
    })
}

/// For the file's own rules in one direction, in the order in which they are written.
pub(crate) fn examples(reporter: &Reporter, transform: &Transform, way: &Way) -> Vec<Example> {
    let mut all = Vec::from_iter(way.judgements(reporter).iter().map(|it| Example {
        rule: transform.span(it.tag, Some(it.rule)).clone(),
        status: match &it.verdict {
            Outcome::Reached(input) => Status::Fires(input.clone()),
            Outcome::Never(_) => Status::Dead,
            Outcome::Unknown => Status::Unknown,
        },
    }));
    all.sort_by_key(|it| it.rule.start);
    all
}
