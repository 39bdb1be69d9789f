//! `endless-loop`

use rulelint_base::{Code, Context, Diagnostic, lint};
use rulelint_transforms::survey::Judgement;

use crate::transform::{Transform, Way};

lint!(EndlessLoop, MANUAL, check);

const MANUAL: &str = r"
A rule of an ICU transform keeps the cursor from moving on.

An error, with a word that was run. ICU stops the pass after 16 steps for each character, and returns the text as
it then is; `apply` gives an error for that word. The words that are tried are those on which each rule applies,
so a loop that takes an unusual word may be missed.

    b > c;
    a > | ba;               # the a comes back for ever
";

fn check(cx: Context) -> Vec<Diagnostic> {
    let mut all = Vec::new();
    if let Some(transform) = cx.model_as::<Transform>() {
        for way in &transform.ways {
            let judgements = way.judgements(cx).iter();
            all.extend(judgements.filter_map(|judgement| report(transform, way, judgement)));
        }
    }
    all
}

fn report(transform: &Transform, way: &Way, judgement: &Judgement) -> Option<Diagnostic> {
    let input = judgement.endless_on.as_ref()?;
    let span = transform.span(judgement.tag, judgement.rule);
    let direction = transform.direction(way, judgement);
    let message = format!("this rule keeps the cursor from moving on{direction}");
    let example = format!("{} never gets to its end", way.quote(input));

    let note = "ICU gives up after 16 steps for each character, and returns the text as it then is";
    let help = "move the cursor `|` behind what would match again, or give the rule a key that can't be empty";
    let mut diagnostic = Diagnostic::new(Code::EndlessLoop, span.clone(), message);
    diagnostic.is_upward = way.is_back;
    Some(
        diagnostic
            .example(input.clone(), example)
            .note(note)
            .help(help),
    )
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::EndlessLoop;

    use crate::testing::{example, finds};

    #[test]
    fn a_cursor_may_go_back_if_the_text_then_moves_on() {
        finds(EndlessLoop, "g.icu", &example(EndlessLoop), &["2"]);
        finds(EndlessLoop, "g.icu", "b > c;\na > | b;", &[]);
    }
}
