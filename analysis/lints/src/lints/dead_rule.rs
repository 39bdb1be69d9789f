//! `dead-rule`. Each model proves it in its own way, and says what is to blame.

use rulelint_base::{Code, Context, Diagnostic, lint};

lint!(DeadRule, MANUAL, check);

const MANUAL: &str = r#"
A rule never fires, because earlier stages, the lexicon or the alphabet leave it nothing to match.

A warning. The message points at the rules to blame, and shows what becomes of a word that the rule was meant for.
A rule is dead too if the output or the steps before it are never as its `@ltr` or `@after` asks.

    n -> m;
    ng -> ŋ;                // "ng" is "mg" by now

Move it above the rule that is blamed, or remove it.
"#;

fn check(cx: Context) -> Vec<Diagnostic> {
    let proofs = cx.verdicts().dead.clone().into_iter();
    proofs.map(|proof| proof.report(Code::DeadRule)).collect()
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::DeadRule;
    use rulelint_dialects::testing::{example, finds};

    #[test]
    fn an_earlier_rule_is_blamed_in_every_dialect() {
        for (name, text, expected) in [
            ("g.rules", &*example(DeadRule), "2 <1"),
            ("g.txt", "n -> m / _\nng -> x / _", "2 <1"),
            ("g.foma", "regex n -> m .o.\nn g -> x;", "2 <1"),
            ("g.icu", "n > m;\n::Null;\nng > x;", "3 <1"),
        ] {
            let found = finds(DeadRule, name, text, &[expected]);
            assert_eq!(found[0].witness.as_deref(), Some("ng"));
        }
    }

    #[test]
    fn a_rule_that_another_feeds_is_alive() {
        finds(DeadRule, "g.rules", "n -> m; x -> n; ng -> y;", &[]);
        finds(
            DeadRule,
            "g.foma",
            "regex n -> m .o. x -> n .o. n g -> y;",
            &[],
        );
        finds(DeadRule, "g.icu", "n > m; x > n; ::Null; ng > y;", &[]);
    }
}
