//! `ambiguous-output`

use rulelint_base::{Code, Context, Diagnostic, Span, lint};
use rulelint_nets::Word;
use rulelint_nets::survey::Witness;

use super::rule_conflict::with_both_outputs;
use crate::cascade::search::Ambiguity;
use crate::cascade::{Cascade, RuleRef};
use crate::script::{Script, arrival, shown};

lint!(AmbiguousOutput, MANUAL, check);

const MANUAL: &str = r#"
A rule that is written with one output gives several results.

A warning. Its focus matches at more than one length, and each length gives a result.

    a | ab -> x;            // "ab" is both "xb" and "x"

Write `@longest` before the rule to keep only the longest focus; in a foma script, `@->`. There, `0 -> x` is
reported too: it inserts any number of times, and `[..] -> x` inserts once.
"#;

fn check(cx: Context) -> Vec<Diagnostic> {
    let mut all = Vec::new();
    if let Some(cascade) = cx.model_as::<Cascade>() {
        for (at, ambiguity) in &cascade.findings(cx).ambiguous {
            all.push(in_cascade(cascade, *at, ambiguity));
        }
    } else if let Some(script) = cx.model_as::<Script>() {
        let findings = script.findings(cx);
        for (span, witness, outputs) in &findings.endless_insertions {
            all.push(endless_insertion(cx, script, span, witness, outputs));
        }
        for found in findings
            .ambiguities
            .iter()
            .filter(|own| own.rival.is_none())
        {
            let message = "this rule gives some words more than one output";
            let diagnostic = Diagnostic::new(Code::AmbiguousOutput, found.rule.clone(), message)
                .help(
                    "where matches overlap, `->` tries each; `@->` takes the longest from the left",
                );
            all.push(with_both_outputs(cx, script, diagnostic, found));
        }
    }
    all
}

fn in_cascade(
    cascade: &Cascade,
    at: RuleRef,
    Ambiguity { witness, results }: &Ambiguity,
) -> Diagnostic {
    let word = cascade.arrival(witness);
    let [first, second] = results.each_ref().map(|result| cascade.quote(result));
    let example = format!("{word} becomes both {first} and {second}");
    let message = "this rule has one output, but gives several results";
    Diagnostic::new(Code::AmbiguousOutput, cascade.span(at).clone(), message)
        .example(cascade.text(&witness.input), example)
        .note("its focus matches at more than one length, and each length gives a result")
        .help("write `@longest` before the rule to keep only the longest")
}

fn endless_insertion(
    cx: Context,
    script: &Script,
    span: &Span,
    witness: &Witness,
    outputs: &[Word],
) -> Diagnostic {
    let behind_zero = cx.text(span).strip_prefix('0').unwrap_or("");
    let is_zero = behind_zero.trim_start().starts_with(['-', '(', '@']);
    let help = if is_zero {
        "to insert once, write `[..]` for `0`"
    } else {
        "its focus matches the empty string; to match that once, put it in `[.` and `.]`"
    };
    let zero = Span::new(&span.file, span.start..span.start + 1);
    let message = "this rule inserts any number of times, or not at all";
    let diagnostic = Diagnostic::new(Code::AmbiguousOutput, span.clone(), message)
        .help(help)
        .corrected(zero, is_zero.then_some("[..]"));

    let listed = Vec::from_iter(outputs.iter().map(|output| shown(output))).join(", ");
    let text = format!("{} gives {listed} and so on", arrival(witness));
    script.illustrate(cx, diagnostic, witness, text)
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::AmbiguousOutput;

    use crate::testing::{example, finds};

    #[test]
    fn a_focus_of_several_lengths_needs_a_choice() {
        finds(
            AmbiguousOutput,
            "g.rules",
            &example(AmbiguousOutput),
            &["1"],
        );
        finds(AmbiguousOutput, "g.rules", "@longest a | ab -> x;", &[]);
        finds(AmbiguousOutput, "g.foma", "regex a+ -> x;", &["1"]);
        finds(AmbiguousOutput, "g.foma", "regex a+ @-> x;", &[]);
        finds(AmbiguousOutput, "g.foma", "regex 0 -> x || a _;", &["1"]);
    }
}
