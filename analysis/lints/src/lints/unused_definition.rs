//! `unused-definition`. Each dialect says, as it reads, which of its names nothing uses.

use rulelint_base::grammar::Unused;
use rulelint_base::{Code, Context, Diagnostic, lint};

lint!(UnusedDefinition, MANUAL, check);

const MANUAL: &str = r"
A name is defined and never used.

A warning. A name is not reported if its file has no rules, or if an importer that is checked with it uses it.

    let Liquid = [l r];
    l -> r;

A `LEXICON` that no word gets to is reported too.
";

fn check(cx: Context) -> Vec<Diagnostic> {
    cx.grammar.unused.iter().map(report).collect()
}

fn report(unused: &Unused) -> Diagnostic {
    let warning = |fate: &str| {
        let message = format!("{} {fate}", unused.title);
        Diagnostic::new(Code::UnusedDefinition, unused.span.clone(), message)
    };
    match &unused.replaced_by {
        Some(later) => {
            warning("is defined again before it is used").related(later, "this takes its place")
        }
        None => warning("is never used"),
    }
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::UnusedDefinition;
    use rulelint_dialects::testing::{example, finds};

    #[test]
    fn a_file_without_rules_is_there_for_others() {
        finds(
            UnusedDefinition,
            "g.rules",
            &example(UnusedDefinition),
            &["1"],
        );
        finds(UnusedDefinition, "g.rules", "let Liquid = [l r];", &[]);
        finds(
            UnusedDefinition,
            "g.icu",
            "$a = a;\n$b = b;\n$b > c;",
            &["1"],
        );
        let script = "define V a;\ndefine V b;\nregex V -> c;";
        finds(UnusedDefinition, "g.foma", script, &["1 <2"]);
    }
}
