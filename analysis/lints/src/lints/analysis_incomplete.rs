//! `analysis-incomplete`

use rulelint_base::config::{FILE_NAME, max_budget};
use rulelint_base::verdict::{Hindrance, OpenQuestion};
use rulelint_base::{Code, Context, Diagnostic, lint};

lint!(AnalysisIncomplete, MANUAL, check);

const MANUAL: &str = r"
A question about a rule was left open.

Information. The search found neither a word nor a proof within its budget. The rule may be fine or faulty.
To let each question take longer, raise `budget` in `rulelint.toml`:

    budget = 200000000

More than the default counts only if you allow it with `--max-budget` or `RULELINT_MAX_BUDGET`.
Once 32 rules of a cascade are undecided, later rules get half the budget. It halves again for every 8 more, down to
a 64th, and the message says so.
";

fn check(cx: Context) -> Vec<Diagnostic> {
    Vec::from_iter(cx.verdicts().open.iter().map(|open| report(cx, open)))
}

/// Another lint that can't tell says so with this.
pub(super) fn report(cx: Context, open: &OpenQuestion) -> Diagnostic {
    let message = format!("could not decide {}", open.question);
    let diagnostic = Diagnostic::new(Code::AnalysisIncomplete, open.span.clone(), message);
    let out_of_budget = |diagnostic: Diagnostic| {
        let own = cx.budget();
        let note =
            format!("the search found neither a word nor a proof within its budget of {own} steps");
        diagnostic
            .note(note)
            .help(how_to_raise(own, max_budget(cx.db)))
    };

    match &open.cause {
        Hindrance::Budget => out_of_budget(diagnostic),
        Hindrance::ShrunkBudget(units) => {
            let cause = "because many rules above are undecided too";
            out_of_budget(diagnostic).note(format!("it got only {units} of them, {cause}"))
        }
        Hindrance::Rule(rule) => diagnostic.related(rule, "no word can be run through this rule"),
        Hindrance::Other(note) => diagnostic.note(note),
    }
}

fn how_to_raise(own: u64, ceiling: u64) -> String {
    let more = own.saturating_mul(10);
    let advice =
        |budget: u64| format!("to let it search longer, write `budget = {budget}` in {FILE_NAME}");
    match own < ceiling {
        true => advice(more.min(ceiling)),
        false => format!("{}, and pass `--max-budget {more}`", advice(more)),
    }
}

#[cfg(test)]
mod tests {
    use rulelint_base::Code::AnalysisIncomplete;
    use rulelint_dialects::testing::{example, finds_among};

    #[test]
    fn a_small_budget_leaves_open_what_the_manual_s_decides() {
        let grammar = ("g.rules", "n -> m;\nng -> x;");
        let larger = example(AnalysisIncomplete);
        for (budget, expected) in [("budget = 50", &["1", "2"][..]), (&larger, &[])] {
            finds_among(
                AnalysisIncomplete,
                &[grammar, ("rulelint.toml", budget)],
                expected,
            );
        }
    }
}
