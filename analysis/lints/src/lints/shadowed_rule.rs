//! `shadowed-rule`. Each model proves it in its own way, and says which rules win.

use rulelint_base::{Code, Context, Diagnostic, lint};

lint!(ShadowedRule, MANUAL, check);

const MANUAL: &str = r"
A rule never fires, because other rules of its block always win.

A warning. They win at its position, or by consuming its focus from further left, and perhaps only together.
The message points at a set of them of which none can be spared; for a rule with `@ltr` or `@after`, at those
that outrank it.

    ranked {
      c -> s / _ [e i];
      c -> k / _ [a o u];
      c -> t / _ [a e];     // the two above leave it nothing
    }

Move it above them, or remove it.
";

fn check(cx: Context) -> Vec<Diagnostic> {
    let proofs = cx.verdicts().shadowed.clone().into_iter();
    proofs
        .map(|proof| proof.report(Code::ShadowedRule))
        .collect()
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::ShadowedRule;
    use rulelint_dialects::testing::{example, finds};

    #[test]
    fn the_winners_are_named_in_every_dialect() {
        finds(
            ShadowedRule,
            "g.rules",
            &example(ShadowedRule),
            &["4 <2 <3"],
        );
        finds(ShadowedRule, "g.icu", "c > k;\nch > x;", &["2 <1"]);
        finds(ShadowedRule, "g.icu", "ch > x;\nc > k;", &[]);
        let script = "regex a b @-> x ,,\nb @-> y || a _;";
        finds(ShadowedRule, "g.foma", script, &["2 <1"]);
    }
}
