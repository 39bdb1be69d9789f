//! `no-effect`

use rulelint_base::{Code, Context, Diagnostic, Span, lint};
use rulelint_nets::survey;
use rulelint_rules::ir::Order;
use rulelint_rules::search::Witness;

use crate::cascade::{Cascade, RuleRef};
use crate::script::{Script, arrival};

lint!(NoEffect, MANUAL, check);

const MANUAL: &str = r"
A rule fires, but its stage gives the same results without it.

Information. A rule that writes what it matched in order to keep a later rule of its block away has an
effect, and is not reported. Nor is a row of an Epitran map.

    ranked {
      c -> k / _ a;         // the next rule does the same
      c -> k;
    }
";

fn check(cx: Context) -> Vec<Diagnostic> {
    let mut all = Vec::new();
    if let Some(cascade) = cx.model_as::<Cascade>() {
        for (at, witness) in &cascade.findings(cx).without_effect {
            all.push(in_cascade(cascade, *at, witness));
        }
    } else if let Some(script) = cx.model_as::<Script>() {
        for (span, witness) in &script.findings(cx).copying {
            all.push(in_script(cx, script, span, witness.as_ref()));
        }
    }
    all
}

fn in_cascade(cascade: &Cascade, at: RuleRef, witness: &Witness) -> Diagnostic {
    let word = cascade.arrival(witness);
    let example = format!("it applies to {word}, which comes out the same without it");
    let note = match cascade.stages[at.stage].ir.order {
        Order::Single => "wherever it applies, it writes what is already there",
        _ => "its block gives the same results without it",
    };
    let message = "this rule applies, but changes nothing";
    Diagnostic::new(Code::NoEffect, cascade.span(at).clone(), message)
        .example(cascade.text(&witness.input), example)
        .note(note)
        .help("it can be removed, unless it is there for the reader")
}

fn in_script(
    cx: Context,
    script: &Script,
    span: &Span,
    witness: Option<&survey::Witness>,
) -> Diagnostic {
    let message = "this rule writes just what it reads";
    let diagnostic = Diagnostic::new(Code::NoEffect, span.clone(), message);
    let Some(witness) = witness else {
        return diagnostic;
    };
    let text = format!("it applies to {}", arrival(witness));
    script.illustrate(cx, diagnostic, witness, text)
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::NoEffect;

    use crate::testing::{example, finds};

    #[test]
    fn a_rule_that_copies_has_an_effect_only_if_it_keeps_another_away() {
        finds(NoEffect, "g.rules", &example(NoEffect), &["2"]);
        finds(NoEffect, "g.rules", "ranked { c -> c / _ a; c -> k; }", &[]);
        finds(NoEffect, "g.foma", "regex c -> c;", &["1"]);
        finds(NoEffect, "g.foma", "regex {ca} @-> {ca}, c @-> k;", &[]);
    }
}
