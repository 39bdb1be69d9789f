//! `foma-miscompiles`.

use rulelint_nets::Word;
use rulelint_nets::survey::Miscompilation;

use super::{Linter, Written, shown};
use crate::{Code, Diagnostic, NoteKind, Span, wording};

impl Linter<'_> {
    pub(super) fn miscompilations(&self, written: &Written) -> Vec<Diagnostic> {
        let (rules, stage) = (&written.set.rules, written.set.term);
        let diagnostic = |span: &Span, message: &str| {
            Diagnostic::new(Code::FomaMiscompiles, span.clone(), message)
        };
        let listed = |words: &[Word]| wording::list(words.iter().map(|it| shown(it)));
        let report = |found| match found {
            Miscompilation::Crash { rule } => {
                diagnostic(&rules[rule], "foma 0.10 crashes on this rule")
                    .note("it has a context, and both its focus and its replacement can be empty")
                    .help("keep the focus from being empty, as with `+` for `*`")
            }
            Miscompilation::Forgotten { rule, symbol, word } => {
                let outputs = listed(&self.survey.outputs(stage, &word));
                diagnostic(&rules[rule], "foma 0.10 loses this rule")
                    .with(
                        NoteKind::Example,
                        Some(format!(
                            "by itself, it turns {} into {outputs}; in foma it does not apply",
                            shown(&word)
                        )),
                    )
                    .note(format!(
                        "that happens to an optional rule that starts by copying a symbol, here {}",
                        wording::code(&symbol.name())
                    ))
                    .help("move what both sides start with into the left context")
            }
            Miscompilation::Choice {
                word,
                outputs: [meant, made],
            } => {
                let whole = self.script.span_of(stage).unwrap_or(&rules[0]);
                let parallel = self
                    .script
                    .terms
                    .rules_of(stage)
                    .map_or(Vec::new(), |it| it.1.rules);
                let cause = if parallel.iter().any(|it| it.arrow.from_the_right) {
                    "foma looks for matches from the left, whatever the arrow says"
                } else if parallel.iter().any(|it| it.once) {
                    "foma does not insert behind a replacement that is longer than its focus"
                } else {
                    "foma compares matches only within one rule"
                };
                diagnostic(
                    whole,
                    "foma 0.10 chooses other matches than these arrows ask for",
                )
                .with(
                    NoteKind::Example,
                    Some(format!(
                        "by itself, it turns {} into {}; foma gives {}",
                        shown(&word),
                        listed(&meant),
                        listed(&made)
                    )),
                )
                .note(cause)
            }
        };
        self.survey
            .miscompilations(stage)
            .into_iter()
            .map(report)
            .collect()
    }
}
