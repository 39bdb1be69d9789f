//! `rule-conflict`

use rulelint_base::{Code, Context, Diagnostic, Severity, lint, wording};
use rulelint_fst::Semiring;

use crate::cascade::search::Clash;
use crate::cascade::{Cascade, RuleRef};
use crate::script::findings::Ambiguity;
use crate::script::{Script, arrival, shown};

lint!(RuleConflict, MANUAL, check);

const MANUAL: &str = r#"
Two rules of a parallel block fire at one position with different effects.

An error, and in other tools' dialects a warning, on the later rule. They differ in the length of the focus, in the
output or in its weight, and `apply` gives the results of both.

    parallel {
      t -> d / a _;
      t -> s / _ i;         // "ati" is both "adi" and "asi"
    }

Narrow one context, or make the block `ranked`. Where both results are wanted, write one rule with `|`.
"#;

fn check(cx: Context) -> Vec<Diagnostic> {
    let mut all = clashes(cx, true);
    if let Some(script) = cx.model_as::<Script>() {
        let findings = script.findings(cx);
        all.extend(
            findings
                .ambiguities
                .iter()
                .flat_map(|found| in_script(cx, script, found)),
        );
    }
    all
}

/// A cascade's conflicts, or else its overlaps.
pub(super) fn clashes(cx: Context, conflicts: bool) -> Vec<Diagnostic> {
    let Some(cascade) = cx.model_as::<Cascade>() else {
        return Vec::new();
    };
    let findings = cascade.findings(cx);
    let wanted = findings
        .clashes
        .iter()
        .filter(|(_, clash)| clash.is_conflict == conflicts);
    Vec::from_iter(wanted.map(|(at, clash)| in_cascade(cx, cascade, *at, clash)))
}

fn in_cascade(cx: Context, cascade: &Cascade, at: RuleRef, clash: &Clash) -> Diagnostic {
    let [span, other] = [at.rule, clash.earlier].map(|rule| cascade.span(RuleRef { rule, ..at }));
    let line = cx.line(other, span);
    let word = cascade.arrival(&clash.witness);
    let [theirs, own] = [0, 1].map(|side| action(cascade, clash, side));

    let (code, effects, example) = if clash.is_conflict {
        let example = format!("in {word}, {line} rewrites {theirs}; this rule rewrites {own}");
        (Code::RuleConflict, "different effects", example)
    } else {
        (
            Code::RuleOverlap,
            "the same effect",
            format!("in {word}, both rewrite {own}"),
        )
    };
    let message = format!("this rule and {line} apply at the same place, with {effects}");
    let help = "narrow the context of one, or make the block `ranked` so that the first wins";
    Diagnostic::new(code, span.clone(), message)
        .related(other, "this rule applies there too")
        .example(cascade.text(&clash.witness.input), example)
        .maybe_help(clash.is_conflict.then(|| help.into()))
}

/// What one of the two rules takes, and what the word then is. It goes on from "rewrites".
fn action(cascade: &Cascade, clash: &Clash, side: usize) -> String {
    let semiring = cascade.weights.fresh();
    let mut outputs = clash.actions.iter().flat_map(|action| &action.outputs);
    let is_weighted = outputs.any(|(_, weight)| *weight != semiring.one());

    let word = &clash.witness.arrived;
    let focus = &clash.actions[side].focus;
    let results = clash.actions[side].outputs.iter().map(|(output, weight)| {
        let mut result =
            cascade.quote(&[&word[..focus.start], output, &word[focus.end..]].concat());
        result.extend(is_weighted.then(|| format!(" <{}>", semiring.format(weight))));
        result
    });
    let gives = wording::when(clash.is_conflict, "s");
    let taken = cascade.quote(&word[focus.clone()]);
    format!("{taken} and give{gives} {}", wording::list(results))
}

fn in_script(cx: Context, script: &Script, found: &Ambiguity) -> Option<Diagnostic> {
    let message = "this rule and a parallel one rewrite the same text in different ways";
    let conflict = Diagnostic::new(Code::RuleConflict, found.rule.clone(), message)
        .with_severity(Severity::Warning)
        .related(found.rival.as_ref()?, "this rule applies too")
        .help("foma gives both outputs; to let one win, join the rules with `.o.`");
    Some(with_both_outputs(cx, script, conflict, found))
}

pub(super) fn with_both_outputs(
    cx: Context,
    script: &Script,
    diagnostic: Diagnostic,
    found: &Ambiguity,
) -> Diagnostic {
    let [one, other] = found.outputs.each_ref().map(|output| shown(output));
    let text = format!("{} gives both {one} and {other}", arrival(&found.witness));
    script.illustrate(cx, diagnostic, &found.witness, text)
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::RuleConflict;

    use crate::testing::{example, finds};

    #[test]
    fn two_rules_conflict_where_their_contexts_meet() {
        let found = finds(RuleConflict, "g.rules", &example(RuleConflict), &["3 <2"]);
        assert_eq!(found[0].witness.as_deref(), Some("ati"));
        for (context, expected) in [("i _", &[][..]), ("_ i", &["2 <1"])] {
            let script = format!("regex t -> d || a _ ,,\nt -> s || {context};");
            finds(RuleConflict, "g.foma", &script, expected);
        }
    }
}
