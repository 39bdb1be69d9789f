//! Previews and derivations as paragraphs of Markdown. `place` is where they are shown.

use rulelint_base::markdown::{self, cell, prose, table};
use rulelint_base::preview::{Interaction, Origin, Preview, Relation, Row};
use rulelint_base::run::{ApplyError, Output, Outputs, Step, Trace};
use rulelint_base::verdict::Status;
use rulelint_base::view::OpenFile;
use rulelint_base::{Context, Span, wording};

pub(super) fn preview(cx: Context, place: &Span, preview: &Preview) -> Vec<String> {
    let direction = wording::when(preview.is_back, " on the way back");
    if preview.status == Status::Dead {
        return vec![format!(
            "**{} can never apply{direction}.**",
            preview.subject
        )];
    }

    let mut text = Vec::from_iter(preview.summary.clone());
    if let Some(failure) = &preview.failure {
        text.push(failure.clone());
    } else if !preview.rows.is_empty() {
        let neutral = cx.model.neutral_weight();
        let rows = preview.rows.iter().map(|own| row(own, &neutral)).collect();
        text.push(table(
            [&format!("Word{direction}"), "Before", "After", "In the end"],
            rows,
        ));
    } else if preview.status == Status::Unknown {
        text.push(format!(
            "No word has been found for it{direction}, and no proof that there is none."
        ));
    }

    let item = |other: &Interaction| {
        let line = prose(&cx.line(&other.rule, place));
        format!("{line} (in {})", markdown::word(&other.word))
    };
    for group in preview
        .interactions
        .chunk_by(|a, b| a.relation == b.relation)
    {
        let verb = match group[0].relation {
            Relation::Feeds => "Feeds",
            Relation::Bleeds => "Bleeds",
            Relation::Outranks => "Wins over",
        };
        text.push(format!(
            "**{verb}** {}.",
            wording::list(group.iter().map(item))
        ));
    }
    text
}

fn row(row: &Row, neutral_weight: &str) -> [String; 4] {
    let word = |text: &str| cell(&wording::standing_alone(text));
    let variant = |output: &Output| {
        let weight = (output.weight != neutral_weight).then_some(&*output.weight);
        markdown::weighted(word(&output.text), weight)
    };
    let variants =
        |all: &Outputs| wording::series(all.outputs.iter().map(variant), ", ", all.complete);

    let origin = match row.origin {
        Origin::Sample => "",
        Origin::Test => " *(test)*",
        Origin::Generated => " *(generated)*",
    };
    let end = match &row.end {
        Some(Ok(all)) if all.outputs.is_empty() && all.complete => "no output".into(),
        Some(Ok(all)) => variants(all),
        Some(Err(_)) => "?".into(),
        None => String::new(),
    };
    [
        word(&row.word) + origin,
        cell(&row.before),
        variants(&row.after),
        end,
    ]
}

pub(super) fn derivation(
    file: OpenFile,
    place: &Span,
    word: &str,
    trace: Result<Trace, ApplyError>,
) -> Vec<String> {
    let word = markdown::word(word);
    let trace = match trace {
        Ok(trace) => trace,
        Err(error) => {
            return vec![format!(
                "{word} can't be run: {}",
                prose(&error.to_string())
            )];
        }
    };

    let mut text = Vec::from_iter(
        trace
            .derivations
            .is_empty()
            .then(|| format!("{word} has no output.")),
    );
    for way in &trace.derivations {
        let weight = trace.weighted.then_some(&*way.output.weight);
        let output = markdown::weighted(markdown::word(&way.output.text), weight);
        text.push(format!("{word} → {output}"));
        text.push(match way.steps.as_deref() {
            None => "It is one of too many variants to follow.".into(),
            Some([]) => "No rule applies.".into(),
            Some(steps) => {
                let rows = steps.iter().flat_map(|step| step_rows(file, place, step));
                table(["", "Rule", "Before", "After"], rows.collect())
            }
        });
    }
    text.extend((!trace.complete).then(|| "There are more outputs.".into()));
    text
}

/// One for each rule of the step. Only the first has the word.
fn step_rows(file: OpenFile, place: &Span, step: &Step) -> Vec<[String; 4]> {
    let after = markdown::weighted(cell(&step.after), step.weight.as_deref());
    let mut change = [cell(&step.before), after];
    let row = |rule: &Span| {
        let name = step
            .name
            .clone()
            .unwrap_or_else(|| file.context().line(rule, place));
        let [before, after] = std::mem::take(&mut change);
        [prose(&name), cell(&file.excerpt(rule)), before, after]
    };
    step.rules.iter().map(row).collect()
}
