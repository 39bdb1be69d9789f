//! `glued-letters`

use rulelint_base::{Code, Context, Diagnostic, Span, lint, wording};

use crate::script::Script;
use crate::script::slips::Glued;

lint!(GluedLetters, MANUAL, check);

const MANUAL: &str = r"
In a foma script, letters without a space between them are one symbol, which the other rules don't match.

A warning. Write `{ts}` or `t s`. If one symbol is meant, put it in quotes.

    regex x -> ts .o. s -> z;          # the second rule never sees that s
";

fn check(cx: Context) -> Vec<Diagnostic> {
    let Some(script) = cx.model_as::<Script>() else {
        return Vec::new();
    };
    script.findings(cx).slips.glued.iter().map(report).collect()
}

fn report((span, name, cause): &(Span, String, Glued)) -> Diagnostic {
    let fate = match cause {
        Glued::NeverWritten => "nothing produces",
        Glued::NeverMatched => "no other rule can match, and no entry has",
        Glued::HidesLetter(_) => "no later rule matches",
    };
    let message = format!("{} is one symbol, which {fate}", wording::code(name));
    let braced = format!("{{{name}}}");
    let help = format!("for its letters, write {}", wording::code(&braced));
    let diagnostic = Diagnostic::new(Code::GluedLetters, span.clone(), message)
        .help(help + "; if it is meant as one symbol, put it in quotes")
        .corrected(span.clone(), Some(braced));
    match cause {
        Glued::HidesLetter(rule) => diagnostic.related(rule, "this looks for one of its letters"),
        _ => diagnostic,
    }
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::GluedLetters;

    use crate::testing::{example, finds};

    #[test]
    fn a_symbol_that_a_later_rule_reads_is_meant_as_one() {
        finds(GluedLetters, "g.foma", &example(GluedLetters), &["1 <1"]);
        finds(GluedLetters, "g.foma", "regex x -> ts .o. ts -> z;", &[]);
    }
}
