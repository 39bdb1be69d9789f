//! Previews of a transform's rules, variables and steps.

use rulelint_transforms::survey::Outcome;
use rulelint_transforms::{EDGE, Text, characters};

use super::TransformView;
use crate::editor::Hover;
use crate::editor::hover::listed;
use crate::editor::hover::markdown::{cell, code, table};
use crate::icu::{Way, run};
use crate::{Span, wording};

const MOST_SAMPLES_TRIED: usize = 5_000;
const MOST_ROWS: usize = 10;

impl TransformView<'_> {
    pub(super) fn variable(&self, offset: usize) -> Option<Hover> {
        let (variable, span) = self.variable_at(offset).filter(|it| offset < it.1.end)?;
        let members = variable.set.as_ref().map(|set| {
            let count = set.characters.len() + set.strings.len() - usize::from(set.contains(EDGE));
            let all = set.strings.iter().map(String::from_iter).chain(
                characters(&set.characters)
                    .filter(|&it| it != EDGE)
                    .map(String::from),
            );
            let ends = if set.contains(EDGE) {
                ", and both ends of the text"
            } else {
                ""
            };
            format!(
                "\n\n{}{ends}: {}",
                wording::count(count, "member"),
                listed(all, count)
            )
        });
        let markdown =
            code(&self.0.analysis.excerpt(&variable.statement)) + &members.unwrap_or_default();
        Some(Hover {
            span: self.0.span(span.start - 1..span.end),
            markdown,
        })
    }

    pub(super) fn step(&self, offset: usize) -> Option<Hover> {
        let (span, path) = self
            .1
            .links
            .iter()
            .find(|it| self.0.touches(&it.0, offset))?;
        Some(Hover {
            span: span.clone(),
            markdown: format!(
                "The transform in {}.",
                code(&wording::escape(&path.file_name()?.to_string_lossy()))
            ),
        })
    }

    pub(super) fn preview(&self, offset: usize) -> Option<Hover> {
        let mut rules = self
            .1
            .origins
            .iter()
            .flat_map(|it| &it.rules)
            .map(|it| &it.0);
        let span = rules.find(|it| it.file == self.0.file && it.range().contains(&offset))?;
        let parts = Vec::from_iter(
            self.1
                .ways
                .iter()
                .filter_map(|way| self.in_direction(span, way)),
        );
        Some(Hover {
            span: span.clone(),
            markdown: parts.join("\n\n"),
        })
    }

    fn in_direction(&self, span: &Span, way: &Way) -> Option<String> {
        let (reporter, mut text) = (self.0.parts().0, Text::default());
        let judgement = way
            .judgements(&reporter)
            .iter()
            .find(|it| self.1.span(it.tag, Some(it.rule)) == span)?;
        let direction = if way.is_back { " on the way back" } else { "" };
        let generated = match &judgement.verdict {
            Outcome::Never(_) => return Some(format!("**This rule can never apply{direction}.**")),
            Outcome::Reached(word) => Some((word, " *(generated)*")),
            Outcome::Unknown => None,
        };
        let applies = |word: &&String| {
            let mut has_fired = false;
            _ = text.watch(&way.whole, word.chars(), &mut |it| {
                has_fired |= (it.tag, it.rule) == (judgement.tag, Some(judgement.rule))
            });
            has_fired
        };
        let samples = reporter
            .grammar
            .samples
            .iter()
            .filter(|_| way.is_back == self.1.main().is_back)
            .take(MOST_SAMPLES_TRIED);
        let row = |(word, remark): (&String, &str)| {
            let derivation = run::trace(&reporter, self.1, way, word)
                .ok()?
                .derivations
                .pop()?;
            let step = derivation
                .steps?
                .into_iter()
                .find(|it| it.rules.contains(span))?;
            let shown = |text: &str| cell(&wording::standing_alone(text));
            Some([
                shown(word) + remark,
                cell(&step.before),
                cell(&step.after),
                shown(&derivation.output.text),
            ])
        };
        let rows = Vec::from_iter(
            samples
                .filter(applies)
                .take(MOST_ROWS)
                .map(|it| (it, ""))
                .chain(generated)
                .filter_map(row),
        );
        Some(match (rows.is_empty(), generated) {
            (false, _) => table(
                [&format!("Word{direction}"), "Before", "After", "In the end"],
                rows,
            ),
            (true, Some((word, _))) => {
                format!(
                    "{} never gets to its end{direction}.",
                    code(&wording::standing_alone(word))
                )
            }
            (true, None) => {
                format!(
                    "No word has been found for it{direction}, and no proof that there is none."
                )
            }
        })
    }
}
