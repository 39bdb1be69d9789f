//! `semiring-law`, which is raised as a plugin is loaded.

use rulelint_base::{Code, Diagnostic, Span, lint, wording};
use rulelint_fst::laws::Violation;

lint!(SemiringLaw, MANUAL);

const MANUAL: &str = r"
A semiring plugin breaks a law, or lacks a property that it claims.

An error, on the `semiring` line. The message gives the law and the values. The grammar can still be run, but its
weights then depend on the order in which rulelint happens to combine them.

    the plugin breaks the law that ⊕ is commutative: <1> ⊕ <2> is <1>, but <2> ⊕ <1> is <2>

A plugin that computes with floating-point numbers should export `close`.
";

pub(crate) fn report(span: &Span, violation: &Violation) -> Diagnostic {
    let Violation { law, evidence, .. } = violation;
    let message = wording::escape(&format!("the plugin breaks the law that {law}: {evidence}"));
    let help = "if these differ only by rounding, export `close`";
    let diagnostic = Diagnostic::new(Code::SemiringLaw, span.clone(), message);
    diagnostic.maybe_help(violation.may_be_rounding.then(|| help.into()))
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::SemiringLaw;

    use crate::testing::finds_among;

    const PLUGIN: &str = include_str!("../../../../plugins/examples/confidence/confidence.wat");
    const GRAMMAR: &str = "semiring plugin(\"p.wat\");\na -> b <90%> | c <30%>;";

    #[test]
    fn a_wrong_one_breaks_a_law() {
        let one = "(export \"one\") (result i64) (call $weight (i32.const ";
        let wrong = PLUGIN.replace(&format!("{one}100"), &format!("{one}50"));
        finds_among(SemiringLaw, &[("g.rules", GRAMMAR), ("p.wat", PLUGIN)], &[]);
        finds_among(
            SemiringLaw,
            &[("g.rules", GRAMMAR), ("p.wat", &wrong)],
            &["1", "1"],
        );
    }
}
