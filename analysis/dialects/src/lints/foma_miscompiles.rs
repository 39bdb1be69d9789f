//! `foma-miscompiles`

use rulelint_base::{Code, Context, Diagnostic, Span, lint, wording};
use rulelint_nets::Word;
use rulelint_nets::survey::Miscompilation;

use crate::script::findings::Miscompiled;
use crate::script::{Script, shown};

lint!(FomaMiscompiles, MANUAL, check);

const MANUAL: &str = r#"
foma 0.10 does not compile this rule to what it means.

A warning. rulelint gives the documented meaning, as `hfst-xfst` does, so its results differ from foma's. The
cases are listed on the [page about foma](foma.md#where-foma-miscompiles).

    regex d e (->) d a;                # foma gives only "de"
"#;

fn check(cx: Context) -> Vec<Diagnostic> {
    let Some(script) = cx.model_as::<Script>() else {
        return Vec::new();
    };
    let findings = script.findings(cx);
    Vec::from_iter(
        findings
            .miscompiled
            .iter()
            .flat_map(|found| report(script, found)),
    )
}

fn report(script: &Script, found: &Miscompiled) -> Option<Diagnostic> {
    let spans = &script.rules_of(found.stage)?.rules;
    let warning = |span: &Span, what: &str| {
        Diagnostic::new(
            Code::FomaMiscompiles,
            span.clone(),
            format!("foma 0.10 {what}"),
        )
    };
    let listed = |words: &[Word]| wording::list(words.iter().map(|word| shown(word)));
    let meaning = |word, outputs| {
        format!(
            "by itself, it turns {} into {}",
            shown(word),
            listed(outputs)
        )
    };

    Some(match &found.fault {
        Miscompilation::Crash { rule } => warning(&spans[*rule], "crashes on this rule")
            .note("it has a context, and both its focus and its replacement can be empty")
            .help("keep the focus from being empty, as with `+` for `*`"),
        Miscompilation::Forgotten { rule, symbol, word } => {
            let example = meaning(word, &found.outputs) + "; in foma it does not apply";
            let cause = "that happens to an optional rule that starts by copying a symbol";
            warning(&spans[*rule], "loses this rule")
                .example(None, example)
                .note(format!("{cause}, here {}", wording::code(&symbol.name())))
                .help("move what both sides start with into the left context")
        }
        Miscompilation::Choice { word, outputs } => {
            let rules = script.parallel_rules(found.stage);
            let cause = if rules.iter().any(|rule| rule.arrow.from_the_right) {
                "foma looks for matches from the left, whatever the arrow says"
            } else if rules.iter().any(|rule| rule.once) {
                "foma does not insert behind a replacement that is longer than its focus"
            } else {
                "foma compares matches only within one rule"
            };
            let [meant, made] = outputs;
            let example = format!("{}; foma gives {}", meaning(word, meant), listed(made));
            let whole = script.span_of(found.stage).unwrap_or(&spans[0]);
            let choice = warning(whole, "chooses other matches than these arrows ask for");
            choice.example(None, example).note(cause)
        }
    })
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::FomaMiscompiles;

    use crate::testing::{example, finds};

    #[test]
    fn an_optional_rule_must_not_start_by_copying() {
        finds(FomaMiscompiles, "g.foma", &example(FomaMiscompiles), &["1"]);
        finds(FomaMiscompiles, "g.foma", "regex e (->) a || d _;", &[]);
    }
}
