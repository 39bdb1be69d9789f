//! What a transform's rule does to the samples, and to a word that is made for it.

use rulelint_base::preview::{Origin, Preview, Row};
use rulelint_base::run::Outputs;
use rulelint_base::verdict::Status;
use rulelint_base::{Context, Span, markdown, wording};
use rulelint_transforms::Text;

use super::{Transform, Way, run};

const MOST_SAMPLES_TRIED: usize = 5_000;
const MOST_ROWS: usize = 10;

/// Nothing where the rule at `span` does not hold in this direction.
pub(super) fn preview(
    cx: Context,
    transform: &Transform,
    way: &Way,
    span: &Span,
) -> Option<Preview> {
    let mut judgements = way.judgements(cx).iter();
    let judgement = judgements.find(|own| transform.span(own.tag, own.rule) == span)?;
    let mut preview = Preview::new("This rule", judgement.verdict.clone().into(), Vec::new());
    preview.is_back = way.is_back;

    let row = |word: &str, origin| {
        let mut trace = run::trace(cx, transform, way, word).ok()?;
        let derivation = trace.derivations.pop()?;
        let mut steps = derivation.steps?.into_iter();
        let step = steps.find(|step| step.rules.contains(span))?;
        let end = Outputs::new([derivation.output], true);
        Some(Row::of_step(word, origin, &step, Some(Ok(end))))
    };

    // Watching a word is much cheaper than tracing it.
    let mut text = Text::default();
    let applies = |word: &&String| {
        let mut has_fired = false;
        _ = text.watch(&way.whole, word.chars(), &mut |change| {
            has_fired |= change.tag == judgement.tag && change.rule == Some(judgement.rule);
        });
        has_fired
    };
    if preview.status != Status::Dead && way.is_back == transform.main().is_back {
        let samples = cx.grammar.samples.iter().take(MOST_SAMPLES_TRIED);
        for word in samples.filter(applies).take(MOST_ROWS) {
            preview.rows.extend(row(word, Origin::Sample));
        }
    }

    if let Status::Fires(word) = &preview.status {
        preview.rows.extend(row(word, Origin::Generated));
        let word = markdown::word(word);
        let direction = wording::when(way.is_back, " on the way back");
        let endless = || format!("{word} never gets to its end{direction}.");
        preview.failure = preview.rows.is_empty().then(endless);
    }
    Some(preview)
}
