//! `rule-overlap`: the harmless twin of `rule-conflict`, with which it shares its report.

use rulelint_base::{Context, Diagnostic, lint};

lint!(RuleOverlap, MANUAL, check);

const MANUAL: &str = r#"
Two rules of a parallel block fire at one position with the same effect.

Information, on the later rule. No result depends on it until one of the two is edited.

    parallel {
      p -> b / a _;
      p -> b / _ a;         // both give "aba" for "apa"
    }
"#;

fn check(cx: Context) -> Vec<Diagnostic> {
    super::rule_conflict::clashes(cx, false)
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::RuleOverlap;

    use crate::testing::{example, finds};

    #[test]
    fn only_rules_that_agree_overlap() {
        finds(RuleOverlap, "g.rules", &example(RuleOverlap), &["3 <2"]);
        finds(RuleOverlap, "g.rules", "parallel { p -> b; p -> f; }", &[]);
    }
}
